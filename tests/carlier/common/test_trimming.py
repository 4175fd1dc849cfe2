"""Against the proof as text, which another reader makes."""

import re

import numpy as np
import pytest

import jobshop
from carlier import InternalError
from carlier.checker import END, LEMMA, MAGIC, USE
from carlier.common.proofs import text, trimming, writing
from carlier.common.proofs.writing import as_bytes
from tests.support import methods, plans


def steps_of(data):
    return [line.split(". ", 1)[1].strip() for line in text.lines(data) if line[0].isdigit()]


def plainly_trimmed(steps):
    blocks, is_inside = [], False
    for step in steps:
        blocks += [[]] * (not is_inside)
        blocks[-1].append(step)
        is_inside = step.startswith("lemma") or (is_inside and step != "contradiction")
    needed, kept = set(), []
    for block in reversed(blocks):
        if not block[0].startswith("lemma") or block[0].split()[1][:-1] in needed:
            needed.update(re.findall(r"use lemma (\d+)", " ".join(block)))
            kept[:0] = block
    names = re.findall(r"lemma (\d+):", " ".join(kept))
    new = {name: at for at, name in enumerate(names)}
    return [re.sub(r"lemma (\d+)", lambda m: f"lemma {new[m[1]]}", step) for step in kept]


def test_it_keeps_just_the_lemmas_that_are_needed(monkeypatch, tmp_path):
    words, sizes = set(), np.zeros(2)

    def compared(data, engines):
        before, after = data.tobytes(), b"".join(trimming.trimmed(data, engines))
        steps = steps_of(before)
        assert steps_of(after) == plainly_trimmed(steps)
        words.update(step.split()[0] for step in steps)
        sizes[:] += len(before), len(after)
        return [after]

    monkeypatch.setattr(trimming, "_BLOCKS", 7)
    monkeypatch.setattr(writing, "trimmed", compared)
    makers = plans.random_plan, plans.flexible_plan, plans.sum_plan, plans.gap_plan, plans.gap_plan
    shops = [jobshop.Instance(**makers[seed % 5](seed, 7, 4)) for seed in range(120)]
    for at, shop in enumerate([*shops, jobshop.generate(10, 10, 1, 2)]):
        proof, workers = tmp_path / "proof", 1 + at % 3
        found = methods.alone(
            shop, methods.refutation, work=2 * 10**6, workers=workers, proof=proof
        )
        assert jobshop.verify(shop, proof) == methods.bounds_of(found)[0]
    assert words >= {"push:", "overload:", "full:", "cost:", "wait:", "changes:", "loop:", "first:"}
    assert sizes[1] < 0.9 * sizes[0]


@pytest.mark.parametrize("used", [1, 2, 3, 5, 999])
def test_a_lemma_that_is_not_yet_proved_is_never_passed_off(used):
    steps = as_bytes(USE + 8 * used, LEMMA + 8 * 2, 0, END)
    with pytest.raises(InternalError, match="before it is proved"):
        list(trimming.trimmed(np.frombuffer(MAGIC + bytes(32) + steps, np.uint8), 2))

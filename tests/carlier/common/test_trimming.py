"""Against the proof as text, which another reader makes."""

import re
import weakref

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

    def compared(log, engines):
        before, after = log.read_bytes(), b"".join(trimming.trimmed(log, engines))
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


def log_of(folder, *numbers):
    (folder / "log").write_bytes(MAGIC + bytes(32) + as_bytes(*numbers))
    return folder / "log"


@pytest.mark.parametrize("used", [0, 1, 2, 3, 5, 999])
def test_a_lemma_that_is_not_yet_proved_is_never_passed_off(used, tmp_path):
    use, lemma = USE + 8 * used, (LEMMA + 8 * 2, 0)
    for steps in (use, *lemma, END), (*lemma, use, END, USE + 8 * 2):
        with pytest.raises(InternalError, match="before it is proved"):
            list(trimming.trimmed(log_of(tmp_path, *steps), 2))


def test_the_log_is_mapped_for_one_piece_at_a_time(monkeypatch, tmp_path):
    """Pages count as memory while they are mapped, and on Windows they keep the file alive."""
    maps, bytes_of = [], trimming._bytes_of

    def watched(path):
        assert not any(each() is not None for each in maps)
        maps.append(weakref.ref(data := bytes_of(path)))
        return data

    monkeypatch.setattr(trimming, "_BLOCKS", 7)
    monkeypatch.setattr(trimming, "_bytes_of", watched)
    lemmas = [number for name in range(70) for number in (LEMMA + 8 * name, 0, END)]
    proof = b"".join(trimming.trimmed(log_of(tmp_path, *lemmas, USE + 8 * 69), 1))
    assert proof.endswith(bytes(32) + as_bytes(LEMMA, 0, END, USE))
    assert len(maps) > 30

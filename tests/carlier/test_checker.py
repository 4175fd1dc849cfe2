"""Attempts to make the checker accept something false, and a check that the attempts have teeth."""

import contextlib
import os
import random
import struct
from itertools import permutations, starmap
from math import inf
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

import jobshop
from carlier import checker
from carlier.checker import CYCLE, END, LEMMA, NO_SCHEDULE, OVERLOAD, PUSH, USE, Problem
from carlier.common.proofs import text
from carlier.common.proofs.checking import problem_of
from carlier.common.proofs.writing import as_bytes, signed
from jobshop.model import as_model
from jobshop.schedule import rules_of
from tests.support import plans

TRIES = int(os.environ.get("EXAMPLES", "300"))


def tiny_problem(rng):
    count = rng.randint(2, 4)
    rows = [
        (
            rng.randint(0, 2),
            rng.randint(0, 3),
            rng.randint(0, 2),
            rng.choice([NO_SCHEDULE] * 5 + [7]),
        )
        for _ in range(count)
    ]
    needs = [
        [rng.choice([0, 0, 0, 1, -1]) for _ in range(count)],
        [rng.choice([-1, -1, 2]) for _ in range(count)],
    ]
    arcs = [(0, count - 1, rng.randint(0, 1))] * (rng.random() < 0.4)
    return Problem(
        *np.array(rows, np.int64).T,
        np.array(needs, np.int64),
        np.array(arcs, np.int64).reshape(-1, 3),
    )


def brute_force(problem):
    release, length, tail, deadline, needs, arcs = (each.tolist() for each in problem[:6])
    best = inf
    for order in permutations(range(len(length))):
        end, free = {}, {}
        for at in order:
            held = {row[at] for row in needs} - {-1}
            waits = [end.get(a, inf) + lag for a, b, lag in arcs if b == at]
            end[at] = max([release[at], *waits, *(free.get(each, 0) for each in held)]) + length[at]
            free |= dict.fromkeys(held, end[at])
        if all(end[at] <= deadline[at] for at in order):
            best = min(best, max(end[at] + tail[at] for at in order))
    return best


def random_step(rng, slots, horizon):
    def slot():
        return rng.randrange(slots)

    def literal():
        kind = rng.randrange(3)
        return 3 * slot() + kind, slot() if kind == 2 else signed(rng.randint(0, horizon))

    rule, side = (
        rng.choice([PUSH, OVERLOAD, OVERLOAD, USE, USE, CYCLE, LEMMA, END, END]),
        rng.randrange(2),
    )
    if rule == PUSH:
        return PUSH + 8 * (2 * slot() + side), slot()
    if rule == OVERLOAD:
        return (
            OVERLOAD + 8 * (2 * slot() + side),
            signed(rng.randint(0, horizon) * (1 - 2 * side)),
            rng.randint(0, 5),
        )
    if rule == CYCLE:
        hops = rng.randint(0, 2)
        return CYCLE + 8 * (2 * hops + side), *(slot() for _ in range(2 * hops))
    if rule == LEMMA:
        size = rng.randint(1, 2)
        return LEMMA + 8 * rng.randrange(2), size, *(n for _ in range(size) for n in literal())
    return (rule + 8 * rng.randrange(2) * (rule == USE),)


def piles_up(module, problem, best, data, steps):
    """Whether those of the steps that are accepted, after `data`, prove more than the optimum."""
    for step in starmap(as_bytes, steps):
        try:
            return module.check(problem, data + step) > best
        except module.ProofError as error:
            if "step" not in str(error):
                return False
            data += step if "ends before" in str(error) else b""
    return False


def forges(module, seed):
    """Claim one more than the optimum, and pile up whatever random steps are accepted."""
    rng = random.Random(seed)
    problem = tiny_problem(rng)
    if (best := brute_force(problem)) == inf:
        return False
    members = rng.choices(range(len(problem.length)), k=rng.randint(2, 4))
    members = (
        members
        if rng.random() < 0.1
        else rng.sample(range(len(problem.length)), rng.randint(2, len(problem.length)))
    )
    header = struct.pack("<4q", best + 1, rng.choice([1, 1, 1, 2]), rng.choice([0, 0, 1]), 1)
    data = checker.MAGIC + header + np.array([len(members), *members], "<u4").tobytes()
    steps = (random_step(rng, len(members), best) for _ in range(80))
    return piles_up(module, problem, best, data, steps)


def test_no_forgery_is_accepted():
    assert not [seed for seed in range(5 * TRIES) if forges(checker, seed)]


WEAKENINGS = [
    ("np.bincount(first, lacks, len(first))[first] == 0", "size > 0"),
    (" or (np.diff(np.sort(first << 32 | members)) == 0).any()", ""),
    ("return problem, bound - 1", "return problem, bound - 2"),
    ("np.repeat(length // step, 2)", "np.repeat(-(-length // step), 2)"),
    ("(release - origin) // step", "-((origin - release) // step)"),
    ("np.tile(lag // step, 2)", "np.tile(lag + 1, 2)"),
    ("s.length[node] > -s.value[node ^ 1]", "s.length[node] >= -s.value[node ^ 1]"),
    ("if other == slot or", "if"),
    ("ready + s.length[a] >", "ready + s.length[a] >="),
    ('known_in == ROOT or known_in == s.now[0]["lemma"]', "known_in != 0"),
    (" and is_before(s, other, slot, side)):", "):"),
    ("other != slot and s.value[own] >= opens", "s.value[own] >= opens"),
    ("slot and s.value[own] >= opens", "slot and s.value[own] >= opens - 1"),
    ("is_due = is_inside and", "is_due ="),
    ("is_inside and -s.value[own ^ 1] <", "is_inside and -s.value[own ^ 1] <="),
    ("(count > 0 or is_inside) and ", ""),
    ("is_inside) and opens + work >= need", "is_inside) and opens + work >= need - 1"),
    ("open_ones > 1", "open_ones > 2"),
    ("x - 1 if kind == AT_LEAST", "x - 2 if kind == AT_LEAST"),
    ("else x + 1", "else x + 2"),
    ("slot, x = x, slot", "pass"),
    ("is_cycle &= is_before(s, other, slot, side) and", "is_cycle &="),
    (" and (hop == 0 or reaches(s, node, last))", ""),
    (" and reaches(s, first, last)", ""),
    ('raise ProofError("the lemma ends without a contradiction")', "pass"),
    ("s.value[s.saved[at, 0]] = s.saved[at, 1]", "pass"),
    (' and s.now[0]["lemma"] == ROOT)', ")"),
]  # fmt: skip


def weakened(old, new, module=checker):
    source = Path(module.__file__).read_text()
    assert source.count(old) == 1
    source, names = (
        source.replace(old, new).replace("from numba import njit", "raise ImportError"),
        {"__name__": __name__},
    )
    exec(source, names)
    return SimpleNamespace(**names)


def test_each_weakening_fits_the_checker():
    source = Path(checker.__file__).read_text()
    assert [old for old, _ in WEAKENINGS if source.count(old) != 1] == []


@pytest.mark.slow
@pytest.mark.parametrize(("old", "new"), WEAKENINGS, ids=lambda text: text[:30])
def test_each_weakened_rule_lets_a_forgery_through(old, new):
    module, rare = weakened(old, new), (603, 1819)  # seeds that alone expose two of them
    assert any(forges(module, seed) for seed in (*rare, *range(300)))


def test_a_cycle_of_length_0_is_no_contradiction():
    zeros, arcs = np.zeros(2, np.int64), np.array([[0, 1, 0]], np.int64)
    problem = Problem(zeros, zeros, zeros, zeros + 9, np.array([zeros, zeros - 1], np.int64), arcs)
    data = checker.MAGIC + struct.pack("<4q3I", 1, 1, 0, 1, 2, 0, 1)
    data += as_bytes(LEMMA, 1, 3 * 1 + 2, 0, CYCLE + 8 * 2, 0, 1)
    with pytest.raises(checker.ProofError, match=r"step 2 fails.*positive length"):
        checker.check(problem, data)


def searched_proofs(folder):
    """Plans whose optimum needs lemmas, with the checker's problem, the proof and the optimum."""
    for seed in range(TRIES // 3):
        plan = plans.random_plan(seed, 9, 5)
        best = jobshop.solve(
            jobshop.Instance(**plan), workers=1, proof=folder / "proof"
        ).lower_bound
        data = (folder / "proof").read_bytes()
        if best < inf and any("lemma" in line for line in text.lines(data)):
            yield plan, data, best


def test_damaged_proofs_and_easier_shops(tmp_path):
    rng, outcomes = random.Random(0), []
    for plan, data, best in searched_proofs(tmp_path):
        problem = problem_of(rules_of(as_model(jobshop.Instance(**plan))))
        greedy = data[:16] + struct.pack("<q", best + 1) + data[24:]
        for _ in range(300):
            at, source = rng.randrange(len(data)), rng.choice([data, greedy])
            spliced = [
                rng.randbytes(1),
                b"",
                b"\xff" * 9,
                source[rng.randrange(len(data)) :][:8],
                bytes([source[at] ^ 1]),
            ]
            damaged = (
                source[:at] + rng.choice(spliced) + source[at + rng.choice([0, 1, 1, 3, 10**9]) :]
            )
            with contextlib.suppress(checker.ProofError):
                outcomes.append(checker.check(problem, damaged) <= best)
            with contextlib.suppress(checker.ProofError):
                list(text.lines(damaged))
        for key in plan.keys() & {"deadline", "breaks", "release"}:
            easier = {name: value for name, value in plan.items() if name != key}
            with contextlib.suppress(checker.ProofError):
                (tmp_path / "proof").write_bytes(data)
                outcomes.append(
                    jobshop.verify(jobshop.Instance(**easier), tmp_path / "proof")
                    <= plans.optimum(easier)
                )
    assert outcomes
    assert all(outcomes)

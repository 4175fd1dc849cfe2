"""Attempts to forge proofs with waits and setups, and a check that they have teeth."""

import random
import struct
from itertools import pairwise, permutations, product
from math import inf

import numpy as np
import pytest

from carlier import checker
from carlier.checker import (
    BY_ARC,
    BY_ORDER,
    BY_WAIT,
    CHANGES,
    CYCLE,
    FIRST,
    LEMMA,
    LOOP,
    NO_SCHEDULE,
    PUSH,
    WAIT,
    Problem,
)
from carlier.common.proofs.writing import as_bytes, signed
from tests.carlier.test_checker import TRIES, piles_up, weakened
from tests.carlier.test_checker_of_options import random_step


def problem_of(rows, arcs=(), waits=(), options=(), family=(), setups=()):
    """Rows (release, length, machine), or with a tail and a deadline too."""
    rows = np.array([(*row, 0, NO_SCHEDULE)[:5] for row in rows], np.int64).T
    arcs, waits, options = (
        np.array(own, np.int64).reshape(-1, 3) for own in (arcs, waits, options)
    )
    return Problem(
        *rows[[0, 1, 3, 4]],
        np.array([rows[2], 0 * rows[2] - 1], np.int64),
        arcs,
        options,
        waits=waits,
        family=np.array(family, np.int64),
        setups=np.array(setups, np.int64).reshape(-1, 4),
    )


def tiny_problem(rng):
    count, has_setups = rng.randint(2, 4), rng.random() < 0.6
    rows = [(rng.randint(0, 2), rng.randint(1, 3), rng.choice([0, 0, 1])) for _ in range(count)]
    family = [rng.randrange(3) for _ in rows]
    if rng.random() < 0.15:  # a break
        rows[-1], family[-1] = (*rows[-1], -NO_SCHEDULE, sum(rows[-1][:2])), -1
    free = [at for at in range(count) if family[at] >= 0]
    options = [(at, m, rng.randint(1, 4)) for at in free if rng.random() < 0.25 for m in (0, 1)]
    arcs = [(a, b, rng.randint(0, 1)) for a, b in pairwise(free) if rng.random() < 0.5]
    waits = [(a, b, lag + rng.randint(0, 1)) for a, b, lag in arcs if rng.random() < 0.8]
    pairs = product((0, 1), range(-1, 3), range(3)) if has_setups else ()
    setups = [(*pair, rng.choice([0, 0, 1, 2, 5])) for pair in pairs]
    return problem_of(rows, arcs, waits, options, family * has_setups, setups)


def brute_force(problem):
    """Each choice and each order, with the longest paths that follow."""
    release, length, tail, deadline, needs, arcs, options = (e.tolist() for e in problem[:7])
    count, family, best = len(length), problem.family.tolist(), inf
    times = {tuple(row[:3]): row[3] for row in problem.setups.tolist()}
    ways = [
        [own[1:] for own in options if own[0] == at] or [(needs[0][at], length[at])]
        for at in range(count)
    ]
    for chosen, order in product(product(*ways), permutations(range(count))):
        (machines, lengths), start = zip(*chosen, strict=True), list(release)
        links = [(a, b, lengths[a] + lag) for a, b, lag in arcs]
        links += [(b, a, -lengths[a] - most) for a, b, most in problem.waits.tolist()]
        for machine in (0, 1):
            own = [at for at in order if machines[at] == machine]
            links += [(a, b, lengths[a]) for a, b in pairwise(own)]
            own = [at for at in own if family and family[at] >= 0]
            for a, b in pairwise(own):
                links.append((a, b, lengths[a] + times.get((machine, family[a], family[b]), 0)))
            for at in own[:1]:
                start[at] = max(start[at], times.get((machine, -1, family[at]), 0))
        for a, b, distance in links * count:
            start[b] = max(start[b], start[a] + distance)
        ends = [begin + time for begin, time in zip(start, lengths, strict=True)]
        if all(start[b] >= start[a] + d for a, b, d in links) and all(
            map(int.__le__, ends, deadline)
        ):
            best = min(best, max(map(sum, zip(ends, tail, strict=True))))
    return best


def as_proof(bound, groups, steps=(), step=1):
    words = [*map(len, groups), *(each for group in groups for each in group)]
    header = struct.pack("<4q", bound, step, 0, len(groups)) + np.array(words, "<u4").tobytes()
    return checker.MAGICS[1] + header + as_bytes(*steps)


def step_with_gaps(rng, slots, horizon):
    rule, side = (
        rng.choice([WAIT, FIRST, CHANGES, CHANGES, PUSH, LOOP, None, None]),
        rng.randrange(2),
    )
    node = 2 * rng.randrange(slots) + side
    if rule in (WAIT, FIRST, PUSH):
        return rule + 16 * (rng.randrange(6) if rule == WAIT else node), *[rng.randrange(3)][
            : rule == PUSH
        ]
    if rule == CHANGES:
        need = signed(rng.randint(0, horizon) * (1 - 2 * side))
        return rule + 16 * node, need, rng.randint(0, 9), rng.randrange(2)
    if rule == LOOP:
        ways = [rng.randrange(3) for _ in range(rng.randint(1, 3))]
        links = [
            (by + 3 * rng.randrange(3), rng.randrange(3))[: 2 - (by == BY_WAIT)] for by in ways
        ]
        return rule + 16 * len(links), *(number for link in links for number in link)
    return random_step(rng, slots, horizon, 0)


def forges(module, seed):
    """Claim more than the optimum, and pile up whatever random steps are accepted."""
    rng = random.Random(seed)
    problem = tiny_problem(rng)
    if (best := brute_force(problem)) == inf:
        return False
    owners = problem.options[:, 0].tolist()
    machines = [-1 if at in owners else m for at, m in enumerate(problem.needs[0].tolist())]
    machines += problem.options[:, 1].tolist()
    groups = [
        [at for at, m in enumerate(machines) if m == own and rng.random() < 0.9] for own in (0, 1)
    ]
    if not (groups := list(filter(None, groups))):
        return False
    bound = best + 1 if rng.random() < 0.9 else NO_SCHEDULE
    data = as_proof(bound, groups, step=rng.choice([1, 1, 1, 2]))
    steps = (step_with_gaps(rng, sum(map(len, groups)), best) for _ in range(100))
    return piles_up(module, problem, best, data, steps)


@pytest.mark.parametrize("seeds", [TRIES // 30, pytest.param(TRIES // 3, marks=pytest.mark.slow)])
def test_no_forgery_is_accepted(seeds):
    assert not [seed for seed in range(seeds) if forges(checker, seed)]


def test_chance_can_find_a_forgery():
    assert forges(weakened("- gaps.waits[row, 2] - s.length[target]", "- gaps.waits[row, 2]"), 4)


def on_one_machine(releases, family, *setups, deadline=NO_SCHEDULE):
    """Operations of length 1, and rows (before, after, time). The deadline is for family 0."""
    rows = [
        (r, 1, 0, 0, NO_SCHEDULE if f else deadline) for r, f in zip(releases, family, strict=True)
    ]
    return problem_of(rows, family=family, setups=[(0, *row) for row in setups])


def changes(node, need, opens, takes_due):
    return CHANGES + 16 * node, signed(need), need - opens, takes_due


DETOUR = on_one_machine((0, 1, 2), (0, 1, 2), (0, 2, 5), deadline=1)
ONE_WAY = on_one_machine((0, 1), (0, 1), (1, 0, 5), deadline=1)
NO_WAIT = [(0, 1, 0), (1, 2, 0)]
TWO_STEPS = {"rows": [(0, 2, 0), (0, 2, 1)], "arcs": [(0, 1, 0)], "waits": [(0, 1, 0)]}
THROUGH = [*TWO_STEPS["rows"], (0, 1, 0), (0, 9, 1)], [(0, 2, 0), (2, 1, 0)], [(0, 1, 1)]
ALONG_BOTH = LOOP + 16 * 3, BY_ARC, 2, BY_ARC + 3 * 2, 1, BY_WAIT
BY_HAND = {
    ("(np.minimum(most, 2 * FAR) + lost[before])", "np.minimum(most, 2 * FAR)"): (
        problem_of([(0, 1, 0, 0, 1), (0, 1, 0), (2, 1, 0)], NO_WAIT, NO_WAIT), [[0]],
        [WAIT + 32, WAIT], 2,
    ),
    ("for via in range(size):", "for via in range(0):"): (DETOUR, [[0, 1, 2]], [PUSH + 64, 0]),
    ("+ shortest[via] +", "+ 2 * shortest[via] +"): (DETOUR, [[0, 1, 2]], [PUSH + 64, 0]),
    ("full > least and are_neighbours(s, gaps, first, second, side)", "full > least"): (
        DETOUR, [[0, 1, 2]], [PUSH + 64, 0],
    ),
    ('aside == gaps.kinds[gaps.kind[s.slots[second, 0]]]["users"]', "aside >= 2"): (
        DETOUR, [[0, 2]], [PUSH + 32, 0],
    ),
    ("setup(s, s.gaps, second, first, 0, False)", "setup(s, s.gaps, second, first, 0, True)"): (
        DETOUR, [[0, 1, 2]], [PUSH, 2],
    ),
    (" and are_neighbours(s, gaps, -1, slot, 0)", ""): (
        on_one_machine((0, 0), (0, 1), (-1, 0, 5)), [[0, 1]], [FIRST],
    ),
    ("(second, first) if side else (first, second)\n    before", "first, second\n    before"): (
        ONE_WAY, [[0, 1]], [PUSH + 16, 1],
    ),
    ("(real[at], real[:-1, at])", "(real[at], real[at])"): (
        ONE_WAY, [[0, 1]], changes(1, 0, -2, False),
    ),
    (' * (gaps.kinds[kind]["mark"] != mark)', ""): (
        on_one_machine((0, 0, 2), (0, 0, 1), (0, 1, 2), deadline=2), [[0, 1, 2]],
        changes(4, 6, 0, False),
    ),
    ("work -= max(dearest - spared, 0) * takes_due", "pass"): (
        on_one_machine((0, 0), (0, 1), (0, 1, 5)), [[0, 1]], changes(2, 2, 0, True),
    ),
    ("s.value[node] >= opens if takes_due else count > 0", "count > 0"): (
        on_one_machine((3, 0), (0, 1), (0, 1, 1), (1, 0, 1)), [[0, 1]], changes(2, 4, 3, True),
    ),
    (" >= opens and is_sure(s, other):", " >= opens:"): (
        problem_of(
            [(0, 1, 0), (0, 3, 0)], options=[(1, 0, 3), (1, 1, 3)], family=[0, 0],
            setups=[(0, 0, 0, 0)],
        ),
        [[0, 2]], changes(0, 3, 0, True),
    ),
    ("not first_is_wait) > 0", "not first_is_wait) >= 0"): (
        problem_of(**TWO_STEPS), [[0], [1]], [LOOP + 32, BY_ARC, 1, BY_WAIT],
    ),
    ("is_loop and at == first and", "is_loop and"): (
        problem_of(**TWO_STEPS), [[0], [1]], [LOOP + 16, BY_ARC, 1],
    ),
    ("is_loop and source == at and", "is_loop and"): (
        problem_of(**TWO_STEPS), [[0], [1]], [LOOP + 48, BY_ARC, 1, BY_ARC, 1, BY_WAIT],
    ),
    ("if length < 0 and not", "if False and not"): (
        problem_of(**TWO_STEPS), [[0], [1]], [LOOP + 32, BY_ARC, 1, BY_ARC + 3, 0],
    ),
    (" and is_before(s, x, other, 0):", ":"): (
        problem_of([(0, 2, 0), (0, 2, 0), (0, 1, 1)], [(0, 2, 0)], [(0, 2, 0)]), [[0, 1]],
        [LOOP + 32, BY_ORDER, 1, BY_ORDER + 3, 0],
    ),
    ("shortest if to_end else -longest", "longest if to_end else -longest"): (
        problem_of(*THROUGH, options=[(2, 0, 1), (2, 1, 2)]), [[0], [1], [2]], ALONG_BOTH,
    ),
    ("shortest if to_end else -longest", "shortest if to_end else -shortest"): (
        problem_of(
            [(0, 1, 0), (0, 1, 0), (0, 1, 0), (0, 3, 1)],
            [(0, 1, 0), (1, 2, 0), (0, 3, 0), (3, 2, 0)], [(0, 1, 0), (1, 2, 0)],
            options=[(1, 1, 1), (1, 0, 3)],
        ),
        [[0], [2], [3]], [LOOP + 64, BY_ARC, 2, BY_ARC + 6, 1, BY_WAIT + 3, BY_WAIT],
    ),
}  # fmt: skip
"""A problem; and the groups, the steps and any time step of a proof that claims too much."""


@pytest.mark.parametrize("weakening", BY_HAND, ids=lambda pair: pair[0][:30])
def test_each_weakened_rule_lets_a_forgery_through(weakening):
    problem, *proof = BY_HAND[weakening]
    bound = brute_force(problem) + 1
    assert weakened(*weakening).check(problem, as_proof(bound, *proof)) == bound
    with pytest.raises(checker.ProofError):
        checker.check(problem, as_proof(bound, *proof))


HORIZONS = {
    ("horizon = last + work if len(problem.waits) else min", "horizon = min"): problem_of(
        [(0, 1, 0)] * 4 + [(t, 1, 0, -NO_SCHEDULE, t + 1) for t in (3, 7)],
        [*NO_WAIT, (2, 3, 0)], [*NO_WAIT, (2, 3, 0)],
    ),
    ("work += len(lengths) * int(times[~is_first].max(initial=0))", "pass"): (
        on_one_machine((0, 0), (0, 0), (0, 0, 5))
    ),
    ("ready = int(times[is_first].max(initial=ready))", "pass"): (
        on_one_machine((0, 0), (0, 0), (-1, 0, 5))
    ),
}  # fmt: skip


@pytest.mark.parametrize("weakening", HORIZONS, ids=lambda pair: pair[0][:30])
def test_each_weakened_horizon_is_too_near(weakening):
    problem = HORIZONS[weakening]
    near, far = (
        own.supposed(problem, NO_SCHEDULE, 1)[1] for own in (weakened(*weakening), checker)
    )
    assert near < brute_force(problem) <= far


def test_a_wait_is_no_arc_for_a_cycle():
    """Rule 3 adds up nothing. Here 0 is before 1, and a wait leads back from 1 to 0."""
    problem = problem_of([(0, 2, 0), (0, 2, 0)], [(0, 1, 0)], [(0, 1, 0)])
    steps = LEMMA, 1, 2, 1, CYCLE + 16 * 2, 1, 0
    with pytest.raises(checker.ProofError, match="no cycle"):
        checker.check(problem, as_proof(6, [[0, 1]], steps))


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"waits": np.array([(0, 1, -1)], np.int64)}, "negative waits"),
        ({"setups": np.array([(0, 0, 1, -1)], np.int64)}, "negative waits or setups"),
        ({"setups": np.array([(0, 0, 1, 2**60)], np.int64)}, "too large"),
        ({"capacity": np.array([2], np.int64)}, "capacity"),
    ],
)
def test_problems_that_the_rules_are_not_for(changes, cause):
    problem = problem_of([(0, 2, 0), (0, 2, 0)], family=[0, 1], setups=[(0, 0, 1, 1)])
    with pytest.raises(checker.ProofError, match=cause):
        checker.check(problem._replace(**changes), as_proof(2, []))

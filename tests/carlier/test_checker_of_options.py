"""Attempts to forge proofs of version 2 and by prices, and a check that they have teeth."""

import random
import struct
import subprocess
import sys
from itertools import permutations, product
from math import inf
from shutil import copy

import numpy as np
import pytest

import jobshop
from carlier import checker, price_checker
from carlier.checker import COST, CYCLE, END, FULL, LEMMA, NO_SCHEDULE, OVERLOAD, PUSH, USE, Problem
from carlier.common.proofs.checking import exported
from carlier.common.proofs.writing import Prices, as_bytes, signed
from jobshop.model import as_model
from jobshop.schedule import rules_of
from jobshop.search.methods import cost_prices
from jobshop.search.methods.dispatching import dispatching
from jobshop.search.methods.prices import prices
from tests.carlier.test_checker import TRIES, piles_up, weakened
from tests.support.methods import alone, refutation

JOB = 2
"""The resource beside the two machines."""


def tiny_problem(rng, has_costs=False):
    count, rows, needs, options = rng.randint(2, 4), [], [], []
    for at in range(count):
        length = rng.randint(0, 3)
        rows.append(
            [rng.randint(0, 2), length, rng.randint(0, 2), rng.choice([NO_SCHEDULE] * 5 + [6])]
        )
        needs.append([rng.choice([0, 0, 1]), rng.choice([-1, -1, JOB])])
        if at == count - 1 and rng.random() < 0.15:  # a break
            rows[-1][2:], needs[-1][1] = (-NO_SCHEDULE, rows[-1][0] + length), -1
        elif rng.random() < 0.5:
            options += [(at, machine, rng.randint(1, 4)) for machine in (0, 1)]
    arcs = [(0, rng.randrange(1, count), rng.randint(0, 1))] * (rng.random() < 0.5)
    ends = [at for at in range(count) if has_costs and rows[at][2] != -NO_SCHEDULE]
    jobs = sorted(rng.randrange(count) for _ in ends)
    costs = [
        (job, at, rng.randint(0, 5), *rng.choices([0, 0, 1, 2], k=2))
        for job, at in zip(jobs, ends, strict=True)
    ]
    return Problem(
        *np.array(rows, np.int64).T,
        np.array(needs, np.int64).T,
        np.array(arcs, np.int64).reshape(-1, 3),
        np.array(options, np.int64).reshape(-1, 3),
        np.array([rng.choice([1, 1, 2]), 1], np.int64),
        np.array(costs, np.int64).reshape(-1, 5),
    )


def brute_force(problem):
    """Each choice and each order. In a group, the machine that is free first is taken."""
    release, length, tail, deadline, needs, arcs, options, capacity, costs = (
        e.tolist() for e in problem[:9]
    )
    ways = [
        [own[1:] for own in options if own[0] == at] or [(needs[0][at], length[at])]
        for at in range(len(length))
    ]
    best = inf
    for chosen, order in product(product(*ways), permutations(range(len(length)))):
        end, free = {}, {resource: [0] * count for resource, count in enumerate([*capacity, 1])}
        for at in order:
            (machine, time), is_break = chosen[at], tail[at] == -NO_SCHEDULE
            held = [sorted(free[each]) for each in (machine, needs[1][at]) if each >= 0]
            waits = [end.get(a, inf) + lag for a, b, lag in arcs if b == at]
            end[at] = max([release[at], *waits, *(own[-is_break] for own in held)]) + time
            for resource, own in zip((machine, JOB), held, strict=False):
                free[resource] = [end[at]] * len(own) if is_break else [end[at], *own[1:]]
        if all(end[at] <= deadline[at] for at in order):
            paid = {}
            for job, at, due, rate, penalty in costs:
                paid[job] = max(
                    paid.get(job, 0), (end[at] > due) * (penalty + rate * (end[at] - due))
                )
            best = min(
                best, sum(paid.values()) if costs else max(end[at] + tail[at] for at in order)
            )
    return best


def random_groups(rng, problem):
    """Mostly all that can share a resource; at times anything."""
    count, owner = len(problem.length), problem.options[:, 0].tolist()
    machines = [-1 if at in owner else m for at, m in enumerate(problem.needs[0].tolist())]
    machines += problem.options[:, 1].tolist()
    jobs = problem.needs[1, [*range(count), *owner]].tolist()
    groups = [[at for at, m in enumerate(machines) if m == machine] for machine in (0, 1)]
    keeps_both = rng.random() < 0.2
    groups.append(
        [at for at, job in enumerate(jobs) if job == JOB and (keeps_both or at not in owner)]
    )
    groups[0] += [rng.randrange(len(machines) + len(set(owner)))] * (rng.random() < 0.15)
    groups += [[at] for at in range(len(machines) + len(set(owner))) if rng.random() < 0.15]
    return [group for group in groups if group and rng.random() < 0.8]


def random_step(rng, slots, horizon, costs):
    def slot():
        return rng.randrange(slots)

    def literal():
        kind = rng.randrange(5)
        return 8 * slot() + kind, *[
            rng.randrange(3) if kind == 2 else signed(rng.randint(0, horizon))
        ][: kind < 3]

    if costs and rng.random() < 0.3:
        return (COST + 16 * rng.randrange(costs + 1),)
    rule, side = (
        rng.choice([PUSH, OVERLOAD, FULL, FULL, USE, USE, CYCLE, LEMMA, END, END]),
        rng.randrange(2),
    )
    if rule == PUSH:
        return PUSH + 16 * (2 * slot() + side), rng.randrange(3)
    if rule in (OVERLOAD, FULL):
        need = signed(rng.randint(0, horizon) * (1 - 2 * side))
        return rule + 16 * (2 * slot() + side), need, rng.randint(0, 5 if rule == OVERLOAD else 2)
    if rule == CYCLE:
        hops = rng.randint(1, 2)
        return CYCLE + 16 * (2 * hops + side), *(
            n for _ in range(hops) for n in (slot(), rng.randrange(3))
        )
    if rule == LEMMA:
        size = rng.randint(1, 2)
        return LEMMA + 16 * rng.randrange(2), size, *(n for _ in range(size) for n in literal())
    return (rule + 16 * rng.randrange(2) * (rule == USE),)


def forges(module, seed, has_costs=False):
    """Claim one more than the optimum, and pile up whatever random steps are accepted."""
    rng = random.Random(seed)
    problem = tiny_problem(rng, has_costs)
    if (best := brute_force(problem)) == inf or not (groups := random_groups(rng, problem)):
        return False
    members = [each for group in groups for each in group]
    header = struct.pack(
        "<4q", best + 1, rng.choice([1, 1, 1, 2]), rng.choice([0, 0, 1]), len(groups)
    )
    data = checker.MAGICS[1] + header + np.array([*map(len, groups), *members], "<u4").tobytes()
    horizon = 8 if has_costs else best
    steps = (random_step(rng, len(members), horizon, len(problem.costs)) for _ in range(120))
    return piles_up(module, problem, best, data, steps)


def forges_prices(module, seed, has_costs=False):
    """The same claim, at random prices."""
    rng = random.Random(seed)
    problem = tiny_problem(rng, has_costs)
    if (best := brute_force(problem)) == inf:
        return False
    for _ in range(30):
        times = np.array(
            sorted(rng.sample(range(-1, 8 if has_costs else best + 3), rng.randint(2, 4))), np.int64
        )
        times = times[::-1] if rng.random() < 0.05 else times
        resources = np.array(rng.sample(range(-1, 3), rng.randint(1, 2)), np.int64)
        prices = np.array(
            [
                rng.choices([0, 1, 1, 2, 5, -1], [9, 9, 9, 9, 9, 1], k=len(times) - 1)
                for _ in resources
            ],
            np.int64,
        )
        proof = Prices(rng.choice([1, 1, 1, 2]), rng.choice([0, 0, 1]), times, resources, prices)
        proof = proof._replace(parts=rng.choice([1, 2, 3]) if has_costs else 1)
        try:
            return module.check(problem, proof.as_proof(best + 1)) > best
        except module.PriceError:
            pass
    return False


@pytest.mark.parametrize("seeds", [TRIES // 10, pytest.param(TRIES, marks=pytest.mark.slow)])
@pytest.mark.parametrize("has_costs", [False, True])
def test_no_forgery_is_accepted(seeds, has_costs):
    assert not [seed for seed in range(seeds) if forges(checker, seed, has_costs)]
    assert not [seed for seed in range(seeds) if forges_prices(price_checker, seed, has_costs)]


WEAKENINGS = [
    ("np.minimum.reduceat(length, firsts)", "np.maximum.reduceat(length, firsts)"),
    ('raise ProofError("a group has both an operation and an option of it.")', "pass"),
    ("np.minimum(capacity, own)", "1"),
    ("== -NO_SCHEDULE, capacity, 1)", "== -NO_SCHEDULE, capacity, 2)"),
    ("if is_option(s, node >> 1):", "if False:"),
    ("s.value[far] + s.length[far] - s.length[option]", "s.value[far]"),
    ("min(end, s.value[option] + s.length[option])", "s.value[option] + s.length[option]"),
    (" or s.slots[slot, 4] > 1:", ":"),
    ("(option == operation) == (kind == RULED_OUT)", "option == operation or kind == RULED_OUT"),
    ("kind = CHOSEN + RULED_OUT - kind", "pass"),
    ("is_sure(s, other) and is_before(s, other, slot, side)", "is_before(s, other, slot, side)"),
    ("slot, side)) and is_sure(s, other):", "slot, side)):"),
    ("is_full = s.slots[slot, 4] == 1 and", "is_full ="),
    ("< s.slots[slot, 4] and is_sure(s, other):", "< s.slots[slot, 4]:"),
    ("if covers and other != slot and", "if covers and"),
    ("- s.length[own] <= opens <", "- s.length[own] - 1 <= opens <"),
    ("need <= s.value[own] + s.length[own]", "need <= s.value[own] + s.length[own] + 1"),
    ("s.value[node] + s.length[node] > opens", "s.value[node] + s.length[node] >= opens"),
    ("taken >= s.slots[slot, 4]", "taken >= 1"),
    ("is_cycle &= is_sure(s, slot) and is_sure(s, other)", "pass"),
]  # fmt: skip
PRICE_WEAKENINGS = [
    ("if total <= worth + needed:", "if total < worth + needed:"),
    ("@ spans * capacity.get(r, 1)", "@ spans"),
    ("if is_break else 1)", "if True else 1)"),
    ("_windows(problem, makespan,", "_windows(problem, makespan - 1,"),
    ("starts + length + lag", "starts + length + lag + 1"),
    ("if operation not in links:", "if operation == len(options) - 1:"),
    ("(np.diff(times) <= 0).any() or ", ""),
    ("min(names.min(initial=0), prices.min(initial=0)) < 0", "names.min(initial=0) < 0"),
    ("size // step", "-(-size // step)"),
    ("min(p for _, p in own)", "max(p for _, p in own)"),
]  # fmt: skip


@pytest.mark.slow
@pytest.mark.parametrize(("old", "new"), WEAKENINGS + PRICE_WEAKENINGS, ids=lambda text: text[:30])
def test_each_weakened_rule_lets_a_forgery_through(old, new):
    module, attempt = (
        (checker, forges) if (old, new) in WEAKENINGS else (price_checker, forges_prices)
    )
    module, telling = weakened(old, new, module), (3, 70, 22, 15, 7, 57, 106, 75, 659)
    assert any(attempt(module, seed) for seed in (*telling, *range(40)))


COST_WEAKENINGS = [
    (checker, "if not (len(problem.costs) or", "if not (False or"),
    (checker, "horizon, last = ready + work, ready", "horizon, last = ready + work - 1, ready"),
    (checker, "np.maximum.at(longest, problem.options[:, 0], problem.options[:, 2])", "pass"),
    (checker, "problem.costs - (0, 0, origin, 0, 0)", "problem.costs - (0, 0, 2 * origin, 0, 0)"),
    (checker, "if late > 0 else 0", "if late >= 0 else 0"),
    (checker, "dearest = max(dearest, least_cost(s, at))", "dearest += least_cost(s, at)"),
    (checker, "total > s.most", "total >= s.most"),
    (checker, "s.most - total + own", "s.most - total"),
    (checker, "(left < 0 or rate > 0)", "(left <= 0 or rate > 0)"),
    (checker, "(0 if left < 0 else left // rate)", "left // max(rate, 1)"),
    (price_checker, "makespan, needed = NO_SCHEDULE,", "makespan, needed = bound - 1,"),
    (price_checker, "// unit * unit * parts", "// unit * unit"),
    (price_checker, "(rate * step, penalty - rate * due)", "(rate * step, penalty)"),
    (price_checker, "{row[0]: row[1:] for", "{row[1]: row[1:] for"),
    (price_checker, "(late > 0) * penalty", "(ends * step >= due) * penalty"),
]  # fmt: skip


@pytest.mark.slow
@pytest.mark.parametrize(("module", "old", "new"), COST_WEAKENINGS, ids=lambda each: str(each)[:30])
def test_each_weakened_rule_for_costs_lets_a_forgery_through(module, old, new):
    attempt, telling = forges if module is checker else forges_prices, (2, 4, 6, 9, 15, 20, 26, 52)
    module = weakened(old, new, module)
    assert any(attempt(module, seed, True) for seed in (*telling, *range(40)))


def test_the_horizon_leaves_room_before_a_break():
    rows = np.array([(0, 2, 0, NO_SCHEDULE, 0, -1), (1, 1, -NO_SCHEDULE, 2, 0, -1)], np.int64).T
    problem = Problem(*rows[:4], rows[4:], np.empty((0, 3), np.int64))
    problem = problem._replace(costs=np.array([(0, 0, 0, 1, 0)], np.int64))
    data = checker.MAGICS[1] + struct.pack("<4q3I", 5, 1, 0, 1, 2, 0, 1) + as_bytes(PUSH, 1)
    assert weakened("ready) + widest", "ready)").check(problem, data) > brute_force(problem)
    with pytest.raises(checker.ProofError):
        checker.check(problem, data)


def fixed(start, machine):
    """An operation of length 1 that cannot move."""
    return start, 1, 0, start + 1, machine, -1


FREE, EITHER = (0, 1, 0, NO_SCHEDULE), [(0, 0, 1), (0, 1, 1)]
BY_HAND = {
    ("needs[0, owners] = ", ""): (
        [(*FREE, 0, -1), (*FREE, 0, -1)], EITHER, 1, [[0, 1]], [PUSH, 1],
    ),
    (" = needs[:, lasts]", ""): (
        [(*FREE, 0, JOB)], EITHER, 1, [[1, 3], [2, 3]], [PUSH, 1, PUSH + 64, 1],
    ),
    ("min(start, s.value[option])", "s.value[option]"): (
        [(*FREE, 0, -1), fixed(0, 1), fixed(1, 0), fixed(1, 1)], EITHER, 1, [[5, 1, 3], [4, 2]],
        [PUSH, 1, PUSH + 96, 1, PUSH, 2],
    ),
    ("<= opens < need <=", "<= opens <= need <="): (
        [(0, 2, 0, NO_SCHEDULE, 0, -1), fixed(0, 0), fixed(1, 0)], [], 2, [[0, 1, 2]],
        [FULL, signed(1), 0],
    ),
}  # fmt: skip
"""Operations, options, the first machine's capacity, groups and steps."""


@pytest.mark.parametrize("weakening", BY_HAND, ids=lambda pair: pair[0][:30])
def test_forgeries_that_chance_does_not_find(weakening):
    rows, options, capacity, groups, steps = BY_HAND[weakening]
    columns, triples = np.array(rows, np.int64).T, np.array(options, np.int64).reshape(-1, 3)
    problem = Problem(
        *columns[:4], columns[4:], triples[:0], triples, np.array([capacity, 1], np.int64)
    )
    data = checker.MAGICS[1] + struct.pack("<4q", brute_force(problem) + 1, 1, 0, len(groups))
    data += np.concatenate([list(map(len, groups)), *groups]).astype("<u4").tobytes()
    assert weakened(*weakening).check(problem, data + as_bytes(*steps)) > brute_force(problem)
    with pytest.raises(checker.ProofError):
        checker.check(problem, data + as_bytes(*steps))


@pytest.mark.parametrize("objective", [None, "completion"])
def test_both_checkers_stand_alone(objective, tmp_path):
    routes = [[{0: 3, 1: 6 + job % 2}, (2, 2 + job % 3)] for job in range(6)]
    shop = jobshop.Instance(routes, capacity={2: 2}, breaks={2: [(5, 6)]}, objective=objective)
    (tmp_path / "shop.txt").write_text(exported(rules_of(as_model(shop))))
    by_prices, words = (cost_prices.prices, "total cost") if objective else (prices, "makespan")
    for module in (checker, price_checker):
        copy(module.__file__, tmp_path)
    for name, method in (("checker.py", refutation), ("price_checker.py", by_prices)):
        bound = alone(shop, dispatching, method, proof=tmp_path / "proof").lower
        hidden = "import sys, runpy; sys.modules.update(numba=None, carlier=None); "
        code = f"{hidden}sys.argv = {[name, 'shop.txt', 'proof']}; "
        code += "runpy.run_path(sys.argv[0], run_name='__main__')"
        done = subprocess.run(
            [sys.executable, "-c", code], cwd=tmp_path, capture_output=True, text=True
        )
        assert done.stdout.endswith(f"No {words} is below {bound}\n"), done.stderr

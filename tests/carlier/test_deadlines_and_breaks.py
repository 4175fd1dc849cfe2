import os
import pickle
from itertools import permutations
from math import inf

import numpy as np
import pytest

import carlier
from tests.support import plans

MIXTURES = int(os.environ.get("EXAMPLES", "300"))


def brute_force(instance):
    """A job of length 0 takes a place in the order, and so cannot lie inside a break."""
    best, deadlines = inf, instance.deadline or [None] * len(instance)
    for order in permutations(range(len(instance))):
        now = worst = -inf
        for job in order:
            now = max(now, instance.release[job])
            for start, end in instance.breaks:
                now = end if now < end and now + instance.processing[job] > start else now
            now += instance.processing[job]
            is_late = deadlines[job] is not None and now > deadlines[job]
            worst = max(worst, inf if is_late else now + instance.delivery[job])
        if all(order.index(a) < order.index(b) for a, b in instance.precedences):
            best = min(best, worst)
    return best


def assert_solved(instance, best):
    for result in (carlier.solve(instance), *carlier.solve_many([instance] * 2, workers=1)):
        assert (result.status, result.lower_bound) == (
            "optimal" if best < inf else "infeasible",
            best,
        )
        assert result.objective == (best if best < inf else None)
    if result.schedule:
        result.schedule.check()
    return result


def test_against_brute_force():
    for seed in range(2 * MIXTURES):
        rng, count = np.random.default_rng(seed), 1 + seed % 6
        release, length, last, limit = rng.integers([-3, 0, -3, 3], [12, 7, 15, 32], (count, 4)).T
        instance = carlier.Instance(
            release,
            length,
            **{"due" if seed % 2 else "delivery": last},
            deadline=[each if rng.random() < 0.5 else None for each in limit],
            breaks=np.cumsum(rng.integers([-2, 0], [25, 5], (rng.integers(4), 2)), axis=1),
            precedences=[(a, b) for a, b in rng.integers(count, size=(seed % 3, 2)) if a < b],
        )
        result = assert_solved(instance, brute_force(instance))
        assert pickle.loads(pickle.dumps(instance)) == instance
        if result.reason:
            kept = [
                d if job in result.reason.jobs else None for job, d in enumerate(instance.deadline)
            ]
            assert brute_force(instance.replace(deadline=kept)) == inf


def test_against_cp_sat():
    for seed in range(MIXTURES):
        plan, instance = plans.one_machine_plan(seed, 8 + seed % 8)
        result = assert_solved(instance, plans.optimum(plan))
        if result.schedule:
            start = {(job, 0): time for job, time in enumerate(result.schedule.start.tolist())}
            assert plans.objective_of(plan, start) == result.objective


def test_a_reason_names_few_jobs_and_their_window():
    instance = carlier.Instance(
        [0, 2, 3, 0], [1, 4, 4, 9], deadline=[50, 11, 11, None], breaks=[(6, 8)]
    )
    reason = carlier.solve(instance).reason
    assert (reason.jobs, reason.window) == ((1, 2), (2, 11))
    assert "beside 2 of breaks" in str(reason)


def test_a_limit_before_any_schedule_is_unknown():
    release, length, delivery = carlier.generate("planted", 200).ticks.times
    best = carlier.solve(carlier.Instance(release, length, delivery)).objective
    instance = carlier.Instance(release, length, deadline=best - delivery)
    result = carlier.solve(instance, node_limit=0)
    assert (result.status, result.schedule, result.objective) == ("unknown", None, None)
    carlier.feasible(instance).check()


def test_breaks_merge_and_do_not_count():
    instance = carlier.Instance([0], [3], breaks=[(90, 99), (2, 5), (4, 6), (6, 7), (8, 8)])
    assert (instance.breaks, carlier.solve(instance).objective) == (((2, 7), (90, 99)), 10)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"breaks": [(5, 3)]}, "ends before it starts"),
        ({"breaks": [1, 2]}, "pairs"),
        ({"deadline": [1, 2]}, "2 values for 1 jobs"),
        ({"hours": "Mon-Fri 08:00-16:00"}, "need dates"),
    ],
)
def test_bad_input(arguments, cause):
    with pytest.raises(carlier.InputError, match=cause):
        carlier.Instance([0], [1], **arguments)

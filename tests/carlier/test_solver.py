import csv
import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import carlier
from benchmarks.families import FAMILIES, generate
from carlier import InputError, Instance, feasible, solve, solve_many
from tests.support.machine import brute_force, cp_sat, is_possible, small_instances, tight_instance


def optimum(instance, **limits):
    result = solve(instance, **limits)
    result.schedule.check()
    assert (result.status, result.lower_bound) == ("optimal", result.objective)
    return result.objective


def test_the_example_in_carliers_paper():
    instance = Instance(
        [10, 13, 11, 20, 30, 0, 30], [5, 6, 7, 4, 3, 6, 2], [7, 26, 24, 21, 8, 17, 0]
    )
    assert (carlier.jackson(instance).objective, optimum(instance)) == (53, 50)


@given(small_instances())
def test_finds_the_optimum_in_both_directions(instance):
    assert optimum(instance) == optimum(instance.mirrored()) == brute_force(instance)


@given(small_instances(arcs=False), st.integers(-50, 50))
def test_due_dates_are_delivery_times(instance, constant):
    dated = Instance(instance.release, instance.processing, due=constant - instance.delivery)
    assert optimum(dated) == brute_force(instance) - constant


@pytest.mark.parametrize("arcs", [False, True])
def test_feasible_turns_exactly_at_the_optimum(arcs):
    for seed in range(150):
        instance = tight_instance(seed, 12, arcs)
        best = optimum(instance)
        assert not is_possible(instance, best - 1)
        tight, too_tight = (
            Instance(
                instance.release,
                instance.processing,
                due=target - instance.delivery,
                precedences=instance.precedences,
            )
            for target in (best, best - 1)
        )
        feasible(tight).check()
        assert (feasible(tight).objective, feasible(too_tight)) == (0, None)


def test_feasible_needs_due_dates():
    with pytest.raises(InputError, match="due dates"):
        feasible(Instance([0], [1], [0]))


@pytest.mark.slow
@pytest.mark.parametrize("family", FAMILIES)
def test_agrees_with_cp_sat(family):
    for seed in range(4):
        pairs = [(job, job + 1) for job in range(0, 6 * (seed % 2), 2)]
        instance = Instance(*generate(family, 24, seed), precedences=pairs)
        lower, upper = cp_sat(instance)
        assert lower <= optimum(instance) <= upper


def test_a_limit_leaves_a_schedule_and_a_valid_bound():
    instance = Instance(*generate("chain", 200, 0))
    best, stopped = optimum(instance), 0
    for limits in [{"time_limit": 0}, *({"node_limit": n} for n in (0, 1, 2, 30, 300, 1000))]:
        result = solve(instance, **limits)
        result.schedule.check()
        assert carlier.preemptive(instance).objective <= result.lower_bound <= best
        assert best <= result.objective <= carlier.jackson(instance).objective
        assert result.nodes <= limits.get("node_limit", result.nodes)
        stopped += result.status == "feasible"
    assert stopped >= 5


def test_a_full_memo_changes_no_answer():
    for seed in range(5):
        instance = Instance(*generate("chain", 200, seed))
        assert optimum(instance, memory_limit=0) == optimum(instance)


def test_the_same_input_gives_the_same_schedule():
    instance = Instance(*generate("nested", 200, 1))
    first, second = solve(instance), solve(instance)
    assert (first.schedule, first.nodes) == (second.schedule, second.nodes)
    assert pickle.loads(pickle.dumps(first)) == first


@pytest.mark.parametrize("family", ["chain", "longjobs", "breaks", "shifts"])
def test_work_does_not_grow_with_the_numbers(family):
    times = generate(family, 200, 0)
    small = solve(Instance(*times))
    shifted = times * 10**9 + np.array([[10**17 + 7], [0], [-(10**17) - 7]])
    large = solve(Instance(*shifted))
    assert (large.lower_bound, large.nodes) == (small.objective * 10**9, small.nodes)
    shifted[0, shifted[0].argmin()] -= 1  # now there is no common factor
    assert (
        0
        <= large.objective - optimum(Instance(*shifted), node_limit=200 * small.nodes + 10**5)
        <= 1
    )


@pytest.mark.parametrize(
    "limits", [{"time_limit": -1}, {"time_limit": float("nan")}, {"node_limit": 1.5}]
)
def test_a_bad_limit_is_refused(limits):
    with pytest.raises(InputError, match=next(iter(limits))):
        solve(Instance([0], [1]), **limits)


def test_a_batch_gives_what_single_solves_give():
    instances = [Instance(*generate("uniform", 3000, seed)) for seed in range(25)]
    instances += [Instance(*generate("uniform", 200 + 3 * seed, seed)) for seed in range(300)]
    instances += [tight_instance(seed, 5 + seed, seed % 2) for seed in range(30)]
    expected = [solve(instance).schedule for instance in instances]
    assert [result.schedule for result in solve_many(iter(instances), workers=3)] == expected
    with ThreadPoolExecutor(2) as executor:
        assert [each.schedule for each in solve_many(instances, executor=executor)] == expected
    assert solve_many([]) == []


def test_the_course_instances(shared):
    optima = {
        "carl.data.txt": [228, 3026, 3665, 3309, 3191, 3618, 3446, 3821, 3634],
        "in50.txt": [1492],
        "in100.txt": [3070],
        "in200.txt": [6398],
        "with_optimum.txt": [3309],
    }
    for file, expected in optima.items():
        instances = carlier.read_all(shared / "single/course" / file)
        assert [optimum(instance, node_limit=10**5) for instance in instances] == expected


@pytest.mark.slow
def test_the_hard_set(shared):
    with open(shared / "single/known.csv") as file:
        known = list(csv.DictReader(file))
    proved = 0
    for row in known:
        instance = carlier.read(shared / "single" / row["file"])
        result = solve(instance, node_limit=3 * 10**6)
        result.schedule.check()
        assert carlier.preemptive(instance).objective == int(row["preemptive"])
        assert result.lower_bound <= int(row["best_upper"])
        assert result.objective >= int(row["best_lower"])
        proved += result.status == "optimal"
    assert proved >= 99

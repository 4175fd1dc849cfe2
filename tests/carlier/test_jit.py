import numpy as np
import pytest
from hypothesis import given
from numba import njit

import carlier
from carlier import jit
from tests.support.machine import brute_force, small_instances, tight_instance

SPACE = jit.workspace(40, 16)


@njit
def all_three(times, space):
    order = np.empty(times.shape[1], np.int64)
    quick = jit.jackson(times[0], times[1], times[2], order, space)
    bound = jit.preemptive_bound(times[0], times[1], times[2], space)
    return quick, bound, jit.solve(times[0], times[1], times[2], order, space, 10**9), order


def agrees(instance, optimum):
    quick, bound, exact, order = all_three(instance.ticks.times, SPACE)
    assert quick == carlier.jackson(instance).objective
    assert bound == carlier.preemptive(instance).objective
    assert exact == (optimum, optimum)
    assert carlier.Schedule(instance, order).objective == optimum


@given(small_instances(arcs=False))
def test_from_compiled_code(instance):
    agrees(instance, brute_force(instance))


def test_one_workspace_serves_many_hard_instances():
    for seed in range(500):
        instance = tight_instance(seed, 10 + seed % 15)
        agrees(instance, carlier.solve(instance).objective)


@pytest.mark.parametrize(
    ("times", "cause"),
    [
        ([[0] * 900, [1] * 900, [0] * 900], "too small"),
        ([[0], [1, 2], [0]], "one value each"),
        ([[0], [-1], [0]], "not negative"),
        ([[0.5], [1], [0]], "whole"),
        ([[2**62], [1], [0]], "sums"),
    ],
)
def test_bad_input_is_refused(times, cause):
    with pytest.raises(ValueError, match=cause):
        jit.preemptive_bound(*map(np.array, times), SPACE)

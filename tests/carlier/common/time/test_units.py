import pickle
from datetime import UTC, datetime, time, timedelta, timezone
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
from hypothesis import given

import carlier
import jobshop
from carlier import InputError, Instance, solve
from tests.support.machine import brute_force, small_instances
from tests.support.shop import brute_force as shop_optimum
from tests.support.shop import small_shops

MINUTE, MONDAY = timedelta(minutes=1), datetime(2026, 3, 2, 8)


@pytest.mark.parametrize("kind", [float, Decimal, Fraction, np.float32])
@given(instance=small_instances())
def test_decimals_are_solved_exactly(instance, kind):
    columns = [[kind(f"{tick / 100}") for tick in row] for row in instance.ticks.times.tolist()]
    scaled = Instance(*columns, precedences=instance.precedences)
    result, analysis = solve(scaled), carlier.analyze(scaled)
    assert result.objective == result.lower_bound == brute_force(instance) / 100
    assert analysis.lower_bound == carlier.analyze(instance).lower_bound / 100
    assert carlier.preemptive(scaled).objective == carlier.preemptive(instance).objective / 100
    assert pickle.loads(pickle.dumps(result)).schedule == result.schedule


def test_the_noise_of_floats_is_dropped():
    assert Instance([0.1 + 0.2], [100.3 - 100.2]) == Instance([0.3], [0.1])


@given(small_instances(arcs=False))
def test_dates_come_back_as_dates(instance):
    release, length, due = instance.release, instance.processing, -instance.delivery
    plain = solve(Instance(release, length, due=due))
    frame = pd.DataFrame({"r": MONDAY + release * MINUTE, "d": MONDAY + due * MINUTE})
    dated = Instance(frame["r"], length, due=frame["d"], unit="minutes")
    result = solve(dated)
    assert result.objective == plain.objective * MINUTE
    assert result.schedule.start.tolist() == [
        MONDAY + each * MINUTE for each in plain.schedule.start
    ]
    assert pickle.loads(pickle.dumps(dated)) == dated
    assert (carlier.feasible(dated) is None) == (plain.objective > 0)


def test_time_zones_are_compared_properly():
    release = datetime(2026, 3, 2, 8, tzinfo=timezone(timedelta(hours=2)))
    result = solve(Instance([release], [90 * MINUTE], due=[datetime(2026, 3, 2, 7, tzinfo=UTC)]))
    assert (result.objective, result.schedule.start[0]) == (30 * MINUTE, release)


@pytest.mark.parametrize(
    ("columns", "cause"),
    [
        ({"release": [1 / 3]}, "over 9 decimal places"),
        ({"release": [10**14], "processing": [0.01]}, "15 digits"),
        ({"release": [time(7)]}, "--unit"),
        ({"release": [time(7)], "unit": "weeks"}, "unit 'weeks'"),
        ({"release": [MONDAY], "due": [time(9)], "unit": "hours"}, "both as dates"),
        ({"release": [MONDAY], "due": [MONDAY.replace(tzinfo=UTC)], "unit": "hours"}, "time zone"),
        ({"release": [MONDAY], "processing": [10**6], "unit": "days"}, "too large"),
        ({"release": [pd.NaT]}, "missing"),
    ],
)
def test_what_cannot_be_exact_is_refused(columns, cause):
    with pytest.raises(InputError, match=cause):
        Instance(**{"processing": [1]} | columns)


@pytest.mark.parametrize("tick", [0.25, 5 * MINUTE])
@given(shop=small_shops())
def test_shops_answer_in_the_users_unit(shop, tick):
    zero = MONDAY if isinstance(tick, timedelta) else 0
    scaled = jobshop.Instance(
        [[(machine, length * tick) for machine, length in route] for route in shop.jobs],
        release=[zero + each * tick for each in shop.release.tolist()],
        due=None if shop.due is None else [zero + each * tick for each in shop.due.tolist()],
    )
    optimum = shop_optimum(jobshop.disjunctive_graph(shop)) * tick
    optimum = optimum if shop.due is not None else zero + optimum
    for form in (scaled, jobshop.disjunctive_graph(scaled)):
        bound = jobshop.lower_bound(form, method="search", workers=1)
        assert bound.value == bound.history[-1].lower_bound == bound.schedule.objective == optimum
        assert pickle.loads(pickle.dumps(bound)).schedule.start == bound.schedule.start
        assert jobshop.propagate(form, optimum).makespan == optimum
        assert jobshop.lower_bound(form, upper_bound=optimum).upper_bound == optimum
        for machine, problem in jobshop.one_machine_problems(form).items():
            assert carlier.preemptive(problem).objective <= bound.machine_bounds[machine]

"""Machines with their own hours, against an hour-by-hour clock and CP-SAT."""

import os
import pickle
from datetime import datetime, timedelta
from math import inf
from zoneinfo import ZoneInfo

import pytest

import jobshop
from carlier import InputError
from jobshop import Operation
from jobshop.search import METHODS
from jobshop.search.methods.dispatching import dispatching
from tests.support import plans
from tests.support.methods import alone, bounds_of, local_searches, refutation
from tests.support.shifts import Plant

CASES = int(os.environ.get("EXAMPLES", "300"))
SIZES = (3, 2), (4, 3), (4, 1), (5, 4)
HOUR, MONDAY, FRIDAY = timedelta(hours=1), datetime(2026, 5, 11, 8), datetime(2026, 5, 15, 15)
DAYS = "Mon-Fri 08:00-16:00"


def check_methods(shop, best, seed, as_number=lambda value: value):
    for method in METHODS:
        bound = jobshop.lower_bound(shop, method=method, work_limit=10**6).value
        assert as_number(bound) <= best, method
    assert min(map(as_number, local_searches(shop))) >= best
    engine = alone(shop, dispatching, refutation, workers=1 + seed % 2)
    assert list(map(as_number, bounds_of(engine))) == [best, best]


def check_plant(seed, one_text):
    plant = Plant(seed, one_text)
    instance, best = jobshop.Instance(**plant.arguments()), plant.optimum()
    result = jobshop.solve(instance if seed % 4 else jobshop.disjunctive_graph(instance))
    assert plant.as_hours(result.lower_bound) == best
    if best < inf:
        assert plant.as_hours(result.objective) == best
        for (job, at), start in result.schedule.start.items():
            machine, (options, _, may_pause) = (
                result.schedule.machine[job, at],
                plant.routes[job][at],
            )
            run = plant.run(machine, round(plant.hour(start)), options[machine], may_pause)
            assert run == (plant.hour(start), plant.hour(result.schedule.end[job, at]))
    check_methods(instance, best, seed, plant.as_hours)


def check_mixture(seed):
    plan = plans.closed_plan(seed, *SIZES[seed // 10 % 4])
    instance, best = jobshop.Instance(**plan), plans.optimum(plan)
    assert pickle.loads(pickle.dumps(instance)) == instance
    shop = instance if seed % 3 else jobshop.disjunctive_graph(instance)
    result = jobshop.solve(shop, workers=1 + seed % 2)
    assert result.lower_bound == best
    if best < inf:
        schedule = pickle.loads(pickle.dumps(result)).schedule
        assert plans.optimum(plan, schedule=schedule) == schedule.objective == best
        assert jobshop.solve(shop, initial=schedule, work_limit=0).objective == best
        if not plan.get("objective"):
            heads = jobshop.propagate(shop, best).heads
            assert all(heads[at] <= start for at, start in schedule.start.items())
    check_methods(shop, best, seed)


def test_a_few_plants_and_mixtures():
    for seed in range(9):
        check_plant(seed, one_text=seed > 5)
        check_mixture(seed)


@pytest.mark.parametrize(("seed", "one_text"), [(680, False), (817, False), (208, True)])
def test_plants_that_wait_months_for_a_longer_night(seed, one_text):
    check_plant(seed, one_text)


@pytest.mark.slow
@pytest.mark.parametrize("one_text", [False, True])
def test_plants(one_text):
    for seed in range(9, CASES // 3):
        check_plant(seed, one_text)


@pytest.mark.slow
def test_mixtures():
    for seed in range(9, CASES // 2):
        check_mixture(seed)


def door(**changes):
    """It dries for 12 hours."""
    arguments = {"release": [MONDAY], "unit": "hours", "names": ["door"]}
    routes = [[Operation("booth", 8, lag=12), ("pack", 1)]]
    return jobshop.Instance(**{"jobs": routes} | arguments | changes)


def test_a_lag_counts_elapsed_time_even_if_all_hours_are_equal():
    assert jobshop.solve(door(hours=DAYS)).objective == datetime(2026, 5, 13, 13)
    shop = door(hours={"booth": DAYS, "pack": DAYS})
    assert jobshop.solve(shop).objective == datetime(2026, 5, 12, 9)
    assert jobshop.solve(shop.replace(due=[MONDAY + 8 * HOUR])).objective == 17 * HOUR
    assert jobshop.solve(door(hours={"booth": DAYS})).objective == datetime(2026, 5, 12, 5)


@pytest.mark.parametrize("hours", [DAYS, {"kettle": DAYS, "filler": DAYS}])
def test_a_maximum_lag_does_not_last_over_the_weekend(hours):
    """The filling cannot start as the week ends, so the cooking must end on Monday."""
    route = [Operation("kettle", 60, max_lag=30), ("filler", 60)]
    shop = jobshop.Instance([route], release=[FRIDAY], hours=hours, unit="minutes")
    assert jobshop.solve(shop).objective == datetime(2026, 5, 18, 9, 1)
    with pytest.raises(InputError, match="the wait may be"):
        jobshop.Schedule(shop, {(0, 0): FRIDAY, (0, 1): datetime(2026, 5, 18, 8)})
    shop = shop.replace(jobs=[[Operation("kettle", 60, max_lag=30, may_pause=False), route[1]]])
    assert jobshop.solve(shop).objective == datetime(2026, 5, 18, 10)


def test_hours_that_never_meet_end_the_search_even_in_seconds():
    route = [Operation("saw", 61, max_lag=0, may_pause=False), ("mill", 67)]
    hours = {"saw": "Mon-Fri 06:00-14:00", "mill": "Mon-Fri 15:00-22:00"}
    shop = jobshop.Instance([route] * 3, release=[MONDAY] * 3, hours=hours, unit="seconds")
    result = jobshop.solve(shop, work_limit=10**7)
    assert (result.status, len(result.reason.waits)) == ("infeasible", 1)
    assert "within the working hours" in str(result.reason)


@pytest.mark.parametrize("hours", [DAYS, {"kettle": DAYS}])
def test_no_open_period_is_long_enough(hours):
    shop = door(jobs=[[Operation("kettle", 9, may_pause=False)]], hours=hours)
    result = jobshop.solve(shop)
    assert (result.status, result.reason.jobs, result.reason.machine) == (
        "infeasible",
        (0,),
        "kettle",
    )
    assert "may not pause, but no open period of machine kettle" in str(result.reason)
    longer = f"{DAYS}; 2026-09-05 06:00-15:00"
    shop = shop.replace(hours=longer if hours == DAYS else {"kettle": longer})
    assert jobshop.solve(shop).objective == datetime(2026, 9, 5, 15)


def test_work_that_fits_only_when_the_clocks_go_back():
    zone = ZoneInfo("Europe/Warsaw")
    shop = door(
        jobs=[[Operation("oven", 9, may_pause=False)]],
        release=[MONDAY.replace(tzinfo=zone)],
        hours={"oven": "Sat 22:00-06:00"},
    )
    assert jobshop.solve(shop).objective.isoformat() == "2026-10-25T06:00:00+01:00"


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("objective", [None, "completion"])
def test_every_bound_counts_each_machines_own_time(method, objective):
    """Ten jobs fill the saw's week, and the oven is always open."""
    shop = jobshop.Instance(
        [[("saw", 4), ("oven", 1)]] * 10,
        release=[MONDAY] * 10,
        hours={"saw": DAYS},
        unit="hours",
        objective=objective,
    )
    bound = jobshop.lower_bound(shop, method=method, work_limit=10**8).value
    if objective is None:
        assert bound == datetime(2026, 5, 15, 17)
    elif method != "preemptive":  # which takes each job alone
        assert 0.9 < bound / HOUR / sum(24 * day + end for day in range(5) for end in (5, 9)) <= 1


def test_prices_alone_count_the_hours_of_a_choice():
    routes = [[{"saw": 4, "laser": 2}]] * 12
    hours = {"saw": DAYS, "laser": "Mon-Fri 08:00-10:00"}
    shop = jobshop.Instance(routes, release=[MONDAY] * 12, hours=hours, unit="hours")
    best = jobshop.lower_bound(shop, method="prices").value
    assert best == jobshop.solve(shop).objective == datetime(2026, 5, 14, 16)


def test_schedules_are_checked():
    shop = door(jobs=[[("saw", 4), Operation("mill", 2, may_pause=False)]])
    shop = shop.replace(hours={"saw": DAYS, "mill": "06:00-22:00"})
    for saw, mill, fault in [
        (9, 30, "starts at 2026-05-11 17:00, outside the working hours"),
        (6, 12, "starts before the end of"),
        (0, 13, "may not pause, but its machine closes at 2026-05-11 22:00"),
    ]:
        with pytest.raises(InputError, match=fault):
            jobshop.Schedule(shop, {(0, 0): MONDAY + saw * HOUR, (0, 1): MONDAY + mill * HOUR})
    schedule = jobshop.Schedule.from_orders(
        shop.replace(release=[FRIDAY]), {"saw": [0], "mill": [0]}
    )
    assert schedule.objective == datetime(2026, 5, 18, 13)


def test_planning_again_keeps_what_pauses_now():
    shop = door(jobs=[[("saw", 10)], [("saw", 2)]], release=[MONDAY] * 2, names=["a", "b"])
    shop = shop.replace(hours={"saw": DAYS})
    earlier = jobshop.Schedule.from_orders(shop, {"saw": [0, 1]})
    later = shop.replace(now=MONDAY + 12 * HOUR, due=[FRIDAY, MONDAY + 26 * HOUR])
    result = jobshop.solve(later, keep=earlier)
    assert (result.objective, result.moved) == (2 * HOUR, ())


def test_the_cause_of_a_late_job_may_be_a_closed_machine():
    shop = door(jobs=[[("saw", 2)]], release=[FRIDAY], due=[FRIDAY + 3 * HOUR], hours={"saw": DAYS})
    (late,) = jobshop.late_jobs(jobshop.solve(shop).schedule)
    assert (late.cause.kind, late.cause.waited, late.unavoidable) == ("closed", 64 * HOUR, True)


def test_the_picture_shades_each_machines_closed_time():
    ax = jobshop.plot.gantt(jobshop.solve(door(hours={"booth": DAYS, "pack": "06:00-22:00"})))
    (closed,) = (each for each in ax.collections if each.get_label() == "closed")
    spans = {
        (*box.intervalx / 3600, box.y0) for box in (p.get_extents() for p in closed.get_paths())
    }
    assert {(16, 32, -0.5), (22, 30, 0.5)} <= spans


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"hours": {"both": DAYS}}, "hours for machine 'both', but no operation needs it"),
        ({"hours": {"pack": "Mon-Sun closed"}}, "for machine 'pack', .* no open time"),
        ({"hours": {"pack": "2026-05-04 08:00-16:00"}}, "'pack' has work, but never opens"),
        ({"hours": {"pack": "open except 3..5"}}, "for plain numbers"),
        ({"hours": {"pack": DAYS}, "release": [0], "unit": None}, "need dates"),
        ({"hours": "2026-05-11 08:00-16:00"}, "only dates"),
        ({"hours": f"{DAYS}; 2026-02-30 closed"}, "2026-02-30"),
        ({"jobs": [[Operation(0, 1, may_pause="no")]]}, "Give True or False"),
        (
            {"jobs": [[("\u00e9", 1)]], "hours": {"\u00e9": DAYS, "e\u0301": "06:00-22:00"}},
            "two different hours",
        ),
        (
            {"jobs": [[Operation("saw", 1, start=FRIDAY + HOUR)]], "hours": {"saw": DAYS}},
            "outside the working hours",
        ),
    ],
)
def test_bad_input(changes, cause):
    with pytest.raises(InputError, match=cause):
        door(**changes)

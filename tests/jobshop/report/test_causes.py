"""Each cause, each claim that a job must be late, and each load, against the schedule itself."""

import os
import re
from datetime import timedelta

import pytest

import jobshop
from carlier.common.time.units import spoken
from jobshop import Operation
from jobshop.report.loads import loads
from tests.support import plans, plants
from tests.support.causes import check_causes

TRIES = int(os.environ.get("EXAMPLES", "300"))


def why(shop, **orders):
    return {
        each.job: each.why for each in jobshop.late_jobs(jobshop.Schedule.from_orders(shop, orders))
    }


def test_the_words():
    shop = jobshop.Instance(
        [[("saw", 9)], [("saw", 1)], [("mill", 2)], [("lathe", 5)], [("oven", 2)]],
        release=[0, 0, 7, 0, 0],
        due=[None, 3, 6, 4, 2],
        names=["A", "B", "C", "D", "E"],
        breaks={"oven": [(1, 4)]},
    )
    assert why(shop, saw=[0, 1], mill=[2], lathe=[3], oven=[4]) == {
        1: "waited 9 at saw behind A",
        2: "released too late; it cannot be on time in any plan",
        3: "the route is longer than the time allowed, by 1; it cannot be on time in any plan",
        4: "waited 4 at oven, which had a break; it cannot be on time in any plan",
    }


def test_what_else_a_job_waits_for():
    routes = [[("a", 4)], [("b", 1)], [("c", 1), Operation("c", 1, start=6)], [("d", 1)]]
    shop = jobshop.Instance(
        routes, due=[9, 2, 3, 2], precedences=[(0, 1)], setups={"d": {(None, 3): 5}}
    )
    found = why(shop, a=[0], b=[1], c=[2, 2], d=[3])
    assert [found[job].partition(";")[0] for job in (1, 2, 3)] == [
        "waited 4 for job 0, which must end first",
        "waited 5 for the fixed start of step 1",
        "waited 5 at d for a setup",
    ]


@pytest.mark.parametrize("seeds", [TRIES // 10, pytest.param(TRIES // 2, marks=pytest.mark.slow)])
def test_mixtures(seeds):
    kinds = set()
    for seed in range(seeds):
        plan = (plans.gap_plan if seed % 2 else plans.sum_plan)(seed, 4, 2)
        shop = jobshop.Instance(**plan)
        if shop.due is not None and (schedule := jobshop.solve(shop, work_limit=10**6).schedule):
            kinds |= check_causes(shop, schedule)
            for job in (each.job for each in jobshop.late_jobs(schedule) if each.unavoidable):
                alone = [due if at == job else None for at, due in enumerate(plan["due"])]
                assert plans.optimum(plan | {"due": alone, "objective": None}) > 0
    assert kinds >= {"release", "route", "machine"}


def test_a_plant():
    shop = jobshop.read(plants.plant(1, 60), hours=plants.HOURS, breaks=plants.breakdown(2))
    schedule = jobshop.dispatch(shop, "fifo")
    assert "machine" in check_causes(shop, schedule)
    for each in jobshop.late_jobs(schedule):
        assert each.late_by == schedule.job_end[each.job] - shop.due[each.job]
        assert not re.search(r"\d{3} min|seconds", each.why)


def test_loads_leave_out_breaks_and_what_is_past():
    routes = [[Operation("a", 4, start=0), ("b", 6)], [("b", 3)]]
    shop = jobshop.Instance(
        routes, now=2, capacity={"b": 2}, breaks={("b", 1): [(6, 20)], "a": [(8, 10)]}
    )
    schedule = jobshop.Schedule(shop, {(0, 0): 0, (0, 1): 4, (1, 0): 2})
    assert loads(schedule) == [("b", 2, 9, 9 / 12), ("a", 1, 2, 2 / 6)]


def test_spans_read_as_people_say_them():
    units = jobshop.Instance([[(0, timedelta(seconds=75630))]], due=[timedelta(0)]).ticks.units
    assert units.roughly(timedelta(seconds=75610)) == "21 h"
    assert units.roughly(timedelta(hours=50, minutes=10)) == "2 d 2 h"
    assert units.objective_text(timedelta(seconds=75630)) == "21 h 30 s"
    assert spoken(timedelta(seconds=-90.5)) == "-1 min 30.5 s"

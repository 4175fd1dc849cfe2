"""Fixed starts, lanes, `now` and `keep`, against CP-SAT and brute force."""

import json
import os
import pickle
import random
import warnings
from dataclasses import replace
from datetime import timedelta
from itertools import combinations, product
from math import inf

import pytest

import jobshop
import jobshop.cli
from carlier import InputError, InputWarning
from jobshop import Operation
from tests.support import plans, plants

TRIES = int(os.environ.get("EXAMPLES", "300"))
FEW_AND_MANY = [
    range(TRIES // 15),
    pytest.param(range(TRIES // 15, TRIES // 2), marks=pytest.mark.slow),
]


def least_makespan(steps, breaks, now):
    """Of single operations on three lanes, by trying each start and lane."""
    best, ways = inf, []
    for step in steps:
        starts = range(now, 14) if step.start is None else [step.start]
        ways.append(
            [
                (start, start + step.duration, lane)
                for start, lane in product(starts, range(3) if step.lane is None else [step.lane])
                if not any(
                    a < start + step.duration and start < b for a, b in breaks.get((0, lane), ())
                )
            ]
        )
    for chosen in product(*ways):
        if all(a[2] != b[2] or a[1] <= b[0] or b[1] <= a[0] for a, b in combinations(chosen, 2)):
            best = min(best, max(end for _, end, _ in chosen))
    return best


@pytest.mark.parametrize("seeds", FEW_AND_MANY, ids=len)
def test_lanes_and_fixed_starts(seeds, tmp_path):
    for rng in map(random.Random, seeds):
        steps = [
            Operation(
                0,
                rng.randint(1, 3),
                start=rng.choice([None, None, 0, 3]),
                lane=rng.choice([None, None, 1]),
            )
            for _ in range(3)
        ]
        breaks = {
            (0, lane): [(a := rng.randrange(4), a + rng.randint(1, 4))]
            for lane in rng.sample(range(3), rng.randint(1, 3))
        }
        shop = jobshop.Instance(
            [[s] for s in steps], capacity={0: 3}, breaks=breaks, now=(now := rng.randrange(3))
        )
        result = jobshop.solve(shop, proof=tmp_path / "proof")
        assert (
            result.lower_bound
            == jobshop.verify(shop, tmp_path / "proof")
            == least_makespan(steps, breaks, now)
        )
        jobshop.write(tmp_path / "shop.csv", shop)
        assert jobshop.read(tmp_path / "shop.csv") == shop == pickle.loads(pickle.dumps(shop))
        for schedule in (
            result.schedule,
            result.schedule and jobshop.Schedule(shop, result.schedule.start),
        ):
            for at, lane in schedule.lane.items() if schedule else ():
                assert steps[at[0]].lane in (None, lane)
                assert all(
                    b <= schedule.start[at] or schedule.end[at] <= a
                    for a, b in breaks.get((0, lane), ())
                )


def test_a_break_belongs_to_its_own_lane(tmp_path, capsys):
    """Counting the machines that are free would allow this: one always is."""
    shop = jobshop.Instance(
        [[(0, 4)]], capacity={0: 2}, breaks={(0, 0): [(0, 2)], (0, 1): [(2, 4)]}
    )
    assert jobshop.solve(shop).objective == jobshop.dispatch(shop).objective == 6
    with pytest.raises(InputError, match="not available"):
        jobshop.Schedule(shop, {(0, 0): 0})
    jobshop.write(tmp_path / "shop.csv", shop)
    (tmp_path / "plan.csv").write_text("job,position,lane,start\n0,0,1,2\n")
    assert jobshop.cli.main(["check", str(tmp_path / "shop.csv"), str(tmp_path / "plan.csv")]) == 1
    assert "lane 1" in capsys.readouterr().out
    for refuses in (jobshop.disjunctive_graph, jobshop.one_machine_problems):
        with pytest.raises(InputError, match="lane"):
            refuses(shop)


@pytest.mark.parametrize(
    ("step", "more", "cause"),
    [
        (Operation({0: 1, 1: 2}, start=0), {}, "different durations"),
        (Operation(0, 1, lane=0), {}, "no group"),
        (Operation([0, 1], 1, lane=0), {"capacity": {0: 2}}, "a choice"),
        ((0, 1), {"capacity": {0: 2}, "breaks": {(0, 2): [(1, 2)]}}, "lanes 0 to 1"),
        ((0, 1), {"now": plants.MONDAY, "release": [3], "unit": "hours"}, "now dates"),
        ((0, 1), {"details": {"part": []}}, "one for each"),
        (
            Operation(0, 1, start=plants.MONDAY.replace(hour=20)),
            {"now": plants.MONDAY, "hours": plants.HOURS, "unit": "hours"},
            "outside the working hours",
        ),
    ],
)
def test_bad_input(step, more, cause):
    with pytest.raises(InputError, match=cause):
        jobshop.Instance([[step]], **more)


def changed(plan, rng, horizon):
    """Other durations, a break, and perhaps a step less."""

    def longer(step):
        return (
            replace(step, duration=step.duration + 1)
            if step.duration and rng.random() < 0.2
            else step
        )

    routes = [
        [longer(step) for step in route][rng.random() < 0.2 < len(route) - 1 :]
        for route in plan["jobs"]
    ]
    machine, begins = next(iter(routes[0][0].options)), rng.randint(0, horizon)
    pauses = [*plan.get("breaks", {}).get(machine, ()), (begins, begins + horizon // 4 + 1)]
    return plan | {"jobs": routes, "breaks": plan.get("breaks", {}) | {machine: pauses}}


@pytest.mark.filterwarnings("ignore::carlier.InputWarning")
@pytest.mark.parametrize("seeds", FEW_AND_MANY, ids=len)
def test_mixtures(seeds, tmp_path):
    for seed in seeds:
        plan, rng = (
            (plans.gap_plan if seed % 2 else plans.sum_plan)(seed, 4, 2),
            random.Random(seed),
        )
        shop = jobshop.Instance(**plan)
        if (old := jobshop.solve(shop, work_limit=10**7)).status != "optimal":
            continue
        same = jobshop.solve(shop, keep=old.schedule, work_limit=10**7)
        assert (same.moved, same.schedule.start) == ((), old.schedule.start)
        starts, horizon = old.schedule.start, max(1, *old.schedule.end.values())
        now = rng.choice([*starts.values()]) + rng.randrange(2)
        with warnings.catch_warnings(action="error"):
            later = jobshop.solve(shop.replace(now=now), keep=old.schedule, work_limit=10**7)
        if not shop.setups:  # whose first ones count from now, if nothing has begun
            assert (later.objective, later.moved) == (old.objective, ())
        new = changed(plan, rng, horizon)
        result = jobshop.solve(
            today := jobshop.Instance(**new), keep=old.schedule, work_limit=10**8
        )
        if result.status != "unknown":
            assert (
                result.lower_bound
                <= plans.optimum(new)
                <= (inf if result.schedule is None else result.objective)
            )
        today = today.replace(now=now)
        result = jobshop.solve(today, keep=old.schedule, proof=tmp_path / "proof", work_limit=10**8)
        assert jobshop.verify(today, tmp_path / "proof", old.schedule) == result.lower_bound
        if schedule := result.schedule:
            schedule.check()
            assert all(
                start >= now or at not in result.moved for at, start in schedule.start.items()
            )


def test_the_fewest_move():
    """A fresh solve may take any order. Only the job that is in the way need give way."""
    shop = jobshop.Instance([[(0, 2)]] * 6, due=[14] * 6, names=list("ABCDEF"))
    old = jobshop.Schedule.from_orders(shop, {0: [5, 4, 3, 2, 1, 0]})
    today = jobshop.Instance([[(0, 2)]] * 7, due=[6] + [14] * 6, names=list("RABCDEF"), now=3)
    result = jobshop.solve(today, keep=old)
    assert (result.objective, result.moved, result.moved_from) == (0, ((4, 0),), ((4, 0),))
    assert [result.schedule.start[job, 0] for job in range(7)] == [4, 10, 8, 6, 12, 2, 0]


def test_what_a_breakdown_interrupts_is_planned_anew():
    shop = jobshop.Instance([[("mill", 6), ("saw", 1)], [("saw", 4)]])
    old = jobshop.Schedule(shop, {(0, 0): 0, (0, 1): 6, (1, 0): 0.0})
    with pytest.warns(InputWarning, match=r"0 step 0 \(its machine has a break"):
        result = jobshop.solve(shop.replace(now=3, breaks={"mill": [(3, 5)]}), keep=old)
    assert dict(result.schedule.start) == {(0, 0): 5, (0, 1): 11, (1, 0): 0}


def test_starts_between_todays_ticks_stay():
    shop = jobshop.Instance([[(0, 1.5)], [(0, 2)], [(1, 9)]], names=list("ABC"))
    old = jobshop.Schedule.from_orders(shop, {0: [0, 1], 1: [2]})
    result = jobshop.solve(
        jobshop.Instance([[(0, 2)], [(1, 9)]], names=list("BC"), now=1), keep=old
    )
    assert (result.schedule.start[0, 0], result.moved) == (1.5, ())


@pytest.mark.parametrize("suffix", ["xlsx", "csv", "json", "out"])
def test_wednesday_by_command(suffix, tmp_path, capsys, monkeypatch):
    def run(*words):
        assert jobshop.cli.main([*words, "--hours", plants.HOURS, "--json"]) == 0
        return json.loads(capsys.readouterr().out)

    monkeypatch.chdir(tmp_path)
    rows, limit, plan = plants.plant(0, 25), ("--work-limit", "0"), f"plan.{suffix}"
    (tmp_path / "monday.json").write_text(json.dumps(rows, default=str))
    answer = run("solve", "monday.json", *limit, *("--output", plan) * (suffix != "out"))
    (tmp_path / "plan.out").write_text(json.dumps(answer))
    starts = [start for route in answer["start"] for start in route]
    now = ("--now", str(plants.WEDNESDAY), "--keep", plan)
    again = run("solve", "monday.json", *now, *limit, "--output", "again.csv")
    assert (again["moved"], again["start"]) == ([], answer["start"]) or again["objective"] < answer[
        "objective"
    ]
    assert run("check", "monday.json", "again.csv", *now)["valid"]
    cut = str(plants.WEDNESDAY - timedelta(days=1))
    left = [(row, start) for row, start in zip(rows, starts, strict=True) if start > cut][::-1]
    (tmp_path / "later.json").write_text(json.dumps([row for row, _ in left], default=str))
    later = run("solve", "later.json", *now, *limit)
    new = {
        (name, int(step)): start
        for name, steps, own in zip(later["names"], later["steps"], later["start"], strict=True)
        for step, start in zip(steps, own, strict=True)
    }
    moved = {
        (row["order"], row["step"]): start
        for row, start in left
        if new[row["order"], row["step"]] != start
    }
    assert {(each["job"], each["step"]): each["earlier_start"] for each in later["moved"]} == moved
    assert all(start >= now[1][:16] for start in moved.values())


def test_a_rush_order_and_a_breakdown_in_a_plant():
    rows, limit = plants.plant(0, 60), {"work_limit": 10**8, "workers": 1}
    old = jobshop.solve(jobshop.read(rows, hours=plants.HOURS), **limit).schedule
    rows = plants.with_progress(rows, old) + plants.rush_order(0)
    with warnings.catch_warnings(action="ignore"):
        shop = jobshop.read(
            rows, hours=plants.HOURS, now=plants.WEDNESDAY, breaks=plants.breakdown(2)
        )
    kept, fresh = jobshop.solve(shop, keep=old, **limit), jobshop.solve(shop, **limit)
    assert kept.objective <= fresh.objective + timedelta(minutes=30)
    assert 0 < len(kept.moved) < shop.operation_count / 2
    assert jobshop.solve(shop, keep=old, **limit).moved == kept.moved

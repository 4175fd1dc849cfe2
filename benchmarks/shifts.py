"""Hours by machine, beside CP-SAT. About 10 minutes."""

from datetime import datetime, timedelta
from functools import partial
from statistics import geometric_mean

import numpy as np

import jobshop
from benchmarks import harness
from benchmarks.harness import log
from benchmarks.shop_bounds import PANEL

SECONDS, TICK, MONDAY = 10, timedelta(minutes=5), datetime(2026, 3, 2, 6)
SHIFTS = (
    "Mon-Fri 06:00-14:00",
    "Mon-Fri 06:00-22:00",
    "Mon-Fri 06:00-14:00, 14:00-22:00, 22:00-06:00",
)
DAY, WEEK = 288, 7 * 288  # ticks


def routes_of(name):
    return jobshop.read(harness.known("shop")[name]["path"]).jobs


def on_shifts(routes):
    """Machine m works 1 + m % 3 shifts."""
    return jobshop.Instance(
        [[(machine, length * TICK) for machine, length in route] for route in routes],
        release=[MONDAY] * len(routes),
        hours={machine: SHIFTS[machine % 3] for machine, _ in routes[0]},
    )


def _by_days(model, tick, daily, horizon):
    """When a tick of working time begins, from its week, its day and the rest."""
    week, day, rest = (model.new_int_var(0, most, "") for most in (horizon // WEEK, 4, daily - 1))
    model.add(tick == 5 * daily * week + daily * day + rest)
    return WEEK * week + DAY * day + rest


def _by_gaps(model, tick, daily, horizon):
    """The same, from a literal for each closed time that lies before it."""
    time, earlier = tick, None
    for day in range(1, 5 * (horizon // WEEK + 1) + 1):
        if closed := DAY - daily + 2 * DAY * (day % 5 == 0):
            is_past = model.new_bool_var("")
            model.add(tick >= day * daily).only_enforce_if(is_past)
            model.add(tick < day * daily).only_enforce_if(~is_past)
            if earlier is not None:
                model.add_implication(is_past, earlier)
            time, earlier = time + closed * is_past, is_past
    return time


def cp_sat(name, horizon, encoding):
    """Each machine's intervals count its working time. Returns a bound and a makespan, in ticks."""
    from ortools.sat.python import cp_model

    model, users, elapsed = cp_model.CpModel(), {}, {"days": _by_days, "gaps": _by_gaps}[encoding]
    makespan = model.new_int_var(0, horizon, "")
    for route in routes_of(name):
        ready = 0
        for machine, length in (step for step in route if step[1]):
            daily = DAY // 3 * (1 + machine % 3)
            own = model.new_int_var(0, 5 * daily * (horizon // WEEK + 1) - length, "")
            users.setdefault(machine, []).append(model.new_fixed_size_interval_var(own, length, ""))
            start, end = (model.new_int_var(0, horizon, "") for _ in range(2))
            model.add(start == elapsed(model, own, daily, horizon))
            model.add(end == elapsed(model, own + length - 1, daily, horizon) + 1)
            model.add(end >= start + length)
            model.add(start >= ready)
            ready = end
        model.add(makespan >= ready)
    for machine, intervals in users.items():
        model.add_no_overlap(intervals)
        daily, load = DAY // 3 * (1 + machine % 3), sum(each.size_expr() for each in intervals)
        last = model.new_int_var(load - 1, 5 * daily * (horizon // WEEK + 1) - 1, "")
        for each in intervals:  # redundant, but it lets the machine's load bound the makespan
            model.add(last >= each.end_expr() - 1)
        model.add(makespan > elapsed(model, last, daily, horizon))
    model.minimize(makespan)
    solver = cp_model.CpSolver()
    solver.parameters.num_workers, solver.parameters.max_time_in_seconds = 8, SECONDS
    is_found = solver.solve(model) in (cp_model.OPTIMAL, cp_model.FEASIBLE)
    return round(solver.best_objective_bound), round(solver.objective_value) if is_found else None


def panel():
    """CP-SAT gets our first schedule as its horizon, and stands at that if it finds none."""
    jobshop.solve(on_shifts(routes_of("ft10")), time_limit=1)
    rows = {"ours": [], "days": [], "gaps": []}
    for name in PANEL:
        shop = on_shifts(routes_of(name))
        first = (jobshop.solve(shop, work_limit=0).objective - MONDAY) // TICK
        bound = jobshop.lower_bound(shop, time_limit=SECONDS).value
        schedule = jobshop.solve(shop, time_limit=SECONDS).schedule
        schedule.check()
        rows["ours"].append([(each - MONDAY) // TICK for each in (bound, schedule.objective)])
        for encoding in ("days", "gaps"):
            call = f"cp_sat({name!r}, {first}, {encoding!r})"
            (lower, upper), _ = harness.in_new_process("benchmarks.shifts", call)
            rows[encoding].append((lower, upper or first))
        log(name, first, *(own[-1] for own in rows.values()))
        assert max(own[-1][0] for own in rows.values()) <= min(own[-1][1] for own in rows.values())
    ours, days, gaps = map(np.array, rows.values())
    best = np.c_[np.maximum(days, gaps)[:, 0], np.minimum(days, gaps)[:, 1]]
    for label, peer in (("by days", days), ("by days or by gaps, whichever is better", best)):
        bounds, schedules = map(geometric_mean, (ours / peer).T.tolist())
        closed = [np.count_nonzero(own[:, 0] == own[:, 1]) for own in (ours, peer)]
        yield (
            f"Panel on shifts, over CP-SAT {label}",
            f"bound {bounds:.3f}, schedule {schedules:.3f}; optimal {closed[0]} to {closed[1]}",
        )


def plan_for_a_year(jobs=200, steps=10, machines=20):
    """In seconds, with orders all through the year, holidays, and both changes of the clocks."""
    from zoneinfo import ZoneInfo

    rng, first = np.random.default_rng(27), MONDAY.replace(tzinfo=ZoneInfo("Europe/Warsaw"))
    release = [first + timedelta(days=int(day)) for day in rng.integers(330, size=jobs)]
    return {
        "jobs": [
            [
                jobshop.Operation(int(machine), int(length), may_pause=bool(length > 4 * 3600))
                for machine, length in zip(
                    rng.choice(machines, steps, replace=False),
                    rng.integers(600, 30 * 3600, steps),
                    strict=True,
                )
            ]
            for _ in range(jobs)
        ],
        "release": release,
        "due": [each + timedelta(days=30) for each in release],
        "hours": {machine: SHIFTS[machine % 3] for machine in range(machines)},
        "holidays": "2026-05-01, 2026-08-03..2026-08-14, 2026-12-24..2026-12-27",
        "unit": "seconds",
    }


def timed_year():
    def solved(arguments):
        result = jobshop.solve(jobshop.Instance(**arguments), time_limit=0.5)
        result.schedule.check()
        return result

    solved(plan_for_a_year())  # loads the compiled code
    seconds, result = harness.least_seconds(partial(solved, plan_for_a_year()), 1)
    first = next(each.seconds for each in result.history if each.upper_bound is not None)
    longer = jobshop.solve(jobshop.Instance(**plan_for_a_year()), time_limit=SECONDS)
    return first, seconds, *map(str, (result.objective, longer.objective, longer.lower_bound))


def year():
    (first, seconds, quick, best, bound), peak = harness.in_new_process(
        "benchmarks.shifts", "timed_year()"
    )
    yield (
        "A year in seconds, 2,000 operations",
        f"first schedule in {first:.2f} s; built, solved and checked in {seconds:.2f} s ({quick}); "
        f"in 10 s {best}, bound {bound}; {peak:.0f} MB",
    )


if __name__ == "__main__":
    harness.main(__doc__, panel, year)

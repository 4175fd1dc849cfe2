"""Deadlines, breaks, lags, hours and open shops, beside CP-SAT on both cores. About 15 minutes."""

from datetime import datetime
from statistics import geometric_mean

import numpy as np

import carlier
import jobshop
from benchmarks import harness
from benchmarks.harness import least_seconds, log
from benchmarks.shop_bounds import KNOWN, PANEL, read
from jobshop import Operation
from tests.support import plans

SETTLED = ("optimal", "infeasible")


def open_shops():
    ours, theirs, contradictions = [], [], 0
    for name, row in harness.known("shop/open").items():
        result = jobshop.solve(jobshop.read(row["path"], format="openshop"), time_limit=10)
        result.schedule.check()
        peer = harness.cp_sat("open", row["path"], 10)
        contradictions += (
            result.lower_bound > row["best_upper"] or result.objective < row["best_lower"]
        )
        ours += [result.runtime] * (result.status == "optimal")
        theirs += [peer["seconds"]] * peer["optimal"]
        log(name, result, peer)
    yield (
        "Open shops proved in 10 s each, of 192",
        f"{len(ours)}, {contradictions} contradictions; CP-SAT {len(theirs)}",
    )


def one_machine_plan(jobs, seed):
    """An order book at 85% of full load, with a break for each 25 jobs. Seeds differ in slack."""
    rng = np.random.default_rng([jobs, seed])
    length = rng.integers(1, 51, jobs)
    span = int(length.sum() / 0.85)
    release, stops = (
        rng.integers(0, span, jobs),
        np.linspace(0, span, jobs // 25 + 2, dtype=int)[1:-1],
    )
    limit = release + length + rng.integers(0, (200, 400, 800, 1600)[seed % 4], jobs) + 40
    return {
        "jobs": [[Operation(0, each)] for each in length.tolist()],
        "release": release.tolist(),
        "due": (release + length + rng.integers(0, 500, jobs)).tolist(),
        "deadline": [each if rng.random() < 1 / 3 else None for each in limit.tolist()],
        "breaks": {0: [(at, at + int(rng.integers(20, 61))) for at in stops.tolist()]},
    }


def one_machine():
    statuses, missed, ratios = [], 0, []
    for plan in (one_machine_plan(jobs, seed) for jobs in (200, 500, 1000) for seed in range(16)):
        seconds, result = least_seconds(
            lambda plan=plan: carlier.solve(plans.as_one_machine(plan), time_limit=5), 1
        )
        peer, status = plans.cp_sat(plan, seconds=5, workers=2)
        log(len(plan["jobs"]), result, f"{seconds:.4f} s; CP-SAT", status, peer.wall_time)
        statuses.append(result.status)
        if status in SETTLED:
            assert result.status not in SETTLED or result.status == status
            assert result.status != "optimal" or result.objective == peer.objective_value
            missed += result.status not in SETTLED
            ratios.append(peer.wall_time / seconds)
    yield (
        f"One machine with breaks and deadlines, 5 s each, of {len(statuses)}",
        f"{sum(each in SETTLED for each in statuses)} settled "
        f"({statuses.count('infeasible')} infeasible); "
        f"CP-SAT {len(ratios)}, of which we miss {missed}; {geometric_mean(ratios):.0f}x sooner "
        f"(least {min(ratios):.1f}x)",
    )


def shop_plan(name):
    """Three breaks on each machine, a lag after a third of the operations, and a deadline for a
    fifth of the jobs, midway between the job's own length and the plain shop's best makespan."""
    shop, best = read(name), KNOWN[name]["best_upper"]
    rng = np.random.default_rng([len(shop), best])
    mean = int(np.mean([length for route in shop.jobs for _, length in route]))
    routes = [
        [Operation(*step, lag=int(rng.integers(mean) * (rng.random() < 1 / 3))) for step in route]
        for route in shop.jobs
    ]
    lengths = [sum(step.duration + step.lag for step in route) for route in routes]
    starts = {
        m: ((np.arange(3) + rng.random(3)) * best / 3).astype(int).tolist() for m in shop.machines
    }
    return {
        "jobs": routes,
        "deadline": [
            (each + best) // 2 + 4 * mean if j % 5 == 0 else None for j, each in enumerate(lengths)
        ],
        "breaks": {
            m: [(at, at + int(rng.integers(mean // 2, mean))) for at in own]
            for m, own in starts.items()
        },
    }


def panel():
    uppers, lowers, ours, missed = [], [], 0, 0
    for name in PANEL:
        plan = shop_plan(name)
        result = jobshop.solve(jobshop.Instance(**plan), time_limit=10)
        peer, status = plans.cp_sat(plan, seconds=10, workers=2)
        log(name, result, "CP-SAT", status, peer.best_objective_bound, peer.objective_value)
        if result.schedule:
            ours += plans.objective_of(plan, result.schedule.start) == result.objective
        if status in ("optimal", "feasible"):
            assert result.lower_bound <= peer.objective_value
            missed += result.schedule is None
            uppers += [result.objective / peer.objective_value] if result.schedule else []
            lowers.append(result.lower_bound / peer.best_objective_bound)
    yield (
        "Panel with breaks, lags and deadlines, 10 s each",
        f"{ours} schedules; CP-SAT {len(lowers)}, of which we miss {missed}; schedules "
        f"{1 - geometric_mean(uppers):.1%} shorter, bounds {geometric_mean(lowers) - 1:.1%} higher",
    )


def hours():
    release, length, delivery = carlier.generate("uniform", 10**6).ticks.times
    first, minute = np.datetime64(datetime(2026, 3, 2)), np.timedelta64(1, "m")
    columns = {"release": first + release * minute, "processing": length, "unit": "minutes"}
    columns["due"] = first + (release.max() - delivery) * minute
    plain, working = (
        least_seconds(lambda text=text: carlier.solve(carlier.Instance(**columns, hours=text)), 3)
        for text in (None, "Mon-Fri 08:00-12:00, 12:30-16:00; Sat 08:00-12:00")
    )
    assert plain[1].status == working[1].status == "optimal"
    yield (
        "10⁶ jobs built and solved with hours",
        f"{working[0]:.2f} s, {working[0] / plain[0]:.2f}x the time without",
    )


if __name__ == "__main__":
    carlier.solve(plans.as_one_machine(one_machine_plan(50, 0)))  # compiles
    harness.main(__doc__, one_machine, panel, hours, open_shops)

"""Planning again, and the report, on generated plants of 40 to 400 orders. About 15 minutes."""

import warnings
from collections import Counter
from functools import cache, partial
from pathlib import Path

import numpy as np

import jobshop
from benchmarks import harness
from benchmarks.harness import log
from jobshop.replanning.again import replan
from tests.support import plants
from tests.support.causes import check_causes

SECONDS, SEEDS = 10, range(100, 120)
SIZES = np.geomspace(40, 400, len(SEEDS)).round().astype(int).tolist()
warnings.simplefilter("ignore")


@cache
def monday(seed, orders, objective):
    shop = jobshop.read(plants.plant(seed, orders), hours=plants.HOURS, objective=objective)
    return shop, jobshop.solve(shop, time_limit=SECONDS)


def wednesday(seed, orders, objective):
    """All has gone to plan. Even seeds then get a rush order, and odd ones a breakdown."""
    rows = plants.with_progress(
        plants.plant(seed, orders), monday(seed, orders, objective)[1].schedule
    )
    rows, breaks = (
        (rows, plants.breakdown(seed // 2)) if seed % 2 else (rows + plants.rush_order(seed), None)
    )
    return jobshop.read(
        rows, hours=plants.HOURS, objective=objective, now=plants.WEDNESDAY, breaks=breaks
    )


def again(objective, every):
    ratios, excesses, kept_in_all, fresh_in_all, unchanged = [], [], 0, 0, 0
    cases = [*zip(SEEDS, SIZES, strict=True)][::every]
    for seed, orders in cases:
        (shop, old), today = monday(seed, orders, objective), wednesday(seed, orders, objective)
        same = jobshop.solve(shop, keep=old.schedule, time_limit=1)
        unchanged += not same.moved or same.objective < old.objective
        fresh = jobshop.solve(today, time_limit=SECONDS)
        kept = jobshop.solve(today, time_limit=SECONDS, keep=old.schedule)
        kept.schedule.check()
        moved = len(replan(today, old.schedule).moved(fresh.schedule))
        ratios.append(len(kept.moved) / max(moved, 1))
        excess = (kept.objective - fresh.objective).total_seconds()
        excesses.append(excess / max(abs(fresh.objective.total_seconds()), 1))
        kept_in_all, fresh_in_all = kept_in_all + len(kept.moved), fresh_in_all + moved
        log(orders, len(kept.moved), moved, kept, fresh)
    name, ratios, excesses = objective or "maximum lateness", np.array(ratios), np.array(excesses)
    yield f"{name}, nothing changed", f"no move without a gain on {unchanged} of {len(cases)}"
    yield (
        f"{name}, moved over a fresh solve's",
        f"{kept_in_all} of {fresh_in_all}; mean {ratios.mean():.2f}, "
        f"median {np.median(ratios):.2f}, most {ratios.max():.2f}; "
        f"at most half on {np.sum(ratios <= 0.5)}",
    )
    yield (
        f"{name}, objective over a fresh solve's",
        f"mean {excesses.mean():+.1%}, most {excesses.max():+.1%}; within 1% on "
        f"{np.sum(excesses <= 0.01)}; both on {np.sum((excesses <= 0.01) & (ratios <= 0.5))}",
    )


def lateness():
    yield from again(None, 1)


def tardiness():
    yield from again("tardiness", 3)


def report():
    path, kinds = Path(harness.SCRATCH.name) / "plan.html", Counter()
    _, result = monday(SEEDS[-1], SIZES[-1], None)
    seconds, _ = harness.least_seconds(partial(jobshop.write_report, path, result), 1)
    size = path.stat().st_size / 1e6
    yield "The report for 400 orders", f"{size:.1f} MB, in {seconds / SECONDS:.2f} of a 10 s limit"
    for seed, orders in zip(SEEDS, SIZES, strict=True):
        shop, result = monday(seed, orders, None)
        check_causes(shop, result.schedule)
        kinds.update(each.cause.kind for each in jobshop.late_jobs(result.schedule))
    yield "Causes that are true of their schedules", f"all {kinds.total()}: {dict(kinds)}"


if __name__ == "__main__":
    harness.main(__doc__, lateness, tardiness, report)

"""Objectives that are sums, beside CP-SAT. About 30 minutes."""

import sys
from statistics import mean

import numpy as np

import jobshop
from benchmarks import harness
from benchmarks.choices import SECONDS, SHOPS, panel, proved_bound, rows_of
from benchmarks.harness import SHARED, log
from carlier.common.options import SUMS

sys.path.append(str(SHARED / "peers"))
import shop_models


def tardiness():
    yield from panel("tardiness")


def one_machine():
    yield from panel("one-machine-tardiness")


def fresh_shop(jobs, machines, seed, objective=None):
    """Due dates lie between a job's own work and that plus 60% of a machine's mean load."""
    rng = np.random.default_rng([jobs, machines, seed, 24])
    lengths = rng.integers(1, 100, (jobs, machines))
    due = lengths.sum(axis=1) + 0.6 * rng.random(jobs) * lengths.sum() / machines
    routes = [np.c_[rng.permutation(machines), own] for own in lengths]
    weights = rng.integers(1, 6, jobs) if objective else None
    return jobshop.Instance(routes, due=due.astype(int), objective=objective, weights=weights)


def cp_sat(shop, objective, lateness=None):
    """In a process of its own. With a `lateness`, no job may be later than that."""
    limits = [None if lateness is None else due + lateness for due in shop.due.tolist()]
    routes = [
        [shop_models.Step({machine: length}, deadline=limit) for machine, length in route]
        for route, limit in zip(shop.jobs, limits, strict=True)
    ]
    weights = None if shop.weights is None else shop.weights.tolist()
    return harness.peer(shop_models.Shop(routes, objective, shop.due.tolist(), weights), SECONDS)


def fresh():
    for objective in SUMS:
        for size in ((15, 6), (40, 8)):
            found = []
            for shop in (fresh_shop(*size, seed, objective) for seed in (1, 2)):
                bound, result = proved_bound(shop, SECONDS), jobshop.solve(shop, time_limit=SECONDS)
                peer = cp_sat(shop, objective)
                log(objective, size, bound, result.objective, peer)
                found.append((bound, peer["lower_bound"], result.objective, peer["objective"]))
            ours, theirs, schedule, their_schedule = np.sum(found, axis=0)
            yield (
                f"Fresh, {objective}, {size[0]}x{size[1]}: bound; schedule, over CP-SAT's",
                f"{ours / theirs:.3f}; {schedule / their_schedule:.3f}",
            )


def ties():
    ratios, seconds = [], []
    for shop in (fresh_shop(20, 6, seed) for seed in range(8)):
        result = jobshop.solve(shop, time_limit=SECONDS)
        peer = cp_sat(shop, "tardiness", result.objective)
        log(result, total := sum(result.schedule.late.values()), peer)
        ratios += [total / peer["objective"]] if peer["objective"] else []
        seconds += [each.seconds for each in result.efforts if each.method == "ties"]
    yield (
        f"Tardiness at the least maximum lateness over CP-SAT's, {len(ratios)} shops of 20x6",
        f"{mean(ratios):.3f}, most {max(ratios):.3f}, in at most {max(seconds):.2f} s",
    )


def scaled_bound(scale, noise):
    shop, rng = (
        jobshop.read(SHOPS / "tardiness/shop/la26-f1.3.txt", format="tardiness"),
        np.random.default_rng(0),
    )
    routes = [
        [(m, scale * p + int(rng.integers(-noise, noise + 1))) for m, p in r] for r in shop.jobs
    ]
    return proved_bound(shop.replace(jobs=routes, due=scale * shop.due), SECONDS) / scale


def units():
    plain = scaled_bound(1, 0)
    for scale, noise in ((60, 0), (60, 1), (20_000, 1)):
        bound, memory = harness.in_new_process("benchmarks.sums", f"scaled_bound({scale}, {noise})")
        yield (
            f"la26 with times x {scale} and noise of {noise}: bound over the scaled one",
            f"{bound / plain:.4f}, in {memory:.0f} MB",
        )


def records():
    """The open shops. A run ends as soon as its bound is above the best published."""
    rows = [row for row in rows_of(SHOPS / "tardiness/known.csv") if row["file"].startswith("shop")]
    rows, ratios = [row for row in rows if int(row["best_lower"]) < int(row["best_upper"])], []
    for row in rows:
        shop, known = (
            jobshop.read(SHOPS / "tardiness" / row["file"], format="tardiness"),
            int(row["best_lower"]),
        )
        bound = proved_bound(
            shop, SECONDS, callback=lambda step, known=known: step.lower_bound > known
        )
        log(row["file"], known, bound, row["best_upper"])
        assert bound <= int(row["best_upper"])
        ratios.append(bound / known)
    yield f"Of {len(rows)} open shops, above the best published bound", sum(r > 1 for r in ratios)


if __name__ == "__main__":
    harness.main(__doc__, tardiness, one_machine, fresh, ties, units, records)

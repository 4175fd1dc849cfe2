"""Flexible shops and unrelated machines beside CP-SAT. About 30 minutes."""

import csv
import sys
from pathlib import Path
from statistics import mean

import numpy as np

import jobshop
from benchmarks import harness
from benchmarks.harness import SCRATCH, SHARED, log

SHOPS, SECONDS = SHARED / "data/shop", 10
PROOF = Path(SCRATCH.name) / "proof"
FRESH = (12, 8), (15, 10), (20, 10), (25, 12), (30, 15), (40, 15)


def rows_of(path):
    return list(csv.DictReader(path.read_text().splitlines()))


def proved_bound(shop, seconds, **options):
    PROOF.unlink(missing_ok=True)
    bound = jobshop.lower_bound(shop, time_limit=seconds, proof=PROOF, **options).value
    assert jobshop.verify(shop, PROOF) == bound
    return bound


def both_sides(kind, path, read=None):
    """Our verified bound and our schedule, and CP-SAT's."""
    shop = read(path) if read else jobshop.read(path, format=kind)
    bound, result = proved_bound(shop, SECONDS), jobshop.solve(shop, time_limit=SECONDS)
    result.schedule.check()
    peer = harness.run_json(sys.executable, SHARED / "peers/shop_models.py", kind, path, SECONDS)
    log(path.name, bound, result.objective, peer)
    return bound, result.objective, peer["lower_bound"], peer["objective"]


def panel(kind, read=None):
    rows = [row for row in rows_of(SHOPS / "panels.csv") if row["kind"] == kind]
    ratios = [
        [
            value and value / int(row["best_upper"])
            for value in both_sides(kind, SHOPS / row["file"], read)
        ]
        for row in rows
    ]
    bounds, schedules, their_bounds, theirs = zip(*ratios, strict=True)
    yield f"Panel `{kind}`: bound", f"{mean(bounds):.4f}; CP-SAT {mean(their_bounds):.4f}"
    yield (
        f"Panel `{kind}`: schedule",
        f"{mean(schedules):.4f}; CP-SAT {mean(filter(None, theirs)):.4f}, "
        f"and none on {theirs.count(None)}",
    )


def flexible():
    yield from panel("flexible")


def unrelated():
    yield from panel("unrelated")


def fresh_shop(jobs, machines, seed):
    """One to four machines for each operation, each up to half as slow again as the quickest."""
    rng = np.random.default_rng([jobs, machines, seed])

    def operation():
        options, least = (
            rng.choice(machines, rng.integers(1, 5), replace=False),
            rng.integers(5, 60),
        )
        return {int(machine): int(least * rng.uniform(1, 1.5)) for machine in options}

    return jobshop.Instance(
        [
            [operation() for _ in range(rng.integers(machines // 2, machines + 1))]
            for _ in range(jobs)
        ]
    )


def fresh():
    path, found = Path(SCRATCH.name) / "fresh.fjs", []
    for jobs, machines in FRESH:
        jobshop.write(path, fresh_shop(jobs, machines, 1))
        found.append(both_sides("flexible", path))
    bounds, schedules = ([own[at] / own[at + 2] for own in found] for at in (0, 1))
    yield (
        f"{len(found)} fresh shops: bound over CP-SAT's",
        f"{mean(bounds):.4f}, least {min(bounds):.4f}",
    )
    yield "Schedule over CP-SAT's", f"{mean(schedules):.4f}, most {max(schedules):.4f}"


def records():
    """Of the open flexible shops, those with a verified bound above the best published."""
    for row in rows_of(SHOPS / "flexible/known.csv"):
        if int(row["best_lower"]) < int(row["best_upper"]):
            bound = proved_bound(jobshop.read(SHOPS / "flexible" / row["file"]), SECONDS)
            log(row["file"], row["best_lower"], bound, row["best_upper"])
            assert bound <= int(row["best_upper"])
            if bound > int(row["best_lower"]):
                yield (
                    f"`{row['file'].removesuffix('.txt')}`",
                    f"{bound}, against {row['best_lower']}",
                )


if __name__ == "__main__":
    harness.main(__doc__, flexible, unrelated, fresh, records)

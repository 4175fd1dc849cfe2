"""Today's code beside a release, turn by turn in one run: `python -m benchmarks.release COMMIT`.

Each side runs in processes of its own, on the released interface alone. Without a commit, today's
code runs alone, in the parts that compare it with published values.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
from collections import defaultdict
from pathlib import Path
from statistics import geometric_mean

import numpy as np

import jobshop
from benchmarks import harness
from benchmarks.reading import cases, written
from benchmarks.shop_bounds import CLOSED, KNOWN, PANEL, score

ROOT = Path(__file__).parents[1]
HARD = """
import carlier, json, sys
carlier.solve(carlier.generate("chain", 200))
def best(instance):
    first = carlier.solve(instance, time_limit=5)
    again = [carlier.solve(instance).runtime for _ in range(4 * (first.runtime < 0.2))]
    return min([first.runtime, *again]) if first.status == "optimal" else None
print(json.dumps([best(carlier.read(path)) for path in sys.argv[1:]]))
"""
SHOPS = """
import jobshop, json, sys
call, layout, seed, seconds, *paths = sys.argv[1:]
for name, scale in (("ta21", 1), ("ta22", 100)):  # compiles, for narrow and for wide times
    routes = [[(m, scale * p + 1) for m, p in route] for route in jobshop.taillard(name).jobs]
    jobshop.solve(jobshop.Instance(routes), time_limit=0.2)
def run(path):
    shop = jobshop.read(path, format=layout or None)
    result = getattr(jobshop, call)(shop, time_limit=float(seconds), seed=int(seed))
    if call == "lower_bound":
        return result.value, result.upper_bound, result.runtime
    result.schedule.check()
    return result.lower_bound, result.objective, result.runtime
print(json.dumps(list(map(run, paths))))
"""
READ = """
import sys, timeit
read = __import__(sys.argv[1]).read
print(min(timeit.repeat(lambda: read(sys.argv[2]), "import gc; gc.enable()", number=1, repeat=3)))
"""
HISTORIES = """
import jobshop, sys
from tests.support.plans import random_plan
shops = {name: jobshop.taillard(name) for name in ("ta01", "ta21", "ta51")}
shops["50x45"] = jobshop.generate(50, 45, 1, 2)
shops["open"] = jobshop.generate(8, 8, 1, 2).replace(ordered=False)
shops["groups"] = jobshop.generate(12, 5, 1, 2).replace(capacity={0: 2, 3: 3})
kinds = ["release", "due", "breaks", "lag"], ["release", "deadline", "breaks"]
shops |= {f"plan {s}": jobshop.Instance(**random_plan(s, 16, 8, kinds[s % 2])) for s in range(6)}
calls = {method: (jobshop.lower_bound, {"method": method}) for method in ("shaving", "search")}
calls |= {"solve": (jobshop.solve, {}), "proof": (jobshop.lower_bound, {"proof": sys.argv[1]})}
for name, shop in shops.items():
    for call, (function, options) in calls.items():
        if not (shop.capacity and "proof" in options):
            result = function(shop, work_limit=4 * 10**7, workers=1, seed=1, **options)
            print(f"{name}, {call}:", [step[1:] for step in result.history])
"""
FIXED_WORK = """
import jobshop, json
from datetime import datetime
shops = {name: jobshop.taillard(name) for name in ("ta21", "ta41")}
dates = {"release": [datetime(2026, 3, 2, 6)] * 20, "unit": "minutes"}
shops["one calendar"] = jobshop.Instance(shops["ta21"].jobs, hours="Mon-Fri 06:00-14:00", **dates)
shops["groups"] = jobshop.generate(40, 10, 1, 2).replace(capacity=dict.fromkeys(range(10), 3))
shops["a sum"] = jobshop.generate(15, 10, 1, 2).replace(objective="completion")
routes = [[jobshop.Operation(*step, max_lag=20) for step in job[:-1]] + [job[-1]]
          for job in jobshop.taillard("ta01").jobs]
shops["maximum lags"] = jobshop.Instance(routes)
def seconds(call, shop):
    return [call(shop, work_limit=work, workers=1).runtime for work in (10**7, 10**8)][1]
calls = jobshop.lower_bound, jobshop.solve
print(json.dumps({name: sum(seconds(c, shop) for c in calls) for name, shop in shops.items()}))
"""
LONG_JOBS = "dct-long-100-100000-2.zip"
SOLVE = ("-m", "carlier", "solve", "instances/seven_jobs.txt")
SEARCH = ("-m", "jobshop", "bound", "ta01", "--time-limit", "1")


def python(tree, *words, **environment):
    options = {"cwd": tree, "env": os.environ | environment, "capture_output": True, "check": True}
    return subprocess.run([sys.executable, *map(str, words)], **options).stdout


def hard(trees):
    paths = [row["path"] for row in harness.known("single").values()]
    old, new = (json.loads(python(tree, "-c", HARD, *paths)) for tree in trees)
    ratio = geometric_mean(b / a for a, b in zip(old, new, strict=True) if a and b)
    yield "Hard set proved in 5 s each", sum(map(bool, old)), sum(map(bool, new))
    yield "Time on those that both prove", 1, f"{ratio:.2f}"


def shops(trees, call, paths, seconds=10, layout="", seed=0):
    """For each tree: the lower bounds, the upper bounds and the times. They take turns often."""
    sides, size = [[] for _ in trees], 4 + len(paths) // 10 if seconds <= 10 else 1
    for first in range(0, len(paths), size):
        for side, tree in zip(sides, trees, strict=True):
            words = SHOPS, call, layout, seed, seconds, *paths[first : first + size]
            side += json.loads(python(tree, "-c", *words))
    for path, *runs in zip(paths, *sides, strict=True):
        harness.log(path.stem, *runs)
    return [np.array(side, float).T for side in sides]


def classic(trees, call, names, seconds=10, seed=0):
    sides = shops(trees, call, [KNOWN[name]["path"] for name in names], seconds, seed=seed)
    best = np.array([KNOWN[name]["best_upper"] for name in names])
    assert all((lower <= best).all() for lower, _, _ in sides)
    return sides, best


def proved(sides):
    return [int((lower == upper).sum()) for lower, upper, _ in sides]


def panel(trees):
    for seed in range(2):
        sides, _ = classic(trees, "lower_bound", PANEL, seed=seed)
        yield f"Panel, lower score, seed {seed}", *(score(PANEL, side[0]) for side in sides)


def schedules(trees):
    sides, best = classic(trees, "solve", PANEL)
    yield "Panel, upper score", *(f"{geometric_mean(side[1] / best):.4f}" for side in sides)


def two_stages(trees):
    sides, best = classic(trees, "solve", [f"dmu{number}" for number in range(71, 81)], 60)
    excesses = [upper / best - 1 for _, upper, _ in sides]
    yield "dmu71 to 80 at 60 s", *(f"{e.mean():.1%}, at most {e.max():.1%}" for e in excesses)


def long_jobs(trees):
    sides = shops(trees, "solve", [harness.SHARED / "data/shop/large" / LONG_JOBS], 60)
    yield LONG_JOBS, *(f"{up / low - 1:.0%} in {time:.1f} s" for (low,), (up,), (time,) in sides)


def optima(trees):
    yield f"Proved of {len(CLOSED)} classic shops", *proved(classic(trees, "solve", CLOSED)[0])


def open_shops(trees):
    paths = [row["path"] for row in harness.known("shop/open").values()]
    yield (
        f"Proved of {len(paths)} open shops",
        *proved(shops(trees, "solve", paths, 10, "openshop")),
    )


def fresh(trees):
    """Shops on which no setting was tuned."""
    rng, paths = np.random.default_rng(21), []
    for size in [(15, 15)] * 8 + [(20, 10), (30, 15), (50, 20)] * 3 + [(20, 15), (20, 20)] * 2:
        paths.append(Path(harness.SCRATCH.name) / f"{len(paths)}-{size[0]}x{size[1]}.txt")
        jobshop.write(paths[-1], jobshop.generate(*size, *rng.integers(1, 2**31 - 1, 2).tolist()))
    yield from compared(f"{len(paths)} fresh shops", shops(trees, "solve", paths))


def fresh_open(trees):
    """Every job and machine has the same load, as in the hardest published open shops."""
    rng, paths = np.random.default_rng(21), []
    for size in (6, 7, 8, 10) * 4:
        times = np.full((size, size), 1000 // size)
        for _ in range(20 * size**2):
            rows, columns = (rng.choice(size, 2, replace=False) for _ in "rc")
            moved = rng.integers(times[rows, columns].min())
            times[rows, columns] -= moved
            times[rows, columns[::-1]] += moved
        paths.append(Path(harness.SCRATCH.name) / f"open-{len(paths)}-{size}.txt")
        np.savetxt(paths[-1], times, "%d", header=f"{size} {size}", comments="")
    sides = shops(trees, "solve", paths, 10, "openshop")
    yield from compared(f"{len(paths)} fresh open shops", sides)


def compared(what, sides):
    yield f"Proved of {what}", *proved(sides)
    for name, old, new in zip(("bounds", "schedules", "times"), *sides, strict=True):
        yield f"Their {name}", 1, f"{geometric_mean(new / old):.4f}"


def startup(trees):
    caches = defaultdict(lambda: tempfile.mkdtemp(dir=harness.SCRATCH.name))

    def seconds(tree, words, repeats):
        cache, mode = caches[tree, words], "always" if repeats > 1 else ""
        return harness.least_seconds(
            lambda: python(tree, *words, NUMBA_CACHE_DIR=cache, CARLIER_COMPILE=mode), repeats
        )

    for name, words, repeats in (
        ("`carlier --help`", ("-m", "carlier", "--help"), 10),
        ("First `carlier solve`", SOLVE, 1),
        ("Later `carlier solve`", SOLVE, 8),
        ("`import numba`", ("-c", "import numba"), 10),
        ("First `jobshop bound ta21`", ("-m", "jobshop", "bound", "ta21"), 1),
        ("First shop search", SEARCH, 1),
        ("Later shop search", SEARCH, 5),
    ):
        yield name, *(f"{seconds(tree, words, repeats)[0]:.2f} s" for tree in trees)


def reading(trees):
    for name, package, header, lines in cases():
        words = "-c", READ, package.__name__, written(header, lines)
        runs = [[float(python(tree, *words)) for tree in trees] for _ in range(2)]
        yield f"10⁶ rows: {name}", *(f"{min(side):.2f} s" for side in zip(*runs, strict=True))


def histories(trees):
    """With a seed and a work limit, a change that only moves code must leave them all alike."""
    proof = Path(harness.SCRATCH.name) / "proof"
    old, new = (python(tree, "-c", HISTORIES, proof).decode().splitlines() for tree in trees)
    changed = [line.split(":")[0] for line in new if line not in old]
    yield f"Same histories, but for: {'; '.join(changed)}", len(old), len(new) - len(changed)


def fixed_work(trees):
    runs = [[json.loads(python(tree, "-c", FIXED_WORK)) for tree in trees] for _ in range(3)]
    for name in runs[0][0]:
        least = (min(run[name] for run in side) for side in zip(*runs, strict=True))
        yield f"The same work on {name}", *(f"{seconds:.2f} s" for seconds in least)


SEARCHES = hard, panel, schedules, two_stages, long_jobs, optima, open_shops, fresh, fresh_open
ALONE = [part.__name__ for part in (panel, schedules, two_stages, long_jobs, optima, open_shops)]
PARTS = {part.__name__: part for part in (*SEARCHES, startup, reading, histories, fixed_work)}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("commit", nargs="?")
    parser.add_argument("--only", nargs="+", choices=PARTS)
    arguments = parser.parse_args()
    trees, names = {"Now": ROOT}, arguments.only or (PARTS if arguments.commit else ALONE)
    if arguments.commit:
        trees = {"Release": tempfile.mkdtemp(dir=harness.SCRATCH.name)} | trees
        packed = subprocess.check_output(["git", "archive", arguments.commit], cwd=ROOT)
        subprocess.run(["tar", "x", "-C", trees["Release"]], input=packed, check=True)
    elif not set(names) <= set(ALONE):
        parser.error(f"without a commit, choose among {', '.join(ALONE)}")
    rows = (row for name in names for row in PARTS[name](list(trees.values())))
    harness.print_table(["Measure", *trees], rows)

"""Setups and maximum lags, beside CP-SAT. About 20 minutes."""

import sys
from functools import partial
from itertools import product

import numpy as np

import jobshop
from benchmarks import harness
from benchmarks.choices import SECONDS, panel, proved_bound
from benchmarks.harness import SHARED, log

sys.path.append(str(SHARED / "peers"))
import shop_models


def setups():
    yield from panel("setups", jobshop.read)


def waiting(path, share):
    """Each wait is at most this share of its job's mean duration."""
    routes = jobshop.read(path).jobs
    limits = [int(share * sum(p for _, p in route) / len(route)) for route in routes]
    return jobshop.Instance(
        [jobshop.Operation(*step, max_lag=most) for step in route]
        for route, most in zip(routes, limits, strict=True)
    )


def no_wait():
    yield from panel("no-wait", partial(waiting, share=0))


def lags():
    yield from panel("lags", partial(waiting, share=0.5))


def large_shop(seed, is_metric, jobs=200, steps=10, machines=20, families=30):
    """Each operation has up to three machines. Setups are distances in a plane, or else random."""
    rng = np.random.default_rng([seed, 25])

    def operation(family):
        own, least = rng.choice(machines, rng.integers(1, 4), replace=False), rng.integers(10, 60)
        options = {int(machine): int(least * rng.uniform(1, 1.5)) for machine in own}
        return jobshop.Operation(options, family=family)

    def times():
        places = rng.integers(25, size=(families, 2))
        matrix = np.abs(places[:, None] - places).sum(axis=2)
        matrix = (
            matrix
            if is_metric
            else rng.integers(1, 40, matrix.shape) * (1 - np.eye(families, dtype=int))
        )
        return {pair: int(matrix[pair]) for pair in product(range(families), repeat=2)}

    routes = [
        [operation(f) for _ in range(steps)] for f in rng.integers(families, size=jobs).tolist()
    ]
    return routes, {machine: times() for machine in range(machines)}


def large():
    for seed, (name, is_metric) in enumerate((("metric", True), ("random", False))):
        routes, times = large_shop(seed, is_metric)
        shop = jobshop.Instance(routes, setups=times)
        jobshop.solve(shop, time_limit=1)
        seconds, quick = harness.least_seconds(partial(jobshop.solve, shop, time_limit=0.9), 1)
        result, bound = jobshop.solve(shop, time_limit=SECONDS), proved_bound(shop, SECONDS)
        quick.schedule.check()
        steps = [[shop_models.Step(s.options, family=s.family) for s in route] for route in routes]
        peer = harness.peer(shop_models.Shop(steps, setups=times), SECONDS)
        log(quick, result, bound, peer)
        first = next(each for each in quick.history if each.upper_bound is not None)
        yield (
            f"2,000 operations, {name} setups",
            f"{first.upper_bound} in {first.seconds:.2f} s, {quick.objective} in {seconds:.2f} s, "
            f"{result.objective} in 10 s, bound {bound}; CP-SAT {peer['objective']}, "
            f"bound {peer['lower_bound']}",
        )


if __name__ == "__main__":
    harness.main(__doc__, setups, no_wait, lags, large)

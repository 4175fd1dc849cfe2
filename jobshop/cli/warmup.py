"""Run every compiled function once, so that its machine code is in the cache."""

from tempfile import TemporaryDirectory

import numpy as np

import jobshop
from carlier.common.arrays import record
from jobshop.core.learning.exchange import best_of


def warm_up() -> None:
    routes = jobshop.taillard("ta21").jobs
    jobshop.shifting_bottleneck(jobshop.disjunctive_graph(jobshop.Instance(routes)))
    jobshop.polynomial_bounds(jobshop.Instance(routes, breaks={0: [(1, 2)]}))
    selection = jobshop.Selection(jobshop.Instance(routes))
    selection.restore(selection.mark())
    selection.fix((0, 0), (1, 0))
    selection.propagate(selection.bound())
    selection.open_pairs()
    selection.raise_head((0, 0), 1)
    selection.raise_tail((0, 0), 1)
    jobshop.dispatch(jobshop.Instance(routes), "fifo")
    jobshop.lower_bound(jobshop.generate(6, 6, 1, 2), method="shaving", rules=[], bound="kernel")
    jobshop.solve(jobshop.generate(50, 50, 1, 2), work_limit=10**7)
    jobshop.solve(jobshop.Instance(routes[:6], objective="completion"), work_limit=10**7)
    earlier = jobshop.dispatch(jobshop.Instance(routes[:6]), "lpt")
    jobshop.solve(jobshop.Instance(routes[:7]), keep=earlier, work_limit=10**7)
    for scale in (1, 10**9):  # with a choice of machines, for 32 and 64 bits
        shop = jobshop.Instance(
            [[{m: scale * p + 1, "spare": scale * p + 2} for m, p in route] for route in routes]
        )
        for method in ("propagation", "search"):
            jobshop.lower_bound(shop, method=method, work_limit=10**8)
    for most in (None, 50):  # with setups, and with waits too
        steps = [
            [jobshop.Operation(m, p, max_lag=most, cleaning=m) for m, p in own] for own in routes
        ]
        jobshop.solve(jobshop.Instance(steps[:6]), work_limit=10**7)
    with TemporaryDirectory() as folder:
        jobshop.lower_bound(jobshop.Instance(routes), work_limit=10**7, proof=f"{folder}/proof")
    for kind in (np.int32, np.int64):  # as many workers choose among their nogoods
        nogood = np.ones(3, record("variable", "bound", kind=kind))
        best_of(nogood.tobytes(), nogood.dtype, 0)
    for scale in (1, 10**3, 10**9):  # the search is compiled for times of 16, 32 and 64 bits
        shop = jobshop.Instance([[(m, scale * p + 1) for m, p in route] for route in routes])
        for method in ("shaving", "search"):
            jobshop.lower_bound(shop, method=method, work_limit=2 * 10**7)

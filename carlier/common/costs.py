"""Costs: rows (job, operation, due, rate, penalty), job by job, for an objective that is a sum.

A row costs nothing if its operation ends by `due`. Otherwise it costs the penalty, and the rate for
each tick since then. A job pays for its dearest row, and has one for each operation that can be its
last. Neither a rate nor a penalty is negative, so ending sooner never costs more.
"""

from typing import Any

import numpy as np

from carlier.common.arrays import Ints

JOB, ENDING, DUE, RATE, PENALTY = range(5)
NO_COSTS: Ints = np.empty((0, 5), np.int64)


def job_costs(costs: Ints, end: Any) -> Any:
    """For these ends of all operations, in Python's numbers, which cannot overflow."""
    _, operation, due, rate, penalty = costs.T
    late = end[operation].astype(object) - due
    firsts = np.flatnonzero(np.diff(costs[:, JOB], prepend=-1))
    return np.maximum.reduceat((late > 0) * (late * rate + penalty), firsts)


def total_cost(costs: Ints, end: Any) -> Any:
    return job_costs(costs, end).sum()

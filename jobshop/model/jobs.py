"""Which operations make up each job, when it is due, and what it weighs."""

from collections.abc import Hashable, Sequence
from datetime import datetime
from typing import Any, NamedTuple

import numpy as np

from carlier.common.arrays import INFINITY, NO_INTS, Ints
from carlier.common.costs import NO_COSTS
from carlier.common.time.units import Units
from carlier.core.arcs import arc_pairs
from jobshop.core.build import Stated
from jobshop.core.shop import HEAD, NONE


class Jobs(NamedTuple):
    labels: Sequence[Hashable] = ()
    """An instance's job numbers, or what a graph calls its jobs."""
    owner: Ints = NO_INTS
    """By operation, like the next two: its job, or NONE."""
    delivery: Ints = NO_INTS
    """The job ends no sooner than this long after it."""
    due: Ints = NO_INTS
    """INFINITY for none."""
    weight: Ints = NO_INTS
    """By job, without the decimal point. Empty if each weighs 1."""

    def latest(self, times: Any) -> Any:
        """By job: the greatest of its operations' times."""
        latest, own = np.full(len(self.labels), -INFINITY, times.dtype), self.owner != NONE
        np.maximum.at(latest, self.owner[own], times[own])
        return latest

    def on_time_by(self) -> Ints:
        """By operation: the latest end with which it does not make its job late."""
        return np.where(self.due < INFINITY, self.due - self.delivery, INFINITY)


def costs_of(jobs: Jobs, stated: Stated, units: Units) -> Ints:
    """As in `carlier/common/costs.py`; none, unless the objective is a sum."""
    if units.total is None:
        return NO_COSTS
    due = jobs.on_time_by()
    if units.total.kind == "completion":
        is_dated = isinstance(units.origin, datetime)
        due = (stated.times[HEAD].min() if is_dated else units.total.zero) - jobs.delivery
    (before, after), may_be_last = arc_pairs(stated.arcs).T, jobs.owner != NONE
    is_covered = (jobs.owner[before] == jobs.owner[after]) & (due[after] <= due[before])
    may_be_last[before[is_covered]] = False
    last = np.flatnonzero(may_be_last)
    last = last[np.argsort(jobs.owner[last], kind="stable")]
    job, counts = jobs.owner[last], due[last] < INFINITY
    weight = counts * (jobs.weight[job] if len(jobs.weight) else 1)
    rate, penalty = (0 * weight, weight) if units.counts_jobs else (weight, 0 * weight)
    return np.column_stack((job, last, due[last] * counts, rate, penalty))

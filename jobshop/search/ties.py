"""Among the schedules with the best objective, one with less tardiness.

The maximum lateness does not mind how late the other jobs are, nor the number of late jobs how late
those are. So what it does mind becomes deadlines, for a second and brief search.
"""

import numpy as np

from carlier.common.arrays import INFINITY, Ints
from carlier.common.setups import FIRST
from carlier.common.validation import MOST_TIME
from carlier.core.grid import fine
from jobshop.model import Model
from jobshop.objective import tardiness
from jobshop.search import portfolio
from jobshop.search.budget import STEP, Budget
from jobshop.search.context import Search, new_search
from jobshop.search.methods.annealing import MOST_OPERATIONS

SHARE = 0.1
"""Of a limit; or of the work on the objective."""


def has_ties(model: Model) -> bool:
    is_blind = model.units.counts_jobs or (model.units.lateness and model.units.total is None)
    return is_blind and len(model.stated.machine) <= MOST_OPERATIONS


def break_ties(search: Search, budget: Budget) -> None:
    """The objective never rises by it."""
    best, model = search.incumbent, search.incumbent.model
    if (schedule := best.schedule) is None or not budget.allows() or not _can_add_up(model):
        return
    if not (late := tardiness(*schedule.ticks)).any():
        return
    allowed: Ints | int = fine(best.objective_grid, best.upper)
    if model.units.counts_jobs:
        allowed = np.where(late, INFINITY, 0)[model.jobs.owner]
    other = new_search(model.with_sum("tardiness", allowed), search.workers)
    tidier = other.incumbent
    tidier.offer(tidier.on_grid(schedule.ticks.start), None, best.machine)
    work = max(_work_for(len(model.stated.machine)), SHARE * budget.work)
    try:
        portfolio.polish(other, budget.at_most(work=int(work)))
    finally:  # after Ctrl-C too
        if (schedule := tidier.schedule) is not None:
            best.offer(best.on_grid(schedule.ticks.start), "ties", tidier.machine, or_equal=True)


def _work_for(operations: int) -> int:
    """Under a second. A tiny shop gets so little that it need not wait for the compiler."""
    return min(10 * operations**4, 1500 * operations**2, 125 * STEP)


def _can_add_up(model: Model) -> bool:
    """Whether no tardiness could overflow. The instance has checked only its own objective."""
    jobs, stated = model.jobs, model.stated
    weight = sum(jobs.weight.tolist()) if len(jobs.weight) else len(jobs.labels)
    moments = np.r_[
        stated.times[0],
        jobs.due[jobs.due < INFINITY],
        stated.breaks[:, 2],
        stated.setups.kinds[:, FIRST],
    ]
    spans = np.r_[stated.times[1], stated.options[:, 2], stated.arcs.lags[0], jobs.delivery]
    spans = np.r_[spans, stated.setups.most_added()[1]]
    if model.shop.has_clocks:
        moments = np.r_[moments, model.shop.deadline]
    return 0 < weight * (int(np.ptp(moments)) + int(spans.sum())) < MOST_TIME // 4

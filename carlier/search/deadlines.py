"""Instances with deadlines or breaks: where their search starts, and why one has no schedule."""

from collections.abc import Callable

import numpy as np

from carlier.common.arrays import INFINITY, Ints, upto
from carlier.common.reasons import Reason, overload_text, sentence, shrink
from carlier.core.arcs import pushed_deadlines, with_more_jobs
from carlier.core.breaks import breaks_as_jobs, latest_end
from carlier.core.grid import grid_of
from carlier.core.incumbent import Incumbent, new_incumbent
from carlier.core.jackson import evaluate, jackson_order, preemptive_schedule
from carlier.core.overload import find_overload
from carlier.core.precedences import deadline_owners, mend
from carlier.core.ranking import workspace
from carlier.instance import Instance, Ticks


def _with_breaks(ticks: Ticks) -> tuple[Ints, Ints, int]:
    """Times and pushed deadlines of the jobs and of the breaks that can matter, and a horizon."""
    release, length, delivery = times = ticks.pushed
    end = latest_end(int(release.max()), int(length.sum()), int(length.max()), ticks.breaks)
    breaks = ticks.breaks[(ticks.breaks[:, 1] > release.min()) & (ticks.breaks[:, 0] < end)]
    own = ticks.deadline if len(ticks.deadline) else np.full(len(length), INFINITY, np.int64)
    deadline = pushed_deadlines(ticks.arcs, length, own) if len(ticks.pairs) else own
    # The search starts every job as early as it can, and so never meets the breaks left out.
    everything = np.concatenate((times, breaks_as_jobs(times, breaks)), axis=1)
    return everything, np.r_[deadline, breaks[:, 1]], end + int(delivery.max())


def constrained(ticks: Ticks) -> Incumbent:
    """The preemptive bound, and Jackson's schedule for it if that keeps the deadlines."""
    times, deadline, horizon = _with_breaks(ticks)
    count, total = ticks.times.shape[1], len(deadline)
    space, order, start = workspace(total), upto(total), np.empty(total, np.int64)
    lower = preemptive_schedule(times).makespan
    step = grid_of(times)[0]
    horizon += (lower - horizon) % step
    urgent = ticks.pushed.copy()
    urgent[2] = np.maximum(urgent[2], lower - deadline[:count])
    jackson_order(urgent, space, order[:count])
    if len(ticks.pairs):
        order[:count] = mend(ticks.arcs, ticks.pairs, order[:count])
    upper = evaluate(ticks.times, ticks.breaks, order[:count], start)
    if (start[:count] + urgent[1] > deadline[:count]).any():
        upper = horizon + step
    arcs = with_more_jobs(ticks.arcs, total - count)
    best = new_incumbent(times, arcs, space, order, (lower, upper, 0))
    return best._replace(deadline=deadline, horizon=horizon)


def explain(
    instance: Instance, is_infeasible: Callable[[Ticks], bool], goes_on: Callable[[], bool]
) -> Reason:
    """For an instance that has no schedule."""
    ticks, count, units = instance.ticks, len(instance), instance.ticks.units
    (release, length, _), deadline, _ = _with_breaks(ticks)
    machines = min(ticks.machines, count)
    if overload := find_overload(release, length, deadline, count, machines):
        members, start, end, work = overload
        owners = deadline_owners(
            ticks.arcs, length, ticks.deadline, deadline, members[members < count]
        )
        jobs, pauses = np.unique(owners).tolist(), int(length[members[members >= count]].sum())
        why = f": {overload_text(units, start, end, work, pauses, min(machines, len(members)))}"
        window = units.moment(start), units.moment(end, ending=True)
    else:
        jobs, why, window = _fewest(ticks, is_infeasible, goes_on), "", None
    text = sentence("job", list(map(instance.label, jobs)))
    return Reason(tuple(jobs), window, None, f"{text}{why}.")


def _fewest(
    ticks: Ticks, is_infeasible: Callable[[Ticks], bool], goes_on: Callable[[], bool]
) -> list[int]:
    def fails(jobs: list[int]) -> bool:
        if len(ticks.pairs):
            deadline = np.full(len(ticks.deadline), INFINITY, np.int64)
            deadline[jobs] = ticks.deadline[jobs]
            part = ticks._replace(deadline=deadline)
        else:  # the others can run after everything
            times = np.ascontiguousarray(ticks.times[:, jobs])
            part = ticks._replace(times=times, pushed=times, deadline=ticks.deadline[jobs])
        return is_infeasible(part)

    limited = np.count_nonzero(ticks.deadline < INFINITY)
    return sorted(
        shrink(np.argsort(ticks.deadline, kind="stable")[:limited].tolist(), fails, goes_on)
    )

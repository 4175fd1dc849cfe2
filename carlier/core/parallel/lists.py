"""List schedules: each job in turn goes to the machine that is free first."""

import numpy as np

from carlier.common.arrays import INFINITY, Ints, Records
from carlier.common.compiler.bitset import clear, discard, least
from carlier.common.compiler.decorators import compiled, inlined
from carlier.common.compiler.heap import ENTRY, heap_pop, heap_push
from carlier.core.jackson import admit
from carlier.core.ranking import rank_jobs, ranking_in


@inlined
def _all_idle(machines: Records) -> None:
    for machine in range(len(machines)):
        machines[machine].key, machines[machine].item = -INFINITY, machine


@inlined
def _occupy(machines: Records, end: int) -> None:
    """The machine that is free first, until `end`."""
    machine = machines[0].item
    heap_push(machines, heap_pop(machines, len(machines)), end, machine)


@compiled
def list_jackson(times: Ints, space: Ints, machines: Records, order: Ints) -> int:
    """Jackson's rule: a free machine starts the most urgent released job. Returns the makespan.

    `machines` is room for a heap, with an entry for each.
    """
    ranking = ranking_in(space, len(order))
    rank_jobs(ranking, times[0], times[1], times[2])
    clear(ranking.ready)
    _all_idle(machines)
    now = makespan = -INFINITY
    arrived = 0
    for position in range(len(order)):
        now = max(now, machines[0].key)
        if arrived == position:
            now = max(now, ranking.jobs[ranking.arrivals[arrived]].release)
        arrived = admit(ranking, arrived, now)
        rank = least(ranking.ready)
        discard(ranking.ready, rank)
        job = ranking.jobs[rank]
        _occupy(machines, now + job.processing)
        order[position], makespan = job.index, max(makespan, now + job.processing + job.delivery)
    return makespan


def list_schedule(times: Ints, order: Ints, machines: int) -> tuple[int, Ints]:
    """The makespan for this order, and rows start and machine, by job."""
    placed, heap = np.empty((2, len(order)), np.int64), np.empty(min(machines, len(order)), ENTRY)
    return _place(times, order, heap, placed[0], placed[1]), placed


@compiled
def _place(times: Ints, order: Ints, machines: Records, start: Ints, machine: Ints) -> int:
    _all_idle(machines)
    makespan = -INFINITY
    for job in order:
        start[job], machine[job] = max(machines[0].key, times[0, job]), machines[0].item
        _occupy(machines, start[job] + times[1, job])
        makespan = max(makespan, start[job] + times[1, job] + times[2, job])
    return makespan

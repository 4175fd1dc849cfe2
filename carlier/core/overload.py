"""A window of time that cannot hold the work that must be done in it."""

from bisect import bisect_left
from typing import NamedTuple

import numpy as np

from carlier.common.arrays import INFINITY, Ints
from carlier.common.validation import MOST_TIME
from carlier.core.jackson import preemptive_schedule


class Overload(NamedTuple):
    jobs: Ints
    start: int
    end: int
    work: int
    """Of those jobs: more than `end - start`."""


def find_overload(
    release: Ints, length: Ints, deadline: Ints, free: int, machines: int = 1
) -> Overload | None:
    """The first one to close, as short as can be, with the fewest jobs. None if there is none.

    Jobs from number `free` on are breaks, which do not count towards the fewest. Several
    `machines` count as one that is so many times as fast.
    """
    if machines > 1:
        return _on_several(release, length, deadline, machines)
    due = np.argsort(deadline, kind="stable")[: np.count_nonzero(deadline < INFINITY)]
    times = np.array([release[due], length[due], -deadline[due]], np.int64)

    def fails(count: int) -> bool:
        first = np.ascontiguousarray(times[:, :count])
        return count > 0 and preemptive_schedule(first).makespan > 0

    if not fails(len(due)):
        return None
    jobs = due[: bisect_left(range(len(due)), True, key=fails)]
    end, jobs = int(deadline[jobs[-1]]), jobs[np.argsort(-release[jobs], kind="stable")]
    jobs = jobs[: int((release[jobs] + np.cumsum(length[jobs]) > end).argmax()) + 1]
    start, jobs = int(release[jobs[-1]]), jobs[np.lexsort((-length[jobs], jobs < free))]
    work = np.cumsum(length[jobs])
    count = int((start + work > end).argmax()) + 1
    return Overload(np.sort(jobs[:count]), start, end, int(work[count - 1]))


def _on_several(release: Ints, length: Ints, deadline: Ints, machines: int) -> Overload | None:
    for job in np.flatnonzero(release + length > deadline).tolist():
        return Overload(
            np.array([job], np.int64), int(release[job]), int(deadline[job]), int(length[job])
        )
    limited = deadline < INFINITY
    if machines * int(np.abs(np.r_[release, deadline[limited]]).max()) > MOST_TIME:
        return None
    scaled = np.where(limited, deadline * limited * machines, INFINITY)
    found = find_overload(release * machines, length, scaled, len(length))
    return found and found._replace(start=found.start // machines, end=found.end // machines)

"""A window of time that cannot hold the work that must be done in it."""

from bisect import bisect_left
from typing import NamedTuple

import numpy as np

from carlier.common.arrays import INFINITY, Ints
from carlier.core.jackson import preemptive_pieces
from carlier.core.ranking import workspace


class Overload(NamedTuple):
    jobs: Ints
    start: int
    end: int
    work: int
    """Of those jobs: more than `end - start`."""


def find_overload(release: Ints, length: Ints, deadline: Ints, free: int) -> Overload | None:
    """The first one to close, as short as can be, with the fewest jobs. None if there is none.

    Jobs from number `free` on are breaks, which do not count towards the fewest.
    """
    due = np.argsort(deadline, kind="stable")[: np.count_nonzero(deadline < INFINITY)]
    times = np.array([release[due], length[due], -deadline[due]], np.int64)
    space, pieces = workspace(len(due)), np.empty((2 * len(due) + 1, 3), np.int64)

    def fails(count: int) -> bool:
        first = np.ascontiguousarray(times[:, :count])
        return (
            count > 0 and preemptive_pieces(first, space, pieces, np.empty(count, np.int64))[0] > 0
        )

    if not fails(len(due)):
        return None
    jobs = due[: bisect_left(range(len(due)), True, key=fails)]
    end, jobs = int(deadline[jobs[-1]]), jobs[np.argsort(-release[jobs], kind="stable")]
    jobs = jobs[: int((release[jobs] + np.cumsum(length[jobs]) > end).argmax()) + 1]
    start, jobs = int(release[jobs[-1]]), jobs[np.lexsort((-length[jobs], jobs < free))]
    work = np.cumsum(length[jobs])
    count = int((start + work > end).argmax()) + 1
    return Overload(np.sort(jobs[:count]), start, end, int(work[count - 1]))

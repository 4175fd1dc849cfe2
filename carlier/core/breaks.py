"""Breaks as jobs that cannot move: released at their start, with a deadline at their end."""

import numpy as np

from carlier.common.arrays import INFINITY, Ints
from carlier.common.compiler.decorators import compiled


def breaks_as_jobs(times: Ints, breaks: Ints) -> Ints:
    """Rows of release, length and delivery time for the `breaks`, beside jobs with these `times`.

    On time, a break is delivered no later than any job can be, so it never sets the makespan.
    """
    start, end = breaks.T
    return np.array([start, end - start, times.sum(axis=0).min() - end], np.int64)


def latest_end(release: int, work: int, longest: int, breaks: Ints) -> int:
    """When all is done at the latest, if nothing waits without need after the last `release`.

    A break can waste itself and less than one job before it. `breaks` is sorted by start.
    """
    starts, ends = breaks[breaks[:, 1] > release].T
    done = release + work
    for start, end in zip(starts.tolist(), ends.tolist(), strict=True):
        if start >= done:
            break
        done += end - max(start, release) + longest
    return min(done, int(ends.max(initial=release)) + work)


def wider_gaps(gaps: Ints) -> Ints:
    """By break: the next one with a wider gap after it, which is the next gap worth trying for a
    job that does not fit this one."""
    wider = np.empty(len(gaps), np.int64)
    _link_wider(gaps, wider)
    return wider


@compiled
def _link_wider(gaps: Ints, wider: Ints) -> None:
    for at in range(len(gaps) - 1, -1, -1):
        wider[at] = at + (gaps[at] < INFINITY)  # that is the gap after a machine's last break
        while gaps[wider[at]] <= gaps[at] < INFINITY:
            wider[at] = wider[wider[at]]


def breaks_met(release: Ints, length: Ints, breaks: Ints) -> tuple[Ints, Ints]:
    """For each job: the first break that it must wait for, and the end of the run of those."""
    starts, ends = np.r_[breaks[:, 0], INFINITY], breaks[:, 1]
    gaps = np.r_[starts[1:-1] - ends[:-1], INFINITY, INFINITY]
    first, wider = np.searchsorted(ends, release, "right"), wider_gaps(gaps)
    last, is_met = first.copy(), (starts[first] < release + length) & (length > 0)
    short = np.flatnonzero(is_met)
    while len(short := short[gaps[last[short]] < length[short]]):
        last[short] = wider[last[short]]
    return first, last + is_met

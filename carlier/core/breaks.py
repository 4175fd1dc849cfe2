"""Breaks as jobs that cannot move: released at their start, with a deadline at their end."""

import numpy as np

from carlier.common.arrays import Ints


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

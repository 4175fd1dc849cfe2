"""Lower bounds for m machines, from sets of jobs and from energy."""

import numpy as np

from carlier.common.arrays import INFINITY, Ints
from carlier.common.compiler.decorators import compiled, inlined
from carlier.common.compiler.primitives import count_up
from carlier.common.compiler.sorting import sort
from carlier.common.validation import MOST_TIME
from carlier.core.jackson import preemptive_schedule
from carlier.core.ranking import ranking_in

NONE = -1


def set_bound(times: Ints, machines: int) -> tuple[int, Ints]:
    """The best of a few sets by Carlier's bound (1987), and that set as flags. O(n log n).

    A set of m jobs or more may as well keep all m machines busy. Each waits for a first job of
    its own, and has a last one to deliver. So m makespans cover the m least releases, the work
    and the m least delivery times. The sets tried are all jobs, the longest single one, and the
    witness of one machine that is m times as fast.
    """
    count, paths = times.shape[1], times.sum(axis=0)
    best, flags = int(paths.max()), np.zeros(count, np.int64)
    flags[paths.argmax()] = 1
    sets = [np.ones(count, np.int64)]
    if machines < count and machines * int(np.abs(times[::2]).max()) <= MOST_TIME:
        fast = times * np.array([[machines], [1], [machines]], np.int64)
        sets.append(preemptive_schedule(fast).in_witness)
    for own in sets:
        release, length, delivery = times[:, own != 0]
        if len(length) >= machines:
            total = int(length.sum())
            for row in (release, delivery):
                total += sum(np.partition(row, machines - 1)[:machines].tolist())
            bound = -(-total // machines)
            best, flags = (bound, own) if bound > best else (best, flags)
    return best, flags


@compiled
def first_overload(windows: Ints, machines: int, opens: Ints, space: Ints, events: Ints) -> int:
    """The first of `opens` from which some interval must hold more work than fits; or NONE.

    `windows` has rows release, length and latest end. However a job is placed, the work that it
    has between two times grows with the second from its latest start on, up to the part that
    cannot be done before the first (Erschler and Lopez, 1990). `events` has two places a job.
    """
    for at in range(len(opens)):
        first, count = opens[at], 0
        keys = ranking_in(space, len(events)).sorter.keys
        for job in range(windows.shape[1]):
            release, length, close = windows[0, job], windows[1, job], windows[2, job]
            part = min(length, release + length - first)
            if part > 0:
                keys[count] = max(close - length, first)
                keys[count + 1] = keys[count] + part
                count += 2
        count_up(events[:count])
        sort(ranking_in(space, len(events)).sorter, events[:count])
        now, running, room = first, 0, 0
        for event in events[:count]:
            room = grown(room, machines - running, keys[event] - now)
            now, running = keys[event], running + 1 - 2 * (event & 1)
            if room < 0:
                return at
    return NONE


@inlined
def grown(room: int, rate: int, time: int) -> int:
    """`room + rate * time`, but capped above all work there is, so that it cannot overflow."""
    if abs(float(rate) * time) > INFINITY / 2:
        return INFINITY // 2 if rate > 0 else -1
    return min(room + rate * time, INFINITY // 2)

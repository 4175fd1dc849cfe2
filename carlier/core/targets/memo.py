"""Remembered failures: a set of remaining jobs, and the earliest time from which it failed.

A set is known by a 128-bit key, the XOR of a pseudo-random key for each job. A look-up compares at
most four keys, so the odds that a search of 10^12 look-ups ever mistakes one set for another are
about 10^-26. A full table forgets its cheapest entries, which costs time but never soundness.
"""

import numpy as np

from carlier.common.arrays import INFINITY, Records, record
from carlier.common.compiler.decorators import compiled, inlined

ENTRY = record("low", "high", "time", "effort")
"""`effort` is the work that the failure took, and 0 in an empty slot."""
_WAYS = 4


def new_memo(size: int) -> Records:
    """An empty table; `size` is a power of two, at least 4."""
    return np.zeros(size, ENTRY)


@inlined
def failed_from(memo: Records, low: int, high: int) -> int:
    """The earliest time from which this set is known to fail, or INFINITY."""
    first = low & len(memo) - _WAYS
    for slot in range(first, first + _WAYS):
        if memo[slot].high == high and memo[slot].low == low and memo[slot].effort:
            return int(memo[slot].time)
    return INFINITY


@inlined
def remember(memo: Records, low: int, high: int, time: int, effort: int) -> None:
    first = chosen = low & len(memo) - _WAYS
    for slot in range(first, first + _WAYS):
        if memo[slot].high == high and memo[slot].low == low and memo[slot].effort:
            memo[slot].time = min(memo[slot].time, time)
            return
        if memo[slot].effort < memo[chosen].effort:
            chosen = slot
    entry = memo[chosen]
    entry.low, entry.high, entry.time, entry.effort = low, high, time, effort


@compiled
def move_entries(old: Records, new: Records) -> None:
    for entry in old:
        if entry.effort:
            remember(new, entry.low, entry.high, entry.time, entry.effort)

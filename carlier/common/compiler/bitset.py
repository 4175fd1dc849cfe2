"""A set of small integers as three levels of 64-bit words. It serves as a priority queue."""

from typing import NamedTuple

from carlier.common.arrays import Ints
from carlier.common.compiler.decorators import helper, inlined
from carlier.common.compiler.primitives import fill, lowest_bit

NONE = -1


class Bitset(NamedTuple):
    """A bit of `middle` says that a word of `low` is not 0; `high` does the same for `middle`."""

    low: Ints
    middle: Ints
    high: Ints


@inlined
def bitset_size(capacity: int) -> int:
    """Each level has a word for the item `capacity` itself, at which a search may begin."""
    return (capacity >> 6) + (capacity >> 12) + (capacity >> 18) + 3


@inlined
def bitset_in(space: Ints, capacity: int) -> Bitset:
    """A set for 0..capacity, laid over `space`. It holds garbage until it is cleared."""
    low = (capacity >> 6) + 1
    middle = low + (capacity >> 12) + 1
    return Bitset(space[:low], space[low:middle], space[middle : bitset_size(capacity)])


@helper
def clear(members: Bitset) -> None:
    fill(members.low, 0)
    fill(members.middle, 0)
    fill(members.high, 0)


@inlined
def add(members: Bitset, item: int) -> None:
    item &= 2**62 - 1  # tells the compiler that no index below is negative
    members.low[item >> 6] |= 1 << (item & 63)
    members.middle[item >> 12] |= 1 << (item >> 6 & 63)
    members.high[item >> 18] |= 1 << (item >> 12 & 63)


@inlined
def discard(members: Bitset, item: int) -> None:
    item &= 2**62 - 1
    low = members.low[item >> 6] & ~(1 << (item & 63))
    members.low[item >> 6] = low
    middle = members.middle[item >> 12] & ~((low == 0) << (item >> 6 & 63))
    members.middle[item >> 12] = middle
    members.high[item >> 18] &= ~((middle == 0) << (item >> 12 & 63))


@inlined
def least(members: Bitset) -> int:
    """The least member, or NONE."""
    for top in range(len(members.high)):
        if members.high[top]:
            return _least_below(members, top << 6 | lowest_bit(members.high[top]))
    return NONE


@inlined
def least_from(members: Bitset, item: int) -> int:
    """The least member that is at least `item`, or NONE."""
    word = members.low[item >> 6] & -1 << (item & 63)
    if word:
        return int(item & ~63 | lowest_bit(word))
    word = members.middle[item >> 12] & -2 << (item >> 6 & 63)
    if word:
        at = item >> 12 << 6 | lowest_bit(word)
        return int(at << 6 | lowest_bit(members.low[at]))
    mask = -2 << (item >> 12 & 63)
    for top in range(item >> 18, len(members.high)):
        if members.high[top] & mask:
            return _least_below(members, top << 6 | lowest_bit(members.high[top] & mask))
        mask = -1
    return NONE


@inlined
def _least_below(members: Bitset, middle: int) -> int:
    low = middle << 6 | lowest_bit(members.middle[middle])
    return int(low << 6 | lowest_bit(members.low[low]))

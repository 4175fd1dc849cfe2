"""Links between two variables that may count in different machines' own times.

Without clocks, a link says that its target is at least its source plus a distance. With them, it
goes from the start or the end of the source to the shop's time, adds the lag, and goes on to the
start or the end of the target. That is a rising function, and the link between the two mirrors
gives its inverse.
"""

from typing import Any

from carlier.common.arrays import INFINITY
from carlier.common.compiler.decorators import helper, inlined
from jobshop.core.clocks import Clocks, moment, stays_open, worked
from jobshop.core.learning.choices import Choices, near_and_far
from jobshop.core.learning.gaps import Gaps, end_of

STARTS, END_TO_START, START_TO_END, ENDS = range(4)
"""Bit 0 says whether it leaves from an end, and bit 1 whether it leads to one."""


@inlined
def part_link(
    choices: Choices, length: Any, part: int, source: int, target: int
) -> tuple[int, int]:
    """The link between an option and a part of its operation, either way; and its distance."""
    if near_and_far(choices, part)[0] == part:
        return STARTS, 0
    return ENDS, length[source] - length[target]


@inlined
def along(
    gaps: Gaps | None, length: Any, link: int, source: int, target: int, start: int, distance: int
) -> int:
    """The least value of the target, if the source has this `start`."""
    if gaps is None:
        return start + distance
    if not len(gaps.clocks.machines):
        return start + distance
    return min(carried(gaps, length, link, source, target, start, distance)[0], gaps.ceiling)


@inlined
def back_along(
    gaps: Gaps | None, length: Any, link: int, source: int, target: int, need: int, distance: int
) -> int:
    """The least value of the source that gives the target what it needs."""
    if gaps is None:
        return need - distance
    if not len(gaps.clocks.machines):
        return need - distance
    link = ENDS - link if link in (STARTS, ENDS) else link
    distance += length[target] - length[source]
    mirrors = target ^ gaps.half, source ^ gaps.half
    latest = carried(
        gaps, length, link, mirrors[0], mirrors[1], 1 - need - length[target], distance
    )
    return int(1 - latest[0] - length[source])


@helper
def carried(
    gaps: Gaps, length: Any, link: int, source: int, target: int, start: int, distance: int
) -> tuple[int, int]:
    """As `along`; and by how much the source can rise with the target rising at least as fast."""
    clocks, side, from_end, to_end = gaps.clocks, int(source >= gaps.half), link & 1, link >> 1
    lag, room = distance - from_end * length[source] + to_end * length[target], INFINITY
    start += from_end * (length[source] - 1)  # an end is that of the last tick
    time = _shop_time(clocks, gaps.ends[end_of(gaps, source)].clock, side, start) + from_end
    if link == START_TO_END:  # a wait, which goes by the wall
        wall = len(clocks.machines) - 1
        time, room = _own_time(clocks, wall, side, _shop_time(clocks, wall, side, time) + lag - 1)
    else:
        time += lag - to_end
    time, own_room = _own_time(clocks, gaps.ends[end_of(gaps, target)].clock, side, time)
    return int(time + to_end * (1 - length[target])), min(room, own_room)


@inlined
def _shop_time(clocks: Clocks, machine: int, side: int, work: int) -> int:
    return moment(clocks, machine, work ^ -side) ^ -side  # reversed, tick t is tick -1 - t


@inlined
def _own_time(clocks: Clocks, machine: int, side: int, time: int) -> tuple[int, int]:
    sign = 1 - 2 * side
    return sign * worked(clocks, machine, sign * time), stays_open(
        clocks, machine, sign * time, side
    )

"""Where an operation can run on a machine, between its breaks and within its hours."""

import numpy as np

from carlier.common.arrays import Ints
from carlier.common.compiler.decorators import helper, inlined
from jobshop.core.clocks import Clocks, fitting, is_always_open, moment, run_from, worked
from jobshop.core.options import with_choices
from jobshop.core.shop import (
    DURATION,
    HEAD,
    Shop,
    has_breaks,
    has_clocks,
    next_break,
    operation_count,
    past_breaks_on,
)


@inlined
def placed(shop: Shop, operation: int, machine: int, length: int, ready: int) -> tuple[int, int]:
    """The first start from `ready` on, and its end."""
    if has_clocks(shop) and length:
        return _placed_by_the_clock(shop, operation, machine, length, ready)
    start = past_breaks_on(shop, machine, length, ready)
    return start, start + length


@helper
def _placed_by_the_clock(
    shop: Shop, operation: int, machine: int, length: int, ready: int
) -> tuple[int, int]:
    is_whole = shop.clocks.operations[operation].is_whole > 0
    while True:
        start, end = run_from(shop.clocks, machine, length, is_whole, ready)
        met = _break_met(shop, machine, start, end)
        if met < 0:
            return start, end
        ready = shop.times[HEAD, met] + shop.times[DURATION, met]


@inlined
def placed_by(shop: Shop, operation: int, machine: int, length: int, end: int) -> tuple[int, int]:
    """The last start with which it ends by then, and its end."""
    clocks, start = shop.clocks, end
    while length:
        start = end - length
        if has_clocks(shop) and not is_always_open(clocks, machine):
            work = worked(clocks, machine, end) - length
            if clocks.operations[operation].is_whole:
                work = fitting(clocks, machine, length, work, 1)
            start, end = (
                moment(clocks, machine, work),
                moment(clocks, machine, work + length - 1) + 1,
            )
        met = _break_met(shop, machine, start, end)
        if met < 0:
            break
        end = shop.times[HEAD, met]
    return start, end


@inlined
def _break_met(shop: Shop, machine: int, start: int, end: int) -> int:
    """The first one between these times, or -1."""
    if not has_breaks(shop):
        return -1
    ahead = next_break(shop, machine, start)
    return ahead if ahead < shop.breaks[machine + 1] and shop.times[HEAD, ahead] < end else -1


@inlined
def later_by(shop: Shop, machine: int, time: int, work: int) -> int:
    """The first open tick after so much of the machine's own time, which may be negative."""
    return _later_by(shop.clocks, machine, time, work) if has_clocks(shop) else time + work


@helper
def _later_by(clocks: Clocks, machine: int, time: int, work: int) -> int:
    return moment(clocks, machine, worked(clocks, machine, time) + work)


@inlined
def start_of(shop: Shop, machine: int, length: int, end: int) -> int:
    return later_by(shop, machine, end, -length) if length else end


def ends_of(shop: Shop, start: Ints, machine: Ints | None) -> Ints:
    """Of the operations in a schedule. It needs their machines if the shop has options."""
    count = operation_count(shop)
    times = shop.times if machine is None else with_choices(shop.times, shop.options, machine)
    start, length = start[:count], times[DURATION, :count]
    if not shop.has_clocks:
        return start + length
    own = np.where(
        length > 0, (shop.machine if machine is None else machine)[:count], shop.clocks.no_machine
    )
    return shop.clocks.in_shop_time(own, shop.clocks.in_own_time(own, start) + length, ending=1)

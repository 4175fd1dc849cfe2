"""Timing a list for a shop with waits: each block in turn goes into the first gaps that hold it.

A *block* is operations that waits tie together, such as a job. It stands in one piece in the list.
What has been placed never moves, so every list gives a schedule that keeps the waits.
"""

from typing import NamedTuple

import numpy as np

from carlier.common.arrays import INFINITY, Ints, Records, record, upto
from carlier.common.compiler.decorators import helper, inlined
from carlier.common.setups import NO_KIND
from carlier.core.arcs import Arcs, arc_pairs, arcs_of, compress, push
from jobshop.core.clocks import least_end
from jobshop.core.local_search.assignment import in_order_of
from jobshop.core.local_search.listed import Listed, arrival, set_up_at
from jobshop.core.placing import later_by, placed
from jobshop.core.shop import NONE, Shop, operation_count

_STATE = record("placed", "valid", "work")
"""So many of the list are on their lanes, and so many of those still stand as they were placed."""
_NODE = record("start", "end", "kind", "before", "after", "lane", "least_end", "place")
_LOOKS_BACK = 4000
"""Operations. A block starts no sooner than the one so far before it, which bounds its search."""


class Timelines(NamedTuple):
    state: Records
    nodes: Records
    """Linked by start, on each lane. After the operations come each lane's head and foot."""
    finger: Ints
    """By lane: the node that was last looked at."""
    placed: Ints
    """The operations, in the order of their placing."""
    waits: Arcs
    """With the longest times as lags."""


def new_timelines(shop: Shop, listed: Listed) -> Timelines:
    """It also gives the operations their blocks."""
    count, lanes = len(listed.order), len(listed.lanes.machine)
    listed.operations["block"] = _blocks(shop)
    nodes, heads = np.zeros(count + 2 * lanes, _NODE), count + 2 * upto(lanes)
    nodes["kind"], nodes["after"][heads], nodes["before"][heads + 1] = NO_KIND, heads + 1, heads
    nodes["start"][heads] = nodes["end"][heads] = -INFINITY
    nodes["start"][heads + 1] = nodes["end"][heads + 1] = INFINITY
    waits = compress(count, shop.waits[:, :2], shop.waits[:, 2])
    return Timelines(np.zeros(1, _STATE), nodes, heads, upto(count), waits)


def _blocks(shop: Shop) -> Ints:
    """By operation: one of its block. Where blocks would form a cycle, they are made one."""
    block, (before, after, _) = upto(operation_count(shop)), shop.waits.T
    while (block[before] != block[after]).any():
        np.minimum.at(
            block, np.maximum(block[before], block[after]), np.minimum(block[before], block[after])
        )
        while (block != block[block]).any():
            block = block[block]
    if len((between := _between(shop, block)).targets[0]):
        is_tangled = ~np.isin(block, between.order)
        block[is_tangled] = is_tangled.argmax()
    return block


def _between(shop: Shop, block: Ints) -> Arcs:
    pairs = block[arc_pairs(shop.arcs)]
    return compress(len(block), pairs[pairs[:, 0] != pairs[:, 1]])


def in_blocks(shop: Shop, block: Ints, start: Ints) -> Ints:
    """A list with the blocks in the order of their starts, as far as the arcs allow."""
    times, arcs = np.zeros((3, len(block)), np.int64), _between(shop, block)
    times[0] = start
    np.minimum.at(times[0], block, start)
    push(arcs, times)
    rank, order = (
        np.argsort(arcs.order) if len(arcs.order) else upto(len(block)),
        in_order_of(shop, start),
    )
    return order[np.lexsort((rank[block[order]], times[0, block[order]]))]


@helper
def insert_all(shop: Shop, listed: Listed, lines: Timelines, first: int) -> bool:
    """Before place `first`, the list is as it was. False if some block finds no room."""
    state, order = lines.state[0], listed.order
    _take_back(lines, min(first, state.valid))
    while state.placed < len(order):
        if not _insert_block(shop, listed, lines, block_end(listed, state.placed, 1) + 1):
            return False
        state.valid = state.placed
    return True


@inlined
def block_end(listed: Listed, at: int, step: int) -> int:
    """The last place of this one's block, if `step` is 1; or else its first."""
    order, block = listed.order, listed.operations[listed.order[at]].block
    while 0 <= at + step < len(order) and listed.operations[order[at + step]].block == block:
        at += step
    return at


@inlined
def _take_back(lines: Timelines, count: int) -> None:
    state, nodes = lines.state[0], lines.nodes
    while state.placed > count:
        state.placed -= 1
        own = nodes[lines.placed[state.placed]]
        if own.lane != NONE:
            nodes[own.before].after, nodes[own.after].before = own.after, own.before
            lines.finger[own.lane] = own.before
    state.valid = min(state.valid, count)


@inlined
def _insert_block(shop: Shop, listed: Listed, lines: Timelines, end: int) -> bool:
    """When an operation comes too late for a wait, the one before it is placed again, later."""
    state, nodes, waits, low = lines.state[0], lines.nodes, lines.waits, lines.state[0].placed + 0
    floor = nodes[listed.order[low - _LOOKS_BACK]].start if low >= _LOOKS_BACK else -INFINITY
    for at in range(low, end):
        nodes[listed.order[at]].least_end, nodes[listed.order[at]].place = floor, at
    for _ in range(4 * (end - low) * (end + len(shop.machine) - len(listed.order) + 8)):
        operation, latest, back = listed.order[state.placed], INFINITY, state.placed + 0
        for arc in arcs_of(waits, 1, operation):
            latest = min(latest, listed.end[waits.targets[1, arc]] + waits.lags[1, arc])
        start = _fit(shop, listed, lines, operation, latest)
        for arc in arcs_of(waits, 1, operation):
            before, least = (
                nodes[waits.targets[1, arc]],
                least_end(shop.clocks, start, waits.lags[1, arc]),
            )
            if least > before.end:
                before.least_end, back = least, min(back, before.place)
        if start > INFINITY // 4:
            break
        if back < state.placed:
            _take_back(lines, back)
        else:
            _link(listed, lines, operation)
            if state.placed == end:
                return True
    return False


@inlined
def _link(listed: Listed, lines: Timelines, operation: int) -> None:
    state, nodes, own = lines.state[0], lines.nodes, lines.nodes[operation]
    if own.lane != NONE:
        own.after = nodes[own.before].after
        nodes[own.before].after = nodes[own.after].before = operation
    lines.placed[state.placed], listed.end[operation] = operation, own.end
    state.placed += 1


@inlined
def _fit(shop: Shop, listed: Listed, lines: Timelines, operation: int, latest: int) -> int:
    """Give it the lane on which it ends first, of those where it starts by `latest`. If there is
    none, that on which it starts first. Returns the start."""
    own, lanes, ready = lines.nodes[operation], listed.lanes, arrival(shop, listed, operation)
    own.start = own.end = INFINITY
    for number in range(lanes.offsets[operation], lanes.offsets[operation + 1]):
        option = lanes.options[number]
        for lane in range(option.first, option.first + option.lanes):
            start = end = max(ready, own.least_end)
            if option.length:
                start = max(
                    ready, later_by(shop, option.machine, own.least_end - 1, 1 - option.length)
                )
                start, end = _first_gap(shop, lines, operation, option, lane, start)
            are_in_time = max(start, own.start) <= latest
            if end < own.end if are_in_time else start < own.start:
                own.start, own.end, own.kind = start, end, option.kind
                own.lane, own.before = lane if option.length else NONE, lines.finger[lane]
                chosen = listed.operations[operation]
                chosen.option, chosen.machine, chosen.length = number, option.machine, option.length
    return int(own.start)


@inlined
def _first_gap(
    shop: Shop, lines: Timelines, operation: int, option: Records, lane: int, start: int
) -> tuple[int, int]:
    """The first start from then on, and its end. The lane's finger stays at the node before."""
    nodes, at, work = lines.nodes, lines.finger[lane], 3
    while nodes[at].start >= start:
        at, work = nodes[at].before, work + 1
    while True:
        before, after = nodes[at], nodes[nodes[at].after]
        if after.start > start:
            own = max(start, set_up_at(shop, before.kind, before.end, option.kind))
            own, end = placed(shop, operation, option.machine, option.length, own)
            if set_up_at(shop, option.kind, end, after.kind) <= after.start:
                lines.finger[lane], lines.state[0].work = at, lines.state[0].work + work
                return own, end
        at, work = before.after, work + 1

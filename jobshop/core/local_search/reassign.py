"""Moving an operation to another lane, after Mastrolilli and Gambardella (2000).

It may go between two neighbours there if surely no path leads from it to the first, and none from
the second to it. The places worth trying lie around its present head and tail.
"""

from typing import NamedTuple

import numpy as np

from carlier.common.arrays import INFINITY, Ints
from carlier.common.compiler.decorators import helper, inlined
from carlier.common.compiler.primitives import fill
from jobshop.core.local_search.assignment import LaneOptions
from jobshop.core.local_search.orders import Orders, after, insert, is_somewhere, may_pass, ready
from jobshop.core.shop import NONE


class Reassigning(NamedTuple):
    lanes: LaneOptions
    cost: Ints
    """By option: what a move to it adds to the estimate, and a move from it takes off."""
    option: Ints
    """By operation: the one that it runs in."""
    lane: Ints
    """By operation, at the record."""
    finger: Ints
    """By lane: any of its nodes, from which to look for a place; or `nowhere`."""
    frozen_until: Ints
    """By operation: the move before which it may not change its lane again."""


def new_reassigning(lanes: LaneOptions) -> Reassigning:
    option, lane, frozen_until = np.zeros((3, len(lanes.offsets) - 1), np.int64)
    cost, finger = np.zeros(len(lanes.options), np.int64), np.zeros(len(lanes.machine), np.int64)
    return Reassigning(lanes, cost, option, lane, finger, frozen_until)


@helper
def load_lanes(orders: Orders, moves: Reassigning | None) -> None:
    """Put the operations on the lanes of the record, before the orders are loaded."""
    if moves is None:
        return
    fill(moves.finger, orders.nowhere)
    for operation in range(len(moves.lane)):
        for at in range(moves.lanes.offsets[operation], moves.lanes.offsets[operation + 1]):
            option = moves.lanes.options[at]
            if option.length and 0 <= moves.lane[operation] - option.first < option.lanes:
                _set_option(orders, moves, 2 * operation, at, moves.lane[operation])
    for operation in range(len(orders.order)):
        if orders.resources[2 * operation] != NONE:
            moves.finger[orders.resources[2 * operation]] = 2 * operation


@inlined
def _set_option(orders: Orders, moves: Reassigning, node: int, at: int, lane: int) -> None:
    moves.option[node >> 1], orders.resources[node] = at, lane
    orders.nodes[node].duration = orders.nodes[node + 1].duration = moves.lanes.options[at].length


@helper
def keep_lanes(orders: Orders, moves: Reassigning | None) -> None:
    if moves is None:
        return
    for operation in range(len(moves.lane)):
        if orders.resources[2 * operation] != NONE:
            moves.lane[operation] = orders.resources[2 * operation]


@inlined
def best_place(orders: Orders, moves: Reassigning, node: int, lane: int) -> tuple[int, int, int]:
    """The least of head plus tail that it can have on a lane, and its two neighbours there."""
    head, tail, before = ready(orders, node, 0), ready(orders, node + 1, 0), moves.finger[lane]
    following = orders.nowhere
    while is_somewhere(orders, before) and orders.end[before] > head:
        before, following = orders.before[2 * before], before
    if is_somewhere(orders, before):
        following = after(orders, before, 0)
    while is_somewhere(orders, following) and orders.end[following] <= head:
        before, following = following, after(orders, following, 0)
    if is_somewhere(orders, before):
        moves.finger[lane] = before
    best = INFINITY, before + 0, following + 0
    while not is_somewhere(orders, before) or may_pass(orders, node, before, 0):
        behind = orders.end[following ^ 1]
        through = max(head, orders.end[before]) + max(tail, behind)
        if through < best[0] and (
            not is_somewhere(orders, following) or may_pass(orders, node + 1, following ^ 1, 0)
        ):
            best = through, before + 0, following + 0
        if behind <= tail:
            break
        before, following = following, after(orders, following, 0)
    return best


@helper
def reassign(orders: Orders, moves: Reassigning, node: int, at: int, lane: int) -> None:
    """To its best place on this lane of option `at`."""
    _, before, following = best_place(orders, moves, node, lane)
    left, right = orders.before[2 * node], after(orders, node, 0)
    moves.finger[orders.resources[node]] = left if is_somewhere(orders, left) else right
    moves.finger[lane] = node
    _set_option(orders, moves, node, at, lane)
    insert(orders, node, before, following)

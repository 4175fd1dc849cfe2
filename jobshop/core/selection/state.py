"""A shop with some orders fixed, in one array of words, so that a call from Python costs little.

Every change goes through a trail of (place, old word), and going back undoes them. The heads, the
tails and the deadlines are always those of the graph with the arcs fixed so far, or tighter.
"""

from typing import Any, NamedTuple

import numpy as np

from carlier.common.arrays import INFINITY, Ints, Records, record, upto
from carlier.common.compiler.decorators import compiled, helper, inlined
from carlier.common.compiler.primitives import carve
from carlier.core.arcs import arc_pairs
from carlier.core.ranking import ranking_size
from carlier.core.slack import slack_space
from jobshop.core.propagation.theta import theta_space
from jobshop.core.shop import (
    NONE,
    TAIL,
    Shop,
    largest_machine,
    operation_count,
)

DEADLINE, FIRST_ARC, MACHINE, SECOND, ROW, PLACE = 3, 4, 6, 7, 8, 10
GIVEN_TAIL, SEEN, QUEUE, _ROWS = 12, 13, 14, 15
"""Rows by operation, below the times. `FIRST_ARC` is by side; `ROW` and `PLACE` by link."""
_FIELDS = (
    *("seal", "count", "real", "resources", "members", "breaks", "largest"),
    *("nodes", "bits", "room"),
    *("horizon", "has_deadlines", "top", "serial", "visit", "is_full"),
)
_HEADER, _SIZE = record(*_FIELDS), len(_FIELDS)
_HORIZON = _FIELDS.index("horizon")
_ARC, _CHANGE = record("target", "lag", "next"), record("place", "old")
_SEAL, STALE = 0x5E1EC7_10A5_7A7E, -INFINITY
FULL = "the state is full: give it more room"


class _SmallShop(NamedTuple):
    """The fields of a `Shop` that our steps read. Copying all of them would slow each call."""

    times: Ints
    machine: Ints
    offsets: Ints
    members: Ints
    breaks: Ints
    wider: Ints
    deadline: Ints
    horizon: int


class State(NamedTuple):
    words: Ints
    header: Records
    rows: Ints
    shop: Any
    """A `_SmallShop`, which compiled functions take for a `Shop`."""
    bounds: Ints
    """By resource: its preemptive bound, or `STALE`."""
    settled: Ints
    """By resource: the makespan for which its rules have nothing to add, or `STALE`."""
    known: Ints
    """The number of arcs; then a bit for each fixed order of two members of a resource."""
    arcs: Records
    trail: Records
    spare: Ints


def new_state(shop: Shop, room: int) -> Ints:
    """`room` is for so many changes."""
    count, sizes, largest = len(shop.machine), np.diff(shop.offsets), largest_machine(shop)
    pairs, theta = arc_pairs(shop.arcs), theta_space(largest)
    rows, known = np.full((_ROWS, count), NONE, np.int64), 2 + (int((sizes**2).sum()) >> 6)
    rows[:3], rows[MACHINE], rows[GIVEN_TAIL] = shop.times, shop.machine, shop.times[TAIL]
    rows[DEADLINE] = shop.deadline if shop.has_deadlines else INFINITY
    rows[SECOND, : len(shop.second)] = shop.second
    resource = np.repeat(upto(len(sizes)), sizes)
    link, place = (
        1 * (resource != shop.machine[shop.members]),
        upto(len(resource)) - shop.offsets[resource],
    )
    rows[PLACE + link, shop.members] = place
    rows[ROW + link, shop.members] = (
        64 + (np.cumsum(sizes**2) - sizes**2)[resource] + place * sizes[resource]
    )
    room += 4 * len(pairs)
    parts = (
        rows.ravel(),
        shop.offsets,
        shop.members,
        shop.breaks,
        np.full(2 * len(sizes), STALE, np.int64),
    )
    spare = (
        ranking_size(largest) + 6 * largest + 1 + (slack_space(largest).nbytes + theta.nbytes) // 8
    )
    words = np.zeros(_SIZE + sum(map(len, parts)) + known + 5 * room + spare, np.int64)
    facts = (
        count,
        operation_count(shop),
        len(sizes),
        len(shop.members),
        len(shop.breaks),
        largest,
        len(theta),
    )
    serial = int(np.random.default_rng().integers(2**30))  # so that another state's marks fail
    header = (
        _SEAL ^ len(words),
        *facts,
        known,
        room,
        shop.horizon,
        len(shop.deadline),
        0,
        serial,
        0,
        0,
    )
    filled = np.concatenate((np.array(header, np.int64), *parts))
    words[: len(filled)] = filled
    _add_given_arcs(words, np.column_stack((pairs, shop.arcs.lags[0])))
    return words


@inlined
def open_state(words: Ints) -> State:
    if len(words) < _SIZE or words[0] != _SEAL ^ len(words):
        raise ValueError("state must be an array that jit.state has made")
    headers, rest = carve(words, 1, _HEADER)
    header = headers[0]
    flat, rest = carve(rest, _ROWS * header.count, np.int64)
    offsets, rest = carve(rest, header.resources + 1, np.int64)
    members, rest = carve(rest, header.members, np.int64)
    breaks, rest = carve(rest, header.breaks, np.int64)
    bounds, rest = carve(rest, header.resources, np.int64)
    settled, rest = carve(rest, header.resources, np.int64)
    known, rest = carve(rest, header.bits, np.int64)
    arcs, rest = carve(rest, header.room, _ARC)
    trail, rest = carve(rest, header.room, _CHANGE)
    rows = flat.reshape(_ROWS, header.count)
    limits = rows[DEADLINE][: header.has_deadlines], header.horizon
    shop = _SmallShop(rows[:3], rows[MACHINE], offsets, members, breaks, words[:0], *limits)
    return State(words, headers, rows, shop, bounds, settled, known, arcs, trail, rest)


@inlined
def change(state: State, place: int, word: int) -> None:
    """Once the trail is full nothing changes, so every loop ends."""
    header = state.header[0]
    header.is_full |= header.top == len(state.trail)
    if not header.is_full:
        state.trail[header.top].place, state.trail[header.top].old = place, state.words[place]
        state.words[place] = word
        header.top += 1


@inlined
def set_horizon(state: State, horizon: int) -> None:
    change(state, _HORIZON, horizon)


@inlined
def set_word(state: State, row: int, operation: int, word: int) -> None:
    change(state, _SIZE + row * state.header[0].count + operation, word)


@inlined
def bounds_at(state: State) -> int:
    """Where `bounds` begins among the words. `settled` and `known` follow it."""
    header = state.header[0]
    return int(_SIZE + _ROWS * header.count + header.resources + 1 + header.members + header.breaks)


@helper
def undo(state: State, top: int) -> None:
    header = state.header[0]
    for at in range(header.top - 1, top - 1, -1):
        if state.trail[at].place != NONE:
            state.words[state.trail[at].place] = state.trail[at].old
    header.top = top


@inlined
def finish(state: State, top: int, is_good: bool) -> bool:
    """A step happens whole, or not at all."""
    header = state.header[0]
    is_full, header.is_full = header.is_full, False
    if is_full or not is_good:
        undo(state, top)
    if is_full:
        raise MemoryError(FULL)
    return is_good


@inlined
def check_operation(state: State, operation: int) -> None:
    if not 0 <= operation < state.header[0].real:
        raise IndexError("there is no such operation")


@inlined
def link_arc(state: State, before: int, after: int, lag: int) -> None:
    count = state.known[0]
    state.header[0].is_full |= count + 2 > len(state.arcs)
    for side in range(0 if state.header[0].is_full else 2):
        arc, source = state.arcs[count + side], after if side else before
        arc.target, arc.lag, arc.next = (
            before + after - source,
            lag,
            state.rows[FIRST_ARC + side, source],
        )
        set_word(state, FIRST_ARC + side, source, count + side)
    change(state, bounds_at(state) + 2 * len(state.bounds), count + 2)


@compiled
def _add_given_arcs(words: Ints, rows: Ints) -> None:
    state = open_state(words)
    for row in range(len(rows)):
        link_arc(state, rows[row, 0], rows[row, 1], rows[row, 2])
    state.header[0].top = 0


@compiled
def mark(words: Ints) -> int:
    """A point to go back to, any number of times, until an earlier one is restored."""
    state = open_state(words)
    header = state.header[0]
    if header.top == 0 or state.trail[header.top - 1].place != NONE:
        if header.top == len(state.trail):
            raise MemoryError(FULL)
        header.serial = header.serial + 1 & 2**30 - 1
        state.trail[header.top].place, state.trail[header.top].old = NONE, header.serial
        header.top += 1
    return int(state.trail[header.top - 1].old << 32 | header.top)


@compiled
def restore(words: Ints, point: int) -> None:
    state, top = open_state(words), point & 2**32 - 1
    is_live = 0 < top <= state.header[0].top and state.trail[top - 1].place == NONE
    if not (is_live and state.trail[top - 1].old == point >> 32):
        raise ValueError("the mark is stale, or another selection's")
    undo(state, top)


def rows_of(words: Ints) -> Ints:
    """A live view of the heads, durations, tails and deadlines."""
    return words[_SIZE : _SIZE + 4 * words[1]].reshape(4, -1)


def _bits_at(header: Records) -> int:
    """Where the bits of known orders begin. The arcs follow them."""
    resources = 3 * header["resources"] + 1
    return int(_SIZE + _ROWS * header["count"] + resources + header["members"] + header["breaks"])


def arcs_of(words: Ints) -> Ints:
    """Rows (before, after, lag)."""
    header = words[:_SIZE].view(_HEADER)[0]
    known = _bits_at(header)
    return words[known + header["bits"] :][: 3 * words[known]].reshape(-1, 6)[:, (3, 0, 1)]


def with_more_room(words: Ints) -> Ints:
    header = words[:_SIZE].view(_HEADER)[0]
    room, arcs = int(header["room"]), _bits_at(header) + header["bits"]
    parts = np.split(words, [arcs + 3 * room, arcs + 5 * room])
    more = np.concatenate(
        (parts[0], np.zeros(3 * room, np.int64), parts[1], np.zeros(2 * room, np.int64), parts[2])
    )
    more[0], more[_FIELDS.index("room")] = _SEAL ^ len(more), 2 * room
    return more

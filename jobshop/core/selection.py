"""A shop with some orders fixed, in one array of words, so that a call from Python costs little.

Every change goes through a trail of (place, old word), and going back undoes them. The heads, the
tails and the deadlines are always those of the graph with the arcs fixed so far, or tighter.
"""

from typing import NamedTuple

import numpy as np

from carlier.common.arrays import INFINITY, Ints, Records, record, upto
from carlier.common.compiler.decorators import compiled, helper, inlined
from carlier.common.compiler.primitives import carve
from carlier.core.arcs import Arcs, arc_pairs
from carlier.core.ranking import rank_jobs, ranking_in, ranking_size
from carlier.core.slack import NODE as SLACK
from carlier.core.slack import slack_space, tree_size
from carlier.core.windows import IMPOSSIBLE, raise_releases
from jobshop.core.propagation.theta import NODE, apply_theta_rules, theta_space
from jobshop.core.shop import (
    DURATION,
    HEAD,
    NONE,
    TAIL,
    Shop,
    bound_machines,
    largest_machine,
    operation_count,
    past_breaks,
)

_DEADLINE, _FIRST_ARC, _MACHINE, _SECOND, _ROW, _PLACE, _GIVEN_TAIL, _SEEN, _QUEUE, _ROWS = (
    3,
    4,
    6,
    7,
    8,
    10,
    12,
    13,
    14,
    15,
)
"""Rows by operation, below the times. `_FIRST_ARC` is by side; `_ROW` and `_PLACE` by link."""
_FIELDS = (
    *(
        "seal",
        "count",
        "real",
        "resources",
        "members",
        "breaks",
        "largest",
        "nodes",
        "bits",
        "room",
    ),
    *("horizon", "has_deadlines", "top", "serial", "visit", "is_full"),
)
_HEADER, _SIZE = record(*_FIELDS), len(_FIELDS)
_ARC, _CHANGE = record("target", "lag", "next"), record("place", "old")
_SEAL, _STALE = 0x5E1EC7_10A5_7A7E, -INFINITY
FULL = "the state is full: give it more room"


class State(NamedTuple):
    words: Ints
    header: Records
    rows: Ints
    shop: Shop
    bounds: Ints
    """By resource: its preemptive bound, or `_STALE`."""
    settled: Ints
    """By resource: the makespan for which its rules have nothing to add, or `_STALE`."""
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
    rows[:3], rows[_MACHINE], rows[_GIVEN_TAIL] = shop.times, shop.machine, shop.times[TAIL]
    rows[_DEADLINE] = shop.deadline if len(shop.deadline) else INFINITY
    rows[_SECOND, : len(shop.second)] = shop.second
    resource = np.repeat(upto(len(sizes)), sizes)
    link, place = (
        1 * (resource != shop.machine[shop.members]),
        upto(len(resource)) - shop.offsets[resource],
    )
    rows[_PLACE + link, shop.members] = place
    rows[_ROW + link, shop.members] = (
        64 + (np.cumsum(sizes**2) - sizes**2)[resource] + place * sizes[resource]
    )
    room += 4 * len(pairs)
    parts = (
        rows.ravel(),
        shop.offsets,
        shop.members,
        shop.breaks,
        np.full(2 * len(sizes), _STALE, np.int64),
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
def _open(words: Ints) -> State:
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
    rows, none = flat.reshape(_ROWS, header.count), words[:0].reshape(2, 0)
    deadline, no_arcs = rows[_DEADLINE][: header.has_deadlines], Arcs(words[:0], none, none, none)
    shop = Shop(
        rows[:3],
        no_arcs,
        rows[_MACHINE],
        offsets,
        members,
        rows[_SECOND],
        deadline,
        breaks,
        header.horizon,
    )
    return State(words, headers, rows, shop, bounds, settled, known, arcs, trail, rest)


@inlined
def _change(state: State, place: int, word: int) -> None:
    """Once the trail is full nothing changes, so every loop ends."""
    header = state.header[0]
    header.is_full |= header.top == len(state.trail)
    if not header.is_full:
        state.trail[header.top].place, state.trail[header.top].old = place, state.words[place]
        state.words[place] = word
        header.top += 1


@inlined
def _set(state: State, row: int, operation: int, word: int) -> None:
    _change(state, _SIZE + row * state.header[0].count + operation, word)


@inlined
def _bounds_at(state: State) -> int:
    """Where `bounds` begins among the words. `settled` and `known` follow it."""
    header = state.header[0]
    return int(_SIZE + _ROWS * header.count + header.resources + 1 + header.members + header.breaks)


@helper
def _undo(state: State, top: int) -> None:
    header = state.header[0]
    for at in range(header.top - 1, top - 1, -1):
        if state.trail[at].place != NONE:
            state.words[state.trail[at].place] = state.trail[at].old
    header.top = top


@inlined
def _finish(state: State, top: int, is_good: bool) -> bool:
    """A step happens whole, or not at all."""
    header = state.header[0]
    is_full, header.is_full = header.is_full, False
    if is_full or not is_good:
        _undo(state, top)
    if is_full:
        raise MemoryError(FULL)
    return is_good


@inlined
def _check(state: State, operation: int) -> None:
    if not 0 <= operation < state.header[0].real:
        raise IndexError("there is no such operation")


@inlined
def _link(state: State, before: int, after: int, lag: int) -> None:
    count = state.known[0]
    state.header[0].is_full |= count + 2 > len(state.arcs)
    for side in range(0 if state.header[0].is_full else 2):
        arc, source = state.arcs[count + side], after if side else before
        arc.target, arc.lag, arc.next = (
            before + after - source,
            lag,
            state.rows[_FIRST_ARC + side, source],
        )
        _set(state, _FIRST_ARC + side, source, count + side)
    _change(state, _bounds_at(state) + 2 * len(state.bounds), count + 2)


@compiled
def _add_given_arcs(words: Ints, rows: Ints) -> None:
    state = _open(words)
    for row in range(len(rows)):
        _link(state, rows[row, 0], rows[row, 1], rows[row, 2])
    state.header[0].top = 0


@inlined
def _raise(state: State, row: int, operation: int, time: int) -> bool:
    """A deadline is raised as its negative. True if that is a change."""
    rows, sign = state.rows, -1 if row == _DEADLINE else 1
    if time <= sign * rows[row, operation] or time < -INFINITY // 2:
        return False
    is_real = operation < state.header[0].real
    _set(
        state,
        row,
        operation,
        past_breaks(state.shop, operation, time) if row == HEAD and is_real else sign * time,
    )
    for link in range(2):
        if rows[_ROW + link, operation] != NONE:
            for at in range(
                rows[_MACHINE + link, operation], 2 * len(state.bounds), len(state.bounds)
            ):
                if state.words[_bounds_at(state) + at] != _STALE:
                    _change(state, _bounds_at(state) + at, _STALE)
    return not state.header[0].is_full


@helper
def _lift(state: State, row: int, operation: int, time: int) -> None:
    """Raise a head, a tail or a negated deadline, and all that depends on it, first come first."""
    rows, header, sign = state.rows, state.header[0], -1 if row == _DEADLINE else 1
    header.visit += 1
    first, count, rows[_QUEUE, 0] = 0, int(_raise(state, row, operation, time)), operation
    while count:
        operation = rows[_QUEUE, first]
        first, count, rows[_SEEN, operation] = (
            first + 1 if first + 1 < header.count else 0,
            count - 1,
            NONE,
        )
        arc, end = (
            rows[_FIRST_ARC + (row != HEAD), operation],
            sign * rows[row, operation] + rows[DURATION, operation],
        )
        while arc != NONE:
            other, lag, arc = state.arcs[arc].target, state.arcs[arc].lag, state.arcs[arc].next
            if _raise(state, row, other, end + lag) and rows[_SEEN, other] != header.visit:
                rows[_SEEN, other], rows[_QUEUE, (first + count) % header.count] = (
                    header.visit,
                    other,
                )
                count += 1


@helper
def _reaches(state: State, source: int, goal: int) -> bool:
    """Along arcs. Only what can end by the goal's head is on the way."""
    rows, header, count = state.rows, state.header[0], 1
    header.visit += 1
    rows[_QUEUE, 0] = source
    while count:
        count -= 1
        operation = rows[_QUEUE, count]
        if operation == goal:
            return True
        arc = rows[_FIRST_ARC, operation]
        while arc != NONE and rows[HEAD, operation] + rows[DURATION, operation] <= rows[HEAD, goal]:
            other, arc = state.arcs[arc].target, state.arcs[arc].next
            if rows[_SEEN, other] != header.visit:
                rows[_SEEN, other], rows[_QUEUE, count] = header.visit, other
                count += 1
    return False


@inlined
def _bit(state: State, before: int, after: int, link: int) -> int:
    return int(state.rows[_ROW + link, before] + state.rows[_PLACE + link, after])


@inlined
def _is_known(state: State, bit: int) -> bool:
    return bool(state.known[bit >> 6] >> (bit & 63) & 1)


@inlined
def _learn(state: State, bit: int) -> None:
    place = _bounds_at(state) + 2 * len(state.bounds) + (bit >> 6)
    _change(state, place, state.known[bit >> 6] | 1 << (bit & 63))


@helper
def _fix(state: State, before: int, after: int) -> bool:
    rows = state.rows
    if _reaches(state, after, before):
        return False
    if not _reaches(state, before, after):
        _link(state, before, after, 0)
        _lift(state, HEAD, after, rows[HEAD, before] + rows[DURATION, before])
        _lift(state, TAIL, before, rows[TAIL, after] + rows[DURATION, after])
        _lift(state, _DEADLINE, before, rows[DURATION, after] - rows[_DEADLINE, after])
    return True


@compiled
def fix(words: Ints, before: int, after: int) -> bool:
    """Put one operation before another. False, with nothing changed, if that closes a cycle."""
    state = _open(words)
    _check(state, before)
    _check(state, after)
    top = state.header[0].top
    return _finish(state, top, _fix(state, before, after))


@compiled
def mark(words: Ints) -> int:
    """A point to go back to, any number of times, until an earlier one is restored."""
    state = _open(words)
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
    state, top = _open(words), point & 2**32 - 1
    is_live = 0 < top <= state.header[0].top and state.trail[top - 1].place == NONE
    if not (is_live and state.trail[top - 1].old == point >> 32):
        raise ValueError("the mark is stale, or another selection's")
    _undo(state, top)


@compiled
def times(words: Ints, operation: int) -> tuple[int, int, int]:
    """An operation's head, duration and tail."""
    state = _open(words)
    _check(state, operation)
    return state.rows[HEAD, operation], state.rows[DURATION, operation], state.rows[TAIL, operation]


@compiled
def makespan(words: Ints) -> int:
    """Of the schedule that the heads are, once no pair is open."""
    rows, longest = _open(words).rows, -INFINITY
    for at in range(rows.shape[1]):
        longest = max(longest, rows[HEAD, at] + rows[DURATION, at] + rows[_GIVEN_TAIL, at])
    return longest


@compiled
def bound(words: Ints) -> int:
    """The preemptive bound, longest path included; 2^62 if the deadlines cannot be kept."""
    state, best = _open(words), -INFINITY
    rows, header, top = state.rows, state.header[0], state.header[0].top
    for at in range(header.count):
        end = rows[HEAD, at] + rows[DURATION, at]
        best = max(best, INFINITY if end > rows[_DEADLINE, at] else end + rows[TAIL, at])
    own, space = carve(state.spare, 3 * header.largest, np.int64)
    one, space = carve(space, 1, np.int64)
    for resource in range(header.resources):
        if (
            state.bounds[resource] == _STALE
            and state.shop.offsets[resource] < state.shop.offsets[resource + 1]
        ):
            one[0] = resource
            bound_machines(state.shop, one, space, own.reshape(3, header.largest), one)
            _change(state, _bounds_at(state) + resource, one[0])
        best = max(best, state.bounds[resource])
    _finish(state, top, True)
    return INFINITY if best > header.horizon else int(best)


@compiled
def open_pairs(words: Ints, pairs: Ints) -> int:
    """Write rows (a, b) that share a resource and that no path orders. Returns their number."""
    state, count = _open(words), 0
    shop, rows, top = state.shop, state.rows, state.header[0].top
    for resource in range(len(state.bounds)):
        for second in range(shop.offsets[resource], shop.offsets[resource + 1]):
            b = shop.members[second]
            link = int(resource != shop.machine[b])
            for first in range(shop.offsets[resource], second if b < state.header[0].real else 0):
                a = shop.members[first]
                if _is_known(state, _bit(state, a, b, link)) or _is_known(
                    state, _bit(state, b, a, link)
                ):
                    continue
                early, late = (a, b) if rows[HEAD, a] <= rows[HEAD, b] else (b, a)
                if rows[HEAD, early] + rows[DURATION, early] <= rows[HEAD, late] and _reaches(
                    state, early, late
                ):
                    _learn(state, _bit(state, early, late, link))
                    continue
                if count < len(pairs):
                    pairs[count, 0], pairs[count, 1] = a, b
                count += 1
    _finish(state, top, True)
    return count


@compiled
def propagate(words: Ints, target: int) -> bool:
    """Tighten, and fix the orders that follow, for schedules within a makespan.

    False, with nothing changed, if there is none.
    """
    state, target = _open(words), min(max(target, -INFINITY // 2), INFINITY // 2)
    header, rows = state.header[0], state.rows
    top, resource, quiet = header.top, 0, 0
    while quiet < header.resources and not header.is_full:
        quiet += 1
        if state.settled[resource] != target:
            _change(state, _bounds_at(state) + header.resources + resource, target)
            if not _tighten(state, resource, target):
                return _finish(state, top, False)
            quiet = 0
        resource = resource + 1 if resource + 1 < header.resources else 0
    for at in range(header.count):
        if rows[HEAD, at] + rows[DURATION, at] + _tail(state, at, target) > target:
            return _finish(state, top, False)
    return _finish(state, top, True)


@inlined
def _tail(state: State, operation: int, target: int) -> int:
    return int(max(state.rows[TAIL, operation], target - state.rows[_DEADLINE, operation]))


@inlined
def _tighten(state: State, resource: int, target: int) -> bool:
    """The cheap rule for pairs comes first, and the others only once it has nothing to add."""
    shop, rows, header = state.shop, state.rows, state.header[0]
    members = shop.members[shop.offsets[resource] : shop.offsets[resource + 1]]
    count = len(members)
    flat, rest = carve(state.spare, 6 * count, np.int64)
    own, orders = flat[: 3 * count].reshape(3, count), flat[3 * count :].reshape(3, count)
    slack, rest = carve(rest, tree_size(count), SLACK)
    theta, rest = carve(rest, tree_size(count), NODE)
    for a in members:
        link, latest = (
            int(resource != shop.machine[a]),
            target - _tail(state, a, target) - rows[DURATION, a],
        )
        if rows[HEAD, a] > latest:
            return False
        for b in members if a < header.real else members[:0]:
            is_forced = a != b and b < header.real and rows[HEAD, b] + rows[DURATION, b] > latest
            if is_forced and not _is_known(state, _bit(state, a, b, link)):
                _learn(state, _bit(state, a, b, link))
                if not _fix(state, a, b):
                    return False
    for side in range(2 if count > 1 else 0):
        if state.settled[resource] != target:
            break
        for at in range(count):
            own[2 * side, at], own[2 - 2 * side, at] = (
                rows[HEAD, members[at]],
                _tail(state, members[at], target),
            )
            own[DURATION, at] = rows[DURATION, members[at]]
        ranking = ranking_in(rest, count)
        rank_jobs(ranking, own[0], own[1], own[2])
        if raise_releases(ranking, slack, target, own[0]) == IMPOSSIBLE:
            return False
        apply_theta_rules(ranking, theta, orders, target, own[0])
        for at in range(count):
            if side == 0:
                _lift(state, HEAD, members[at], own[0, at])
            elif header.has_deadlines:  # a tail would not hold for a lower makespan
                _lift(state, _DEADLINE, members[at], own[0, at] - target)
            else:
                _lift(state, TAIL, members[at], own[0, at])
    return True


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

"""Checks a proof that no schedule has an objective below some bound: see docs/proof-format.md.

This file stands alone. It needs NumPy, and Numba only makes it faster:

    python checker.py INSTANCE PROOF [open]

INSTANCE is in a plain layout (see `read`), or is what `show --export` has written.

It supposes a schedule with a makespan below the bound, and keeps a *window* for each operation:
an earliest start and a latest end. Each step of the proof shrinks windows by one of a few rules.
The proof is good once a window has no room for its operation. With *costs*, it supposes instead
that they add up to less than the bound, and that nothing waits without need.

An operation with a choice has a window for each *option* too, which holds if that is chosen. One
that closes rules the option out. An option is *sure* once all its others are ruled out, and every
other operation is sure from the start. Only what is sure can push another.

A *wait* limits the time from one operation's end to another's start. No step follows it unasked,
so the arcs never have a cycle. A *setup* lies between two neighbours on a resource.

Node `2 * operation + side` has a value that only rises: on side 0 the earliest start, and on side
1 minus the latest end. Side 1 is side 0 with time reversed, so each rule is written once.
"""

import sys
from collections.abc import Callable
from math import inf
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

try:
    from numba import njit

    _OPTIONS = {"nogil": True, "_nrt": False, "no_cfunc_wrapper": True}
    fast: Callable[[Any], Any] = njit(forceinline=True, no_cpython_wrapper=True, **_OPTIONS)
    called_from_python: Callable[[Any], Any] = njit(**_OPTIONS)
except ImportError:
    fast = called_from_python = lambda function: function

MAGIC, NO_SCHEDULE = b"carlier proof 1\n", 2**62
MAGICS = MAGIC, b"carlier proof 2\n"
PUSH, OVERLOAD, USE, CYCLE, LEMMA, END, FULL, COST, WAIT, FIRST, CHANGES, LOOP = range(12)
BY_ORDER, BY_ARC, BY_WAIT = range(3)
AT_LEAST, AT_MOST, BEFORE, CHOSEN, RULED_OUT = range(5)
BASES = (8, 3), (16, 8)  # by version: the room for rules, and for kinds of literal
ROOT = 2**62  # stands where a lemma's place would, for what holds without any assumption
FAR = 2**61  # no value passes it by more than all lengths together, so no sum overflows
_PARTS = ["operations", "arcs", "options", "capacities", "costs", "waits", "families", "setups"]
_WIDTHS = [6, 3, 3, 1, 5, 3, 1, 4]
_KIND = ("resource", "users", "row", "first", "earliest", "mark")
_REGISTERS = ("position", "steps", "work", "lemma", "name", "refuted", "saved", "head", "tail")


class ProofError(ValueError):
    """The file does not prove its bound for this instance."""


class Problem(NamedTuple):
    """Arrays of int64 by operation. A break is an operation with just room for itself."""

    release: Any
    length: Any
    tail: Any  # the makespan is at least its end plus this, unless this is -NO_SCHEDULE
    deadline: Any  # or NO_SCHEDULE
    needs: Any  # two rows of resources, or -1. With options, only the second counts
    arcs: Any  # rows (before, after, lag), with no cycle
    options: Any = np.empty((0, 3), np.int64)  # rows (operation, resource, length), by operation
    capacity: Any = np.empty(0, np.int64)  # by resource, or else 1. A break takes all of it
    # Rows (job, operation, due, rate, penalty), by job. If the operation ends after `due`, the row
    # costs the penalty, and the rate for each tick. A job pays for its dearest row.
    costs: Any = np.empty((0, 5), np.int64)
    waits: Any = np.empty((0, 3), np.int64)  # rows (before, after, the longest time between them)
    family: Any = np.empty(0, np.int64)  # with setups, by operation: from 0, or -1 for a break
    # Rows (resource, family before, family after, time); 0 for a pair that has none. With -1
    # before, the time is the earliest start for the resource's first operation.
    setups: Any = np.empty((0, 4), np.int64)


class Gaps(NamedTuple):
    """Waits and setups, in steps. A *kind* is a family on one resource."""

    waits: Any  # rows (the last part before, the operation after, the longest time between them)
    kind: Any  # by operation, or -1
    kinds: Any  # records: see `_gaps`
    setups: Any  # at `row` + the kind after: between neighbours; and with any others between
    leaving: Any  # by kind and side: its least setup to any kind; and how much more to another


class State(NamedTuple):
    data: Any
    rules: int
    kinds: int
    now: Any  # one record: where the reader and the open lemma are, and what has come of it
    value: Any  # by node, like the next five
    length: Any
    arcs_from: Any  # its arcs are those from this place in `arcs` to the next node's
    saved_in: Any  # the lemma that last saved its value
    is_queued: Any
    queue: Any  # a ring, in which each node stands at most once
    arcs: Any  # rows (node, how much later than the other it starts)
    saved: Any  # rows (node, value), to go back to after a lemma
    slots: Any  # rows (operation, its group's first slot, size, row of `order`, capacity, demand)
    order: Any  # for two slots of a group: the lemma that has put one before the other, or ROOT
    lemmas: Any  # by name: where its literals stand in `data`, or 0
    parts: Any  # by operation: its first and last part, and the range of their options
    costs: Any  # as in the problem, with a last part's node for the operation, and due from origin
    step: int
    most: int  # what the costs may add up to
    gaps: Gaps | None  # Numba leaves out the code for them, if there are none


def check(problem: Problem, data: Any) -> float:
    """The bound that the bytes prove: an int, or infinity if there is no schedule at all."""
    data = np.frombuffer(data, np.uint8)
    if len(data) < 48 or data[:16].tobytes() not in MAGICS:
        raise ProofError("this is not a proof of version 1 or 2.")
    bound, step, origin, groups = data[16:48].view("<i8").tolist()
    if step == 0:
        raise ProofError("this is a proof by prices, which price_checker.py checks.")
    if not (abs(bound) <= NO_SCHEDULE and step > 0 and abs(origin) <= FAR // 2):
        raise ProofError("the header is out of range.")
    problem, makespan = supposed(problem, bound, step)
    problem, parts = _with_options(problem)
    slots, orders, position = _slots(problem, parts, data, groups)
    value, length, arcs_from, arcs = _windows(problem, makespan, step, origin, parts)
    gaps = _gaps(problem, parts, step, origin) if any(map(len, problem[9:])) else None
    costs = problem.costs - (0, 0, origin, 0, 0)
    costs[:, 1] = 2 * parts[costs[:, 1], 1]
    now = np.zeros(1, [(name, np.int64) for name in _REGISTERS])
    now["position"], now["lemma"] = position, ROOT
    spare, lemmas = np.zeros((5, len(value)), np.int64), np.zeros(len(data) // 16 + 2**16, np.int64)
    saved, order = spare[3:].reshape(-1, 2), np.zeros(orders, np.int64)
    by_node = value, length, arcs_from, spare[0], spare[1], spare[2]
    rules, kinds = BASES[MAGICS.index(data[:16].tobytes())]
    rest = arcs, saved, slots, order, lemmas, parts, costs
    s = State(data, rules, kinds, now, *by_node, *rest, step, bound - 1, gaps)
    try:
        while not replay(s):  # in pieces, so that Ctrl-C gets through
            pass
    except ProofError as error:
        raise ProofError(f"step {now['steps'][0]} fails: {error}.") from None
    return inf if bound == NO_SCHEDULE else int(bound)


def supposed(problem: Problem, bound: int, step: int) -> tuple[Problem, int]:
    """The problem and the makespan that a proof may suppose. With costs, a *horizon* stands in,
    and so it does for "no schedule" with waits or setups.

    Costs never fall as time passes, so some best schedule has nothing wait without need. After the
    last release, that is always at work, in a lag, a setup or a break, or too near a break to
    start. With waits, a break can hold up any amount of work.
    """
    if not (len(problem.costs) or (bound == NO_SCHEDULE and any(map(len, problem[9:])))):
        return problem, bound - 1
    is_break, longest = problem.tail == -NO_SCHEDULE, problem.length.copy()
    np.maximum.at(longest, problem.options[:, 0], problem.options[:, 2])
    ready, lengths = int(problem.release[~is_break].max()), longest[~is_break].tolist()
    work, widest = sum(lengths) + sum(problem.arcs[:, 2].tolist()), max(lengths)
    is_first, times = problem.setups[:, 1] < 0, problem.setups[:, 3]
    ready = int(times[is_first].max(initial=ready))
    work += len(lengths) * int(times[~is_first].max(initial=0))
    horizon, last = ready + work, ready
    breaks = zip(problem.release[is_break].tolist(), problem.length[is_break].tolist(), strict=True)
    for start, end in sorted((start, start + length) for start, length in breaks):
        horizon += (end - max(start, ready) + widest) * (start < horizon and end > ready)
        last = max(last, end)
    horizon = last + work if len(problem.waits) else min(horizon, last + work)
    job, _, due, rate, penalty = problem.costs.T
    if (np.diff(job) < 0).any() or problem.costs[:, 3:].min(initial=0) < 0:
        raise ProofError("the instance has negative costs, or does not list them by job.")
    dearest = np.maximum(float(horizon) - due, 0) * rate + penalty
    highest = np.maximum.reduceat(dearest, np.unique(job, return_index=True)[1]).sum()
    if max(highest / 2, abs(horizon), np.abs(due * 1.0).max(initial=0), step) > FAR * 0.49:
        raise ProofError("the costs, the times or the step are too large.")
    return problem._replace(tail=np.where(is_break, -NO_SCHEDULE, 0)), horizon


def _with_options(problem: Problem) -> tuple[Problem, Any]:
    """Each option becomes an operation. So does the *last part* of each operation that has some.

    That ends when the operation does, and the operation's own number now stands for its *first
    part*, which starts when it does. Both are as long as its shortest option.
    """
    (owner, resource, length), count = problem.options.T, len(problem.length)
    parts = np.outer(np.arange(count, dtype=np.int64), (1, 1, 0, 0))
    if problem.capacity.min(initial=1) < 1 or length.min(initial=1) < 1:
        raise ProofError("the instance has a capacity or an option of 0 or less.")
    if not len(owner):
        return problem, parts
    owners, firsts, sizes = np.unique(owner, return_index=True, return_counts=True)
    if (np.diff(owner) < 0).any():
        raise ProofError("the instance's options are not listed by operation.")
    whole, options = np.r_[:count, owner, owners], slice(count, count + len(owner))
    lasts, lengths, needs = (
        np.r_[options.stop : len(whole)],
        problem.length[whole],
        problem.needs[:, whole],
    )
    lengths[owners] = lengths[lasts] = np.minimum.reduceat(length, firsts)
    lengths[options], needs[0, options] = length, resource
    needs[0, owners] = needs[:, lasts] = -1
    parts[owners, 1:] = np.column_stack((lasts, count + firsts, count + firsts + sizes))
    arcs = np.c_[parts[problem.arcs[:, 0], 1], problem.arcs[:, 1:]]
    release, _, tail, deadline = (column[whole] for column in problem[:4])
    return Problem(release, lengths, tail, deadline, needs, arcs, *problem[6:]), parts[whole]


def _slots(problem: Problem, parts: Any, data: Any, groups: int) -> tuple[Any, int, int]:
    """A *group* is distinct operations that share a resource. A *slot* is a place in a group."""
    words = data[48 : 48 + (len(data) - 48) // 4 * 4].view("<u4")
    sizes = words[: max(groups, 0)].astype(np.int64)
    members = words[len(sizes) : len(sizes) + sum(sizes.tolist())].astype(np.int64)
    if len(sizes) != groups or len(members) != sum(sizes.tolist()) or not sizes.all():
        raise ProofError("the list of groups is cut short, or has an empty one.")
    if members.max(initial=0) >= len(problem.length):
        raise ProofError("a group has an operation that the instance has not.")
    first, size = np.repeat(np.cumsum(sizes) - sizes, sizes), np.repeat(sizes, sizes)
    is_shared, capacity = size == 1, np.where(size == 1, 1, FAR)
    for resource in problem.needs[:, members[first]]:
        lacks = (resource < 0) | (problem.needs[:, members] != resource).all(axis=0)
        is_common = np.bincount(first, lacks, len(first))[first] == 0
        own = np.append(problem.capacity, 1)[np.clip(resource, 0, len(problem.capacity))]
        capacity = np.where(is_common, np.minimum(capacity, own), capacity)
        is_shared |= is_common
    if not is_shared.all() or (np.diff(np.sort(first << 32 | members)) == 0).any():
        raise ProofError("a group's operations are not distinct, or share no resource.")
    owners = (first << 32 | parts[members, 0])[parts[members, 0] != members]
    if len(owners) and np.isin(owners, first << 32 | members).any():
        raise ProofError("a group has both an operation and an option of it.")
    widths = size * (size <= 2048) * (capacity == 1)  # other groups keep no orders
    if widths.sum() > 2**25:
        raise ProofError("the groups are too large.")
    demand = np.where(problem.tail[members] == -NO_SCHEDULE, capacity, 1)
    rows = np.where(widths, np.cumsum(widths) - size, -1)
    slots = np.column_stack((members, first, size, rows, capacity, demand))
    return slots, int(widths.sum()), 48 + 4 * (groups + len(members))


def _windows(
    problem: Problem, makespan: int, step: int, origin: int, parts: Any
) -> tuple[Any, Any, Any, Any]:
    """Times count whole steps from the origin. If every start, length and lag is rounded down, a
    schedule stays one, since floor(a) + floor(b) <= floor(a + b). So any step loses nothing.

    If there is a schedule, there is one in which nothing waits without need. That one ends by the
    last release plus all lengths, lags and setups, and so within FAR of the origin.
    """
    release, length, tail, deadline, _, (before, after, lag) = *problem[:5], problem.arcs.T
    counts, largest = tail != -NO_SCHEDULE, [np.abs(release.astype(float)).max()]
    largest += [length.sum(dtype=float), lag.sum(dtype=float), np.abs(tail * 1.0 * counts).max()]
    is_first, setups = problem.setups[:, 1] < 0, np.abs(problem.setups[:, 3] * 1.0)
    largest += [setups[is_first].max(initial=0), setups[~is_first].max(initial=0) * len(length)]
    if sum(largest) > FAR * 0.49 or min(length.min(), lag.min(initial=0)) < 0:
        raise ProofError("the instance has times that are too large, or negative lengths or lags.")
    end = np.where(counts, np.minimum(deadline, makespan - tail * counts), deadline)
    end = np.clip(np.clip(end, -2 * FAR, 2 * FAR) - origin, -FAR, FAR) // step
    value = np.column_stack(((release - origin) // step, -end)).ravel()
    length = np.repeat(length // step, 2)
    if len(problem.options):  # a last part starts no sooner than its first part
        firsts = np.unique(problem.options[:, 0])
        before, after = np.r_[before, firsts], np.r_[after, parts[firsts, 1]]
        lag = np.r_[lag, -length[2 * firsts] * step]
    source, target = np.r_[2 * before, 2 * after + 1], np.r_[2 * after, 2 * before + 1]
    arcs = np.column_stack((target, length[source] + np.tile(lag // step, 2)))
    arcs_from = np.r_[0, np.cumsum(np.bincount(source, minlength=len(value)))]
    return value, length, arcs_from, arcs[np.argsort(source, kind="stable")]


def _gaps(problem: Problem, parts: Any, step: int, origin: int) -> Gaps:
    """Rounding takes up to a step's remainder off an operation's end, so a wait grows by that.

    Of a resource's operations, those with a length and a family are its `users`. One of a kind
    starts no sooner than `first` if it is the first of them, and else no sooner than `earliest`.
    """
    (before, after, most), length, rows = problem.waits.T, problem.length, problem.setups
    if min(most.min(initial=0), rows[rows[:, 1] >= 0, 3].min(initial=0)) < 0:
        raise ProofError("the instance has negative waits or setups.")
    if np.isin(rows[:, 0], np.flatnonzero(problem.capacity > 1)).any():
        raise ProofError("the instance has setups on a resource with a capacity.")
    lost = np.zeros(len(length), np.int64)
    np.maximum.at(lost, parts[:, 0], length % step)
    waits = np.c_[parts[before, 1], after, -(-(np.minimum(most, 2 * FAR) + lost[before]) // step)]
    family = problem.family[parts[:, 0]] if len(rows) else 0 * length
    kind, kinds, setups, leaving = 0 * length - 1, list[Any](), [np.zeros((2, 1), np.int64)], []
    for resource in np.unique(rows[rows[:, 0] >= 0, 0]).tolist():
        users = np.flatnonzero((problem.needs[0] == resource) & (length > 0) & (family >= 0))
        families, own = np.unique(family[users], return_inverse=True)
        size, shortest = len(families), np.full(len(families), FAR, np.int64)
        kind[users], low = len(kinds) + own, sum(each.shape[1] for each in setups) - len(kinds)
        np.minimum.at(shortest, own, length[users] // step)
        real = np.zeros((size + 1, size), np.int64)  # the last row is for a first operation
        real[-1], names = problem.release.min(), np.r_[families, -1]
        _, left, right, times = rows[rows[:, 0] == resource].T
        known = np.isin(left, names) & np.isin(right, families)
        left, right = (np.searchsorted(families, each[known]) for each in (left % FAR, right))
        real[left, right] = times[known]
        least = real = (real - origin * (names < 0)[:, None]) // step
        for via in range(size):
            least = np.minimum(least, least[:, via, None] + shortest[via] + least[via])
        setups.append(np.array([real[:-1].ravel(), least[:-1].ravel()], np.int64))
        for at in range(size):
            kinds.append((resource, len(users), low + at * size, real[-1, at], least[-1, at], 0))
            for out in (real[at], real[:-1, at]):
                leaving += [out.min(), np.delete(out, at).min(initial=out.max()) - out.min()]
    records = np.array(kinds, [(name, np.int64) for name in _KIND])
    return Gaps(
        waits, kind, records, np.hstack(setups), np.array(leaving, np.int64).reshape(-1, 2, 2)
    )


@fast
def number(s: State, below: int) -> int:
    """Read seven bits a byte, lowest first, until a byte without its eighth."""
    now, result, shift, byte = s.now[0], 0, 0, 128
    while byte >= 128:
        if now["position"] >= len(s.data) or shift > 56:
            raise ProofError("the proof ends before a contradiction, or has too long a number")
        byte = int(s.data[now["position"]])
        result, shift = result | (byte & 127) << shift, shift + 7
        now["position"] += 1
    if result >= below:
        raise ProofError("a number is out of range")
    return result


@fast
def time(s: State) -> int:
    """0, 1, 2, 3, ... stand for 0, -1, 1, -2, ..."""
    coded = number(s, 2 * FAR)
    return coded >> 1 ^ -(coded & 1)


@fast
def lift(s: State, node: int, bound: int) -> None:
    """Raise a value. If the window closes, and is no option's, what is supposed is refuted."""
    now = s.now[0]
    if bound > s.value[node] and not now["refuted"]:
        if now["lemma"] != ROOT and s.saved_in[node] != now["lemma"]:
            s.saved_in[node] = now["lemma"]
            s.saved[now["saved"], 0], s.saved[now["saved"], 1] = node, s.value[node]
            now["saved"] += 1
        s.value[node] = bound
        notice(s, node)


@fast
def notice(s: State, node: int) -> None:
    """An option is followed from both sides of its operation."""
    if is_option(s, node >> 1):
        enqueue(s, 2 * s.parts[node >> 1, 0])
        enqueue(s, 2 * s.parts[node >> 1, 0] + 1)
    else:
        s.now[0]["refuted"] |= is_closed(s, node)
        enqueue(s, node)


@fast
def is_closed(s: State, node: int) -> bool:
    return bool(s.value[node] + s.length[node] > -s.value[node ^ 1])


@fast
def is_option(s: State, operation: int) -> bool:
    return bool(s.parts[operation, 2] <= operation < s.parts[operation, 3])


@fast
def is_sure(s: State, slot: int) -> bool:
    operation, is_alone = s.slots[slot, 0], True
    if is_option(s, operation):
        for other in range(s.parts[operation, 2], s.parts[operation, 3]):
            is_alone &= other == operation or is_closed(s, 2 * other)
    return is_alone


@fast
def is_moot(s: State, slot: int) -> bool:
    """After a contradiction, or for an option that is ruled out, any step is right."""
    return bool(s.now[0]["refuted"] or is_closed(s, node_of(s, slot, 0)))


@fast
def enqueue(s: State, node: int) -> None:
    now = s.now[0]
    if not s.is_queued[node]:
        s.is_queued[node], s.queue[now["tail"]] = True, node
        now["tail"] = now["tail"] + 1 if now["tail"] + 1 < len(s.queue) else 0


@fast
def follow_arcs(s: State) -> None:
    """After every step and literal: an operation starts no sooner than its predecessors allow."""
    now = s.now[0]
    while s.is_queued[s.queue[now["head"]]]:
        node = s.queue[now["head"]]
        s.is_queued[node] = False
        now["head"] = now["head"] + 1 if now["head"] + 1 < len(s.queue) else 0
        now["work"] += 1
        for arc in range(s.arcs_from[node], s.arcs_from[node + 1]):
            lift(s, s.arcs[arc, 0], s.value[node] + s.arcs[arc, 1])
        if s.parts[node >> 1, 2] < s.parts[node >> 1, 3]:
            follow_options(s, node >> 1, node & 1)


@fast
def follow_options(s: State, part: int, side: int) -> None:
    """Each option lies within its operation's window, and that within the hull of those left."""
    near, far = 2 * s.parts[part, side] + side, 2 * s.parts[part, 1 - side] + side
    start = end = NO_SCHEDULE
    for option in range(2 * s.parts[part, 2] + side, 2 * s.parts[part, 3], 2):
        if not is_closed(s, option):
            lift(s, option, max(s.value[near], s.value[far] + s.length[far] - s.length[option]))
        if not is_closed(s, option):
            start, end = min(start, s.value[option]), min(end, s.value[option] + s.length[option])
        s.now[0]["work"] += 1
    s.now[0]["refuted"] |= start == NO_SCHEDULE
    lift(s, near, start)
    lift(s, far, end - s.length[far])


@fast
def node_of(s: State, slot: int, side: int) -> int:
    return 2 * s.slots[slot, 0] + side


@fast
def rival(s: State, slot: int) -> int:
    """Read another slot of the same group."""
    other = s.slots[slot, 1] + number(s, s.slots[slot, 2])
    if other == slot or s.slots[slot, 4] > 1:
        raise ProofError("an operation is set against itself, or one that may run beside it")
    return other


@fast
def is_before(s: State, first: int, second: int, side: int) -> bool:
    """If both are chosen: that is on record, or the other order does not fit the two windows."""
    first, second = (second, first) if side else (first, second)
    a, b, is_known = node_of(s, first, 0), node_of(s, second, 0), is_on_record(s, first, second)
    ready = s.value[b] + s.length[b] + setup(s, s.gaps, second, first, 0, False)
    return bool(is_known or ready + s.length[a] > -s.value[a + 1])


@fast
def kind_beside(s: State, gaps: Gaps, slot: int, other: int) -> int:
    """That of `other`, if both slots are users of one resource; else -1."""
    own, kind = gaps.kind[s.slots[slot, 0]], gaps.kind[s.slots[other, 0]]
    is_beside = min(own, kind) >= 0 and gaps.kinds[own]["resource"] == gaps.kinds[kind]["resource"]
    return kind if is_beside else -1


@fast
def setup(s: State, gaps: Gaps | None, first: int, second: int, side: int, is_next: bool) -> int:
    """The least time between two operations in this order."""
    if gaps is None:
        return 0
    first, second = (second, first) if side else (first, second)
    before, after = gaps.kind[s.slots[first, 0]], kind_beside(s, gaps, first, second)
    return gaps.setups[0 if is_next else 1, gaps.kinds[before]["row"] + after] if after >= 0 else 0


@fast
def are_neighbours(s: State, gaps: Gaps, first: int, second: int, side: int) -> bool:
    """Whether no user of their resource can lie between them. Without a `first`: before it."""
    aside = 0
    s.now[0]["work"] += s.slots[second, 2]
    for other in range(s.slots[second, 1], s.slots[second, 1] + s.slots[second, 2]):
        if kind_beside(s, gaps, second, other) >= 0:
            is_out = other in (first, second) or is_closed(s, node_of(s, other, 0))
            is_out = is_out or is_before(s, second, other, side)
            aside += is_out or (first >= 0 and is_before(s, other, first, side))
    return bool(aside == gaps.kinds[gaps.kind[s.slots[second, 0]]]["users"])


@fast
def gap(s: State, gaps: Gaps | None, first: int, second: int, side: int) -> int:
    """As `setup`, by all that is known."""
    if gaps is None:
        return 0
    full, least = (
        setup(s, gaps, first, second, side, True),
        setup(s, gaps, first, second, side, False),
    )
    return full if full > least and are_neighbours(s, gaps, first, second, side) else least


@fast
def is_on_record(s: State, first: int, second: int) -> bool:
    row = s.slots[first, 3]
    known_in = s.order[row + second - s.slots[second, 1]] if row >= 0 else 0
    return bool(known_in == ROOT or known_in == s.now[0]["lemma"])


@fast
def literal(s: State) -> tuple[int, int, int]:
    """Read that an operation starts AT_LEAST or AT_MOST at a time, or is BEFORE a rival; or that
    an option is CHOSEN or RULED_OUT. The start of an option is no literal: it may have none."""
    slot, kind = divmod(number(s, s.kinds * len(s.slots)), s.kinds)
    if kind == BEFORE:
        return kind, slot, rival(s, slot)
    if kind > RULED_OUT or is_option(s, s.slots[slot, 0]) != (kind > BEFORE):
        raise ProofError("there is no such literal")
    return kind, slot, time(s) if kind < BEFORE else 0


@fast
def holds(s: State, kind: int, slot: int, x: int) -> bool:
    if kind == BEFORE:
        are_sure = is_sure(s, slot) and is_sure(s, x)
        return is_before(s, slot, x, 0) if are_sure else is_on_record(s, slot, x)
    if kind > BEFORE:
        return is_sure(s, slot) if kind == CHOSEN else is_closed(s, node_of(s, slot, 0))
    node = node_of(s, slot, kind)
    return bool(s.value[node] >= (-x - s.length[node] if kind == AT_MOST else x))


@fast
def assume(s: State, kind: int, slot: int, x: int) -> None:
    if kind < BEFORE:
        node = node_of(s, slot, kind)
        lift(s, node, -x - s.length[node] if kind == AT_MOST else x)
    elif kind > BEFORE:
        operation = s.slots[slot, 0]
        for option in range(s.parts[operation, 2], s.parts[operation, 3]):
            if (option == operation) == (kind == RULED_OUT):
                lift(s, 2 * option, 1 - s.value[2 * option + 1] - s.length[2 * option])
    elif not holds(s, kind, slot, x):
        if s.slots[slot, 3] < 0:
            raise ProofError("a group of over 2048 keeps no orders")
        s.order[s.slots[slot, 3] + x - s.slots[x, 1]] = s.now[0]["lemma"]


@fast
def push(s: State, slot: int, side: int) -> None:
    """An operation starts no sooner than one that is before it ends, and any setup is done."""
    other = rival(s, slot)
    if not is_moot(s, slot):
        if not (is_sure(s, other) and is_before(s, other, slot, side)):
            raise ProofError("the two operations are in no known order")
        node, between = node_of(s, other, side), gap(s, s.gaps, other, slot, side)
        lift(s, node_of(s, slot, side), s.value[node] + s.length[node] + between)


@fast
def overload(s: State, slot: int, side: int) -> None:
    """Suppose that v starts before `need`. Take the sure rivals that start at `opens` or later.

    Those before v lie between `opens` and v's start, so their work is less than `need - opens`.
    If v too starts at `opens` or later, add those that must end before `need` + v's length: all
    these and v lie between `opens` and then, so the same holds. If it is no less, v starts later.
    """
    need = time(s)
    opens, node, work, count = need - number(s, FAR), node_of(s, slot, side), 0, 0
    is_inside = s.value[node] >= opens
    s.now[0]["work"] += s.slots[slot, 2]
    for other in range(s.slots[slot, 1], s.slots[slot, 1] + s.slots[slot, 2]):
        own = node_of(s, other, side)
        if other != slot and s.value[own] >= opens:
            is_due = is_inside and -s.value[own ^ 1] < need + s.length[node]
            if (is_due or is_before(s, other, slot, side)) and is_sure(s, other):
                work, count = work + s.length[own], count + 1
    is_full = s.slots[slot, 4] == 1 and (count > 0 or is_inside) and opens + work >= need
    if not (is_full or is_moot(s, slot)):
        raise ProofError("there is too little work in the window")
    lift(s, node, need)


@fast
def full(s: State, slot: int, side: int) -> None:
    """Sure rivals take the whole capacity from `opens` to `need`, wherever they are placed.

    So v, which has a length and cannot end by `opens`, starts no sooner than `need`.
    """
    need = time(s)
    opens, node, taken = need - number(s, FAR), node_of(s, slot, side), 0
    s.now[0]["work"] += s.slots[slot, 2]
    for other in range(s.slots[slot, 1], s.slots[slot, 1] + s.slots[slot, 2]):
        own = node_of(s, other, side)
        covers = -s.value[own ^ 1] - s.length[own] <= opens < need <= s.value[own] + s.length[own]
        if covers and other != slot and taken < s.slots[slot, 4] and is_sure(s, other):
            taken += s.slots[other, 5]
    meets = s.length[node] > 0 and s.value[node] + s.length[node] > opens
    if not ((meets and taken >= s.slots[slot, 4]) or is_moot(s, slot)):
        raise ProofError("the resource is not known to be full where the operation would run")
    lift(s, node, need)


@fast
def least_cost(s: State, row: int) -> int:
    """Times have been rounded down, so the operation truly ends no sooner than this supposes."""
    node = s.costs[row, 1]
    late = (s.value[node] + s.length[node]) * s.step - s.costs[row, 2]
    return int(s.costs[row, 4] + s.costs[row, 3] * late if late > 0 else 0)


@fast
def cost(s: State, row: int) -> None:
    """A job may cost no more than the others leave, so the row's operation must end in time."""
    if row >= len(s.costs):
        raise ProofError("there is no such cost")
    total = own = dearest = 0
    for at in range(0 if s.now[0]["refuted"] else len(s.costs)):
        dearest = max(dearest, least_cost(s, at))
        if at + 1 == len(s.costs) or s.costs[at + 1, 0] != s.costs[at, 0]:
            own = dearest if s.costs[at, 0] == s.costs[row, 0] else own
            total, dearest = total + dearest, 0
    s.now[0]["work"] += len(s.costs)
    s.now[0]["refuted"] |= total > s.most
    left, rate = s.most - total + own - s.costs[row, 4], s.costs[row, 3]
    if not s.now[0]["refuted"] and (left < 0 or rate > 0):
        latest = s.costs[row, 2] + (0 if left < 0 else left // rate)
        lift(s, s.costs[row, 1] + 1, -(latest // s.step))


@fast
def use(s: State, name: int) -> None:
    """A lemma's literals do not all hold. So if all but one do, the opposite of that one does."""
    now, open_ones, kind, slot, x = s.now[0], 0, 0, 0, 0
    if name >= len(s.lemmas) or s.lemmas[name] == 0:
        raise ProofError("no such lemma has been proved")
    resume, now["position"] = now["position"], s.lemmas[name]
    for _ in range(number(s, FAR)):
        a, b, c = literal(s)
        if not holds(s, a, b, c):
            open_ones, kind, slot, x = open_ones + 1, a, b, c
    now["work"] += now["position"] - s.lemmas[name]
    now["position"] = resume
    if open_ones > 1 and not now["refuted"]:
        raise ProofError("two of the lemma's literals are not known to hold")
    now["refuted"] |= open_ones == 0
    if kind == BEFORE:
        slot, x = x, slot
    elif kind > BEFORE:
        kind = CHOSEN + RULED_OUT - kind
    else:
        kind, x = 1 - kind, x - 1 if kind == AT_LEAST else x + 1
    if not now["refuted"]:
        assume(s, kind, slot, x)


@fast
def reaches(s: State, source: int, goal: int) -> bool:
    """Along arcs. It borrows the queue, which is empty between steps."""
    s.queue[0], s.is_queued[source], done, count = source, True, 0, 1
    while done < count:
        for arc in range(s.arcs_from[s.queue[done]], s.arcs_from[s.queue[done] + 1]):
            if not s.is_queued[s.arcs[arc, 0]]:
                s.queue[count], s.is_queued[s.arcs[arc, 0]] = s.arcs[arc, 0], True
                count += 1
        done += 1
    found = bool(s.is_queued[goal])
    for at in range(count):
        s.is_queued[s.queue[at]] = False
    s.now[0]["work"] += count
    return found


@fast
def cycle(s: State, hops: int, side: int) -> None:
    """No operation is before itself. A hop is an operation and a rival before it. Arcs lead from
    the next hop's operation to that rival, and from the first one's to the last rival.

    This holds since no lag is negative, and no wait is an arc. An option stands for its operation,
    and must be sure.
    """
    first = last = longest = 0
    is_cycle = hops > 0
    for hop in range(hops):
        slot = number(s, len(s.slots))
        other, node = rival(s, slot), 2 * s.parts[s.slots[slot, 0], 0] + side
        is_cycle &= is_before(s, other, slot, side) and (hop == 0 or reaches(s, node, last))
        is_cycle &= is_sure(s, slot) and is_sure(s, other)
        first, last = first if hop else node, 2 * s.parts[s.slots[other, 0], 0] + side
        longest = max(longest, s.length[node_of(s, other, side)])
    is_cycle = is_cycle and longest > 0 and reaches(s, first, last)
    if not (is_cycle or s.now[0]["refuted"]):
        raise ProofError("the hops make no cycle of positive length")
    s.now[0]["refuted"] = True


@fast
def wait(s: State, gaps: Gaps, row: int, side: int) -> None:
    """The earlier operation ends no more than the wait before the later one starts."""
    if row >= len(gaps.waits):
        raise ProofError("there is no such wait")
    source, target = 2 * gaps.waits[row, 1 - side] + side, 2 * gaps.waits[row, side] + side
    lift(s, target, s.value[source] - gaps.waits[row, 2] - s.length[target])


@fast
def first_start(s: State, gaps: Gaps, slot: int) -> None:
    kind = gaps.kinds[gaps.kind[s.slots[slot, 0]]]
    is_first = kind["first"] > kind["earliest"] and are_neighbours(s, gaps, -1, slot, 0)
    lift(s, node_of(s, slot, 0), kind["first"] if is_first else kind["earliest"])


@fast
def changes(s: State, gaps: Gaps, slot: int, side: int) -> None:
    """As `overload`, with the setups and without the breaks, since a break counts toward a setup.

    Each of the operations but the last is followed by a setup, and each kind but the last one's
    is left for another at some time. If only those before v are taken, v is the last.
    """
    need = time(s)
    opens, node, takes_due = need - number(s, FAR), node_of(s, slot, side), number(s, 2)
    mark, kind, work, count, dearest = s.now[0]["steps"], gaps.kind[s.slots[slot, 0]], 0, 0, 0
    gaps.kinds[kind]["mark"], spared = (
        mark,
        gaps.leaving[kind, side, 0] + gaps.leaving[kind, side, 1],
    )
    s.now[0]["work"] += s.slots[slot, 2]
    for other in range(s.slots[slot, 1], s.slots[slot, 1] + s.slots[slot, 2]):
        own, kind = node_of(s, other, side), kind_beside(s, gaps, slot, other)
        if other != slot and kind >= 0 and s.value[own] >= opens and is_sure(s, other):
            is_due = takes_due and -s.value[own ^ 1] < need + s.length[node]
            if is_due or is_before(s, other, slot, side):
                any_setup, change = gaps.leaving[kind, side, 0], gaps.leaving[kind, side, 1]
                work += s.length[own] + any_setup + change * (gaps.kinds[kind]["mark"] != mark)
                gaps.kinds[kind]["mark"], count = mark, count + 1
                dearest = max(dearest, any_setup + change)
    work -= max(dearest - spared, 0) * takes_due
    is_tight = (s.value[node] >= opens if takes_due else count > 0) and opens + work >= need
    if not (is_tight or is_moot(s, slot)):
        raise ProofError("there is too little work and too few setups in the window")
    lift(s, node, need)


@fast
def across(s: State, operation: int, at_end: bool, to_end: bool) -> int:
    """The least time from an operation's start or end to its start or end."""
    shortest = longest = s.length[2 * operation]
    if s.parts[operation, 2] < s.parts[operation, 3]:
        shortest, longest = FAR, 0
        for option in range(2 * s.parts[operation, 2], 2 * s.parts[operation, 3], 2):
            if not is_closed(s, option):
                shortest, longest = min(shortest, s.length[option]), max(longest, s.length[option])
    return 0 if at_end == to_end else shortest if to_end else -longest


@fast
def link(s: State, gaps: Gaps) -> tuple[bool, int, int, int]:
    """Read a link: whether it is a wait, the operations that it leads from and to, and its length.

    A wait leads from a start back to an end, and the others from an end to a start.
    """
    x, by = divmod(number(s, 3 * max(len(s.slots), len(gaps.waits))), 3)
    if x >= (len(gaps.waits) if by == BY_WAIT else len(s.slots)):
        raise ProofError("there is no such link")
    if by == BY_WAIT:
        return True, gaps.waits[x, 1], s.parts[gaps.waits[x, 0], 0], -gaps.waits[x, 2]
    other = rival(s, x) if by == BY_ORDER else number(s, len(s.slots))
    source, target, length = s.parts[s.slots[x, 0], 0], s.parts[s.slots[other, 0], 0], -1
    if by == BY_ORDER and is_sure(s, x) and is_sure(s, other) and is_before(s, x, other, 0):
        length = gap(s, gaps, x, other, 0)
    node = 2 * s.parts[source, 1]
    for arc in range(s.arcs_from[node], s.arcs_from[node + 1]):
        if s.arcs[arc, 0] == 2 * target:
            length = max(length, s.arcs[arc, 1] - s.length[node])
    if length < 0 and not s.now[0]["refuted"]:
        raise ProofError("no arc or known order makes that link")
    return False, source, target, length


@fast
def loop(s: State, gaps: Gaps, links: int) -> None:
    """Links that lead back to where they began cannot add up to more than 0."""
    first = at = total = 0
    first_is_wait = was_wait = False
    is_loop = links > 0
    for count in range(links):
        is_wait, source, target, length = link(s, gaps)
        if count == 0:
            first, first_is_wait, at, was_wait = source, is_wait, source, not is_wait
        is_loop = is_loop and source == at and abs(total) < FAR // 2 and length > -FAR
        total += across(s, source, was_wait, not is_wait) + length if is_loop else 0
        at, was_wait = target, is_wait
    is_loop = is_loop and at == first and total + across(s, at, was_wait, not first_is_wait) > 0
    if not (is_loop or s.now[0]["refuted"]):
        raise ProofError("the links make no loop of positive length")
    s.now[0]["refuted"] = True


@fast
def by_gaps(s: State, gaps: Gaps | None, rule: int, x: int) -> None:
    if gaps is None:
        raise ProofError("there is no such rule here")
    if rule == WAIT:
        wait(s, gaps, x >> 1, x & 1)
    elif rule == LOOP:
        loop(s, gaps, x)
    elif x >= 2 * len(s.slots) or gaps.kind[s.slots[x >> 1, 0]] < 0:
        raise ProofError("there is no such slot with setups")
    elif rule == FIRST:
        first_start(s, gaps, x >> 1)
    else:
        changes(s, gaps, x >> 1, x & 1)


@fast
def is_proved(s: State) -> bool:
    """A contradiction inside a lemma rests on that lemma's literals."""
    return bool(s.now[0]["refuted"] and s.now[0]["lemma"] == ROOT)


@called_from_python
def replay(s: State) -> bool:
    """Check some more steps. True once the bound is proved."""
    now = s.now[0]
    if now["steps"] == 0:
        for side in range(2):
            for at in range(len(s.value) // 2):  # backwards on side 1, which suits most arcs
                notice(s, len(s.value) - 1 - 2 * at if side else 2 * at)
        follow_arcs(s)
    now["work"] = 0
    while now["work"] < 2**22 and not is_proved(s):
        now["steps"], now["work"] = now["steps"] + 1, now["work"] + 1
        x, rule = divmod(number(s, 2 * FAR), s.rules)
        if (rule <= OVERLOAD or rule == FULL) and x >= 2 * len(s.slots):
            raise ProofError("there is no such slot")
        if rule == PUSH:
            push(s, x >> 1, x & 1)
        elif rule == OVERLOAD:
            overload(s, x >> 1, x & 1)
        elif rule == FULL and s.rules > 8:
            full(s, x >> 1, x & 1)
        elif rule == COST and s.rules > 8:
            cost(s, x)
        elif WAIT <= rule <= LOOP:
            by_gaps(s, s.gaps, rule, x)
        elif rule == USE:
            use(s, x)
        elif rule == CYCLE:
            cycle(s, x >> 1, x & 1)
        elif rule == LEMMA:  # suppose its literals, until its END
            if now["lemma"] != ROOT or x >= len(s.lemmas):
                raise ProofError("a lemma cannot begin here")
            now["lemma"], now["name"] = now["position"], x
            for _ in range(number(s, FAR)):
                kind, slot, y = literal(s)
                assume(s, kind, slot, y)
                follow_arcs(s)
        else:
            if rule != END or now["lemma"] == ROOT:
                raise ProofError("there is no such rule here")
            if not now["refuted"]:
                raise ProofError("the lemma ends without a contradiction")
            for at in range(now["saved"]):
                s.value[s.saved[at, 0]] = s.saved[at, 1]
            s.lemmas[now["name"]] = now["lemma"]
            now["lemma"], now["saved"], now["refuted"] = ROOT, 0, False
        follow_arcs(s)
    return is_proved(s)


def read(path: str, is_open: bool = False) -> tuple[Problem, str]:
    """The problem in a file, and what it is in words. Every row must fit the line of counts."""
    lines = (line.split("#")[0].split() for line in Path(path).read_text("utf-8-sig").splitlines())
    counts, *rows = [line for line in lines if line] or [["0"]]
    options, capacity, costs, waits, family, setups = (list[list[int]]() for _ in range(6))
    if counts[::2] in (_PARTS[:2], _PARTS[:4], _PARTS[:5], _PARTS) and not is_open:
        operations, arcs, options, capacity, costs, waits, family, setups = _exported(counts, rows)
        kind = "an exported problem" + f" with {len(costs)} costs" * bool(costs)
        kind += f" with {len(waits)} waits and {len(setups)} setups" * bool(waits or setups)
    elif len(counts) > 2 or int(counts[0]) != len(rows) or not rows:
        raise ValueError("expected a line with the number of jobs, and just so many rows under it.")
    elif not is_open and all(len(row) == 3 for row in rows):
        operations, arcs = [[*map(int, row), NO_SCHEDULE, 0, -1] for row in rows], []
        kind = f"one machine, with {len(rows)} jobs as r p q"
        kind += f" (the {counts[-1]} beside that count is left out)" * (len(counts) > 1)
    else:
        operations, arcs = _shop(
            [list(map(int, row)) for row in rows], int([*counts, "0"][1]), is_open
        )
        kind = (
            f"{'an open' if is_open else 'a job'} shop of {len(rows)} jobs and {counts[1]} machines"
        )
    named = [end for arc in arcs + waits for end in arc[:2]] + [option[0] for option in options]
    if not all(0 <= each < len(operations) for each in named + [row[1] for row in costs]):
        raise ValueError("an arc, a wait, an option or a cost leads to no operation.")
    if len(family) != len(operations) * bool(setups):
        raise ValueError("setups need a family for each operation.")
    columns, rest = np.array(operations, np.int64).T, list[Any]()
    for own, width in zip(
        (arcs, options, capacity, costs, waits, family, setups), _WIDTHS[1:], strict=True
    ):
        rest.append(np.array(own, np.int64).reshape((-1, width) if width > 1 else -1))
    problem = Problem(*columns[:4], columns[4:], *rest)  # type: ignore[call-arg]
    more = f", {len(options)} options and {len(capacity)} capacities" * (len(counts) > 4)
    return problem, f"{kind}: {len(operations)} operations and {len(arcs)} arcs{more}"


def _exported(counts: list[str], rows: list[list[str]]) -> list[Any]:
    """The rows of each of the `_PARTS`."""
    sizes = [min(int(count), len(rows) + 1) for count in [*counts[1::2], *"000000"][:8]]
    if list(map(len, rows)) != np.repeat(_WIDTHS, sizes).tolist():
        rest = f"{sizes[1] + sizes[2]} of 3"
        rest += "".join(
            f" and {n} of {w}" for n, w in zip(sizes[3:], _WIDTHS[3:], strict=True) if n
        )
        raise ValueError(f"expected {sizes[0]} rows of 6 numbers, and then {rest}.")
    blanks = {2: -NO_SCHEDULE, 3: NO_SCHEDULE, 4: -1, 5: -1}
    numbers = [
        [blanks[at] if w == "-" and len(r) == 6 else int(w) for at, w in enumerate(r)] for r in rows
    ]
    return [numbers[end - size : end] for size, end in zip(sizes, np.cumsum(sizes), strict=True)]


def _shop(rows: list[list[int]], machines: int, is_open: bool) -> tuple[Any, Any]:
    """A row is a route of (machine, time), perhaps closed by -1 -1; or a time on each machine."""
    operations, arcs = list[list[int]](), []
    for job, row in enumerate(rows):
        row = row[:-2] if row[-2:] == [-1, -1] and not is_open else row
        steps = list(enumerate(row) if is_open else zip(row[::2], row[1::2], strict=False))
        fits = len(row) == machines if is_open else len(row) % 2 == 0 < len(row)
        if not (fits and machines and all(0 <= machine <= machines for machine, _ in steps)):
            raise ValueError(f"job {job} does not fit {machines} machines. Is it another layout?")
        for at, (machine, length) in enumerate(steps):
            arcs += [[len(operations) - 1, len(operations), 0]] * (at > 0 and not is_open)
            operations.append(
                [0, length, 0, NO_SCHEDULE, machine, machines + job if is_open else -1]
            )
    number = {machine: at for at, machine in enumerate(sorted({row[4] for row in operations}))}
    for row in operations:  # a proof by prices names its resources
        row[4:] = [number[row[4]], row[5]] if row[1] else [-1, -1]
    return operations, arcs


def run(judge: Callable[[Problem, bytes], float], arguments: list[str]) -> None:
    if len(arguments) < 3 or arguments[3:] not in ([], ["open"]):
        sys.exit(f"Usage: python {Path(arguments[0]).name} INSTANCE PROOF [open]")
    try:
        instance, words = read(arguments[1], is_open=len(arguments) > 3)
        print(f"Read {words}.", flush=True)
        bound = judge(instance, Path(arguments[2]).read_bytes())
        print(f"No {'total cost' if len(instance.costs) else 'makespan'} is below {bound}")
    except (ValueError, OSError, LookupError, OverflowError) as error:
        sys.exit(f"Not proved: {error}")


if __name__ == "__main__":
    run(check, sys.argv)

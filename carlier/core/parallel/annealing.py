"""Simulated annealing for identical machines, toward windows that leave almost no time idle.

The cost is the total time by which jobs overrun their windows. A move exchanges two short runs of
jobs, or two whole tails, that begin at about the same time. So it evens out the machines to the
tick, which a search from left to right does only by chance.
"""

from math import log
from typing import NamedTuple

import numpy as np

from carlier.common.arrays import INFINITY, Ints, Records, record, upto
from carlier.common.compiler.decorators import compiled_at_once, inlined
from carlier.common.compiler.primitives import scramble, uniform
from carlier.common.compiler.unchecked import unchecked

_STATE = record("cost", "seed", "work")
_JOB = record("release", "length", "close")
_PLACE = record("job", "end", "cost")
"""The `cost` is that of the machine's jobs up to here."""
_LONGEST_RUN = 3


class Annealing(NamedTuple):
    state: Records
    jobs: Records
    room: int
    places: Records
    """A row of `room` for each machine. Its first place stands for the time before all jobs."""
    used: Ints
    """By machine: how many places are in use."""
    drafts: Ints
    """Two rows: the jobs that the machines of a move would have, from where it begins."""


def new_annealing(windows: Ints, machine: Ints, order: Ints, machines: int, seed: int) -> Annealing:
    """`windows` has rows release, length and latest end. The jobs begin on these machines."""
    jobs, count = np.empty(len(order), _JOB), 1 + np.bincount(machine, minlength=machines)
    jobs["release"], jobs["length"], jobs["close"] = windows
    room = 2 * int(count.max()) + 2 * _LONGEST_RUN
    places = np.zeros((machines, room), _PLACE)
    places["end"] = -INFINITY
    for at in range(machines):
        places["job"][at, 1 : count[at]] = order[machine[order] == at]
    state = np.array([(-1, seed, 0)], _STATE)
    return Annealing(state, jobs, room, places.ravel(), count, np.empty(2 * room, np.int64))


def starts_of(run: Annealing) -> Ints:
    places = run.places.reshape(len(run.used), -1)
    used = places[(upto(run.room) > 0) & (upto(run.room) < run.used[:, None])]
    start = np.empty(len(used), np.int64)
    start[used["job"]] = used["end"] - run.jobs["length"][used["job"]]
    return start


@compiled_at_once
def anneal(checked: Annealing, temperature: float, work: int) -> bool:
    """Go on for so much work. True once no job overruns."""
    run = unchecked(checked)
    state = run.state[0]
    if state.cost < 0:
        state.cost = 0
        for machine in range(len(run.used)):
            _commit(run, machine, 1, 0, _append(run, 0, 0, machine, 1, run.used[machine]))
    state.work = 0
    while state.cost and state.work < work:
        state.work += 8
        first, second = _random(run, len(run.used)), _random(run, len(run.used))
        at = 1 + _random(run, run.used[first])
        other = (
            _place_at(run, second, run.places[first * run.room + at - 1].end) + _random(run, 5) - 2
        )
        allowed = -temperature * log(uniform(state.seed) + 1e-300)
        _exchange(run, first, at, second, min(max(other, 1), run.used[second]), allowed)
    return bool(state.cost == 0)


@inlined
def _random(run: Annealing, below: int) -> int:
    run.state[0].seed = scramble(run.state[0].seed)
    return int((run.state[0].seed & 2**31 - 1) * below >> 31)


@inlined
def _place_at(run: Annealing, machine: int, time: int) -> int:
    """The machine's first place whose job ends after that time."""
    low, high = 1, run.used[machine] + 0
    while low < high:
        middle = low + high >> 1
        is_over = run.places[machine * run.room + middle].end <= time
        low, high = (middle + 1, high) if is_over else (low, middle)
    return low


@inlined
def _exchange(run: Annealing, first: int, at: int, second: int, other: int, allowed: float) -> None:
    """Swap two runs that begin at these places, if the cost rises by no more than `allowed`."""
    ends = run.used[first], run.used[second]
    own_end, other_end = at + _random(run, _LONGEST_RUN + 1), other + _random(run, _LONGEST_RUN + 1)
    if _random(run, 8) == 0:
        own_end, other_end = ends
    own_end, other_end = min(own_end, ends[0]), min(other_end, ends[1])
    if first == second:
        if at < other:
            size = _append(run, 0, 0, first, other, other_end)
            size = _append(run, 0, size, first, min(own_end, other), other)
            size = _append(run, 0, size, first, at, min(own_end, other))
            size = _append(run, 0, size, first, other_end, ends[0])
            if _rise(run, first, at, 0, size, allowed) <= allowed:
                _commit(run, first, at, 0, size)
        return
    if max(ends[0], ends[1]) + abs(own_end - at - other_end + other) > run.room:
        return
    size = _append(run, 0, _append(run, 0, 0, second, other, other_end), first, own_end, ends[0])
    held = _cost_of(run, second) - run.places[second * run.room + other - 1].cost
    rise = _rise(run, first, at, 0, size, allowed + held)
    if rise <= allowed + held:
        rest = _append(run, 1, _append(run, 1, 0, first, at, own_end), second, other_end, ends[1])
        if rise + _rise(run, second, other, 1, rest, allowed - rise) <= allowed:
            _commit(run, first, at, 0, size)
            _commit(run, second, other, 1, rest)


@inlined
def _append(run: Annealing, draft: int, size: int, machine: int, low: int, high: int) -> int:
    """Add these places of a machine to a draft of this size. Returns its new size."""
    for at in range(low, high):
        run.drafts[draft * run.room + size + at - low] = run.places[machine * run.room + at].job
    run.state[0].work += max(high - low, 0) >> 2
    return size + max(high - low, 0)


@inlined
def _cost_of(run: Annealing, machine: int) -> int:
    return int(run.places[machine * run.room + run.used[machine] - 1].cost)


@inlined
def _rise(run: Annealing, machine: int, at: int, draft: int, size: int, most: float) -> int:
    """How much the machine's cost rises if the draft takes its places from `at` on.

    It stops counting above `most`.
    """
    before = run.places[machine * run.room + at - 1]
    end, rise = before.end, before.cost - _cost_of(run, machine)
    for place in range(draft * run.room, draft * run.room + size):
        job = run.jobs[run.drafts[place]]
        end = max(end, job.release) + job.length
        rise += max(end - job.close, 0)
        run.state[0].work += place & 1
        if rise > most:
            break
    return int(rise)


@inlined
def _commit(run: Annealing, machine: int, at: int, draft: int, size: int) -> None:
    run.state[0].cost -= _cost_of(run, machine)
    for step in range(size):
        before = run.places[machine * run.room + at + step - 1]
        place = run.places[machine * run.room + at + step]
        place.job = run.drafts[draft * run.room + step]
        job = run.jobs[place.job]
        place.end = max(before.end, job.release) + job.length
        place.cost = before.cost + max(place.end - job.close, 0)
    run.used[machine] = at + size
    run.state[0].cost += _cost_of(run, machine)

"""Simulated annealing on a list of operations, for a sum or for setups, waits and clocks.

A cursor walks back along the critical path of a job that is late. Wherever an operation waits for a
resource, a move changes their order or gives it another option. Each move is timed in full.
Deadlines may be missed on the way, at a fine. A makespan counts as the tardiness of one big job.

With waits, such a move would seldom leave a schedule. So a move takes a block to another place in
the list, which `inserting.py` then times.
"""

from math import log
from typing import NamedTuple

import numpy as np

from carlier.common.arrays import INFINITY, Ints, Records, record
from carlier.common.compiler.decorators import compiled, inlined
from carlier.common.compiler.primitives import uniform
from carlier.common.compiler.unchecked import unchecked
from carlier.common.costs import RATE
from carlier.core.arcs import arc_pairs, arcs_of
from jobshop.core.local_search.assignment import in_order_of, new_lanes
from jobshop.core.local_search.inserting import (
    Timelines,
    block_end,
    in_blocks,
    insert_all,
    new_timelines,
)
from jobshop.core.local_search.listed import (
    Listed,
    choose,
    new_listed,
    sort_by_start,
    start_in,
    time_all,
)
from jobshop.core.local_search.moves import give_way, hurry, neighbour, shift
from jobshop.core.placing import later_by
from jobshop.core.shop import DURATION, NONE, TAIL, Shop, longest_path, operation_count, second_of

_STATE = record(
    *("random", "cursor", "moved", "base", "cost", "missed", "dearest"),
    *("is_fined", "critical", "record", "least_missed"),
)
"""The terms add to the `base` cost. For a makespan, the `dearest` term becomes the `critical` one
if the move is accepted. Deadlines are `missed` by so much. The best schedule misses least, and then
costs least."""
_HEAT = record("energy", "fine", "temperature", "acceptance", "pace", "reach", kind=np.float64)
"""The temperature follows, at this `pace`, the `acceptance` that is wanted for moves that do harm.
A move passes `reach` more operations in the mean."""
_TERM = record("job", "operation", "due", "rate", "penalty", "pull")
"""A move is judged by lateness times `pull`, since a penalty does not say which way is better."""
_REASSIGNS, _LOOSE, _SWAPS, _GIVES_WAY, _HURRIES = 0.4, 0.15, 0.3, 0.4, 0.6
"""The chance of each variant of a move, where it is possible. A loose move may change the orders on
other machines too."""
_ANYWHERE = 0.1
"""The share of the paths that begin at any operation."""
_SORT_EVERY = 64  # moves
_NO_SCHEDULE = 1e100


class Annealing(NamedTuple):
    state: Records
    heat: Records
    listed: Listed
    terms: Records
    """The costs; and then the deadlines, whose job is NONE."""
    order: Ints
    place: Ints
    end: Ints
    """These three are as before the move under way."""
    start: Ints
    option: Ints
    """These two are of the best schedule in this run."""
    lines: Timelines | None
    """With waits."""


def new_annealing(shop: Shop, seed: int) -> Annealing:
    """It needs `begin` before use."""
    listed, state, terms = new_listed(shop, new_lanes(shop)), np.zeros(1, _STATE), shop.costs
    state[["random", "critical"]] = seed, NONE
    if not shop.has_costs:
        state[["base", "critical"]] = (base := longest_path(shop)), 0
        terms = _limits(shop, 0, base - shop.times[TAIL])
    if shop.has_deadlines:
        terms = np.r_[terms, _limits(shop, NONE, shop.deadline)]
    terms = np.c_[terms, terms[:, RATE]].view(_TERM).ravel()
    order, place, start, option = np.zeros((4, len(listed.order)), np.int64)
    heat, lines = np.zeros(1, _HEAT), new_timelines(shop, listed) if shop.has_waits else None
    return Annealing(
        state, heat, listed, terms, order, place, listed.end.copy(), start, option, lines
    )


def _limits(shop: Shop, job: int, latest: Ints) -> Ints:
    """Terms for those of these latest ends that do not follow from a successor's."""
    is_own, (before, after) = latest[: operation_count(shop)] < INFINITY, arc_pairs(shop.arcs).T
    passed_on = latest[after] - shop.times[DURATION, after] - shop.arcs.lags[0]
    is_own[before[passed_on <= latest[before]]] = False
    own = np.flatnonzero(is_own)
    return np.column_stack((0 * own + job, own, latest[own], 0 * own + 1, 0 * own))


def begin(shop: Shop, run: Annealing, start: Ints, option: Ints) -> None:
    """A run from the order of these starts, which rise along the arcs, and these options."""
    block, run.listed.operations["option"] = run.listed.operations["block"], option
    run.listed.order[:] = in_blocks(shop, block, start) if run.lines else in_order_of(shop, start)
    run.state[["cursor", "record", "least_missed"]] = NONE, INFINITY, INFINITY


@compiled
def anneal(shop: Shop, checked: Annealing, moves: int, goal: int) -> int:
    """Returns the moves made. It ends early if nothing pulls, or at a cost of `goal`."""
    run = unchecked(checked)
    state, heat, listed = run.state[0], run.heat[0], run.listed
    for operation in range(len(run.order)):
        choose(shop, listed, operation, listed.operations[operation].option)
    for move in range(moves + 1):
        first, last, changed, option, limit = 0, len(run.order) - 1, NONE, NONE, np.inf
        if move % _SORT_EVERY:
            limit = heat.energy - heat.temperature * log(1 - _random(run))
            first, last, changed, option = _move(shop, run, run.lines)
        elif move and not len(shop.waits):
            sort_by_start(shop, listed, run.end)
        if first > last:
            continue
        energy = _timed(shop, run, run.lines, first)
        if heat.energy < energy < _NO_SCHEDULE and limit < np.inf:
            heat.temperature *= 1 + heat.pace * (heat.acceptance - (energy <= limit))
        if energy <= limit:
            heat.energy = energy
            _accept(shop, run, first, last)
            if energy == 0 or (state.least_missed == 0 and state.record <= goal):
                return move
            # If it went on from the rival, the next move would undo this one.
            state.cursor = state.moved if move % _SORT_EVERY else state.cursor
        else:
            for at in range(first, last + 1):
                listed.order[at] = run.order[at]
            if changed != NONE:
                choose(shop, listed, changed, option)
            _forget(run.lines, first)
    return moves


@inlined
def _timed(shop: Shop, run: Annealing, lines: Timelines | None, first: int) -> float:
    """The energy of the list, which has changed from place `first` on."""
    if lines is None:
        time_all(shop, run.listed, first, run.end)
        return _energy(run)
    if insert_all(shop, run.listed, lines, first):
        return _energy(run)
    run.state[0].missed = INFINITY - 1
    return _NO_SCHEDULE


@inlined
def _forget(lines: Timelines | None, first: int) -> None:
    if lines is None:
        return
    lines.state[0].valid = min(lines.state[0].valid, first)


@inlined
def _random(run: Annealing) -> float:
    run.state[0].random += 1
    return uniform(run.state[0].random)


@inlined
def _below(run: Annealing, count: int) -> int:
    return int(_random(run) * count)


@inlined
def _energy(run: Annealing) -> float:
    """What the pulls and the fine add up to. It also works out the true cost."""
    state, job, energy, hardest = run.state[0], NONE, 0.0, 0.0
    cost = missed = dearest = 0
    for at in range(len(run.terms)):
        term = run.terms[at]
        late = max(run.listed.end[term.operation] - term.due, 0)
        if term.job == NONE:
            missed = min(missed + late, INFINITY - 1)
            continue
        if term.job != job:
            cost, energy, dearest, hardest, job = cost + dearest, energy + hardest, 0, 0.0, term.job
        own = late * term.rate + term.penalty * (late > 0)
        state.dearest, dearest = at if own > dearest else state.dearest, max(dearest, own)
        hardest = max(hardest, float(late) * term.pull)
    state.cost, state.missed = state.base + cost + dearest, missed
    return float(energy + hardest + run.heat[0].fine * missed)


@inlined
def _accept(shop: Shop, run: Annealing, first: int, last: int) -> None:
    state, listed = run.state[0], run.listed
    state.is_fined = state.missed > 0
    state.critical = NONE if state.critical == NONE else state.dearest
    for at in range(first, last + 1):
        run.order[at], run.place[listed.order[at]] = listed.order[at], at
    for operation in range(len(run.order)):
        run.end[operation] = listed.end[operation]
    is_as_punctual = state.missed == state.least_missed
    if state.missed < state.least_missed or (is_as_punctual and state.cost < state.record):
        state.least_missed, state.record = state.missed, state.cost
        for operation in range(len(run.order)):
            run.start[operation] = start_in(shop, listed, run.end, operation)
            run.option[operation] = listed.operations[operation].option


@inlined
def _move(shop: Shop, run: Annealing, lines: Timelines | None) -> tuple[int, int, int, int]:
    """Returns the places between which it has changed the list, and any operation's old option."""
    if lines is None:
        return _move_operation(shop, run)
    listed, count = run.listed, len(run.order)
    one, other = _below(run, count), _below(run, count)
    if _random(run) < 0.5:
        other = one + int((other - one) * _random(run) ** 2)
    first, last = block_end(listed, min(one, other), -1), block_end(listed, max(one, other), 1)
    behind = block_end(listed, first, 1) + 1
    if behind > last:
        return 0, NONE, NONE, NONE
    if one < other:
        shift(shop, listed, first, last, False)
    else:
        shift(shop, listed, last, first, False)
        behind = block_end(listed, first, 1) + 1
        if behind <= last and _random(run) < 2 * _SWAPS:
            shift(shop, listed, behind, last, False)
    return first, last, NONE, NONE


@inlined
def _move_operation(shop: Shop, run: Annealing) -> tuple[int, int, int, int]:
    listed = run.listed
    operation, rival = _next_wait(shop, run)
    run.state[0].moved = operation if _random(run) >= _ANYWHERE else NONE
    low, high = listed.lanes.offsets[operation], listed.lanes.offsets[operation + 1]
    if high - low > 1 and (rival == NONE or _random(run) < _REASSIGNS):
        option, other = listed.operations[operation].option, low + _below(run, high - low - 1)
        choose(shop, listed, operation, other + (other >= option))
        return run.place[operation], run.place[operation], operation, option
    if rival == NONE:
        return 0, NONE, NONE, NONE
    first, last = _reorder(shop, run, operation, rival)
    return first, last, NONE, NONE


@inlined
def _reorder(shop: Shop, run: Annealing, operation: int, rival: int) -> tuple[int, int]:
    """Put it before its rival and perhaps further, or the rival after it and perhaps further."""
    listed, first, last = run.listed, run.place[rival], run.place[operation]
    is_earlier, keeps_orders = _random(run) < 0.5, _random(run) >= _LOOSE
    further = int(-run.heat[0].reach * log(1 - _random(run)))
    for _ in range(further):
        at = neighbour(listed, first, -1) if is_earlier else neighbour(listed, last, 1)
        if at == NONE:
            break
        first, last = min(first, at), max(last, at)
    shift(shop, listed, last if is_earlier else first, first if is_earlier else last, keeps_orders)
    if further and is_earlier and run.heat[0].reach > 2 and _random(run) < _SWAPS:
        shift(shop, listed, first + 1, last, keeps_orders)
    if not further and _random(run) < _GIVES_WAY:
        last = max(last, give_way(shop, listed, run.end, rival, run.end[operation], first))
    if not further and _random(run) < _HURRIES:
        start = run.end[rival] - listed.operations[rival].length
        first = min(first, hurry(shop, listed, run.end, operation, start, last))
    return first, last


@inlined
def _next_wait(shop: Shop, run: Annealing) -> tuple[int, int]:
    """The next operation on the cursor's way that has a choice or a rival, and the rival if any."""
    state, listed, offsets = run.state[0], run.listed, run.listed.lanes.offsets
    operation = rival = NONE
    for _ in range(64):
        operation = _late_one(run) if state.cursor == NONE else state.cursor
        own = listed.operations[operation]
        start, state.cursor = run.end[operation] + 0, NONE
        if own.length:  # before any closed time, where what it waits for has ended
            start = later_by(shop, own.machine, start, -own.length - 1) + 1
        for arc in arcs_of(shop.arcs, 1, operation):
            if run.end[shop.arcs.targets[1, arc]] + shop.arcs.lags[1, arc] >= start:
                state.cursor = shop.arcs.targets[1, arc]
        if state.cursor == NONE and start > own.floor:
            rival = _rival(shop, run, operation, start)
            state.cursor = own.before if rival == NONE and own.before < len(run.order) else rival
        if rival != NONE or offsets[operation + 1] - offsets[operation] > 1:
            break
    return operation, rival


@inlined
def _late_one(run: Annealing) -> int:
    """An operation that pulls or misses its deadline, if a few tries find one."""
    if _random(run) < _ANYWHERE:
        return _below(run, len(run.order))
    if run.state[0].critical != NONE and not run.state[0].is_fined:
        return int(run.terms[run.state[0].critical].operation)
    for _ in range(16):
        term = run.terms[_below(run, len(run.terms))]
        if run.end[term.operation] > term.due and term.pull:
            break
    return int(term.operation)


@inlined
def _rival(shop: Shop, run: Annealing, operation: int, start: int) -> int:
    """The one before it on a resource that ends as it starts; or else the last, as at a break."""
    own, job, last = run.listed.operations[operation], second_of(shop, operation), NONE
    for at in range(run.place[operation] - 1, -1, -1):
        other = run.order[at]
        shares_job = job != NONE and second_of(shop, other) == job
        if shares_job or run.listed.operations[other].machine == own.machine:
            if run.end[other] == start:
                return int(other)
            last = other if last == NONE else last
    return last

"""Simulated annealing toward an earlier plan: as few operations as possible leave their *homes*.

A home is an earlier start and machine. The state is a list, with one lane for each operation. Timed
forward, it gives the earliest ends, and so the *excess* over the objective that must be kept. Timed
backward from the latest ends that add no excess, each operation takes its home if that is in reach.

A move gives one operation and all that follow it new places in the list: at home, as early as
possible, or in the first gaps of the schedule, where they hold up nothing else. Now and then
all that runs in a span of time is copied from the earlier plan, or from the best schedule.
"""

from math import log
from typing import NamedTuple

import numpy as np

from carlier.common.arrays import INFINITY, Ints, Records, record
from carlier.common.compiler.decorators import compiled, helper, inlined
from carlier.common.compiler.primitives import uniform
from carlier.common.compiler.unchecked import unchecked
from carlier.common.costs import DUE, ENDING, JOB, PENALTY, RATE
from carlier.common.setups import NO_KIND
from carlier.core.arcs import arcs_of
from jobshop.core.clocks import least_end
from jobshop.core.local_search.listed import (
    Listed,
    arrival,
    choose,
    clear,
    free_by,
    set_up_at,
    start_in,
    time_all,
)
from jobshop.core.placing import later_by, placed, placed_by, start_of
from jobshop.core.shop import NONE, Shop, second_of

STATE = record("random", "goal", "excess", "is_dear", "least_excess", "least_moved")
"""A sum may cost `goal`, and `is_dear` if it costs more. The best list has the least excess, then
the fewest operations moved, and then the least unrest."""
HEAT = record("energy", "least_unrest", "fine", "temperature", "scale", kind=np.float64)
"""The *unrest* is 1 for each operation that has moved, and up to 1.5 if its home is far on this
`scale`. Another lane alone adds 0.2. The `energy` is the unrest plus `fine` times the excess."""
STEP = record(
    *("home", "limit", "guide", "guide_option"),
    *("latest", "option", "start", "key", "mark", "is_late"),
)
"""By operation. It must end by `limit`, and starts at `guide` in a schedule that has no excess.
Its `option` and `start` are those before the move. The list is sorted by `key`. In a move, `mark`
says whether it gets a new place; `_forward` borrows that field for its earliest end."""
NO_HOME = -INFINITY
AT_HOME, OTHER_LANE, ELSEWHERE = range(3)
_STAY, _HOME, _RUSH, _GAP = range(4)
_COPIES = 0.15
"""The share of the moves that copy a span of time."""


class Settling(NamedTuple):
    state: Records
    heat: Records
    listed: Listed
    steps: Records
    detour: Ints
    """By option, each of which is one lane: AT_HOME, OTHER_LANE or ELSEWHERE."""
    order: Ints
    end: Ints
    """These two are as before the move. The list is sorted by start, and the ends are earliest."""
    on_lane: Ints
    """By lane: the option of the operation that is looking for a gap, or NONE."""
    start: Ints
    option: Ints
    """These two are of the best list."""


@compiled
def settle(shop: Shop, checked: Settling, moves: int) -> None:
    run = unchecked(checked)
    heat, listed = run.heat[0], run.listed
    for move in range(moves + 1):
        limit = np.inf
        if move:
            limit = heat.energy - heat.temperature * log(1 - _random(run))
            _move(shop, run)
        for operation in range(len(run.order)):
            choose(shop, listed, operation, listed.operations[operation].option)
        time_all(shop, listed, 0, run.end)
        excess = _excess(shop, run)
        if heat.fine * excess <= limit:
            moved, unrest = _backward(shop, run)
            excess += _forward(shop, run) if len(shop.waits) else 0
            if heat.fine * excess + unrest <= limit:
                heat.energy = heat.fine * excess + unrest
                _accept(shop, run, excess, moved, unrest)
                continue
        for at in range(len(run.order)):
            listed.order[at], listed.operations[at].option = run.order[at], run.steps[at].option


@inlined
def _random(run: Settling) -> float:
    run.state[0].random += 1
    return uniform(run.state[0].random)


@inlined
def _excess(shop: Shop, run: Settling) -> int:
    """Over the limits and the goal. It also sets each `latest` to the last end that adds none."""
    end, costs, excess = run.listed.end, shop.costs, 0
    for operation in range(len(run.order)):
        step = run.steps[operation]
        step.latest = max(step.limit, end[operation])
        excess = min(excess + step.latest - step.limit, INFINITY // 4)
    cost = dearest = 0
    for row in range(len(costs) if run.state[0].goal < INFINITY else 0):
        step, own, due = run.steps[costs[row, ENDING]], end[costs[row, ENDING]], costs[row, DUE]
        if costs[row, RATE] or (costs[row, PENALTY] and own <= due):
            step.latest = min(step.latest, max(due, own))
        if row and costs[row, JOB] != costs[row - 1, JOB]:
            cost, dearest = cost + dearest, 0
        dearest = max(dearest, (own > due) * ((own - due) * costs[row, RATE] + costs[row, PENALTY]))
    run.state[0].is_dear = cost + dearest > run.state[0].goal
    return int(excess + max(cost + dearest - run.state[0].goal, 0))


@inlined
def _backward(shop: Shop, run: Settling) -> tuple[int, float]:
    """Each `latest` becomes a start: the home, or else the latest possible.

    Returns how many operations have moved, and the unrest.
    """
    listed, free, scale = run.listed, run.listed.free, run.heat[0].scale
    moved, unrest = 0, 0.0
    for lane in range(len(free)):
        free[lane], listed.last[lane] = INFINITY, NO_KIND
    for at in range(len(run.order) - 1, -1, -1):
        operation = listed.order[at]
        own, step = listed.operations[operation], run.steps[operation]
        job = second_of(shop, operation)
        end, earliest = step.latest, start_in(shop, listed, listed.end, operation)
        for arc in arcs_of(shop.arcs, 0, operation):
            end = min(end, run.steps[shop.arcs.targets[0, arc]].latest - shop.arcs.lags[0, arc])
        if own.length:
            end = min(end, free_by(shop, own.kind, free[own.lane], listed.last[own.lane]))
            end = end if job == NONE else min(end, free[len(listed.lanes.machine) + job])
        start = placed_by(shop, operation, own.machine, own.length, end)[0]
        if step.home != NO_HOME:
            distance, detour = max(earliest - step.home, step.home - start), run.detour[own.option]
            is_near = distance <= 0 and detour != ELSEWHERE
            if (
                is_near
                and placed(shop, operation, own.machine, own.length, step.home)[0] == step.home
            ):
                start, unrest = step.home, unrest + 0.2 * detour
            else:
                moved, unrest = moved + 1, unrest + 1.5 - 0.5 * scale / (scale + max(distance, 0))
        step.latest = start
        if own.length:
            free[own.lane], listed.last[own.lane] = start, own.kind
            if job != NONE:
                free[len(listed.lanes.machine) + job] = start
    return moved, unrest


@helper
def _forward(shop: Shop, run: Settling) -> int:
    """Each `key` becomes a start: the home if `_backward` took it, or else the earliest possible.

    Returns by how much the waits are then too long.
    """
    listed, free, excess = run.listed, run.listed.free, 0
    clear(listed)
    for operation in range(len(run.order)):
        run.steps[operation].mark = listed.end[operation]
    for at in range(len(run.order)):
        operation = listed.order[at]
        own, step = listed.operations[operation], run.steps[operation]
        job = second_of(shop, operation)
        start = arrival(shop, listed, operation)
        if step.latest == step.home and run.detour[own.option] != ELSEWHERE:
            start = step.home
        elif own.length:
            start = max(start, set_up_at(shop, listed.last[own.lane], free[own.lane], own.kind))
        step.key, end = placed(shop, operation, own.machine, own.length, start)
        listed.end[operation] = end
        if own.length:
            free[own.lane], listed.last[own.lane] = end, own.kind
            if job != NONE:
                free[len(listed.lanes.machine) + job] = end
    for row in range(len(shop.waits)):
        least = least_end(shop.clocks, run.steps[shop.waits[row, 1]].key, shop.waits[row, 2])
        excess = min(excess + max(least - listed.end[shop.waits[row, 0]], 0), INFINITY // 4)
    for operation in range(len(run.order)):
        listed.end[operation] = run.steps[operation].mark
    return excess


@inlined
def _accept(shop: Shop, run: Settling, excess: int, moved: int, unrest: float) -> None:
    state, heat, listed = run.state[0], run.heat[0], run.listed
    _forward(shop, run)
    _sort(run)
    state.excess = excess
    is_best = (excess, moved, unrest) < (state.least_excess, state.least_moved, heat.least_unrest)
    if is_best:
        state.least_excess, state.least_moved, heat.least_unrest = excess, moved, unrest
    for at in range(len(run.order)):
        step = run.steps[at]
        step.start, step.option = step.key, listed.operations[at].option
        step.is_late = listed.end[at] > step.limit
        run.order[at], run.end[at] = listed.order[at], listed.end[at]
        if is_best:
            run.start[at], run.option[at] = step.start, step.option
    for row in range(len(shop.costs) if state.is_dear else 0):
        operation = shop.costs[row, ENDING]
        run.steps[operation].is_late |= run.end[operation] > shop.costs[row, DUE]


@helper
def _sort(run: Settling) -> None:
    """By `key`. The list is nearly in order."""
    order = run.listed.order
    for at in range(len(order)):
        operation = order[at]
        while at > 0 and run.steps[order[at - 1]].key > run.steps[operation].key:
            order[at] = order[at - 1]
            at -= 1
        order[at] = operation


@inlined
def _move(shop: Shop, run: Settling) -> None:
    for at in range(len(run.order)):
        run.steps[at].key, run.steps[at].mark = run.steps[at].start, False
        run.listed.operations[at].length = run.listed.lanes.options[run.steps[at].option].length
    operation, chance = _unhappy(run), _random(run)
    if _random(run) < _COPIES:
        _copy_span(shop, run, run.steps[operation].start, run.state[0].excess > 0 and chance < 0.5)
        _sort(run)
        return
    way, rest, key = _HOME, _HOME if _random(run) < 0.6 else _GAP, -INFINITY
    if chance < 0.35:
        operation = _some_step_before(shop, run, operation)
        if chance < 0.12:
            way = rest = _RUSH if run.steps[operation].home == NO_HOME and chance < 0.06 else _GAP
    else:
        operation, rival = _blocked(shop, run, operation)
        way, rest = _GAP, _GAP if _random(run) < 0.5 else _STAY
        if rival != NONE and chance < 0.55:
            way, rest, key = _STAY, _STAY if rest == _STAY else _RUSH, run.steps[rival].key - 1
        elif rival != NONE and chance < 0.95:
            operation, key = rival, run.steps[operation].key + 1
            way, rest = (_STAY, rest) if chance < 0.7 else (_GAP, _GAP)
    _place_anew(shop, run, operation, way, rest, key)
    _sort(run)


@inlined
def _unhappy(run: Settling) -> int:
    """An operation that ends too late, or one that is away from its home."""
    count, wants_late = len(run.order), run.state[0].excess > 0 and _random(run) < 0.6
    for _ in range(count):
        operation = int(_random(run) * count)
        step = run.steps[operation]
        if step.is_late if wants_late else step.start != step.home or run.detour[step.option]:
            break
    return operation


@inlined
def _some_step_before(shop: Shop, run: Settling, operation: int) -> int:
    while _random(run) < 0.7:
        for arc in arcs_of(shop.arcs, 1, operation):
            operation = shop.arcs.targets[1, arc]
    return operation


@inlined
def _blocked(shop: Shop, run: Settling, operation: int) -> tuple[int, int]:
    """One on its critical path that waits for a machine, and the one that it waits for."""
    found, rival, count, at = operation, NONE, 0, len(run.order) - 1
    options, most = run.listed.lanes.options, int(2 ** (7 * _random(run)))
    while operation != NONE and count < most:
        own, before = options[run.steps[operation].option], NONE
        start = start_of(shop, own.machine, own.length, run.end[operation])
        for arc in arcs_of(shop.arcs, 1, operation):
            if run.end[shop.arcs.targets[1, arc]] + shop.arcs.lags[1, arc] >= start:
                before = shop.arcs.targets[1, arc]
        if before == NONE and start > run.listed.operations[operation].floor:
            while at > 0 and run.order[at] != operation:
                at -= 1
            job = second_of(shop, operation)
            while at > 0 and before == NONE:
                at -= 1
                other = run.order[at]
                shares_job = (
                    job != NONE and second_of(shop, other) == job and run.end[other] == start
                )
                if shares_job or options[run.steps[other].option].first == own.first:
                    before, count = other, count + 1
            if before != NONE and _random(run) * count < 1:
                found, rival = operation, before
        operation = before
    return found, rival


@inlined
def _place_anew(shop: Shop, run: Settling, first: int, way: int, rest: int, key: int) -> None:
    """Give new keys to `first` and to all that follow it along the arcs.

    `way` says how for `first`, and `rest` for the others. `key` is the least that `first` gets by
    _STAY or _GAP.
    """
    listed, has_begun = run.listed, False
    for at in range(len(run.order)):
        operation = run.order[at]
        has_begun |= operation == first
        if not has_begun:
            continue
        own, step = listed.operations[operation], run.steps[operation]
        step.mark, ready, least = operation == first, own.floor, -INFINITY
        for arc in arcs_of(shop.arcs, 1, operation):
            before = shop.arcs.targets[1, arc]
            step.mark |= run.steps[before].mark
            least = max(least, run.steps[before].key + 1)
            end = run.steps[before].key + listed.operations[before].length
            ready = max(ready, end + shop.arcs.lags[1, arc])
        if not step.mark:
            continue
        how = way if operation == first else rest
        if how == _STAY:
            step.key = max(key, least) if operation == first else max(step.key, ready)
        elif how == _RUSH:
            step.key = max(ready - 1, least)
        elif how == _HOME and step.home >= least and step.home != NO_HOME:
            step.key, own.option = step.home, _home_option(run, operation)
        else:
            ready = max(ready, least, key if operation == first else ready)
            step.key, own.option = _first_gap(shop, run, operation, ready)
        own.length = listed.lanes.options[own.option].length


@inlined
def _copy_span(shop: Shop, run: Settling, time: int, from_guide: bool) -> None:
    length = run.steps[run.order[len(run.order) - 1]].start - run.steps[run.order[0]].start + 1
    ratio = min(run.heat[0].scale / length, 1) / 2
    opens = time - 2 * length * ratio ** _random(run)
    closes = time + 2 * length * ratio ** _random(run)
    for at in range(len(run.order)):
        operation = run.order[at]
        step = run.steps[operation]
        key = step.guide if from_guide else step.home
        if key != NO_HOME and (opens <= key <= closes or opens <= step.start <= closes):
            option = step.guide_option if from_guide else _home_option(run, operation)
            step.key, run.listed.operations[operation].option = key, option
        for arc in arcs_of(shop.arcs, 1, operation):
            step.key = max(step.key, run.steps[shop.arcs.targets[1, arc]].key + 1)


@inlined
def _home_option(run: Settling, operation: int) -> int:
    found = run.steps[operation].option
    for option in range(
        run.listed.lanes.offsets[operation], run.listed.lanes.offsets[operation + 1]
    ):
        found = option if run.detour[option] < run.detour[found] else found
    return int(found)


@inlined
def _first_gap(shop: Shop, run: Settling, operation: int, ready: int) -> tuple[int, int]:
    """The start and the option. Setups are left out, and a gap may be a little too short."""
    lanes, free = run.listed.lanes, run.listed.free
    low, high = lanes.offsets[operation], lanes.offsets[operation + 1]
    share = min(2 * _random(run), 1)
    for option in range(low, high):
        run.on_lane[lanes.options[option].first], free[lanes.options[option].first] = option, ready
    best, found = INFINITY, low
    for at in range(len(run.order) + high - low):
        if at < len(run.order):
            other = run.steps[run.order[at]]
            taken, opens = lanes.options[other.option], other.start
            if run.on_lane[taken.first] == NONE or other.mark or not taken.length:
                continue
        else:
            taken, opens = lanes.options[low + at - len(run.order)], INFINITY
        option = run.on_lane[taken.first]
        own = lanes.options[option]
        start, end = placed(shop, operation, own.machine, own.length, free[own.first])
        if start < best and start + share * (end - start) <= opens:
            best, found = start, option
        free[own.first] = max(free[own.first], later_by(shop, own.machine, opens, taken.length))
        if opens > best:
            break
    for option in range(low, high):
        run.on_lane[lanes.options[option].first] = NONE
    return best, found

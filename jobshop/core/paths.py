"""The cheapest way of each chain of operations through the shop, if machine time has a price.

A *chain* is a run of operations in which an arc leads from each to the next. Time is cut into cells
of one width, from 0, and each machine has a price for a tick in each. In a wider cell than a tick,
an operation pays exactly for the time that it uses, but may start before the one ahead of it ends.
With whole prices all sums are exact, and never above those of `carlier/price_checker.py`.

A machine with hours sells only its open ticks. Here every operation may pause.
"""

from typing import Any, NamedTuple

import numpy as np

from carlier.common.arrays import Ints, Records, record, upto
from carlier.common.compiler.decorators import compiled_at_once, helper, inlined
from carlier.common.compiler.unchecked import unchecked
from carlier.common.costs import DUE, ENDING, JOB
from carlier.core.arcs import arc_pairs
from jobshop.core.options import longest_lengths, row_offsets
from jobshop.core.own_time import OpenTicks, OwnTime
from jobshop.core.shop import (
    DURATION,
    HEAD,
    NONE,
    TAIL,
    Shop,
    all_options,
    capacities,
    operation_count,
    times_within,
)

_STEP = record("opens", "closes", "lag", "low", "high", "demand", "due", "rate", "penalty")
"""Its options are `options[low:high]`. The `lag` is NONE at the end of a chain. The last three
are its cost, as in `carlier/common/costs.py`."""
_OPTION = record("machine", "length", "has_hours", "opens", "closes")
"""With hours, it has its step's window in its machine's own time."""
BY_THE_CLOCK = 8
"""A cell takes so many times the work for an option with hours."""


class Paths(NamedTuple):
    steps: Records
    options: Records
    width: int
    cells: int
    price: Any
    """By machine and cell, in rows of `cells + 1`, like the next three."""
    worked: Ints
    """The open ticks before the cell."""
    paid: Any
    """For all the time before the cell."""
    used: Any
    """The ticks that the cheapest ways take."""
    least: Any
    """A row for each step of a chain and one more: its least cost so far, if ready in that cell."""
    start: Ints
    """By step, on its cheapest way."""
    parts: float = 1.0
    """So many parts of a price make one unit of cost."""


def chains(shop: Shop, makespan: int) -> tuple[Records, Records, OpenTicks]:
    """The steps and options of `Paths`, and the ticks that can have a price.

    With costs, the `makespan` limits nothing but the prices: a chain may run on after it for free.
    """
    times, rows, count = times_within(shop, makespan), all_options(shop), operation_count(shop)
    if shop.has_clocks and not shop.has_costs:
        OwnTime(shop).push_tails(times, makespan)
    origin, end = int(times[HEAD, :count].min()), makespan - int(times[TAIL, :count].min())
    end = makespan if shop.has_costs else end
    steps, options = np.zeros(len(shop.machine), _STEP), np.zeros(len(rows), _OPTION)
    steps["opens"], steps["closes"] = times[HEAD] - origin, makespan - times[TAIL] - origin
    steps["lag"], steps["demand"] = NONE, 1
    pairs, offsets = arc_pairs(shop.arcs), row_offsets(rows, len(steps))
    linked = pairs[:, 1] == pairs[:, 0] + 1
    steps["lag"][pairs[linked, 0]] = shop.arcs.lags[0, linked]
    steps["low"], steps["high"] = offsets[:-1], offsets[1:]
    options["machine"], options["length"] = rows[:, 1:].T
    if shop.has_costs:
        _add_costs(shop, steps[:count], origin, end)
    # Of a break, only the part that has a price counts.
    breaks, (start, length, _) = steps[count:], shop.times[:, count:]
    breaks["opens"], breaks["closes"] = np.clip((start, start + length), origin, end) - origin
    options["length"][breaks["low"]] = breaks["closes"] - breaks["opens"]
    breaks["demand"] = shop.capacity[shop.machine[count:]] if shop.has_options else 1
    ticks = OpenTicks(shop.clocks, upto(len(capacities(shop))), origin, max(end, origin))
    if shop.has_clocks:
        for edge in ("opens", "closes"):
            options[edge] = ticks.before(options["machine"], steps[edge][rows[:, 0]])
        options["length"][breaks["low"]] = (options["closes"] - options["opens"])[breaks["low"]]
        options["has_hours"] = shop.clocks.closes(options["machine"]) & (options["length"] > 0)
    return steps, options, ticks


def _add_costs(shop: Shop, steps: Records, origin: int, end: int) -> None:
    """Like the checker, it counts each job's last row alone."""
    costs = shop.costs[np.flatnonzero(np.diff(shop.costs[:, JOB], append=NONE))]
    for field, column in zip(("due", "rate", "penalty"), costs[:, DUE:].T, strict=True):
        steps[field][costs[:, ENDING]] = column - origin * (field == "due")
    lengths = longest_lengths(shop.times[DURATION], shop.options)[: len(steps)]
    firsts = np.flatnonzero(np.r_[True, steps["lag"][:-1] == NONE])
    chain, lags = np.cumsum(np.r_[0, steps["lag"][:-1] == NONE]), np.maximum(steps["lag"], 0)
    done = np.cumsum(lengths + lags) - lags
    done -= (done - lengths)[firsts][chain]  # since its chain began, if nothing waits
    free_from = np.maximum.reduceat(
        np.maximum(steps["opens"] - done + lengths, end - origin), firsts
    )
    steps["closes"] = free_from[chain] + done
    if shop.has_deadlines:
        steps["closes"] = np.minimum(steps["closes"], shop.deadline[: len(steps)] - origin)


def on_one_machine(steps: Records, options: Records, machine: int) -> tuple[Records, Records]:
    """The chains with costs if only this machine has a price, which is then number 0.

    Each other step becomes a wait, as long as its quickest option.
    """
    is_last, lengths = steps["lag"] == NONE, options["length"][steps["low"]]
    is_own = (steps["high"] == steps["low"] + 1) & (options["machine"][steps["low"]] == machine)
    chain, ends = np.cumsum(is_last) - is_last, np.cumsum(lengths + np.maximum(steps["lag"], 0))
    ends -= np.maximum(steps["lag"], 0)
    is_kept, costly = is_own.copy(), np.flatnonzero(steps["rate"] + steps["penalty"])
    is_kept[costly] = True
    kept = np.flatnonzero(is_kept)
    own, taken = steps[kept], options[steps["low"][kept]]
    waits = np.diff(ends[kept], append=0) - np.roll(lengths[kept], -1)
    own["lag"] = np.where(np.diff(chain[kept], append=NONE) == 0, waits, NONE)
    own["low"], own["high"] = upto(len(kept)), upto(len(kept)) + 1
    own["demand"], taken["machine"] = own["demand"] * is_own[kept], 0
    taken["has_hours"] *= is_own[kept]
    return (own, taken) if is_own.any() else (own[:0], taken[:0])


def longest_chain(steps: Records) -> int:
    return int(np.diff(np.flatnonzero(steps["lag"] == NONE), prepend=-1).max())


def new_paths(steps: Records, options: Records, ticks: OpenTicks, width: int) -> Paths:
    cells = max(-(-int(steps["closes"].max()) // width), 1)
    worked = ticks.table(upto(cells + 1) * width).ravel()
    price, paid, used = np.zeros((3, len(worked)), np.float64)
    least = np.zeros((longest_chain(steps) + 1) * (cells + 1), np.float64)
    return Paths(
        steps, options, width, cells, price, worked, paid, used, least, steps["opens"].copy()
    )


@compiled_at_once
def cheapest(checked: Paths) -> float:
    """What all chains pay. It is infinite if an operation has no room in its window."""
    paths = unchecked(checked)
    row, total, first = paths.cells + 1, 0.0, 0
    for machine in range(0, len(paths.price), row):
        paid = 0.0
        for at in range(machine, machine + paths.cells):
            paid += paths.price[at] * (paths.worked[at + 1] - paths.worked[at])
            paths.paid[at + 1], paths.used[at] = paid, 0.0
    for number in range(len(paths.steps)):
        after = (number - first + 1) * row
        for at in range(after, after + row):
            paths.least[at] = np.inf
        step = paths.steps[number]
        for at in range(step.low, step.high):
            if paths.options[at].has_hours:
                _try_by_the_clock(paths, step, paths.options[at], after, paths.cells)
            else:
                _try_option(paths, step, paths.options[at], after)
        least = np.inf
        for at in range(after, after + row):
            paths.least[at] = least = min(least, paths.least[at])
        if step.lag == NONE:
            if least == np.inf:
                return least
            _trace_back(paths, first, number)
            total, first = total + least, number + 1
    return total


@inlined
def _try_option(paths: Paths, step: Records, option: Records, after: int) -> None:
    """Lower the row of `least` that begins at `after`, in the cell where the next can start."""
    first, last, row = step.opens, step.closes - option.length, paths.cells + 1
    length, wait, least = option.length, option.length + max(step.lag, 0), paths.least
    paid, own, before, width = paths.paid, option.machine * row, after - row, paths.width
    if width == 1 and step.demand == 1 and not step.rate + step.penalty:  # as below, but quicker
        for start in range(first, last + 1):
            cost = least[before + start] + (paid[own + start + length] - paid[own + start])
            ready = least[after + wait + start]
            least[after + wait + start] = cost if cost < ready else ready
        return
    for side in range(2 if first <= last else 0):  # the cells in which its window opens and closes
        cell = (last if side else first) // width
        cost = _in_cell(paths, step, option, cell)[0]
        at = after + (max(cell * width, first) + wait) // width
        least[at] = min(least[at], least[before + cell] + cost)
    # Between those, `_in_cell` tries the same starts in each. This form of it is vectorised.
    price, ahead, demand = paths.price, after + wait // width, float(step.demand)
    due, rate, penalty = (
        float(step.due - length),
        step.rate * paths.parts,
        step.penalty * paths.parts,
    )
    for turn in range(min(width, 3)):
        offset = (width - 1) * turn if turn < 2 else min(width - length % width, width - 1)
        end, rest = own + (offset + length) // width, float((offset + length) % width)
        for cell in range(first // width + 1, last // width):
            cost = paid[end + cell] + rest * price[end + cell]
            cost = demand * (cost - (paid[own + cell] + float(offset) * price[own + cell]))
            if rate + penalty:
                late = float(np.int32(cell)) * float(width) - due
                cost += penalty + rate * late if late > 0 else 0.0
            cost += least[before + cell]
            ready = least[ahead + cell]
            least[ahead + cell] = cost if cost < ready else ready


@inlined
def _in_cell(paths: Paths, step: Records, option: Records, cell: int) -> tuple[float, int]:
    """The least cost of a start there, and which: the first, the last, or one that ends a cell."""
    width, own = paths.width, option.machine * (paths.cells + 1)
    first, last = (
        max(cell * width, step.opens),
        min((cell + 1) * width - 1, step.closes - option.length),
    )
    best, chosen = np.inf, first
    for start in (first, last, min(max((cell + 1) * width - option.length % width, first), last)):
        end, rest = divmod(start + option.length, width)
        cost = paths.paid[own + end] + rest * paths.price[own + end]
        cost -= paths.paid[own + cell] + (start - cell * width) * paths.price[own + cell]
        if cost < best:
            best, chosen = cost, start
    return best * step.demand + _own_cost(paths, step, first + option.length), chosen


@inlined
def _own_cost(paths: Paths, step: Records, end: int) -> float:
    """Within a cell, the first start stands for all."""
    late = end - step.due
    return float((step.penalty + float(step.rate) * late) * paths.parts if late > 0 else 0.0)


@helper
def _try_by_the_clock(
    paths: Paths, step: Records, option: Records, after: int, ready: int
) -> tuple[float, int, int]:
    """As `_try_option`, up to the cell `ready`. Returns the least cost by then, with the cell in
    which it starts and its start in own time."""
    row, worked, paid, price = paths.cells + 1, paths.worked, paths.paid, paths.price
    own, length, found = option.machine * row, option.length, (np.inf, 0, 0)
    end = own
    for cell in range(step.opens // paths.width, paths.cells):
        at = own + cell
        start, last = max(worked[at], option.opens), min(worked[at + 1] - 1, option.closes - length)
        if start > last:
            continue
        while worked[end + 1] < start + length:
            end += 1
        time = (end - own) * paths.width + start + length - worked[end]
        then = (time + max(step.lag, 0)) // paths.width
        if then > ready:
            break
        best, chosen = np.inf, start
        while True:  # the first start, each that ends a cell, and the last
            cost = paid[end] + (start + length - worked[end]) * price[end]
            cost -= paid[at] + (start - worked[at]) * price[at]
            best, chosen = (cost, start) if cost < best else (best, chosen)
            if start == last:
                break
            while worked[end + 1] <= start + length:
                end += 1
            start = min(last, worked[end + 1] - length)
        cost = paths.least[after - row + cell] + best * step.demand + _own_cost(paths, step, time)
        paths.least[after + then] = min(paths.least[after + then], cost)
        found = (cost, cell, chosen) if cost < found[0] else found
    return found


@inlined
def _trace_back(paths: Paths, first: int, last: int) -> None:
    """Add a chain's cheapest way to `used`."""
    row, width, ready = paths.cells + 1, paths.width, paths.cells
    for number in range(last, first - 1, -1):
        step, after = paths.steps[number], (number - first + 1) * row
        while ready and paths.least[after + ready - 1] == paths.least[after + ready]:
            ready -= 1
        best, chosen, begin, where = np.inf, NONE, 0, 0
        for at in range(step.low, step.high):
            option = paths.options[at]
            if option.has_hours:
                cost, cell, start = _try_by_the_clock(paths, step, option, after, ready)
                if cost < best:
                    best, chosen, begin, where = cost, at, start, cell
                continue
            wait, latest = option.length + max(step.lag, 0), step.closes - option.length
            for cell in range(
                max(ready - wait // width - 1, step.opens // width), ready - wait // width + 1
            ):
                start = max(cell * width, step.opens)
                if start <= latest and (start + wait) // width <= ready:
                    cost, start = _in_cell(paths, step, option, cell)
                    if (cost := cost + paths.least[after - row + cell]) < best:
                        best, chosen, begin, where = cost, at, start, cell
        option, ready = paths.options[chosen], where
        at, end = option.machine * row + where, begin + option.length
        paths.start[number] = begin + option.has_hours * (where * width - paths.worked[at])
        while begin < end and step.demand:  # without one, it may not count this machine's time
            paths.used[at] += (min(end, paths.worked[at + 1]) - begin) * step.demand
            begin, at = paths.worked[at + 1], at + 1

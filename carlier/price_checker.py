"""Checks a proof by prices. docs/proof-format.md has the format.

It needs NumPy alone. From the command line it also needs `checker.py` beside it, to read:

    python price_checker.py INSTANCE PROOF [open]

Each resource has a price, never negative, for each tick. In any schedule the operations together
use no more than all there is, so they pay no more than all of it is worth. Suppose a makespan
below the bound, and let each chain of operations take its cheapest way through their windows, as if
it were alone. If even then they pay more, there is no such schedule.

With costs, suppose no makespan, and let the chains pay their costs too. What they pay beyond what
all time is worth is then a lower bound on the costs of any schedule.
"""

import sys
from graphlib import TopologicalSorter
from math import gcd, inf
from typing import Any, NamedTuple

import numpy as np

MAGIC, NO_SCHEDULE = b"carlier proof 2\n", 2**62
FAR = 2**61


class PriceError(ValueError):
    """The file does not prove its bound for this instance."""


def is_by_prices(data: Any) -> bool:
    return bytes(data[:16]) == MAGIC and bytes(data[24:32]) == bytes(8)


class Proof(NamedTuple):
    bound: int
    step: int
    origin: int
    times: Any  # rising, in steps from the origin
    prices: dict[int, Any]  # by resource: its price for a step, from each time to the next
    parts: int  # so many parts of a price make one unit of cost


def read_prices(data: Any) -> Proof:
    if not is_by_prices(data) or len(data) < 64 or len(data) % 8:
        raise PriceError("this is not a proof by prices.")
    words = np.frombuffer(data, "<i8", offset=16).astype(np.int64)
    bound, _, step, origin, count, resources = words[:6].tolist()
    size = 6 + count + resources * count
    if count < 2 or resources < 0 or len(words) not in (size, size + 1):
        raise PriceError("the file's size does not fit its header.")
    times, names, prices = np.split(words[6:size], [count, count + resources])
    parts = int(words[-1]) if len(words) > size else 1
    are_near = min(times.min(), origin) >= -FAR // 2 and max(times.max(), origin) <= FAR // 2
    if abs(bound) > NO_SCHEDULE or min(step, parts) < 1 or not are_near:
        raise PriceError("the header or a time is out of range.")
    if (np.diff(times) <= 0).any() or min(names.min(initial=0), prices.min(initial=0)) < 0:
        raise PriceError("the times do not rise, or a resource or a price is negative.")
    rows = prices.reshape(resources, count - 1)
    return Proof(bound, step, origin, times, dict(zip(names.tolist(), rows, strict=True)), parts)


def check(problem: Any, data: Any) -> float:
    """The bound that the bytes prove for a `checker.Problem`; infinity if there is no schedule."""
    bound, step, origin, times, prices, parts = read_prices(data)
    capacity, spans = dict(enumerate(problem.capacity.tolist())), np.diff(times)
    worth = sum(own.astype(object) @ spans * capacity.get(r, 1) for r, own in prices.items())
    if min(capacity.values(), default=1) < 1 or worth * (len(problem.length) + 1) >= FAR:
        raise PriceError("the prices are too large, or a capacity is below 1.")
    paid = {resource: np.r_[0, np.cumsum(own * spans)] for resource, own in prices.items()}

    def paid_until(resource: int, time: Any) -> Any:
        time = np.clip(time, times[0], times[-1])
        span = np.minimum(np.searchsorted(times, time, "right"), len(spans)) - 1
        return paid[resource][span] + prices[resource][span] * (time - times[span])

    costs, makespan, needed = _costs(problem, origin) if bound < NO_SCHEDULE else {}, bound - 1, 0
    if costs:  # for ends that count whole steps, all costs are multiples of one unit
        amounts = [(rate * step, penalty - rate * due) for due, rate, penalty in costs.values()]
        unit = gcd(*(each for pair in amounts for each in pair)) or 1
        makespan, needed = NO_SCHEDULE, (bound - 1) // unit * unit * parts
        if step > FAR // 2:
            raise PriceError("the step is too large.")
    options, opens, closes, links = _windows(problem, makespan, step, origin)
    total, least = 0, np.zeros(len(times) + 1, np.int64)
    for operation, own in enumerate(options):
        # `least[k]` is the least that the chain has paid, if it is to be ready before `times[k]`.
        lag, after = links.get(operation, 0), np.full(len(least), FAR, np.int64)
        is_break = problem.tail[operation] == -NO_SCHEDULE
        for resource, length in own:
            first, last = opens[operation], closes[operation] - length
            if first > last:
                continue
            # From one of these starts to the next the cost is linear, so it is least at an end.
            starts = np.unique(np.clip(np.r_[first, times, times - length], first, last))
            cost = least[np.searchsorted(times, starts, "right")]
            if resource in prices:
                ends = np.array([starts, np.r_[starts[1:] - 1, last]], np.int64)
                pays = paid_until(resource, ends + length) - paid_until(resource, ends)
                cost += pays.min(axis=0) * (capacity.get(resource, 1) if is_break else 1)
            if operation in costs:  # at the first of those starts, where it is least
                cost += _cost(costs[operation], starts + length, step, parts)
            np.minimum.at(after, np.searchsorted(times, starts + length + lag, "right"), cost)
        least = np.minimum.accumulate(after)
        if operation not in links:
            total, least = total + int(least[-1]), 0 * least
    if total <= worth + needed:
        raise PriceError(f"the operations can get by for {total}, and all time is worth {worth}.")
    return inf if bound == NO_SCHEDULE else bound


def _costs(problem: Any, origin: int) -> dict[int, tuple[int, int, int]]:
    """By operation: (due from the origin, rate, penalty). A job's last row alone is counted."""
    rows = {row[0]: row[1:] for row in problem.costs.tolist()}.values()
    if any(min(rate, penalty) < 0 or abs(due) > FAR // 2 for _, due, rate, penalty in rows):
        raise PriceError("the instance has negative costs, or times that are too large.")
    return {operation: (due - origin, rate, penalty) for operation, due, rate, penalty in rows}


def _cost(row: tuple[int, int, int], ends: Any, step: int, parts: int) -> Any:
    """In parts, for ends that count steps. What is over FAR is cut down, so nothing overflows."""
    due, rate, penalty = row[0], min(row[1] * parts, FAR), min(row[2] * parts, FAR // 2)
    late = np.clip(ends * step - due, 0, FAR // 2 // max(rate, 1))
    return (late > 0) * penalty + late * rate


def _windows(problem: Any, makespan: int, step: int, origin: int) -> tuple[Any, Any, Any, Any]:
    """By operation, in whole steps: its pairs (resource, length), earliest start and latest end;
    and the lag of an arc to the very next operation, which makes the two a chain.

    If all starts, lengths and lags are rounded down, a schedule stays one. If there is one, there
    is one in which nothing waits without need, and that ends within FAR of the origin.
    """
    release, length, tail, deadline, needs, arcs, choices = (each.tolist() for each in problem[:7])
    sizes, lags = [*length, *(row[2] for row in choices)], [row[2] for row in arcs]
    tails = [abs(each) for each in tail if each != -NO_SCHEDULE]
    if max(map(abs, release)) + sum(sizes + lags) + max(tails, default=0) > FAR // 2:
        raise PriceError("the instance has times that are too large.")
    if min(sizes + lags) < 0:
        raise PriceError("the instance has negative lengths or lags.")
    options: list[list[tuple[int, int]]] = [[] for _ in length]
    for operation, resource, size in choices:
        options[operation].append((resource, size // step))
    options = [own or [(needs[0][at], length[at] // step)] for at, own in enumerate(options)]
    opens, least = (
        [(r - origin) // step for r in release],
        [min(p for _, p in own) for own in options],
    )
    ends = (
        d if q == -NO_SCHEDULE else min(d, makespan - q)
        for d, q in zip(deadline, tail, strict=True)
    )
    closes, sorter = [min(end - origin, FAR) // step for end in ends], TopologicalSorter[int]()
    for before, after, _ in arcs:
        sorter.add(after, before)
    place = {operation: at for at, operation in enumerate(sorter.static_order())}
    for before, after, lag in sorted(arcs, key=lambda arc: place[arc[0]]):
        opens[after] = max(opens[after], opens[before] + least[before] + lag // step)
    for before, after, lag in sorted(arcs, key=lambda arc: -place[arc[1]]):
        closes[before] = min(closes[before], closes[after] - least[after] - lag // step)
    return options, opens, closes, {a: lag // step for a, b, lag in arcs if b == a + 1}


if __name__ == "__main__":
    from checker import run  # type: ignore[import-not-found]

    run(check, sys.argv)

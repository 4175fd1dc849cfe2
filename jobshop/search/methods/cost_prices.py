"""A Lagrangian bound for a sum: what the jobs pay with their costs, less what all time is worth.

The prices move in *epochs*, on ever narrower cells of time (`cost_market.py`). There are never more
cells than a fixed number, however long the plan is. Each epoch ends in an exact bound.
"""

from collections.abc import Generator, Iterator
from typing import Any

import numpy as np

from carlier.common.costs import total_cost
from jobshop.core.options import longest_lengths
from jobshop.core.paths import chains, on_one_machine
from jobshop.core.placing import ends_of
from jobshop.core.shop import DURATION, HEAD, capacities, operation_count, usual_change
from jobshop.search.budget import Budget
from jobshop.search.context import Search
from jobshop.search.methods.cost_market import Chains, Epoch, Market
from jobshop.search.methods.prices import commit

_ROUNDS, _STRIDE, _MOST_EPOCHS = 300, 0.2, 5
"""Of the first epoch; and how many there can be on the narrowest cells."""
_FIRST_CELLS, _CELLS_TO_A_DURATION, _FOR_ONE_MACHINE = 32, 64, 4
"""The widest cells and the narrowest in which the prices move."""
_FINER = 8
"""A bound is proved on cells up to so many times narrower, which lose less of each job's route."""
_PROGRESS, _HOPELESS = 0.002, 0.8
"""A late epoch is fruitless unless it adds this part of the best schedule's cost. There is none
after one that ends below this part of another method's bound."""
_MACHINES = 16
"""So many of the busiest are priced alone."""
_SECONDS_FOR_WORK, _LEAST_ROUNDS = 3e-8, 10
"""A cautious guess, since a round cannot pause; and how many an epoch must have time for."""


def prices(search: Search, budget: Budget, patience: int = 1) -> Iterator[None]:
    """Prices on all machines. It ends after so many fruitless epochs."""
    if not search.goes_on(budget, _SECONDS_FOR_WORK * 100 * len(search.shop.machine)):
        return
    problem, rival, highest = _Problem(search), search.incumbent.lower, 0.0
    least = max(problem.chains.least_width(), int(problem.duration / _CELLS_TO_A_DURATION))
    market = None
    for epoch in problem.epochs(least, _MOST_EPOCHS):
        if not patience or not problem.has_time(problem.chains, epoch, budget):
            return
        market = Market(problem.chains, epoch.width, market)
        value = yield from market.ascend(epoch, problem.scale, budget.share(0.8))
        search.bounds.starts, search.bounds.on_time = market.starts + problem.origin, market.on_time
        if value > highest:
            problem.prove(market.price, epoch.width, budget, "prices")
        if epoch.width <= 4 * least and value < _HOPELESS * rival:
            return
        is_fruitless = value < rival or value - highest <= _PROGRESS * problem.cost
        patience, highest = patience - (is_fruitless and epoch.width == least), max(highest, value)


def one_machine(search: Search, budget: Budget) -> Iterator[None]:
    """Each machine's own problem, with heads and tails, bounded by prices (Fisher, 1976)."""
    if not search.goes_on(budget, _SECONDS_FOR_WORK * 100 * len(search.shop.machine)):
        return
    problem = _Problem(search)
    _, options, capacity, *_ = problem.chains
    load = np.bincount(options["machine"], options["length"], len(capacity)) / capacity
    load = load[: len(search.model.machines)]
    for machine in np.argsort(-load, kind="stable")[:_MACHINES].tolist():
        if (bound := (yield from _alone(problem, machine, budget))) is not None:
            search.bounds.by_resource[machine] = max(bound, search.bounds.path)


def _alone(problem: "_Problem", machine: int, budget: Budget) -> Generator[None, None, int | None]:
    """None if no operation needs the machine for sure, or there is no time."""
    (steps, options, capacity, span, ticks), market = problem.chains, None
    ticks = ticks._replace(machines=ticks.machines[[machine]])
    own = Chains(*on_one_machine(steps, options, machine), capacity[[machine]], span, ticks)
    if not len(own.steps):
        return None
    for epoch in problem.epochs(
        max(own.least_width(), int(problem.duration / _FOR_ONE_MACHINE)), 1
    ):
        if problem.has_time(own, epoch, budget):
            market = Market(own, epoch.width, market)
            yield from market.ascend(
                epoch._replace(rounds=_ROUNDS), problem.scale, budget.share(0.8)
            )
    if market is None:
        return None
    price = np.zeros((len(capacity), market.price.shape[1]), np.float64)
    price[machine] = market.price
    return problem.prove(price, market.width, budget, "one-machine")


class _Problem:
    """The chains, with prices until the best schedule ends."""

    def __init__(self, search: Search) -> None:
        shop, start, count = search.shop, search.best_start(), operation_count(search.shop)
        start = shop.times[HEAD] if start is None else start
        ends = (start + longest_lengths(shop.times[DURATION], shop.options))[:count]
        if shop.has_clocks and search.best_start() is not None:
            ends = np.maximum(ends, ends_of(shop, start, search.incumbent.machine))
        steps, options, ticks = chains(shop, int(ends.max()))
        self.origin, span = ticks.origin, max(ticks.end - ticks.origin, 1)
        self.chains = Chains(steps, options, capacities(shop), span, ticks)
        self.cost = max(total_cost(shop.costs, ends), usual_change(shop))
        self.scale, self.duration = (
            self.cost / self.chains.span,
            shop.times[DURATION, :count].mean(),
        )
        self._search = search

    def epochs(self, least: int, most: int) -> Iterator[Epoch]:
        """Down to the `least` width; and then so many there, with ever more and shorter steps."""
        width = self.chains.span // _FIRST_CELLS
        while width > least:
            yield Epoch(width, _ROUNDS, _STRIDE)
            width //= 4
        for turn in range(most):
            yield Epoch(least, 2 * _ROUNDS << turn, _STRIDE / min(2**turn, 8))

    def has_time(self, own: Chains, epoch: Epoch, budget: Budget) -> bool:
        seconds = _SECONDS_FOR_WORK * _LEAST_ROUNDS * own.work(epoch.width)
        return self._search.goes_on(budget, seconds)

    def prove(self, price: Any, width: int, budget: Budget, method: str) -> int:
        """Returns the bound that these prices give, on cells of this width."""
        best, least, finer = self._search.incumbent, self.chains.least_width(), _FINER
        while finer > 1 and (
            3 * _SECONDS_FOR_WORK * self.chains.work(max(width // finer, least))
            > budget.seconds_left
        ):
            finer //= 2
        market, unit = Market(self.chains, max(width // finer, least)), best.objective_grid.step
        bound, whole, parts = market.exactly(market.fitted(price, width), unit)
        budget.spend(2 * self.chains.work(market.width))
        if (bound := min(bound, best.horizon + 1)) > best.lower:
            commit(self._search, bound, self.origin, market.times, whole * unit, parts)
            best.raise_lower(bound, method)
        return bound

"""A Lagrangian bound: prices for machine time at which the jobs must pay more than it is worth.

Each round lets every job take its cheapest way (`core/paths.py`), and then multiplies the prices:
up where the jobs have lately asked for more than there is, and down elsewhere. The rounds come in
*epochs*, in each of which the steps shrink to nothing. The first has one price for each machine.
"""

from collections.abc import Callable, Generator, Iterator
from functools import partial
from typing import Any

import numpy as np

from carlier.common.arrays import INFINITY, Ints, upto
from carlier.common.proofs.writing import Prices
from carlier.core.grid import fine
from jobshop.core.paths import BY_THE_CLOCK, chains, cheapest, longest_chain, new_paths
from jobshop.core.shop import Shop, capacities
from jobshop.search.budget import STEP, Budget
from jobshop.search.context import Search
from jobshop.search.resources import SetBound

_FIRST_ROUNDS, _MOST_ROUNDS = 120, 20_000
_STRIDE, _MEMORY, _FORESIGHT = 0.4, 0.015, 8.0
"""The first step of an epoch; the weight of a round in the mean demand; and how many rounds ahead
that mean's trend is followed, which damps its swings. All three are fitted to flexible shops."""
_FLOOR = 1e-3
"""No price sinks further below the mean, or it would take too long to rise again."""
_MOST_TICKS, _MOST_WIDE_CELLS, _MOST_PRICES = 2 * 10**7, 4 * 10**5, 10**6
"""Options times cells, for cells of one tick and for wider ones; and machines times cells."""
_PROGRESS = 0.7
"""An epoch is fruitless unless it raises the bound, or cuts what is missing to this part."""


def prices(search: Search, budget: Budget, patience: int = 1) -> Iterator[None]:
    """It ends after so many fruitless epochs in a row."""
    best, rounds, missing, fruitless = search.incumbent, _FIRST_ROUNDS, 1.0, 0
    price = np.ones((capacities(search.shop).size, 1), np.float64)
    for epoch in range(INFINITY):
        if not search.goes_on(budget) or fruitless >= patience or rounds > _MOST_ROUNDS:
            return
        market, lower = _Market(search.shop, best.lower, is_flat=epoch == 0), best.lower
        ratio, price = yield from market.ascend(price, rounds, budget.share(0.9))
        if ratio > 1:
            _refute_all_that_fall(search, budget, partial(_Market.fitted, price=price), epoch == 0)
        if epoch == 0:
            search.bounds.prices = price[:, 0]
            _refute_all_that_fall(search, budget, partial(_Market.combed, price=price), False)
        if best.lower > lower or epoch == 0:
            missing, fruitless = 1.0, 0
        else:
            fruitless = (fruitless + 1) * (1 - ratio > _PROGRESS * missing)
            missing, rounds = min(missing, 1 - ratio), 2 * rounds


def _refute_all_that_fall(
    search: Search, budget: Budget, prices_in: Callable[["_Market"], Any], is_flat: bool
) -> None:
    """Prices that refute one makespan often refute some above it too."""
    best, step, standing = search.incumbent, 1, search.incumbent.worth_refuting + 1
    while best.lower < standing and (budget.allows() or (step == 1 and not budget.is_stopped)):
        target = min(best.lower + step - 1, (best.lower + standing) // 2)
        market, step = _Market(search.shop, target, is_flat), 2 * step
        budget.spend(market.work + STEP // 8)
        if (whole := market.refuting(prices_in(market))) is None:
            standing = target
        else:
            commit(search, target + 1, market.origin, market.times, whole)
            best.raise_lower(target + 1, "prices")


class _Market:
    """The machines' time for one makespan, cut into cells."""

    def __init__(self, shop: Shop, makespan: int, is_flat: bool) -> None:
        (steps, options, ticks), capacity = chains(shop, makespan), capacities(shop)
        self.origin, self._has_clocks = ticks.origin, shop.has_clocks
        span = max(int(steps["closes"].max()), 1)
        most = _MOST_PRICES // max(len(capacity), longest_chain(steps))
        by_tick = 1 + shop.has_clocks * BY_THE_CLOCK
        is_exact = span <= min(most, _MOST_TICKS // (by_tick * len(options)))
        cells = span if is_exact else max(min(most, 256, _MOST_WIDE_CELLS // len(options)), 1)
        width = span if is_flat else -(-span // cells)
        self._paths = paths = new_paths(steps, options, ticks, width)
        self.times = np.minimum(upto(paths.cells + 1) * width, span)
        self._worked = ticks.table(self.times)
        self._supply = capacity.astype(float)[:, None] * np.diff(self._worked)
        self._price = paths.price.reshape(len(capacity), -1)[:, :-1]
        self._used = paths.used.reshape(len(capacity), -1)[:, :-1]
        tries = len(options) * paths.cells * (by_tick if width == 1 else 20) // 20
        self.work = 2000 + 2 * len(paths.price) + 3 * len(options) + tries
        """For a round."""

    def ascend(
        self, price: Any, rounds: int, budget: Budget
    ) -> Generator[None, None, tuple[float, Any]]:
        """The highest ratio of what is paid to what all is worth, and its prices."""
        price = self.fitted(price)
        supply = np.maximum(self._supply, 1)
        best, demand, trend = (0.0, price), np.ones_like(price), np.zeros_like(price)
        for done in range(rounds):
            self._price[:] = price
            ratio = cheapest(self._paths) / self._worth(price)
            best = (ratio, price) if ratio > best[0] else best
            budget.spend(self.work)
            if ratio == np.inf or not budget.allows():
                break
            demand += _MEMORY * (self._used / supply - demand)
            excess = 2 * (demand - ratio) / (demand + ratio + 1e-9)
            stride = _STRIDE * (1 - max(done / rounds, budget.used)) ** 2
            price = price * np.exp(stride * (excess + _FORESIGHT * (excess - trend)))
            price, trend = np.maximum(price / price.mean(), _FLOOR), excess
            if done % (STEP // self.work + 1) == 0:
                yield
        return best

    def refuting(self, price: Any) -> Ints | None:
        """Whole prices like these, if they refute the makespan. Floats add those up exactly."""
        room = 2.0**52 / (len(self._paths.steps) + 1) / self._worth(price)
        self._price[:] = whole = np.floor(price * min(room, 2**20))
        is_refuted = cheapest(self._paths) > self._worth(whole)
        return whole.astype(np.int64) if is_refuted else None

    def _worth(self, price: Any) -> float:
        return float((price * self._supply).sum()) or 1.0  # all may be closed

    def combed(self, price: Any) -> Any:
        """Each machine's one price, gathered in the last tick of each span of its shortest option.

        Every option there covers such a tick, so this counts operations where their lengths are
        alike. The rounds take very long to find that by themselves.
        """
        options, shortest = self._paths.options, np.full(len(price), INFINITY, np.int64)
        np.minimum.at(
            shortest, options["machine"], np.where(options["length"], options["length"], INFINITY)
        )
        worked, shortest = self._worked, shortest[:, None]
        teeth = np.diff(worked // shortest) * np.minimum(shortest, worked[:, -1:])
        return price * (teeth / np.maximum(np.diff(worked), 1) + _FLOOR)

    def fitted(self, price: Any) -> Any:
        """To our cells. The two ends stay as they are, where the shop fills and empties."""
        old, new = price.shape[1], self._paths.cells
        places = upto(new)
        if self._has_clocks:  # the hours do not move with the end
            return price[:, np.minimum(places, old - 1)]
        places = np.where(
            places < new // 2,
            np.minimum(places, old // 2),
            np.maximum(places + old - new, old // 2),
        )
        return price[:, places]


def commit(
    search: Search, bound: int, origin: int, times: Ints, price: Ints, parts: int = 1
) -> None:
    """Put the prices in the place of any proof."""
    if search.record is not None:
        file, _, grid, objective_grid = search.record
        priced = np.flatnonzero(price.any(axis=1))
        stated = Prices(
            grid.step, grid.release + grid.step * origin, times, priced, price[priced], parts
        )
        file.prove_by_prices(fine(objective_grid, bound), stated)


def prove_set_bound(search: Search, found: SetBound) -> bool:
    """By one price on those machines, from when all can be busy until the first may be done."""
    heads, lengths, tails = search.shop.times[:, found.witness]
    machines, makespan = int(search.shop.capacity[found.machines].sum()), found.value - 1
    last = min(machines, len(heads)) - 1
    opens, closes = int(np.sort(heads)[last]), makespan - int(np.sort(tails)[last])
    early, late = heads + lengths - opens, closes - (makespan - tails - lengths)
    inside = np.clip(np.minimum(early, late), 0, np.minimum(lengths, max(closes - opens, 0)))
    assert search.record is not None
    worth, count = machines * (closes - opens), len(search.record.file.problem.length)
    if is_proved := 0 < worth < int(inside.sum()) and worth * (count + 1) < INFINITY // 2:
        price = np.isin(upto(len(search.shop.capacity)), found.machines).astype(np.int64)
        commit(search, found.value, opens, np.array([0, closes - opens], np.int64), price[:, None])
    return is_proved

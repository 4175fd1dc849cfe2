"""Prices for a sum, on cells of one width.

Each round lets every job take its cheapest way (`core/paths.py`), and then moves the prices toward
where the jobs have lately asked for more than there is.
"""

from collections.abc import Generator
from typing import Any, NamedTuple

import numpy as np

from carlier.common.arrays import NO_INTS, Ints, Records, upto
from jobshop.core.own_time import OpenTicks
from jobshop.core.paths import BY_THE_CLOCK, cheapest, longest_chain, new_paths
from jobshop.search.budget import STEP, Budget

_MEMORY, _FORESIGHT, _BY_PRICE = 0.02, 0.16, 0.8
"""The least weight of a round in the mean demand, and its weight in a step; and the part of a step
that is in proportion to the price itself."""
_MOST_TRIES, _MOST_CELLS, _MOST_PRICES = 2 * 10**7, 2**15, 10**6
"""Options times cells; cells; and machines times cells."""


class Chains(NamedTuple):
    steps: Records
    options: Records
    capacity: Ints
    span: int
    """Only whole cells within it have a price."""
    ticks: OpenTicks

    def least_width(self) -> int:
        rows = max(len(self.capacity), longest_chain(self.steps))
        tries = len(self.options) * (BY_THE_CLOCK if self.ticks.has_clocks else 1)
        cells = min(_MOST_TRIES // tries, _MOST_PRICES // rows, _MOST_CELLS)
        return max(-(-int(self.steps["closes"].max()) // max(cells, 1)), 1)

    def work(self, width: int) -> int:
        """For a round."""
        cells = max(int(self.steps["closes"].max()), 0) // width + 1
        tries = cells // 6 if width == 1 else cells // 2
        tries = BY_THE_CLOCK * cells // 6 if self.ticks.has_clocks else tries
        return 4000 + len(self.capacity) * cells + len(self.options) * (60 + tries)


class Epoch(NamedTuple):
    width: int
    rounds: int
    stride: float
    """Of its first step. The steps shrink to nothing."""


class Market:
    def __init__(self, chains: Chains, width: int, former: "Market | None" = None) -> None:
        """It begins with the prices of a `former` one, or else with none."""
        machines, self.width, self._work = len(chains.capacity), width, chains.work(width)
        self._paths = paths = new_paths(chains.steps, chains.options, chains.ticks, width)
        self._cells = min(chains.span // width, paths.cells)
        opened = np.diff(paths.worked.reshape(machines, -1))[:, : self._cells]
        self._supply = chains.capacity[:, None] * opened.astype(float)
        self._price = paths.price.reshape(machines, -1)[:, :-1]
        self._used = paths.used.reshape(machines, -1)[:, : self._cells]
        self._latest = chains.steps["due"] - chains.options["length"][chains.steps["low"]]
        self.times, self.price = upto(paths.cells + 1) * width, np.zeros_like(self._used)
        if former is not None:
            self.price = self.fitted(former.price, former.width)
        self.starts, self.on_time = paths.start.astype(float), np.ones(len(paths.start), float)
        """By step: both are means of the last rounds."""

    def fitted(self, price: Any, width: int) -> Any:
        """From cells of another width."""
        places = np.minimum(upto(self._cells) * self.width // width, price.shape[1])
        return np.pad(price, ((0, 0), (0, 1)))[:, places]

    def ascend(self, epoch: Epoch, scale: float, budget: Budget) -> Generator[None, None, float]:
        """Returns the highest bound that it meets, whose `price` it keeps.

        `scale` is a usual price for all machines together.
        """
        price, mean, excess = self.price, self.price.copy(), np.zeros_like(self.price)
        highest, memory = -np.inf, max(_MEMORY, 15 / epoch.rounds)
        base = (1 - _BY_PRICE) * scale / len(price)
        supply = np.maximum(self._supply, 1)
        for done in range(epoch.rounds):
            if (value := self._value(price)) > highest:
                highest, self.price = value, price
            budget.spend(self._work)
            if value == np.inf or not budget.allows():
                break
            news = self._used / supply - 1 - excess
            excess += memory * news
            step = epoch.stride * (1 - max(done / epoch.rounds, budget.used)) ** 2
            step *= np.minimum(excess + _FORESIGHT * news, 3)
            price = np.clip(price + step * (_BY_PRICE * price + base), 0, 1e18)
            mean += memory * (price - mean)
            self.starts += memory * (self._paths.start - self.starts)
            self.on_time += memory * ((self._paths.start <= self._latest) - self.on_time)
            if done % (STEP // self._work + 1) == 0:
                yield
        if (value := self._value(mean)) > highest:
            highest, self.price = value, mean
        return highest

    def exactly(self, price: Any, unit: int) -> tuple[int, Ints, int]:
        """A bound, its whole prices, and their parts. Floats add those up exactly.

        There is room to multiply them by `unit`. For costs that leave none, the bound is 0.
        """
        worth = float((price * self._supply).sum())
        size = (abs(self._value(price)) + worth * (len(self._paths.steps) + 1) + 1) * unit
        if (parts := int(min(2.0**50 / size, 2**20))) < 1:
            return 0, NO_INTS, 1
        paid = int(self._value(np.floor(price * parts), float(parts)))
        return -(-paid // parts), self._price.astype(np.int64), parts

    def _value(self, price: Any, parts: float = 1.0) -> float:
        self._price[:, : self._cells] = price
        return cheapest(self._paths._replace(parts=parts)) - float((price * self._supply).sum())

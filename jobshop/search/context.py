"""What the methods of one search share."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from carlier.common.arrays import INFINITY, Ints, upto
from carlier.common.proofs.writing import ProofFile
from carlier.core.grid import Grid
from jobshop.core.build import new_shop, within
from jobshop.core.grid import on_grid
from jobshop.core.own_time import OwnTime
from jobshop.core.placing import ends_of
from jobshop.core.shop import (
    HEAD,
    TAIL,
    Shop,
    highest_objective,
    keeps_deadlines,
    operation_count,
)
from jobshop.model import Model
from jobshop.search.budget import Budget
from jobshop.search.by_the_clock import least_makespan
from jobshop.search.incumbent import NO_CLAIMS, Claims, Incumbent
from jobshop.search.ledger import Ledger
from jobshop.search.plugins import NO_PLUGINS, Plugins
from jobshop.search.resources import ResourceBounds
from jobshop.search.workers.engines import set_up_seconds
from jobshop.search.workers.record import Record
from jobshop.search.workers.threads import Workers
from jobshop.search.workers.tightest import MOST_PAIRS, Flags, all_pairs, tightest


class Search(NamedTuple):
    model: Model
    """Its shop counts on the incumbent's grid."""
    incumbent: Incumbent
    bounds: ResourceBounds
    workers: Workers
    ledger: Ledger
    record: Record | None
    """Where the engine writes its reasoning, if a proof is wanted."""
    plugins: Plugins
    cluster: Any = None
    """A Dask client, whose workers take over the refutation and the searches for schedules."""

    @property
    def shop(self) -> Shop:
        return self.model.shop

    def goes_on(self, budget: Budget, seconds: float = 0.0) -> bool:
        """Whether a gap remains, and the budget allows a step that takes this long."""
        return self.incumbent.lower <= self.incumbent.worth_refuting and budget.allows(seconds)

    def offer(self, start: Ints, method: str, machine: Ints | None = None) -> None:
        """Starts that meet no break. If they miss a deadline, they are only a hint."""
        shop, best, own = self.shop, self.incumbent, start[: operation_count(self.shop)]
        end = ends_of(shop, own, machine)
        if shop.has_costs and (end + shop.times[TAIL, : len(own)]).max() > shop.horizon:
            return  # it may meet breaks that the shop has left out
        if keeps_deadlines(shop, end):
            best.offer(own, method, machine)
        if best.start is None and best.hint is None:
            best.hint, best.machine = own.copy(), best.machine if machine is None else machine

    def best_start(self) -> Ints | None:
        """The best schedule, or else the hint, with the breaks."""
        best = self.incumbent
        start = best.hint if best.start is None else best.start
        return None if start is None else np.r_[start, self.shop.times[HEAD, len(start) :]]

    def bound_by(self, resource: int, low: int, bound: Callable[[Ints | None], int]) -> int:
        """The shop's bound that follows from `bound`, which is for one resource.

        Usually `bound` is called once, with None. For a machine in a shop with clocks, it can only
        test makespans: from `low` on, it gets each one's rows in own time, and refutes it by
        returning more than 0.
        """
        if not self.shop.has_clocks or resource >= len(self.model.machines):
            return min(bound(None), self.incumbent.horizon + 1)
        least = least_makespan(OwnTime(self.shop), low, lambda rows: bound(rows) > 0)
        return least if least > low else -INFINITY

    def for_engine(self, budget: Budget) -> Flags | None:
        """The operations that an engine should keep apart, if there is time to set one up."""
        if not self.goes_on(budget, set_up_seconds(self.shop, self.workers.number)):
            return None
        if self.shop.has_costs and all_pairs(self.shop) > MOST_PAIRS:  # a sum rests on them all
            return None
        return tightest(self.shop, self.bounds.as_array())

    def without_far_breaks(self) -> "Search":
        """Those after the best schedule's end cannot matter, and would crowd the engine."""
        if self.incumbent.start is None or not self.shop.has_breaks or self.shop.has_costs:
            return self
        shop, kept = within(self.shop, self.incumbent.upper)
        record = self.record and self.record._replace(operations=self.record.operations[kept])
        return self._replace(model=self.model._replace(shop=shop), record=record)


def new_search(
    model: Model,
    workers: Workers,
    claims: Claims = NO_CLAIMS,
    proof: ProofFile | None = None,
    plugins: Plugins = NO_PLUGINS,
) -> Search:
    """A user's function sees the shop's own ticks, and so no coarser grid."""
    if proof is not None and (model.shop.has_breaks or model.shop.has_setups):
        model = model._replace(shop=new_shop(model.stated, len(model.machines), by_arcs_alone=True))
    if plugins:
        model.refuse_sums("a plug-in")
    shop, grid = (model.shop, Grid(1, 0, 0)) if plugins.functions else on_grid(model.shop)
    best, record = Incumbent(model, grid, highest_objective(shop), claims), None
    if proof is not None:
        record = Record(proof, _numbers_for_the_checker(model), grid, best.objective_grid)
    return Search(
        model._replace(shop=shop),
        best,
        ResourceBounds(shop),
        workers,
        Ledger(best),
        record,
        plugins,
    )


def _numbers_for_the_checker(model: Model) -> Ints:
    """It has every break, and the shop only those that can matter."""
    shop, count = model.shop, operation_count(model.shop)
    number = {
        (m, start): count + at for at, (m, start, _) in enumerate(model.stated.breaks.tolist())
    }
    breaks = zip(shop.machine[count:].tolist(), shop.times[HEAD, count:].tolist(), strict=True)
    return np.concatenate((upto(count), np.array([number[each] for each in breaks], np.int64)))

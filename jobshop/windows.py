"""One step of a destructive bound: what follows if the makespan is at most a given one."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from carlier.common.arrays import Ints, upto
from carlier.common.rules import UNDATED
from carlier.common.time.units import Time
from jobshop.core.build import new_shop
from jobshop.core.outcomes import PAUSED, STABLE
from jobshop.core.shop import HEAD, TAIL, is_late, longest_path, times_within
from jobshop.model import Model, ShopLike, as_model
from jobshop.search.methods.shaving import tighten_by_the_engine
from jobshop.search.plugins import OneMachineBound, Plugins, Rule, new_propagator
from jobshop.search.resources import set_bounds


@dataclass(frozen=True, eq=False, repr=False)
class Windows:
    """In any schedule within `makespan`, an operation runs between its head and makespan - tail."""

    _model: Model
    _times: Ints
    _makespan: int

    @property
    def makespan(self) -> Time:
        return self._model.units.objective(self._makespan)

    @cached_property
    def heads(self) -> Mapping[Any, Time]:
        return self._model.by_operation(self._model.units.moments(self._times[HEAD]))

    @cached_property
    def tails(self) -> Mapping[Any, Time]:
        return self._model.by_operation(self._model.units.spans(self._times[TAIL]))

    @cached_property
    def arcs(self) -> tuple[tuple[Any, Any], ...]:
        """All pairs (before, after) on one machine, or of an open shop's job, in their only order.

        A machine with k operations can have k²/2 of them. They are listed on first use.
        """
        arcs: list[tuple[Any, Any]] = []
        for resource in self._model.busy_resources():
            members = self._model.users(resource)
            heads, durations, tails = self._times[:, members]
            labels = self._model.operations(members)
            for after, end in enumerate(heads + durations):
                forced = np.flatnonzero(end + durations + tails > self._makespan).tolist()
                arcs += [(labels[before], labels[after]) for before in forced if before != after]
        return tuple(dict.fromkeys(arcs))

    def __repr__(self) -> str:
        return f"<Windows: {self._model.own_times.shape[1]} operations within {self.makespan}>"


def propagate(
    shop: ShopLike,
    makespan: Time,
    *,
    bound: OneMachineBound | None = None,
    rules: Iterable[Rule] | None = None,
) -> Windows | None:
    """Tighten heads and tails for a makespan; None proves that no schedule is within it.

    Edge finding, detectable precedences and not-first/not-last run to a fixed point over the
    graph. With due dates, `makespan` is the maximum lateness. `bound` and `rules` are as in
    `lower_bound`. Unless you choose the `rules`, those for setups and maximum lags follow.
    """
    model, plugins = as_model(shop), Plugins(bound, rules)
    model.refuse_sums("propagate")
    makespan = model.units.ticks_within(makespan, "makespan")
    if model.shop.has_clocks:
        until = makespan - int(model.own_times[TAIL][model.own_times[TAIL] > UNDATED].min())
        model = model._replace(shop=new_shop(model.stated, len(model.machines), until=until))
    if makespan < longest_path(model.shop) or is_late(model.shop):
        return None
    times, propagator = times_within(model.shop, makespan), new_propagator(model.shop, plugins)
    propagator.begin(times, makespan, upto(len(model.shop.offsets) - 1))
    while (outcome := propagator.step()[0]) == PAUSED:
        pass
    if outcome != STABLE or any(each.value > makespan for each in set_bounds(model.shop, times)):
        return None
    needs_engine = model.shop.has_gaps and not plugins.chooses_rules
    if needs_engine and not tighten_by_the_engine(model.shop, times, makespan):
        return None
    return Windows(model, times, makespan)

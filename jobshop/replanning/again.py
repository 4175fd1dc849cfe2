"""`solve` with `keep`: what has begun stays, the search finds the objective, the rest settles."""

import warnings
from copy import copy
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from carlier import InputError, InputWarning, Interrupted, ProofNotWritten
from carlier.common.time.quantity import as_quantity
from carlier.common.words import counted
from jobshop.instance import STATUS, Instance
from jobshop.replanning.begun import Place, with_begun
from jobshop.replanning.earlier import Planned, as_earlier, matched, text_of
from jobshop.replanning.steady import Homes
from jobshop.result import Bound
from jobshop.schedule import Schedule
from jobshop.search.budget import Budget
from jobshop.search.options import Options
from jobshop.search.run import run_search
from jobshop.search.workers.threads import Workers

_FOR_SETTLING = 0.35
"""Of a limit."""
_NO_MACHINE = -1


class Replan(NamedTuple):
    shop: Instance
    """With a fixed start for what has begun."""
    earlier: dict[int, Planned]
    """By operation."""
    homes: dict[int, Place]
    """The same in today's ticks. One that started in what are now closed hours has none."""

    def moved(self, schedule: Schedule | None) -> dict[Any, Planned]:
        """By (job, position). What runs on from before now has not moved."""
        if schedule is None:
            return {}
        (model, start), ticks, found = schedule.ticks, self.shop.ticks, {}
        resumes = ticks.resumes()
        for at, operation in zip(
            self.earlier, model.operations(np.array([*self.earlier], np.int64)), strict=True
        ):
            home, was = self.homes.get(at), self.earlier[at]
            goes_on = len(ticks.start) and home and home.start < ticks.start[at] == resumes[at]
            is_there = was.machine is None or text_of(was.machine) == text_of(
                schedule.machine[operation]
            )
            if not (is_there and home and (goes_on or home.start == start[at])):
                found[operation] = was
        return found


def replan(shop: Any, keep: Any) -> Replan:
    if not isinstance(shop, Instance):
        raise InputError("keep goes by the names of jobs and steps, so it takes no graph.")
    earlier = matched(shop, as_earlier(keep))
    if not earlier:
        _note("the earlier schedule has none of these jobs, so nothing is kept.")
        return Replan(shop, {}, {})
    finer = _for_finer_ticks(shop, earlier)
    shop = shop.replace(**finer) if finer else shop
    homes = _homes(shop, earlier)
    begun = {at: home for at, home in homes.items() if home.start < shop.ticks.now}
    if begun and STATUS in shop.details:  # the statuses say what has really begun
        behind = sum(shop.details[STATUS][at] == "waiting" for at in begun)
        if behind:
            _note(f"{counted(behind, 'operation')} should have begun, but their status says not.")
    elif begun:
        shop = with_begun(shop, begun, _note, **finer)
        homes = _homes(shop, earlier)
    return Replan(shop, earlier, homes)


def _note(message: str) -> None:
    warnings.warn(message, InputWarning, stacklevel=4)


def _ticks(shop: Instance, earlier: dict[int, Planned]) -> Any:
    starts = as_quantity([each.start for each in earlier.values()], "keep")
    return shop.ticks.units.exact_ticks(starts, "the schedule to keep")


def _for_finer_ticks(shop: Instance, earlier: dict[int, Planned]) -> dict[str, Any]:
    """Earlier starts may lie between today's ticks. As empty breaks, they bring their own."""
    odd = [
        each.start
        for each, tick in zip(earlier.values(), _ticks(shop, earlier), strict=True)
        if tick % 1
    ]
    breaks, machine = shop.breaks, shop.machines[0]
    pauses = [*breaks.get(machine, ()), *zip(odd, odd, strict=True)]
    return {"breaks": breaks | {machine: pauses}} if odd else {}


def _homes(shop: Instance, earlier: dict[int, Planned]) -> dict[int, Place]:
    units, ticks = shop.ticks.units, _ticks(shop, earlier).astype(np.int64)
    place, homes = {text_of(machine): at for at, machine in enumerate(shop.machines)}, {}
    for (at, was), tick, moment in zip(
        earlier.items(), ticks.tolist(), units.moments(ticks), strict=True
    ):
        if units.hours is None or moment == was.start or not shop.ticks.duration[at]:
            own = place.get(text_of(was.machine), _NO_MACHINE)
            homes[at] = Place(
                tick, int(shop.ticks.machine[at]) if was.machine is None else own, was.lane
            )
    return homes


def search_again(plan: Replan, options: Options) -> Bound:
    budget, homes, own = (
        Budget(options.seconds, options.work),
        Homes(plan.shop, plan.homes),
        copy(options),
    )
    own.upper_bound, own.breaks_ties = homes.patched(), False
    share = budget.share(1 - _FOR_SETTLING)
    own.seconds, own.work = share.seconds, share.work_limit
    try:
        bound = run_search(plan.shop, own)
    except (Interrupted, ProofNotWritten) as error:
        error.result = _with(error.result, homes.closest(error.result.schedule), budget)
        raise
    budget.spend(sum(each.work for each in bound.efforts))
    workers = Workers.of(options.workers, options.seed)
    try:
        with workers.pool:
            homes.settle(bound.schedule, budget, workers)
    except KeyboardInterrupt:
        raise Interrupted(_with(bound, homes.closest(bound.schedule), budget)) from None
    return _with(bound, homes.closest(bound.schedule), budget)


def _with(bound: Bound, schedule: Schedule | None, budget: Budget) -> Bound:
    return replace(bound, schedule=schedule, runtime=budget.elapsed)

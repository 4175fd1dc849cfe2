"""How busy each machine is, from the first release, or from now, to the end of the schedule."""

from collections.abc import Hashable
from typing import NamedTuple

import numpy as np

from carlier.common.arrays import Ints, merged
from carlier.common.time.units import Time
from jobshop.core.shop import DURATION, HEAD
from jobshop.report.causes import shop_of
from jobshop.schedule import Schedule, rules_of


class Load(NamedTuple):
    machine: Hashable
    count: int  # type: ignore[assignment]
    """Of the machines in its group."""
    work: Time
    """With its setups."""
    share: float
    """Of the working time in which it has no break."""


def loads(schedule: Schedule) -> list[Load]:
    """The busiest first."""
    shop, (model, start) = shop_of(schedule), schedule.ticks
    stated, end, rules = model.stated, start + model.own_times[DURATION], rules_of(model)
    since = max(int(model.own_times[HEAD].min()), shop.ticks.now)
    until, work = max(int(end.max()), since), np.zeros(len(shop.machines), np.int64)
    np.add.at(work, stated.machine, np.maximum(end - np.maximum(start, since), 0))
    if stated.has_setups:
        _, after, begins, length = rules.setups_in(start, rules.lanes(start))
        np.add.at(work, stated.machine[after], np.clip(begins + length - since, 0, length))

    def paused(*periods: Ints) -> int:
        return int(np.diff(merged(np.concatenate(periods).clip(since, until))).sum())

    found, capacity = [], shop.capacity
    for at, machine in enumerate(shop.machines):
        count, shared = capacity.get(machine, 1), stated.breaks[stated.breaks[:, 0] == at, 1:]
        own = model.lanes.breaks[model.lanes.breaks[:, 0] == at, 1:]
        lanes = [paused(shared, own[own[:, 0] == lane, 1:]) for lane in np.unique(own[:, 0])]
        room = count * (until - since) - sum(lanes) - (count - len(lanes)) * paused(shared)
        found.append(
            Load(machine, count, model.units.span(int(work[at])), min(work[at] / max(room, 1), 1))
        )
    return sorted(found, key=lambda each: -each.share)

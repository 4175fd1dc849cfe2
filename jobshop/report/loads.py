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
    machine, worked = stated.machine, stated.shifts.worked
    np.add.at(work, machine, np.maximum(worked(machine, np.maximum(start, since), end), 0))
    if stated.has_setups:
        _, after, begins, ends = rules.setups_in(start, rules.lanes(start))
        np.add.at(
            work,
            machine[after],
            np.maximum(worked(machine[after], np.maximum(begins, since), ends), 0),
        )

    def taken(at: int, *periods: Ints) -> int:
        """Of a machine's open time."""
        opens, closes = merged(np.concatenate(periods).clip(since, until)).T
        return int(worked(0 * opens + at, opens, closes).sum())

    found, capacity = [], shop.capacity
    for at, name in enumerate(shop.machines):
        count, shared = capacity.get(name, 1), stated.breaks[stated.breaks[:, 0] == at, 1:]
        own = model.lanes.breaks[model.lanes.breaks[:, 0] == at, 1:]
        lanes = [taken(at, shared, own[own[:, 0] == lane, 1:]) for lane in np.unique(own[:, 0])]
        room = count * taken(at, np.array([[since, until]], np.int64))
        room -= sum(lanes) + (count - len(lanes)) * taken(at, shared)
        found.append(
            Load(name, count, model.units.span(int(work[at])), min(work[at] / max(room, 1), 1))
        )
    return sorted(found, key=lambda each: -each.share)

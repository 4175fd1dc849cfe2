"""The rows of a Gantt chart: one for each machine, and for each machine of a group that matters."""

from typing import NamedTuple

import numpy as np

from carlier.common.arrays import NO_TRIPLES, Ints, outside, upto
from carlier.common.time.shifts import Clock
from jobshop.schedule import Schedule, rules_of


class MachineRows(NamedTuple):
    names: list[str]
    of: Ints
    """By operation."""
    breaks: Ints
    """Rows (row, start, end)."""
    clocks: list[Clock | None]
    """By row, with hours by machine."""

    def closed(self, first: int, last: int) -> Ints:
        """Rows like `breaks`, between two ticks."""
        spans = {own: outside(own.rows(first, last), first, last) for own in {*self.clocks} if own}
        parts = (
            np.insert(spans[own], 0, row, axis=1) for row, own in enumerate(self.clocks) if own
        )
        return np.concatenate([NO_TRIPLES, *parts])


def machine_rows(schedule: Schedule) -> MachineRows:
    model, start = schedule.ticks
    stated, lanes, down = model.stated, rules_of(model).lanes(start), model.lanes.breaks
    counts = np.ones(len(model.machines), np.int64)
    np.maximum.at(counts, np.r_[stated.machine, down[:, 0]], np.r_[lanes, down[:, 1]] + 1)
    owner, first = np.repeat(upto(len(counts)), counts), np.cumsum(counts) - counts
    names = [
        f"{model.machines[at]}"
        + f" #{row - first[at]}" * (stated.has_groups and int(stated.capacity[at]) > 1)
        for row, at in enumerate(owner.tolist())
    ]
    which, rows = np.nonzero(stated.breaks[:, :1] == owner)
    shared, own = (
        np.c_[rows, stated.breaks[which, 1:]],
        np.c_[first[down[:, 0]] + down[:, 1], down[:, 2:]],
    )
    clocks = list(stated.shifts.on(owner).clocks if model.units.by_machine else ())
    return MachineRows(names, first[stated.machine] + lanes, np.r_[shared, own], clocks)

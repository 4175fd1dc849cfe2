"""The rows of a Gantt chart: one for each machine, and for each machine of a group that matters."""

from typing import NamedTuple

import numpy as np

from carlier.common.arrays import Ints, upto
from jobshop.schedule import Schedule, rules_of


class MachineRows(NamedTuple):
    names: list[str]
    of: Ints
    """By operation."""
    breaks: Ints
    """Rows (row, start, end)."""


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
    return MachineRows(names, first[stated.machine] + lanes, np.r_[shared, own])

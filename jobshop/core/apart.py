"""Turning a group of machines into a choice among single machines, its *lanes*.

That is needed once the lanes differ: with setups, each remembers what it ran last, and a break or
an operation may be tied to one of them.
"""

import numpy as np

from carlier.common.arrays import NO_INTS, NO_TRIPLES, Ints, merged, upto
from carlier.common.lanes import ANY_LANE, Lanes
from carlier.common.setups import MACHINE as OF_KIND
from carlier.common.setups import packed
from jobshop.core.build import Stated
from jobshop.core.options import LENGTH, MACHINE, OPERATION, first_rows, with_single_options
from jobshop.core.shop import DURATION


def unlike_groups(stated: Stated, lanes: Lanes) -> list[int]:
    """The groups whose lanes differ."""
    if not stated.has_groups:
        return []
    machines = np.union1d(stated.setups.kinds[:, OF_KIND], lanes.named(stated.machine)[:, 0])
    return list(machines[stated.capacity[machines] > 1].tolist())


def with_groups_apart(stated: Stated, lanes: Lanes) -> tuple[Stated, Ints, Ints]:
    """The shop with a machine for each lane of the `unlike_groups`.

    Lane 0 keeps its group's number, and the other lanes come behind all machines. Also returns, by
    machine, the number that it had before, and which lane it was or ANY_LANE.
    """
    rows = with_single_options(stated.options, stated.machine, stated.times[DURATION])
    tables = {each.machine: each for each in stated.setups.tables()}
    capacity = stated.capacity.copy()
    groups, named = unlike_groups(stated, lanes), lanes.named(stated.machine)
    owners, numbers = upto(len(capacity)).tolist(), [ANY_LANE] * len(capacity)
    is_apart = np.isin(rows[:, MACHINE], groups) & (rows[:, LENGTH] > 0)
    options, breaks = [rows[~is_apart]], [stated.breaks[~np.isin(stated.breaks[:, 0], groups)]]
    for machine in groups:
        users = rows[is_apart & (rows[:, MACHINE] == machine)]
        needed = (
            lanes.needed[users[:, OPERATION]] if len(lanes.needed) else ANY_LANE + 0 * users[:, 0]
        )
        useful = max(len(users) + named[named[:, 0] == machine, 1].max(initial=-1) + 1, 1)
        for lane in range(min(capacity[machine], useful)):
            copy = len(owners) if lane else machine
            owners[copy : copy + 1], numbers[copy : copy + 1] = [machine], [lane]
            if machine in tables:
                tables[copy] = tables[machine]._replace(machine=copy)
            options.append(users[np.isin(needed, (ANY_LANE, lane))] + (0, copy - machine, 0))
            own = lanes.breaks[(lanes.breaks[:, :2] == (machine, lane)).all(axis=1), 2:]
            own = merged(np.r_[own, stated.breaks[stated.breaks[:, 0] == machine, 1:]])
            breaks.append(np.insert(own, 0, copy, axis=1))
        capacity[machine] = 1
    rows, pauses = np.concatenate(options), np.concatenate(breaks)
    rows = rows[np.lexsort((rows[:, MACHINE], rows[:, LENGTH], rows[:, OPERATION]))]
    choices = rows[np.bincount(rows[:, OPERATION])[rows[:, OPERATION]] > 1]
    capacity = np.pad(capacity, (0, len(owners) - len(capacity)), constant_values=1)
    apart = stated._replace(
        machine=rows[first_rows(rows), MACHINE],
        breaks=pauses[np.argsort(pauses[:, 0], kind="stable")],
        capacity=capacity if capacity.max() > 1 else NO_INTS,
        options=choices if len(choices) else NO_TRIPLES,
        setups=packed(stated.setups.family, tables.values()),
        shifts=stated.shifts.on(np.array(owners, np.int64)),
    )
    return apart, np.array(owners, np.int64), np.array(numbers, np.int64)

"""A group of machines with setups, as so many machines to choose from: each has its own state."""

import numpy as np

from carlier.common.arrays import NO_INTS, NO_TRIPLES, Ints, upto
from carlier.common.setups import packed
from jobshop.core.build import Stated
from jobshop.core.options import LENGTH, MACHINE, OPERATION, first_rows
from jobshop.core.shop import DURATION


def with_groups_apart(stated: Stated) -> tuple[Stated, Ints]:
    """Also returns, by machine, the one that it stands for. The new ones come behind the others."""
    plain = np.setdiff1d(upto(len(stated.machine)), stated.options[:, OPERATION])
    rows = np.r_[stated.options, np.c_[plain, stated.machine[plain], stated.times[DURATION, plain]]]
    tables, capacity = (
        {each.machine: each for each in stated.setups.tables()},
        stated.capacity.copy(),
    )
    owners, options, breaks = upto(len(capacity)).tolist(), [rows], [stated.breaks]
    for machine in [each for each in tables if capacity[each] > 1]:
        users = rows[(rows[:, MACHINE] == machine) & (rows[:, LENGTH] > 0)]
        pauses = stated.breaks[stated.breaks[:, 0] == machine]
        for _ in range(min(capacity[machine], len(users)) - 1):
            copy = len(owners)
            tables[copy] = tables[machine]._replace(machine=copy)
            options.append(np.add(users, (0, copy - machine, 0)))
            breaks.append(np.add(pauses, (copy - machine, 0, 0)))
            owners.append(machine)
        capacity[machine] = 1
    rows = np.concatenate(options)
    rows = rows[np.lexsort((rows[:, MACHINE], rows[:, LENGTH], rows[:, OPERATION]))]
    choices = rows[np.bincount(rows[:, OPERATION])[rows[:, OPERATION]] > 1]
    capacity = np.pad(capacity, (0, len(owners) - len(capacity)), constant_values=1)
    return stated._replace(
        machine=rows[first_rows(rows), MACHINE],
        breaks=np.concatenate(breaks),
        capacity=capacity if capacity.max() > 1 else NO_INTS,
        options=choices if len(choices) else NO_TRIPLES,
        setups=packed(stated.setups.family, tables.values()),
    ), np.array(owners, np.int64)

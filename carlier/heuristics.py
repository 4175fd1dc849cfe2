"""Quick schedules with a guarantee. The guarantees hold with precedences, for makespans with no
negative time."""

from contextlib import suppress

import numpy as np

from carlier.bounds import preemptive
from carlier.common.compiler.heap import ENTRY
from carlier.core.incumbent import new_incumbent
from carlier.core.jackson import jackson_order
from carlier.core.parallel.lists import list_jackson
from carlier.core.potts import potts_rounds
from carlier.core.ranking import workspace
from carlier.errors import InputError
from carlier.instance import Instance, require_plain
from carlier.schedule import Schedule

_STEP = 2**20
"""Jobs handled between two chances for Ctrl-C."""


def jackson(instance: Instance) -> Schedule:
    """Whenever a machine is free, start the most urgent released job. Within 2, in O(n log n).

    Ties go to the longest job, then to the lowest index.
    """
    require_plain(instance, "jackson", takes_machines=True)
    times, order = instance.ticks.pushed, np.empty(len(instance), np.int64)
    if instance.machines == 1:
        objective = jackson_order(times, workspace(len(order)), order)
    else:
        machines = np.empty(min(instance.machines, len(order)), ENTRY)
        objective = list_jackson(times, workspace(len(order)), machines, order)
    return Schedule.from_ticks(instance, order, objective)


def potts(instance: Instance) -> Schedule:
    """The best of up to n runs of Jackson's rule. Within 3/2, in O(n² log n).

    After each run, the live emerging job gets the release of the overflow job.
    """
    require_plain(instance, "potts")
    first, count = jackson(instance), len(instance)
    state = (preemptive(instance).ticks.objective, first.ticks.objective, 0)
    order, times = first.order.copy(), instance.ticks.pushed.copy()
    best = new_incumbent(instance.ticks.pushed, instance.ticks.arcs, workspace(count), order, state)
    scratch, step = np.empty_like(times), max(1, _STEP // count)
    for done in range(0, count, step):
        if potts_rounds(best, times, scratch, min(step, count - done)):
            break
    return Schedule.from_ticks(instance, order, best.state.item()[1])


def hall_shmoys(instance: Instance) -> Schedule:
    """Potts's algorithm on the instance and on its mirror. Within 4/3, in O(n² log n).

    If two jobs each hold over a third of the work, both of their orders are tried as a precedence.
    """
    require_plain(instance, "hall_shmoys")
    (release, lengths, delivery), pairs = instance.ticks.times, instance.precedences
    variants = [Instance(release, lengths, delivery, precedences=pairs or None)]
    long = np.flatnonzero(3 * lengths > lengths.sum()).tolist()
    for pair in (long, long[::-1]) if len(long) == 2 else ():
        with suppress(InputError):  # the instance's own precedences forbid this order
            variants.append(Instance(release, lengths, delivery, precedences=[*pairs, pair]))
    orders = [potts(variant).order for variant in variants]
    orders += [potts(variant.mirrored()).order[::-1] for variant in variants]
    return min(
        (Schedule(instance, order) for order in orders), key=lambda each: each.ticks.objective
    )

"""Lower bounds for one machine."""

import numpy as np

from carlier.common.time.units import Time
from carlier.core.arcs import push
from carlier.core.jackson import jackson_order, preemptive_pieces
from carlier.core.parallel.bounds import set_bound
from carlier.core.ranking import workspace
from carlier.core.slack import slack_space
from carlier.core.windows import tighten
from carlier.instance import Instance, require_plain
from carlier.schedule import PreemptiveSchedule

_MOST_ROUNDS = 16


def preemptive(instance: Instance) -> PreemptiveSchedule:
    """Jackson's rule, where a more urgent job interrupts as soon as it is released. O(n log n).

    On several machines it is a bound from a set of jobs, and has no pieces: see
    `PreemptiveSchedule.relaxation`.
    """
    require_plain(instance, "preemptive", takes_machines=True)
    count = len(instance)
    if instance.machines > 1:
        bound, flags = set_bound(instance.ticks.times, instance.machines)
        return PreemptiveSchedule(instance, bound, np.empty((0, 3), np.int64), flags)
    # A piece ends at an end or at a later release: under 2n in all, and one row closes them.
    pieces, witness = np.empty((2 * count + 1, 3), np.int64), np.empty(count, np.int64)
    objective, written = preemptive_pieces(instance.ticks.pushed, workspace(count), pieces, witness)
    return PreemptiveSchedule(instance, objective, pieces[:written], witness)


def nonpreemptive_bound(instance: Instance) -> Time:
    """A bound at least as high as the optimum when any one job, and only it, may not be split.

    It bisects between the preemptive bound and Jackson's schedule for the least objective that
    the window rule does not refute. O(n log n) for each round of each step.
    """
    require_plain(instance, "nonpreemptive_bound")
    lower, count = preemptive(instance).ticks.objective, len(instance)
    upper = jackson_order(instance.ticks.pushed, workspace(count), np.empty(count, np.int64))
    while lower < upper:
        target = (lower + upper) // 2
        lower, upper = (target + 1, upper) if _refutes(instance, target) else (lower, target)
    return instance.ticks.units.objective(lower)


def _refutes(instance: Instance, target: int) -> bool:
    windows, space = instance.ticks.pushed.copy(), workspace(len(instance))
    slack = slack_space(len(instance))
    for _ in range(_MOST_ROUNDS):
        before = windows.copy()
        if not tighten(windows, space, slack, target):
            return True
        if np.array_equal(windows, before):
            break
        push(instance.ticks.arcs, windows)
    return False

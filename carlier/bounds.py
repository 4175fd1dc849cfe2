"""Lower bounds for one machine."""

import numpy as np

from carlier.common.time.units import Time
from carlier.core.jackson import preemptive_schedule
from carlier.core.parallel.bounds import set_bound
from carlier.core.window_bound import window_bound
from carlier.instance import Instance, require_plain
from carlier.schedule import PreemptiveSchedule


def preemptive(instance: Instance) -> PreemptiveSchedule:
    """Jackson's rule, where a more urgent job interrupts as soon as it is released. O(n log n).

    On several machines it is a bound from a set of jobs, and has no pieces: see
    `PreemptiveSchedule.relaxation`.
    """
    require_plain(instance, "preemptive", takes_machines=True)
    if instance.machines > 1:
        bound, flags = set_bound(instance.ticks.times, instance.machines)
        return PreemptiveSchedule(instance, bound, np.empty((0, 3), np.int64), flags)
    return PreemptiveSchedule(instance, *preemptive_schedule(instance.ticks.pushed))


def nonpreemptive_bound(instance: Instance) -> Time:
    """A bound at least as high as the optimum when any one job, and only it, may not be split.

    It bisects between the preemptive bound and Jackson's schedule for the least objective that
    the window rule does not refute. O(n log n) for each round of each step.
    """
    require_plain(instance, "nonpreemptive_bound")
    return instance.ticks.units.objective(window_bound(instance.ticks.pushed, instance.ticks.arcs))

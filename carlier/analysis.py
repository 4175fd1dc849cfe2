"""Why Jackson's schedule is as long as it is, after Vakhania, Chinos and Zavala (2015)."""

from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from carlier.common.time.units import Time
from carlier.core.kernel import jackson_kernel
from carlier.core.ranking import workspace
from carlier.instance import Instance, require_plain
from carlier.schedule import Schedule


class Gap(NamedTuple):
    """Idle time between two blocks. Its length is 0 if a job is released just as another ends."""

    start: Time
    end: Time


@dataclass(frozen=True, repr=False)
class Analysis:
    """The structure of Jackson's schedule. Jobs are listed in the order in which they run."""

    schedule: Schedule
    gaps: tuple[Gap, ...]
    blocks: tuple[tuple[int, ...], ...]
    """The runs of jobs between gaps."""
    kernel: tuple[int, ...]
    """The longest run of urgent jobs that ends in the overflow job."""
    emerging_jobs: tuple[int, ...]
    """The less urgent jobs ahead of a delayed kernel, in its busy period."""
    lower_bound: Time
    """The objective less the delay."""
    delay: Time
    """How long the kernel starts after its least release."""
    kappa: float | None
    """`lower_bound` over the longest processing time; None where a ratio means nothing."""

    @property
    def overflow_job(self) -> int:
        """The last job in its block that attains the objective."""
        return self.kernel[-1]

    @property
    def live_emerging_job(self) -> int | None:
        """The job that runs into the kernel's release."""
        return self.emerging_jobs[-1] if self.emerging_jobs else None

    @property
    def guarantee(self) -> float | None:
        """Jackson's makespan is at most this many times the optimum."""
        return None if self.kappa is None else min(2.0, 1 + 1 / self.kappa)

    @property
    def optimal(self) -> bool:
        """Whether the kernel proves the schedule optimal. If not, it may still be."""
        return not self.delay

    def __repr__(self) -> str:
        return (
            f"<Analysis: objective {self.schedule.objective}, lower bound {self.lower_bound}, "
            f"overflow job {self.overflow_job}, live emerging job {self.live_emerging_job}>"
        )


def analyze(instance: Instance) -> Analysis:
    """Jackson's schedule with its blocks, kernel and emerging jobs, and the bound that follows."""
    require_plain(instance, "analyze")
    order, start = np.empty((2, len(instance)), np.int64)
    kernel = jackson_kernel(instance.ticks.pushed, workspace(len(order)), order, start)
    lower_bound = kernel.release + kernel.work + kernel.delivery
    release, processing, delivery = instance.ticks.pushed[:, order]
    end = start + processing

    firsts = np.flatnonzero(start == release)
    # Emerging jobs reach across gaps of length 0, so only real idle time ends their busy period.
    busy_from = np.flatnonzero(np.r_[True, start[1:] > end[:-1]][: kernel.first + 1])[-1]
    ahead = slice(busy_from, kernel.first if kernel.delay else busy_from)
    jobs, units = order.tolist(), instance.ticks.units
    edges = np.array([end[firsts[1:] - 1], start[firsts[1:]]], np.int64)
    idle = units.moments(edges, np.array([[True], [False]], bool))
    return Analysis(
        schedule=Schedule.from_ticks(instance, order, lower_bound + kernel.delay),
        gaps=tuple(map(Gap, *idle.tolist())),
        blocks=tuple(tuple(jobs[a:b]) for a, b in pairwise([*firsts.tolist(), len(jobs)])),
        kernel=tuple(jobs[kernel.first : kernel.last + 1]),
        emerging_jobs=tuple(order[ahead][delivery[ahead] < kernel.delivery].tolist()),
        lower_bound=units.objective(lower_bound),
        delay=units.span(kernel.delay),
        kappa=_kappa(instance, lower_bound),
    )


def _kappa(instance: Instance, lower_bound: int) -> float | None:
    longest = int(instance.ticks.times[1].max())
    if instance.ticks.units.lateness or instance.ticks.times.min() < 0 or longest == 0:
        return None
    return lower_bound / longest

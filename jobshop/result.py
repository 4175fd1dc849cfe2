"""What `lower_bound` and `solve` return."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from carlier import ProofError as ProofError
from carlier import Reason, Status
from carlier.common.time.units import MAKESPAN, Time, Units
from jobshop.schedule import Schedule


class Improvement(NamedTuple):
    """The bounds just after `method` had improved one of them."""

    seconds: float
    lower_bound: Time
    upper_bound: Time | None
    method: str


class Effort(NamedTuple):
    """What one method spent, and how far it moved each bound once there was one."""

    method: str
    seconds: float
    work: int
    """In the unit of `work_limit`."""
    raised: Time
    lowered: Time


@dataclass(frozen=True, repr=False)
class Bound:
    """A lower bound on the shop's objective."""

    value: Time
    """`math.inf` if it is proved that there is no schedule."""
    method: str
    """The method that was asked for. `history` says which one proved what."""
    runtime: float
    """In seconds, without compilation."""
    upper_bound: Time | None
    schedule: Schedule | None
    """The best schedule found or given. A number given as upper bound may be lower."""
    history: tuple[Improvement, ...]
    longest_job: Time
    """The length of the longest job; in a graph, of the longest path. Lags count.
    For a sum, this and `preemptive` are what the jobs cost if none waits for a machine."""
    machine_bounds: Mapping[Hashable, Time]
    """The bound of each machine that some operation needs and that the time limit left time for:
    the preemptive one, unless the exact solver has raised it. For a sum, only the method
    "one-machine" and the two rungs above it find them."""
    bottleneck: Hashable | None
    """The machine with the highest of those bounds."""
    preemptive: Time
    """The preemptive bound of the shop."""
    witness: tuple[Any, ...]
    """The operations that prove `preemptive`: their least head, total duration and least tail add
    up to it. They share a machine or an open shop's job, or else they are a longest path. Lags,
    breaks and deadlines, where there are any, have their part in the sum."""
    _units: Units = MAKESPAN
    assumed: bool = False
    """Whether `upper_bound` or `value`, and so `optimal`, rests on a number that the user gave."""
    reason: Reason | None = None
    """Why it is infeasible."""
    efforts: tuple[Effort, ...] = ()
    """By method, in the order in which they began."""

    @property
    def units(self) -> Units:
        """Internal: how the times here relate to ticks."""
        return self._units

    @property
    def optimal(self) -> bool:
        """Whether the bound meets the upper bound."""
        return bool(self.value == self.upper_bound)

    @property
    def status(self) -> Status:
        """As a solve would have it: "unknown" without an upper bound, unless it is infeasible."""
        return Status.of(self.value, self.upper_bound)

    def __repr__(self) -> str:
        upper = "" if self.upper_bound is None else f", upper bound {self.upper_bound}"
        upper += " (assumed)" * self.assumed
        return f"<Bound: {self.value} by {self.method}{upper}, {self.runtime:.3g} s>"


@dataclass(frozen=True, repr=False)
class Result:
    """The best schedule found, and how good it is known to be."""

    schedule: Schedule | None
    """None if the status is "infeasible" or "unknown". Only deadlines, fixed starts, maximum lags
    and hours can cause that."""
    lower_bound: Time
    """`math.inf` if there is no schedule at all."""
    runtime: float
    """In seconds, without compilation."""
    history: tuple[Improvement, ...]
    reason: Reason | None = None
    """Why it is infeasible."""
    units: Units = MAKESPAN
    """Internal: how the times here relate to ticks."""
    assumed: bool = False
    """Whether `lower_bound`, and so any "optimal", rests on the one that the user has stated."""
    efforts: tuple[Effort, ...] = ()
    """By method, in the order in which they began."""
    moved: tuple[tuple[int, int], ...] = ()
    """With `keep`: the operations whose start or machine has changed."""
    moved_from: tuple[tuple[Time, Hashable], ...] | None = None
    """The earlier start and machine of each of those. None without `keep`."""

    @property
    def objective(self) -> Time | None:
        return None if self.schedule is None else self.schedule.objective

    @property
    def status(self) -> Status:
        """Equal to "optimal" only when proved."""
        return Status.of(self.lower_bound, self.objective)

    def __repr__(self) -> str:
        return (
            f"<Result: {self.status}, objective {self.objective}, lower bound {self.lower_bound}, "
            f"{self.runtime:.3g} s>"
        )

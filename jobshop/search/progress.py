"""What one call of `lower_bound` has proved so far, and how much it may still spend."""

from collections.abc import Callable
from dataclasses import dataclass, field
from threading import Event

from carlier import InputError
from carlier.common.arrays import INFINITY, Ints
from carlier.common.compiler.clock import now
from carlier.common.time.units import MAKESPAN, Time, Units
from carlier.common.validation import asks_to_stop
from jobshop.result import Improvement

STEP = 400_000
"""The work between two looks at the clock: about 5 ms."""


@dataclass
class Progress:
    seconds: float
    work_limit: int
    callback: Callable[[Improvement], object] | None
    units: Units = MAKESPAN
    cancelled: Event | None = None
    """Set by another thread to end the work early."""
    upper: int = INFINITY
    lower: int = -INFINITY
    start: Ints | None = None
    """The best schedule found. `upper` is less than its objective if the user knows better."""
    work: int = 0
    stopped: bool = False
    began: float = field(default_factory=now)
    history: list[Improvement] = field(default_factory=list)
    _objective: int = INFINITY

    @property
    def elapsed(self) -> float:
        return now() - self.began

    @property
    def upper_bound(self) -> Time | None:
        return None if self.upper == INFINITY else self.units.objective(self.upper)

    def has_time(self, seconds: float = 0.0) -> bool:
        """Whether the limits allow something that takes this long."""
        in_time = self.elapsed + seconds < self.seconds
        stopped = self.stopped or (self.cancelled is not None and self.cancelled.is_set())
        return in_time and self.work < self.work_limit and not stopped

    def goes_on(self, seconds: float = 0.0) -> bool:
        return self.lower < self.upper and self.has_time(seconds)

    def raise_lower(self, value: int, method: str) -> None:
        if value > self.upper:
            upper, lower = self.upper_bound, self.units.objective(value)
            raise InputError(
                f"the upper bound {upper} cannot be right: no schedule is below {lower}."
            )
        if value > self.lower:
            self.lower = value
            self._record(method)

    def know(self, start: Ints, objective: int) -> None:
        """Keep a schedule if it is the best so far."""
        if objective < self._objective:
            self.start, self._objective = start.copy(), objective
            self.upper = min(self.upper, objective)

    def offer(self, start: Ints, objective: int, method: str) -> None:
        """As `know`, and record an improvement."""
        improves = objective < self.upper
        self.know(start, objective)
        if improves:
            self._record(method)

    def _record(self, method: str) -> None:
        if self.lower == -INFINITY:  # a schedule was all that was asked for
            return
        lower = self.units.objective(self.lower)
        self.history.append(Improvement(self.elapsed, lower, self.upper_bound, method))
        if self.callback is not None and asks_to_stop(self.callback(self.history[-1])):
            self.stopped = True

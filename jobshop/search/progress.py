"""What one search has proved so far, and how much it may still spend. It counts on a grid."""

from collections.abc import Callable
from dataclasses import dataclass, field
from threading import Event

from carlier import InputError, InternalError
from carlier.common.arrays import INFINITY, Ints
from carlier.common.compiler.clock import now
from carlier.common.time.units import MAKESPAN, Time, Units
from carlier.common.validation import asks_to_stop
from carlier.core.grid import Grid, coarse, fine
from jobshop.result import Improvement

STEP = 400_000
"""The work between two looks at the clock: about 5 ms."""
_DOUBT = 4
"""How many times the work so far is spent on refuting the user's upper bound, once it is met."""
_LEAST_DOUBT = 10 * STEP


@dataclass
class Progress:
    seconds: float
    work_limit: int
    callback: Callable[[Improvement], object] | None
    units: Units = MAKESPAN
    grid: Grid = Grid(1, 0, 0)  # noqa: RUF009 - immutable
    cancelled: Event | None = None
    """Set by another thread to end the work early."""
    lower: int = -INFINITY
    upper: int = INFINITY
    """The objective of `start`, the best schedule so far."""
    start: Ints | None = None
    claim: int | None = None
    """An upper bound that the user has stated as a number, in ticks. No proof rests on it."""
    work: int = 0
    stopped: bool = False
    began: float = field(default_factory=now)
    history: list[Improvement] = field(default_factory=list)

    @property
    def elapsed(self) -> float:
        return now() - self.began

    @property
    def highest(self) -> int:
        """The highest makespan that is worth refuting. The user's is, once all below have been."""
        return min(self.upper - 1, max(self._claimed - 1, self.lower))

    @property
    def rests_on_claim(self) -> bool:
        return self._claimed < self.upper

    @property
    def upper_bound(self) -> Time | None:
        if self.claim is not None and self.lower < self._claimed < self.upper:
            return self.units.objective(self.claim)
        least = min(self._claimed, self.upper)
        return None if least == INFINITY else self.value(least)

    @property
    def _claimed(self) -> int:
        return INFINITY if self.claim is None else coarse(self.grid, self.claim)

    def value(self, makespan: int) -> Time:
        """In the user's unit."""
        return self.units.objective(fine(self.grid, makespan))

    def has_time(self, seconds: float = 0.0) -> bool:
        """Whether the limits allow something that takes this long."""
        in_time = self.elapsed + seconds < self.seconds
        stopped = self.stopped or (self.cancelled is not None and self.cancelled.is_set())
        return in_time and self.work < self.work_limit and not stopped

    def goes_on(self, seconds: float = 0.0) -> bool:
        return self.lower < self.upper and self.has_time(seconds)

    def raise_lower(self, value: int, method: str) -> None:
        self._check(value, self.upper)
        if self.claim is not None and value > self._claimed:
            raise InputError(
                f"the upper bound {self.units.objective(self.claim)} cannot be right: no schedule "
                f"is below {self.value(value)}."
            )
        if value > self.lower:
            self.lower = value
            if value == self._claimed:
                self.work_limit = min(self.work_limit, (1 + _DOUBT) * self.work + _LEAST_DOUBT)
            self._record(method)

    def know(self, start: Ints, objective: int) -> None:
        """Keep a schedule if it is the best so far."""
        self._check(self.lower, objective)
        if objective < self.upper:
            self.start, self.upper = start.copy(), objective

    def offer(self, start: Ints, objective: int, method: str) -> None:
        """As `know`, and record an improvement."""
        improves = objective < min(self.upper, self._claimed)
        self.know(start, objective)
        if improves:
            self._record(method)

    def _check(self, lower: int, upper: int) -> None:
        if lower > upper:
            raise InternalError(
                f"a schedule of {self.value(upper)} is below our bound of {self.value(lower)}"
            )

    def _record(self, method: str) -> None:
        if self.lower == -INFINITY:  # a schedule was all that was asked for
            return
        step = Improvement(self.elapsed, self.value(self.lower), self.upper_bound, method)
        self.history.append(step)
        if self.callback is not None and asks_to_stop(self.callback(step)):
            self.stopped = True

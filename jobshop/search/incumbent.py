"""The best bound and the best schedule so far. Every schedule that it keeps has been checked.

Bounds and starts count on grids, the coarsest that lose nothing. The user's claims are in ticks.
"""

from collections.abc import Callable
from copy import copy
from functools import cached_property
from math import inf
from typing import NamedTuple

from carlier import InputError, InternalError
from carlier.common.aims import NO_GAP, Gap, wrong_bound
from carlier.common.arrays import INFINITY, Ints
from carlier.common.rules import Rules
from carlier.common.time.units import Time
from carlier.core.grid import Grid, coarse, fine
from jobshop.core.grid import objective_grid
from jobshop.model import Model
from jobshop.objective import cost
from jobshop.schedule import Schedule, rules_of


class Claims(NamedTuple):
    """What the user has stated. No proof rests on it."""

    lower: int = -INFINITY
    upper: int = INFINITY
    gap: Gap = NO_GAP


NO_CLAIMS = Claims()


class Contradiction(InternalError):
    """A schedule is below a bound. With plug-ins, it is put down to them."""


def _ignore(_news: object) -> None:
    pass


class Incumbent:
    def __init__(self, model: Model, grid: Grid, horizon: int, claims: Claims = NO_CLAIMS) -> None:
        self.model, self.grid, self.claims = model, grid, claims
        self.objective_grid, self.horizon = objective_grid(model.shop, grid), horizon
        """A lower bound above it means that there is no schedule."""
        self.lower, self.upper = -INFINITY, INFINITY
        self.start: Ints | None = None
        """By operation, in the schedule whose objective is `upper`."""
        self.machine = model.stated.machine
        """By operation, in that schedule or else in the hint."""
        self.hint: Ints | None = None
        """Starts that may break rules. While there is no schedule, a local search begins there."""
        self.on_improvement: Callable[[str], object] = _ignore
        """Gets the name of the method."""
        self.on_schedule: Callable[[Schedule], object] = _ignore
        self._assumed = -INFINITY
        self._claimed = claims.upper
        if claims.upper < INFINITY:
            self._claimed = coarse(self.objective_grid, claims.upper)

    def draft(self) -> "Incumbent":
        """A copy that nobody hears of, for bounds that have no proof yet."""
        other = copy(self)
        other.silence()
        return other

    def silence(self) -> None:
        self.on_improvement = self.on_schedule = _ignore

    def raise_lower(self, value: int, method: str) -> None:
        self._check_bounds(value, self.upper)
        if self._claimed < INFINITY and value > min(self._claimed, self.horizon):
            fact = (
                "keeps the deadlines" if value > self.horizon else f"is below {self.value(value)}"
            )
            claim = self.model.units.objective(self.claims.upper)
            raise InputError(f"the upper bound {claim} cannot be right: no schedule {fact}.")
        if value > self.lower:
            self.lower = value
            self.on_improvement(method)

    def raise_to_ticks(self, bound: int, method: str) -> None:
        value = (
            self.horizon + 1 if bound == INFINITY else coarse(self.objective_grid, bound - 1) + 1
        )
        self.raise_lower(min(value, self.horizon + 1), method)

    def assume_claim(self) -> None:
        """Start from the user's lower bound. It can never show that there is no schedule."""
        value = coarse(self.objective_grid, self.claims.lower - 1) + 1
        if self.claims.lower > -INFINITY and value > self.lower:
            self._assumed = value
            self.raise_lower(min(value, self.horizon), "stated")

    def offer(
        self, start: Ints, method: str | None, machine: Ints | None = None, or_equal: bool = False
    ) -> None:
        """Keep a schedule if it is the best so far. The user's own comes without a `method`."""
        ticks = start * self.grid.step + self.grid.release
        machine = self.model.stated.machine if machine is None else machine.copy()
        model = self.model.assigned(machine).running(ticks)
        objective = coarse(self.objective_grid, cost(model, ticks))
        if objective >= self.upper + or_equal or (method and objective > self.horizon):
            return
        rules = self._rules if model is self.model else rules_of(model)
        for violation in rules.violations(ticks):
            raise InternalError(f"in a schedule found by {method}, {violation.rstrip('.')}")
        self._check_bounds(self.lower, objective)
        is_better = objective < self.upper
        self.start, self.machine, self.upper = start.copy(), machine, objective
        if is_better:
            self.on_schedule(Schedule.from_ticks(self.model, ticks, machine))
        if is_better and method and objective < self._claimed:
            self.on_improvement(method)

    def on_grid(self, ticks: Ints) -> Ints:
        """Releases and lengths are on the grid, so rounding all starts down breaks no rule."""
        return (ticks - self.grid.release) // self.grid.step

    @property
    def schedule(self) -> Schedule | None:
        if self.start is None:
            return None
        ticks = self.start * self.grid.step + self.grid.release
        return Schedule.from_ticks(self.model, ticks, self.machine)

    @property
    def worth_refuting(self) -> int:
        """The highest objective that is still worth refuting.

        The user's upper bound is tested too, once all objectives below it have been refuted.
        """
        needed, gap = self.upper, self.claims.gap
        if gap.ratio and needed < INFINITY:
            needed = (
                coarse(self.objective_grid, gap.needs(fine(self.objective_grid, needed)) - 1) + 1
            )
        return min(needed - 1, self.horizon, max(self._claimed - 1, self.lower))

    @property
    def worth_finding(self) -> int:
        return min(self.upper - 1, self.horizon)

    @property
    def is_infeasible(self) -> bool:
        return self.lower > self.horizon

    @property
    def meets_claim(self) -> bool:
        """Whether the lower bound has reached the user's upper bound."""
        return self.lower == self._claimed

    @property
    def rests_on_claim(self) -> bool:
        is_assumed = self.lower <= self._assumed > -INFINITY and not self.is_infeasible
        return is_assumed or self._claimed < self.upper

    @property
    def upper_bound(self) -> Time | None:
        if self.lower < self._claimed < self.upper:
            return self.model.units.objective(self.claims.upper)
        least = min(self._claimed, self.upper)
        return None if least == INFINITY else self.value(least)

    def value(self, objective: int) -> Time:
        """In the user's unit."""
        return self.model.units.objective(fine(self.objective_grid, objective))

    def bound(self, objective: int) -> Time:
        """As `value`, for a lower bound: infinite if it leaves no schedule."""
        return inf if objective > self.horizon else self.value(objective)

    @cached_property
    def _rules(self) -> Rules:
        return rules_of(self.model)

    def _check_bounds(self, lower: int, upper: int) -> None:
        if upper < INFINITY and fine(self.objective_grid, upper) < self.claims.lower:
            raise wrong_bound(self.model.units, self.claims.lower, fine(self.objective_grid, upper))
        if lower > upper:
            raise Contradiction(
                f"a schedule of {self.value(upper)} is below our bound of {self.value(lower)}"
            )

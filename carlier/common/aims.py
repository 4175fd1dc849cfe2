"""What a search may take as known, and how near to the optimum it has to get. In ticks."""

from datetime import datetime
from fractions import Fraction
from typing import Any, NamedTuple

from carlier.common.arrays import INFINITY
from carlier.common.time.units import Time, Units
from carlier.common.validation import real
from carlier.errors import InputError


class Gap(NamedTuple):
    ratio: Fraction = Fraction(0)

    def allows(self, lower: int) -> int:
        """The highest objective that is good enough."""
        return min(lower + int(self.ratio * max(lower, 0)), INFINITY - 1)

    def needs(self, upper: int) -> int:
        """The least bound that makes this objective good enough."""
        return upper if upper <= 0 else -int(-upper // (1 + self.ratio))


NO_GAP = Gap()


def as_gap(gap: Any, units: Units) -> Gap:
    if gap is None:
        return NO_GAP
    if not 0 <= real(gap, "gap") < float("inf"):
        raise InputError(f"gap is {gap!r}. Give a ratio of 0 or more, such as 0.01.")
    what = "due dates" if units.lateness else "dates" * isinstance(units.origin, datetime)
    if what := what if units.total is None else "times below 0" * bool(units.total.base):
        raise InputError(f"gap does not go with {what}, where a ratio means nothing. Leave it out.")
    return Gap(Fraction(str(float(gap))))


def stated_bound(units: Units, bound: Time | None, proof: object) -> int:
    """The lower bound that the user has stated, in ticks and rounded up."""
    if bound is None:
        return -INFINITY
    if proof is not None:
        raise InputError("a proof cannot rest on a stated lower_bound. Leave out one of them.")
    return -int(-units.objective_ticks(bound, "lower_bound") // 1)


def wrong_bound(units: Units, stated: int, found: int) -> InputError:
    bound, objective = (units.objective_text(units.objective(each)) for each in (stated, found))
    return InputError(f"the lower bound {bound} cannot be right: a schedule has {objective}.")

"""Between the user's times and the whole *ticks* in which the core counts."""

from dataclasses import dataclass, field
from datetime import datetime, timedelta
from fractions import Fraction
from math import gcd
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from carlier.common.arrays import Ints
from carlier.common.options import UNITS
from carlier.common.time.quantity import (
    CLOCK,
    DATE,
    EPOCH,
    MICROSECOND,
    MOST_DECIMAL,
    NUMBER,
    Quantity,
    as_quantity,
    from_digits,
)
from carlier.common.validation import MOST_TIME, check_span, integer, read_only
from carlier.errors import InputError

Time: TypeAlias = Any
"""An int. With decimals, a float; with dates or clock times, a datetime or a timedelta."""

_MINUTE, _DAY = UNITS["minutes"] * 10**6, UNITS["days"] * 10**6
_MOST_MICROSECONDS = 10**17


@dataclass(frozen=True)
class Units:
    lateness: bool = False
    """Whether the objective is the maximum lateness, and so a span of time."""
    places: int = 0
    """For plain numbers, a tick is 10^-places."""
    tick: timedelta | None = None
    """For dates and clock times."""
    origin: datetime | timedelta = timedelta(0)
    """The moment of tick 0. A clock time is a timedelta from midnight."""
    unit: str | None = field(default=None, compare=False)
    """In which a timedelta is written as a number."""

    @property
    def objective_name(self) -> str:
        return "maximum lateness" if self.lateness else "makespan"

    def span(self, ticks: int) -> Time:
        if self.tick is not None:
            return self.tick * ticks
        return ticks / 10**self.places if self.places else ticks

    def moment(self, ticks: int) -> Time:
        return self.span(ticks) if self.tick is None else self.origin + self.tick * ticks

    def objective(self, ticks: int) -> Time:
        return self.span(ticks) if self.lateness else self.moment(ticks)

    def spans(self, ticks: Ints) -> NDArray[Any]:
        """As a read-only array."""
        if self.tick is not None:
            return read_only((ticks * np.timedelta64(self.tick)).astype(object))
        return read_only(ticks / 10**self.places if self.places else ticks)

    def moments(self, ticks: Ints) -> NDArray[Any]:
        spans = self.spans(ticks)
        return spans if self.tick is None else read_only(spans + self.origin)

    def between(self, lower: Time, upper: Time) -> Time:
        """The span from one objective to another, free of rounding."""
        return self.span(self.ticks_within(upper, "upper") - self.ticks_within(lower, "lower"))

    def exact_ticks(self, times: Quantity, what: str, moment: bool = True) -> Any:
        """An array of whole ticks; or of fractions, for times that lie between them."""
        digits, dated = times.digits.astype(object), moment and isinstance(self.origin, datetime)
        if self.tick is None and times.kind == NUMBER:
            scale = Fraction(10**self.places, 10**times.places)
        elif self.tick is not None and self.unit and times.kind == NUMBER and not dated:
            scale = Fraction(
                UNITS[self.unit] * 10**6, 10**times.places * (self.tick // MICROSECOND)
            )
        elif self.tick is not None and times.kind == (DATE if dated else CLOCK):
            scale = Fraction(1, self.tick // MICROSECOND)
            digits -= _microseconds(self.origin, times, what) if dated else 0
        else:
            own = NUMBER if self.tick is None else DATE if dated else CLOCK
            raise InputError(f"{what} has {times.kind}, but the instance has {own}. Give those.")
        digits *= scale.numerator
        if np.abs(digits).max(initial=0) > MOST_TIME * scale.denominator:
            raise InputError(f"{what} is too large: sums could overflow.")
        if (digits % scale.denominator).any():
            return digits * Fraction(1, scale.denominator)
        return (digits // scale.denominator).astype(np.int64)

    def ticks_within(self, objective: Time, what: str) -> int:
        """The most ticks that do not exceed an objective."""
        if type(objective) is int and self.tick is None and not self.places:
            return integer(objective, what)
        quantity = as_quantity([objective], what, lambda _: what)
        return int(self.exact_ticks(quantity, what, not self.lateness)[0] // 1)

    def plain(self, time: Time, moment: bool = True) -> Any:
        """For JSON and tables: a moment as text, and a span as a number of `unit`."""
        if isinstance(time, datetime):
            return time.isoformat(" ", "auto" if time.second or time.microsecond else "minutes")
        if not isinstance(time, timedelta):
            return time
        if moment:
            return clock_text(time)
        count = time / timedelta(seconds=UNITS[self.unit or "seconds"])
        return int(count) if count.is_integer() else count

    def text(self, time: Time, moment: bool = True) -> str:
        """For people to read."""
        value = self.plain(time, moment)
        if isinstance(value, float):
            value = np.format_float_positional(value, None if self.tick is None else 6, trim="-")
        return f"{value}" if moment or self.tick is None else f"{value} {self.unit}"

    def plain_objective(self, objective: Time) -> Any:
        return self.plain(objective, not self.lateness)

    def objective_text(self, objective: Time) -> str:
        return self.text(objective, not self.lateness)


MAKESPAN, LATENESS = Units(), Units(lateness=True)


def clock_text(time: timedelta) -> str:
    """Hours go on past 24."""
    minutes, rest = divmod(abs(time), timedelta(minutes=1))
    seconds = f":{rest.total_seconds():09.6f}".rstrip("0").rstrip(".") if rest else ""
    return f"{'-' * (time < timedelta(0))}{minutes // 60:02}:{minutes % 60:02}{seconds}"


def _microseconds(origin: Any, dates: Quantity, what: str) -> int:
    if (origin.tzinfo is None) != (dates.zone is None):
        raise InputError(f"{what} and the releases differ in having a time zone. Give both one.")
    return int((origin - EPOCH.replace(tzinfo=dates.zone)) // MICROSECOND)


def to_ticks(
    columns: dict[str, Quantity], lateness: bool, unit: str | None
) -> tuple[Units, list[Ints]]:
    """The columns in common ticks. They are releases, lengths, and due dates or delivery times."""
    if unit is not None and unit not in UNITS:
        raise InputError(f"the unit {unit!r} is unknown. Choose from {', '.join(UNITS)}.")
    release, lengths, last = columns.values()
    if not release.kind == lengths.kind == last.kind == NUMBER:
        return _time_ticks(columns, lateness, unit)
    places = max(release.places, lengths.places, last.places)
    if places == 0:
        return LATENESS if lateness else MAKESPAN, [release.digits, lengths.digits, last.digits]
    ticks = []
    for what, column in columns.items():
        own = np.r_[np.full(len(column.digits), column.places, np.int64), places]
        ticks.append(from_digits(np.r_[column.digits, 0], own, what.format).digits[:-1])
    check_span(ticks[0], ticks[1], ticks[2], MOST_DECIMAL - 1)
    return Units(lateness, places), ticks


def _time_ticks(
    columns: dict[str, Quantity], lateness: bool, unit: str | None
) -> tuple[Units, list[Ints]]:
    (release, *_), (first_name, *_) = columns.values(), columns
    dated = release.kind == DATE
    for at, (what, column) in enumerate(columns.items()):
        if at and (column.kind == DATE) != (dated and lateness and at == 2):
            remedy = (
                "Give both as dates, for every job."
                if lateness and at == 2
                else f"Give {what} as spans."
            )
            raise InputError(f"{what} has {column.kind}, {first_name} {release.kind}. {remedy}")
    counts = [_as_microseconds(column, what, unit) for what, column in columns.items()]
    origin: Any = timedelta(0)
    if dated and len(counts[0]):
        midnight = int(counts[0].min()) // _DAY * _DAY
        origin = EPOCH.replace(tzinfo=release.zone) + midnight * MICROSECOND
        counts[0] = counts[0] - midnight
        if lateness:
            counts[2] = counts[2] - _microseconds(origin, columns["due"], "due")
    check_span(counts[0], counts[1], counts[2], _room(origin))
    tick = gcd(_MINUTE, *(int(np.gcd.reduce(each)) for each in counts))
    unit = unit or ("minutes" if tick == _MINUTE else "seconds")
    return Units(lateness, 0, tick * MICROSECOND, origin, unit), [each // tick for each in counts]


def _room(origin: datetime | timedelta) -> int:
    """How far a schedule may reach without leaving the calendar."""
    if isinstance(origin, timedelta):
        return _MOST_MICROSECONDS
    plain = origin.replace(tzinfo=None)
    return min(datetime.max - plain, plain - datetime.min) // MICROSECOND // 2


def _as_microseconds(column: Quantity, what: str, unit: str | None) -> Ints:
    if column.kind != NUMBER or not column.digits.any():
        return column.digits
    if unit is None:
        raise InputError(
            f"{what} has plain numbers, but other columns have dates or clock times. Say what the "
            'numbers count with --unit (in Python, unit="minutes"), or write them as 1:30.'
        )
    return in_microseconds(column, what, unit)


def in_microseconds(numbers: Quantity, what: str, unit: str) -> Ints:
    scale = Fraction(UNITS[unit] * 10**6, 10**numbers.places)
    if np.abs(numbers.digits).max(initial=0) > _MOST_MICROSECONDS // scale.numerator:
        raise InputError(f"{what} is too large: as {unit}, it spans over 3,000 years.")
    if (numbers.digits % scale.denominator).any():
        raise InputError(f"{what} is finer than a microsecond. Round it.")
    return numbers.digits // scale.denominator * scale.numerator

"""Between the user's times and the whole *ticks* in which the core counts."""

from collections.abc import Hashable
from dataclasses import dataclass, field, fields, replace
from datetime import date, datetime, timedelta, timezone
from fractions import Fraction
from functools import cached_property
from math import inf
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from carlier.common.arrays import INFINITY, Ints
from carlier.common.options import SUMS, UNITS
from carlier.common.time.calendar import Calendar
from carlier.common.time.hours import Closures, Hours
from carlier.common.time.quantity import (
    CLOCK,
    DATE,
    EPOCH,
    MICROSECOND,
    NUMBER,
    Quantity,
    as_quantity,
)
from carlier.common.validation import MOST_TIME, integer, read_only
from carlier.common.words import counted, listing
from carlier.errors import InputError

Time: TypeAlias = Any
"""An int. With decimals, a float; with dates or clock times, a datetime or a timedelta."""


class Total(NamedTuple):
    """An objective that is a sum. Its ticks are those of time, times the weights' digits."""

    kind: str
    """One of SUMS."""
    places: int | None = None
    """The decimal places of the weights; None without weights."""
    zero: int = 0
    base: int = 0
    """So that no cost is negative, completion times count from `zero` if a release is below 0.
    A sum of 0 then stands for `base`."""


@dataclass(frozen=True)
class Units:
    lateness: bool = False
    """Whether there are due dates. Without a `total`, the objective is then their lateness."""
    places: int = 0
    """For plain numbers, a tick is 10^-places."""
    tick: timedelta | None = None
    """For dates and clock times."""
    origin: datetime | timedelta = timedelta(0)
    """The moment of tick 0. A clock time is a timedelta from midnight."""
    unit: str | None = field(default=None, compare=False)
    """In which a timedelta is written as a number."""
    hours: Hours | None = None
    """With these, ticks count working time only."""
    total: Total | None = None
    by_machine: tuple[tuple[Hashable, Hours | Closures], ...] = ()
    """Each machine's own hours, in place of `hours`. Ticks then count elapsed time."""

    @property
    def objective_name(self) -> str:
        if self.total is None:
            return "maximum lateness" if self.lateness else "makespan"
        words = ["total"] * (not self.counts_jobs) + ["weighted"] * (self.total.places is not None)
        return " ".join([*words, SUMS[self.total.kind]])

    @property
    def counts_jobs(self) -> bool:
        return self.total is not None and self.total.kind == "late-jobs"

    @property
    def is_moment(self) -> bool:
        """Whether the objective is a moment, as a makespan is. If not, it is a span."""
        return not self.lateness and self.total is None

    @cached_property
    def amounts(self) -> "Units":
        """The units in which the objective, or a difference of two, is a span."""
        if self.total is None:
            return self
        places = self.total.places or 0
        if self.counts_jobs or self.tick is None:
            return Units(True, places + self.places * (not self.counts_jobs))
        return replace(self, lateness=True, tick=self.tick / 10**places, total=None)

    @property
    def hours_text(self) -> Any:
        """The text of the hours, or a mapping from machines to such texts, or None."""
        if self.by_machine:
            return {machine: hours.text for machine, hours in self.by_machine}
        return None if self.hours is None else self.hours.text

    @property
    def hours_meaning(self) -> str:
        if self.by_machine:
            return "by machine: lags, maximum lags and lateness count elapsed time"
        return "durations, delivery times, lags and lateness count working time"

    @property
    def hours_by_text(self) -> list[str]:
        """Each text, after the machines that have it."""
        machines = dict[str, list[Hashable]]()
        for machine, hours in self.by_machine:
            machines.setdefault(hours.text, []).append(machine)
        return [f"{listing(own, str, 6)}: {text}" for text, own in machines.items()]

    @property
    def holidays(self) -> tuple[date, ...]:
        hours = self.by_machine[0][1] if self.by_machine else self.hours
        return () if hours is None else hours.holidays

    @cached_property
    def zone(self) -> str | None:
        """By whose clocks moments are shown."""
        zones = (hours.zone for _, hours in ((None, self.hours), *self.by_machine) if hours)
        return next(filter(None, zones), None)

    @property
    def calendar_words(self) -> list[str]:
        """For a list of constraints."""
        words = [f"hours {self.hours_text}"] * bool(self.hours)
        words += ["hours by machine"] * bool(self.by_machine)
        return words + [counted(len(self.holidays), "holiday")] * bool(self.holidays)

    def span(self, ticks: int) -> Time:
        if self.tick is not None:
            return self.tick * ticks
        return ticks / 10**self.places if self.places else ticks

    def moment(self, ticks: int, ending: bool = False) -> Time:
        """`ending` matters at the edge of closed hours: an end lies before them."""
        if self.hours or self.zone:
            return self.moments(np.array([ticks], np.int64 if ticks % 1 == 0 else float), ending)[0]
        return self.span(ticks) if self.tick is None else self.origin + self.tick * ticks

    def objective(self, ticks: int) -> Time:
        """INFINITY stands for the objective of a problem that has no schedule."""
        if ticks == INFINITY:
            return inf
        if self.is_moment:
            return self.moment(ticks, ending=True)
        return self.amounts.span(ticks + (self.total.base if self.total else 0))

    def spans(self, ticks: Ints) -> NDArray[Any]:
        """As a read-only array."""
        if self.tick is not None:
            return read_only((ticks * np.timedelta64(self.tick)).astype(object))
        return read_only(ticks / 10**self.places if self.places else ticks)

    def moments(self, ticks: Ints, ending: Any = False) -> NDArray[Any]:
        if not (self.hours or self.zone):
            spans = self.spans(ticks)
            return spans if self.tick is None else read_only(spans + self.origin)
        elapsed = self.elapsed(ticks, ending)
        dates = elapsed.astype("m8[us]").astype(object) + self.origin
        offsets = self.calendar.offsets(elapsed)
        for offset in np.unique(offsets[offsets != 0]).tolist():  # as the clocks then show it
            zone = timezone(self.origin.utcoffset() + offset * MICROSECOND)  # type: ignore[union-attr]
            dates[offsets == offset] = [each.astimezone(zone) for each in dates[offsets == offset]]
        return read_only(dates)

    def run(self, start: Ints, times: Ints, share: int) -> NDArray[Any]:
        """The starts (`share` 0) or ends (1) of jobs whose `times` begin with releases and lengths.

        A job of length 0 on the edge of closed hours comes before them, if it is released by then.
        """
        ending = self.hours is not None and np.where(times[1] > 0, share, start > times[0]) > 0
        return self.moments(start + share * times[1], ending)

    def limits(self, ticks: Ints) -> tuple[Time | None, ...]:
        """Deadlines, with None for INFINITY."""
        given = ticks != INFINITY
        return tuple(np.where(given, self.moments(ticks * given, True).astype(object), None))  # type: ignore[call-overload]

    @cached_property
    def calendar(self) -> Calendar:
        """Without `hours`, it serves only for the offsets of the `zone`."""
        assert isinstance(self.origin, datetime)
        return Calendar(self.hours or Hours((), self.zone, ""), self.origin)

    @property
    def microseconds(self) -> int:
        """In a tick of dates or clock times."""
        assert self.tick is not None
        return self.tick // MICROSECOND

    def elapsed(self, ticks: Any, ending: Any = False) -> Ints:
        """Microseconds from the origin, closed hours included."""
        worked = (np.asarray(ticks) * self.microseconds).astype(np.int64)
        return worked if self.hours is None else self.calendar.elapsed(worked, ending)

    def worked(self, elapsed: Ints) -> Ints:
        """From ticks that count closed hours too. INFINITY stays."""
        if self.hours is None:
            return elapsed
        given = elapsed != INFINITY
        worked = self.calendar.worked(elapsed * given * self.microseconds) // self.microseconds
        return np.where(given, worked, INFINITY)

    def closed_at(self, dates: Quantity) -> NDArray[np.bool_]:
        """Which of these moments lie in closed hours, and not on their edge."""
        if self.hours is None:
            return np.zeros(len(dates.digits), bool)
        elapsed = dates.digits - microseconds_from(self.origin, dates, "start")
        return self.calendar.worked(elapsed - 1) == self.calendar.worked(elapsed + 1)  # type: ignore[no-any-return]

    def __getstate__(self) -> dict[str, Any]:
        return {each.name: getattr(self, each.name) for each in fields(self)}

    def between(self, lower: Time, upper: Time) -> Time:
        """The span from one objective to another, free of rounding."""
        ticks = self.ticks_within(upper, "upper") - self.ticks_within(lower, "lower")
        return self.amounts.span(ticks)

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
            digits -= microseconds_from(self.origin, times, what) if dated else 0
            if dated and self.hours is not None:
                digits = self.calendar.worked(digits.astype(np.int64)).astype(object)
        else:
            own = NUMBER if self.tick is None else DATE if dated else CLOCK
            raise InputError(f"{what} has {times.kind}, but the instance has {own}. Give those.")
        digits *= scale.numerator
        if np.abs(digits).max(initial=0) > MOST_TIME * scale.denominator:
            raise InputError(f"{what} is too large: sums could overflow.")
        if (digits % scale.denominator).any():
            return digits * Fraction(1, scale.denominator)
        return (digits // scale.denominator).astype(np.int64)

    def ticks_of(self, time: Time, what: str, moment: bool = True) -> Any:
        """Of one moment or span: an int, or a `Fraction` if it lies between two ticks."""
        if type(time) is int and self.tick is None and not self.places:
            return integer(time, what)
        return self.exact_ticks(as_quantity([time], what, lambda _: what), what, moment).tolist()[0]

    def ticks_within(self, objective: Time, what: str) -> int:
        """The most ticks that do not exceed an objective."""
        return int(self.objective_ticks(objective, what) // 1)

    def objective_ticks(self, objective: Time, what: str) -> Any:
        """As `ticks_of`."""
        ticks = self.amounts.ticks_of(objective, what, self.is_moment)
        return ticks - (self.total.base if self.total else 0)

    def plain(self, time: Time, moment: bool = True) -> Any:
        """For JSON and tables: a moment as text, and a span as a number of `unit`."""
        if isinstance(time, datetime):
            return time.isoformat(" ", "auto" if time.second or time.microsecond else "minutes")
        if not isinstance(time, timedelta):
            return None if time == inf else time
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
        return self.plain(objective, self.is_moment)

    def objective_text(self, objective: Time) -> str:
        return (
            "infinite" if objective == inf else self.amounts.worked_text(objective, self.is_moment)
        )

    def worked_text(self, time: Time, moment: bool = False) -> str:
        """Exact. A long span in seconds or minutes is given in hours."""
        if moment or not isinstance(time, timedelta):
            return self.text(time, moment)
        is_long = abs(time).total_seconds() >= 120 * UNITS[self.unit or "seconds"]
        is_spoken = is_long and self.unit in ("seconds", "minutes")
        text = spoken(time) if is_spoken else self.text(time, False)
        return text + " of working time" * (self.hours is not None)

    def roughly(self, span: Time, by_calendar: bool = False) -> str:
        """As people say it. Working time never counts in days."""
        if not isinstance(span, timedelta):
            return self.text(span, False)
        in_days = span >= timedelta(days=2) and (by_calendar or self.hours is None)
        unit = timedelta(hours=1) if in_days else timedelta(minutes=1)
        return spoken(round(span / unit) * unit if span >= timedelta(minutes=10) else span, in_days)


MAKESPAN, LATENESS = Units(), Units(lateness=True)


def spoken(span: timedelta, in_days: bool = False) -> str:
    """Such as "21 h 5 min"."""
    rest, words = abs(span), []
    for unit, seconds in (("d", 86400), ("h", 3600), ("min", 60))[not in_days :]:
        count, rest = divmod(rest, timedelta(seconds=seconds))
        words += [f"{count} {unit}"] * bool(count)
    words += [f"{rest.total_seconds():f}".rstrip("0").rstrip(".") + " s"] * bool(rest)
    return "-" * (span < timedelta(0)) + (" ".join(words) or "0 min")


def clock_text(time: timedelta) -> str:
    """Hours go on past 24."""
    minutes, rest = divmod(abs(time), timedelta(minutes=1))
    seconds = f":{rest.total_seconds():09.6f}".rstrip("0").rstrip(".") if rest else ""
    return f"{'-' * (time < timedelta(0))}{minutes // 60:02}:{minutes % 60:02}{seconds}"


def microseconds_from(origin: Any, dates: Quantity, what: str) -> int:
    if (origin.tzinfo is None) != (dates.zone is None):
        raise InputError(f"{what} and the releases differ in having a time zone. Give both one.")
    return int((origin - EPOCH.replace(tzinfo=dates.zone)) // MICROSECOND)

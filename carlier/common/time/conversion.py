"""From the columns of an instance to common ticks."""

from dataclasses import replace
from datetime import datetime, timedelta
from fractions import Fraction
from math import gcd
from typing import Any, cast

import numpy as np

from carlier.common.arrays import NO_INTS, Ints, merged
from carlier.common.options import UNITS
from carlier.common.time.hours import Hours, as_holidays, parse_hours
from carlier.common.time.quantity import (
    DATE,
    EPOCH,
    MICROSECOND,
    MOST_DECIMAL,
    NUMBER,
    UNNAMED,
    Quantity,
    as_quantity,
    from_digits,
)
from carlier.common.time.units import LATENESS, MAKESPAN, Units, microseconds_from
from carlier.common.validation import MOST_TIME, check_span
from carlier.errors import InputError

_MOMENTS = ("release", "due", "deadline", "breaks", "start", "now")
"""By the last word of their names. The others hold spans: work, or delivery times."""
_EARLIEST = ("release", "breaks", "start", "now")
_WORK = ("processing", "duration", "lag")
_MINUTE, _DAY = UNITS["minutes"] * 10**6, UNITS["days"] * 10**6
_MOST_MICROSECONDS = 10**17


def to_ticks(columns: dict[str, Quantity], unit: str | None) -> tuple[Units, dict[str, Ints]]:
    """In elapsed time. The first column is releases or now. With "due", it is about lateness."""
    if unit is not None and unit not in UNITS:
        raise InputError(f"the unit {unit!r} is unknown. Choose from {', '.join(UNITS)}.")
    if any(column.kind != NUMBER for column in columns.values()):
        return _time_ticks(columns, unit)
    places = max(column.places for column in columns.values())
    ticks = {what: column.digits for what, column in columns.items()}
    for what, column in columns.items() if places else ():
        own = np.r_[np.full(len(column.digits), column.places, np.int64), places]
        ticks[what] = from_digits(np.r_[column.digits, 0], own, what.format).digits[:-1]
    _check_span(ticks, MOST_DECIMAL - 1 if places else MOST_TIME)
    plain = LATENESS if "due" in columns else MAKESPAN
    return Units("due" in columns, places) if places else plain, ticks


def _role(what: str) -> str:
    return what.rpartition(" ")[2]


def _joined(ticks: dict[str, Ints], *roles: str) -> Ints:
    arrays = [column for what, column in ticks.items() if _role(what) in roles]
    return arrays[0] if len(arrays) == 1 else np.concatenate([NO_INTS, *arrays])


def _work(ticks: dict[str, Ints]) -> Ints:
    """With the longest setup for each operation, and for one more."""
    work = _joined(ticks, *_WORK)
    for role in {"setup", "cleaning"} & ticks.keys():
        work = np.r_[work, np.full(len(ticks["duration"]) + 1, ticks[role].max(), np.int64)]
    return work


def longest_span(ticks: dict[str, Ints]) -> int:
    """No job ends later than this after 0, its release or its due date, unless it waits idly."""
    moments = np.r_[0, _joined(ticks, *_EARLIEST, "due")]
    return int(np.ptp(moments)) + int(_work(ticks).sum() + _joined(ticks, "delivery").sum())


def _check_span(ticks: dict[str, Ints], most: int) -> None:
    last = _joined(ticks, "due", "delivery")
    check_span(_joined(ticks, *_EARLIEST), _work(ticks), last, most)
    check_span(_joined(ticks, "deadline", "max_lag"), NO_INTS, NO_INTS, most)


def _time_ticks(columns: dict[str, Quantity], unit: str | None) -> tuple[Units, dict[str, Ints]]:
    first, release = next(iter(columns.items()))
    dated = release.kind == DATE
    for what, column in columns.items():
        if len(column.digits) and (column.kind == DATE) != (dated and _role(what) in _MOMENTS):
            spans = f"Give {what} as spans."
            remedy = "Give both as dates, for every job." if _role(what) in _MOMENTS else spans
            raise InputError(f"{what} has {column.kind}, {_role(first)} {release.kind}. {remedy}")
    counts = {what: _as_microseconds(column, what, unit) for what, column in columns.items()}
    origin: Any = timedelta(0)
    if dated:
        midnight = int(release.digits.min()) // _DAY * _DAY
        origin = EPOCH.replace(tzinfo=release.zone) + midnight * MICROSECOND
        for what, column in columns.items():
            if column.kind == DATE:
                counts[what] = counts[what] - microseconds_from(origin, column, what)
    _check_span(counts, _room(origin))
    tick = gcd(_MINUTE, *(int(np.gcd.reduce(each)) for each in counts.values()))
    unit = unit or ("minutes" if tick == _MINUTE else "seconds")
    units = Units("due" in columns, 0, tick * MICROSECOND, origin, unit)
    return units, {what: each // tick for what, each in counts.items()}


def with_hours(
    units: Units,
    hours: object,
    holidays: object,
    columns: dict[str, Quantity],
    ticks: dict[str, Ints],
) -> Units:
    """The units that count only working time, for what `to_ticks` has made of these columns."""
    days = as_holidays(holidays)
    if hours is None and not days:
        return units
    weekly = replace(parse_hours("00:00-24:00" if hours is None else hours), holidays=days)
    weekly = on_the_dates(weekly, units, columns, "holidays" if hours is None else "hours")
    if not weekly.periods:
        raise InputError(
            f"the hours {hours!r} have only dates. Add a week, such as Mon-Fri 08:00-16:00."
        )
    working, origin = replace(units, hours=weekly), cast(datetime, units.origin)
    spans = int(_work(ticks).sum() + np.abs(_joined(ticks, "delivery")).max(initial=0))
    latest = int(_joined(ticks, *_EARLIEST).max(initial=0))
    reach = latest * units.microseconds + working.calendar.reach(spans * units.microseconds)
    if reach > (datetime.max - origin.replace(tzinfo=None)) // MICROSECOND:
        raise InputError("within these hours the work could last past the year 9999. Add hours.")
    return working


def on_the_dates(weekly: Hours, units: Units, columns: dict[str, Quantity], what: str) -> Hours:
    """In the time zone of the dates among these columns, unless they name their own."""
    origin = units.origin
    if not isinstance(origin, datetime):
        raise InputError(f"{what} need dates. Give every release as one, such as 2026-03-04 07:30.")
    dates = [column for column in columns.values() if column.kind == DATE]
    if weekly.zone and origin.tzinfo is None:
        raise InputError(
            f"hours name the time zone {weekly.zone}, but the dates have none. Give the dates "
            "their offsets, or leave the zone out."
        )
    if not weekly.zone and dates[0].region not in (None, UNNAMED):
        weekly = weekly.following(str(dates[0].region))
    elif not weekly.zone and any(each.region or each.zone != origin.tzinfo for each in dates):
        raise InputError(
            "the dates differ in their offsets, so hours must say whose clocks they follow. End "
            'them in a time zone, as in "Mon-Fri 08:00-16:00 Europe/Warsaw".'
        )
    return weekly


def as_periods(pairs: Any, what: str) -> Quantity:
    """Pairs (start, end), end to end."""
    if isinstance(pairs, Quantity):
        return pairs
    try:
        rows = (
            pairs.tolist() if isinstance(pairs, np.ndarray) and pairs.dtype.kind in "iuf" else pairs
        )
        flat = [time for start, end in rows for time in (start, end)]
    except (TypeError, ValueError):
        raise InputError(f"{what} must be pairs (start, end).") from None
    return as_quantity(flat, what, lambda at: f"the {('start', 'end')[at % 2]} of a break")


def checked_breaks(units: Units, ticks: Ints) -> Ints:
    """Rows (start, end), merged, from the ticks of `as_periods`."""
    periods = ticks.reshape(-1, 2)
    for start, end in periods[periods[:, 1] < periods[:, 0]][:1].tolist():
        first, last = units.text(units.moment(start)), units.text(units.moment(end))
        raise InputError(f"the break from {first} to {last} ends before it starts. Correct it.")
    return merged(periods)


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

"""Working hours, as the user writes them: "Mon-Fri 08:00-12:00, 12:30-16:00; Sat 08:00-12:00".

A date may stand in place of a day: "2026-05-16 06:00-12:00; 2026-05-14 closed".
"""

import re
import warnings
from dataclasses import dataclass, field, replace
from datetime import date, datetime, time, timedelta
from typing import Any, TypeAlias
from zoneinfo import ZoneInfo

import numpy as np

from carlier.common.arrays import Ints, merged
from carlier.common.options import WEEKDAYS
from carlier.common.time.quantity import as_delta_or_datetime
from carlier.errors import InputError, InputWarning

_DAY, _WEEK = 24 * 60, 7 * 24 * 60
_EXAMPLE = '"Mon-Fri 08:00-12:00, 12:30-16:00; Sat 08:00-12:00"'
_NAMES = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_GROUPS = {"daily": "mon-sun", "weekdays": "mon-fri", "weekends": "sat-sun"}
_CLOCK = r"(\d\d?)(?:[:.]([0-5]\d))? ?([ap]m)?"
_PERIOD = re.compile(rf"{_CLOCK}-{_CLOCK}")
_DATES = re.compile(r"\d{4}-\d\d?-\d\d?(?:\.\.\d{4}-\d\d?-\d\d?)?")
_PART = re.compile(
    rf"{_DATES.pattern}|[a-z]+(?:-[a-z]+)?|[\d:.]+(?: ?[ap]m)?-[\d:.]+(?: ?[ap]m\b)?|[^\s,:]"
)
_EXCEPT = re.compile(r"(?is)open except(.*)")
_LAST_WORD = re.compile(r"[\s;,]([A-Za-z][\w+/-]*)\s*$")
_Period: TypeAlias = tuple[int, int]
"""Minutes from the midnight of the day on which it opens."""
_Day: TypeAlias = int | date
"""A day of the week, from 0, or a date."""


@dataclass(frozen=True)
class Hours:
    periods: tuple[tuple[int, int], ...]
    """Minutes on the wall clock from Monday's midnight: sorted, apart, and within one week."""
    zone: str | None
    """Whose clocks they follow, such as Europe/Warsaw; None if the clocks never change."""
    text: str = field(compare=False)
    holidays: tuple[date, ...] = ()
    """Whole days, by the wall clock, on which they are closed. Sorted and distinct."""
    dated: tuple[tuple[date, tuple[_Period, ...]], ...] = ()
    """The periods that begin on a date, in place of the usual ones. With none, it is a holiday."""
    usual: tuple[tuple[_Period, ...], ...] = ()
    """Beside those: the periods that begin on each day of the week."""

    def exceptions(self) -> dict[date, Ints]:
        """By each day that may differ from the week's, in order: its open minutes, as rows."""
        own = dict.fromkeys(self.holidays, ()) | dict(self.dated)

        def begun(day: date) -> tuple[_Period, ...]:
            """A holiday cuts a night shift at midnight, and leaves the rest of it."""
            return own.get(day) or self.usual[day.weekday()]

        found = dict.fromkeys(own, np.empty((0, 2), np.int64))
        for day in {d + timedelta(n) for d, periods in self.dated if periods for n in (0, 1)}:
            if own.get(day, True):
                last_night = [(a - _DAY, b - _DAY) for a, b in begun(day - timedelta(1))]
                periods = np.array([(0, 0), *begun(day), *last_night], np.int64)
                found[day] = merged(periods.clip(0, _DAY))
        return dict(sorted(found.items()))

    def following(self, zone: str) -> "Hours":
        return replace(self, zone=zone, text=f"{self.text} {zone}")


@dataclass(frozen=True)
class Closures:
    """The hours of a machine where times are plain numbers: "open except 10..15, 30..35"."""

    periods: tuple[tuple[int, int], ...]
    """Those in which it is closed: sorted and apart."""
    text: str = field(compare=False)
    zone: None = None
    holidays: tuple[date, ...] = ()


def parse_closures(text: object) -> Closures | None:
    """None for a text of another kind."""
    if not (isinstance(text, str) and (listed := _EXCEPT.fullmatch(text.strip()))):
        return None
    matches = [
        re.fullmatch(r"(-?\d{1,17})\.\.(-?\d{1,17})", each)
        for each in listed[1].replace(",", " ").split()
    ]
    periods = [(int(match[1]), int(match[2])) for match in matches if match]
    if not periods or len(periods) < len(matches) or any(a >= b for a, b in periods):
        raise InputError(
            f'the hours {text!r} need spans of whole numbers, as in "open except 10..15".'
        )
    return Closures(tuple(map(tuple, merged(np.array(periods, np.int64)).tolist())), text.strip())


def as_holidays(days: Any) -> tuple[date, ...]:
    """From dates, or from text such as "2026-12-24..2026-12-26, 2027-01-01"."""
    if isinstance(days, str):
        days = re.findall(r"[^\s,;]+", days)
    found = set[date]()
    for each in () if days is None else days if np.iterable(days) else [days]:
        if isinstance(each, str):
            first, dots, last = each.partition("..")
            begin, end = _holiday(first).toordinal(), _holiday(last if dots else first).toordinal()
            if end < begin:
                raise InputError(f"the holidays {each} end before they begin. Correct them.")
            found.update(map(date.fromordinal, range(begin, end + 1)))
        else:
            found.add(_holiday(each))
    return tuple(sorted(found))


def _holiday(day: Any) -> date:
    try:
        moment = datetime.fromisoformat(day) if isinstance(day, str) else as_delta_or_datetime(day)
    except ValueError:
        moment = None
    if not isinstance(moment, datetime) or moment != moment or moment.time() != time():
        raise InputError(
            f"the holiday {day!r} is no whole day. Give dates such as 2026-12-25, or a span such "
            "as 2026-12-24..2026-12-26."
        )
    return moment.date()


def parse_hours(text: object) -> Hours:
    """A period that ends before it starts runs past midnight. Without days it holds on all."""
    if not isinstance(text, str):
        raise InputError(f"hours is {text!r}. Give text such as {_EXAMPLE}.")
    last = _LAST_WORD.search(text)
    zone = last and _zone(last[1])
    plain = text[: last.start()] if last and zone else text
    plain = re.sub(r"\s*[-\u2013]\s*", "-", plain.lower()).replace("24/7", "00:00-24:00")
    days = _by_day(re.split("[;\n]", plain))
    week = {day: own for day, own in days.items() if isinstance(day, int)}
    periods = [(day * _DAY + a, day * _DAY + b) for day, own in week.items() for a, b in own]
    if not any(days.values()):
        raise InputError(f"the hours {text!r} have no open time. Give some, as in {_EXAMPLE}.")
    pieces = [(a - lap, b - lap) for a, b in [(0, 0), *periods] for lap in (0, _WEEK)]
    within = merged(np.clip(np.array(pieces, np.int64), 0, _WEEK))
    dated = sorted((day, tuple(sorted(own))) for day, own in days.items() if isinstance(day, date))
    usual = tuple(tuple(sorted(week.get(day, ()))) for day in range(7 * bool(dated)))
    return Hours(tuple(map(tuple, within.tolist())), zone, text.strip(), (), tuple(dated), usual)


def _by_day(parts: list[str]) -> dict[_Day, list[_Period]]:
    """By day. An entry adds to a day's hours, unless it overlaps them: then it replaces them."""
    week, closed = dict[_Day, list[_Period]](), set[_Day]()
    for days, periods in (entry for part in parts for entry in _entries(part)):
        closed.update(() if periods else days)
        replaced = [
            day
            for day in days
            if any(a < d and c < b for a, b in week.get(day, ()) for c, d in periods)
        ]
        if replaced:
            names = ", ".join(WEEKDAYS[d] if isinstance(d, int) else str(d) for d in replaced)
            _warn(
                f"a later entry overlaps those of {names}, and replaces them. To keep both, give "
                "them in one entry, with a comma between."
            )
        week |= {day: periods + ([] if day in replaced else week.get(day, [])) for day in days}
    return {day: [] if day in closed else periods for day, periods in week.items()}


def _entries(part: str) -> list[tuple[list[_Day], list[_Period]]]:
    """Days, each time with the periods that follow them. Closed days have none."""
    entries, days = list[tuple[list[_Day], list[_Period]]](), list[_Day]()
    for word in _PART.findall(part):
        if match := _PERIOD.fullmatch(word):
            if days or not entries:
                entries.append((days or list(range(7)), []))
            elif not entries[-1][1]:
                raise InputError(f"in hours, {part.strip()!r} is both closed and open. Keep one.")
            entries[-1][1].append(_period(match))
            days = []
        elif word in ("closed", "off") and days:
            entries.append((days, []))
            days = []
        else:
            days += _dates(word) if _DATES.fullmatch(word) else _days(word)
    if days:
        raise InputError(f"the hours {part.strip()!r} have no open time. Write {_EXAMPLE}.")
    return entries


def _period(match: re.Match[str]) -> _Period:
    word, first, last = match[0], match.groups()[:3], match.groups()[3:]
    opens, closes = _minute(word, *first), _minute(word, *last)
    if opens == closes or opens == _DAY:
        raise InputError(f"the hours {word} have no open time. For a whole day, write 00:00-24:00.")
    is_casual = len(last[0]) == 1 and last[0] != "0" and not last[2]
    if is_casual and closes < opens < 13 * 60:  # such as 9-5
        closes += _DAY // 2
        _warn(f"{word} ends in the afternoon. For the next morning, write {int(last[0]):02}:00.")
    return opens, closes + _DAY * (closes < opens)


def _warn(message: str) -> None:
    warnings.warn(f"in hours, {message}", InputWarning, stacklevel=2)


def _dates(word: str) -> list[date]:
    try:
        ends = [date(*map(int, each.split("-"))).toordinal() for each in word.split("..")]
    except ValueError:
        ends = [0]
    if not 1 < ends[0] <= ends[-1] < date.max.toordinal():
        raise InputError(
            f"in hours, {word} is no date or span of dates. Write 2026-05-14, or "
            "2026-12-24..2026-12-26."
        )
    return list(map(date.fromordinal, range(ends[0], ends[-1] + 1)))


def _days(word: str) -> list[int]:
    ends = [
        [day for day, name in enumerate(_NAMES) if len(end) > 1 and name.startswith(end)]
        for end in _GROUPS.get(word, word).split("-")
    ]
    if not all(ends):
        raise InputError(
            f"in hours, {word!r} is neither a day ({', '.join(WEEKDAYS)}) nor a period. Write "
            f"them as {_EXAMPLE}, and a date as 2026-05-16."
        )
    first, last = ends[0][0], ends[-1][0]
    return [(first + step) % 7 for step in range((last - first) % 7 + 1)]


def _minute(word: str, hour: str, minute: str | None, half: str | None) -> int:
    result = (int(hour) % 12 + 12 * (half == "pm") if half else int(hour)) * 60 + int(minute or 0)
    if result > _DAY or (half and not 1 <= int(hour) <= 12):
        raise InputError(f"in hours, {word!r} is not on the clock. A night shift is 22:00-06:00.")
    return result


def _zone(word: str) -> str | None:
    """None if the word is no time zone's name, and does not look like one."""
    try:
        return ZoneInfo(word).key
    except (KeyError, ValueError, OSError):
        if "/" not in word and word != "UTC":
            return None
        raise InputError(
            f"in hours, the time zone {word} is unknown. Give one such as Europe/Warsaw; on "
            "Windows, install tzdata."
        ) from None

"""Working hours, as the user writes them: "Mon-Fri 08:00-12:00, 12:30-16:00; Sat 08:00-12:00"."""

import re
from dataclasses import dataclass, field
from zoneinfo import ZoneInfo

import numpy as np

from carlier.common.arrays import merged
from carlier.common.options import WEEKDAYS
from carlier.errors import InputError

_DAY, _WEEK = 24 * 60, 7 * 24 * 60
_EXAMPLE = '"Mon-Fri 08:00-12:00, 12:30-16:00; Sat 08:00-12:00"'
_NAMES = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_GROUPS = {"daily": "mon-sun", "weekdays": "mon-fri", "weekends": "sat-sun"}
_CLOCK = r"(\d\d?)(?:[:.]([0-5]\d))? ?([ap]m)?"
_PERIOD = re.compile(rf"{_CLOCK}-{_CLOCK}")
_PART = re.compile(r"[a-z]+(?:-[a-z]+)?|[\d:.]+(?: ?[ap]m)?-[\d:.]+(?: ?[ap]m\b)?|[^\s,:]")
_ZONE = re.compile(r"[\s;,]+(UTC|[A-Z][A-Za-z]{3,}(?:/[\w+-]+)+)\s*$")


@dataclass(frozen=True)
class Hours:
    periods: tuple[tuple[int, int], ...]
    """Minutes on the wall clock from Monday's midnight: sorted, apart, and within one week."""
    zone: str | None
    """Whose clocks they follow, such as Europe/Warsaw; None if the clocks never change."""
    text: str = field(compare=False)

    def following(self, zone: str) -> "Hours":
        return Hours(self.periods, zone, f"{self.text} {zone}")


def parse_hours(text: object) -> Hours:
    """A period that ends before it starts runs past midnight. Without days it holds on all."""
    if not isinstance(text, str):
        raise InputError(f"hours is {text!r}. Give text such as {_EXAMPLE}.")
    named = _ZONE.search(text)
    zone = _known_zone(named[1]) if named else None
    plain = re.sub(r"\s*[-\u2013]\s*", "-", text[: named.start() if named else None].lower())
    periods = [period for part in re.split("[;\n]", plain) for period in _periods(part)]
    if not periods:
        raise InputError(f"the hours {text!r} have no open time. Give some, as in {_EXAMPLE}.")
    pieces = [(a - lap, b - lap) for a, b in periods for lap in (0, _WEEK)]
    within = merged(np.clip(np.array(pieces, np.int64), 0, _WEEK))
    return Hours(tuple(map(tuple, within.tolist())), zone, text.strip())


def _periods(part: str) -> list[tuple[int, int]]:
    periods, days, used = list[tuple[int, int]](), list[int](), False
    for word in _PART.findall(part):
        if match := _PERIOD.fullmatch(word):
            opens, closes = _minute(word, *match.groups()[:3]), _minute(word, *match.groups()[3:])
            if opens == closes or opens == _DAY:
                raise InputError(
                    f"the hours {word} have no open time. For a whole day, write 00:00-24:00."
                )
            closes += _DAY * (closes < opens)
            periods += [(day * _DAY + opens, day * _DAY + closes) for day in days or range(7)]
            used = True
        elif word in ("closed", "off") and days and not used:
            used = True
        else:
            days, used = ([] if used else days) + _days(word), False
    if days and not used:
        raise InputError(f"the hours {part.strip()!r} have no open time. Write {_EXAMPLE}.")
    return periods


def _days(word: str) -> list[int]:
    ends = [
        [day for day, name in enumerate(_NAMES) if len(end) > 1 and name.startswith(end)]
        for end in _GROUPS.get(word, word).split("-")
    ]
    if not all(ends):
        raise InputError(
            f"in hours, {word!r} is neither a day ({', '.join(WEEKDAYS)}) nor a period. Write "
            f"them as {_EXAMPLE}."
        )
    first, last = ends[0][0], ends[-1][0]
    return [(first + step) % 7 for step in range((last - first) % 7 + 1)]


def _minute(word: str, hour: str, minute: str | None, half: str | None) -> int:
    result = (int(hour) % 12 + 12 * (half == "pm") if half else int(hour)) * 60 + int(minute or 0)
    if result > _DAY or (half and not 1 <= int(hour) <= 12):
        raise InputError(f"in hours, {word!r} is not on the clock. A night shift is 22:00-06:00.")
    return result


def _known_zone(name: str) -> str:
    try:
        return ZoneInfo(name).key
    except (KeyError, ValueError, OSError):
        raise InputError(
            f"in hours, the time zone {name} is unknown. Give one such as Europe/Warsaw; on "
            "Windows, install tzdata."
        ) from None

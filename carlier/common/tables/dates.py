"""Dates and clock times in text."""

import re
from contextlib import suppress
from datetime import datetime, timedelta, timezone
from zoneinfo import ZoneInfo

import numpy as np

from carlier.common.options import WEEKDAYS
from carlier.common.time.quantity import DATE, MICROSECOND, Quantity

CLOCK_SIGN = re.compile(r":|[mM]\b(?<=[aApP].)")
_CLOCK = re.compile(
    r"(-)?(?:(\d{1,5}) days?,? )?(\d{1,7})(?::([0-5]\d)(?::([0-5]\d)(?:[.,](\d{1,6})0*)?)?)?"
    r" ?(?:([ap])\.?m\.?)?",
    re.IGNORECASE,
)
_NUMERIC = re.compile(r"(\d{1,2}|\d{4})([-./])(\d{1,2})\2(\d{4}|\d{1,2})(?:,? +(.+)|(T.+))?")
_AS_NINES = str.maketrans("012345678", "9" * 9)
_ISO_SHAPE = re.compile(r"9999-99-99([T ]99:99(:99(\.9{1,6})?)?)?")
_ISO = re.compile(r"\d{4}-\d\d-\d\d([T ]\d\d:\d\d(:\d\d(\.\d+)?)?(Z|[-+](0\d|1[0-2]):\d\d)?)?")
_TIME = re.compile(
    r"(?:T|at |- )?(?P<hour>\d{1,2})"
    r"(?:(?P<mark>[:.h]|(?<=\d\d))(?P<minute>\d\d)"
    r"(?:(?P=mark)(?P<second>\d\d)(?:[.,](?P<fraction>\d+))?)?|h)?"
    r" ?(?P<half>[ap]\.?m\.?)? ?(?P<utc>Z|UTC?|GMT)?"
    r"(?: ?(?P<sign>[-+\u2212])(?P<hours>\d\d?)(?::?(?P<minutes>[0-5]\d))?"
    r"(?: \([^()]*\)| [A-Z]{3,4})?)?",
    re.IGNORECASE,
)
"""An offset counts east of Greenwich, however it is spelt. A name such as CST is ambiguous."""
_INNER_TIME = re.compile(
    r"(?:^| )(\d\d?:\d\d\S*(?: [ap]m)?(?: (?:UTC|GMT|[-+]\d)\S*)?),? (?=\d|[a-z]{3,9}\.? \d)", re.I
)
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_MONTH = re.compile(rf"(?<![a-z])({'|'.join(_MONTHS)})", re.IGNORECASE)
_WEEKDAY = re.compile(rf"((?:{'|'.join(WEEKDAYS)})[a-z]*)[.,]* ", re.IGNORECASE)
_PARTS = {
    "D": r"(?P<day>\d\d?)(?:st|nd|rd|th)?",
    "M": r"(?P<month>jan(?:uary)?|feb(?:ruary)?|mar(?:ch)?|apr(?:il)?|may|june?|july?|aug(?:ust)?"
    r"|sep(?:t|tember)?|oct(?:ober)?|nov(?:ember)?|dec(?:ember)?)",
    "Y": r"'?(?P<year>\d{4}|\d\d)",
    "C": r"(?P<year>\d{4})",
    "_": r"[-./, ]*(?:of )?",
    "+": r"[-./, ]+",
    "t": r"(?:(?:,? +|(?<=\d{4}):|T)(?P<time>.+))?",
}
_IN_WORDS = [
    re.compile("".join(map(_PARTS.__getitem__, form)), re.IGNORECASE)
    for form in ("D_M_Yt", "M_D+Yt", "C_M_Dt")
]


def clock_time(cell: str) -> int | None:
    """In microseconds. 1:30 is an hour and a half."""
    match = _CLOCK.fullmatch(cell.replace("\N{NARROW NO-BREAK SPACE}", " "))
    if match is None:
        return None
    minus, days, hours, minutes, seconds, fraction, half = match.groups("")
    if not (minutes or half) or (half and not 1 <= int(hours) <= 12) or (minus and days):
        return None
    hour = int(hours) % 12 + 12 * (half in "pP") if half else int(hours)
    whole = ((int(days or 0) * 24 + hour) * 60 + int(minutes or 0)) * 60 + int(seconds or 0)
    return (whole * 10**6 + int(fraction.ljust(6, "0"))) * (-1 if minus else 1)


def is_date(cell: str) -> bool:
    return bool(_NUMERIC.fullmatch(cell.partition("[")[0]) or _MONTH.search(cell))


def iso_column(cells: list[str]) -> Quantity | None:
    """The quick way, for the usual form."""
    shapes = set("\t".join(cells).translate(_AS_NINES).split("\t"))
    if all(map(_ISO_SHAPE.fullmatch, shapes)) and min(cells) > "0001":
        with suppress(ValueError):
            return Quantity(DATE, np.array(cells, "datetime64[us]").view(np.int64))
    return None


def orders_of(cell: str) -> tuple[str, ...]:
    """Which of "dmy" and "mdy" a date may be in. Empty if that makes no difference."""
    match = None if cell[:4].isdigit() else _NUMERIC.fullmatch(cell.strip())
    if not match or len(match[1]) == 4 or int(match[1]) == int(match[3]):
        return ()
    if int(match[3]) > 12:
        return ("mdy",)
    return ("dmy",) if int(match[1]) > 12 or match[2] == "." else ("dmy", "mdy")


def at_time(cell: str, clock: str) -> str:
    """A bare date with this time of day. Any other cell stays as it is."""
    day, bracket, zone = cell.strip().partition("[")
    for order in ("dmy", "mdy") if ":" not in day else ():
        with suppress(ValueError, ArithmeticError):
            parse(f"{day} 0:00", order)
            return f"{day} {clock}{bracket}{zone}"
    return cell


def parse(cell: str, order: str | None) -> datetime:
    """Raises `ValueError` for all that the patterns above do not spell out."""
    if cell.endswith("]") and "[" in cell:  # a zone's name, as RFC 9557 has it
        text, _, name = cell[:-1].partition("[")
        try:
            date, zone = parse(text.strip(), order), ZoneInfo(name)
        except (KeyError, OSError):
            raise ValueError(cell) from None
        return date.astimezone(zone) if date.tzinfo else date.replace(tzinfo=zone)
    if _ISO.fullmatch(cell):
        with suppress(ValueError):
            return datetime.fromisoformat(cell)
    match = _NUMERIC.fullmatch(cell)
    if match is None:
        return _in_words(" ".join(cell[:200].split()))
    year, month, day = match[1], match[3], match[4]
    if len(year) < 4:
        year, month, day = (day, year, month) if order == "mdy" else (day, month, year)
    return _at(datetime(_year(year), int(month), int(day)), match[5] or match[6] or "")


def _year(digits: str) -> int:
    """Two digits mean 1969 to 2068, as in POSIX."""
    if len(digits) == 1:
        raise ValueError(digits)
    return int(digits) + (0 if len(digits) == 4 else 1900 if int(digits) >= 69 else 2000)


def _in_words(cell: str) -> datetime:
    weekday = _WEEKDAY.match(cell)
    text = cell[weekday.end() :] if weekday else cell
    if inner := _INNER_TIME.search(text):  # as in "Mar 4 07:30:00 2026"
        text = f"{text[: inner.start()]} {text[inner.end() :]} {inner[1]}".strip()
    match = next(filter(None, (form.fullmatch(text) for form in _IN_WORDS)), None)
    if match is None:
        raise ValueError(cell)
    month = _MONTHS.index(match["month"][:3].lower()) + 1
    day = datetime(_year(match["year"]), month, int(match["day"]))
    if weekday and weekday[1][:3].lower() != WEEKDAYS[day.weekday()]:
        raise ValueError(cell)
    return _at(day, match["time"] or "")


def _at(day: datetime, text: str) -> datetime:
    """A time of that day. Beside a date, 10.30 can only be half past ten."""
    match = _TIME.fullmatch(text.replace("\N{NARROW NO-BREAK SPACE}", " ").strip())
    if not text:
        return day
    if match is None or not (match["minute"] or match["half"] or not match["sign"]):
        raise ValueError(text)
    clock = "{hour}:{minute:0>2}:{second:0>2}.{fraction:0<6.6}{half}".format(**match.groupdict(""))
    elapsed = clock_time(clock)
    if elapsed is None or elapsed > 86400 * 10**6:
        raise ValueError(text)
    offset = timedelta(hours=int(match["hours"] or 0), minutes=int(match["minutes"] or 0))
    offset *= -1 if match["sign"] and match["sign"] != "+" else 1
    if not -12 <= offset / timedelta(hours=1) <= 14:  # such as the end of 08:00-16:00
        raise ValueError(text)
    zone = timezone(offset) if match["sign"] or match["utc"] else None
    return day.replace(tzinfo=zone) + elapsed * MICROSECOND

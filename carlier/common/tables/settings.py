"""The options of `read`, which settle what a file leaves open."""

import codecs
import re
from collections.abc import Mapping
from typing import Any, TypedDict

from carlier.common.options import DATE_ORDERS, DECIMAL_MARKS, SUMS, UNITS
from carlier.common.validation import real
from carlier.errors import InputError

_TIME_OF_DAY = re.compile(r"end|24:00|([01]?[0-9]|2[0-3])(:[0-5][0-9]){1,2}")


class Settings(TypedDict, total=False):
    name: str | None
    """Which instance to take from a file with several."""
    format: str | None
    """The layout to insist on."""
    columns: Mapping[str, Any] | None
    """Unusual headers, such as {"release": "Arrives"}; or positions from 1."""
    unit: str | None
    """What plain numbers count beside dates or clock times."""
    dates: str | None
    """Whether 03/04/2026 is "dmy" or "mdy"; or "serial", if dates are a spreadsheet's numbers."""
    due_at: str | None
    """The time of day of a due date or deadline that is a bare date: "end", or such as "16:00"."""
    day: float | None
    """How many hours a duration or lag of one day counts."""
    decimal: str | None
    """Whether "." or "," starts a fraction."""
    encoding: str | None
    machines: int | None
    """For `carlier`: how many identical machines there are."""
    hours: Any
    """Working hours, such as "Mon-Fri 08:00-16:00". For a shop, also a mapping by machine."""
    holidays: Any
    """Dates on which work pauses, as a list or as text with commas between them."""
    breaks: Any
    """A file or a data frame with a start, an end and perhaps a machine for each break."""
    now: Any
    """For `jobshop`: nothing new starts earlier, and what has no release is released then."""
    objective: str | None
    """For `jobshop`: a sum, in place of the makespan or the maximum lateness."""
    setups: Any
    """For `jobshop`: a file or a data frame with a matrix of setups, or a row for each pair."""


def check_settings(settings: Settings, formats: tuple[str, ...]) -> None:
    choices = {"format": formats, "unit": (*UNITS,), "dates": DATE_ORDERS, "decimal": DECIMAL_MARKS}
    choices["objective"] = (*SUMS,)
    for option, value in settings.items():
        if option not in Settings.__annotations__:
            raise TypeError(f"unexpected keyword argument {option!r}")
        if value is not None and option in choices and value not in choices[option]:
            raise InputError(f"{option} is {value!r}. Choose from {', '.join(choices[option])}.")
    due_at, day = settings.get("due_at"), settings.get("day")
    if due_at is not None and not _TIME_OF_DAY.fullmatch(str(due_at)):
        raise InputError(f'--due-at is {due_at!r}. Give "end", or a time of day such as 16:00.')
    if day is not None and not 0 < real(day, "--day") <= 24:
        raise InputError(f"--day is {day!r}. Give a number of hours, above 0 and at most 24.")
    if not isinstance(settings.get("columns") or {}, Mapping):
        raise InputError('columns must be a mapping, such as {"release": "Arrives"}.')
    try:
        codecs.decode(b"", settings.get("encoding") or "utf-8").encode()
    except (LookupError, AttributeError, TypeError, ValueError):
        raise InputError(f"the encoding {settings['encoding']!r} is unknown. Try cp1252.") from None

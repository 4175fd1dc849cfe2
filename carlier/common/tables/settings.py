"""The options of `read`, which settle what a file leaves open."""

import codecs
from collections.abc import Mapping
from typing import Any, TypedDict

from carlier.common.options import DATE_ORDERS, DECIMAL_MARKS, UNITS
from carlier.errors import InputError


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
    decimal: str | None
    """Whether "." or "," starts a fraction."""
    encoding: str | None
    machines: int | None
    """For `carlier`: how many identical machines there are."""
    hours: str | None
    """Working hours, such as "Mon-Fri 08:00-16:00"."""
    breaks: Any
    """A file or a data frame with a start, an end and perhaps a machine for each break."""


def check_settings(settings: Settings, formats: tuple[str, ...]) -> None:
    choices = {"format": formats, "unit": (*UNITS,), "dates": DATE_ORDERS, "decimal": DECIMAL_MARKS}
    for option, value in settings.items():
        if option not in Settings.__annotations__:
            raise TypeError(f"unexpected keyword argument {option!r}")
        if value is not None and option in choices and value not in choices[option]:
            raise InputError(f"{option} is {value!r}. Choose from {', '.join(choices[option])}.")
    if not isinstance(settings.get("columns") or {}, Mapping):
        raise InputError('columns must be a mapping, such as {"release": "Arrives"}.')
    try:
        codecs.decode(b"", settings.get("encoding") or "utf-8").encode()
    except (LookupError, AttributeError, TypeError, ValueError):
        raise InputError(f"the encoding {settings['encoding']!r} is unknown. Try cp1252.") from None

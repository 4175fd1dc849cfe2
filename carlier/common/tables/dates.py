"""Dates and clock times in text."""

import re
from contextlib import suppress
from datetime import UTC, datetime, timedelta, timezone
from functools import cache
from typing import Any

import numpy as np

from carlier.common.tables.source import quoted
from carlier.common.tables.table import Table
from carlier.common.time.quantity import DATE, MICROSECOND, Quantity, from_objects

CLOCK_SIGN = re.compile(r":|[mM]\b(?<=[aApP].)")
_CLOCK = re.compile(
    r"(-)?(?:(\d{1,5}) days?,? )?(\d{1,7})(?::([0-5]\d)(?::([0-5]\d)(?:[.,](\d{1,6})0*)?)?)?"
    r" ?(?:([ap])\.?m\.?)?",
    re.IGNORECASE,
)
_NUMERIC = re.compile(r"(\d{1,2}|\d{4})([-./])(\d{1,2})\2(\d{4}|\d{1,2})(?:,? +(.+)|(T.+))?")
_AS_NINES = str.maketrans("012345678", "9" * 9)
_ISO_SHAPE = re.compile(r"9999-99-99([T ]99:99(:99(\.9{1,6})?)?)?")
_MONTH = re.compile(r"(?<![a-z])(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)", re.IGNORECASE)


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
    return bool(_NUMERIC.fullmatch(cell) or _MONTH.search(cell))


def read_dates(tables: dict[str, Table]) -> dict[str, Quantity]:
    dates = {field: _iso_column(table.cells[field]) for field, table in tables.items()}
    order = _day_order({field: tables[field] for field in tables if dates[field] is None})
    return {field: dates[field] or _column(tables[field], field, order) for field in tables}


def _iso_column(cells: list[str]) -> Quantity | None:
    """The quick way, for the usual form."""
    shapes = set("\t".join(cells).translate(_AS_NINES).split("\t"))
    if all(map(_ISO_SHAPE.fullmatch, shapes)) and min(cells) > "0001":
        with suppress(ValueError):
            return Quantity(DATE, np.array(cells, "datetime64[us]").view(np.int64))
    return None


def _column(table: Table, field: str, order: str | None) -> Quantity:
    dates: list[datetime] = []
    parse = cache(_date)
    for cell in table.cells[field]:
        try:
            dates.append(parse(cell.strip(), order))
        except (ValueError, ArithmeticError):
            message = f"{quoted(cell.strip())} is not a date. Write it as 2026-03-04 07:30."
            raise table.error(field, len(dates), message) from None
    return from_objects(dates, table.where(field))


def _day_order(tables: dict[str, Table]) -> str | None:
    """Whether the day or the month comes first, where that matters."""
    doubt = None
    for field, table in tables.items():
        if table.settings.get("dates"):
            return table.settings["dates"]
        for cell in dict.fromkeys(table.cells[field]):
            match = None if cell[:4].isdigit() else _NUMERIC.fullmatch(cell.strip())
            if match and len(match[1]) < 4 and int(match[1]) != int(match[3]):
                if int(match[1]) > 12 or int(match[3]) > 12 or match[2] == ".":
                    return "mdy" if int(match[3]) > 12 else "dmy"
                doubt = doubt or (table, field, cell)
    if doubt:
        table, field, cell = doubt
        raise table.error(
            field,
            table.cells[field].index(cell),
            f"{quoted(cell.strip())} is ambiguous: day or month first? Give --dates dmy or "
            "--dates mdy.",
        )
    return None


def _date(cell: str, order: str | None) -> datetime:
    if cell[4:5] == "-":
        with suppress(ValueError):
            return datetime.fromisoformat(cell)
    match = _NUMERIC.fullmatch(cell)
    if match is None:
        return _in_words(cell)
    year, month, day = int(match[1]), int(match[3]), int(match[4])
    if len(match[1]) < 4:
        year, month, day = (day, year, month) if order == "mdy" else (day, month, year)
        year += 2000 * (len(match[4]) < 4)
    clock = clock_time(match[5] or match[6][1:]) if match[5] or match[6] else 0
    if clock is None or not 0 <= clock <= 86400 * 10**6:
        return _in_words(f"{year:04}-{month:02}-{day:02} {match[5]}", month_named=False)
    return datetime(year, month, day) + clock * MICROSECOND


def _in_words(cell: str, month_named: bool = True) -> datetime:
    """Two different defaults show whether the text really holds a year, a month and a day."""
    from dateutil import parser

    if len(cell) > 60 or (month_named and not _MONTH.search(cell)):
        raise ValueError(cell)
    first, second = (
        parser.parse(cell, default=default, tzinfos=_zone)
        for default in (datetime(2000, 1, 1), datetime(2004, 3, 2))
    )
    if first != second:
        raise ValueError(cell)
    return first


def _zone(name: str | None, offset: int | None) -> Any:
    if offset is None and name is not None:
        raise ValueError(name)  # abbreviations such as CST mean several things
    return None if offset is None else timezone(timedelta(seconds=offset)) if offset else UTC

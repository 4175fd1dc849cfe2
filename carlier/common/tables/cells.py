"""The times in a table's cells: numbers, clock times or dates."""

import re
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np

from carlier.common.arrays import Ints
from carlier.common.lanes import ANY_LANE
from carlier.common.options import UNITS
from carlier.common.tables import dated, dates, headers, marks
from carlier.common.tables.files.source import quoted
from carlier.common.tables.grid import is_blank
from carlier.common.tables.scan import scanned
from carlier.common.tables.table import Table
from carlier.common.time.conversion import in_microseconds
from carlier.common.time.quantity import (
    CLOCK,
    NUMBER,
    Partial,
    Quantity,
    Where,
    as_partial,
    from_digits,
)
from carlier.common.validation import MOST_TIME
from carlier.common.words import narrow
from carlier.errors import InputError

_MOMENTS = (
    "release",
    "due",
    "deadline",
    "start",
    "end",
    "break start",
    "break end",
    "fixed start",
    "now",
)
_THOUSANDS = re.compile(r"[ '\u2019\u202f\u2009](?<=\d.)(?=\d{3}(?!\d))")
_SPACES = str.maketrans({"\xa0": " ", "\u200b": "", "\ufeff": ""})


def read_times(tables: dict[str, Table]) -> dict[str, Quantity]:
    """Each field from its table. They come from one file, so each may settle doubts for others."""
    tables = {field: _narrowed(table, field) for field, table in tables.items()}
    times = dated.read({f: t for f, t in tables.items() if dates.is_date(t.cells[f][0].strip())})
    texts = {f: _joined(t, f) for f, t in tables.items() if f not in times}
    likely = marks.proved_marks(text for text in texts.values() if ":" not in text)
    for field, text in texts.items():
        is_clock = any(sign in text for sign in ":mM") and dates.CLOCK_SIGN.search(text)
        times[field] = (_clock_times if is_clock else _numbers)(tables[field], field, text, likely)
        if field in _MOMENTS and tables[field].settings.get("dates") == "serial":
            times[field] = dated.from_serials(tables[field], field, times[field])
    units = {field: headers.unit_of(table.titles[field]) for field, table in tables.items()}
    is_mixed = False
    for field, table in tables.items():
        if f"{field} unit" in table.cells and times[field].kind == NUMBER:
            times[field], units[field], differs = _in_finest_unit(table, field, times[field])
            is_mixed |= differs and (len(tables) > 1 or bool(table.settings.get("day")))
    if (
        is_mixed
        or len({*units.values(), None}) > 2
        or any(q.kind != NUMBER for q in times.values())
    ):
        for field, table in tables.items():
            unit = units[field] or table.settings.get("unit")
            if unit and times[field].kind == NUMBER:
                times[field] = Quantity(CLOCK, _in_microseconds(table, field, times[field], unit))
    return times


def read_columns(
    table: Table, fields: Sequence[str], sparse: Sequence[str], **others: Table
) -> dict[str, Partial]:
    """Those of the `fields` that the table has. The `sparse` ones may be partly or wholly empty.

    Further fields may come whole from `others`, whose units must agree with the table's.
    """
    rows: dict[str, Any] = {field: range(len(table)) for field in fields if field in table.cells}
    is_unreleased = "release" not in table.cells and "now" not in others
    for field in rows.keys() & sparse:
        if blanks := set(filter(is_blank, set(table.cells[field]))):
            rows[field] = [at for at, cell in enumerate(table.cells[field]) if cell not in blanks]
    for field in {"due", "deadline"} & rows.keys() if is_unreleased else ():
        if rows[field] and dates.is_date(table.cells[field][rows[field][0]].strip()):
            message = "beside dates, the jobs need releases. Add a column of them, or give --now."
            raise table.error(field, rows[field][0], message)
    parts = {f: table.only(r) if len(r) < len(table) else table for f, r in rows.items() if r}
    return {
        field: Partial(len(table), np.array(rows[field], np.int64), times)
        if len(rows.get(field, table)) < len(table)
        else as_partial(times, field)
        for field, times in read_times(parts | others).items()
    }


def _in_finest_unit(table: Table, field: str, numbers: Quantity) -> tuple[Quantity, str, bool]:
    """For numbers with a unit on each row. Also returns that unit, and whether there are others."""
    cells, seconds = table.cells[f"{field} unit"], {}
    for cell in dict.fromkeys(cells):
        if (unit := headers.unit_named(cell)) not in UNITS:
            message = f"{quoted(cell)} is no unit. Give one of {', '.join(UNITS)}."
            raise table.error(f"{field} unit", cells.index(cell), message)
        seconds[cell] = UNITS[unit]
    finest = next(unit for unit, length in UNITS.items() if length == min(seconds.values()))
    factors = np.array([seconds[cell] // UNITS[finest] for cell in cells], np.int64)
    if (large := np.abs(numbers.digits) > MOST_TIME // factors).any():
        raise table.error(field, int(large.argmax()), "this is too large: sums could overflow.")
    return replace(numbers, digits=numbers.digits * factors), finest, bool(factors.max() > 1)


def _in_microseconds(table: Table, field: str, numbers: Quantity, unit: str) -> Ints:
    """A day of work may be shorter than one on the calendar."""
    if unit not in UNITS:
        raise table.error(field, 0, f"{unit} do not mix with other units. Give all in one.")
    digits, day = in_microseconds(numbers, table.where(field)(0), unit), table.settings.get("day")
    own = table.cells.get(f"{field} unit")
    in_days = [headers.unit_named(cell) == "days" for cell in own] if own else unit == "days"
    if field in _MOMENTS or not np.any(in_days):
        return digits
    if day is None and (table.settings.get("hours") or {"hours", "own hours"} & table.cells.keys()):
        table.source.note(
            f"in column {quoted(table.titles[field])} a day counts 24 working hours. For days of "
            "work, say how long one is, as in --day 8."
        )
    share = Fraction(str(day or 24)).limit_denominator(3600) / 24
    shorter = [round(each * share) for each in digits.tolist()]
    return np.where(in_days, np.array(shorter, np.int64), digits)


def _narrowed(table: Table, field: str) -> Table:
    if "".join(table.cells[field]).isascii():
        return table
    cells = [narrow(cell).translate(_SPACES) for cell in table.cells[field]]
    return table.with_column(field, cells)


def _joined(table: Table, field: str) -> str:
    """A line for each cell."""
    cells = table.cells[field]
    text = "\n".join(cells)
    if text.count("\n") >= len(cells) or "\r" in text:
        text = "\n".join(" ".join(cell.split()) for cell in cells)
    return text.replace("\N{MINUS SIGN}", "-")


def _numbers(table: Table, field: str, text: str, likely: set[str]) -> Quantity:
    where = table.where(field)
    if not text.isascii() or " " in text or "'" in text:
        text = _THOUSANDS.sub("", text)
    if "," in text or "." in text:
        is_typed = not table.is_text and "." in text  # such a cell has no thousands marks
        mark = "." if is_typed else table.settings.get("decimal")
        text = marks.with_points(text, mark, likely, table.origin == "semicolons", where)
    if field in _MOMENTS and table.settings.get("dates") == "serial":
        text = re.sub(r"(\.\d{9})\d+", r"\1", text)
    rows, digits, places = scanned(text.replace("#", "?").encode())
    if not len(rows) == len(digits) == len(table) or places.min() < 0:
        good = np.zeros(len(table), bool)
        good[rows["line"] - 1] = (rows["end"] - rows["first"] == 1) & (rows["word"] < 0)
        raise _no_time(table.cells[field], int(good.argmin()), where, field)
    return from_digits(digits, places, where)


def _no_time(cells: Sequence[str], row: int, where: Where, field: str) -> InputError:
    cell = cells[row].strip()
    if cell == headers.UNSAVED:
        return InputError(
            f"{where(row)}: the cell is empty, since its formula was saved without a value. Open "
            "the workbook in a spreadsheet program, and save it again."
        )
    if not cell:
        return InputError(f"{where(row)}: the cell is empty. Give every value, or remove the row.")
    is_number = re.fullmatch(r"[-+]?[0-9]+\.?[0-9]*(e[-+]?[0-9]+)?", cell, re.I)
    fault = "has too many digits" if is_number else "is not a number"
    advice = "Give times as 120 or 2:00, or the whole column as dates."
    advice = "Give it as 3 or 1.5." if field == "quantity" else advice
    advice = "Give weights as 3 or 1.5." if field == "weight" else advice
    return InputError(f"{where(row)}: {quoted(cell)} {fault}. {advice}")


def _clock_times(table: Table, field: str, text: str, likely: set[str]) -> Quantity:
    """Plain numbers among them count in the unit."""
    cells = text.split("\n")
    known = {cell: dates.clock_time(cell.strip()) for cell in dict.fromkeys(cells)}
    digits = np.fromiter(map({c: t or 0 for c, t in known.items()}.get, cells), np.int64)
    if None in known.values():
        others = [row for row, cell in enumerate(cells) if known[cell] is None]
        rest = table.only(others)
        numbers = _numbers(rest, field, _joined(rest, field), likely)
        unit = headers.unit_of(table.titles[field]) or table.settings.get("unit")
        if unit is None and numbers.digits.any():
            row = int(numbers.digits.nonzero()[0][0])
            cell = quoted(rest.cells[field][row].strip())
            raise rest.error(field, row, f"{cell} stands among clock times. Give its --unit.")
        digits[others] = _in_microseconds(rest, field, numbers, unit or "seconds")
    return Quantity(CLOCK, digits)


def check_lengths(table: Table, lengths: Quantity) -> None:
    if lengths.digits.min() < 0:
        row = int((lengths.digits < 0).argmax())
        cell = table.cells["duration"][row].strip()
        raise table.error("duration", row, f"the length {cell} is negative. Give 0 or more.")


def check_midnight(table: Table, release: Quantity, due: Quantity) -> None:
    """Refuse what looks like a night shift: the clock alone does not say that a day has passed."""
    if release.kind == due.kind == CLOCK:
        wraps = (release.digits - due.digits > 12 * 3600 * 10**6) & (release.digits < 86400 * 10**6)
        if wraps.any():
            message = (
                "this is over 12 hours before the release. Past midnight, write 25:30 for 1:30."
            )
            raise table.error("due", int(wraps.argmax()), message)


def lane_numbers(table: Table) -> Ints:
    """By row, and ANY_LANE where it is empty."""
    lanes = np.full(len(table), ANY_LANE, np.int64)
    for row, cell in enumerate(table.cells["lane"]):
        if match := re.fullmatch(r"([0-9]{1,9})([.,]0*)?", narrow(cell).strip()):
            lanes[row] = int(match[1])
        elif not is_blank(cell):
            raise table.error("lane", row, f"{quoted(cell)} is no lane. Give a number from 0.")
    return lanes


def capacities(table: Table, machines: Sequence[Any]) -> dict[Any, int]:
    """`machines` has each row's. A machine's count may stand on any of its rows, or on all."""
    counts: dict[Any, int] = {}
    for row, cell in enumerate(table.cells.get("capacity", ())):
        match = re.fullmatch(r"([1-9][0-9]{0,17})([.,]0*)?", narrow(cell).strip())
        if not (match or is_blank(cell)):
            raise table.error("capacity", row, f"{quoted(cell)} is no count. Give 1 or more.")
        if match and counts.setdefault(machines[row], int(match[1])) != int(match[1]):
            raise table.error("capacity", row, "another row has another count for this machine.")
    return counts

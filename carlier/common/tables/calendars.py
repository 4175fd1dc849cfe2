"""Working hours and breaks: in columns of an instance's own table, and in the reader's settings."""

import re
from collections.abc import Iterable
from dataclasses import replace
from datetime import date
from typing import Any, NamedTuple

from carlier.common.lanes import ANY_LANE
from carlier.common.tables import cells, dated, dates
from carlier.common.tables.accounts import Part
from carlier.common.tables.files.output import Rows
from carlier.common.tables.files.source import quoted
from carlier.common.tables.grid import Column
from carlier.common.tables.headers import Schema
from carlier.common.tables.settings import Settings
from carlier.common.tables.single import read_table
from carlier.common.tables.table import Table
from carlier.common.time.hours import as_holidays
from carlier.common.time.units import Time, Units
from carlier.common.words import plain_form

FIELDS = ("break start", "break end", "hours", "holidays")
OF_BREAKS = Schema(("start", "end", "machine", "lane"), ("start", "end"))


class Calendar(NamedTuple):
    hours: Any
    breaks: dict[str, list[tuple[Time, Time]]]
    """By the machine's name. Those under "" are for all."""
    on_lanes: dict[tuple[str, int], list[tuple[Time, Time]]]
    """The breaks of one machine in a group."""
    machines: int | None = None
    left_out: tuple[Part, ...] = ()
    """Of the file of breaks."""
    unused: tuple[Column, ...] = ()
    holidays: tuple[date, ...] = ()


def from_settings(settings: Settings) -> Calendar:
    calendar = Calendar(settings.get("hours"), {}, {}, settings.get("machines"))
    calendar = calendar._replace(holidays=as_holidays(settings.get("holidays")))
    files = settings.get("breaks")
    for file in () if files is None else files if type(files) is tuple else (files,):
        table = read_table(file, OF_BREAKS, settings)
        _add_breaks(calendar, table, "start", "end")
        left_out = tuple(part._replace(noun=f"breaks' {part.noun}") for part in table.left_out)
        calendar = calendar._replace(
            left_out=calendar.left_out + left_out, unused=(*calendar.unused, *table.unused)
        )
    return calendar


def split(table: Table) -> tuple[Table, Calendar]:
    """The rows with work, and the calendar that the table and its settings give."""
    calendar, own = from_settings(table.settings), _hours(table)
    table.left_out += calendar.left_out
    if own and calendar.hours:
        table.source.note(f"the hours given take the place of its own, {quoted(own)}.")
    calendar = calendar._replace(hours=own if calendar.hours is None else calendar.hours)
    calendar = calendar._replace(holidays=calendar.holidays + _holidays(table))
    columns = [table.cells[field] for field in FIELDS[:2] if field in table.cells]
    if len(columns) == 1:
        raise table.source.error('breaks need two columns, "break start" and "break end".')
    if rows := [at for at, pair in enumerate(zip(*columns, strict=True)) if "".join(pair).strip()]:
        _add_breaks(calendar, _with_day_order(table).only(rows), *FIELDS[:2])
        idle = {at for at in rows if not table.cells["duration"][at].strip()}
        table = table.only(at for at in range(len(table)) if at not in idle)
        if not len(table):
            raise table.source.error("there are breaks, but no jobs. Give at least one.")
    return table, calendar


def _with_day_order(table: Table) -> Table:
    """Whether the day or the month comes first in the breaks may show only in other columns."""
    if "/" not in "".join(table.cells[FIELDS[0]]):
        return table
    settings = Settings(**table.settings)
    settings["dates"] = dated.day_order(
        {f: table for f in (*FIELDS[:2], "release", "due") if f in table.cells}
    )
    return replace(table, settings=settings)


def are_amounts(texts: Iterable[str]) -> bool:
    """Whether a column headed as hours has amounts of them, such as 7.5, and no periods."""
    return all(re.fullmatch(r"[\d.,:]+", text) for text in texts)


def _hours(table: Table) -> str | None:
    texts = list(dict.fromkeys(filter(None, map(str.strip, table.cells.get("hours", ())))))
    if texts and are_amounts(texts):
        table.leave_out("hours")
        return None
    if len(texts) > 1:
        row = table.names("hours").index(texts[1])
        raise table.error(
            "hours", row, "these differ from those above. For hours by machine, use jobshop."
        )
    return texts[0] if texts else None


def _holidays(table: Table) -> tuple[date, ...]:
    """A column that holds no dates, such as one of yes and no, is left out."""
    texts = list(dict.fromkeys(filter(None, map(str.strip, table.cells.get("holidays", ())))))
    if texts and not any(re.search(r"\d\D\d", text) for text in texts):
        table.leave_out("holidays")
        return ()
    with table.source.blamed():
        return as_holidays(" ".join(texts))


def _with_whole_days(table: Table, start: str, end: str) -> Table:
    """A break from a bare date to the same one shows that an end's day belongs to its break."""
    firsts, lasts = table.cells[start], table.cells[end]
    ends = [dates.at_time(cell, "24:00") for cell in lasts]
    if any(a == b != c for a, b, c in zip(firsts, lasts, ends, strict=True)):
        table.source.note("a break that ends on a date alone takes the whole of that day.")
        return table.with_column(end, ends)
    if ends != lasts:
        table.source.note("a break that ends on a date alone ends as that day begins.")
    return table


def _add_breaks(calendar: Calendar, table: Table, start: str, end: str) -> None:
    table = _with_whole_days(table, start, end)
    times = cells.read_times({start: table, end: table})
    machines = table.names("machine") if "machine" in table.cells else [""] * len(table)
    lanes = cells.lane_numbers(table).tolist() if "lane" in table.cells else [ANY_LANE] * len(table)
    rows = zip(machines, lanes, times[start].objects(), times[end].objects(), strict=True)
    for row, (machine, lane, first, last) in enumerate(rows):
        try:
            is_reversed = last < first
        except TypeError:
            raise table.error(end, row, "this is not the same kind of time as the start.") from None
        if is_reversed:
            raise table.error(end, row, "the break ends before it starts. Correct it.")
        if lane == ANY_LANE:
            calendar.breaks.setdefault(plain_form(machine), []).append((first, last))
        elif machine:
            calendar.on_lanes.setdefault((plain_form(machine), lane), []).append((first, last))
        else:
            raise table.error("lane", row, "this lane is of which machine? Name it.")


def with_calendar(rows: Rows, units: Units, breaks: dict[Any, Any]) -> Rows:
    """For writing. `breaks` is by machine or (machine, lane); for one machine, under None."""
    if units.hours:
        rows[0]["working hours"] = units.hours.text
    if units.holidays:
        rows[0]["holidays"] = " ".join(map(str, units.holidays))
    for machine, pairs in breaks.items():
        key = machine if isinstance(machine, tuple) else (machine,) * (machine is not None)
        owner = dict(zip(("machine", "lane"), key, strict=False))
        rows += [owner | {"break start": start, "break end": end} for start, end in pairs]
    return rows

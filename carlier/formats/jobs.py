"""A table with a row for each job."""

from typing import Any

import numpy as np

from carlier.common.tables import calendars, cells, headers, links, lots
from carlier.common.tables.files.output import Rows, as_rows
from carlier.common.tables.files.source import quoted
from carlier.common.tables.grid import TOTAL, Grid
from carlier.common.tables.headers import Schema
from carlier.common.tables.layouts.choice import Reading
from carlier.common.tables.settings import Settings
from carlier.common.tables.table import Table, as_table, fields_in
from carlier.common.time.quantity import NUMBER, Quantity
from carlier.common.words import listing, plain_form
from carlier.errors import InputError
from carlier.instance import Instance

_TIMES = ("duration", "release", "due", "delivery", "deadline")
SCHEMA = Schema(
    (*_TIMES, "index", "job", "machine", *links.FIELDS, "capacity", *calendars.FIELDS),
    ("duration",),
    optional=lots.FIELDS,
)


def read(grid: Grid, settings: Settings, layout: str) -> Reading[Instance]:
    table, calendar = calendars.split(as_table(_with_ids(grid), SCHEMA, settings))
    instance = _instance(lots.with_whole_durations(table), calendar)
    return Reading(instance, layout, tuple(table.left_out))


def _with_ids(grid: Grid) -> Grid:
    """Beside a column of names, precedences may go by one of numbers, such as "ID"."""
    found = {field: grid.columns[at[0]] for field, at in fields_in(grid, SCHEMA).items()}
    cells = [cell for field in links.FIELDS if field in found for cell in found[field].cells]
    if not cells or "job" not in found or "index" in found:
        return grid
    names = set(map(str.strip, found["job"].cells))
    others = {name for cell in cells for name in links.names_in(cell.strip(), names)} - names
    for at, column in enumerate(grid.columns if others else ()):
        if headers.field_of(column.title, SCHEMA) == "job" and others <= {
            *map(str.strip, column.cells)
        }:
            return grid.with_field(at, "index")
    return grid


def sizes(instance: Instance) -> dict[str, int]:
    return {"job": len(instance)} | (
        {"machine": instance.machines} if instance.machines > 1 else {}
    )


def _instance(table: Table, calendar: calendars.Calendar) -> Instance:
    machines = set(map(plain_form, table.names("machine") if "machine" in table.cells else ()))
    if len(machines) > 1:
        raise table.source.error(f"the jobs are on {len(machines)} machines. Give it to jobshop.")
    if table.origin == "arrays" and len(set(table.numbers)) < len(table):
        raise table.source.error("some jobs have several operations. Give it to jobshop.")
    count = cells.capacities(table, [0] * len(table)).get(0, 1)
    columns = cells.read_columns(table, _TIMES, ("deadline",))
    times = {field: column.values for field, column in columns.items()}
    cells.check_lengths(table, times["duration"])
    if "release" not in times:
        table.source.note("there is no release column, so every job is released at 0.")
        times["release"] = Quantity(NUMBER, np.zeros(len(table), np.int64))
    if "due" in times:
        cells.check_midnight(table, times["release"], times["due"])
    elif "delivery" not in times and "deadline" not in times:
        table.source.note("there is no due or delivery column, so every delivery time is 0.")
    precedences = _precedences(table)
    with table.source.blamed():
        return Instance(
            times["release"],
            times["duration"],
            times.get("delivery"),
            due=times.get("due"),
            names=table.names("job") if "job" in table.cells else None,
            name=table.source.name,
            unit=table.unit,
            deadline=columns.get("deadline"),
            breaks=_breaks(calendar, machines),
            hours=calendar.hours,
            holidays=calendar.holidays or None,
            precedences=precedences,
            machines=count if calendar.machines is None else calendar.machines,
        )


def _precedences(table: Table) -> list[tuple[int, int]] | None:
    """Jobs go by the column "job index", else by name."""
    key, pairs = next((field for field in ("index", "job") if field in table.cells), None), []
    for field in links.fields_of(table):
        if key is None:
            raise table.error(field, 0, 'no column says which job is which. Add one headed "job".')
        pairs += links.read(table, field, range(len(table)), table.names(key))
    return pairs or None


def on_calendar(instance: Instance, calendar: calendars.Calendar) -> Instance:
    machines = instance.machines if calendar.machines is None else calendar.machines
    return instance.replace(
        breaks=_breaks(calendar, set()),
        hours=calendar.hours,
        holidays=calendar.holidays,
        machines=machines,
    )


def _breaks(calendar: calendars.Calendar, machines: set[str]) -> list[Any] | None:
    """`machines` has the name of the one machine, if that is known."""
    named = calendar.breaks.keys() - {""}
    if calendar.on_lanes:
        raise InputError("a break on one lane needs a group of machines. Give it to jobshop.")
    if named and (len(named) > 1 if not machines else not named & machines):
        raise InputError(
            f"the breaks are for the machines {listing(sorted(named), quoted)}. Give those of "
            'one, or name it in a column "machine" of the jobs.'
        )
    return [
        pair for name in {""} | (machines or named) for pair in calendar.breaks.get(name, ())
    ] or None


def rows(instance: Instance) -> Rows:
    names = {} if instance.names is None else {"name": instance.names}
    due = instance.due
    last = {"delivery": instance.delivery.tolist()} if due is None else {"due": due.tolist()}
    times = {"release": instance.release.tolist(), "duration": instance.processing.tolist()}
    last |= {"hard deadline": instance.deadline} if instance.deadline else {}
    last |= links.columns(instance.names or (), len(instance), instance.precedences)
    if instance.names and TOTAL.fullmatch(instance.names[-1].strip()):
        last["job index"] = range(len(instance))
    found = as_rows(names | times | last)
    found[0] |= {"machine count": instance.machines} if instance.machines > 1 else {}
    return calendars.with_calendar(found, instance.ticks.units, {None: instance.breaks})

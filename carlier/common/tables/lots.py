"""A duration that a table gives in parts: a setup, plus a quantity times the time for each."""

from dataclasses import replace
from datetime import timedelta
from decimal import Decimal

from carlier.common.tables import cells, headers
from carlier.common.tables.files.source import quoted
from carlier.common.tables.grid import is_blank
from carlier.common.tables.table import Table
from carlier.common.time.quantity import DATE, NUMBER, Quantity
from carlier.common.time.units import clock_text

FIELDS = ("quantity", "setup time")


def with_whole_durations(table: Table) -> Table:
    """A quantity counts if the duration's header says that it is for one piece, as "min/pc" does.
    A setup counts then too, or beside a "run time". Either counts if `--columns` names it."""
    title = table.titles["duration"]
    is_each = headers.is_per_piece(title) and table.take("quantity")
    if is_each or headers.bare(title).startswith("run"):
        table.take("setup time")
    if headers.is_per_piece(title) and not is_each:
        table.source.note(f"no column has a quantity, so {quoted(title)} is for the whole job.")
    if not table.cells.keys() & FIELDS:
        return table
    counts = _quantities(table) if "quantity" in table.cells else [Decimal(1)] * len(table)
    table, (each, *setup) = in_one_unit(table, *table.cells.keys() & {"setup time"})
    totals = [count * time for count, time in zip(counts, exact(each), strict=True)]
    totals = [sum(parts, Decimal(0)) for parts in zip(totals, *map(exact, setup), strict=True)]
    table.cells.pop("setup time", None)
    return table.with_column("duration", as_cells(totals, each.kind))


def in_one_unit(table: Table, *others: str) -> tuple[Table, list[Quantity]]:
    """The durations and the spans in the `others` fields, where an empty cell is 0, in one unit.

    If the headers name just one unit, all of them do so in the table that is returned.
    """
    for field in others:
        table = table.with_column(field, ["0" if is_blank(c) else c for c in table.cells[field]])
    fields = "duration", *others
    units = {headers.unit_of(table.titles[field]) for field in fields} - {None}
    own = table if len(units) != 1 else _with_unit(table, fields, str(units.pop()))
    if "duration unit" in table.cells:
        message = "a unit on each row does not go with a quantity, a setup or a remaining time."
        raise table.error("duration unit", 0, f"{message} Give it in the header.")
    times = cells.read_times(dict.fromkeys(fields, own))
    for field in fields:
        if times[field].kind != times["duration"].kind or times[field].kind == DATE:
            raise table.error(field, 0, "the parts of a duration differ in kind. Give --unit.")
        if (digits := times[field].digits).min() < 0:
            raise table.error(field, int(digits.argmin()), "this time cannot be negative.")
    return own, [times[field] for field in fields]


def _with_unit(table: Table, fields: tuple[str, ...], unit: str) -> Table:
    bare = (field for field in fields if not headers.unit_of(table.titles[field]))
    return replace(table, titles=table.titles | {f: f"{table.titles[f]} ({unit})" for f in bare})


def _quantities(table: Table) -> list[Decimal]:
    counts = cells.read_times({"quantity": table})["quantity"]
    if counts.kind != NUMBER or counts.digits.min() < 0:
        raise table.error("quantity", int(counts.digits.argmin()), "give a number, 0 or more.")
    return exact(counts)


def exact(column: Quantity) -> list[Decimal]:
    return [Decimal(digits).scaleb(-column.places) for digits in column.digits.tolist()]


def as_cells(values: list[Decimal], kind: str) -> list[str]:
    """Numbers, or microseconds as clock times. Each reads the same under either decimal mark."""
    if kind != NUMBER:
        return [clock_text(timedelta(microseconds=min(round(each), 10**17))) for each in values]
    return [_scientific(each) if each % 1 else f"{each.to_integral():f}" for each in values]


def _scientific(value: Decimal) -> str:
    _, digits, exponent = value.normalize().as_tuple()
    return f"{''.join(map(str, digits))}e{exponent}"

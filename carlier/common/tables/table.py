"""A grid whose columns have been given their fields. Both packages read their tables this way."""

import dataclasses
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from carlier.common.arrays import Ints
from carlier.common.tables import headers
from carlier.common.tables.accounts import Part, are_unsorted_numbers, is_label
from carlier.common.tables.files.source import Source, quoted
from carlier.common.tables.grid import Column, Grid, Origin, is_numeric
from carlier.common.tables.headers import IGNORE, Schema
from carlier.common.tables.settings import Settings
from carlier.common.time.quantity import Where
from carlier.common.words import plain_form
from carlier.errors import InputError

_ESCAPED = re.compile(r"'+[-=+@#\t\r]")
_SPANS = ("duration", "lag", "delivery", "max_lag", "cleaning", "setup")


@dataclass
class Table:
    source: Source
    settings: Settings
    origin: Origin
    nouns: tuple[str, str]
    titles: dict[str, str]
    """By field: its header."""
    cells: dict[str, list[str]]
    numbers: Sequence[int]
    """Each row's line or row number."""
    left_out: list[Part]
    unused: Sequence[Column] = ()
    labels: Sequence[Column] = ()
    """Like `unused`, but they cannot change the answer."""
    sheets: dict[str, str] = dataclasses.field(default_factory=dict)
    """By header: the sheet from which a column has been joined."""

    def __len__(self) -> int:
        return len(self.numbers)

    @property
    def is_text(self) -> bool:
        return self.origin in ("commas", "semicolons")

    @property
    def unit(self) -> str | None:
        """The instance's unit. Its days have 24 hours, so with `--day` it counts in hours."""
        unit = self.settings.get("unit")
        return "hours" if unit == "days" and self.settings.get("day") else unit

    def where(self, field: str) -> Where:
        (noun, part), title = self.nouns, quoted(self.titles[field])
        title += f" of sheet {sheet}" if (sheet := self.sheets.get(self.titles[field])) else ""
        return lambda row: f"{self.source.where}, {noun} {self.numbers[row]}, {part} {title}"

    def error(self, field: str, row: int, message: str) -> InputError:
        return InputError(f"{self.where(field)(row)}: {message}")

    def only(self, rows: Iterable[int]) -> "Table":
        rows = list(rows)
        cells = {field: [column[row] for row in rows] for field, column in self.cells.items()}
        unused, labels = (
            [each._replace(cells=[each.cells[row] for row in rows]) for each in columns]
            for columns in (self.unused, self.labels)
        )
        numbers = [self.numbers[row] for row in rows]
        return replace(self, cells=cells, numbers=numbers, unused=unused, labels=labels)

    def take(self, field: str) -> bool:
        """Whether there is a column for this optional field. An unused one may become that."""
        if field not in self.cells and self.origin != "arrays":
            row = ["" if each.field or each.is_hidden else each.header for each in self.unused]
            schema = Schema((field,), ())
            with self.source.blamed():
                found = headers.one_each(headers.candidates(row, schema), row, schema)
            for column in (self.unused[at] for at in found.values()):
                self.cells[field], self.titles[field] = column.cells, column.name
                self.left_out.remove(Part(self.nouns[1], column.name))
                self.unused = [each for each in self.unused if each is not column]
        return field in self.cells

    def with_column(self, field: str, cells: list[str]) -> "Table":
        return replace(self, cells=self.cells | {field: cells}, titles=dict(self.titles))

    def leave_out(self, field: str) -> None:
        """For a column whose cells turn out not to be what its header suggests."""
        self.left_out.append(Part(self.nouns[1], self.titles[field]))

    def names(self, field: str) -> list[str]:
        """The cells as text, without the quote that keeps a spreadsheet from running them."""
        return self.as_names(self.cells[field])

    def as_names(self, cells: Iterable[str]) -> list[str]:
        names = list(map(str.strip, cells))
        if self.is_text and "'" in "".join(names):
            return [name[1:] if _ESCAPED.match(name) else name for name in names]
        return names

    def groups(self, field: str) -> tuple[list[str], Ints]:
        """The distinct names as they appear, and each row's place among them."""
        cells, firsts = self.cells[field], dict[str, tuple[int, str]]()
        place: dict[str, Any] = dict.fromkeys(cells)
        for cell, name in zip(place, self.as_names(place), strict=True):
            if not name or name == headers.UNSAVED:
                message = "the cell is empty. Fill it in on every row."
                raise self.error(field, cells.index(cell), message)
            place[cell] = firsts.setdefault(plain_form(name), (len(firsts), name))[0]
        distinct = [name for _, name in firsts.values()]
        self._note_near_names(field, distinct)
        for mark in sorted({"-", '"', "\u2013", "\u3003"}.intersection(distinct)):
            self.source.note(
                f"{mark} is taken for the name of a {field}, and not for a ditto or none."
            )
        return distinct, np.fromiter(map(place.__getitem__, cells), np.int64, len(cells))

    def _note_near_names(self, field: str, names: list[str]) -> None:
        """They differ only in letter case, spaces and punctuation, or in leading zeros."""
        text = "\0".join(names).casefold()
        bare = re.sub(r"(?<!\d)[ .,_'-]+|[ .,_'-]+(?!\d)|(?<![\d.,])0+(?=\d)", "", text).split("\0")
        if len(set(bare)) < len(bare) == len(names):
            first = dict(zip(reversed(bare), reversed(names), strict=True))
            pair = next((first[b], n) for b, n in zip(bare, names, strict=True) if first[b] != n)
            both = " and ".join(map(quoted, pair))
            self.source.note(f"the {field}s {both} count as different ones. Is one a slip?")


def with_settings(grid: Grid, schema: Schema, settings: Settings) -> Grid:
    """With the fields that `--columns` gives. Each of its pairs must find a column."""
    with grid.source.blamed(grid.line):
        return with_named(grid, schema, settings.get("columns") or {}, strict=True)


def with_named(grid: Grid, schema: Schema, named: Mapping[str, Any], strict: bool = False) -> Grid:
    """With the fields that `headers.named_columns` finds."""
    titles = {each.place or -at: each.title for at, each in enumerate(grid.columns)}
    fields = headers.named_columns(titles, schema, named, strict)
    columns = [
        each._replace(field=fields.get(place, each.field))
        for place, each in zip(titles, grid.columns, strict=True)
    ]
    return replace(grid, columns=columns)


def fields_in(grid: Grid, schema: Schema) -> dict[str, list[int]]:
    """By field: its columns. A hidden one gets only what no visible one can hold."""
    columns, known = list(enumerate(grid.columns)), schema.fields + schema.optional
    found = {each.field: [at] for at, each in columns if each.field in known}
    for hidden in (False, True):
        row = ["" if each.field or each.is_hidden > hidden else each.header for _, each in columns]
        found = headers.candidates(row, schema, found)
    return found


def as_table(grid: Grid, schema: Schema, settings: Settings) -> Table:
    """Every column is used, or is a label, or is left out. One like those in use is refused."""
    with grid.source.blamed(grid.line):
        found = headers.one_each(fields_in(grid, schema), [c.title for c in grid.columns], schema)
    if schema.is_problem and "index" not in found:
        grid = grid.without_totals(
            [found[f] for f in (schema.required[0], "machine") if f in found]
        )
    used = {field: grid.columns[at] for field, at in found.items()}
    rest = [c for at, c in enumerate(grid.columns) if at not in found.values() and any(c.cells)]
    for column in list(rest):
        if field := _units_for(column, used):
            used[f"{field} unit"] = column
            rest.remove(column)
    unused = [each for each in rest if not _is_label(each, grid)]
    for column in unused if schema.is_problem else ():
        _refuse_lookalike(grid, column, used)
    _note_doubts(grid.source, used)
    noun = grid.nouns[1]
    left_out = [*grid.left_out, *(Part("hidden " * c.is_hidden + noun, c.name) for c in unused)]
    titles = {field: each.name for field, each in used.items()}
    cells = {field: each.cells for field, each in used.items()}
    return Table(
        grid.source,
        settings,
        grid.origin,
        grid.nouns,
        titles,
        cells,
        grid.numbers,
        left_out,
        unused,
        [each for each in rest if not any(each is other for other in unused)],
        {each.name: each.sheet for each in grid.columns if each.sheet},
    )


def _is_label(column: Column, grid: Grid) -> bool:
    """By its header; or, without one, an index in the first column. Numbers could be an order."""
    cells = column.cells
    if column.sheet and re.fullmatch(
        "(part|product|item)(no|number|id)?", headers.bare(column.title)
    ):
        return True  # on a sheet of orders, whose operations have a key of their own
    if column.title and not column.title.startswith("Unnamed: "):
        return is_label(column.title) and not column.is_hidden and not are_unsorted_numbers(cells)
    return column is grid.columns[0] and len(set(cells)) == len(cells)


def _units_for(column: Column, used: dict[str, Column]) -> str | None:
    """The field to whose times this column gives a unit on each row."""
    if not any(map(headers.unit_named, column.cells[:20])):
        return None
    stem = re.sub(r"(time)?(units?|uom)(of.*)?$", "", headers.bare(column.title))
    if stem == headers.bare(column.title):
        return None
    owners = (f for f in _SPANS if f in used and headers.bare(used[f].title).startswith(stem))
    return next((field for field in owners if f"{field} unit" not in used), None)


def _refuse_lookalike(grid: Grid, column: Column, used: dict[str, Column]) -> None:
    """The next in a series of headers, or more names of jobs or machines, belong to the problem."""
    if column.field == IGNORE or column.is_hidden:
        return
    stem, in_units = headers.stem(column.title), ("hours", "minutes", "seconds", "days")
    twins = [
        each
        for field, each in used.items()
        if not each.field
        and (field != "job" or each.title == column.title)
        and each.cells != column.cells
        if headers.stem(each.title) == stem or {headers.stem(each.title), stem} <= {*in_units}
    ]
    names = set(filter(None, column.cells[:1000]))
    for field in ("machine", "job") if names and not any(map(is_numeric, names)) else ():
        if field in used and column.cells != used[field].cells and names <= {*used[field].cells}:
            twins.append(used[field])
    if twins:
        raise lookalike(grid, column, twins[0])


def lookalike(grid: Grid, column: Column, twin: Column) -> InputError:
    return grid.source.error(
        f"the column {quoted(column.name)} looks like {quoted(twin.name)}, but has no place beside "
        f"it. To solve without it, give --columns {IGNORE}={quoted(column.title)}."
    )


def _note_doubts(source: Source, used: dict[str, Column]) -> None:
    for column in (each for each in used.values() if each.is_hidden):
        source.note(f"the column {quoted(column.name)} is hidden, and counts all the same.")
    due = used.get("due")
    if due and not due.field and due.header.lower().startswith("deadline"):
        source.note(
            f"the column {quoted(due.title)} is read as due dates, which may be missed. For hard "
            f"limits, give --columns deadline={quoted(due.title)}."
        )

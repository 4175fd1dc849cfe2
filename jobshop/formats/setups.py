"""Setups in tables: from `--setups`, or in rows of a shop's own table.

A file of setups has a row for each pair of families, or a matrix from row to column. A workbook
may have a sheet for each machine. Setups that name no machine are for all where their families run.
"""

import re
from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from carlier import InputError
from carlier.common.tables import cells, delimited, frames, headers, single
from carlier.common.tables.accounts import Part
from carlier.common.tables.files.json import is_json, json_values
from carlier.common.tables.files.output import Rows
from carlier.common.tables.files.source import Source, quoted
from carlier.common.tables.grid import Column, Grid, Origin, Row, from_rows, is_blank, is_numeric
from carlier.common.tables.headers import Schema
from carlier.common.tables.layouts.choice import Reading
from carlier.common.tables.schedules import number_in
from carlier.common.tables.settings import Settings
from carlier.common.tables.sheets import Sheet, read_sheets
from carlier.common.tables.table import Table
from carlier.common.time.quantity import Quantity
from carlier.common.words import plain_form
from jobshop.instance import Instance
from jobshop.instance.routes import Operation

FIELDS = ("setup from", "setup to")
_FIELDS = ("setup", "before", "after", "machine")
_OF_PAIRS = Schema(_FIELDS, _FIELDS[:3])
_FIRST = re.compile(r"(?i)\(?(start|initial|first|idle|empty|none)( state)?\)?")
"""For a machine's first state, unless some operation has such a family."""


class Stated(NamedTuple):
    """For `Instance`."""

    family: list[Hashable | None] | None
    """By operation."""
    setups: dict[Hashable, dict[tuple[Any, Any], Any]] | None


def split(table: Table) -> tuple[Table, Table | None]:
    """The rows with work; and those of setups, from the table or from its settings."""
    own, given = None, from_settings(table.settings)
    if len(table.cells.keys() & FIELDS) == 1:
        raise table.source.error('setups need two columns, "setup from" and "setup to".')
    pairs = zip(*(table.cells.get(field, ()) for field in FIELDS), strict=True)
    if rows := [at for at, pair in enumerate(pairs) if "".join(pair).strip()]:
        own, sources = table.only(rows), ("duration", *FIELDS, "machine")
        for row in (at for at, job in enumerate(own.cells["job"]) if job.strip()):
            raise own.error("job", row, "a row holds either a job or a setup. Give each its own.")
        names = dict(zip((*_FIELDS, "setup unit"), (*sources, "duration unit"), strict=True))
        own.cells = {field: own.cells[name] for field, name in names.items() if name in own.cells}
        own.titles = {field: own.titles[names[field]] for field in own.cells}
        table = table.only(sorted(set(range(len(table))) - set(rows)))
        if not len(table):
            raise table.source.error("there are setups, but no jobs. Give at least one.")
    if given is not None:
        table.left_out += given.left_out
        if own is not None:
            table.source.note("the setups given take the place of its own.")
    return table, own if given is None else given


def from_settings(settings: Settings) -> Table | None:
    """With a row for each pair."""
    if (file := settings.get("setups")) is None:
        return None
    first, *others = (
        _pairs_in(grid, machine, settings) for grid, machine in _grids(file, settings)
    )
    for other in others:
        if (
            headers.unit_of(other.titles["setup"]) != headers.unit_of(first.titles["setup"])
            or other.cells.keys() != first.cells.keys()
        ):
            raise other.source.error(
                "the sheets of setups differ in their columns. Make them alike."
            )
        first.cells = {field: own + other.cells[field] for field, own in first.cells.items()}
        first.numbers = [*first.numbers, *other.numbers]
        first.left_out = first.left_out + other.left_out
    first.source = first.source._replace(where=str(file)) if others else first.source
    first.left_out = [part._replace(noun=f"setups' {part.noun}") for part in first.left_out]
    first.unused = ()
    return first


def _grids(file: Any, settings: Settings) -> Iterator[tuple[Grid, str]]:
    """Each with the machine that it is for, or ""."""
    if frames.is_frame(file):
        is_bare = hasattr(file, "rename_axis") and set(file.index) & set(file.columns)
        yield frames.from_frame(file.rename_axis("from / to") if is_bare else file), ""
    elif isinstance(file, Sheet):
        yield _grid(file.source, "sheet", file.rows), ""
    elif (source := single.one_source(file, settings)).is_zip:
        sheets = read_sheets(source)
        sheets = [
            each for each in sheets if re.search("(?i)set.?up|change.?over", each.title)
        ] or sheets
        for sheet in sheets:
            yield _grid(sheet.source, "sheet", sheet.rows), sheet.title * (len(sheets) > 1)
    elif is_json(source):
        values = json_values(source)
        yield frames.from_records(source, values[0] if len(values) == 1 else values), ""
    else:
        yield _grid(source, *delimited.from_the_top(source)), ""


def _grid(source: Source, origin: Origin, rows: list[Row]) -> Grid:
    """Under any titles. In a square of bare numbers, the families count from 0."""
    rows = rows[next((at for at, (_, row) in enumerate(rows) if any(row[1:])), 0) :]
    if not rows:
        raise source.error("there are no setups here. Give a matrix, or a row for each pair.")
    (line, header), *rest = rows
    if all(is_numeric(cell) for _, row in rows for cell in row):
        if any(len(row) != len(rows) for _, row in rows):
            raise source.error("this matrix is not square. Correct it, or give it a header.", line)
        header = ["", *map(str, range(len(rows)))]
        rest = [(number, [str(at), *row]) for at, (number, row) in enumerate(rows)]
    elif rest and all(len(row) == len(header) + 1 for _, row in rest) and origin != "sheet":
        header = ["", *header]
    width = max(len(row) for _, row in [(line, header), *rest]) if origin == "sheet" else 0
    return from_rows(source, origin, (line, header + [""] * (width - len(header))), rest)


def _pairs_in(grid: Grid, machine: str, settings: Settings) -> Table:
    titles = [each.title for each in grid.columns]
    keys = 1 + (
        headers.field_of(titles[0], Schema(("machine",), ())) is not None and len(titles) > 2
    )
    rows = {cell.strip() for cell in grid.columns[keys - 1].cells}
    if (
        rows & set(titles[keys:])
        and not {"before", "after"} <= headers.candidates(titles, _OF_PAIRS).keys()
    ):
        grid = _from_matrix(grid, keys)
    table = single.table_in(grid, _OF_PAIRS, settings)
    if "machine" not in table.cells:
        table.cells["machine"], table.titles["machine"] = [machine] * len(table), "machine"
    return table


def _from_matrix(grid: Grid, keys: int) -> Grid:
    """Its first columns are the `keys`: perhaps the machine, and the family before."""
    (*machine, before), columns = grid.columns[:keys], grid.columns[keys:]
    rows, titles = {cell.strip() for cell in before.cells}, {each.title for each in columns}
    for name in sorted(name for name in rows ^ titles if name in titles or not _is_first(name)):
        lacks = "row" if name in titles else "column"
        raise grid.source.error(
            f"this matrix is not square: {quoted(name)} has no {lacks}. Add one."
        )
    if re.fullmatch(r"(?i)\W*to\W+from\W*", before.title):
        raise grid.source.error(
            'the corner says "to" first, but a row must be the family before. Turn the matrix.'
        )
    places = [
        (row, each) for row in range(len(grid)) for each in columns if not is_blank(each.cells[row])
    ]
    unit = headers.unit_of(before.title)
    long = [
        *(
            Column(own.title, [own.cells[row] for row, _ in places], field="machine")
            for own in machine
        ),
        Column("from", [before.cells[row] for row, _ in places], field="before"),
        Column("to", [each.title for _, each in places], field="after"),
        Column(
            f"setup ({unit})" if unit else "setup",
            [each.cells[row] for row, each in places],
            field="setup",
        ),
    ]
    if not places:
        raise grid.source.error("this matrix is empty. Fill it in.")
    return replace(grid, columns=long, numbers=[grid.numbers[row] for row, _ in places])


def _is_first(name: str) -> bool:
    return is_blank(name) or bool(_FIRST.fullmatch(name))


def _label(name: str) -> Hashable:
    """A whole number is one, however it was typed."""
    match = re.fullmatch(r"(0|[1-9][0-9]{0,14})(\.0*)?", name)
    return int(match[1]) if match else plain_form(name)


def families_in(table: Table) -> list[Hashable | None] | None:
    """By row."""
    names = table.names("family") if "family" in table.cells else []
    return [_label(name) if name else None for name in names] if any(names) else None


def stated(
    pairs: Table | None,
    times: Quantity | None,
    family: list[Hashable | None] | None,
    jobs: Sequence[int],
    names: Sequence[str] | None,
    users: Iterable[tuple[int, Hashable]],
) -> Stated:
    """`jobs` is by operation, and `users` are pairs (operation, machine). An operation without a
    family goes by its job's name, or its number from 0 or 1: whichever the setups have most of."""
    if pairs is None or times is None:
        return Stated(family, None)
    if times.digits.min() < 0:
        raise pairs.error("setup", int(times.digits.argmin()), "a setup cannot be negative.")
    afters, machines = list(map(_label, pairs.names("after"))), pairs.names("machine")
    if "" in afters:
        raise pairs.error("after", afters.index(""), "the cell is empty. Name a family.")
    named = {*afters, *map(_label, pairs.names("before"))}
    ways: list[Sequence[Hashable]] = [list(map(_label, names))] if names else []
    ways += [range(max(jobs) + 1), *[range(1, max(jobs) + 2)] * (family is None)]
    usual = max(ways, key=lambda way: len(named.intersection(way)))
    family = [
        usual[job] if own is None else own
        for job, own in zip(jobs, family or [None] * len(jobs), strict=True)
    ]
    families, runs = set(family), defaultdict[Hashable, set[Any]](set)
    for operation, machine in users:
        runs[machine].add(family[operation])
    befores = [
        None if _label(n) not in families and _is_first(n) else _label(n)
        for n in pairs.names("before")
    ]
    by_name = defaultdict[str, dict[tuple[Any, Any], Any]](dict)
    for row, (name, pair, time) in enumerate(
        zip(machines, zip(befores, afters, strict=True), times.objects(), strict=True)
    ):
        if by_name[name].setdefault(pair, time) != time:
            raise pairs.error(
                "setup", row, "an earlier row has another time for this pair. Remove one."
            )
    common = by_name.pop("", {})
    setups = {
        m: dict(common)
        for m, own in runs.items()
        if own & {each for pair in common for each in pair}
    }
    if common and not setups:
        raise pairs.source.error(
            f"no operation has any of these families, such as {afters[0]!r}. Give the shop a "
            'column "family", or name one with --columns family=HEADER.'
        )
    known, idle = {plain_form(str(m)): m for m in runs}, []
    for name, own in by_name.items():
        machine = known.get(plain_form(name), known.get(number_in(name, "machine")))
        if machine is None:
            idle.append(f"no operation needs the machine {quoted(name)}")
        else:
            setups.setdefault(machine, {}).update(own)
    if not setups:
        raise pairs.source.error(f"{idle[0]}, or any other that has setups. Correct their names.")
    for fact in idle[:3]:
        pairs.source.note(f"{fact}, so its setups count for nothing.")
    return Stated(family, setups)


def on_numbers(reading: Reading[Instance], settings: Settings, source: Source) -> Reading[Instance]:
    """For a layout that has no table to read the setups with."""
    if (pairs := from_settings(settings)) is None:
        return reading
    shop, times = reading.instance, cells.read_times({"setup": pairs})["setup"]
    routes = [
        [s if isinstance(s, Operation) else Operation(*s) for s in route] for route in shop.jobs
    ]
    steps = [step for route in routes for step in route]
    users = ((at, m) for at, step in enumerate(steps) for m, p in step.options.items() if p)
    given = shop.ticks.changeovers.labels() or None
    family, setups = stated(pairs, times, given, shop.ticks.job.tolist(), shop.names, users)
    if shop.setups:
        source.note("the setups given take the place of its own.")
    labels = iter(family or ())
    with source.blamed():
        jobs = [[replace(step, family=next(labels)) for step in route] for route in routes]
        shop = shop.replace(jobs=jobs, setups=setups)
    return Reading(shop, reading.layout, (*reading.left_out, *pairs.left_out))


def left_out(table: Table, given: Stated) -> list[Part]:
    """Families without setups. The shop keeps them all the same."""
    if given.setups or not given.family:
        return []
    table.source.note("families count only with setups. Give those by --setups.")
    return [Part(table.nouns[1], table.titles["family"])]


def add_to(found: Rows, instance: Instance) -> Rows:
    """For writing: it gives each operation's row its family, and returns a row for each setup."""
    given = instance.ticks.changeovers
    texts = [str(each) for each in given.families]
    if len(set(map(_label, texts))) < len(texts) or any(t != t.strip() or not t for t in texts):
        raise InputError("in a table, these families could not be told apart. Rename them.")
    for name in (texts[at] for at in set(range(len(texts))) - set(given.family.tolist())):
        if _is_first(name):
            raise InputError(f"in a table, the family {quoted(name)} would mean none. Rename it.")
    for row, family in zip(found, given.labels(), strict=False):
        row["family"] = _cell(family)
    return [
        {
            "machine": machine,
            "duration": time,
            "setup from": _cell(before),
            "setup to": _cell(after),
        }
        for machine, own in instance.setups.items()
        for (before, after), time in own.items()
    ]


def _cell(family: Hashable | None) -> Any:
    return family if isinstance(family, int) else "" if family is None else str(family)

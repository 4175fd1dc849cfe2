"""One table that goes with an instance, such as its breaks or a schedule."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from carlier.common.tables import delimited, frames, headers
from carlier.common.tables.accounts import Part
from carlier.common.tables.files import pasted
from carlier.common.tables.files.decoding import decoded
from carlier.common.tables.files.json import is_json, json_values
from carlier.common.tables.files.source import Source, load
from carlier.common.tables.grid import Grid
from carlier.common.tables.headers import Schema
from carlier.common.tables.settings import Settings
from carlier.common.tables.sheets import read_sheets
from carlier.common.tables.table import Table, as_table, with_settings
from carlier.errors import InputError

_Pick = Callable[[Source, list[Any]], Any]


def read_table(
    file: Any, schema: Schema, settings: Settings, pick: _Pick = lambda _source, values: values
) -> Table:
    """`pick` finds the rows among the values of a JSON file.

    `--columns` is meant for the instance. Its headers count here too, where the table has them.
    """
    if isinstance(file, Grid):
        grid = file
    elif frames.is_frame(file):
        grid = frames.from_frame(file)
    else:
        grid = _grid(file, schema, _without_positions(settings), pick)
    return table_in(grid, schema, settings)


def _without_positions(settings: Settings) -> Settings:
    own = Settings(**settings)
    own["columns"] = headers.by_header(settings.get("columns") or {})
    return own


def table_in(grid: Grid, schema: Schema, settings: Settings) -> Table:
    own = _without_positions(settings)
    titles = {each.place: each.title for each in grid.columns}
    fields = headers.named_columns(titles, schema, own["columns"] or {})
    own["columns"] = {titles[place]: field for place, field in fields.items()}
    return as_table(with_settings(grid, schema, own), schema, own)


def one_source(file: Any, settings: Settings) -> Source:
    """Decoded, unless it is a workbook."""
    source, *others = load(file)
    if others:
        raise InputError(f"{file}: holds several files. Unpack the one that is meant.")
    return source if source.is_zip else pasted.tidied(decoded(source, settings.get("encoding")))


def _grid(file: Any, schema: Schema, settings: Settings, pick: _Pick) -> Grid:
    if (source := one_source(file, settings)).is_zip:
        sheets = sorted(read_sheets(source), key=lambda sheet: sheet.is_hidden)
        found = [(own, sheet) for sheet in sheets if (own := sheet.heading(schema, settings))]
        heading, chosen = max(found, key=lambda each: each[0].is_complete, default=(None, None))
        left_out = [Part("sheet", sheet.title) for sheet in sheets if sheet is not chosen]
    else:
        if is_json(source):
            values = json_values(source)
            values = values[0] if len(values) == 1 and isinstance(values[0], list) else values
            return frames.from_records(source, pick(source, values))
        heading, left_out = delimited.heading(source, schema, settings), []
    if heading is None:
        raise source.error(f"no header row is found. Add one with {', '.join(schema.required)}.")
    grid = heading.read()
    return replace(grid, left_out=(*grid.left_out, *left_out))

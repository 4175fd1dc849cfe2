"""A file, a sheet or a frame, in each form in which a layout may look at it."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from carlier.common.tables import delimited, frames, headers
from carlier.common.tables.files import pasted
from carlier.common.tables.files.decoding import decoded
from carlier.common.tables.files.source import Source
from carlier.common.tables.grid import Grid, Heading
from carlier.common.tables.headers import Schema
from carlier.common.tables.layouts import documents, joining, ndarrays
from carlier.common.tables.layouts.arrays import Document
from carlier.common.tables.layouts.text import Text
from carlier.common.tables.settings import Settings
from carlier.common.tables.sheets import Sheet, read_sheets


@dataclass
class Contents:
    source: Source
    settings: Settings
    heading: Heading | None = None
    """If it could be a table."""
    has_lines: bool = False
    """Whether `text` could hold a layout of numbers."""
    documents: list[Document] = field(default_factory=list)
    sheets: list[Sheet] = field(default_factory=list)

    @cached_property
    def grid(self) -> Grid:
        assert self.heading is not None
        return self.heading.read()

    @cached_property
    def text(self) -> Text:
        return Text(self.source, self.settings.get("decimal"))


def of_file(source: Source, schema: Schema, settings: Settings) -> Contents:
    if source.is_npz or source.data.startswith(ndarrays.NPY):
        return Contents(source, settings, documents=ndarrays.from_numpy(source))
    if source.is_zip:
        return Contents(source, settings, sheets=read_sheets(source))
    source = pasted.tidied(decoded(source, settings.get("encoding")))
    if found := documents.from_text(source):
        grid = None if found[1:] else joining.rows_in(found[0], schema, settings)
        return (
            of_grid(grid, schema, settings) if grid else Contents(source, settings, documents=found)
        )
    heading = delimited.heading(source, schema, settings)
    # Under a complete header no layout of numbers could win, and a long text need not be scanned.
    is_sure = heading and heading.is_complete and heading.titles and not source.data[:1].isdigit()
    return Contents(source, settings, heading, has_lines=not is_sure)


def of_sheet(sheet: Sheet, schema: Schema, settings: Settings) -> Contents:
    heading = sheet.heading(schema, settings)
    if heading and heading.score:
        return Contents(sheet.source, settings, heading)
    return Contents(sheet.as_lines(), settings, heading, has_lines=True)


def of_frame(frame: Any, schema: Schema, settings: Settings) -> Contents:
    return of_grid(frames.from_frame(frame), schema, settings)


def of_grid(grid: Grid, schema: Schema, settings: Settings) -> Contents:
    titles = [each.title for each in grid.columns]
    score = headers.score(titles, schema, settings.get("columns") or {})
    return Contents(grid.source, settings, Heading(score, titles, lambda: grid))

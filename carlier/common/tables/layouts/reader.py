"""From a path or a frame to instances, by the layouts of either package."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import replace
from functools import partial
from typing import Any, Generic, NamedTuple, Protocol, TypeAlias, TypeVar

from carlier.common.tables import accounts, frames, headers
from carlier.common.tables.accounts import Part
from carlier.common.tables.calendars import Calendar, from_settings
from carlier.common.tables.files.source import Source, give_notes, load, notes_held, quoted
from carlier.common.tables.grid import Grid, is_numeric
from carlier.common.tables.headers import Schema
from carlier.common.tables.layouts import contents, joining
from carlier.common.tables.layouts.arrays import Arrays, Document
from carlier.common.tables.layouts.captions import from_captions
from carlier.common.tables.layouts.choice import Evidence, Proposal, Reading, choose, failure
from carlier.common.tables.layouts.contents import Contents
from carlier.common.tables.settings import Settings, check_settings
from carlier.common.tables.sheets import Sheet
from carlier.common.tables.table import with_settings
from carlier.common.words import listing
from carlier.errors import InputError


class _Named(Protocol):
    @property
    def name(self) -> str: ...


_Instance = TypeVar("_Instance", bound=_Named)
Layout: TypeAlias = Callable[[Contents], Iterable[Proposal]]
"""It proposes nothing for a file of another kind."""


class Reader(NamedTuple, Generic[_Instance]):
    formats: tuple[str, ...]
    tabular: tuple[str, ...]
    """The formats in which a table or named arrays may come."""
    schema: Schema
    from_grid: Callable[[Grid, Settings, str], Reading[_Instance]]
    """With a row for each job or operation. It takes the layout's name."""
    layouts: tuple[Layout, ...]
    """Beside such tables and named arrays, which both packages have."""
    sizes: Callable[[_Instance], Mapping[str, int]]
    """By "job", "machine" and "operation"."""
    prepare: Callable[[Arrays], None] = lambda _: None
    """Turns arrays that are peculiar to its problem into those of a table."""
    doubt: Callable[[_Instance], str | None] = lambda _: None
    """What to note about an instance, if the user has not said what it is."""
    refusal: Callable[[Any, Settings], str | None] = lambda _source, _settings: None
    """Why these settings ask for another problem."""
    joined: Callable[[Contents], Contents] = lambda file: file
    """A workbook whose sheets belong together, as one table."""

    def one(self, source: Any, settings: Settings) -> Reading[_Instance]:
        readings = self.all(source, settings)
        if len(readings) > 1:
            where = frames.SOURCE.where if frames.is_frame(source) else source
            raise InputError(
                f"{where}: holds {len(readings)} instances ({_names(readings)}). Pick one with "
                "--name (in Python, name=), or use read_all."
            )
        return readings[0]

    def all(self, source: Any, settings: Settings) -> list[Reading[_Instance]]:
        check_settings(settings, self.formats)
        is_frame, notes = frames.is_frame(source), list[str]()
        whole = frames.SOURCE if is_frame else Source(str(source), "")
        if refusal := self.refusal(None if is_frame else source, settings):
            raise whole.error(refusal)
        try:
            with notes_held() as notes:
                if is_frame:
                    readings = self._read(contents.of_frame(source, self.schema, settings))
                else:
                    files = (contents.of_file(f, self.schema, settings) for f in load(source))
                    readings = [each for file in files for each in self._read(file)]
                if len(readings) > 1 or not is_frame:
                    readings = _named(whole, readings, settings.get("name"))
            readings = [self._counted(whole, each) for each in readings]
            accounts.note_left_out(whole, [*{p: p for each in readings for p in each.left_out}])
        finally:
            give_notes(notes)
        doubts = () if settings.get("format") else (self.doubt(each.instance) for each in readings)
        for doubt in filter(None, dict.fromkeys(doubts)):
            whole.note(doubt)
        return readings

    def _counted(self, source: Source, reading: Reading[_Instance]) -> Reading[_Instance]:
        left_out = accounts.without_counts(reading.left_out, sizes := self.sizes(reading.instance))
        for part in left_out:
            if part.noun == "key" and part.size and part.size[0] == "job":
                raise source.error(
                    f"{quoted(part.name)} is {part.size[1]}: it states {part.size[1]} jobs, but "
                    f"holds {sizes['job']}. Correct one."
                )
        return reading._replace(left_out=left_out)

    def _read(self, file: Contents) -> list[Reading[_Instance]]:
        return choose(file.source, self._proposals(self.joined(file)))

    def _proposals(self, file: Contents) -> list[Proposal]:
        """At least one, if only to say what is wrong."""
        found, insisted = list[Proposal](), file.settings.get("format")
        for layout in (self._table, self._arrays, *self.layouts, self._sheets):
            try:
                found += layout(file)
            except InputError as error:
                found.append(failure(error, Evidence.NONE, tuple(set(self.formats) - {"table"})))
        found = [each for each in found if insisted is None or insisted in each.formats]
        message = f"--format {insisted} does not apply to this file. Leave it out."
        if insisted in (None, "table"):
            message = f"no header row is found. Add one with {', '.join(self.schema.required)}."
        return found or [failure(file.source.error(message), Evidence.NONE, self.formats)]

    def _table(self, file: Contents) -> Iterator[Proposal]:
        """A row for each job or operation; or, as textbooks print it, a column."""

        def read() -> list[Reading[_Instance]]:
            grid, layout = file.grid, "table"
            if not headers.is_complete([each.title for each in grid.columns], self.schema, named):
                sides = [grid.columns[0].title, *grid.columns[0].cells[:100]]
                if len(grid) < 100 and headers.is_complete(sides, self.schema, named):
                    grid, layout = grid.turned(), "table on its side"
            grid = with_settings(grid, self.schema, file.settings)
            return [self.from_grid(each, file.settings, layout) for each in _instances(grid)]

        if heading := file.heading:
            named, letters = file.settings.get("columns") or {}, headers.lettered(heading.titles)
            sure = ["" if at in letters else title for at, title in enumerate(heading.titles)]
            scores = [headers.score(each, self.schema, named) for each in (sure, heading.titles)]
            is_weak = not heading.titles or scores[0] < headers.COMPLETE < scores[1]
            evidence = Evidence.WEAK if is_weak else Evidence.NAMES
            yield Proposal(evidence if heading.is_complete else Evidence.HINT, read, self.tabular)

    def _arrays(self, file: Contents) -> Iterator[Proposal]:
        def read(document: Document) -> Reading[_Instance]:
            grid = joining.as_grid(document, self.schema, file.settings, self.prepare)
            return self.from_grid(grid, file.settings, document.layout)

        if found := file.documents or (file.has_lines and from_captions(file.text)):
            yield Proposal(Evidence.NAMES, lambda: list(map(read, found)), self.tabular)

    def _sheets(self, book: Contents) -> Iterator[Proposal]:
        """Each sheet with the headers is an instance. Hidden ones count if no other has numbers."""
        shown = [each for each in book.sheets if not each.is_hidden and _has_numbers(each)]
        offers = []
        for sheet in shown or book.sheets:
            own = contents.of_sheet(sheet, self.schema, book.settings)
            proposals = self._proposals(own)
            rank = max(each.evidence for each in proposals), own.heading.score if own.heading else 0
            offers.append((rank, sheet, own.heading and own.heading.titles, proposals))
        if not offers:
            return
        (evidence, _), _, titles, _ = max(offers, key=lambda offer: offer[0])
        chosen = [
            (sheet, proposals)
            for rank, sheet, own, proposals in offers
            if rank[0] == evidence and (evidence == Evidence.NAMES or own == titles)
        ]
        yield Proposal(evidence, partial(_of_sheets, book, chosen), self.formats)


def on_settings(
    source: Source,
    readings: list[Reading[_Instance]],
    settings: Settings,
    on_calendar: Callable[[_Instance, Calendar], _Instance],
) -> list[Reading[_Instance]]:
    """For the layouts of plain numbers, which have no calendar of their own."""
    if settings.get("dates") == "serial":
        raise source.error("--dates serial does not apply to this layout. Give a table.")
    if all(settings.get(option) is None for option in ("hours", "holidays", "breaks", "machines")):
        for option in filter(settings.get, ("unit", "dates", "due_at", "day")):
            flag = option.replace("_", "-")
            source.note(f"--{flag} changes nothing here: the layout has plain numbers only.")
        return readings
    calendar = from_settings(settings)
    with source.blamed():
        return [
            Reading(on_calendar(instance, calendar), layout, parts + calendar.left_out)
            for instance, layout, parts in readings
        ]


def _instances(grid: Grid) -> Iterator[Grid]:
    """A column "instance" parts the rows, unless it just names each of them."""
    column = next((c for c in grid.columns if c.title.lower() == "instance" and not c.field), None)
    rows: dict[str, list[int]] = {}
    for row, name in enumerate(column.cells if column else ()):
        rows.setdefault(name.strip(), []).append(row)
    if not 0 < len(rows) < len(grid) or "" in rows:
        yield grid
        return
    rest = replace(grid, columns=[each for each in grid.columns if each is not column])
    for name, own in rows.items():
        yield replace(rest.rows(own), source=grid.source._replace(name=name))


def _has_numbers(sheet: Sheet) -> bool:
    return any(is_numeric(cell) for _, cells in sheet.rows for cell in cells)


def other_sheets(book: Contents, used: list[Sheet]) -> tuple[Part, ...]:
    others = (sheet for sheet in book.sheets if all(sheet is not each for each in used))
    return tuple(Part("hidden " * sheet.is_hidden + "sheet", sheet.title) for sheet in others)


def _of_sheets(book: Contents, chosen: list[tuple[Sheet, list[Proposal]]]) -> list[Reading[Any]]:
    readings, others = [], other_sheets(book, [sheet for sheet, _ in chosen])
    for sheet, proposals in chosen:
        if sheet.is_hidden:
            sheet.source.note("this sheet is hidden, but no other holds a table.")
        for instance, layout, left_out in choose(sheet.source, proposals):
            named = instance.replace(name=sheet.title) if len(chosen) > 1 else instance
            readings.append(Reading(named, layout, left_out + others))
    return readings


def _named(source: Source, readings: list[Reading[Any]], name: str | None) -> list[Reading[Any]]:
    chosen = [each for each in readings if name in (None, each.instance.name)]
    chosen = chosen or [r for r in readings if r.instance.name.lower() == str(name).lower()]
    if not chosen:
        raise source.error(f"holds no {quoted(str(name))}. Choose from {_names(readings)}.")
    return chosen


def _names(readings: list[Reading[Any]]) -> str:
    return listing(readings, lambda each: each.instance.name)

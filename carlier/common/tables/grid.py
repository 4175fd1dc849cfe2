"""Columns of text under a header, whatever they came from, before any has been given a meaning."""

import re
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import chain, zip_longest
from math import isclose, nan
from typing import Literal, NamedTuple, TypeAlias

from carlier.common.tables import dates, headers
from carlier.common.tables.accounts import Part, remarks
from carlier.common.tables.files.source import MOST_ROWS, Source, quoted
from carlier.common.tables.headers import Schema
from carlier.common.words import narrow

Row: TypeAlias = tuple[int, list[str]]
"""A line or row number, and the cells there."""
Origin: TypeAlias = Literal["commas", "semicolons", "sheet", "records", "arrays"]

MOST_TITLE_ROWS = 100
TOTAL = re.compile(
    r"(.* )?((sub)?totals?|sum(me)?|all|load|average|mean|gesamt|\u03a3)( ?\(.*\)| time)?:?", re.I
)
_CLOCK_FORMAT = re.compile(r"[dmy./ -]*h+:mm(:ss)?|-|units?")
_ERROR_VALUE = re.compile(r"#(N/A|[A-Z][A-Z/0_]+[!?])")
_TIMES = Schema(("duration", "release", "due", "delivery", "deadline", "start", "end"), ())
_NAMES = Schema(("job", "machine"), ())


class Column(NamedTuple):
    title: str
    cells: list[str]
    place: int = 0
    """In the file, from 1."""
    field: str | None = None
    """What it is known to hold, whatever its title."""
    alias: str | None = None
    """What to take its title for."""
    is_hidden: bool = False
    sheet: str | None = None
    """The one from which it has been joined."""

    @property
    def header(self) -> str:
        return self.alias or self.title

    @property
    def name(self) -> str:
        return self.title or f"column {self.place}"


@dataclass(frozen=True)
class Grid:
    source: Source
    origin: Origin
    columns: list[Column]
    numbers: Sequence[int]
    """Each row's line or row number."""
    line: int = 0
    """The header's."""
    left_out: tuple[Part, ...] = ()
    """Of what stands around it."""
    is_turned: bool = False

    @property
    def nouns(self) -> tuple[str, str]:
        """What the file calls a row and a column."""
        if self.origin == "arrays":
            return "entry", "array"
        row = "line" if self.origin in ("commas", "semicolons") else "row"
        return ("column", "row") if self.is_turned else (row, "column")

    def __len__(self) -> int:
        return len(self.numbers)

    def rows(self, rows: Sequence[int]) -> "Grid":
        """With just these rows, which may repeat."""
        columns = [c._replace(cells=[c.cells[row] for row in rows]) for c in self.columns]
        return replace(self, columns=columns, numbers=[self.numbers[row] for row in rows])

    def with_field(self, at: int, field: str) -> "Grid":
        columns = [
            *self.columns[:at],
            self.columns[at]._replace(field=field),
            *self.columns[at + 1 :],
        ]
        return replace(self, columns=columns)

    def turned(self) -> "Grid":
        """With its first column as the header."""
        first, *others = self.columns
        columns = [Column(first.title, [each.title for each in others], 1)] + [
            Column(title.strip(), [each.cells[row] for each in others], row + 2)
            for row, title in enumerate(first.cells)
        ]
        alone = remarks(each.title for each in columns if not any(each.cells))
        numbers, left_out = [each.place for each in others], (*self.left_out, *alone)
        return replace(self, columns=columns, numbers=numbers, left_out=left_out, is_turned=True)

    def without_totals(self, places: Collection[int]) -> "Grid":
        """A row is a total if some cell has a word such as "total", and if in the columns at
        `places` it adds up all the rows above, or those since the previous total."""

        def says_so(row: int) -> bool:
            return any(TOTAL.fullmatch(each.cells[row].strip()[:200]) for each in self.columns)

        def is_mean(row: int) -> bool:
            return any(
                each.cells[row].strip().lower() in ("average", "mean") for each in self.columns
            )

        if len(self) < 2 or not says_so(-1):
            return self
        kept, since, columns = list[int](), 0, [self.columns[at].cells for at in places]
        for row in range(len(self)):
            if not says_so(row):
                kept.append(row)
            elif kept and any(
                all(adds_up([c[at] for at in kept[first:]], c[row], is_mean(row)) for c in columns)
                for first in (since, 0)
            ):
                self.source.note(f"took row {self.numbers[row]} for a total of those above it.")
                since = len(kept)
            else:
                self.source.note(f"row {self.numbers[row]} does not add up, so it is no total.")
                kept.append(row)
        return self.rows(kept)


class Heading(NamedTuple):
    """The likeliest header of a text or a sheet. The rows under it are read only on demand."""

    score: int
    titles: list[str]
    """Empty if the columns go by their positions."""
    read: Callable[[], Grid]

    @property
    def is_complete(self) -> bool:
        return self.score > headers.COMPLETE


def is_blank(cell: str) -> bool:
    return cell.strip().lower() in ("", "-", "none", "null", "inf")


def is_numeric(cell: str) -> bool:
    """Whether it begins as a number or a time would."""
    return bool(re.match(r"\s*[-+.]?\d", cell))


def counts_up(cells: Sequence[str]) -> bool:
    first = int(cells[0].strip() != "0") if cells else 0
    return len(cells) > 1 and all(c.strip() == str(at) for at, c in enumerate(cells, first))


def adds_up(cells: Sequence[str], total: str, is_mean: bool = False) -> bool:
    """With either decimal mark, or as clock times. An empty total contradicts nothing."""

    def amount(cell: str, thousands: str) -> float:
        cell = "".join(narrow(cell).split()) if not is_blank(cell) else "0"
        try:
            return float(cell.replace(thousands, "").replace(",", "."))
        except ValueError:
            return dates.clock_time(cell) or 0.0 if ":" in cell else nan

    if is_blank(total) or TOTAL.fullmatch(total.strip()) or total == headers.UNSAVED:
        return True
    count, slack = (max(len(cells), 1), 0.05) if is_mean else (1, 0)  # a mean is shown rounded
    sums = ((sum(amount(cell, mark) for cell in cells), amount(total, mark)) for mark in ",.")
    return any(isclose(whole / count, stated, abs_tol=slack) for whole, stated in sums)


def find_header(
    rows: Sequence[Row], score_of: Callable[[Sequence[str]], int], is_tidy: Callable[[int], bool]
) -> tuple[int, int] | None:
    """A score and the index of the likeliest header row; or of the top of a table on its side."""
    filled = [[cell.strip() for cell in row[:1000] if cell.strip()] for _, row in rows]
    sides = [
        own[0] if own[1:] and (is_numeric(own[-1]) or headers.field_of(own[0], _NAMES)) else ""
        for own in filled
    ]
    side_score, best = score_of(sides), None
    for at, own in enumerate(filled):
        numbers = [bool(re.fullmatch(r"[-+.,:/\d ]+", cell)) for cell in own[:2]]
        score = score_of(rows[at][1]) if own else 0
        has_corner = score > 0 and numbers == [False, True] and counts_up(own[1:])
        if any(numbers) and not (has_corner or (counts_up(own) and not rows[at][1][0].strip())):
            score = -1  # a header has numbers only to number its columns
        if score < headers.COMPLETE < side_score and len(own) > 1 and not all(numbers):
            first = score_of([own[0], *sides[at + 1 :]])
            score = headers.COMPLETE + 1 if first > headers.COMPLETE else score
        if score > (best[0] if best else -1) and (len(own) > 1 or score > 0) and is_tidy(at):
            best = score, at
    return best


def from_rows(source: Source, origin: Origin, header: Row, rows: Iterable[Row]) -> Grid:
    """Empty rows, comments and repeated headers are passed over, and so are empty columns."""
    line, given = header
    while len(given) > 1 and not given[-1].strip() and origin != "sheet":
        given = given[:-1]
    titles, rows = _with_units(given, iter(rows))
    width, corner, numbers, flat = len(given), given[0], list[int](), list[str]()
    for number, row in rows:
        if len(row) != width or row[0] < "$" or row[0] == corner:  # "#" and space are below "$"
            if _is_filler(source, origin, row, given):
                continue
            if "".join(row[width:]).strip():
                raise source.error(
                    f"this row has {len(row)} cells, but the header {width}. Put quotes around a "
                    "cell that holds the separator, or add a header.",
                    number,
                )
            row = (row + [""] * width)[:width]
        numbers.append(number)
        flat += row
    if not 0 < len(numbers) <= MOST_ROWS:
        raise source.error(f"{len(numbers)} rows follow the header. Give 1 to {MOST_ROWS:,}.")
    columns = [Column(title.strip(), flat[at::width], at + 1) for at, title in enumerate(titles)]
    filled = [each for each in columns if each.title or any(map(str.strip, each.cells))]
    return Grid(source, origin, filled, numbers, line)


def _with_units(header: list[str], rows: Iterator[Row]) -> tuple[list[str], Iterator[Row]]:
    """A row of units under the header becomes a part of it."""
    first = next((row for row in rows if "".join(row[1]).strip()), None)
    words = [cell.strip().strip("[]()").lower() for cell in first[1]] if first else []
    units = list(map(headers.unit_named, words))
    is_clock = [bool(_CLOCK_FORMAT.fullmatch(word)) for word in words]
    if any(units + is_clock) and not re.search(r"\d", "".join(words)):
        both = zip_longest(header, units[: len(header)])
        return [f"{title} ({unit})" if unit else title for title, unit in both], rows
    return header, chain([first] if first else [], rows)


def _is_filler(source: Source, origin: Origin, row: list[str], header: list[str]) -> bool:
    """An empty row, a repeated header or a comment. A job may be #1, but in text not # 1."""
    first, *rest = [cell.strip() for cell in row if cell.strip()] or [""]
    if not first or row[: len(header)] == header:
        return True
    lead = next((at for at, title in enumerate(header) if title.strip()), 0)
    if not first.startswith("#") or first not in map(str.strip, row[: lead + 1]):
        return False
    if origin == "records" or _ERROR_VALUE.fullmatch(first):
        return False
    if not any(map(is_numeric, rest)):
        return True
    is_time = headers.field_of(header[0], _TIMES) and first.strip("#")
    if is_time or (first.startswith("# ") and origin != "sheet"):
        source.note(f"took the row that starts with {quoted(first)} for a comment.")
        return True
    return False

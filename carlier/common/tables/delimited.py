"""Tables in text: CSV, TSV, and columns set off by spaces."""

import csv
import io
import re
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import islice
from typing import NamedTuple

from carlier.common.tables import headers
from carlier.common.tables.accounts import remarks
from carlier.common.tables.files.source import MOST_ROWS, Source
from carlier.common.tables.grid import (
    MOST_TITLE_ROWS,
    Grid,
    Heading,
    Origin,
    Row,
    find_header,
    from_rows,
    is_numeric,
)
from carlier.common.tables.headers import Schema
from carlier.common.tables.settings import Settings

_SEPARATOR_LINE = re.compile(r'\s*"?sep=(.)', re.IGNORECASE)
_SAMPLE = 2**18


class _Header(NamedTuple):
    score: int
    separator: str
    line: int
    titles: list[str]
    width: int = 0
    """If there is no header, and the rows begin at `line`: their number of cells."""


def heading(source: Source, schema: Schema, settings: Settings) -> Heading | None:
    """None unless the text looks like a table. Words between spaces need to name some field."""
    text = source.data[:_SAMPLE].decode(errors="ignore")
    lines = list(islice(io.StringIO(text, newline=""), MOST_TITLE_ROWS))
    declared = _SEPARATOR_LINE.match(text)
    separators = declared[1] if declared and declared[1] != '"' else ",;\t| \N{FULLWIDTH COMMA}"
    present = (each for each in separators if each in text or each in (separators[0], " "))
    found = filter(None, (_sniff(lines, separator, schema, settings) for separator in present))
    best = max(found, key=lambda header: header.score, default=None)
    if best is None or (best.separator == " " and not best.score):
        return None
    above = lines[bool(declared) : best.line - 1]
    return Heading(best.score, best.titles, partial(_read, source, best, above))


def _sniff(lines: list[str], separator: str, schema: Schema, settings: Settings) -> _Header | None:
    rows = [(at, _cells(line, separator)) for at, line in enumerate(lines, 1) if line.strip()]
    named = settings.get("columns") or {}
    score_of = partial(headers.score, schema=schema, named=named)

    if (last := headers.last_position(named)) and rows:
        width = len(rows[len(rows) // 2][1])
        line, first = next(row for row in rows if len(row[1]) == width)
        fields = headers.named_columns(dict(enumerate([""] * width, 1)), schema, named)
        key = next((place for place, field in fields.items() if field == "duration"), 1)
        if width >= last and is_numeric(first[key - 1]):
            return _Header(headers.COMPLETE + 1 + width, separator, line, [], width)

    def is_tidy(at: int) -> bool:
        """Prose and comments can hold the right words, but no row of their shape follows."""
        row, commented = rows[at][1], _is_comment(lines[rows[at][0] - 1])
        below = [cells for line, cells in rows[at + 1 :] if not _is_comment(lines[line - 1])]
        widths = [len(cells) for cells in below if "".join(cells).strip()][:5] or [len(row)]
        known = score_of(row) % headers.COMPLETE
        if separator == " " and not below:
            return False
        if separator == " " or commented:
            return widths[0] == len(row) > 1 and (2 * known > len(row) or not commented)
        return min(max(widths), len(row)) > 1 or widths[0] == len(row) == known

    best = find_header(rows, score_of, is_tidy)
    return None if best is None else _Header(best[0], separator, *rows[best[1]])


def _is_comment(line: str) -> bool:
    return line.lstrip().startswith("#")


def _cells(line: str, separator: str) -> list[str]:
    """Of a single line. A # before a header, as NumPy writes it, is dropped."""
    line = re.sub(r"^\s*# (?=\s*\w)", "", line)
    line = line.strip().replace("\t", " ") if separator == " " else line
    try:
        return next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    except csv.Error:
        return []


def _read(source: Source, header: _Header, above: list[str]) -> Grid:
    if max(source.data.count(b"\n"), source.data.count(b"\r")) > 2 * MOST_ROWS:
        raise source.error(f"over {MOST_ROWS:,} rows, the limit. Split it.")
    titles = headers.numbered(header.width) or header.titles
    origin: Origin = "semicolons" if header.separator == ";" else "commas"
    grid = from_rows(source, origin, (header.line, titles), _rows(source, header))
    count = above[0].strip() if len(above) == 1 and header.separator == " " else ""
    if re.fullmatch("[0-9]{1,9}", count) and int(count) != len(grid):
        raise source.error(f"this announces {count} rows, but {len(grid)} follow. Correct it.", 1)
    lines = (" ".join(_cells(line, header.separator)) for line in above if not _is_comment(line))
    return replace(grid, left_out=tuple(remarks(lines)))


def _lines(data: bytes) -> Iterator[str]:
    return io.TextIOWrapper(io.BytesIO(data), "utf-8", newline="")


def _rows(source: Source, header: _Header) -> Iterator[Row]:
    data, separator = source.data, header.separator
    if separator != " " and separator.isascii() and b'" ' in data:  # padding behind a quoted cell
        data = re.sub(rb'(?<!")" +(?=[%b\r\n]|\Z)' % re.escape(separator.encode()), b'"', data)
    if b'"' in data and b"#" in data:  # a quote in a comment must not open a cell
        data = re.sub(rb'(?m)^# [^"\r\n]*"[^"\r\n]*(?=[\r\n])', b"", data)
    above = header.line - bool(header.width)
    lines = islice(_lines(data), above, None)
    tidied = (line.strip().replace("\t", " ") for line in lines) if separator == " " else lines
    reader = csv.reader(tidied, delimiter=separator, skipinitialspace=True, strict=True)
    line = above + 1
    try:
        for row in reader:
            yield line, row
            line = above + 1 + reader.line_num
    except csv.Error as error:
        raise source.error(f"this is not proper CSV ({error}). Check its quotes.", line) from None


def from_the_top(source: Source) -> tuple[Origin, list[Row]]:
    """All rows, for a table whose header we cannot tell by its words, as in a matrix."""
    text = source.data[:_SAMPLE].decode(errors="ignore")
    declared, lines = _SEPARATOR_LINE.match(text), text.splitlines()[-MOST_TITLE_ROWS:]
    likely = (each for each in ";\t|," if 2 * sum(each in line for line in lines) > len(lines))
    separator = declared[1] if declared else next(likely, " ")
    rows = _rows(source, _Header(0, separator, int(bool(declared)), []))
    kept = [(line, row) for line, row in rows if "".join(row).strip() and not _is_comment(row[0])]
    return "semicolons" if separator == ";" else "commas", kept

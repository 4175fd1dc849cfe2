"""Write files whole or not at all, with users' text kept as text."""

import csv
import io
import json
import os
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from datetime import datetime, timedelta
from importlib import import_module
from itertools import count
from pathlib import Path
from typing import Any, TypeAlias

from carlier.common.tables.files import drafts
from carlier.common.tables.files.drafts import Draft
from carlier.common.tables.files.source import MOST_SHEET_ROWS, PathLike, quoted
from carlier.common.time.units import MAKESPAN
from carlier.common.words import printable
from carlier.errors import InputError, missing_extra

Rows: TypeAlias = list[dict[str, Any]]
TABLE_SUFFIXES = (".csv", ".tsv", ".json", ".xlsx")
PAGE_SUFFIXES = (".html", ".htm")
Sheets: TypeAlias = Callable[[], Iterable[tuple[str, Rows]]]
"""Gives further tables with their titles, if the format has room for them."""
_FORMULA = re.compile(r"'*[-=+@#\t\r]")
_HARMLESS = re.compile(r"-[\d:.]+")
_NO_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def check_targets(
    targets: Iterable[tuple[PathLike | None, Sequence[str]]], inputs: Iterable[str]
) -> None:
    """Each with the suffixes that it may have. No two may be one file."""
    seen, inputs = set[str](), list(inputs)
    for path, suffixes in targets:
        if path is not None:
            check_target(path, suffixes, inputs)
            if os.path.realpath(path) in seen:
                raise InputError(f"{path}: two outputs have this name. Give each its own.")
            seen.add(os.path.realpath(path))


def check_target(path: PathLike, suffixes: Sequence[str], inputs: Iterable[str] = ()) -> None:
    """Refuse what could not or should not be written, before any long work is done."""
    if "\0" in os.fspath(path):
        raise InputError(f"{path!r}: a file's name cannot hold NUL. Choose another.")
    target = Path(os.path.realpath(path))
    if any(_is_same(target, file) for file in inputs):
        raise InputError(f"{path}: this is an input, and would be lost. Choose another name.")
    check_suffix(path, suffixes)
    if os.path.isdir(target) or not os.path.isdir(target.parent):
        raise InputError(f"{path}: cannot be written. Name a file in a folder that exists.")
    with _writing(path):
        if target.is_file():
            target.open("r+b").close()  # it may be read-only, or open in another program
        if target.is_file() or not target.exists():
            drafts.clear(target.parent)
            Draft(target).discard()


def _is_same(target: Path, file: str) -> bool:
    try:
        return os.path.samestat(target.stat(), os.fstat(0) if file == "-" else os.stat(file))
    except (OSError, ValueError):
        return False


def check_suffix(path: PathLike, suffixes: Sequence[str]) -> None:
    suffix = Path(path).suffix.lower()
    if suffixes and suffix not in suffixes:
        raise InputError(f"{path}: the format is unknown. End the name in {', '.join(suffixes)}.")
    if suffixes and suffix == ".xlsx":
        _openpyxl(path)
    if suffixes and suffix in PAGE_SUFFIXES:
        page_libraries()


def check_fit(path: PathLike, names: Iterable[object], rows: int) -> None:
    """Refuse a table with these names and so many rows, if its format could not hold them."""
    suffix = Path(path).suffix.lower()
    if suffix == ".xlsx" and rows >= MOST_SHEET_ROWS:
        raise InputError(f"{path}: a sheet holds {MOST_SHEET_ROWS:,} rows at most. Write a .csv.")
    for name in names if suffix in (".csv", ".tsv") else ():
        if isinstance(name, str) and "\0" in name:
            raise InputError(f"{path}: text cannot hold the NUL in {quoted(name)}. Write a .json.")


@contextmanager
def _writing(path: PathLike) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(f"{path}: cannot be written ({cause}). Check the path.") from None


def write_bytes(path: PathLike, data: bytes) -> None:
    with _writing(path):
        if os.path.exists(path) and not os.path.isfile(path):  # a device or a pipe must stay one
            Path(path).write_bytes(data)
            return
        draft = Draft(Path(os.path.realpath(path)))
        try:
            draft.file.write(data)
            draft.file.flush()
            os.fsync(draft.file.fileno())
            draft.publish()
        finally:
            draft.discard()


def as_rows(columns: dict[str, Any]) -> Rows:
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


def write_json(path: PathLike, value: Any) -> None:
    write_bytes(path, (json.dumps(value, default=MAKESPAN.plain) + "\n").encode())


def write_table(path: PathLike, rows: Rows, more: Sheets = tuple) -> None:
    """The suffix chooses the format."""
    check_suffix(path, TABLE_SUFFIXES)
    suffix = Path(path).suffix.lower()
    check_fit(path, (cell for row in rows for cell in row.values()), len(rows))
    if suffix == ".json":
        write_json(path, rows)
    elif suffix == ".xlsx":
        with _writing(path):  # the library keeps its sheets in temporary files
            data = _workbook(path, [("table", rows), *more()])
        write_bytes(path, data)
    else:
        text = as_text(rows, "\t" if suffix == ".tsv" else ",")
        encoding = "utf-8" if text.isascii() else "utf-8-sig"  # Excel needs the mark to see UTF-8
        write_bytes(path, text.encode(encoding, "backslashreplace"))


def header_of(rows: Rows) -> list[str]:
    return list(dict.fromkeys(key for row in rows for key in row))


def _cells(rows: Rows) -> list[list[Any]]:
    header = header_of(rows) or ["job", "start", "end"]
    return [header, *([row.get(key) for key in header] for row in rows)]


def as_text(rows: Rows, separator: str = ",") -> str:
    file = io.StringIO()
    csv.writer(file, delimiter=separator).writerows(map(_inert, row) for row in _cells(rows))
    return file.getvalue()


def _inert(value: Any) -> Any:
    """A leading quote keeps a name from being taken for a formula or a comment."""
    if (
        isinstance(value, str)
        and _FORMULA.match(value.lstrip(" "))
        and not _HARMLESS.fullmatch(value)
    ):
        return "'" + value.lstrip(" ")
    return MAKESPAN.plain(value)


def page_libraries() -> tuple[Any, Any]:
    try:
        return import_module("jinja2"), import_module("plotly.offline")
    except ImportError:
        raise missing_extra("report", "a report") from None


def _openpyxl(path: PathLike) -> Any:
    try:
        import openpyxl
    except ImportError:
        raise missing_extra("xlsx", f"{path}: writing a workbook") from None
    return openpyxl


def _workbook(path: PathLike, tables: list[tuple[str, Rows]]) -> bytes:
    openpyxl, file = _openpyxl(path), io.BytesIO()
    book, titles = openpyxl.Workbook(write_only=True), {"history"}  # Excel keeps that name

    def as_cell(sheet: Any, value: Any) -> Any:
        if _fits_a_sheet(value):
            return value
        text = _NO_XML.sub(lambda match: ascii(match[0])[1:-1], str(MAKESPAN.plain(value)))
        cell = openpyxl.cell.WriteOnlyCell(sheet, text)
        cell.data_type, cell.quotePrefix = "s", bool(_FORMULA.match(text))  # never a formula
        return cell

    for title, rows in tables:
        sheet, cells = book.create_sheet(_new_title(title, titles)), _cells(rows)
        for at, column in enumerate(zip(*cells[:1000], strict=True), 1):
            width = max(len(str(value)) for value in column if value is not None) + 2
            sheet.column_dimensions[openpyxl.utils.get_column_letter(at)].width = min(width, 100)
        sheet.freeze_panes = "A2"
        for row in cells:
            sheet.append([as_cell(sheet, value) for value in row])
    book.save(file)
    return file.getvalue()


def _new_title(title: str, taken: set[str]) -> str:
    """A sheet's title is short, lacks some signs, and differs from the others in more than case."""
    stem = re.sub(r"[][:*?/\\]", " ", printable(title))[:26].strip(" '") or "sheet"
    names = (stem if number == 1 else f"{stem} ({number})" for number in count(1))
    taken.add((name := next(each for each in names if each.lower() not in taken)).lower())
    return name


def _fits_a_sheet(value: Any) -> bool:
    """Whether a typed cell would hold it exactly."""
    if isinstance(value, datetime):
        return value.tzinfo is None and value.year > 1900 and not value.microsecond
    if isinstance(value, timedelta):
        return value >= timedelta(0) and not value.microseconds
    return value is None or (isinstance(value, int | float) and abs(value) < 10**15)

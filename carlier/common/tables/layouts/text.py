"""A text as rows of numbers and words, on which the published layouts are read."""

import re
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np

from carlier.common.arrays import Ints
from carlier.common.tables import marks
from carlier.common.tables.files.source import Source, quoted
from carlier.common.tables.scan import MOST_DIGITS, NO_WORD, scanned
from carlier.common.time.quantity import Quantity, from_digits
from carlier.common.unmodelled import constraint_in
from carlier.common.words import narrow
from carlier.errors import InputError

_LINE = re.compile(rb"[^\r\n#]*")
_TOKEN = re.compile(r"[^\x00- ]+")
_NUMBER = re.compile(r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?")


def _spaced(source: Source, decimal: str | None) -> Source:
    """Rewrite numbers that a spreadsheet has saved, with commas or semicolons, the plain way."""
    if not (b"," in source.data or b";" in source.data or decimal == ","):
        return source
    text = re.sub(r"#.*|^sep=.$", "", re.sub(r"\r\n?", "\n", source.data.decode()), flags=re.M)
    if re.search(r"[^-+.,;\deE\s]", text):
        return source
    separator = ";" if ";" in text else "," if not re.search(r"\d[ \t]+[-+.\d]", text) else ", "

    def where(line: int) -> str:
        return f"{source.where}, line {line + 1}"

    if gap := re.search(rf"{separator[0]}[ \t]*{separator[0]}[ \t]*[-+.\d]", text):
        line = text.count("\n", 0, gap.start())
        raise InputError(f"{where(line)}: a cell is empty. Give every value.")
    text = marks.with_points(text.replace(separator, " "), decimal, set(), separator == ";", where)
    return source._replace(data=text.encode())


class Text:
    """The lines that hold more than space and comments. These *rows* count from 0."""

    def __init__(self, source: Source, decimal: str | None = None) -> None:
        if not source.data.isascii():
            source = source._replace(data=narrow(source.data.decode()).encode())
        self.source = source = _spaced(source, decimal)
        with source.blamed():
            self._rows, self._digits, self._places = scanned(source.data)
        if len(self._rows) == 0:
            raise source.error("the file is empty. It should hold an instance.")
        self.widths: Ints = self._rows["end"] - self._rows["first"]
        self.wordy: Ints = np.flatnonzero(self._rows["word"] != NO_WORD)
        """The rows that hold something other than numbers."""
        self.captions: Ints = np.flatnonzero(self._rows["word"] == 0)
        """Those that start with a word."""

    def __len__(self) -> int:
        return len(self._rows)

    def line(self, row: int) -> int:
        return int(self._rows["line"][row])

    def words(self, row: int) -> list[str]:
        match = _LINE.match(self.source.data, self._rows["offset"][row])
        assert match is not None
        return _TOKEN.findall(match[0].decode(errors="replace"))

    def phrase(self, row: int) -> str:
        """Its words, with one space between them."""
        return " ".join(self.words(row))

    def error(self, row: int, message: str) -> InputError:
        return self.source.error(message, self.line(row))

    def integers(self, first: int, end: int, step: int = 1) -> Ints:
        """Every `step`-th token of rows `first` to `end - 1`. They must be whole numbers."""
        digits, places = self._tokens(first, end)
        if places[::step].any():
            at = step * int((places[::step] != 0).argmax())
            raise self.error_at(first, at, self._fault(first, at))
        return digits[::step]

    def numbers(self, first: int, end: int) -> Quantity:
        """The tokens of those rows, which may be decimals."""
        digits, places = self._tokens(first, end)
        if places.min(initial=0) < 0:
            at = int(places.argmin())
            raise self.error_at(first, at, self._fault(first, at))
        return from_digits(digits, places, lambda at: str(self.error_at(first, at, "a time")))

    def _tokens(self, first: int, end: int) -> tuple[Ints, Any]:
        tokens = (
            slice(self._rows["first"][first], self._rows["end"][end - 1])
            if first < end
            else slice(0)
        )
        return self._digits[tokens], self._places[tokens]

    def below_captions(self, row: int) -> int:
        """The first row from this one on that starts with a number, or else the end."""
        while row < len(self) and self._rows["word"][row] == 0:
            row += 1
        return row

    def next_caption(self, row: int, rows: int = 1) -> int:
        """Where the run of numbers from this row on ends: at a row that starts with a word or,
        after at least so many `rows`, at a comment that names a constraint."""
        place = np.searchsorted(self.captions, row)
        end = int(self.captions[place]) if place < len(self.captions) else len(self)
        return min(end, next((at for at in self._telling if at >= row + rows), end))

    def caption(self, row: int, first: int = 0) -> str:
        """The words above a row, from `first` on; or else a comment that names a constraint."""
        is_worded = row > first and self._rows["word"][row - 1] == 0
        return self.phrase(row - 1) if is_worded else self._telling.get(row, "")

    @cached_property
    def comments(self) -> dict[int, str]:
        """By row: the comment that has a line to itself just above it."""
        data = self.source.data if b"#" in self.source.data else b""
        found = list(re.finditer(rb"(?:^|[\r\n])[ \t]*#+([^\r\n]*)", data))
        rows = np.searchsorted(self._rows["offset"], [each.end() for each in found]).tolist()
        return {
            r: each[1].decode(errors="replace").strip() for r, each in zip(rows, found, strict=True)
        }

    @cached_property
    def _telling(self) -> dict[int, str]:
        """By row: the comment above it, if that names a constraint and has no digits.

        A comment between the counts and the first job only describes the jobs, and is not listed.
        """
        least = self.below_captions(0) + 1
        return {
            row: comment
            for row, comment in self.comments.items()
            if least < row < len(self) and constraint_in(comment) and not re.search(r"\d", comment)
        }

    def sections(self) -> list[tuple[str, int, int]]:
        """Each row with words as a label, and the first and the end of the rows under it."""
        edges = pairwise([*self.wordy.tolist(), len(self)])
        return [(self.phrase(row), row + 1, end) for row, end in edges]

    def error_at(self, first: int, at: int, message: str) -> InputError:
        """An error about token `at`, counted from the start of row `first`."""
        return self.error(self._locate(first, at)[0], message)

    def check_lengths(self, first: int, times: Quantity, start: int = 0, step: int = 1) -> None:
        """Refuse a negative one among these tokens, counted from the start of row `first`."""
        negative = times.digits[start::step] < 0
        if negative.any():
            row, column = self._locate(first, start + step * int(negative.argmax()))
            word = self.words(row)[column]
            raise self.error(row, f"the length {word} is negative. Give 0 or more.")

    def _locate(self, first: int, at: int) -> tuple[int, int]:
        token = self._rows["first"][first] + at
        row = int(np.searchsorted(self._rows["end"], token, "right"))
        return row, int(token - self._rows["first"][row])

    def _fault(self, first: int, at: int) -> str:
        row, column = self._locate(first, at)
        word = self.words(row)[column]
        if self._places[self._rows["first"][first] + at] > 0:
            return f"{quoted(word)} is not a whole number, as a count or a machine must be."
        if _NUMBER.fullmatch(word):
            return f"{quoted(word)} has over {MOST_DIGITS} digits: sums could overflow. Rescale."
        return f"{quoted(word)} is not a number. Only numbers belong here; start a comment with #."

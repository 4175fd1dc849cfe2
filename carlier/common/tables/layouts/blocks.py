"""A text of numbers, cut into instances. Each row is in one, or in a section, or is prose."""

import re
from collections.abc import Callable, Iterator
from typing import NamedTuple, TypeAlias

from carlier.common.tables.accounts import Part, remarks
from carlier.common.tables.layouts.text import Text
from carlier.common.unmodelled import constraint_in
from carlier.errors import InputError

ORLIB_LABEL = re.compile(r"instance (\S+)", re.IGNORECASE)
COURSE_LABEL = re.compile(r"(data[.\w]*):?", re.IGNORECASE)
FLOW_ANSWER = re.compile(r"q?neh|johnson", re.IGNORECASE)
"""The labels of instances, and of answers for flow shops, at the Wrocław scheduling course."""

Extent: TypeAlias = Callable[[Text, int], int]
"""Where the instance ends whose counts are in this row. It refuses rows of another shape."""


class Section(NamedTuple):
    """Rows of numbers under a caption, after an instance."""

    caption: str
    first: int
    end: int

    def left_out(self) -> Part:
        return Part("section", self.caption.rstrip(": "))


class Block(NamedTuple):
    name: str
    header: int
    """The row of counts."""
    end: int
    sections: list[Section]
    left_out: list[Part]
    """Of the prose around it."""


def labels(text: Text, form: re.Pattern[str]) -> dict[int, str]:
    """By row: the name that a label of this form gives."""
    rows = text.captions[text.widths[text.captions] <= 2].tolist()
    matches = ((row, form.fullmatch(text.phrase(row))) for row in rows)
    return {row: match[1] for row, match in matches if match}


def split(text: Text, extent: Extent, form: re.Pattern[str] | None = None) -> list[Block]:
    """With a `form` of labels, an instance begins after each of those, and nowhere else."""
    names = labels(text, form) if form else {}
    row, blocks, titles = min(names, default=0), list[Block](), list[str]()
    stray = [text.phrase(at) for at in range(row) if text.widths[at] < 4 or at not in text.wordy]
    while row < len(text) or not blocks:
        first, row = row, text.below_captions(row)
        prose = [text.phrase(at) for at in range(first, row) if at not in names]
        own = [at for at in range(first, row) if at in names]
        if own[1:] or (row == len(text) and (own or not blocks)):
            message = "no jobs follow this label. Add them, or remove it."
            raise text.error([*own, 0][0], message if own else "there are no numbers here.")
        caption = text.caption(row, first)
        if own or not blocks or (not names and _begins(text, extent, row, caption)):
            titles.append(names[own[0]] if own else prose[-1].rstrip(":") if prose else "")
            blocks.append(Block("", row, extent(text, row), [], remarks([*stray, *prose])))
            row, stray = blocks[-1].end, []
        elif row < len(text):
            blocks[-1].left_out.extend(remarks(prose))
            blocks[-1].sections.append(section := _section(text, row, caption, blocks[-1]))
            row = section.end
        else:
            blocks[-1].left_out.extend(remarks(prose))
    return list(_with_names(text, blocks, titles, bool(names)))


def _begins(text: Text, extent: Extent, row: int, caption: str) -> bool:
    """Whether another instance begins in this row. Without a caption, one must."""
    if row == len(text) or constraint_in(caption):
        return False
    try:
        return bool(extent(text, row))
    except InputError:
        if not caption:
            raise
        return False


def _section(text: Text, first: int, caption: str, block: Block) -> Section:
    end = text.next_caption(first)
    is_alike = (text.widths[first:end] == text.widths[block.end - 1]).sum() > 1
    is_answer = caption.endswith(":") and text.widths[first] == 1 and end - first < 3
    if not caption or (is_alike and not is_answer and not constraint_in(caption)):
        raise text.error(
            first,
            f"these rows look like those under line {text.line(block.header)}, but are neither "
            "part of that instance nor another. Correct the counts, or remove them.",
        )
    return Section(caption, first, end)


def _with_names(
    text: Text, blocks: list[Block], titles: list[str], has_labels: bool
) -> Iterator[Block]:
    """Several go by their titles if those tell them apart, and else by number."""
    by_title = has_labels or (all(titles) and len(set(titles)) == len(titles) > 1)
    for number, (block, title) in enumerate(zip(blocks, titles, strict=True), 1):
        name = title if by_title else text.source.name + f"-{number}" * (len(blocks) > 1)
        parts = [part for part in block.left_out if part.name.rstrip(":") != name]
        yield block._replace(name=name, left_out=parts)


def counted_rows(text: Text, header: int) -> int:
    """The `Extent` of a layout that has the number of jobs, and then a row for each."""
    count = int(text.integers(header, header + 1, int(text.widths[header]))[0])
    end = text.next_caption(header + 1, count)
    if count < 1:
        raise text.error(header, f"the number of jobs is {count}. It must be at least 1.")
    wanted = header + 1 + count
    if wanted > end < len(text) and text.widths[end] == text.widths[end - 1] > 2:
        text.numbers(end, end + 1)  # a spoilt number at the start of a row
    if wanted > end or (wanted < end and text.widths[wanted] > max(text.widths[header], 2)):
        raise text.error(
            min(end - 1, wanted),
            f"line {text.line(header)} announces {count} jobs, but {end - header - 1} rows follow "
            f"it. Correct the count, or {'add the missing' if wanted > end else 'remove'} rows.",
        )
    return wanted

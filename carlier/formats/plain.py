"""The plain layout: the number of jobs, then a row `r p q` for each; or those rows alone.

A line of headers above the count, or `--columns`, can give the columns other meanings. At the
Wrocław scheduling course each instance stands under a label such as `data.000:`, with answers
under others (`carl:`, `schr:`). The course uses the same layout for other problems, and only the
answers tell them apart.
"""

import re
from collections.abc import Iterator

import numpy as np

from carlier.bounds import preemptive
from carlier.common.arrays import upto
from carlier.common.tables import headers
from carlier.common.tables.accounts import Part
from carlier.common.tables.grid import from_rows
from carlier.common.tables.layouts import blocks
from carlier.common.tables.layouts.blocks import COURSE_LABEL, FLOW_ANSWER, Block, Section
from carlier.common.tables.layouts.choice import Evidence, Proposal, Reading
from carlier.common.tables.layouts.contents import Contents
from carlier.common.tables.layouts.reader import on_settings
from carlier.common.tables.layouts.text import Text
from carlier.common.tables.settings import Settings
from carlier.common.tables.table import fields_in, with_settings
from carlier.errors import InputError
from carlier.formats import jobs
from carlier.heuristics import jackson
from carlier.instance import Instance, constraints_of
from carlier.schedule import Schedule


def layout(file: Contents) -> Iterator[Proposal]:
    if not file.has_lines:
        return
    text, settings = file.text, file.settings
    is_course = 0 in blocks.labels(text, COURSE_LABEL) and settings.get("format") != "plain"
    name, first = "course" if is_course else "plain", min(text.below_captions(0), len(text) - 1)
    if text.widths[first] > 2 and not is_course:
        # Without a count, a title cannot be told from a spoilt row.
        found = [Block(text.source.name, -1, len(text), [], [])]
    else:
        found = blocks.split(text, _extent, COURSE_LABEL if is_course else None)

    def read() -> list[Reading[Instance]]:
        readings = [_read(text, block, settings, name) for block in found]
        return on_settings(text.source, readings, settings, jobs.on_calendar)

    is_spoilt = any(block.header < row < block.end for block in found for row in text.wordy[:99])
    yield Proposal(Evidence.NONE if is_spoilt else Evidence.SHAPE, read, (name,))


def _extent(text: Text, header: int) -> int:
    if text.widths[header] > 2:
        raise text.error(header, "expected the number of jobs here, then rows of r p q.")
    text.numbers(header, header + 1)
    return blocks.counted_rows(text, header)


def _read(text: Text, block: Block, settings: Settings, layout: str) -> Reading[Instance]:
    first, end = block.header + 1, block.end
    text.numbers(first, end)
    titles, width = _titles(text, first, settings), text.widths[first]
    odd = text.widths[first:end] != len(titles or "rpq")
    if odd.any():
        row, expected = first + int(odd.argmax()), len(titles) if titles else "3: r p q"
        raise text.error(row, f"this row has {text.widths[row]} numbers. A job has {expected}.")
    if titles:
        instance, order, left_out = _by_titles(text, block, titles, settings)
    else:
        instance, order, left_out = _as_rpq(text, block), "r p q", ()
    parts = [*block.left_out, *left_out]
    for number in text.words(block.header)[1:] if first else ():
        # Some files keep the number of columns there, some the optimum, and some their machines.
        if number not in (str(width), str(settings.get("machines"))) and not _fits(
            instance, [number]
        ):
            parts.append(Part("number beside the count", number, ("machine", int(float(number)))))
            text.source.note(f"if {number} is a number of machines, give --machines {number}.")
    for section in block.sections:
        parts += _unless_answer(text, section, instance, settings)
    return Reading(instance, f"{layout} ({order})", tuple(parts))


def _titles(text: Text, first: int, settings: Settings) -> list[str] | None:
    """The headers, unless the columns are r p q."""
    width, top = int(text.widths[first]), text.below_captions(0)
    words = re.findall(r"[^\s,;]+", text.caption(top))
    found = headers.candidates(words, jobs.SCHEMA) if len(words) == width else {}
    if "duration" in found and found != {"release": [0], "duration": [1], "delivery": [2]}:
        return words
    return (words if found else headers.numbered(width)) if settings.get("columns") else None


def _by_titles(
    text: Text, block: Block, titles: list[str], settings: Settings
) -> Reading[Instance]:
    """In place of a layout's name, the reading has the fields in the order of their columns."""
    rows = ((text.line(row), text.words(row)) for row in range(block.header + 1, block.end))
    source, line = text.source._replace(name=block.name), text.line(block.header + 1)
    own = Settings(**settings)
    own["hours"] = own["holidays"] = own["breaks"] = None  # each layout of numbers adds them
    grid = with_settings(from_rows(source, "commas", (line, titles), rows), jobs.SCHEMA, own)
    places = fields_in(grid, jobs.SCHEMA)
    return jobs.read(grid, own, " ".join(sorted(places, key=places.__getitem__)))


def _as_rpq(text: Text, block: Block) -> Instance:
    first = block.header + 1
    values = text.numbers(first, block.end)
    text.check_lengths(first, values, 1, 3)
    columns = values.digits.reshape(-1, 3).T
    if len(columns[0]) > 3 and (columns[0] + columns[1] <= columns[2]).all() and columns[0].all():
        text.source.note(
            "the rows are read as r p q, but the last column could be dates to keep. If so, give "
            "--columns, as in duration=1,release=2,deadline=3."
        )
    with text.source.blamed(text.line(first + int(abs(values.digits).argmax()) // 3)):
        return Instance(*(values.take(slice(at, None, 3)) for at in range(3)), name=block.name)


def _unless_answer(
    text: Text, section: Section, instance: Instance, settings: Settings
) -> list[Part]:
    """A section is left out, unless it is an answer that fits the instance."""
    caption, first, end = section
    if FLOW_ANSWER.match(caption) and not settings.get("columns"):
        raise text.error(
            first - 1, "this answer is for a flow shop, not r p q. Give it to jobshop."
        )
    is_answer = text.widths[first] == 1 and not section.left_out().kind
    if is_answer and _fits(instance, [w for row in range(first, end) for w in text.words(row)]):
        return []
    if is_answer and not settings.get("columns"):
        text.source.note(
            f"the answer {text.words(first)[0]} on line {text.line(first)} does not fit rows of "
            "r p q, as which they are read. If they are p w d, use jobshop solve --objective "
            "tardiness. For another order, give --columns, as in duration=1,release=2,due=3."
        )
    return [section.left_out()]


def _fits(instance: Instance, answer: list[str]) -> bool:
    """An answer is an objective, and perhaps an order."""
    if not all(re.fullmatch(r"[0-9]{1,18}", word) for word in answer) or constraints_of(instance):
        return False
    stated, order = int(answer[0]), np.array(answer[1:], np.int64)
    order -= order.min(initial=1)
    if instance.ticks.units.tick or instance.machines > 1:
        return False
    if np.array_equal(np.sort(order), upto(len(instance))):
        return bool(Schedule(instance, order).objective == stated)
    return not len(order) and bool(
        preemptive(instance).objective <= stated <= 2 * jackson(instance).objective
    )


def write(instance: Instance) -> str:
    units = instance.ticks.units
    if (
        units.lateness
        or units.tick
        or instance.names
        or constraints_of(instance)
        or instance.machines > 1
    ):
        raise InputError(
            "the plain layout has no due dates, deadlines, breaks, precedences, clock times, "
            "names or machines. Write a .csv."
        )
    columns = [each.tolist() for each in (instance.release, instance.processing, instance.delivery)]
    return "\n".join([str(len(instance)), *map("{} {} {}".format, *columns), ""])

"""The published layouts of numbers, and what speaks for each in a text."""

import re
from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

from carlier import InputError
from carlier.common.tables.accounts import Part, remarks
from carlier.common.tables.layouts import blocks
from carlier.common.tables.layouts.blocks import COURSE_LABEL, FLOW_ANSWER, ORLIB_LABEL, Block
from carlier.common.tables.layouts.choice import Evidence, Proposal, Reading, failure
from carlier.common.tables.layouts.contents import Contents
from carlier.common.tables.layouts.reader import on_settings
from carlier.common.tables.layouts.text import Text
from jobshop.formats import (
    flexible,
    operations,
    plain,
    progress,
    sections,
    setup_texts,
    setups,
    sums,
    taillard,
)
from jobshop.instance import Instance
from jobshop.relaxation import polynomial_bounds


class _Layout(NamedTuple):
    meaning: str
    extent: blocks.Extent
    read: Callable[[Text, Block], Instance | Reading[Instance]]


_LAYOUTS = {
    "plain": _Layout("routes", plain.extent, plain.read),
    "flexible": _Layout("a flexible shop", flexible.extent, flexible.read),
    "singer-pinedo": _Layout(
        "routes behind dates",
        plain.dated_extent,
        partial(
            plain.read_dated, fields=("release", "due", "weight", "count"), layout="singer-pinedo"
        ),
    ),
    "tardiness": _Layout(
        "routes behind due dates and weights",
        plain.tardiness_extent,
        partial(plain.read_dated, fields=("due", "weight"), layout="tardiness"),
    ),
    "brucker-thiele": _Layout("routes and setups", setup_texts.extent, setup_texts.read),
    "taillard": _Layout("a job shop", taillard.extent, taillard.read),
    "flowshop": _Layout("a flow shop with a row for each machine", *taillard.BY_MACHINE),
    "flowshop-by-job": _Layout("a flow shop with a row for each job", *taillard.BY_JOB),
    "openshop": _Layout("an open shop", taillard.open_extent, taillard.read_open),
    "unrelated": _Layout("unrelated machines", flexible.unrelated_extent, flexible.read_unrelated),
}


def layouts(file: Contents) -> Iterator[Proposal]:
    if not file.has_lines:
        return
    text, insisted = file.text, file.settings.get("format")
    is_course = 0 in blocks.labels(text, COURSE_LABEL)
    form = COURSE_LABEL if is_course else ORLIB_LABEL if blocks.labels(text, ORLIB_LABEL) else None
    if insisted == "orlib" and form is not ORLIB_LABEL:
        raise text.error(0, 'no line says "instance NAME". Leave out --format.')
    for name, layout in _LAYOUTS.items():
        formats = (name, "orlib") if name == "plain" and form is ORLIB_LABEL else (name,)
        if insisted not in (None, *formats):
            continue
        try:
            found = blocks.split(text, layout.extent, form)
        except InputError as error:
            yield failure(error, _by_captions(text, name), formats)
            continue
        if is_course and len(text.wordy) == 1:
            found = [found[0]._replace(name=text.source.name)]
        if weight := (Evidence.SHAPE, True) if insisted else _weight(text, name, found[0]):
            read = partial(_read, file, found, layout, formats[-1])
            yield Proposal(weight[0], read, formats, layout.meaning, weight[1])


def _by_captions(text: Text, name: str) -> Evidence:
    """For a layout whose shape the rows lack."""
    captions = taillard.captions(text)
    if name == "taillard" and {"duration", "machine"} <= captions.keys():
        return Evidence.NAMES
    return Evidence.HINT if name == "flowshop" and "duration" in captions else Evidence.NONE


def _weight(text: Text, name: str, block: Block) -> tuple[Evidence, bool] | None:
    """For a layout whose shape the rows have: its evidence, and whether it is usual. Or None."""
    counts, captions = text.words(block.header), taillard.captions(text)
    has_matrices = name in ("taillard", "openshop") and taillard.has_machines(text, block.header)
    if name == "flexible":
        has_choice = flexible.has_choice(text, block)
        is_classic = plain.is_classic(text, block)  # which is no accident
        return None if is_classic else (Evidence.NAMES if has_choice else Evidence.SHAPE, True)
    if name == "unrelated" and text.widths[text.below_captions(block.header + 1)] != float(
        counts[1]
    ):
        return None  # pairs are routes, unless the user says otherwise
    if name == "tardiness":  # as routes, its due dates would be machines
        is_told = text.numbers(block.header + 1, block.header + 2).objects()[0] > float(counts[1])
        return (Evidence.SHAPE, is_told) if plain.visits_each_machine(text, block) else None
    if name == "brucker-thiele":  # so many widths that fit are no accident
        return (Evidence.NAMES, True) if block.end - block.header > 4 else None
    if name == "flowshop":
        return _as_flow_shop(text, block)
    if name == "flowshop-by-job" and any(FLOW_ANSWER.match(s.caption) for s in block.sections):
        return Evidence.NAMES, True
    if name == "taillard" and not (has_matrices or "machine" in captions):
        return None
    if has_matrices or name == "taillard":  # Taillard wrote job shops and open shops alike
        if captions.get("duration") == "times":
            return (Evidence.NAMES, True) if name == "taillard" else None
        is_open = len(counts) == 6 and _is_too_quick(text, block, counts[4])
        return Evidence.NAMES, is_open == (name == "openshop")
    return Evidence.SHAPE, name == "plain"


def _as_flow_shop(text: Text, block: Block) -> tuple[Evidence, bool] | None:
    jobs, machines, *others = text.words(block.header)
    first = text.below_captions(block.header + 1)
    if len(others) > 2:  # a seed and bounds, as Taillard has them
        return Evidence.NAMES, True
    values = text.numbers(first, block.end)
    as_machines = values.digits[::2] / 10**values.places
    is_even = text.widths[first] % 2 == 0 and first == block.header + 1 and not others
    if not is_even or (as_machines > float(machines)).mean() > 0.5:
        return Evidence.SHAPE, not (jobs == machines == "2" and is_even)
    if jobs != machines:  # more likely routes, of which some are missing
        return None
    could_be_either = as_machines.max() <= float(machines) and values.digits.min() > 0
    return Evidence.SHAPE, bool(jobs != "2" and could_be_either)


def _is_too_quick(text: Text, block: Block, makespan: str) -> bool:
    """Whether no job shop could have the makespan that the file states."""
    bound = polynomial_bounds(taillard.read(text, block)).preemptive
    return makespan.isdecimal() and 0 < int(makespan) < bound


def _read(
    file: Contents, found: list[Block], layout: _Layout, name: str
) -> list[Reading[Instance]]:
    text, readings = file.text, []
    if file.settings.get("columns"):
        raise text.error(0, "--columns does not apply to this layout. Leave it out.")
    objective = file.settings.get("objective")
    objective = objective or ("tardiness" if file.settings.get("format") == "tardiness" else None)
    for block in found:
        own = layout.read(text, block)
        shop, name, left_out = own if isinstance(own, Reading) else (own, name, ())
        inner = (row for row in text.captions[:999].tolist() if block.header < row < block.end)
        parts = [*block.left_out, *left_out, *remarks(map(text.phrase, inner))]
        parts += _beside_counts(text, block, shop)
        has_setups = len(found) == 1 and any(label == "SSD" for label, *_ in text.sections()[:9])
        for section in block.sections:
            if not (has_setups and setup_texts.SECTION.fullmatch(section.caption)):
                shop, rest = sections.applied(shop, text, section, objective is not None)
                parts += rest
        shop = setup_texts.with_section(shop, text) if has_setups else shop
        reading = setups.on_numbers(Reading(shop, name, tuple(parts)), file.settings, text.source)
        reading = progress.on_numbers(reading, file.settings, text.source)
        readings.append(sums.with_objective(reading, objective, text.source))
    return on_settings(text.source, readings, file.settings, operations.on_calendar)


def _beside_counts(text: Text, block: Block, shop: Instance) -> list[Part]:
    """Taillard has seeds and bounds there. Others count the choices, or the operations."""
    others = text.words(block.header)[2:]
    known = re.compile(rf"1(\.0*)?|{shop.operation_count}")
    is_mean = (
        shop.flexible
        and len(others) == 1
        and 1 <= float(others[0]) <= float(text.words(block.header)[1])
    )
    if len(others) in (3, 4) or shop.setups or is_mean or all(map(known.fullmatch, others)):
        return []
    return [Part("number beside the counts", " ".join(others))]

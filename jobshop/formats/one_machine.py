"""Jobs without a machine, which are a shop of one: as a table, or as rows of numbers.

The rows are OR-Library's for weighted tardiness: a duration, a weight and a due date.
"""

from collections.abc import Iterator
from dataclasses import replace

from carlier.common.tables import headers
from carlier.common.tables.accounts import Part
from carlier.common.tables.grid import Column, Grid, from_rows
from carlier.common.tables.headers import Schema
from carlier.common.tables.layouts import blocks
from carlier.common.tables.layouts.blocks import COURSE_LABEL, Block, Section
from carlier.common.tables.layouts.choice import Evidence, Proposal, Reading
from carlier.common.tables.layouts.contents import Contents
from carlier.common.tables.layouts.text import Text
from carlier.common.tables.settings import Settings
from carlier.common.tables.table import fields_in, with_settings
from jobshop.formats import operations
from jobshop.instance import Instance
from jobshop.schedule import Schedule

_FORMAT = "one-machine-tardiness"
_WITH_DELIVERY = Schema((*operations.SCHEMA.fields, "delivery"), ())


def layouts(file: Contents) -> Iterator[Proposal]:
    settings = file.settings
    if file.has_lines and (found := _blocks(file.text)):
        is_told = any(settings.get(option) for option in ("objective", "columns", "format"))
        yield Proposal(
            Evidence.SHAPE if is_told else Evidence.HINT,
            lambda: [_of_numbers(file.text, block, settings, is_told) for block in found],
            (_FORMAT,),
            "one machine",
        )
    elif file.heading and file.heading.titles:
        grid = with_settings(file.grid, operations.SCHEMA, settings)
        if has_one_machine(grid):
            layout = "table for one machine"
            yield Proposal(
                Evidence.WEAK, lambda: [operations.read(on_one_machine(grid), settings, layout)]
            )


def has_one_machine(grid: Grid) -> bool:
    """Jobs with several rows more likely have machines under a header that we do not know."""
    found = fields_in(grid, operations.SCHEMA)
    names = [c for at in found.get("job", ()) for c in grid.columns[at].cells if c.strip()]
    return "duration" in found and "machine" not in found and len(set(names)) == len(names)


def on_one_machine(grid: Grid) -> Grid:
    """A delivery time is the lag after a job's one operation."""
    found = fields_in(grid, _WITH_DELIVERY)
    if "delivery" in found and "lag" not in found:
        grid = grid.with_field(found["delivery"][0], "lag")
    if "index" not in found:
        grid = grid.without_totals(found["duration"][:1])
    columns = [Column("machine", ["0"] * len(grid), field="machine")]
    columns += [Column("job", list(map(str, range(len(grid)))), field="job")] * ("job" not in found)
    return replace(grid, columns=grid.columns + columns)


def _blocks(text: Text) -> list[Block]:
    """A number alone, and so many rows of one width."""
    first = text.below_captions(0)
    if first + 1 >= len(text) or text.widths[first] > 1 or text.widths[first + 1] < 2:
        return []
    form = COURSE_LABEL if 0 in blocks.labels(text, COURSE_LABEL) else None
    return blocks.split(text, blocks.counted_rows, form)


def _of_numbers(text: Text, block: Block, settings: Settings, is_told: bool) -> Reading[Instance]:
    first, width, own = block.header + 1, int(text.widths[block.header + 1]), Settings(**settings)
    if not is_told:
        raise text.error(
            block.header,
            "this looks like one machine. For rows of r p q, use carlier. For rows of duration, "
            "weight and due date, give --objective; for others, --columns too.",
        )
    for row in range(first, block.end):
        if text.widths[row] != width or (width != 3 and not settings.get("columns")):
            raise text.error(row, f"this row has {text.widths[row]} numbers. Give --columns.")
    text.numbers(first, block.end)
    titles = headers.numbered(width) if settings.get("columns") else ["duration", "weight", "due"]
    if not (settings.get("columns") or settings.get("format")):
        text.source.note(
            "the rows are read as duration, weight and due date. If not, give --columns."
        )
    own["objective"] = settings.get("objective") or (
        "tardiness" if settings.get("format") else None
    )
    rows = ((text.line(row), text.words(row)) for row in range(first, block.end))
    grid = from_rows(text.source._replace(name=block.name), "commas", (0, titles), rows)
    grid = with_settings(grid, operations.SCHEMA, own)
    if not has_one_machine(grid):
        raise text.error(first, "--columns must name the duration, and no machine.")
    shop, layout, left_out = operations.read(on_one_machine(grid), own, _FORMAT)
    parts = [part for section in block.sections for part in _unless_answer(text, section, shop)]
    return Reading(shop, layout, (*block.left_out, *left_out, *parts))


def _unless_answer(text: Text, section: Section, shop: Instance) -> list[Part]:
    """An answer is an objective, and an order of the jobs from 1 that has it."""
    stated, *order = (word for row in range(*section[1:]) for word in text.words(row))
    if sorted(order) == sorted(map(str, range(1, len(shop) + 1))) and shop.deadline is None:
        schedule = Schedule.from_orders(shop, {0: [(int(job) - 1, 0) for job in order]})
        if str(schedule.objective) == stated:
            return []
    return [section.left_out()]

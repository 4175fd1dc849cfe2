"""Hours by machine in a table, and the work that may not pause."""

from collections.abc import Hashable
from dataclasses import replace
from typing import Any

from carlier import InputError
from carlier.common.tables.calendars import are_amounts
from carlier.common.tables.files.output import Rows
from carlier.common.tables.files.source import notes_held, quoted
from carlier.common.tables.grid import is_blank
from carlier.common.tables.table import Table
from carlier.common.time.hours import parse_closures, parse_hours
from carlier.common.words import listing, plain_form
from jobshop.formats import choices
from jobshop.instance import Instance

OWN, MAY_PAUSE = FIELDS = "own hours", "may pause"
_TITLE = "hours by machine"
_FLAGS = dict.fromkeys(("yes", "y", "true", "1"), True) | dict.fromkeys(
    ("no", "n", "false", "0"), False
)


def split(table: Table) -> tuple[Table, dict[str, str]]:
    """The table, and each machine's own hours by its name. One text for all stays in the table."""
    texts = {cell.strip() for cell in table.cells.get("hours", ())} - {""}
    if table.take(OWN) and texts:
        both = " and ".join(quoted(table.titles[field]) for field in ("hours", OWN))
        raise table.source.error(f"the columns {both} both have hours. Keep one.")
    if len(texts) > 1 and not are_amounts(texts):
        cells = {OWN if field == "hours" else field: own for field, own in table.cells.items()}
        table = replace(table, cells=cells, titles=table.titles | {OWN: table.titles["hours"]})
    elif len(texts) == 1 and not are_amounts(texts) and not table.settings.get("hours"):
        _note_machines_without(table)
    if OWN not in table.cells:
        return table, {}
    found = _by_machine(table)
    if found and table.settings.get("hours"):
        table.source.note("the hours given take the place of each machine's own.")
        return table, {}
    return table, found


def _note_machines_without(table: Table) -> None:
    """A text on the first row alone is how we write it for all."""
    machines, cells = table.names("machine"), table.cells["hours"]
    named = {machine for machine, cell in zip(machines, cells, strict=True) if cell.strip()}
    others = [each for each in dict.fromkeys(machines) if each and each not in named]
    if others and any(map(str.strip, cells[1:])):
        table.source.note(
            f"the one text in column {quoted(table.titles['hours'])} holds for all machines, "
            f"{listing(others, quoted)} too. If those are always open, head it {quoted(_TITLE)}."
        )


def _by_machine(table: Table) -> dict[str, str]:
    with notes_held():
        table = choices.with_a_row_for_each(table)[0]
    found, seen = dict[str, tuple[str, Any]](), set[tuple[str, str]]()
    for row, pair in enumerate(zip(table.names("machine"), table.names(OWN), strict=True)):
        machine, text = pair
        if text and pair not in seen:
            seen.add(pair)
            try:
                hours = parse_closures(text) or parse_hours(text)
            except InputError as error:
                raise table.error(OWN, row, f"for machine {quoted(machine)}, {error}") from None
            if not machine:
                raise table.error(OWN, row, "these hours are of which machine? Name it.")
            if (first := found.setdefault(plain_form(machine), (text, hours)))[1] != hours:
                message = (
                    f"machine {quoted(machine)} has two different hours: also {quoted(first[0])}."
                )
                raise table.error(OWN, row, f"{message} Give it one text.")
    return {machine: text for machine, (text, _) in found.items()}


def may_pause(steps: Table, route: list[int]) -> dict[int, bool]:
    """By the operations that say. `steps` has a row for each, and `route` their order."""
    cells, found = steps.cells.get(MAY_PAUSE, ()), dict[int, bool]()
    for at, row in enumerate(route if cells else ()):
        if not is_blank(cells[row]):
            if (flag := _FLAGS.get(cells[row].strip().lower().removesuffix(".0"))) is None:
                raise steps.error(MAY_PAUSE, row, f"{quoted(cells[row])} is neither yes nor no.")
            found[at] = flag
    return found


def add_to(rows: Rows, instance: Instance) -> None:
    """For writing. Each row is about one machine."""
    hours: dict[Hashable, str] = instance.hours if isinstance(instance.hours, dict) else {}
    for row in rows:
        row |= {_TITLE: hours[row["machine"]]} if row["machine"] in hours else {}

"""A choice of machines in a table: several machines in one cell, or several rows for one step."""

import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from carlier.common.arrays import Ints, upto
from carlier.common.tables.files.source import quoted
from carlier.common.tables.grid import is_blank
from carlier.common.tables.table import Table
from carlier.common.unmodelled import words_of
from carlier.common.words import plain_form

WHOLE = re.compile(r"([0-9]{1,15})(?:[.,]0*)?")
_NUMBERED = re.compile(r"\[?[\w-]*\d( ?([,;|]|or) ?[\w-]*\d)+\]?|([^\W\d][\w-]*?)\d+( ?/ ?\3\d+)+")
_SURE_SIGN = re.compile(r"[;|]| or |^\[.*,.*\]$")
_OF_AN_OPTION = re.compile(r"option|altern|\balt\b|mode|machine|resource|cost|rate|prefer|speed")
_NESTED = "[...]"
_OWN = ("machine", "duration", "duration unit", "capacity", "own hours")
"""The fields in which the options of one operation may differ."""


def lists_among(names: Iterable[str]) -> dict[str, list[str]]:
    """The names that list machines: numbered ones, or ones that stand in other cells too."""
    parts = {name: _parts(name) for name in names}
    alone = {name for name, own in parts.items() if len(own) < 2}
    uses = Counter(part for own in parts.values() for part in set(own))
    lists = {
        name: own
        for name, own in parts.items()
        if len(own) > 1
        and not WHOLE.fullmatch(name)
        and (
            _NUMBERED.fullmatch(name)
            or (_SURE_SIGN.search(name) and any(uses[part] > 1 for part in own))
        )
    }
    known = alone.union(*lists.values())
    return lists | {name: own for name, own in parts.items() if own[1:] and known.issuperset(own)}


def _parts(name: str) -> list[str]:
    inner = name[1:-1] if name[:1] + name[-1:] == "[]" else name
    sign = r"[;|]| or " if re.search(r"[;|]| or ", inner) else r"[,/]|(?<=\d)or(?=[\w-]*\d)"
    return [part.strip() for part in re.split(sign, inner)]


def with_a_row_for_each(table: Table) -> tuple[Table, Ints]:
    """A row for each machine of a list; and by new row, the old one."""
    names = list(dict.fromkeys(cells := table.names("machine")))
    if _NESTED in names:
        message = "this cell holds more than a list of machines. Give a row for each machine."
        raise table.error("machine", cells.index(_NESTED), message)
    lists = lists_among(names)
    for name in [name for name in names if name not in lists and _SURE_SIGN.search(name)][:1]:
        table.source.note(
            f"{quoted(name)} is taken for one machine. For a choice, give each a row of its own."
        )
    if not lists:
        return table, upto(len(table))
    for name in [name for name in lists if not _SURE_SIGN.search(name)][:1]:
        table.source.note(f"{quoted(name)} is read as a choice among {', '.join(lists[name])}.")
    for row, cell in enumerate(cells):
        if cell in lists and not is_blank(table.cells.get("capacity", [""] * (row + 1))[row]):
            message = "this count is for which of the machines? Give each a row of its own."
            raise table.error("capacity", row, message)
    own = [
        list(dict.fromkeys(lists[name])) if name in lists else [cell]
        for name, cell in zip(cells, table.cells["machine"], strict=True)
    ]
    rows = np.repeat(upto(len(own)), list(map(len, own)))
    machines = [machine for each in own for machine in each]
    return table.only(rows.tolist()).with_column("machine", machines), rows


def operations_of(table: Table, job: Ints, position: Ints | None, listed: Ints) -> Ints:
    """By row: its operation, counted as they appear. `listed` has the rows that they came from."""
    step = listed
    if table.settings.get("format") == "unrelated":
        step = job
    elif position is not None:
        order = np.lexsort((position, job))
        is_new = (np.diff(job[order]) != 0) | (np.diff(position[order]) != 0)
        if (~is_new & (np.diff(listed[order]) != 0)).any():
            table.source.note(
                "rows with the same job and position are read as a choice of machines."
            )
        step = listed if is_new.all() else np.r_[0, np.cumsum(is_new)][np.argsort(order)]
    if step is listed:
        return listed
    _, firsts, owner = np.unique(step, return_index=True, return_inverse=True)
    return np.argsort(np.argsort(firsts))[owner]


def with_options_alike(table: Table, owner: Ints) -> Table:
    """What one option of an operation states, all its rows now do."""
    seen, cells = set[tuple[int, str]](), dict(table.cells)
    for row, key in enumerate(
        zip(owner.tolist(), map(plain_form, table.names("machine")), strict=True)
    ):
        if key in seen:
            message = "this operation names the machine twice. Renumber or remove one of its rows."
            raise table.error("machine", row, message)
        seen.add(key)
    _refuse_other_differences(table, owner)
    for field in [field for field in cells if field not in (*_OWN, "position", "job")]:
        stated = dict[int, str]()
        for row, (at, cell) in enumerate(zip(owner.tolist(), cells[field], strict=True)):
            if not is_blank(cell) and stated.setdefault(at, cell).strip() != cell.strip():
                message = "another option of this operation differs here. Give all the same."
                raise table.error(field, row, message)
        cells[field] = [stated.get(at, "") for at in owner.tolist()]
    return replace(table, cells=cells)


def _refuse_other_differences(table: Table, owner: Ints) -> None:
    """Rows that differ in an item, say, are not the options of one operation."""
    for column in table.unused:
        stated = [(row, cell) for row, cell in enumerate(column.cells) if not is_blank(cell)]
        if len({(owner[row], cell) for row, cell in stated}) == len(
            {owner[row] for row, _ in stated}
        ):
            continue
        if not _OF_AN_OPTION.search(words_of(column.title)):
            name = quoted(column.name)
            raise table.source.error(
                f"rows with the same job and position differ in column {name}. If that tells jobs "
                f"apart, give each its own name. If they are a choice of machines, give --columns "
                f"ignore={name}."
            )

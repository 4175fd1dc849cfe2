"""The schedule of `--keep`, which need not fit today's shop."""

from contextlib import suppress
from typing import Any

from carlier.common.lanes import ANY_LANE
from carlier.common.rules import as_number
from carlier.common.tables import cells, schedules, single
from carlier.common.tables.files.output import Rows
from carlier.common.tables.settings import Settings
from carlier.common.tables.sheets import read_sheets
from carlier.common.tables.table import Table
from carlier.common.time.quantity import NUMBER
from jobshop.formats import order
from jobshop.formats.schedules import SCHEMA, answer_rows, without_setups
from jobshop.instance import STEP
from jobshop.replanning.earlier import Earlier, Planned, numbered


def read_earlier(file: str, name: str, settings: Settings) -> Earlier:
    """`name` picks one, if the file has the schedules of a batch."""
    table = without_setups(schedules.read_claim(file, name, SCHEMA, settings, _named_rows)).table
    if not table.cells.keys() & {"job", "index"}:
        raise table.source.error("no column is headed job. Add one with names or numbers.")
    times, none = cells.read_times({"start": table})["start"], [None] * len(table)
    starts = list(map(as_number, times.objects())) if times.kind == NUMBER else times.objects()
    position = order.positions(table)
    is_ours = position is not None and table.titles["position"].lower() == "position"
    is_lane = all(cell.strip().isdecimal() for cell in table.cells.get("lane", [""]))
    operations = map(
        Planned,
        _jobs(table),
        position.tolist() if position is not None and is_ours else none,
        _steps(file, table, is_ours),
        table.names("machine") if "machine" in table.cells else none,
        starts,
        cells.lane_numbers(table).tolist() if is_lane else [ANY_LANE] * len(table),
    )
    ranked = zip(starts if position is None else position.tolist(), operations, strict=True)
    return Earlier([each for _, each in sorted(ranked, key=lambda pair: pair[0])])


def _named_rows(answer: dict[str, Any]) -> Rows:
    rows = answer_rows(answer)
    names, steps = answer.get("names"), answer.get("steps")
    with suppress(LookupError, TypeError):  # either may be missing
        rows = [row | {"job": names[row["job index"]]} for row in rows]  # type: ignore[index]
    with suppress(LookupError, TypeError):
        rows = [row | {STEP: steps[row["job index"]][row["position"]]} for row in rows]  # type: ignore[index]
    return rows


def _jobs(table: Table) -> list[tuple[str, int]]:
    names = table.names("job" if "job" in table.cells else "index")
    rows = list(zip(names, table.names("index") if "index" in table.cells else names, strict=True))
    distinct = list(dict.fromkeys(rows))
    keys = dict(zip(distinct, numbered([name for name, _ in distinct]), strict=True))
    return [keys[row] for row in rows]


def _steps(file: str, table: Table, is_ours: bool) -> list[Any]:
    """The user's own step numbers. In our workbook, the machines' lists have them."""
    if "position" in table.cells and not is_ours:
        return table.names("position")
    for column in (each for each in (*table.labels, *table.unused) if each.title.lower() == STEP):
        return table.as_names(column.cells)
    found = dict[tuple[str, str], str]()
    if table.origin == "sheet" and file != "-" and "job" in table.cells:
        for sheet in read_sheets(single.one_source(file, table.settings)):
            (_, header), *rows = sheet.rows
            named = (dict(zip(header, row, strict=False)) for _, row in rows)
            found |= {
                (row["job"], row["start"]): row[STEP]
                for row in named
                if {"job", "start", STEP} <= row.keys() and row[STEP] != "setup"
            }
    keys = zip(table.cells.get("job", table.cells["start"]), table.cells["start"], strict=True)
    steps = [found.get(key) for key in keys]
    return [None] * len(table) if steps == table.cells.get("position") else steps

"""What `jobshop solve` tells a planner: the late jobs, what has moved, and how variants compare."""

from collections.abc import Sequence
from typing import Any

from carlier.common.console.terminal import aligned
from carlier.common.words import listing
from jobshop.cli.report import lateness_of
from jobshop.instance import STEP, Instance
from jobshop.report import lists
from jobshop.report.causes import late_jobs, shop_of
from jobshop.report.charts import as_text
from jobshop.report.loads import loads
from jobshop.result import Result
from jobshop.schedule import Schedule

_MOST_LATE = 10


def late_fields(schedule: Schedule) -> dict[str, Any]:
    """The jobs stay in their own order."""
    shop, fields = shop_of(schedule), lateness_of(schedule).fields()
    plain, label = shop.ticks.units.plain, int if shop.names is None else shop.label
    for row, late in zip(fields.get("late", ()), sorted(late_jobs(schedule)), strict=True):
        kind, text, waited, position, machine, behind = late.cause
        row |= {"due": plain(late.due), "late_by": plain(late.late_by, False), "cause": text}
        row |= {"cause_kind": kind, "unavoidable": late.unavoidable}
        if waited is not None:
            row |= {"waited": plain(waited, False), "position": position, "machine": machine}
        row |= {} if behind is None else {"behind": label(behind)}
    return fields


def late_lines(schedule: Schedule) -> list[str]:
    units, lines = shop_of(schedule).ticks.units, lateness_of(schedule).lines()
    rows = [
        row | {key: as_text(units, row[key]) for key in ("due", "end")}
        for row in lists.late_table(schedule, _MOST_LATE)
    ]
    table = aligned([list(rows[0]), *(list(row.values()) for row in rows)]) if rows else []
    if (more := len(schedule.late) - len(rows)) > 0:
        table.append(f"  ... and {more} more, which --report and --output FILE.xlsx list")
    return lines + [f"  {line}" for line in table]


def moved_fields(result: Result) -> dict[str, Any]:
    if result.moved_from is None or result.schedule is None:
        return {}
    rows = lists.moved(result, result.schedule)
    return {
        "moved": [
            {k.replace(" ", "_"): result.units.plain(v) for k, v in row.items()} for row in rows
        ]
    }


def moved_lines(result: Result) -> list[str]:
    if result.moved_from is None or result.schedule is None:
        return []
    rows, count = lists.moved(result, result.schedule), shop_of(result.schedule).operation_count
    some = ": " + listing(rows, lambda row: f"{row['job']} step {row[STEP]}", 5) if rows else ""
    return [f"  moved        {len(rows) or 'none'} of {count} operations{some}"]


def comparison(answers: Sequence[tuple[Instance, Result]]) -> list[str]:
    rows = [["instance", "objective", "status", "late jobs", "tardiness", "bottleneck", "its load"]]
    for shop, result in answers:
        row, units = [shop.name, "-", str(result.status), *"----"], result.units
        if (schedule := result.schedule) is not None:
            load, row[1] = loads(schedule)[0], units.objective_text(result.objective)
            row[5:] = str(load.machine), f"{load.share:.0%}"
        if schedule is not None and units.lateness:
            row[3:5] = str(len(schedule.late)), units.worked_text(lateness_of(schedule).total())
        rows.append([cell.removesuffix(" of working time") for cell in row])
    return ["compared:", *aligned(rows, len(rows))]

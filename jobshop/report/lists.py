"""The lists for the floor: one of the orders, and one for each machine in the order of time."""

import re
from collections import defaultdict
from collections.abc import Hashable
from itertools import pairwise
from typing import Any

from carlier.common.tables.files.output import Rows
from jobshop.instance import STEP, Instance
from jobshop.report.causes import late_jobs, shop_of
from jobshop.result import Result
from jobshop.schedule import Schedule

_MOST_SHEETS = 100
_OURS = ("start", "end", "job", "lane", "due", "release", "late by", "cause", "machine", "instance")


def steps(shop: Instance) -> list[Any]:
    """By operation: the user's own step number, or else its position."""
    if STEP in shop.details:
        return list(map(_typed, shop.details[STEP]))
    return [at for first, end in pairwise(shop.ticks.first.tolist()) for at in range(end - first)]


def _typed(text: str) -> Any:
    return int(text) if re.fullmatch(r"0|[1-9][0-9]{0,14}", text) else text or None


def _job(shop: Instance, job: int) -> Any:
    return job if shop.names is None else shop.names[job]


def _details(shop: Instance) -> tuple[dict[str, list[Any]], dict[str, list[Any]]]:
    """Those of whole jobs, by job; and all of them, by operation."""
    of_jobs, of_steps, routes = {}, {}, list(pairwise(shop.ticks.first.tolist()))
    for title, texts in shop.details.items():
        if title != STEP:
            title = f"{title} (as given)" if title.lower() in _OURS else title
            stated = [set(texts[first:end]) - {""} for first, end in routes]
            if title != "status" and all(len(own) < 2 for own in stated):
                of_jobs[title] = [_typed(min(own, default="")) for own in stated]
            of_steps[title] = list(map(_typed, texts))
    return of_jobs, of_steps


def orders(schedule: Schedule) -> Rows:
    shop, starts = shop_of(schedule), list(schedule.start.values())
    late, (details, _) = {each.job: each for each in late_jobs(schedule)}, _details(shop)
    rows, releases, due = [], shop.release.tolist(), None if shop.due is None else shop.due.tolist()
    for job, (first, end) in enumerate(pairwise(shop.ticks.first.tolist())):
        row = {"job": _job(shop, job)} | {title: own[job] for title, own in details.items()}
        row |= {
            "release": releases[job],
            "start": min(starts[first:end]),
            "end": schedule.job_end[job],
        }
        if due is not None:
            row |= {"due": due[job], "late by": None, "cause": None}
        if own := late.get(job):
            span = (
                own.late_by
                if shop.ticks.units.tick is None
                else shop.ticks.units.roughly(own.late_by, True)
            )
            row |= {"late by": span, "cause": own.why}
        rows.append(row)
    return rows


def late_table(schedule: Schedule, most: int | None = None) -> Rows:
    """The latest first, up to so many."""
    shop = shop_of(schedule)
    return [
        {"job": shop.label(each.job), "due": each.due, "end": each.end}
        | {"late by": shop.ticks.units.roughly(each.late_by, True), "cause": each.why}
        for each in late_jobs(schedule, most)
    ]


def operations(schedule: Schedule) -> Rows:
    """Job by job."""
    shop, rows = shop_of(schedule), []
    (_, details), names, due = (
        _details(shop),
        steps(shop),
        None if shop.due is None else shop.due.tolist(),
    )
    capacity = shop.capacity
    for at, operation in enumerate(schedule.start):
        row = {"start": schedule.start[operation], "end": schedule.end[operation]}
        row |= {"lane": schedule.lane[operation]} if schedule.machine[operation] in capacity else {}
        row |= {"job": _job(shop, operation[0]), STEP: names[at]}
        row |= {title: own[at] for title, own in details.items()}
        rows.append(row | ({} if due is None else {"due": due[operation[0]]}))
    return rows


def by_machine(schedule: Schedule) -> dict[Hashable, Rows]:
    """An operation of length 0 needs no machine. A setup stands before the one that it is for."""
    rows, found = (
        dict(zip(schedule.start, operations(schedule), strict=True)),
        defaultdict[Any, Rows](list),
    )
    for setup in schedule.setups:
        row = {key: cell for key, cell in rows[setup.after].items() if key in ("lane", "job")}
        found[setup.machine].append(
            {"start": setup.start, "end": setup.end} | row | {STEP: "setup"}
        )
    for operation, row in rows.items():
        if row["start"] != row["end"]:
            found[schedule.machine[operation]].append(row)
    machines = filter(found.__contains__, shop_of(schedule).machines)
    return {
        m: sorted(found[m], key=lambda row: (row["start"], row.get("lane", 0))) for m in machines
    }


def sheets(schedule: Schedule) -> list[tuple[str, Rows]]:
    """For a workbook, by title. Very many machines share one."""
    if not isinstance(schedule.ticks.model.nodes, Instance):
        return []
    lists = by_machine(schedule)
    own = [(m if isinstance(m, str) else f"machine {m}", rows) for m, rows in lists.items()]
    if len(own) > _MOST_SHEETS:
        own = [("machines", [{"machine": m} | row for m, rows in lists.items() for row in rows])]
    return [("orders", orders(schedule)), *own]


def moved(result: Result, schedule: Schedule) -> Rows:
    names = steps(shop := shop_of(schedule))
    return [
        {"job": _job(shop, at[0]), "position": at[1], STEP: names[shop.ticks.first[at[0]] + at[1]]}
        | {"machine": schedule.machine[at], "start": schedule.start[at]}
        | {"earlier machine": machine, "earlier start": start}
        for at, (start, machine) in zip(result.moved, result.moved_from or (), strict=True)
    ]

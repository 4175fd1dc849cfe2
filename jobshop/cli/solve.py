"""`jobshop solve`, and its report."""

from argparse import Namespace
from collections.abc import Iterable
from functools import partial
from itertools import pairwise
from typing import Any

import jobshop
from carlier.common.console.answers import (
    Answer,
    assumed_lines,
    hours_lines,
    lines_without_schedule,
    reason_field,
    unit_field,
)
from carlier.common.console.command import Command
from carlier.common.console.terminal import aligned
from jobshop.cli.report import draw, gap_text, lateness_of
from jobshop.cli.shops import search_each
from jobshop.formats.schedules import SETUP, schedule_rows
from jobshop.instance import Instance
from jobshop.result import Result

_MOST_ROWS = 50


def run(command: Command, arguments: Namespace) -> None:
    options = {
        name: getattr(arguments, name) for name in ("time_limit", "work_limit", "seed", "gap")
    }
    one, many = partial(jobshop.solve, **options), partial(jobshop.solve_many, **options)
    search_each(command, arguments, one, many, of_result)


def of_result(instance: Instance, result: Result) -> Answer:
    return Answer(
        instance,
        partial(_fields, instance, result),
        partial(_lines, instance, result),
        lambda: schedule_rows(result.schedule) if result.schedule else [],
        partial(draw, instance, result, result.schedule),
    )


def _fields(instance: Instance, result: Result) -> dict[str, Any]:
    units, schedule = instance.ticks.units, result.schedule

    def by_job(values: Iterable[Any]) -> list[list[Any]]:
        listed = list(values)
        return [listed[first:end] for first, end in pairwise(instance.ticks.first.tolist())]

    fields = {
        "name": instance.name,
        "objective": units.plain_objective(result.objective),
        "lower_bound": units.plain_objective(result.lower_bound),
        "status": result.status,
        "start": schedule and by_job(map(units.plain, schedule.start.values())),
        "seconds": round(result.runtime, 6),
    }
    if instance.flexible:
        fields["machine"] = schedule and by_job(schedule.machine.values())
    if schedule and schedule.ticks.model.stated.has_setups:
        plain = (
            s._replace(start=units.plain(s.start), end=units.plain(s.end)) for s in schedule.setups
        )
        fields["setups"] = [each._asdict() for each in plain]
    fields |= lateness_of(instance, schedule).fields() if schedule else {}
    fields |= {"assumed": True} if result.assumed else {}
    names = {"names": instance.names} if instance.names else {}
    return fields | names | unit_field(units) | reason_field(units, result.reason)


def _lines(instance: Instance, result: Result) -> list[str]:
    units, text, lower = (
        instance.ticks.units,
        instance.ticks.units.objective_text,
        result.lower_bound,
    )
    if result.schedule is None:
        lines = lines_without_schedule(
            instance.name, units, lower, result.reason, len(instance.ticks.max_lag) > 0
        )
        return lines + hours_lines(units) + assumed_lines(result.assumed)
    found = f"{units.objective_name} {text(result.objective)}"
    lines = [
        f"{instance.name}: {found} ({result.runtime:.3f} s)",
        f"  lower bound  {text(lower)}, {gap_text(units, lower, result.objective)}",
        *lateness_of(instance, result.schedule).lines(),
        *hours_lines(units),
        *assumed_lines(result.assumed),
    ]
    if instance.operation_count > _MOST_ROWS:
        return [*lines, "  --output writes the start times"]
    keys = ("start", "end", "job", "machine")
    rows = sorted(schedule_rows(result.schedule), key=lambda row: (row["start"], row["end"]))
    rows = [
        row | {"job": f"(setup for {row['job']})"} if row.get("kind") == SETUP else row
        for row in rows
    ]
    return lines + aligned([keys, *([units.text(row[key]) for key in keys] for row in rows)])

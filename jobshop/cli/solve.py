"""`jobshop solve`, and its report."""

from argparse import Namespace
from collections.abc import Callable, Iterable
from functools import partial
from itertools import pairwise
from typing import Any

import jobshop
from carlier.common.console.answers import (
    Answer,
    Answers,
    assumed_lines,
    hours_lines,
    lines_without_schedule,
    reason_field,
    unit_field,
)
from carlier.common.console.arguments import settings_of
from carlier.common.console.command import Command
from carlier.common.console.terminal import aligned, show
from jobshop.cli import floor
from jobshop.cli.report import answer_for, other_limits
from jobshop.cli.shops import search_each
from jobshop.formats.earlier import read_earlier
from jobshop.formats.schedules import SETUP, schedule_rows
from jobshop.instance import STEP, Instance
from jobshop.report import page
from jobshop.report.gaps import gap_text
from jobshop.result import Result

_MOST_ROWS = 50


def run(command: Command, arguments: Namespace) -> None:
    options = {
        name: getattr(arguments, name) for name in ("time_limit", "work_limit", "seed", "gap")
    }
    one, many = partial(jobshop.solve, **options), partial(jobshop.solve_many, **options)
    if arguments.keep:
        one = partial(_again, one, arguments)
    answers, found = Answers(command, arguments, shares_one=True), list[tuple[Instance, Result]]()

    def as_answer(shop: Instance, result: Result) -> Answer:
        found.append((shop, result))
        return of_result(shop, result)

    try:
        search_each(command, arguments, answers, one, many, as_answer)
    finally:  # after Ctrl-C too
        reports = (
            (shop, partial(page.write_report, result=result, left_out=answers.left_out(shop)))
            for shop, result in found
        )
        answers.save_each(arguments.report, reports)
    if len(found) > 1 and not arguments.json:
        show(floor.comparison(found))


def _again(
    solve: Callable[..., Result], arguments: Namespace, shop: Instance, **options: Any
) -> Result:
    return solve(
        shop, keep=read_earlier(arguments.keep, shop.name, settings_of(arguments)), **options
    )


def of_result(instance: Instance, result: Result) -> Answer:
    return answer_for(instance, result, _fields, _lines)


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
    fields |= floor.late_fields(schedule) if schedule else {}
    fields |= floor.moved_fields(result)
    fields |= {"steps": by_job(instance.details[STEP])} if STEP in instance.details else {}
    fields |= {"assumed": True} if result.assumed else {}
    names = {"names": instance.names} if instance.names else {}
    return fields | names | unit_field(units) | reason_field(units, result.reason)


def _lines(instance: Instance, result: Result) -> list[str]:
    units, text, lower = result.units, result.units.objective_text, result.lower_bound
    if result.schedule is None:
        lines = lines_without_schedule(
            instance.name, units, lower, result.reason, other_limits(instance)
        )
        return lines + hours_lines(units) + assumed_lines(result.assumed)
    found = f"{units.objective_name} {text(result.objective)}"
    lines = [
        f"{instance.name}: {found} ({result.runtime:.3f} s)",
        f"  lower bound  {text(lower)}, {gap_text(units, lower, result.objective)}",
        *floor.late_lines(result.schedule),
        *floor.moved_lines(result),
        *hours_lines(units),
        *assumed_lines(result.assumed),
    ]
    if instance.operation_count > _MOST_ROWS:
        return [*lines, "  the schedule is too long to print, but --output writes it"]
    keys = ("start", "end", "job", "machine")
    rows = sorted(schedule_rows(result.schedule), key=lambda row: (row["start"], row["end"]))
    rows = [
        row | {"job": f"(setup for {row['job']})"} if row.get("kind") == SETUP else row
        for row in rows
    ]
    return lines + aligned([keys, *([units.text(row[key]) for key in keys] for row in rows)])

"""`jobshop schedule`, and its report."""

from argparse import Namespace
from functools import partial
from itertools import pairwise
from typing import Any

import carlier
import jobshop
from carlier.common.compiler.clock import now
from carlier.common.console.answers import Answer, Answers, unit_field
from carlier.common.console.command import Command
from carlier.common.console.terminal import aligned
from jobshop.cli.bound import of_bound
from jobshop.cli.report import draw, gap_text
from jobshop.cli.shops import read_all
from jobshop.formats.files import schedule_rows
from jobshop.instance import Instance
from jobshop.result import Bound
from jobshop.schedule import Schedule

_MOST_ROWS = 50
_MOST_TO_PROPAGATE = 5000
"""Operations. Up to here, the bound beside a schedule takes a small part of the time."""


def run(command: Command, arguments: Namespace) -> None:
    with Answers(arguments) as answers:
        shops = command.instances(arguments, read_all)
        answers.total = len(shops)
        for shop in shops:
            began, limit = now(), arguments.time_limit
            large = shop.operation_count > _MOST_TO_PROPAGATE
            try:
                bound = jobshop.lower_bound(shop, method="preemptive" if large else "propagation")
            except carlier.Interrupted as interrupt:
                answers.add(of_bound(shop, interrupt.result))
                raise
            try:
                left = limit and max(0, limit - (now() - began))
                schedule = jobshop.shifting_bottleneck(shop, time_limit=left)
            except carlier.Interrupted as interrupt:
                answers.add(of_schedule(shop, interrupt.result, bound, now() - began))
                raise
            answers.add(of_schedule(shop, schedule, bound, now() - began))


def of_schedule(instance: Instance, schedule: Schedule, bound: Bound, seconds: float) -> Answer:
    return Answer(
        partial(_schedule_fields, instance, schedule, bound, seconds),
        partial(_schedule_lines, instance, schedule, bound, seconds),
        partial(schedule_rows, schedule),
        partial(draw, instance, bound, schedule),
    )


def _schedule_fields(
    instance: Instance, schedule: Schedule, bound: Bound, seconds: float
) -> dict[str, Any]:
    units = instance.ticks.units
    start = list(map(units.plain, schedule.start.values()))
    fields = {
        "name": instance.name,
        "objective": units.plain_objective(schedule.objective),
        "lower_bound": units.plain_objective(bound.value),
        "status": "optimal" if schedule.objective == bound.value else "feasible",
        "start": [start[first:end] for first, end in pairwise(instance.ticks.first.tolist())],
        "seconds": round(seconds, 6),
    }
    return fields | ({"names": instance.names} if instance.names else {}) | unit_field(units)


def _schedule_lines(
    instance: Instance, schedule: Schedule, bound: Bound, seconds: float
) -> list[str]:
    units, text = instance.ticks.units, instance.ticks.units.objective_text
    lines = [
        f"{instance.name}: {units.objective_name} {text(schedule.objective)} ({seconds:.3f} s)",
        f"  lower bound  {text(bound.value)}, {gap_text(units, bound.value, schedule.objective)}",
    ]
    if instance.operation_count > _MOST_ROWS:
        return [*lines, "  --output writes the start times"]
    keys = ("start", "end", "job", "machine")
    rows = sorted(schedule_rows(schedule), key=lambda row: (row["start"], row["end"]))
    return lines + aligned([keys, *([units.text(row[key]) for key in keys] for row in rows)])

"""What the reports of several subcommands share."""

from typing import Any

import carlier
from carlier.common.console.answers import unit_field
from carlier.schedule import Schedule


def draw(answer: Any, kind: str, ax: Any) -> object:
    if kind == "preemptive":
        return carlier.plot.preemptive(carlier.preemptive(answer.schedule.instance), ax)
    return carlier.plot.tree(answer, ax) if kind == "tree" else carlier.plot.gantt(answer, ax)


def schedule_fields(schedule: Schedule, lower_bound: Any) -> dict[str, Any]:
    instance, units = schedule.instance, schedule.instance.ticks.units
    start = schedule.start.tolist()
    fields = {
        "name": instance.name,
        "objective": units.plain_objective(schedule.objective),
        "lower_bound": units.plain_objective(lower_bound),
        "order": schedule.order.tolist(),
        "start": list(map(units.plain, start)) if units.tick else start,
    }
    return fields | ({"names": instance.names} if instance.names else {}) | unit_field(units)

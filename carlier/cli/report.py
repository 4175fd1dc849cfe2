"""What the reports of several subcommands share."""

from typing import Any

import carlier
from carlier.common.console.answers import Read, unit_field
from carlier.common.console.lateness import Lateness
from carlier.common.tables.layouts.choice import Reading
from carlier.formats.jobs import sizes
from carlier.instance import Instance, constraints_of
from carlier.schedule import Schedule


def draw(answer: Any, kind: str, ax: Any) -> object:
    if answer.schedule is None:
        return ax.set_title(f"No schedule: {answer.status}")
    if kind == "preemptive":
        return carlier.plot.preemptive(carlier.preemptive(answer.schedule.instance), ax)
    return carlier.plot.tree(answer, ax) if kind == "tree" else carlier.plot.gantt(answer, ax)


def lateness(instance: Instance, end: Any) -> Lateness:
    """From each job's end, in ticks."""
    label = int if instance.names is None else instance.label
    return Lateness(instance.ticks.units, label, -instance.ticks.times[2], end)


def lateness_of(schedule: Schedule) -> Lateness:
    instance = schedule.instance
    return lateness(instance, schedule.ticks.start + instance.ticks.times[1])


def schedule_fields(
    instance: Instance, schedule: Schedule | None, lower_bound: Any
) -> dict[str, Any]:
    units, start = instance.ticks.units, schedule and schedule.start.tolist()
    fields = {
        "name": instance.name,
        "objective": units.plain_objective(schedule and schedule.objective),
        "lower_bound": units.plain_objective(lower_bound),
        "order": schedule and schedule.order.tolist(),
        "start": list(map(units.plain, start)) if start and units.tick else start,
    }
    fields |= {"machine": schedule and schedule.machine.tolist()} if instance.machines > 1 else {}
    fields |= lateness_of(schedule).fields() if schedule else {}
    return fields | ({"names": instance.names} if instance.names else {}) | unit_field(units)


def describe(reading: Reading[Instance]) -> Read:
    instance, ticks = reading.instance, reading.instance.ticks
    kinds = {
        "releases": ticks.times[0].any(),
        "delivery times": ticks.times[2].any() and not ticks.units.lateness,
    }
    constraints = [kind for kind, is_there in kinds.items() if is_there] + constraints_of(instance)
    return Read(
        "identical machines" if instance.machines > 1 else "one machine",
        sizes(instance),
        reading.layout,
        ticks.units.objective_name,
        constraints,
        reading.left_out,
    )

"""Write a shop as the table that `operations` reads."""

from collections.abc import Hashable, Iterator
from typing import Any

from carlier import InputError
from carlier.common.arrays import Ints, upto
from carlier.common.tables import calendars, links, schedules
from carlier.common.tables.files.output import Rows, as_rows
from carlier.common.tables.grid import TOTAL
from jobshop.formats import choices, hours, setups, sums
from jobshop.formats.operations import machine_labels
from jobshop.instance import Instance
from jobshop.instance.routes import Operation, options_of


def labels(instance: Instance, machine: Ints) -> dict[str, Any]:
    """The columns that say which operation a row is about, and where it runs."""
    ticks, job = instance.ticks, instance.ticks.job
    names = range(len(instance)) if instance.names is None else instance.names
    return {
        "job": [names[each] for each in job.tolist()],
        "position": (upto(len(job)) - ticks.first[job]).tolist(),
        "machine": [instance.machines[each] for each in machine.tolist()],
    }


def rows(instance: Instance) -> Rows:
    job, steps = instance.ticks.job, [step for route in instance.jobs for step in route]
    names, machines = instance.names or (), [str(each).strip() for each in instance.machines]
    if len(set(machine_labels(machines)) - {""}) < len(machines) or choices.lists_among(machines):
        raise InputError("in a table, these machines could not be told apart. Rename them.")
    columns = labels(instance, instance.ticks.machine) | {"duration": [step[1] for step in steps]}
    by_job = links.columns(names, len(instance), instance.precedences)
    is_odd = names and (TOTAL.fullmatch(names[-1].strip()) or not all(names))
    if is_odd or "job index" in by_job or not schedules.are_distinct(instance.names):
        columns["job index"] = job.tolist()
    columns["release"] = instance.release[job].tolist()
    columns |= {} if instance.due is None else {"due": instance.due[job].tolist()}
    columns |= {} if instance.weights is None else {"weight": instance.weights[job].tolist()}
    found, deadlines, capacity = as_rows(columns), instance.deadline, instance.capacity
    is_detailed = any(getattr(step, "deadline", None) is not None for step in steps)
    deadline = "operation deadline" if is_detailed else "hard deadline"
    for row, step, owner in zip(found, steps, job.tolist(), strict=True):
        row |= {deadline: deadlines[owner]} if deadlines else {}
        if isinstance(step, Operation):
            own = {"release": step.release, deadline: step.deadline, "lag": step.lag or None}
            own |= {"max wait": step.max_lag, "cleaning time": step.cleaning or None}
            own |= {"fixed start": step.start, "lane": step.lane}
            own[hours.MAY_PAUSE] = None if step.may_pause else "no"
            row |= {key: value for key, value in own.items() if value is not None}
    for first, before in zip(
        instance.ticks.first.tolist(), by_job.get("predecessors", ()), strict=False
    ):
        found[first]["predecessors"] = before
    found[0] |= {} if instance.ordered else {"route order": "any"}
    found[0] |= {} if instance.now is None else {"now": instance.now}
    if instance.objective or instance.weights is not None:
        found[0]["objective"] = instance.objective or sums.DEFAULT
    of_setups = setups.add_to(found, instance)
    if instance.flexible or capacity:
        found = [
            own for pair in zip(found, steps, strict=True) for own in _by_option(*pair, capacity)
        ]
    hours.add_to(found, instance)
    return calendars.with_calendar(found + of_setups, instance.ticks.units, instance.breaks)


def _by_option(row: dict[str, Any], step: Any, capacity: dict[Hashable, int]) -> Iterator[Any]:
    for machine, duration in options_of(step[0], step[1], ""):
        count = {"machine count": capacity[machine]} if machine in capacity else {}
        yield row | {"machine": machine, "duration": duration} | count

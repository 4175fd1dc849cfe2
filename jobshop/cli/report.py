"""What the reports of several subcommands share."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

import jobshop
from carlier.common.console.answers import Answer
from carlier.common.console.lateness import Lateness
from jobshop.core.shop import DURATION
from jobshop.formats.schedules import schedule_rows
from jobshop.instance import Instance
from jobshop.report import lists
from jobshop.report.causes import shop_of
from jobshop.report.gaps import gap_text
from jobshop.result import Bound, Improvement, Result
from jobshop.schedule import Schedule


def answer_for(
    instance: Instance,
    found: Bound | Result,
    fields: Callable[[Instance, Any], dict[str, Any]],
    lines: Callable[[Instance, Any], list[str]],
) -> Answer:
    """`fields` gives the JSON for what was found, and `lines` the text."""
    return Answer(
        instance,
        partial(fields, instance, found),
        partial(lines, instance, found),
        lambda: schedule_rows(found.schedule) if found.schedule else [],
        partial(draw, instance, found, found.schedule),
        lambda: lists.sheets(found.schedule) if found.schedule else [],
    )


def draw(instance: Instance, bound: Any, schedule: Any, kind: str, ax: Any) -> object:
    if kind == "gantt":
        return (
            jobshop.plot.gantt(schedule, ax)
            if schedule
            else ax.set_title(f"No schedule: {bound.status}")
        )
    if kind == "graph":
        return jobshop.plot.graph(instance, ax)
    return (jobshop.plot.history if kind == "history" else jobshop.plot.machine_bounds)(bound, ax)


def lateness(instance: Instance, end: Any) -> Lateness:
    """From each operation's end, in ticks."""
    ticks, label = instance.ticks, int if instance.names is None else instance.label
    end = np.maximum.reduceat(end, ticks.first[:-1])
    end = end + ticks.lag[ticks.first[1:] - 1] if len(ticks.lag) else end
    return Lateness(ticks.units, label, ticks.due, end)


def lateness_of(schedule: Schedule) -> Lateness:
    model, start = schedule.ticks
    return lateness(shop_of(schedule), start + model.own_times[DURATION])


def improvement_line(instance: Instance, step: Improvement) -> str:
    """It never says "optimal", since the upper bound may be only the user's word."""
    units = instance.ticks.units
    line = f"{instance.name}: at least {units.objective_text(step.lower_bound)}"
    if step.upper_bound not in (None, step.lower_bound):
        gap = gap_text(units, step.lower_bound, step.upper_bound)
        line += f", at most {units.objective_text(step.upper_bound)}, {gap}"
    return f"{line} ({step.method}, {step.seconds:.1f} s)"


def other_limits(instance: Instance) -> str:
    """What can leave a shop without a schedule, beside its deadlines."""
    ticks = instance.ticks
    return " and maximum lag" * bool(len(ticks.max_lag)) + " and the hours" * bool(
        ticks.shifts.clocks
    )

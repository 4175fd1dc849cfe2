"""What the reports of several subcommands share."""

from typing import Any

import jobshop
from carlier.common.time.units import Time, Units
from jobshop.instance import Instance
from jobshop.result import Improvement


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


def improvement_line(instance: Instance, step: Improvement) -> str:
    """It never says "optimal", since the upper bound may be only the user's word."""
    units = instance.ticks.units
    line = f"{instance.name}: at least {units.objective_text(step.lower_bound)}"
    if step.upper_bound not in (None, step.lower_bound):
        gap = gap_text(units, step.lower_bound, step.upper_bound)
        line += f", at most {units.objective_text(step.upper_bound)}, {gap}"
    return f"{line} ({step.method}, {step.seconds:.1f} s)"


def gap_text(units: Units, lower: Time, upper: Time) -> str:
    if lower == upper:
        return "so optimal"
    if not units.lateness and not units.tick and lower > 0:
        return f"a gap of {upper / lower - 1:.2%}"
    return f"a gap of {units.text(units.between(lower, upper), moment=False)}"

"""`jobshop bound`, and its report."""

from argparse import Namespace
from functools import partial
from typing import Any

import carlier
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
from carlier.common.console.arguments import load_method
from carlier.common.console.command import Command
from carlier.common.words import listing
from jobshop.cli.report import answer_for, lateness_of, other_limits
from jobshop.cli.shops import search_each
from jobshop.instance import Instance
from jobshop.report.gaps import gap_text
from jobshop.result import Bound
from jobshop.search.options import method_for


def run(command: Command, arguments: Namespace) -> None:
    options = {
        name: getattr(arguments, name) for name in ("method", "time_limit", "work_limit", "seed")
    }
    options["bound"] = arguments.bound and load_method(arguments.bound)
    options["rules"] = arguments.rules and list(map(load_method, arguments.rules))
    draws_schedule = arguments.plot and arguments.picture == "gantt"
    options["schedule"] = bool(arguments.schedule or arguments.output or draws_schedule)
    if arguments.initial and arguments.upper_bound is not None:
        raise carlier.InputError("--initial and --upper-bound say the same. Give one.")

    method = method_for(arguments.method, arguments.time_limit, arguments.work_limit)

    def one(shop: Instance, initial: Any, **own: Any) -> Bound:
        return jobshop.lower_bound(
            shop, upper_bound=initial or arguments.upper_bound, **options, **own
        )

    search_each(
        command,
        arguments,
        Answers(command, arguments, shares_one=method == "search"),
        one,
        partial(jobshop.lower_bound_many, **options),
        of_bound,
    )


def of_bound(instance: Instance, bound: Bound) -> Answer:
    return answer_for(instance, bound, _bound_fields, _bound_lines)


def _bound_fields(instance: Instance, bound: Bound) -> dict[str, Any]:
    units = instance.ticks.units
    return (
        {
            "name": instance.name,
            "lower_bound": units.plain_objective(bound.value),
            "upper_bound": units.plain_objective(bound.upper_bound),
            "assumed": bound.assumed,
            "status": bound.status,
            "method": bound.method,
            "seconds": round(bound.runtime, 6),
        }
        | (lateness_of(bound.schedule).fields() if bound.schedule else {})
        | unit_field(units)
        | reason_field(units, bound.reason)
    )


def _bound_lines(instance: Instance, bound: Bound) -> list[str]:
    units, text = instance.ticks.units, instance.ticks.units.objective_text
    if bound.status == "infeasible":
        return lines_without_schedule(
            instance.name, units, bound.value, bound.reason, other_limits(instance)
        )
    machines = [f"{machine}: {text(value)}" for machine, value in bound.machine_bounds.items()]
    lines = [
        f"{instance.name}: {units.objective_name} at least {text(bound.value)} "
        f"({bound.method}, {bound.runtime:.3f} s)",
    ]
    if bound.upper_bound is not None:
        gap = gap_text(units, bound.value, bound.upper_bound)
        is_claimed = bound.schedule is None or bound.schedule.objective != bound.upper_bound
        gap += " if the upper bound that you gave is right" * (bound.assumed and is_claimed)
        lines.append(f"  upper bound  {text(bound.upper_bound)}, {gap}")
    lines += lateness_of(bound.schedule).lines() if bound.schedule else []
    is_sum = units.total is not None
    lines.append(f"  {'jobs alone ' if is_sum else 'longest job'}  {text(bound.longest_job)}")
    if bound.bottleneck is not None:
        lines.append(f"  machines     {listing(machines, str, 20)}")
        lines.append(f"  bottleneck   machine {bound.bottleneck}")
    witness = listing(bound.witness, lambda step: f"({instance.label(step[0])}, {step[1]})", 6)
    lines += [
        f"  preemptive   {text(bound.preemptive)}, by the operations (job, position) {witness}"
    ] * (not is_sum)
    rises = [step.method for step in bound.history if step.lower_bound == bound.value]
    return lines + hours_lines(units) + assumed_lines(rises[:1] == ["stated"])

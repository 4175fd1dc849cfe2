"""`carlier solve`, and its report."""

from argparse import Namespace
from functools import partial
from typing import Any

import carlier
from carlier.cli.parser import PLUGINS
from carlier.cli.report import describe, draw, schedule_fields
from carlier.common.console.answers import (
    Answer,
    Answers,
    cluster,
    hours_lines,
    lines_without_schedule,
    reason_field,
)
from carlier.common.console.arguments import load_function
from carlier.common.console.command import Command
from carlier.common.console.terminal import aligned
from carlier.common.streaming import run_all
from carlier.common.words import listing
from carlier.formats.files import READER, schedule_rows
from carlier.result import Result

_MOST_JOBS = 50


def run(command: Command, arguments: Namespace) -> None:
    plugins = {part: load_function(w) for part in PLUGINS if (w := getattr(arguments, part))}
    keep_tree = bool(arguments.plot) and arguments.picture == "tree"
    limits = {
        name: getattr(arguments, name) for name in ("time_limit", "node_limit", "memory_limit")
    }
    with Answers(arguments) as answers, cluster(arguments.dask) as executor:
        instances = answers.expect(command.readings(arguments, READER.all), describe)
        waiting = iter(instances)
        answers.status()

        def add(result: carlier.Result) -> None:
            answers.add(_of_result(next(waiting), result))

        if plugins or keep_tree or arguments.tree_only or arguments.proof:
            extras = plugins | {"keep_tree": keep_tree, "tree_only": arguments.tree_only}
            tasks = [(each, answers.proof_for(each)) for each in instances]
            run_all(partial(_solve_one, others=limits | extras), tasks, 1, executor, add)
        else:
            carlier.solve_many(
                instances, workers=arguments.workers, executor=executor, on_result=add, **limits
            )


def _solve_one(
    task: tuple[carlier.Instance, Any], cancelled: object, others: Any
) -> carlier.Result:
    """Plug-ins need not be safe on threads, so this runs on the main one or on a cluster."""
    return carlier.solve(task[0], proof=task[1], **others)


def _of_result(instance: carlier.Instance, result: Result) -> Answer:
    return Answer(
        instance,
        partial(_result_fields, instance, result),
        partial(_result_lines, instance, result),
        lambda: schedule_rows(result.schedule) if result.schedule else [],
        partial(draw, result),
    )


def _result_fields(instance: carlier.Instance, result: Result) -> dict[str, Any]:
    search = {"status": result.status, "nodes": result.nodes, "seconds": round(result.runtime, 6)}
    reason = reason_field(instance.ticks.units, result.reason)
    return schedule_fields(instance, result.schedule, result.lower_bound) | search | reason


def _result_lines(instance: carlier.Instance, result: Result) -> list[str]:
    units, text = instance.ticks.units, instance.ticks.units.objective_text
    if result.schedule is None:
        lines = lines_without_schedule(instance.name, units, result.lower_bound, result.reason)
        return lines + hours_lines(units)
    order = result.schedule.order.tolist()
    proof = "optimal" if result.status == "optimal" else "not proved optimal"
    lines = [
        f"{instance.name}: {units.objective_name} {text(result.objective)}, {proof}",
        f"  lower bound  {text(result.lower_bound)}",
        f"  search       {result.nodes} nodes in {result.runtime:.3f} s",
        *hours_lines(units),
    ]
    if not (instance.names or units.tick):
        return [*lines, f"  order        {listing(order, str, _MOST_JOBS)}"]
    start, end = result.schedule.start, result.schedule.end
    rows = [
        (instance.label(job), units.text(start[job]), units.text(end[job]))
        for job in order[: _MOST_JOBS + 1]
    ]
    return lines + aligned([("job", "start", "end"), *rows], _MOST_JOBS)

"""`carlier solve`, and its report."""

from argparse import Namespace
from collections.abc import Callable
from functools import partial
from itertools import starmap
from typing import Any

import carlier
from carlier.cli.parser import PLUGINS
from carlier.cli.report import describe, draw, lateness_of, schedule_fields
from carlier.common.console.answers import (
    Answer,
    Answers,
    assumed_lines,
    hours_lines,
    lines_without_schedule,
    reason_field,
)
from carlier.common.console.arguments import load_method
from carlier.common.console.cluster import cluster
from carlier.common.console.command import Command
from carlier.common.console.terminal import aligned
from carlier.common.streaming import run_all
from carlier.common.words import listing
from carlier.formats.files import READER, read_schedule, schedule_rows
from carlier.result import Result

_MOST_JOBS = 50


def run(command: Command, arguments: Namespace) -> None:
    plugins = {part: load_method(w) for part in PLUGINS if (w := getattr(arguments, part))}
    arguments.picture = arguments.picture or ("tree" if arguments.trace else "gantt")
    if arguments.trace:
        _trace_each(command, arguments, plugins)
        return
    keep_tree = bool(arguments.plot) and arguments.picture == "tree"
    limits = {
        name: getattr(arguments, name)
        for name in ("time_limit", "node_limit", "memory_limit", "gap")
    }
    with Answers(command, arguments) as answers, cluster(arguments.dask) as executor:
        instances = answers.expect(command.readings(arguments, READER.all), describe)
        waiting = iter(instances)
        answers.status()

        def add(result: carlier.Result) -> None:
            answers.add(_of_result(next(waiting), result))

        options = [answers.start_for(each, read_schedule) for each in instances[:1]]
        is_watched = bool(arguments.output) and len(instances) == 1 and executor is None
        has_start = any(each is not None for own in options for each in own.values())
        if not (plugins or keep_tree or arguments.tree_only or has_start or is_watched):
            carlier.solve_many(
                instances, workers=arguments.workers, executor=executor, on_result=add, **limits
            )
            return
        options += [answers.start_for(each, read_schedule) for each in instances[1:]]
        for instance, own in zip(instances, options, strict=True):
            own |= limits | plugins | {"keep_tree": keep_tree, "tree_only": arguments.tree_only}
            own |= {"instance": instance, "initial_order": own.pop("initial")}
            if arguments.output and executor is None:
                own["on_improvement"] = partial(answers.so_far, instance, as_rows=schedule_rows)
        run_all(
            partial(_solve_one, refuse=print if executor else command.refuse),
            options,
            1,
            executor,
            add,
        )


def _trace_each(command: Command, arguments: Namespace, plugins: dict[str, Any]) -> None:
    for name in ("gap", "proof", "initial", "verified", "lower_bound", "dask"):
        if getattr(arguments, name) is not None:
            raise carlier.InputError(f"--trace does not go with --{name.replace('_', '-')}.")
    options = plugins | {"time_limit": arguments.time_limit}
    options |= {} if arguments.node_limit is None else {"node_limit": arguments.node_limit}
    with Answers(command, arguments) as answers:
        for instance in answers.expect(command.readings(arguments, READER.all), describe):
            try:
                answers.add(_of_trace(instance, carlier.trace(instance, **options)))
            except carlier.Interrupted as interrupt:
                answers.add(_of_trace(instance, interrupt.result))
                raise
            except carlier.InputError as error:
                command.refuse(carlier.InputError(f"{instance.name}: {error}"))


def _of_trace(instance: carlier.Instance, trace: "carlier.Trace") -> Answer:
    def fields(number: int, attributes: dict[str, Any]) -> dict[str, Any]:
        names = ("objective", "lower_bound", "upper_bound")
        values = {name: instance.ticks.units.plain_objective(attributes[name]) for name in names}
        return {"number": number} | dict(attributes) | values

    answer = _of_result(
        instance, Result(trace.schedule, trace.lower_bound, len(trace), trace.runtime)
    )
    return answer._replace(
        fields=lambda: answer.fields() | {"trace": list(starmap(fields, trace.tree.nodes.items()))},
        lines=lambda: [*answer.lines(), "", *str(trace).splitlines()],
        draw=partial(draw, trace),
    )


def _solve_one(options: dict[str, Any], refuse: Callable[[ValueError], None]) -> carlier.Result:
    """Plug-ins need not be safe on threads, so this runs on the main one or on a cluster."""
    try:
        return carlier.solve(**options)
    except carlier.ProofNotWritten as error:
        refuse(error)
        return error.result  # type: ignore[no-any-return]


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
    return (
        schedule_fields(instance, result.schedule, result.lower_bound)
        | search
        | reason
        | ({"assumed": True} if result.assumed else {})
    )


def _result_lines(instance: carlier.Instance, result: Result) -> list[str]:
    units, text = instance.ticks.units, instance.ticks.units.objective_text
    if result.schedule is None:
        lines = lines_without_schedule(instance.name, units, result.lower_bound, result.reason)
        return lines + hours_lines(units) + assumed_lines(result.assumed)
    order = result.schedule.order.tolist()
    proof = "optimal" if result.status == "optimal" else "not proved optimal"
    lines = [
        f"{instance.name}: {units.objective_name} {text(result.objective)}, {proof}",
        f"  lower bound  {text(result.lower_bound)}",
        *lateness_of(result.schedule).lines(),
        f"  search       {result.nodes} nodes in {result.runtime:.3f} s",
        *hours_lines(units),
        *assumed_lines(result.assumed),
    ]
    if not (instance.names or units.tick or instance.machines > 1):
        return [*lines, f"  order        {listing(order, str, _MOST_JOBS)}"]
    start, end = result.schedule.start, result.schedule.end
    rows, machine = [("job", "start", "end", "machine")], result.schedule.machine
    rows += [
        (instance.label(job), units.text(start[job]), units.text(end[job]), str(machine[job]))
        for job in order[: _MOST_JOBS + 1]
    ]
    columns = 4 if instance.machines > 1 else 3
    return lines + aligned([row[:columns] for row in rows], _MOST_JOBS)

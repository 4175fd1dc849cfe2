"""Shops from PyJobShop, and solutions for it."""

from collections import defaultdict
from dataclasses import MISSING, fields
from importlib import import_module
from itertools import pairwise, product
from typing import Any

import networkx as nx

from jobshop.convert.refusals import cannot_model, require
from jobshop.convert.starts import checked_places, with_dummies_aside
from jobshop.graph import dummies_at_the_ends
from jobshop.instance import Instance
from jobshop.instance.routes import Operation
from jobshop.model import ShopLike, as_model

_OBJECTIVES = {
    "weight_makespan": None,
    "weight_max_tardiness": None,
    "weight_total_tardiness": "tardiness",
    "weight_tardy_jobs": "late-jobs",
    "weight_total_flow_time": "completion",
}
_WAITS = {
    "end_at_start": (False, True, True),
    "start_at_end": (True, True, True),
    "start_before_end": (True, False, True),
}
"""Whether the second task is the earlier, and whether the delay is a least and a longest lag."""


def from_pyjobshop(data: Any) -> ShopLike:
    """From a `ProblemData` with one objective. Machines keep their index.

    The total flow time becomes "completion", which is higher by the weighted release dates. The
    maximum tardiness needs equal weights, and becomes the maximum lateness.

    Unless the `end_before_start` constraints make each job a chain, the result is a graph whose
    nodes are the task indices. A task's modes are a choice of machines. Its second machine stands
    for its job, as in an open shop. Setup times are taken, and so are the constraints that limit a
    wait: `end_at_start`, `start_at_end`, and `start_before_end` against an `end_before_start`.
    Where a task has `allow_breaks`, its machine's breaks become hours, for which it pauses.
    """
    graph = _as_graph(data)
    return _as_routes(graph, data) or graph


def to_pyjobshop(result: Any, data: Any) -> Any:
    """A `pyjobshop.Solution` for the data that `from_pyjobshop` was given.

    It takes a `Result`, a `Bound` with a schedule, or a `Schedule`.
    """
    graph, theirs = _as_graph(data), import_module("pyjobshop")
    routes = _as_routes(graph, data)
    placed = checked_places(result, routes or graph)
    if routes:
        chains = _chains(graph, data)
        placed = {chains[job][position]: own for (job, position), own in placed.items()}
    tasks = []
    for task, (start, end, machine) in sorted(with_dummies_aside(graph, placed).items()):
        number = _modes(data, task)[machine]
        mode = data.modes[number]
        resources, paused = list(mode.resources), end - start - mode.duration
        tasks.append(theirs.ScheduledTask(number, resources, start, end, breaks=paused))
    return theirs.Solution(data, tasks)


def _as_graph(data: Any) -> "nx.DiGraph[int]":
    require(data, "pyjobshop", "ProblemData")
    _only(data.constraints, "the model", "end_before_start", "setup_times", *_WAITS)
    for number, resource in enumerate(data.resources):
        if type(resource).__name__ != "Machine":
            raise cannot_model(f"resource {number} is a {type(resource).__name__}")
        _only(resource, f"machine {number}", "breaks")
    for number, job in enumerate(data.jobs):
        _only(job, f"job {number}", "tasks", "release_date", "weight", "due_date", "deadline")
    graph: nx.DiGraph[int] = nx.DiGraph()
    for number in range(len(data.tasks)):
        graph.add_node(number, **_task_node(data, number))
    _add_arcs(graph, data.constraints)
    _add_resources(graph, data)
    _add_setups(graph, data)
    _add_hours(graph, data)
    _add_objective(graph, data)
    as_model(graph)  # refuses a cycle
    dummies_at_the_ends(graph, "task")
    return graph


def _add_arcs(graph: Any, constraints: Any) -> None:
    for name, (is_reversed, is_least, is_most) in (
        {"end_before_start": (False, True, False)} | _WAITS
    ).items():
        for first, second, delay in getattr(constraints, name, ()):
            pair, lag = ((second, first), -delay) if is_reversed else ((first, second), delay)
            if lag < 0 or not (is_least or graph.has_edge(*pair)):
                fault = (
                    f"a {'positive' if is_reversed else 'negative'} delay"
                    if lag < 0
                    else "no end_before_start the other way"
                )
                raise cannot_model(f"{name} from task {first} to {second} has {fault}")
            graph.add_edge(*pair)
            arc = graph.edges[pair]
            if is_least and lag > arc.get("lag", 0):
                arc["lag"] = lag
            if is_most:
                arc["max_lag"] = min(lag, arc.get("max_lag", lag))


def _add_setups(graph: Any, data: Any) -> None:
    """PyJobShop gives setups by task. Tasks that are alike in all their setups make a family."""
    by_machine = defaultdict[int, dict[Any, int]](dict)
    jobs = {job for _, job in graph.nodes(data="job")}
    for machine, before, after, duration in data.constraints.setup_times:
        if duration and machine in jobs:
            raise cannot_model(f"machine {machine} has setup_times, and is a second resource")
        by_machine[machine][before, after] = duration
    by_machine = {machine: own for machine, own in by_machine.items() if any(own.values())}  # type: ignore[assignment]
    users = {m: [t for t in graph if m in _modes(data, t)] for m in by_machine}
    firsts = dict[Any, int]()
    for task in graph if by_machine else ():
        alike = tuple(
            (m, own.get((task, other), 0), own.get((other, task), 0))
            for m, own in by_machine.items()
            for other in (users[m] if task in users[m] else ())
        )
        graph.nodes[task]["family"] = firsts.setdefault(alike, task)
    for machine, own in by_machine.items():
        families = [task for task in users[machine] if graph.nodes[task]["family"] == task]
        times = {pair: own.get(pair, 0) for pair in product(families, families)}
        graph.graph.setdefault("setups", {})[machine] = times


def _task_node(data: Any, number: int) -> dict[str, Any]:
    task, modes = data.tasks[number], _modes(data, number)
    limits = ("earliest_start", "earliest_end", "latest_start", "latest_end")
    _only(task, f"task {number}", "job", "allow_breaks", *limits)
    options = {machine: data.modes[mode].duration for machine, mode in modes.items()}
    machine, duration = min(options.items())
    job = None if task.job is None else data.jobs[task.job]
    for name in {"earliest_end", "latest_start"}.intersection(_changed(task)):
        if task.allow_breaks and any(data.resources[each].breaks for each in modes):
            raise cannot_model(f"task {number} has {name}, and may pause for breaks")
        if len(set(options.values())) > 1:
            raise cannot_model(f"task {number} has {name}, and modes that differ in duration")
    release = max(job.release_date if job else 0, task.earliest_start, task.earliest_end - duration)
    node = {"machine": options} if len(options) > 1 else {"machine": machine, "duration": duration}
    ends = [task.latest_start + duration] * ("latest_start" in _changed(task))
    ends += [task.latest_end] * ("latest_end" in _changed(task))
    ends += [job.deadline] if job and "deadline" in _changed(job) else []
    node |= {"release": release} | ({"deadline": min(ends)} if ends else {})
    second = data.modes[modes[machine]].resources[1:]
    return node | ({"job": second[0]} if second else {})


def _modes(data: Any, task: int) -> dict[int, int]:
    """By machine: the number of the task's quickest mode there."""
    modes = {number: data.modes[number] for number in data.task2modes(task)}
    for mode in modes.values():
        if not 1 <= len(mode.resources) <= 2:
            raise cannot_model(f"task {task} needs {len(mode.resources)} resources")
    if len({tuple(mode.resources[1:]) for mode in modes.values()}) > 1:
        raise cannot_model(f"the modes of task {task} differ in their second resource")
    slowest_first = sorted(modes, key=lambda number: -modes[number].duration)
    return {modes[number].resources[0]: number for number in slowest_first}


def _add_resources(graph: Any, data: Any) -> None:
    machines = {mode.resources[0] for mode in data.modes}
    breaks = {
        at: own for at, each in enumerate(data.resources) if (own := getattr(each, "breaks", ()))
    }
    for task, job in graph.nodes(data="job"):
        if job in machines or job in breaks:
            raise cannot_model(f"task {task} needs 2 resources, and the second is no mere job")
    if nx.get_node_attributes(graph, "job"):
        graph.graph["ordered"] = False
        nx.set_node_attributes(graph, dict(graph.nodes(data="job")), "job")
    if breaks.keys() & machines:
        graph.graph["breaks"] = {at: breaks[at] for at in breaks.keys() & machines}


def _add_hours(graph: Any, data: Any) -> None:
    """Breaks for which some task pauses are closed time. All other tasks must then stay whole."""
    breaks = graph.graph.get("breaks", {})
    pausing = [task for task in graph if data.tasks[task].allow_breaks]
    used = {machine for task in pausing for machine in _modes(data, task)}
    for machine in sorted(used & breaks.keys()):
        if machine in graph.graph.get("setups", ()):  # there a break counts toward a setup
            raise cannot_model(
                f"machine {machine} has setup_times, and breaks for which tasks pause"
            )
        if spans := [f"{start}..{end}" for start, end in breaks.pop(machine) if start < end]:
            graph.graph.setdefault("hours", {})[machine] = f"open except {', '.join(spans)}"
    for task in graph if "hours" in graph.graph else ():
        graph.nodes[task]["may_pause"] = bool(data.tasks[task].allow_breaks)


def _add_objective(graph: Any, data: Any) -> None:
    _only(data.objective, "the objective", *_OBJECTIVES)
    name, *others = _changed(data.objective) or ["weight_makespan"]
    if others:
        raise cannot_model(f"the objective has both {name} and {others[0]}")
    if name == "weight_makespan":
        return
    if name == "weight_max_tardiness" and len({job.weight for job in data.jobs}) > 1:
        raise cannot_model("the objective has weight_max_tardiness, and the jobs differ in weight")
    owners = [task.job for task in data.tasks]
    if "ordered" in graph.graph:  # there a "job" is a resource too
        pairs = set(zip(owners, (job for _, job in graph.nodes(data="job")), strict=True))
        if any((a is None) != (b is None) for a, b in pairs) or not (
            len(pairs) == len(dict(pairs)) == len({b for _, b in pairs})
        ):
            raise cannot_model(
                f"the objective has {name}, and the second resources are not the jobs"
            )
    graph.graph["objective"] = objective = _OBJECTIVES[name]
    for task, owner in enumerate(owners):
        facts = graph.nodes[task]
        facts.setdefault("job", owner)
        if owner is not None and objective != "completion":
            facts["due"] = data.jobs[owner].due_date
        if owner is not None and objective is not None:
            facts["weight"] = data.jobs[owner].weight * getattr(data.objective, name)


def _chains(graph: Any, data: Any) -> list[list[int]]:
    """Each job's tasks, in an order that keeps the arcs."""
    place = {task: at for at, task in enumerate(nx.topological_sort(graph))}
    return [sorted(job.tasks, key=place.__getitem__) for job in data.jobs]


def _as_routes(graph: Any, data: Any) -> Instance | None:
    chains, facts = _chains(graph, data), graph.nodes
    if "ordered" in graph.graph or sum(map(len, chains)) != len(graph) or not all(chains):
        return None
    links = {pair for chain in chains for pair in pairwise(chain)}
    for before, after, arc in graph.edges(data=True):
        if data.tasks[before].job != data.tasks[after].job or (
            arc and (before, after) not in links
        ):
            return None
    routes = []
    for chain in chains:
        late = any(facts[task]["release"] > facts[chain[0]]["release"] for task in chain)
        if late or not nx.is_path(graph, chain):
            return None
        arcs: list[dict[str, Any]] = [graph.edges[pair] for pair in pairwise(chain)]
        routes.append(
            [
                Operation(
                    own["machine"],
                    own.get("duration"),
                    deadline=own.get("deadline"),
                    family=own.get("family"),
                    may_pause=own.get("may_pause", True),
                    **lags,
                )
                for own, lags in zip(
                    map(facts.__getitem__, chain), [*arcs, dict[str, Any]()], strict=True
                )
            ]
        )
    names = [job.name for job in data.jobs]
    return Instance(
        routes,
        release=[facts[chain[0]]["release"] for chain in chains],
        names=names if all(names) else None,
        breaks=graph.graph.get("breaks"),
        hours=graph.graph.get("hours"),
        setups=graph.graph.get("setups"),
        due=[facts[chain[0]].get("due") for chain in chains],
        objective=(objective := graph.graph.get("objective")),
        weights=[facts[chain[0]]["weight"] for chain in chains] if objective else None,
    )


def _changed(record: Any) -> list[str]:
    """The fields that are not at their defaults."""
    changed = []
    for field in fields(record):
        factory = field.default_factory
        default = field.default if factory is MISSING else factory()
        value = getattr(record, field.name)
        changed += [field.name] if value != default and (value or default) else []
    return changed


def _only(record: Any, where: str, *allowed: str) -> None:
    """Refuse any other field that has been set, even one that a later version brings."""
    for name in _changed(record):
        if name not in ("name", *allowed):
            raise cannot_model(f"{where} has {name}")

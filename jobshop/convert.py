"""Shops from job-shop-lib and PyJobShop. Neither is imported here.

Both converters give an `Instance` where routes can say it all, and else a disjunctive graph.
"""

from dataclasses import MISSING, fields
from typing import Any

import networkx as nx

from carlier import InputError
from jobshop.graph import disjunctive_graph
from jobshop.instance import Instance
from jobshop.model import ShopLike, as_model


def from_job_shop_lib(instance: Any) -> ShopLike:
    """From a `JobShopInstance`. Due dates on all last operations make it a lateness problem.

    A release date that holds back an operation in mid-route makes it a graph.
    """
    _require(instance, "job_shop_lib", "JobShopInstance")
    steps = {(j, at): step for j, job in enumerate(instance.jobs) for at, step in enumerate(job)}
    has_due = any(getattr(step, "due_date", None) is not None for step in steps.values())
    for (job, position), step in steps.items():
        where, is_last = f"operation {(job, position)}", (job, position + 1) not in steps
        if len(step.machines) != 1:
            raise _cannot_model(f"{where} has {len(step.machines)} machines (a flexible job shop)")
        if getattr(step, "deadline", None) is not None:
            raise _cannot_model(f"{where} has a hard deadline")
        if has_due and (step.due_date is not None) != is_last:
            raise _cannot_model(
                f"a due_date is not on just the last operation of each job: {where}"
            )
    releases = {node: getattr(step, "release_date", 0) for node, step in steps.items()}
    shop = Instance(
        [[(step.machines[0], step.duration) for step in job] for job in instance.jobs],
        release=[releases.get((job, 0), 0) for job in range(len(instance.jobs))],
        due=[job[-1].due_date for job in instance.jobs if job] if has_due else None,
        name=instance.name,
    )
    graph = disjunctive_graph(shop)
    nx.set_node_attributes(graph, releases, "release")
    _refuse_waiting_dummies(graph, "operation")
    heads = as_model(shop).shop.times[0].tolist()
    if all(release <= head for release, head in zip(releases.values(), heads, strict=True)):
        return shop
    return graph


def from_pyjobshop(data: Any) -> ShopLike:
    """From a `ProblemData` whose objective is the makespan. Machines keep their index.

    Unless the `end_before_start` constraints make each job a chain, the result is a graph whose
    nodes are the task indices.
    """
    _require(data, "pyjobshop", "ProblemData")
    _only(data.objective, "the objective", "weight_makespan")
    _only(data.constraints, "the model", "end_before_start")
    for number, resource in enumerate(data.resources):
        if type(resource).__name__ != "Machine":
            raise _cannot_model(f"resource {number} is a {type(resource).__name__}")
        _only(resource, f"machine {number}")
    for number, job in enumerate(data.jobs):
        _only(job, f"job {number}", "tasks", "release_date", "weight", "due_date")
    graph: nx.DiGraph[int] = nx.DiGraph()
    for number in range(len(data.tasks)):
        graph.add_node(number, **_task_node(data, number))
    for before, after, delay in data.constraints.end_before_start:
        if delay:
            raise _cannot_model(f"end_before_start from task {before} to {after} has a delay")
        graph.add_edge(before, after)
    as_model(graph)  # refuses a cycle
    _refuse_waiting_dummies(graph, "task")
    return _as_routes(graph, data) or graph


def _task_node(data: Any, number: int) -> dict[str, int]:
    task, modes = data.tasks[number], data.task2modes(number)
    _only(task, f"task {number}", "job", "earliest_start", "earliest_end")
    if len(modes) != 1:
        raise _cannot_model(f"task {number} has {len(modes)} modes (a flexible job shop)")
    mode = data.modes[modes[0]]
    if len(mode.resources) != 1:
        raise _cannot_model(f"task {number} needs {len(mode.resources)} resources")
    release = 0 if task.job is None else data.jobs[task.job].release_date
    release = max(release, task.earliest_start, task.earliest_end - mode.duration)
    return {"machine": mode.resources[0], "duration": mode.duration, "release": release}


def _as_routes(graph: "nx.DiGraph[int]", data: Any) -> Instance | None:
    place = {task: at for at, task in enumerate(nx.topological_sort(graph))}
    chains, facts = [sorted(job.tasks, key=place.__getitem__) for job in data.jobs], graph.nodes
    within_jobs = all(data.tasks[a].job == data.tasks[b].job for a, b in graph.edges)
    if not within_jobs or sum(map(len, chains)) != len(graph) or not all(chains):
        return None
    for chain in chains:
        late = any(facts[task]["release"] > facts[chain[0]]["release"] for task in chain)
        if late or not nx.is_path(graph, chain):
            return None
    names = [job.name for job in data.jobs]
    return Instance(
        [[(facts[task]["machine"], facts[task]["duration"]) for task in chain] for chain in chains],
        release=[facts[chain[0]]["release"] for chain in chains],
        names=names if all(names) else None,
    )


def _refuse_waiting_dummies(graph: "nx.DiGraph[Any]", noun: str) -> None:
    """There an operation of length 0 waits for its machine, and here it does not.

    That makes no difference if the machine has no work, or if the operation can go before all
    work or, with no date to keep, after it.
    """
    facts, order = graph.nodes, list(nx.topological_sort(graph))
    busy = {each["machine"] for each in facts.values() if each["duration"]}
    first, last = set[Any](), set[Any]()
    for node in order:
        if not facts[node]["duration"] and not facts[node].get("release"):
            first |= {node} if first.issuperset(graph.pred[node]) else set()
    for node in reversed(order):
        if not facts[node]["duration"] and "due" not in facts[node]:
            last |= {node} if last.issuperset(graph.succ[node]) else set()
    for node in order:
        idle = not facts[node]["duration"] and facts[node]["machine"] in busy
        if idle and node not in first and node not in last:
            raise _cannot_model(f"{noun} {node} has length 0 and yet waits for its machine")


def _only(record: Any, where: str, *allowed: str) -> None:
    """Refuse any other field that has been set, even one that a later version brings."""
    for field in fields(record):
        factory = field.default_factory
        default = field.default if factory is MISSING else factory()
        value = getattr(record, field.name)
        if field.name not in ("name", *allowed) and value != default and (value or default):
            raise _cannot_model(f"{where} has {field.name}")


def _require(value: Any, package: str, kind: str) -> None:
    if kind not in [each.__name__ for each in type(value).__mro__]:
        raise InputError(f"expected a {package}.{kind}, not {type(value).__name__}.")


def _cannot_model(cause: str) -> InputError:
    return InputError(f"{cause}, which jobshop cannot model. Leave it out, to bound a relaxation.")

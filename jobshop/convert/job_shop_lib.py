"""Shops from job-shop-lib, and schedules for it."""

import warnings
from importlib import import_module
from typing import Any

import networkx as nx

from carlier import InputWarning
from carlier.common.unmodelled import constraint_in
from jobshop.convert.refusals import cannot_model, require
from jobshop.convert.starts import checked_places, with_dummies_aside
from jobshop.graph import disjunctive_graph, dummies_at_the_ends
from jobshop.instance import Instance
from jobshop.instance.routes import Operation
from jobshop.model import ShopLike, as_model


def from_job_shop_lib(instance: Any) -> ShopLike:
    """From a `JobShopInstance`. Due dates on last operations make it a lateness problem.

    A release date that holds back an operation in mid-route makes it a graph.
    """
    require(instance, "job_shop_lib", "JobShopInstance")
    _mind_attributes(instance, [step for job in instance.jobs for step in job])
    return _converted(instance)[0]


def to_job_shop_lib(schedule: Any, instance: Any) -> Any:
    """A `job_shop_lib.Schedule` for the instance that `from_job_shop_lib` was given.

    It takes a `Schedule`, or a result that has one.
    """
    require(instance, "job_shop_lib", "JobShopInstance")
    theirs, (shop, graph) = import_module("job_shop_lib"), _converted(instance)
    placed = with_dummies_aside(graph, checked_places(schedule, shop))
    by_machine: list[list[Any]] = [[] for _ in range(instance.num_machines)]
    for (job, position), (start, _, machine) in sorted(
        placed.items(), key=lambda item: item[1][:2]
    ):
        step = instance.jobs[job][position]
        by_machine[machine].append(theirs.ScheduledOperation(step, start, machine))
    return theirs.Schedule(instance, by_machine)


def _converted(instance: Any) -> tuple[ShopLike, "nx.DiGraph[Any]"]:
    """The shop, and its graph."""
    steps = {(j, at): step for j, job in enumerate(instance.jobs) for at, step in enumerate(job)}
    has_due = any(getattr(step, "due_date", None) is not None for step in steps.values())
    for (job, position), step in steps.items():
        where, is_last = f"operation {(job, position)}", (job, position + 1) not in steps
        if has_due and step.due_date is not None and not is_last:
            raise cannot_model(f"a due_date is not on the last operation of its job: {where}")
    releases = {node: getattr(step, "release_date", 0) for node, step in steps.items()}
    shop = Instance(
        [
            [
                Operation(list(s.machines), s.duration, deadline=getattr(s, "deadline", None))
                for s in job
            ]
            for job in instance.jobs
        ],
        release=[releases.get((job, 0), 0) for job in range(len(instance.jobs))],
        due=[job[-1].due_date for job in instance.jobs if job] if has_due else None,
        name=instance.name,
    )
    graph = disjunctive_graph(shop)
    nx.set_node_attributes(graph, releases, "release")
    dummies_at_the_ends(graph, "operation")
    heads = as_model(shop).shop.times[0].tolist()
    if all(release <= head for release, head in zip(releases.values(), heads, strict=True)):
        return shop, graph
    return graph, graph


def _mind_attributes(instance: Any, steps: list[Any]) -> None:
    """What a subclass has added is refused if it looks like a constraint, and else named."""
    added = {name: "an operation" for step in steps for name in _added(step)}
    added |= dict.fromkeys(_added(instance), "the instance")
    for name, owner in added.items():
        if kind := constraint_in(name):
            raise cannot_model(f"{owner} has {name}, and so {kind}")
    metadata = [key for key, value in instance.metadata.items() if _is_set(value)]
    if others := [*added, *filter(constraint_in, metadata)]:
        message = f"the shop leaves out {', '.join(map(str, others))}."
        warnings.warn(message, InputWarning, stacklevel=3)


def _added(record: Any) -> list[str]:
    """The attributes that are set, and that no class of job-shop-lib's own has."""
    kinds = type(record).__mro__
    theirs = [kind for kind in kinds if kind.__module__.startswith("job_shop_lib")]
    if type(record) in theirs:
        return []
    known = {"jobs", "name", "metadata", *(name for kind in theirs for name in vars(kind))}
    names = [name for name in dir(record) if name not in known and not name.startswith("_")]
    return [name for name in names if _is_set(getattr(record, name, None))]


def _is_set(value: Any) -> bool:
    return not callable(value) and (getattr(value, "size", 0) > 1 or bool(value))

"""The disjunctive graph, in networkx."""

from itertools import combinations
from typing import Any

import networkx as nx
import numpy as np

from carlier import InputError
from jobshop.instance import Instance
from jobshop.model import ShopLike, as_model


def disjunctive_graph(instance: Instance) -> "nx.DiGraph[tuple[int, int]]":
    """A node `(job, position)` for each operation, and the arcs of the routes.

    An arc means "ends before the other starts"; add arcs to fix decisions. Disjunctions are
    implied by `machine`. Nodes have a `machine` and a `duration`. Where the shop has them, they
    also have a `release`, `due`, `deadline` and `delivery`, arcs have a `lag`, and the graph has
    `breaks`, `hours` and `capacity`. An open shop has no arcs: it has `ordered=False`, and each
    node a `job`.
    """
    if not isinstance(instance, Instance):
        raise InputError(f"expected a jobshop.Instance, not {type(instance).__name__}.")
    facts: dict[str, Any] = {
        "breaks": instance.breaks,
        "hours": instance.hours,
        "capacity": instance.capacity,
    }
    facts = {key: value for key, value in facts.items() if value}
    graph: nx.DiGraph[tuple[int, int]] = nx.DiGraph(name=instance.name, **facts)
    columns = {"deadline": instance.deadline, "due": instance.due}
    if instance.ticks.release.any() or instance.ticks.units.tick:
        columns["release"] = instance.release
    if not instance.ordered:
        graph.graph["ordered"], columns["job"] = False, tuple(range(len(instance)))
    listed = {key: np.asarray(c, object).tolist() for key, c in columns.items() if c is not None}
    for job, route in enumerate(instance.jobs):
        of_job = {key: column[job] for key, column in listed.items() if column[job] is not None}
        for position, step in enumerate(route):
            own = {key: getattr(step, key, None) for key in ("release", "deadline")}
            own = of_job | {key: value for key, value in own.items() if value is not None}
            graph.add_node((job, position), machine=step[0], duration=step[1], **own)
        for position, step in enumerate(route if instance.ordered else ()):
            lag = getattr(step, "lag", 0)
            if position + 1 < len(route):
                graph.add_edge((job, position), (job, position + 1), **{"lag": lag} if lag else {})
            elif lag:
                graph.nodes[job, position]["delivery"] = lag
    return graph


def disjunctions(shop: ShopLike) -> "nx.Graph[Any]":
    """An undirected graph with an edge between each two operations that need the same machine.

    In an open shop, those of one job have an edge too, whose `machine` is None.
    """
    model = as_model(shop)
    graph: nx.Graph[Any] = nx.Graph()
    graph.add_nodes_from(model.operations())
    for resource in reversed(model.busy_resources()):
        pairs = combinations(model.operations(model.users(resource)), 2)
        is_machine = resource < len(model.machines)
        graph.add_edges_from(pairs, machine=model.machines[resource] if is_machine else None)
    return graph

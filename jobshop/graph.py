"""The disjunctive graph, in networkx."""

from itertools import combinations
from typing import Any

import networkx as nx

from carlier import InputError
from jobshop.instance import Instance
from jobshop.model import ShopLike, as_model


def disjunctive_graph(instance: Instance) -> "nx.DiGraph[tuple[int, int]]":
    """A node `(job, position)` for each operation, and the arcs of the routes.

    Nodes have a `machine` and a `duration`, and their job's `release` and `due` if there are any.
    An arc means "ends before the other starts"; add arcs to fix decisions. Disjunctions are
    implied by `machine`.
    """
    if not isinstance(instance, Instance):
        raise InputError(f"expected a jobshop.Instance, not {type(instance).__name__}.")
    graph: nx.DiGraph[tuple[int, int]] = nx.DiGraph(name=instance.name)
    columns = {}
    if instance.ticks.release.any() or instance.ticks.units.tick:
        columns["release"] = instance.release.tolist()
    if instance.due is not None:
        columns["due"] = instance.due.tolist()
    for job, route in enumerate(instance.jobs):
        dates = {key: column[job] for key, column in columns.items()}
        for position, (machine, duration) in enumerate(route):
            graph.add_node((job, position), machine=machine, duration=duration, **dates)
            if position:
                graph.add_edge((job, position - 1), (job, position))
    return graph


def disjunctions(shop: ShopLike) -> "nx.Graph[Any]":
    """An undirected graph with an edge between each two operations that need the same machine."""
    model = as_model(shop)
    graph: nx.Graph[Any] = nx.Graph()
    graph.add_nodes_from(model.operations())
    for machine, label in enumerate(model.machines):
        pairs = combinations(model.operations(model.members(machine)), 2)
        graph.add_edges_from(pairs, machine=label)
    return graph

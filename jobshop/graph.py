"""The disjunctive graph, in networkx."""

from itertools import combinations
from typing import Any

import networkx as nx
import numpy as np

from carlier import InputError
from carlier.common.arrays import INFINITY
from jobshop.instance import Instance
from jobshop.instance.machines import refuse_lanes
from jobshop.instance.routes import options_of
from jobshop.model import ShopLike, as_model, links_between_jobs


def disjunctive_graph(instance: Instance) -> "nx.DiGraph[tuple[int, int]]":
    """A node `(job, position)` for each operation, and the arcs of routes and precedences.

    An arc means "ends before the other starts"; add arcs to fix decisions. Disjunctions are
    implied by `machine`. Nodes have a `machine` and a `duration`; or, for a choice, just a
    `machine` that maps machines to durations. Where the shop has them, nodes also have a `release`,
    `due`, `deadline` and `delivery`, arcs have a `lag`, and the graph has `breaks`, `hours` and
    `capacity`. So it is with a node's `family`, `cleaning` and `may_pause`, an arc's `max_lag` and
    the graph's `setups`. An open shop has no routes: it has `ordered=False`, and each node a `job`.

    With an `objective` on the graph, nodes with the same `job` are one job, which may have a
    `weight`. A node without a `job` is a job by itself if no arc leaves it.
    """
    if not isinstance(instance, Instance):
        raise InputError(f"expected a jobshop.Instance, not {type(instance).__name__}.")
    refuse_lanes(instance.ticks.lanes, "a graph")
    facts: dict[str, Any] = {
        "breaks": instance.breaks,
        "hours": instance.hours,
        "holidays": instance.holidays,
        "capacity": instance.capacity,
        "objective": instance.objective,
        "setups": instance.setups,
    }
    facts = {key: value for key, value in facts.items() if value}
    graph: nx.DiGraph[tuple[int, int]] = nx.DiGraph(name=instance.name, **facts)
    columns = {"deadline": instance.deadline, "due": instance.due}
    if instance.ticks.release.any() or instance.ticks.units.tick:
        columns["release"] = instance.release
    if not instance.ordered:
        graph.graph["ordered"] = False
    if instance.objective or not instance.ordered or instance.precedences:
        columns["job"] = tuple(range(len(instance)))
    if instance.objective:
        columns["weight"] = instance.weights
    listed = {key: np.asarray(c, object).tolist() for key, c in columns.items() if c is not None}
    for job, route in enumerate(instance.jobs):
        of_job = {key: column[job] for key, column in listed.items() if column[job] is not None}
        for position, step in enumerate(route):
            own = {"machine": step[0], "duration": step[1]}
            own |= {key: getattr(step, key, None) for key in ("release", "deadline", "family")}
            own["cleaning"] = getattr(step, "cleaning", None) or None
            own["may_pause"] = None if getattr(step, "may_pause", True) else False
            own = of_job | {key: value for key, value in own.items() if value is not None}
            graph.add_node((job, position), **own)
        for position, step in enumerate(route if instance.ordered else ()):
            lag, most = getattr(step, "lag", 0), getattr(step, "max_lag", None)
            if position + 1 < len(route):
                lags = ({"lag": lag} if lag else {}) | ({} if most is None else {"max_lag": most})
                graph.add_edge((job, position), (job, position + 1), **lags)
            elif lag:
                graph.nodes[job, position]["delivery"] = lag
    nodes, ticks = list(graph), instance.ticks
    for at in np.flatnonzero(ticks.start < INFINITY).tolist():  # a window with no slack
        release, deadline = int(ticks.release[at]), int(ticks.deadline[at])
        window = {
            "release": ticks.units.moment(release),
            "deadline": ticks.units.moment(deadline, True),
        }
        graph.nodes[nodes[at]].update(window)
    for before, after in links_between_jobs(instance).tolist():
        lag = graph.nodes[nodes[before]].get("delivery")
        graph.add_edge(nodes[before], nodes[after], **{"lag": lag} if lag else {})
    return graph


def disjunctions(shop: ShopLike) -> "nx.Graph[Any]":
    """An undirected graph with an edge between each two operations that need the same machine.

    In an open shop, those of one job have an edge too, whose `machine` is None. An operation with
    a choice needs no machine for sure, and neither does one in a group of machines.
    """
    model = as_model(shop)
    graph: nx.Graph[Any] = nx.Graph()
    graph.add_nodes_from(model.operations())
    for resource in reversed(model.busy_resources()):
        pairs = combinations(model.operations(model.users(resource)), 2)
        is_machine = resource < len(model.machines)
        graph.add_edges_from(pairs, machine=model.machines[resource] if is_machine else None)
    return graph


def dummies_at_the_ends(graph: "nx.DiGraph[Any]", noun: str) -> tuple[set[Any], set[Any]]:
    """In job-shop-lib and PyJobShop an operation of length 0 waits for its machine. Here not.

    That makes no difference if the machine has no work, or if the operation can go before all
    work or, with no date to keep and no break to meet, after it. Returns those of both kinds, and
    refuses any other.
    """
    facts, order, breaks = (
        graph.nodes,
        list(nx.topological_sort(graph)),
        {*graph.graph.get("breaks", ()), *graph.graph.get("hours", ())},
    )
    options = {n: dict(options_of(f["machine"], f.get("duration"), "")) for n, f in facts.items()}
    busy = {machine for own in options.values() for machine, time in own.items() if time} | set(
        breaks
    )
    for node, own in options.items():
        if len(own) > 1 and not all(own.values()):
            raise InputError(
                f"{noun} {node} has an option of length 0, which waits for its machine there and "
                "not in jobshop. Leave it out, to bound a relaxation."
            )
    dummies = {node for node, own in options.items() if not any(own.values())}
    first, last, is_open = set[Any](), set[Any](), not graph.graph.get("ordered", True)

    def follows(others: Any, known: set[Any]) -> bool:
        return all(other in known and not arc.get("lag") for other, arc in others.items())

    tied = {node for pair in nx.get_edge_attributes(graph, "max_lag") for node in pair}
    movable = {
        n for n in dummies - tied if facts[n]["machine"] not in graph.graph.get("setups", {})
    }

    for node in order:
        if node in movable and not facts[node].get("release"):
            first |= {node} if follows(graph.pred[node], first) else set()
    for node in filter(movable.__contains__, reversed(order)):
        is_free = not ({"due", "deadline"} & facts[node].keys() or facts[node]["machine"] in breaks)
        if is_free and not graph.graph.get("objective"):
            last |= {node} if follows(graph.succ[node], last) else set()
    for node in filter(dummies.__contains__, order):
        waits = facts[node]["machine"] in busy or (is_open and facts[node].get("job") is not None)
        if waits and node not in first and node not in last:
            raise InputError(
                f"{noun} {node} has length 0 and yet waits for its machine, which jobshop cannot "
                "model. Leave it out, to bound a relaxation."
            )
    return first, last

"""What the attributes of a networkx graph say. None that looks like a constraint is dropped."""

import warnings
from collections.abc import Hashable, Mapping
from functools import partial
from itertools import chain, product
from typing import Any

import numpy as np

from carlier import InputError, InputWarning
from carlier.common.arrays import INFINITY, NO_INTS, NO_TRIPLES, Ints, upto
from carlier.common.time.conversion import to_ticks
from carlier.common.time.quantity import Quantity, as_quantity
from carlier.common.time.units import Units
from carlier.common.unmodelled import refuse_constraints
from carlier.core.precedences import acyclic_arcs
from jobshop.core.build import Stated
from jobshop.core.shop import NONE
from jobshop.instance import setups as changing
from jobshop.instance.hours import as_whole, shifts_of, with_any_hours
from jobshop.instance.machines import as_capacities, break_columns, break_rows, worked_breaks
from jobshop.instance.objectives import as_weights, with_objective
from jobshop.instance.routes import (
    as_durations,
    as_options,
    check_waits,
    number_machines,
    optional,
    options_of,
)
from jobshop.model.jobs import Jobs

_OF_NODES = (
    "machine",
    "duration",
    "release",
    "due",
    "deadline",
    "delivery",
    "job",
    "family",
    "cleaning",
    "may_pause",
)
_OF_GRAPHS = ("breaks", "hours", "ordered", "unit", "capacity", "objective", "setups", "holidays")


def from_attributes(
    graph: Any,
) -> tuple[Stated, Jobs, tuple[Hashable, ...], Units, changing.Changeovers]:
    """The shop with its nodes in order, its jobs, its machines, its units, and its setups."""
    graph = _with_defaults(graph)
    nodes, data = list(graph), [facts for _, facts in graph.nodes(data=True)]
    arcs, objective = list(graph.edges(data=True)), _objective(graph)
    _check(graph, arcs, objective)

    def of_node(key: str) -> Any:
        return lambda at: f"the {key} of node {nodes[at]!r}"

    def column(key: str) -> Quantity:
        return as_quantity([facts.get(key, 0) for facts in data], key, of_node(key))

    listed = [
        options_of(facts.get("machine"), facts.get("duration"), f"node {node!r}")
        for node, facts in zip(nodes, data, strict=True)
    ]
    owner = np.repeat(upto(len(nodes)), list(map(len, listed)))
    needed, lengths = map(list, zip(*chain.from_iterable(listed), strict=True))
    for at, (label, length) in enumerate(zip(needed, lengths, strict=True)):
        if not isinstance(label, Hashable) or (label is None and length):
            raise InputError(
                f'node {nodes[owner[at]]!r} needs a "machine": a number or a name; or for a '
                "choice, a mapping from machines to durations."
            )
    durations = as_durations(lengths, lambda at: nodes[owner[at]])
    columns = {"release": column("release"), "duration": durations}
    lags = [facts.get("lag") or None for *_, facts in arcs]
    parts = {
        "lag": optional(lags, "lag", lambda at: f"the lag of arc {arcs[at][:2]!r}"),
        "due": optional([facts.get("due") for facts in data], "due", of_node("due")),
        "deadline": optional([f.get("deadline") for f in data], "deadline", of_node("deadline")),
        "delivery": optional([f.get("delivery") or None for f in data], "", of_node("delivery")),
        "cleaning": optional(
            [f.get("cleaning") or None for f in data], "cleaning", of_node("cleaning")
        ),
        "max_lag": optional(
            [facts.get("max_lag") for *_, facts in arcs],
            "max_lag",
            lambda at: f"the max_lag of arc {arcs[at][:2]!r}",
        ),
    }
    machines, machine = number_machines(needed)
    columns |= {key: part.values for key, part in parts.items() if part}
    columns |= break_columns(graph.graph.get("breaks"), machines)
    if (changes := changing.as_pairs(graph.graph.get("setups"), machines)) is not None:
        columns["setup"] = changes.times
    elapsed, ticks = to_ticks(columns, graph.graph.get("unit"))
    labels, job = _jobs(graph, is_open := not graph.graph.get("ordered", True))
    if is_open and parts["max_lag"]:
        raise InputError("a maximum lag needs a shop that is ordered. Leave out one of them.")
    weights = _weights(labels, job, data) if objective else None
    elapsed = with_objective(elapsed, objective, weights, len(labels), ticks)
    hours, holidays = graph.graph.get("hours"), graph.graph.get("holidays")
    units = with_any_hours(elapsed, hours, holidays, columns, ticks, machines)

    def whole(key: str, blank: int) -> Any:
        part, count = parts[key], len(arcs if key.endswith("lag") else nodes)
        return part.spread(ticks[key], blank) if part else np.full(count, blank, np.int64)

    times, duration, options = np.zeros((3, len(nodes)), np.int64), ticks["duration"], NO_TRIPLES
    if len(owner) > len(nodes):
        rows = np.column_stack((owner, machine, duration))
        machine, duration, options = as_options(machines, rows, nodes.__getitem__)
    times[:] = units.worked(ticks["release"]), duration, whole("delivery", 0)
    number = {node: at for at, node in enumerate(nodes)}
    pairs = np.array([(number[a], number[b]) for a, b, _ in arcs], np.int64).reshape(-1, 2)
    check_waits(
        whole("lag", 0),
        most := whole("max_lag", INFINITY),
        units,
        lambda at: f"arc {arcs[at][:2]!r}",
    )
    said = {at: f["may_pause"] for at, f in enumerate(data) if f.get("may_pause") is not None}
    unbroken = as_whole(said, lambda at: f"node {nodes[at]!r}")
    shifts = shifts_of(units, machines, unbroken, bool(parts["max_lag"]), int(times[0].min()))
    stated = Stated(
        times,
        acyclic_arcs(len(nodes), pairs, lambda at: repr(nodes[at]), whole("lag", 0)),
        machine,
        job if is_open else NO_INTS,
        units.worked(whole("deadline", INFINITY)) if parts["deadline"] else NO_INTS,
        shifts.trimmed(worked_breaks(units, break_rows(elapsed, ticks, machines))),
        as_capacities(graph.graph.get("capacity"), machines),
        options,
        waits=np.c_[pairs, most][most < INFINITY],
        shifts=shifts,
    )
    families, usual = [facts.get("family") for facts in data], partial(_usual_families, graph)
    given = changing.as_changeovers(
        families, usual, whole("cleaning", 0), changes, ticks.get("setup", NO_INTS)
    )
    if changes is not None:
        users = changing.users_of(machine, duration, options)
        changing.check_families(given, users, machines, lambda at: f"node {nodes[at]!r}")
    due, weight = units.worked(whole("due", INFINITY)), weights.digits if weights else NO_INTS
    if objective is not None:
        _check_counted(graph, [nodes[at] for at in np.flatnonzero(job == NONE).tolist()])
    return stated, Jobs(labels, job, times[2].copy(), due, weight), machines, units, given


def _usual_families(graph: Any) -> list[Hashable]:
    """Each node's job: as stated, or as in (job, position); or else the node itself."""
    return [
        changing.as_family(
            job if job is not None else node[0] if isinstance(node, tuple) and node else node
        )
        for node, job in graph.nodes(data="job")
    ]


def _with_defaults(graph: Any) -> Any:
    """networkx keeps the defaults of a GraphML or GEXF file apart from the nodes and arcs."""
    of_nodes, of_arcs = (graph.graph.get(f"{part}_default") or {} for part in ("node", "edge"))
    if of_nodes or of_arcs:
        graph = graph.copy()
        for _, facts in graph.nodes(data=True):
            facts.update(of_nodes | facts)
        for *_, facts in graph.edges(data=True):
            facts.update(of_arcs | facts)
    return graph


def _objective(graph: Any) -> Any:
    """A number under that name is the value of some schedule, which changes nothing."""
    objective = graph.graph.get("objective")
    is_usual = isinstance(objective, str) and objective.lower() in ("makespan", "maximum lateness")
    return objective if isinstance(objective, str) and not is_usual else None


def _jobs(graph: Any, is_open: bool) -> tuple[list[Hashable], Ints]:
    """The jobs' labels, and each node's job. A last node without a "job" is one by itself."""
    number, labels, owner = dict[Hashable, int](), list[Hashable](), []
    for node, facts in graph.nodes(data=True):
        is_named = "job" in facts and isinstance(facts["job"], Hashable)
        if is_open and not is_named:
            raise InputError(
                f'node {node!r} needs a "job", or None, since the shop is not ordered.'
            )
        label = facts["job"] if is_named else None if graph.succ[node] else node
        if label is not None and (is_named, label) not in number:
            number[is_named, label] = len(labels)
            labels.append(label)
        owner.append(number.get((is_named, label), NONE))
    return labels, np.array(owner, np.int64)


def _weights(labels: list[Hashable], job: Ints, data: list[dict[str, Any]]) -> Quantity | None:
    """By job. One may stand on any of a job's nodes, or on all."""
    if not labels:
        raise InputError('the graph has an objective, but no node belongs to a "job".')
    given: dict[int, Any] = {}
    for own, facts in zip(job.tolist(), data, strict=True):
        weight = facts.get("weight")
        if own != NONE and weight is not None and given.setdefault(own, weight) != weight:
            raise InputError(f'the nodes of job {labels[own]!r} differ in their "weight".')
    weights = [given.get(own, 1) for own in range(len(labels))]
    return (
        as_weights(weights, len(labels), lambda at: f"the weight of job {labels[at]!r}")
        if given
        else None
    )


def _check_counted(graph: Any, jobless: list[Any]) -> None:
    """A sum counts jobs. So a node outside them may only repeat what a later one says."""
    for node, key in product(jobless, ("due", "weight")):
        value = graph.nodes[node].get(key)
        if value is not None and all(graph.nodes[n].get(key) != value for n in graph.succ[node]):
            raise InputError(
                f'node {node!r} has a "{key}" that counts for no job. Give it a "job".'
            )


def _check(graph: Any, arcs: list[Any], objective: str | None) -> None:
    if not len(graph):
        raise InputError("the graph has no nodes. Give at least one operation.")
    keys: set[Any] = set()
    for node, facts in graph.nodes(data=True):
        keys.update(facts)
        if "duration" not in facts and not isinstance(facts.get("machine"), Mapping):
            raise InputError(
                f'node {node!r} has no "duration". Every node needs one, and a "machine".'
            )
    refuse_constraints(keys, "a node", _OF_NODES)
    refuse_constraints({key for *_, facts in arcs for key in facts}, "an arc", ("lag", "max_lag"))
    refuse_constraints(graph.graph, "the graph", _OF_GRAPHS)
    durations = graph.nodes(data="duration")
    on_arcs = any(facts.get("weight", 0) not in (0, durations[a]) for a, _, facts in arcs)
    if on_arcs or ("weight" in keys and objective is None):
        message = 'the graph has a "weight" that counts for nothing. On an arc, a wait is a "lag".'
        warnings.warn(message, InputWarning, stacklevel=2)

"""An instance or a graph as the core's arrays, with the way back to the user's labels."""

from collections.abc import Hashable, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias

import numpy as np

from carlier import InputError
from carlier.common.arrays import Ints, upto
from carlier.common.time.quantity import Quantity, as_quantity
from carlier.common.time.units import Units
from carlier.core.arcs import Arcs
from carlier.core.precedences import acyclic_arcs
from jobshop.core.shop import Shop, arc_pairs, new_shop
from jobshop.instance import Instance, as_durations, number_machines, shop_ticks

if TYPE_CHECKING:
    import networkx as nx

ShopLike: TypeAlias = "Instance | nx.DiGraph[Any]"


class Model(NamedTuple):
    shop: Shop
    machines: tuple[Hashable, ...]
    nodes: Sequence[Hashable] | Instance
    """A graph's nodes by operation, or the instance that numbers them."""
    units: Units
    own_times: Ints
    """Rows release, duration and negated due date, before they were pushed along the arcs."""

    def operations(self, numbers: Ints | None = None) -> list[Any]:
        """The user's labels for operations; by default for all."""
        if numbers is None:
            numbers = upto(len(self.shop.machine))
        if not isinstance(self.nodes, Instance):
            return [self.nodes[number] for number in numbers.tolist()]
        first = self.nodes.ticks.first
        jobs = np.searchsorted(first, numbers, "right") - 1
        return list(zip(jobs.tolist(), (numbers - first[jobs]).tolist(), strict=True))

    def by_operation(self, values: Any) -> dict[Any, Any]:
        return dict(zip(self.operations(), values.tolist(), strict=True))

    def label(self, operation: int) -> str:
        """For messages and pictures."""
        (node,) = self.operations(np.array([operation], np.int64))
        if isinstance(self.nodes, Instance) and self.nodes.names:
            return f"({self.nodes.names[node[0]]}, {node[1]})"
        return repr(node)

    def as_shop(self) -> ShopLike:
        """The instance, or a graph like the one that this was made of."""
        if isinstance(self.nodes, Instance):
            return self.nodes
        import networkx as nx

        graph: nx.DiGraph[Any] = nx.DiGraph(unit=self.units.unit)
        columns = {
            "machine": [self.machines[machine] for machine in self.shop.machine.tolist()],
            "release": self.units.moments(self.own_times[0]).tolist(),
            "duration": self.units.spans(self.own_times[1]).tolist(),
        }
        if self.units.lateness:
            columns["due"] = self.units.moments(-self.own_times[2]).tolist()
        for at, node in enumerate(self.nodes):
            graph.add_node(node, **{key: column[at] for key, column in columns.items()})
        graph.add_edges_from(
            (self.nodes[a], self.nodes[b]) for a, b in arc_pairs(self.shop).tolist()
        )
        return graph

    def members(self, machine: int) -> Ints:
        return self.shop.members[self.shop.offsets[machine] : self.shop.offsets[machine + 1]]

    def busy_machines(self) -> list[int]:
        """The numbers of the machines that some operation needs."""
        return np.flatnonzero(np.diff(self.shop.offsets)).tolist()


def as_model(shop: ShopLike) -> Model:
    if isinstance(shop, Instance):
        return _from_instance(shop)
    if hasattr(shop, "is_directed") and shop.is_directed():
        return _from_graph(shop)
    raise InputError(
        f"expected a jobshop.Instance or a networkx.DiGraph, not {type(shop).__name__}."
    )


def _from_instance(instance: Instance) -> Model:
    first, count = instance.ticks.first, instance.operation_count
    times = np.zeros((3, count), np.int64)
    times[0], times[1] = np.repeat(instance.ticks.release, np.diff(first)), instance.ticks.duration
    times[2] = np.repeat(-instance.ticks.due, np.diff(first))
    linked = np.ones((2, count), bool)  # to the next operation, and to the one before
    linked[0, first[1:] - 1] = linked[1, first[:-1]] = False
    offsets = np.zeros((2, count + 1), np.int64)
    np.cumsum(linked, axis=1, out=offsets[:, 1:])
    targets = np.stack((np.flatnonzero(linked[1]), np.flatnonzero(linked[0])))
    arcs = Arcs(upto(count), offsets, targets)
    shop = new_shop(times.copy(), arcs, instance.ticks.machine, len(instance.machines))
    return Model(shop, instance.machines, instance, instance.ticks.units, times)


def _from_graph(graph: "nx.DiGraph[Any]") -> Model:
    nodes = list(graph)
    if not nodes:
        raise InputError("the graph has no nodes. Give at least one operation.")
    data = [facts for _, facts in graph.nodes(data=True)]
    has_due = any("due" in facts for facts in data)
    for node, facts in zip(nodes, data, strict=True):
        _check_node(node, facts, has_due)

    def column(key: str) -> Quantity:
        values = [facts.get(key, 0) for facts in data]
        return as_quantity(values, key, lambda at: f"the {key} of node {nodes[at]!r}")

    durations = as_durations([facts["duration"] for facts in data], nodes.__getitem__)
    columns = {"release": column("release"), "duration": durations, "due": column("due")}
    units, (release, duration, due) = shop_ticks(columns, has_due, graph.graph.get("unit"))
    number = {node: at for at, node in enumerate(nodes)}
    pairs = np.array([(number[a], number[b]) for a, b in graph.edges()], np.int64).reshape(-1, 2)
    arcs = acyclic_arcs(len(nodes), pairs, lambda at: repr(nodes[at]))
    machines, machine = number_machines([facts.get("machine") for facts in data])
    times = np.array([release, duration, -due], np.int64)
    return Model(
        new_shop(times.copy(), arcs, machine, len(machines)), machines, nodes, units, times
    )


def _check_node(node: Any, facts: dict[str, Any], has_due: bool) -> None:
    if "duration" not in facts:
        raise InputError(f'node {node!r} has no "duration". Every node needs one, and a "machine".')
    if has_due and "due" not in facts:
        raise InputError(f'node {node!r} has no "due". Give every node one, or none.')
    machine = facts.get("machine")
    if not isinstance(machine, Hashable) or (machine is None and facts["duration"]):
        raise InputError(f'node {node!r} needs a "machine": a number or a name.')

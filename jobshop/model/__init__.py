"""An instance or a graph as the core's arrays, with the way back to the user's labels."""

from collections.abc import Hashable, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias

import numpy as np

from carlier import InputError
from carlier.common.arrays import INFINITY, NO_INTS, Ints, places_by, upto
from carlier.common.costs import NO_COSTS
from carlier.common.lanes import ANY_LANE, Lanes
from carlier.common.rules import UNDATED
from carlier.common.setups import FIRST, MACHINE, NO_KIND
from carlier.common.time.units import Total, Units
from carlier.common.validation import MOST_TIME
from carlier.core.arcs import NO_ARCS, Arcs, arc_pairs, compress
from jobshop.core.apart import unlike_groups, with_groups_apart
from jobshop.core.build import NOTHING_STATED, Stated, new_shop
from jobshop.core.shop import DURATION, NONE, TAIL, Shop, highest_objective
from jobshop.instance import Instance
from jobshop.instance.machines import as_mapping, options_by_operation
from jobshop.instance.setups import Changeovers, as_setups, users_of
from jobshop.model.attributes import from_attributes
from jobshop.model.jobs import Jobs, costs_of

if TYPE_CHECKING:
    import networkx as nx

ShopLike: TypeAlias = "Instance | nx.DiGraph[Any]"
_MOST_LINKS = 10**7


class Model(NamedTuple):
    shop: Shop
    machines: tuple[Hashable, ...]
    nodes: Sequence[Hashable] | Instance
    """A graph's nodes by operation, or the instance that numbers them."""
    units: Units
    own_times: Ints
    """Rows release, duration and negated due date, before they were pushed along the arcs.
    The last includes any delivery time, and for a sum objective it is just that."""
    stated: Stated = NOTHING_STATED
    """All that `shop` was made of."""
    jobs: Jobs = Jobs()
    changeovers: Changeovers = Changeovers()
    """What `stated.setups` were made of."""
    lanes: Lanes = Lanes()
    """What tells the machines of a group apart. `shop` knows nothing of it."""
    whole: "tuple[Model, Ints, Ints] | None" = None
    """After `apart`: the model before; and by machine, the one that it was there and its lane."""

    def apart(self) -> "Model":
        """For searches and proofs, in which the machines of a group must be all alike."""
        if not unlike_groups(self.stated, self.lanes):
            return self
        stated, owners, lanes = with_groups_apart(self.stated, self.lanes)
        machines, whole = (
            tuple(self.machines[each] for each in owners.tolist()),
            (self, owners, lanes),
        )
        return self._replace(
            machines=machines, stated=stated, lanes=Lanes(), whole=whole
        ).restated()

    def together(self, machine: Ints, lane: Ints) -> "tuple[Model, Ints, Ints]":
        """Undo `apart`: the model, machines and lanes as the user has them. `lane` may be empty."""
        if self.whole is None:
            return self, machine, lane
        model, owners, lanes = self.whole
        given = lane if len(lane) else ANY_LANE
        return model, owners[machine], np.where(lanes[machine] == ANY_LANE, given, lanes[machine])

    def preferring(self, lane: Ints) -> "Model":
        return self._replace(lanes=self.lanes._replace(preferred=lane))

    def refuse_gaps(self, user: str) -> None:
        """For what makes schedules without regard to them."""
        if self.stated.has_setups or self.stated.has_waits:
            what = "maximum lags" if self.stated.has_waits else "setups or cleaning times"
            raise InputError(f"{user} does not take {what}. Use solve, which does.")
        self.refuse_shifts(user, "Use solve, which does.")

    def refuse_shifts(self, user: str, advice: str) -> None:
        """For what needs each operation to last just as long as its duration, at any time."""
        if self.stated.has_shifts:
            what = "maximum lags beside hours" if self.stated.shifts.wall else "may_pause=False"
            what = "hours by machine" if self.units.by_machine else what
            raise InputError(f"{user} does not take {what}. {advice}")

    def refuse_proofs(self) -> None:
        """The checker knows no clocks."""
        self.refuse_shifts("proof= (--proof)", "Leave the proof out: the bounds hold without it.")

    def refuse_sums(self, user: str) -> None:
        """For what is about the makespan or the maximum lateness."""
        if self.units.total is not None:
            raise InputError(
                f"{user} does not take the objective {self.units.total.kind}. Use solve or "
                "lower_bound, or leave the objective out."
            )

    def refuse_options(self, user: str, advice: str) -> None:
        """For what needs each operation on one known machine."""
        if self.stated.has_choices or self.stated.has_groups:
            what = "a choice of machines" if self.stated.has_choices else "a capacity"
            raise InputError(f"{user} does not take {what}{advice}")

    def assigned(self, machine: Ints) -> "Model":
        """With each choice made. Its `shop` stays the one that has the choices."""
        if not self.stated.has_choices:
            return self
        stated = self.stated.assigned(machine)
        return self._replace(own_times=stated.times, stated=stated)

    def running(self, start: Ints) -> "Model":
        """With `own_times` in which each lasts from this start to its end. It has no choices."""
        if not self.stated.has_shifts:
            return self
        times, stated = self.own_times.copy(), self.stated
        times[DURATION] = stated.shifts.ends(stated.machine, start, stated.times[DURATION]) - start
        return self._replace(own_times=times)

    def restated(self, **changes: Any) -> "Model":
        stated = self.stated._replace(**changes)
        shop = new_shop(stated, len(self.machines))
        return self._replace(shop=shop, own_times=stated.times, stated=stated)

    def with_sum(self, kind: str, lateness: Ints | int = INFINITY) -> "Model":
        """The same shop for another objective, in which no operation may exceed its `lateness`."""
        stated, jobs, due = self.stated, self.jobs, self.jobs.on_time_by()
        stated = stated._replace(times=np.vstack((stated.times[:TAIL], jobs.delivery)))
        if (is_limited := np.maximum(due, lateness) < INFINITY).any():
            limit = np.where(is_limited, due * is_limited + lateness, INFINITY)
            limit = np.minimum(limit, stated.deadline) if stated.has_deadlines else limit
            stated = stated._replace(deadline=limit)
        return _model(
            stated, jobs, self.machines, self.nodes, replace(self.units, total=Total(kind))
        )

    def without_costs(self) -> "Model":
        """The same rules, with the makespan in place of a sum."""
        if self.units.total is None:
            return self
        units = replace(self.units, lateness=False, total=None)
        return self.restated(costs=NO_COSTS)._replace(units=units)

    def operations(self, numbers: Ints | None = None) -> list[Any]:
        """The user's labels for operations; by default for all."""
        if numbers is None:
            numbers = upto(self.own_times.shape[1])
        if not isinstance(self.nodes, Instance):
            return [self.nodes[number] for number in numbers.tolist()]
        first = self.nodes.ticks.first
        jobs = np.searchsorted(first, numbers, "right") - 1
        return list(zip(jobs.tolist(), (numbers - first[jobs]).tolist(), strict=True))

    def by_operation(self, values: Any) -> dict[Any, Any]:
        return dict(zip(self.operations(), values[: self.own_times.shape[1]].tolist(), strict=True))

    def label(self, operation: int) -> str:
        """For messages and pictures."""
        (node,) = self.operations(np.array([operation], np.int64))
        if isinstance(self.nodes, Instance) and self.nodes.names:
            return f"({self.nodes.names[node[0]]}, {node[1]})"
        return repr(node)

    def as_shop(self) -> ShopLike:
        """The instance, or a graph like the one that this was made of."""
        return self.nodes if isinstance(self.nodes, Instance) else self.as_graph()

    def as_graph(self) -> "nx.DiGraph[Any]":
        """With dates outside the working hours moved to their edge."""
        import networkx as nx

        units, nodes, (release, duration, tail) = self.units, self.operations(), self.own_times
        graph: nx.DiGraph[Any] = nx.DiGraph(unit=units.unit, hours=units.hours_text)
        graph.graph.update(
            holidays=units.holidays,
            breaks=as_mapping(self.stated.breaks, self.machines, units),
            ordered=not self.stated.is_open,
        )
        graph.graph["capacity"] = dict(
            zip(self.machines, self.stated.capacity.tolist(), strict=False)
        )
        labels, owner, delivery, due, weight = self.jobs
        if units.is_moment:  # a selection may have raised the tails
            delivery = tail
        elif units.total is None:
            due = np.where(tail > UNDATED, delivery - tail, INFINITY)
        columns = {
            "machine": [self.machines[machine] for machine in self.stated.machine.tolist()],
            "release": units.moments(release).tolist(),
            "duration": units.spans(duration).tolist(),
            "deadline": units.limits(self.stated.deadline),
            "job": [None if job == NONE else labels[job] for job in owner.tolist()],
            "due": units.limits(due) if units.lateness else (),
            "delivery": units.spans(delivery).tolist(),
            "family": self.changeovers.labels(),
            "cleaning": units.spans(self.changeovers.cleaning).tolist(),
        }
        if len(whole := self.stated.shifts.whole):
            columns["may_pause"] = (~np.isin(upto(len(nodes)), whole)).tolist()
        if len(self.changeovers.rows):
            graph.graph["setups"] = self.changeovers.as_mapping(self.machines, units)
        if units.total is not None:
            graph.graph["objective"] = units.total.kind
        if units.total is not None and units.total.places is not None:
            weights = Units(places=units.total.places).spans(weight).tolist()
            columns["weight"] = [None if job == NONE else weights[job] for job in owner.tolist()]
        for at, node in enumerate(nodes):
            graph.add_node(node, **{key: column[at] for key, column in columns.items() if column})
        for at, options in options_by_operation(self.stated.options, self.machines, units).items():
            graph.nodes[nodes[at]]["machine"] = options
            del graph.nodes[nodes[at]]["duration"]
        lags = units.spans(self.stated.arcs.lags[0]).tolist()
        for (before, after), lag in zip(arc_pairs(self.stated.arcs).tolist(), lags, strict=True):
            graph.add_edge(nodes[before], nodes[after], lag=lag)
        for before, after, most in self.stated.waits.tolist():
            graph.add_edge(nodes[before], nodes[after], max_lag=units.span(most))
        return graph

    def members(self, resource: int) -> Ints:
        """Its operations, and then its breaks."""
        return self.shop.members[self.shop.offsets[resource] : self.shop.offsets[resource + 1]]

    def users(self, resource: int) -> Ints:
        members = self.members(resource)
        return members[: np.count_nonzero(members < self.own_times.shape[1])]

    def groups(self) -> dict[int, Ints]:
        """By a machine that is a group: the operations that need it."""
        operation, machine, _ = self.shop.options.T
        alone = np.bincount(operation)[operation] == 1
        return {at: operation[alone][own] for at, own in places_by(machine[alone]).items()}

    def busy_resources(self) -> list[int]:
        """The numbers of those that some operation needs."""
        return [
            r for r in np.flatnonzero(np.diff(self.shop.offsets)).tolist() if len(self.users(r))
        ]

    def busy_machines(self) -> list[int]:
        return [resource for resource in self.busy_resources() if resource < len(self.machines)]


def as_model(shop: ShopLike) -> Model:
    if isinstance(shop, Instance):
        return _from_instance(shop)
    if hasattr(shop, "is_directed") and shop.is_directed():
        stated, jobs, machines, units, given = from_attributes(shop)
        return _with_gaps(stated, jobs, machines, list(shop), units, given)
    raise InputError(
        f"expected a jobshop.Instance or a networkx.DiGraph, not {type(shop).__name__}."
    )


def _from_instance(instance: Instance) -> Model:
    ticks, count = instance.ticks, instance.operation_count
    lasts, arcs, job = ticks.first[1:] - 1, NO_ARCS, NO_INTS
    owner, delivery = ticks.job, np.zeros(count, np.int64)
    delivery[lasts] = ticks.lag[lasts] if len(ticks.lag) else 0
    times = np.array([ticks.release, ticks.duration, delivery], np.int64)
    due = ticks.due[owner] if ticks.units.lateness else np.broadcast_to(INFINITY, count)
    jobs = Jobs(range(len(instance)), owner, delivery, due, ticks.weight)
    if instance.ordered:
        linked = np.ones((2, count), bool)  # to the next operation, and to the one before
        linked[0, lasts] = linked[1, ticks.first[:-1]] = False
        offsets = np.zeros((2, count + 1), np.int64)
        np.cumsum(linked, axis=1, out=offsets[:, 1:])
        targets = np.stack((np.flatnonzero(linked[1]), np.flatnonzero(linked[0])))
        lags = np.zeros_like(targets)
        lags[:] = ticks.lag[targets[1]] if len(ticks.lag) else 0
        arcs = Arcs(upto(count), offsets, targets, lags)
    else:
        job = owner
    if len(ticks.precedences):
        links = links_between_jobs(instance)
        lags = ticks.lag[links[:, 0]] if len(ticks.lag) else np.zeros(len(links), np.int64)
        arcs = compress(count, np.r_[arc_pairs(arcs), links], np.r_[arcs.lags[0], lags])
    limits = ticks.deadline, ticks.breaks, ticks.capacity, ticks.options
    held = np.flatnonzero(ticks.max_lag < INFINITY)
    stated = Stated(
        times, arcs, ticks.machine, job, *limits, waits=np.c_[held, held + 1, ticks.max_lag[held]]
    )
    stated = stated._replace(shifts=ticks.shifts)
    model = _with_gaps(stated, jobs, instance.machines, instance, ticks.units, ticks.changeovers)
    return model._replace(lanes=ticks.lanes)


def _with_gaps(
    stated: Stated,
    jobs: Jobs,
    machines: tuple[Hashable, ...],
    nodes: Sequence[Hashable] | Instance,
    units: Units,
    given: Changeovers,
) -> Model:
    """The model with its setups. Refuses the operations of length 0 that it cannot express.

    The search always takes an option of length 0. Beside setups and waits, another may be better.
    """
    (release, duration, _), options = stated.times, stated.options
    if len(given.rows) or len(given.cleaning):
        users = users_of(stated.machine, duration, options)
        stated = stated._replace(setups=(setups := as_setups(given, users, len(duration))))
        machine, work = setups.kinds[:, [MACHINE, FIRST]].T
        setups.kinds[:, FIRST] = stated.shifts.ends(machine, 0 * work + release.min(), work)
    model = _model(stated, jobs, machines, nodes, units)._replace(changeovers=given)
    waiting = stated.waits[:, :2].ravel()
    for at in waiting[duration[waiting] == 0][: bool(stated.shifts.wall)].tolist():
        raise InputError(
            f"operation {model.label(at)} has length 0 and a maximum lag, which is not supported "
            "with one text of hours. Give it a length, or give the hours by machine."
        )
    passed_over, machine, _ = options[(duration[options[:, 0]] == 0) & (options[:, 2] > 0)].T
    could_help = np.isin(passed_over, np.intersect1d(*stated.waits.T[:2]))
    for at in passed_over[could_help | (stated.setups.kind_of(passed_over, machine) != NO_KIND)][
        :1
    ]:
        raise InputError(
            f"operation {model.label(at)} has an option of length 0, which is not supported beside "
            "one with setups, or between two maximum lags. Give it a length."
        )
    return model


def links_between_jobs(instance: Instance) -> Ints:
    """Rows (before, after) of operations. In an open shop, any may be a job's first or last."""
    first, (before, after) = instance.ticks.first, instance.ticks.precedences.T
    if instance.ordered:
        return np.column_stack((first[before + 1] - 1, first[after]))
    lengths = np.diff(first)
    counts = lengths[before] * lengths[after]
    if counts.sum() > _MOST_LINKS:
        raise InputError(
            f"the precedences of this open shop link over {_MOST_LINKS:,} pairs of operations, the "
            "limit. Give a graph, with a node of length 0 between each two jobs."
        )
    pair = np.repeat(upto(len(counts)), counts)
    left, right = np.divmod(
        upto(len(pair)) - (np.cumsum(counts) - counts)[pair], lengths[after][pair]
    )
    return np.column_stack((first[before][pair] + left, first[after][pair] + right))


def _model(
    stated: Stated,
    jobs: Jobs,
    machines: tuple[Hashable, ...],
    nodes: Sequence[Hashable] | Instance,
    units: Units,
) -> Model:
    """Its objective is still to be added to `stated`: as due dates in the tails, or as costs."""
    if units.lateness and units.total is None:
        stated.times[TAIL] = np.where(jobs.due < INFINITY, -jobs.on_time_by(), UNDATED)
    stated = stated._replace(costs=costs_of(jobs, stated, units))
    shop = new_shop(stated, len(machines))
    if shop.has_clocks and shop.has_costs and highest_objective(shop) > MOST_TIME:
        raise InputError(
            f"the {units.objective_name} could overflow: the weights are too large for these "
            "hours. Use smaller weights, or coarser times."
        )
    return Model(shop, machines, nodes, units, stated.times, stated, jobs)

"""A schedule for a shop."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Mapping
from functools import cached_property
from types import MappingProxyType
from typing import Any, NamedTuple

import numpy as np

from carlier import InputError
from carlier.common.arrays import NO_INTS, Ints
from carlier.common.lanes import ANY_LANE
from carlier.common.rules import NO_MACHINE, Rules
from carlier.common.time.quantity import as_quantity
from carlier.common.time.units import Time
from carlier.common.words import listing, plain_form
from carlier.core.arcs import arc_pairs
from jobshop.core.shop import DURATION
from jobshop.instance import Instance
from jobshop.model import Model, ShopLike, as_model
from jobshop.model.orders import earliest_starts
from jobshop.objective import cost, job_ends, tardiness


class ScheduleTicks(NamedTuple):
    model: Model
    """With each choice made: `model.stated` has the machines and their durations.
    `model.own_times` has how long each lasts in this schedule."""
    start: Ints
    """By operation."""


class Setup(NamedTuple):
    machine: Hashable
    before: Any
    """An operation; or None, if the machine has run none yet."""
    after: Any
    start: Time
    end: Time


class Schedule:
    """A start time for each operation of an instance or a graph. An infeasible one is refused.

    `machine` maps each operation that has a choice to the machine that runs it. In a group of
    machines, an operation gets the `lane` that you give, wherever that fits.
    Starts that are finer than the shop's own times are checked exactly, then rounded down.
    """

    def __init__(
        self,
        shop: ShopLike,
        start: Mapping[Any, Time],
        machine: Mapping[Any, Hashable] | None = None,
        lane: Mapping[Any, int] | None = None,
    ) -> None:
        self._shop = as_model(shop)
        self._model = self._shop.assigned(_machines(self._shop, {} if machine is None else machine))
        operations = self._model.operations()
        if lane:
            lanes = [lane.get(each, ANY_LANE) for each in operations]
            self._model = self._model.preferring(np.array(lanes, np.int64))
        for operation in operations:
            if operation not in start:
                raise InputError(f"operation {operation!r} has no start. Give one for each.")
        times = as_quantity(
            [start[each] for each in operations],
            "start",
            lambda at: f"the start of operation {operations[at]!r}",
        )
        ticks = self._model.units.exact_ticks(times, "start")
        rules_of(self._model).enforce(ticks, times)
        # All else is in whole ticks, so rounding all starts down breaks no rule; except that an end
        # may go back to the evening before, and lengthen a wait.
        self._start: Ints = (ticks // 1).astype(np.int64)
        self._model = self._model.running(self._start)
        if self._model.stated.has_shifts and (ticks != self._start).any():
            self.check()

    @classmethod
    def from_orders(cls, shop: ShopLike, orders: Mapping[Any, Iterable[Any]]) -> "Schedule":
        """Each operation as early as it can be, with each machine's in the given order.

        For an `Instance`, a job's number or name may stand for its next operation on that machine.
        One with a choice runs where it is listed. Those of length 0 may be left out. A cycle or a
        missed deadline is refused.
        """
        model = as_model(shop)
        schedule = cls.from_ticks(model, *earliest_starts(model, orders))
        schedule.check()
        return schedule

    @classmethod
    def from_ticks(
        cls, model: Model, start: Ints, machine: Ints | None = None, lane: Ints = NO_INTS
    ) -> "Schedule":
        """Internal: skips the checks. Without `machine`, each operation runs on its quickest."""
        self = object.__new__(cls)
        chosen = model.stated.machine if machine is None else machine
        model, chosen, lane = model.together(chosen, lane)
        self._shop, self._start = model, start
        self._model = model.assigned(chosen).preferring(lane).running(start)
        return self

    @property
    def ticks(self) -> ScheduleTicks:
        """Internal: the one door to the times, in the shop's ticks."""
        return ScheduleTicks(self._model, self._start)

    @cached_property
    def start(self) -> Mapping[Any, Time]:
        """By operation."""
        return self._moments(0)

    @cached_property
    def end(self) -> Mapping[Any, Time]:
        """By operation."""
        return self._moments(1)

    @cached_property
    def machine(self) -> Mapping[Any, Hashable]:
        """By operation."""
        labels = map(self._model.machines.__getitem__, self._model.stated.machine.tolist())
        return MappingProxyType(dict(zip(self._model.operations(), labels, strict=True)))

    @cached_property
    def lane(self) -> Mapping[Any, int]:
        """By operation: which machine of its group runs it, from 0."""
        return MappingProxyType(self._model.by_operation(rules_of(self._model).lanes(self._start)))

    @cached_property
    def setups(self) -> tuple["Setup", ...]:
        """Those that take time, with any cleaning, by machine. Each is as early as it can be."""
        model, rules = self._model, rules_of(self._model)
        if not model.stated.has_setups:
            return ()
        before, after, since, until = rules.setups_in(self._start, rules.lanes(self._start))
        columns = (
            [model.machines[each] for each in model.stated.machine[after].tolist()],
            [
                each if at >= 0 else None
                for at, each in zip(before, model.operations(before.clip(0)), strict=True)
            ],
            model.operations(after),
            model.units.moments(since).tolist(),
            model.units.moments(until, True).tolist(),
        )
        return tuple(map(Setup, *columns))

    def _moments(self, share: int) -> Mapping[Any, Time]:
        model = self._model
        moments = model.units.run(self._start, model.own_times, share)
        return MappingProxyType(model.by_operation(moments))

    @cached_property
    def job_end(self) -> Any:
        """By job, with any lag after its last operation: a tuple, or for a graph a mapping."""
        model = self._model
        ends = model.units.moments(job_ends(model, self._start), True).tolist()
        if isinstance(model.nodes, Instance):
            return tuple(ends)
        return MappingProxyType(dict(zip(model.jobs.labels, ends, strict=True)))

    @cached_property
    def late(self) -> Mapping[Any, Time]:
        """By each job that ends after its due date: by how much."""
        model, late = self._model, tardiness(self._model, self._start)
        jobs = np.flatnonzero(late)
        labels = map(model.jobs.labels.__getitem__, jobs.tolist())
        spans = model.units.spans(late[jobs]).tolist()
        return MappingProxyType(dict(zip(labels, spans, strict=True)))

    @property
    def objective(self) -> Time:
        """The sum, if one is named; else the makespan, or with due dates the maximum lateness."""
        return self._model.units.objective(cost(self._model, self._start))

    def check(self) -> None:
        """Raise `InputError` at the first thing that the times violate. Uses no compiled code."""
        rules_of(self._model).enforce(self._start)

    def __reduce__(self) -> tuple[Any, ...]:
        # By constructor arguments, so that a pickle outlives changes to the private layout.
        machine = (dict(self.machine),) if self._shop.stated.has_choices else ()
        rest = (
            (dict(self.machine), dict(self.lane)) if len(self._model.lanes.preferred) else machine
        )
        return Schedule, (self._shop.as_shop(), dict(self.start), *rest)

    def __repr__(self) -> str:
        return f"<Schedule: objective {self.objective}, {len(self._start)} operations>"


def _machines(model: Model, given: Mapping[Any, Hashable]) -> Ints:
    """By operation: a place in the model's machines."""
    if not isinstance(given, Mapping):
        raise InputError("give the machines as a mapping from each operation to its machine.")
    stated = model.stated
    if not (given or stated.has_choices):
        return stated.machine
    place = {plain_form(machine): at for at, machine in enumerate(model.machines)}
    chosen, options = stated.machine.copy(), defaultdict[int, list[int]](list)
    for at, machine, _ in stated.options.tolist():
        options[at].append(machine)
    for at, operation in enumerate(model.operations()):
        own = sorted(options.get(at, [chosen[at]]))
        if operation in given or len(own) > 1:
            machine = given.get(operation)
            found = place.get(plain_form(machine)) if isinstance(machine, Hashable) else None
            if found is None or found not in own:
                fault = f"cannot run on {machine!r}" if operation in given else "has no machine"
                names = listing([model.machines[each] for each in own], repr)
                raise InputError(f"operation {operation!r} {fault}. Its options are {names}.")
            chosen[at] = found
    return chosen


def rules_of(model: Model) -> Rules:
    stated = model.stated
    is_dummy = stated.times[DURATION] == 0
    return Rules(
        stated.times,
        np.where(is_dummy, NO_MACHINE, stated.machine),
        arc_pairs(stated.arcs),
        model.units,
        lambda at: f"operation {model.label(at)}",
        stated.deadline,
        stated.breaks,
        stated.arcs.lags[0],
        np.where(is_dummy[: len(stated.job)], NO_MACHINE, stated.job),
        stated.capacity,
        stated.options,
        stated.costs,
        stated.waits,
        stated.setups,
        model.lanes,
        stated.shifts,
    )


def rules_to_prove(shop: ShopLike) -> Rules:
    (model := as_model(shop)).refuse_proofs()
    return rules_of(model.apart())

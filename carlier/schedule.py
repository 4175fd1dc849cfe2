"""Schedules for one machine, without and with preemption."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from carlier.common.arrays import Ints
from carlier.common.rules import Rules
from carlier.common.time.units import Time
from carlier.common.validation import integers, read_only
from carlier.core.jackson import evaluate
from carlier.core.parallel.lists import list_schedule
from carlier.core.precedences import broken_pairs, mend
from carlier.errors import InputError
from carlier.instance import Instance, require_instance


class ScheduleTicks(NamedTuple):
    start: Ints
    """By job."""
    objective: int
    machine: Ints


class Schedule:
    """The jobs in a given order, each as early as it can be, on the machine that is free first.

    An order that is no permutation of the jobs, or that breaks a precedence or a deadline, is
    refused.
    """

    __slots__ = ("_instance", "_objective", "_order", "_placed")

    def __init__(self, instance: Instance, order: ArrayLike) -> None:
        require_instance(instance)
        self._instance = instance
        self._order = integers(order, "order").copy()
        check_order(instance, self._order)
        self._objective, placed = _place(instance, self._order)
        self._placed: Ints | None = placed
        if len(instance.ticks.deadline):
            rules_of(instance).enforce(placed[0])

    @classmethod
    def from_ticks(cls, instance: Instance, order: Ints, objective: int) -> "Schedule":
        """Internal: skips the checks, and leaves the start times until someone asks."""
        self = object.__new__(cls)
        if len(instance.ticks.pairs):  # on pushed times, only tied jobs of length 0 can be amiss
            order = mend(instance.ticks.arcs, instance.ticks.pairs, order)
        self._instance, self._order, self._objective = instance, order, objective
        self._placed = None
        return self

    @property
    def instance(self) -> Instance:
        return self._instance

    @property
    def order(self) -> Ints:
        """The jobs, first to last."""
        return read_only(self._order)

    @property
    def start(self) -> NDArray[Any]:
        """Start times, indexed by job."""
        return self._moments(0)

    @property
    def end(self) -> NDArray[Any]:
        """Completion times, indexed by job."""
        return self._moments(1)

    @property
    def machine(self) -> Ints:
        """Indexed by job. Machines count from 0."""
        return read_only(self.ticks.machine)

    def _moments(self, share: int) -> NDArray[Any]:
        ticks = self._instance.ticks
        return ticks.units.run(self.ticks.start, ticks.times, share)

    @property
    def objective(self) -> Time:
        """The makespan, or with due dates the maximum lateness."""
        return self._instance.ticks.units.objective(self._objective)

    @property
    def ticks(self) -> ScheduleTicks:
        """Internal: the one door to the times, in the instance's ticks."""
        if self._placed is None:
            self._placed = _place(self._instance, self._order)[1]
        return ScheduleTicks(self._placed[0], self._objective, self._placed[1])

    def check(self) -> None:
        """Raise `InputError` unless the times fit the instance. Uses none of the compiled code."""
        check_order(self._instance, self._order)
        rules = rules_of(self._instance, self.ticks.machine)
        rules.enforce(self.ticks.start)
        if (actual := rules.objective(self.ticks.start)) != self._objective:
            raise InputError(f"the objective is {actual} ticks, not {self._objective}.")

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, Schedule)
            and np.array_equal(self._order, other.order)
            and self._instance == other.instance
        )

    def __hash__(self) -> int:
        return hash(self._order.tobytes())

    def __reduce__(self) -> tuple[Any, ...]:
        return Schedule, (self._instance, self._order)

    def __repr__(self) -> str:
        order = " ".join(map(str, self._order[:10])) + (" ..." if len(self._order) > 10 else "")
        return f"<Schedule: objective {self.objective}, order {order}>"


def _place(instance: Instance, order: Ints) -> tuple[int, Ints]:
    """The objective, and rows start and machine."""
    ticks = instance.ticks
    if ticks.machines > 1:
        return list_schedule(ticks.times, order, ticks.machines)
    placed = np.zeros((2, len(order)), np.int64)
    return evaluate(ticks.times, ticks.breaks, order, placed[0]), placed


def rules_of(instance: Instance, machine: Ints | None = None) -> Rules:
    """Without each job's `machine`, any may be used."""
    ticks = instance.ticks
    is_group = machine is None and ticks.machines > 1
    return Rules(
        ticks.times,
        np.zeros(len(instance), np.int64) if machine is None else machine,
        ticks.pairs,
        ticks.units,
        lambda job: f"job {instance.label(job)}",
        ticks.deadline,
        np.pad(ticks.breaks, ((0, 0), (1, 0))),
        capacity=np.array([ticks.machines] * is_group, np.int64),
    )


def check_permutation(instance: Instance, order: Ints) -> None:
    count = len(instance)
    unknown = order[(order < 0) | (order >= count)]
    if len(unknown):
        raise InputError(f"the order names job {unknown[0]}, but jobs are 0 to {count - 1}.")
    uses = np.bincount(order, minlength=count)
    if uses.max() > 1 or uses.min() == 0:
        job, fault = (uses.argmax(), "repeats") if uses.max() > 1 else (uses.argmin(), "lacks")
        raise InputError(f"the order {fault} job {instance.label(int(job))}. List each job once.")


def check_order(instance: Instance, order: Ints) -> None:
    check_permutation(instance, order)
    broken = broken_pairs(instance.ticks.pairs, order)
    if len(broken):
        before, after = map(instance.label, broken[0])
        raise InputError(f"the order puts job {after} before its predecessor, job {before}.")


class Piece(NamedTuple):
    """A stretch of time in which one job runs."""

    job: int
    start: Time
    end: Time


class PreemptiveTicks(NamedTuple):
    objective: int
    pieces: Ints
    """Rows (job, start, end)."""
    in_witness: Ints
    """By job."""


@dataclass(frozen=True, eq=False, repr=False)
class PreemptiveSchedule:
    """The best schedule if jobs could be interrupted. Its objective is a lower bound."""

    instance: Instance
    _objective: int
    _pieces: Ints
    _in_witness: Ints

    @property
    def ticks(self) -> PreemptiveTicks:
        """Internal: the one door to the times, in the instance's ticks."""
        return PreemptiveTicks(self._objective, self._pieces, self._in_witness)

    @property
    def objective(self) -> Time:
        return self.instance.ticks.units.objective(self._objective)

    @property
    def relaxation(self) -> str:
        """What `objective` is."""
        if self.instance.machines == 1:
            return "the optimum with preemption"
        return "the witness's m least releases, work and m least delivery times, over m; or one job"

    @cached_property
    def pieces(self) -> tuple[Piece, ...]:
        """In order of time."""
        units, (starts, ends) = self.instance.ticks.units, self._pieces[:, 1:].T
        starts, ends = (
            units.moments(each, is_end).tolist()
            for each, is_end in ((starts, False), (ends, ends > starts))
        )
        return tuple(map(Piece, self._pieces[:, 0].tolist(), starts, ends))

    @cached_property
    def witness(self) -> tuple[int, ...]:
        """Jobs whose least release + total work + least delivery time equals the objective."""
        return tuple(np.flatnonzero(self._in_witness).tolist())

    def __repr__(self) -> str:
        return f"<PreemptiveSchedule: objective {self.objective}, {len(self._pieces)} pieces>"

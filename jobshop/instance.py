"""The job-shop problem."""

from collections.abc import Callable, Hashable, Iterable, Sequence
from itertools import pairwise
from numbers import Real
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from carlier import InputError
from carlier.common.arrays import Ints
from carlier.common.time.quantity import Column, Quantity, as_quantity
from carlier.common.time.units import Time, Units, to_ticks
from carlier.common.validation import as_names, check_span, integer

Route: TypeAlias = tuple[tuple[Hashable, Time], ...]


class Operations(NamedTuple):
    """All routes, end to end. The readers give an instance its jobs in this form."""

    machines: tuple[Hashable, ...]
    machine: Ints
    """Places in `machines`."""
    duration: Quantity
    lengths: Ints
    """By job: its number of operations."""


class Ticks(NamedTuple):
    """An instance as the layers above work on it. Its arrays must never be written to."""

    first: Ints
    """Job j has the operations `first[j]` to `first[j + 1] - 1`."""
    machine: Ints
    """By operation: a place in `Instance.machines`."""
    duration: Ints
    release: Ints
    """By job, like `due`."""
    due: Ints
    units: Units


class Instance:
    """Jobs, each a route of (machine, duration) pairs. Validated once, immutable and picklable.

    Machines are numbers from 0, or names. Routes may differ in length and revisit a machine. An
    operation of length 0 needs no machine. `release` and `due` hold a time for each job; with due
    dates the objective is the maximum lateness, otherwise the makespan. Times, `unit`, `names`
    and `name` are as in `carlier.Instance`.
    """

    __slots__ = ("_machines", "_name", "_names", "_ticks")

    def __init__(
        self,
        jobs: Iterable[Iterable[Sequence[Any]]] | Operations,
        *,
        release: Column | None = None,
        due: Column | None = None,
        names: Iterable[object] | None = None,
        name: str = "",
        unit: str | None = None,
    ) -> None:
        operations = jobs if isinstance(jobs, Operations) else _flatten(jobs)
        self._machines, count = operations.machines, len(operations.lengths)
        self._name, self._names = name, None if names is None else as_names(names, count)
        columns = {
            "release": _for_each_job(release, "release", count),
            "duration": operations.duration,
            "due": _for_each_job(due, "due", count),
        }
        units, ticks = shop_ticks(columns, due is not None, unit)
        releases, durations, dues = (each.copy() for each in ticks)
        first = np.r_[0, np.cumsum(operations.lengths)]
        self._ticks = Ticks(first, operations.machine, durations, releases, dues, units)

    @property
    def ticks(self) -> Ticks:
        """Internal: the one door to the data, in the whole ticks that the core counts."""
        return self._ticks

    @property
    def jobs(self) -> tuple[Route, ...]:
        """The routes. They are built anew on each call."""
        machines = map(self._machines.__getitem__, self._ticks.machine.tolist())
        steps = tuple(
            zip(machines, self._ticks.units.spans(self._ticks.duration).tolist(), strict=True)
        )
        return tuple(steps[first:end] for first, end in pairwise(self._ticks.first.tolist()))

    @property
    def machines(self) -> tuple[Hashable, ...]:
        """The machines that some route visits: numbers in rising order, names as they appear."""
        return self._machines

    @property
    def operation_count(self) -> int:
        return len(self._ticks.duration)

    @property
    def release(self) -> NDArray[Any]:
        return self._ticks.units.moments(self._ticks.release)

    @property
    def due(self) -> NDArray[Any] | None:
        return self._ticks.units.moments(self._ticks.due) if self._ticks.units.lateness else None

    @property
    def names(self) -> tuple[str, ...] | None:
        return self._names

    @property
    def name(self) -> str:
        return self._name

    def label(self, job: int) -> str:
        """The job's name, or else its number."""
        return str(job) if self._names is None else self._names[job]

    def __len__(self) -> int:
        return len(self._ticks.first) - 1

    def __eq__(self, other: object) -> bool:
        """Equal jobs make equal instances, whatever their `name`."""
        return isinstance(other, Instance) and _identity(self) == _identity(other)

    def __hash__(self) -> int:
        return hash(_identity(self))

    def __reduce__(self) -> tuple[Any, ...]:
        # By constructor arguments, so that a pickle outlives changes to the private layout.
        arguments = {"jobs": self.jobs, "release": self.release, "due": self.due}
        others = {"names": self._names, "name": self._name, "unit": self._ticks.units.unit}
        return _unpickle, (arguments | others,)

    def __repr__(self) -> str:
        name = f" {self._name!r}" if self._name else ""
        return (
            f"<Instance{name}: {len(self)} jobs, {len(self._machines)} machines, "
            f"{self.operation_count} operations>"
        )


def _identity(shop: Instance) -> tuple[object, ...]:
    *arrays, units = shop.ticks
    return shop.machines, shop.names, units, *(np.asarray(each).tobytes() for each in arrays)


def _unpickle(arguments: dict[str, Any]) -> Instance:
    return Instance(**arguments)


def shop_ticks(
    columns: dict[str, Quantity], has_due: bool, unit: str | None
) -> tuple[Units, list[Ints]]:
    """From the columns release, duration and due."""
    units, ticks = to_ticks(columns, has_due, unit)
    check_span(ticks[0], ticks[1], ticks[2])
    return units, ticks


def _for_each_job(values: Column | None, what: str, jobs: int) -> Quantity:
    times = as_quantity(np.zeros(jobs, np.int64) if values is None else values, what)
    if len(times.digits) != jobs:
        raise InputError(f"{what} has {len(times.digits)} values for {jobs} jobs. Give one each.")
    return times


def _flatten(jobs: Any) -> Operations:
    labels, durations, lengths = [], [], []
    for job, route in enumerate(_listed(jobs, "jobs must be a sequence of routes.")):
        steps = _listed(route, f"job {job} must be a sequence of (machine, duration) pairs.")
        if not steps:
            raise InputError(f"job {job} has no operations. Give it one, or leave it out.")
        for position, step in enumerate(steps):
            try:
                machine, duration = step
            except (TypeError, ValueError):
                raise InputError(
                    f"operation {(job, position)} is {step!r}. Give a pair (machine, duration)."
                ) from None
            labels.append(as_machine(machine, (job, position)))
            durations.append(duration)
        lengths.append(len(steps))
    if not lengths:
        raise InputError("there are no jobs. Give at least one.")

    def operation(at: int) -> tuple[int, int]:
        job = int(np.searchsorted(np.cumsum(lengths), at, "right"))
        return job, at - sum(lengths[:job])

    return Operations(
        *number_machines(labels), as_durations(durations, operation), np.array(lengths, np.int64)
    )


def _listed(items: Any, complaint: str) -> list[Any]:
    if isinstance(items, str) or not isinstance(items, Iterable):
        raise InputError(complaint)
    return items.tolist() if isinstance(items, np.ndarray) else list(items)


def as_machine(machine: Any, operation: Hashable) -> Hashable:
    if isinstance(machine, str) or (type(machine) is int and machine >= 0):
        return machine
    if isinstance(machine, Real) and float(machine) >= 0 and machine % 1 == 0:
        return integer(machine, f"the machine of operation {operation!r}")
    raise InputError(
        f"the machine of operation {operation!r} is {machine!r}. Give a number from 0, or a name."
    )


def as_durations(values: list[Any], operation: Callable[[int], Hashable]) -> Quantity:
    durations = as_quantity(
        values, "a duration", lambda at: f"the duration of operation {operation(at)!r}"
    )
    if durations.digits.min() < 0:
        at = int(durations.digits.argmin())
        raise InputError(f"operation {operation(at)!r} has the negative duration {values[at]}.")
    return durations


def number_machines(labels: list[Hashable]) -> tuple[tuple[Hashable, ...], Ints]:
    """The distinct machines, and each label's place among them."""
    machines: list[Any] = list(dict.fromkeys(labels))
    if all(type(machine) is int for machine in machines):
        machines.sort()
    place = {machine: number for number, machine in enumerate(machines)}
    return tuple(machines), np.fromiter(map(place.__getitem__, labels), np.int64, len(labels))


def machine_numbers(machine: Ints) -> tuple[tuple[Hashable, ...], Ints]:
    """As `number_machines`, for an array of numbers."""
    machines = np.unique(machine)
    dense = machines[-1] == len(machines) - 1
    return tuple(machines.tolist()), machine.copy() if dense else np.searchsorted(machines, machine)

"""Routes as users write them, and as columns."""

from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from functools import partial
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from carlier import InputError
from carlier.common.arrays import NO_TRIPLES, Ints, upto
from carlier.common.time.quantity import Partial, Quantity, as_partial, as_quantity
from carlier.common.time.units import Time, Units
from carlier.common.validation import integer
from carlier.common.words import plain_form
from jobshop.core.options import first_rows

_SPANS = ("lag", "max_lag", "cleaning")
TIMES = ("release", "deadline", "start", *_SPANS)
"""The fields of an `Operation` that few have."""


@dataclass(frozen=True)
class Operation:
    """It may stand for a pair (machine, duration) in a route, and unpacks as one.

    For a choice of machines, give a mapping from each to its duration, as in
    `Operation({"saw": 4, "laser": 3})`, or a list of machines and one duration.
    """

    machine: Any
    duration: Time = None
    _: KW_ONLY
    release: Time | None = None
    deadline: Time | None = None
    """A hard limit on its end."""
    lag: Time = 0
    """The least wait before the job's next operation. After the last, a delivery time."""
    max_lag: Time | None = None
    """The longest such wait, where 0 is none. After the last operation, it means nothing."""
    family: Hashable | None = None
    """For its machine's setups. By default its job's number."""
    cleaning: Time = 0
    """How long its machine then needs before any setup and its next operation. The job goes on."""
    start: Time | None = None
    """It starts just then. With a choice of machines, the durations must be equal."""
    lane: int | None = None
    """The one machine of its group, from 0, on which it must run."""
    may_pause: bool = True
    """While its machine is closed. If not, it must lie within one open period."""

    @property
    def options(self) -> dict[Hashable, Time]:
        """The duration on each machine that can run it."""
        return dict(options_of(self.machine, self.duration, "the operation"))

    def __hash__(self) -> int:
        return hash((*(getattr(self, each) for each in TIMES), frozenset(self.options.items())))

    def __iter__(self) -> Iterator[Any]:
        return iter((self.machine, self.duration))

    def __getitem__(self, at: int) -> Any:
        return (self.machine, self.duration)[at]


class Operations(NamedTuple):
    """All routes, end to end. The readers give an instance its jobs in this form."""

    machines: tuple[Hashable, ...]
    machine: Ints
    """Places in `machines`."""
    duration: Quantity
    lengths: Ints
    """By job: its number of operations."""
    release: Partial | None = None
    deadline: Partial | None = None
    lag: Partial | None = None
    owner: Ints | None = None
    """With choices, `machine` and `duration` list options, and this has the operation of each."""
    max_lag: Partial | None = None
    cleaning: Partial | None = None
    family: Sequence[Hashable | None] | None = None
    start: Partial | None = None
    lane: Mapping[int, Any] | None = None
    """By the operations that have one, like the next."""
    may_pause: Mapping[int, Any] | None = None


def options_of(machine: Any, duration: Any, operation: str) -> list[tuple[Any, Any]]:
    """Pairs (machine, duration)."""
    if isinstance(machine, Mapping):
        if duration is not None:
            raise InputError(
                f"{operation} has a duration for each machine, and also the duration {duration}. "
                "Leave out one of them."
            )
        options = list(machine.items())
    elif isinstance(machine, list | set | frozenset):
        machines = machine if isinstance(machine, list) else sorted(machine, key=str)
        options = [(each, duration) for each in machines]
    else:
        return [(machine, duration)]
    if not options:
        raise InputError(f"{operation} has no machine to choose from. Give at least one.")
    return options


def as_options(
    machines: tuple[Hashable, ...], listed: Ints, operation: Callable[[int], Hashable]
) -> tuple[Ints, Ints, Ints]:
    """From rows (operation, machine, duration) for all operations, in any order.

    Returns each operation's quickest machine and its duration, and the rows of those with a choice.
    """
    rows = listed[np.lexsort(listed.T[::-1])]
    repeats = (np.diff(rows[:, :2], axis=0) == 0).all(axis=1)
    for at, machine, _ in rows[1:][repeats & (np.diff(rows[:, 2]) != 0)][:1].tolist():
        raise InputError(
            f"operation {operation(at)!r} names machine {machines[machine]} twice, with two "
            "durations. Give one."
        )
    rows = rows[np.r_[True, ~repeats]]
    rows = rows[np.lexsort((rows[:, 2], rows[:, 0]))]
    _, machine, duration = np.ascontiguousarray(rows[first_rows(rows)].T)
    options = rows[np.bincount(rows[:, 0])[rows[:, 0]] > 1]
    return machine, duration, options if len(options) else NO_TRIPLES


def flatten(jobs: Any) -> Operations:
    labels, durations, lengths, detailed = list[Hashable](), [], [], dict[int, Operation]()
    count, further = 0, list[int]()  # an operation stands here for each option but its first
    for job, route in enumerate(_listed(jobs, "jobs must be a sequence of routes.")):
        steps = _listed(route, f"job {job} must be a sequence of (machine, duration) pairs.")
        if not steps:
            raise InputError(f"job {job} has no operations. Give it one, or leave it out.")
        for position, step in enumerate(steps):
            try:
                machine, duration = step if type(step) is tuple else _as_pair(step)
            except (TypeError, ValueError):
                raise InputError(
                    f"operation {(job, position)} is {step!r}. Give a pair (machine, duration), "
                    "a mapping from machines to durations, or a jobshop.Operation."
                ) from None
            if isinstance(step, Operation):
                detailed[count] = step
            if type(machine) in (int, str):
                labels.append(as_machine(machine, (job, position)))
                durations.append(duration)
            else:
                options = options_of(machine, duration, f"operation {(job, position)}")
                labels += [as_machine(each, (job, position)) for each, _ in options]
                durations += [time for _, time in options]
                further += [count] * (len(options) - 1)
            count += 1
        lengths.append(len(steps))
    if not lengths:
        raise InputError("there are no jobs. Give at least one.")

    owner = np.sort(np.r_[upto(count), further]) if further else None
    operation = partial(job_and_position, np.array(lengths, np.int64))

    def column(field: str) -> Partial | None:
        values: list[Any] = [None] * count
        for at, step in detailed.items():
            value = getattr(step, field)
            values[at] = (value or None) if field in ("lag", "cleaning") else value
        return optional(values, field, lambda at: f"the {field} of operation {operation(at)}")

    release, deadline, start, lag, max_lag, cleaning = (
        column(f) if detailed else None for f in TIMES
    )
    family = [
        detailed[at].family if at in detailed else None for at in range(count * bool(detailed))
    ]
    return Operations(
        *number_machines(labels),
        as_durations(durations, lambda at: operation(at if owner is None else owner[at])),
        np.array(lengths, np.int64),
        release,
        deadline,
        lag,
        owner,
        max_lag,
        cleaning,
        family,
        start,
        {at: step.lane for at, step in detailed.items() if step.lane is not None},
        {at: step.may_pause for at, step in detailed.items()},
    )


def _as_pair(step: Any) -> Any:
    return (step, None) if isinstance(step, Mapping) else step


def job_and_position(lengths: Ints, operation: int) -> tuple[int, int]:
    job = int(np.searchsorted(np.cumsum(lengths), operation, "right"))
    return job, int(operation - lengths[:job].sum())


def optional(values: list[Any], what: str, where: Callable[[int], str]) -> Partial | None:
    """None if no value is given. A lag, a maximum lag or a cleaning may not be negative."""
    column = as_partial(values, what, where)
    if what in _SPANS and column.values.digits.min(initial=0) < 0:
        at = int(column.places[column.values.digits.argmin()])
        advice = " For a longest wait, give max_lag." * (what == "lag")
        raise InputError(f"{where(at)} is {values[at]}. It cannot be negative.{advice}")
    return column if len(column.places) else None


def _listed(items: Any, complaint: str) -> list[Any]:
    if isinstance(items, str) or not isinstance(items, Iterable):
        raise InputError(complaint)
    return items.tolist() if isinstance(items, np.ndarray) else list(items)


def as_machine(machine: Any, operation: Hashable) -> Hashable:
    if isinstance(machine, str) or (type(machine) is int and machine >= 0):
        return machine
    if isinstance(machine, Real) and float(machine) >= 0 and machine % 1 == 0:
        return integer(machine, f"the machine of operation {operation!r}")
    choice = " For a choice of machines, give a list or a mapping." * isinstance(machine, Iterable)
    raise InputError(
        f"the machine of operation {operation!r} is {machine!r}. Give a number from 0, or a "
        f"name.{choice}"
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
    """The distinct machines, and each label's place among them. Unicode forms do not differ."""
    spellings, firsts = dict.fromkeys(labels), dict[Any, Any]()
    same = {label: firsts.setdefault(plain_form(label), label) for label in spellings}
    machines = list(firsts.values())
    if all(type(machine) is int for machine in machines):
        machines.sort()
    place = {machine: number for number, machine in enumerate(machines)}
    place = {label: place[first] for label, first in same.items()}
    return tuple(machines), np.fromiter(map(place.__getitem__, labels), np.int64, len(labels))


def machine_numbers(machine: Ints) -> tuple[tuple[Hashable, ...], Ints]:
    """As `number_machines`, for an array of numbers."""
    machines = np.unique(machine)
    dense = machines[-1] == len(machines) - 1
    return tuple(machines.tolist()), machine.copy() if dense else np.searchsorted(machines, machine)


def check_waits(least: Ints, most: Ints, units: Units, where: Callable[[int], str]) -> None:
    for at in np.flatnonzero(most < least)[:1].tolist():
        longest, shortest = (
            units.text(units.span(int(own[at])), moment=False) for own in (most, least)
        )
        raise InputError(
            f"{where(at)} has a maximum lag of {longest}, which is below its least lag of "
            f"{shortest}. Correct one."
        )

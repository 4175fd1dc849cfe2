"""The one-machine problem."""

from collections.abc import Iterable
from datetime import date
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from carlier.common.arrays import INFINITY, NO_INTS, NO_PAIRS, Ints, merged
from carlier.common.time.conversion import as_periods, checked_breaks, to_ticks, with_hours
from carlier.common.time.quantity import Column, Quantity, as_partial, as_quantity
from carlier.common.time.units import LATENESS, MAKESPAN, Time, Units
from carlier.common.validation import MOST_TIME, as_names, check_span
from carlier.common.validation import count as count_of
from carlier.common.words import counted
from carlier.core.arcs import NO_ARCS, Arcs, push
from carlier.core.precedences import acyclic_arcs, as_pairs
from carlier.errors import InputError

_INT64 = np.dtype(np.int64)


class Ticks(NamedTuple):
    """An instance as the layers above work on it. Its arrays must never be written to."""

    times: Ints
    """Rows release, processing and delivery. A due date is a negated delivery time."""
    pushed: Ints
    """The same, pushed along the arcs."""
    units: Units
    pairs: Ints = NO_PAIRS
    """Rows (before, after)."""
    arcs: Arcs = NO_ARCS
    deadline: Ints = NO_INTS
    """INFINITY for none; empty if no job has one."""
    breaks: Ints = NO_PAIRS
    """Rows (start, end), sorted and apart."""
    machines: int = 1

    @property
    def is_plain(self) -> bool:
        """Whether it is the problem of the textbooks, precedences aside."""
        return not (len(self.deadline) or len(self.breaks) or self.machines > 1)


class Instance:
    """Jobs for one machine. Validated once, immutable and picklable.

    Job j is released at `release[j]` and holds the machine for `processing[j]`. With `delivery`
    times the objective is the makespan, max(end + delivery); with `due` dates it is the maximum
    lateness, max(end - due). Columns may be lists, NumPy arrays or data frame columns.

    Times may be decimals, dates or clock times; they are solved exactly, and results come back in
    kind. `unit` ("minutes", say) is what plain numbers count beside dates or clock times.

    `names` label the jobs and `name` the instance. `precedences` is pairs (before, after) of job
    numbers, or a `networkx.DiGraph`.

    A `deadline` is a hard limit on a job's end, with None for none. `breaks` are pairs (start, end)
    in which the machine does no work; no job is interrupted for them. Outside `hours`, such as
    "Mon-Fri 08:00-16:00", work pauses, and all spans of time count working time. So it does on
    `holidays`, which are dates.

    With several identical `machines` a job may run on any of them. They take no precedences and
    no breaks.
    """

    __slots__ = ("_name", "_names", "_stated", "_ticks")

    def __init__(
        self,
        release: Column,
        processing: Column,
        delivery: Column | None = None,
        *,
        due: Column | None = None,
        names: Iterable[object] | None = None,
        precedences: Any = None,
        name: str = "",
        unit: str | None = None,
        deadline: Any = None,
        breaks: Any = None,
        hours: str | None = None,
        machines: int = 1,
        holidays: Any = None,
    ) -> None:
        if delivery is not None and due is not None:
            raise InputError("both delivery times and due dates are given. Give one of them.")
        last = delivery if due is None else due
        is_bare = unit is deadline is breaks is hours is holidays is None
        if is_bare and _are_ticks(release, processing, last):
            units = MAKESPAN if due is None else LATENESS
            self._stated = self._ticks = _stack(release, processing, last, units)
        else:
            columns = _columns(release, processing, last, "delivery" if due is None else "due")
            self._stated, self._ticks = _converted(columns, unit, deadline, breaks, hours, holidays)
        self._name, self._names = name, None if names is None else as_names(names, len(self))
        if precedences is not None:
            pairs = as_pairs(precedences, len(self))
            arcs, pushed = acyclic_arcs(len(self), pairs, self.label), self._ticks.times.copy()
            push(arcs, pushed)
            self._ticks = self._ticks._replace(pushed=pushed, pairs=pairs, arcs=arcs)
        if machines != 1 or isinstance(machines, bool):
            self._ticks = _on_machines(self._ticks, machines)

    @property
    def ticks(self) -> Ticks:
        """Internal: the one door to the data, in the whole ticks that the core counts."""
        return self._ticks

    @property
    def release(self) -> NDArray[Any]:
        return self._stated.units.moments(self._stated.times[0])

    @property
    def processing(self) -> NDArray[Any]:
        return self._ticks.units.spans(self._ticks.times[1])

    @property
    def delivery(self) -> NDArray[Any]:
        """With due dates, their negatives: the makespan is then the maximum lateness."""
        return self._ticks.units.spans(self._ticks.times[2])

    @property
    def due(self) -> NDArray[Any] | None:
        units = self._stated.units
        return units.moments(-self._stated.times[2]) if units.lateness else None

    @property
    def deadline(self) -> tuple[Time | None, ...] | None:
        """By job; None if no job has one."""
        return self._stated.units.limits(self._stated.deadline) or None

    @property
    def breaks(self) -> tuple[tuple[Time, Time], ...]:
        """In order, with overlapping ones merged."""
        return tuple(map(tuple, self._stated.units.moments(self._stated.breaks).tolist()))

    @property
    def hours(self) -> str | None:
        return self._ticks.units.hours_text  # type: ignore[no-any-return]

    @property
    def holidays(self) -> tuple[date, ...]:
        return self._ticks.units.holidays

    @property
    def machines(self) -> int:
        return self._ticks.machines

    @property
    def precedences(self) -> tuple[tuple[int, int], ...]:
        return tuple(map(tuple, self._ticks.pairs.tolist()))

    @property
    def names(self) -> tuple[str, ...] | None:
        return self._names

    @property
    def name(self) -> str:
        return self._name

    def label(self, job: int) -> str:
        """The job's name, or else its number."""
        return str(job) if self._names is None else self._names[job]

    def mirrored(self) -> "Instance":
        """The instance with time reversed. It has the same optimum, in the reverse order."""
        require_plain(self, "mirrored", takes_machines=True)
        if self.hours:
            raise InputError("mirrored does not take hours, which cannot be turned around.")
        ticks = self._ticks
        return Instance(
            self.delivery,
            self.processing,
            ticks.units.spans(ticks.times[0]),
            names=self._names,
            precedences=ticks.pairs[:, ::-1] if len(ticks.pairs) else None,
            name=self._name,
            machines=ticks.machines,
        )

    def with_delivery_times(self, constant: Time | None = None) -> "Instance":
        """With q = `constant` - d, which adds the constant to each schedule's objective.

        By default it is the latest due date, so that no delivery time is negative.
        """
        units, delivery = self._ticks.units, self._ticks.times[2]
        if not units.lateness:
            raise InputError("the instance has delivery times already.")
        shift = -delivery.min() if constant is None else self._as_tick(constant)
        return self.replace(due=None, delivery=units.spans(delivery + shift))

    def with_due_dates(self, constant: Time | None = None) -> "Instance":
        """With d = `constant` - q, which takes the constant off each schedule's objective.

        By default it is the longest delivery time, so that no due date is negative.
        """
        units, delivery = self._ticks.units, self._ticks.times[2]
        if units.lateness:
            raise InputError("the instance has due dates already.")
        shift = delivery.max() if constant is None else self._as_tick(constant)
        return self.replace(delivery=None, due=units.moments(shift - delivery, True))

    def _as_tick(self, constant: Time) -> int:
        tick = self._ticks.units.ticks_of(constant, "constant")
        if tick % 1:
            raise InputError(f"constant is {constant}, finer than the instance's times. Round it.")
        return int(tick)

    def replace(self, **changes: Any) -> "Instance":
        """A copy with some arguments of the constructor changed, such as `deadline=None`."""
        return Instance(**self._arguments() | changes)

    def _arguments(self) -> dict[str, Any]:
        due = self.due
        last = {"delivery": self.delivery} if due is None else {"due": due}
        names = ("release", "processing", "names", "name", "deadline", "hours", "machines")
        others = {"precedences": self.precedences or None, "breaks": self.breaks or None}
        unit = {"unit": self._ticks.units.unit, "holidays": self.holidays or None}
        return {name: getattr(self, name) for name in names} | last | others | unit

    def _identity(self) -> tuple[object, ...]:
        stated, ticks = self._stated, self._ticks
        arrays = (stated.times, stated.deadline, stated.breaks, ticks.pairs)
        return ticks.units, self._names, ticks.machines, *(array.tobytes() for array in arrays)

    def __len__(self) -> int:
        return int(self._ticks.times.shape[1])

    def __eq__(self, other: object) -> bool:
        """Equal jobs make equal instances, whatever their `name`."""
        return isinstance(other, Instance) and self._identity() == other._identity()

    def __hash__(self) -> int:
        return hash(self._identity())

    def __reduce__(self) -> tuple[Any, ...]:
        # By constructor arguments, so that a pickle outlives changes to the private layout.
        return _unpickle, (self._arguments(),)

    def __repr__(self) -> str:
        name, ticks = f" {self._name!r}" if self._name else "", self._ticks
        kind = "due dates" if ticks.units.lateness else "delivery times"
        more = "".join(f", {each}" for each in constraints_of(self))
        more += f", {ticks.machines} machines" * (ticks.machines > 1)
        return f"<Instance{name}: {len(self)} jobs with {kind}{more}>"


def _unpickle(arguments: dict[str, Any]) -> Instance:
    return Instance(**arguments)


def constraints_of(instance: Instance) -> list[str]:
    """In words, with their numbers."""
    ticks = instance.ticks
    deadlines = int(np.count_nonzero(ticks.deadline < INFINITY))
    counts = {"precedence": len(ticks.pairs), "deadline": deadlines, "break": len(ticks.breaks)}
    words = [counted(count, noun) for noun, count in counts.items() if count]
    return words + ticks.units.calendar_words


def _on_machines(ticks: Ticks, machines: Any) -> Ticks:
    machines = count_of(machines, "machines", 1, 1)
    for what, facts in (("precedences", ticks.pairs), ("breaks", ticks.breaks)):
        if len(facts) and machines > 1:
            raise InputError(
                f"several machines do not take {what}. Make it a jobshop.Instance with a capacity."
            )
    return ticks._replace(machines=machines)


def _are_ticks(release: Any, processing: Any, last: Any) -> bool:
    arrays = type(release) is type(processing) is type(last) is np.ndarray
    flat = arrays and release.ndim == processing.ndim == last.ndim == 1
    return flat and release.dtype is processing.dtype is last.dtype is _INT64


def _columns(release: Any, processing: Any, last: Any, what: str) -> dict[str, Quantity]:
    columns = {"release": as_quantity(release, "release")}
    columns["processing"] = as_quantity(processing, "processing")
    zeros = np.zeros(len(columns["release"].digits), np.int64)
    return columns | {what: as_quantity(zeros if last is None else last, what)}


def _converted(
    columns: dict[str, Quantity],
    unit: str | None,
    deadline: Any,
    breaks: Any,
    hours: Any,
    holidays: Any,
) -> tuple[Ticks, Ticks]:
    """In elapsed time, and in working time."""
    count, names = len(columns["release"].digits), list(columns)
    if deadline is not None:
        deadline = as_partial(deadline, "deadline")
        if deadline.count != count:
            raise InputError(
                f"deadline has {deadline.count} values for {count} jobs. Give one each, or None."
            )
        columns["deadline"] = deadline.values
    if breaks is not None:
        columns["breaks"] = as_periods(breaks, "breaks")
    units, ticks = to_ticks(columns, unit)
    stated = _stack(ticks["release"], ticks["processing"], ticks[names[2]], units)
    if deadline is not None and len(deadline.places):
        stated = stated._replace(deadline=deadline.spread(ticks["deadline"], INFINITY))
    if breaks is not None:
        stated = stated._replace(breaks=checked_breaks(units, ticks["breaks"]))
    if (units := with_hours(units, hours, holidays, columns, ticks)).hours is None:
        return stated, stated
    times = stated.times.copy()
    times[0] = units.worked(times[0])
    if units.lateness:
        times[2] = -units.worked(-times[2])
    deadline, breaks = units.worked(stated.deadline), merged(units.worked(stated.breaks))
    return stated, Ticks(times, times, units, deadline=deadline, breaks=breaks)


def _stack(release: Any, processing: Any, last: Any, units: Units) -> Ticks:
    count = len(release)
    if not count == len(processing) == len(last):
        raise InputError(
            f"release has {count} values, processing {len(processing)} and "
            f"{'due' if units.lateness else 'delivery'} {len(last)}. Give each for every job."
        )
    if count == 0:
        raise InputError("there are no jobs. Give at least one.")
    times = np.empty((3, count), np.int64)
    times[0], times[1], times[2] = release, processing, last
    # One quick pass clears the usual case: nothing negative and nothing near the limit.
    if not 0 <= np.bitwise_or.reduce(times, None) <= MOST_TIME // (count + 2):
        job = int(processing.argmin())
        if processing[job] < 0:
            length = units.text(units.span(int(processing[job])), moment=False)
            raise InputError(f"processing[{job}] is {length}. It cannot be negative.")
        check_span(*times)
    if units.lateness:
        np.negative(times[2], out=times[2])
    return Ticks(times, times, units)


def require_instance(instance: object) -> None:
    if not isinstance(instance, Instance):
        kind = type(instance).__name__
        kind = (
            f"{type(instance).__module__.partition('.')[0]}.{kind}" if kind == "Instance" else kind
        )
        raise InputError(
            f"expected a carlier.Instance, not {kind}. "
            "Build one with carlier.Instance(...) or carlier.read(path)."
        )


def require_one_machine(instance: Instance, user: str) -> None:
    require_instance(instance)
    if instance.machines > 1:
        raise InputError(
            f"{user} holds only for one machine, not for {instance.machines} machines."
        )


def require_plain(instance: Instance, user: str, takes_machines: bool = False) -> None:
    """For what holds only for the problem of the textbooks."""
    require_instance(instance)
    if not instance.ticks.is_plain:
        if not takes_machines:
            require_one_machine(instance, user)
        pairs = (("deadlines", instance.ticks.deadline), ("breaks", instance.ticks.breaks))
        if what := " or ".join(name for name, array in pairs if len(array)):
            raise InputError(f"{user} does not take {what}. Use a plain solve, which does.")

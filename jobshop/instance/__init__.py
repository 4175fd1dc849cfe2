"""The job-shop problem."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from datetime import date, datetime
from functools import partial
from itertools import pairwise
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from carlier import InputError
from carlier.common.arrays import INFINITY, NO_INTS, NO_PAIRS, NO_TRIPLES, Ints, upto
from carlier.common.time.conversion import to_ticks, with_hours
from carlier.common.time.quantity import Column, Partial, as_partial, as_quantity
from carlier.common.time.units import Time, Units
from carlier.common.validation import as_names, read_only
from carlier.common.words import counted
from carlier.core.precedences import acyclic_arcs, as_pairs
from jobshop.core.options import first_rows
from jobshop.instance import setups as changing
from jobshop.instance.machines import (
    as_capacities,
    as_mapping,
    break_columns,
    break_rows,
    options_by_operation,
    worked_breaks,
)
from jobshop.instance.objectives import as_weights, with_objective
from jobshop.instance.routes import (
    Operation,
    Operations,
    as_options,
    check_waits,
    flatten,
    job_and_position,
)

Route: TypeAlias = tuple[tuple[Hashable, Time] | Operation, ...]


class Ticks(NamedTuple):
    """An instance as the layers above work on it. Its arrays must never be written to."""

    units: Units
    first: Ints
    """Job j has the operations `first[j]` to `first[j + 1] - 1`."""
    due: Ints
    """By job: INFINITY for none, and all 0 if no job has one."""
    machine: Ints
    """By operation, like the next four: a place in `Instance.machines`, of its quickest."""
    duration: Ints
    release: Ints
    """Its own or its job's, whichever is later."""
    deadline: Ints
    """Its own or its job's, or INFINITY. Empty if none has one."""
    lag: Ints
    """Empty if all are 0."""
    breaks: Ints
    """Rows (machine, start, end), sorted and apart."""
    capacity: Ints = NO_INTS
    """By machine. Empty if none is a group."""
    precedences: Ints = NO_PAIRS
    """Rows (before, after) of jobs."""
    options: Ints = NO_TRIPLES
    """Of the operations that have a choice: see `core/options.py`."""
    weight: Ints = NO_INTS
    """By job, without the decimal point. Empty if none are given."""
    weight_places: int = 0
    max_lag: Ints = NO_INTS
    """By operation, or INFINITY. Empty if none has one."""
    changeovers: changing.Changeovers = changing.Changeovers()

    @property
    def job(self) -> Ints:
        """By operation."""
        return np.repeat(upto(len(self.due)), np.diff(self.first))


class Instance:
    """Jobs, each a route of (machine, duration) pairs. Validated once, immutable and picklable.

    Machines are numbers from 0, or names. Routes may differ in length and revisit a machine. An
    operation of length 0 needs no machine. In place of a pair, a mapping from machines to durations
    is a choice among them, and an `Operation` can also have a release, a deadline, lags and a
    family. Unless it is `ordered`, a job's operations run in any order, one at a time.

    `release`, `due` and `deadline` hold a time for each job; the last two may hold None. `breaks`
    maps a machine to pairs (start, end). Times, `hours`, `holidays`, `unit`, `names` and `name` are
    as in `carlier.Instance`. `capacity` makes a machine a group of so many identical ones, which
    share its breaks.

    By default the objective is the makespan or, with due dates, the maximum lateness. An
    `objective` adds up each job's "tardiness", its "completion" time, or 1 for each of the
    "late-jobs", times the job's entry in `weights`.

    `precedences` are pairs (before, after) of job numbers, as for an assembly: the first job ends,
    with any lag after its last operation, before the second starts.

    `setups` maps a machine to a mapping from (family before, family after) to the least time from
    one operation to the next there; or to a square matrix. With None before, the time is from the
    earliest release to the machine's first start.
    """

    __slots__ = ("_machines", "_name", "_names", "_ordered", "_stated", "_ticks")

    def __init__(
        self,
        jobs: Iterable[Iterable[Sequence[Any] | Mapping[Any, Any] | Operation]] | Operations,
        *,
        release: Column | None = None,
        due: Any = None,
        names: Iterable[object] | None = None,
        name: str = "",
        unit: str | None = None,
        deadline: Any = None,
        breaks: Mapping[Any, Any] | None = None,
        hours: str | None = None,
        ordered: bool = True,
        capacity: Mapping[Any, int] | None = None,
        precedences: Any = None,
        objective: str | None = None,
        weights: Column | None = None,
        setups: Mapping[Any, Any] | None = None,
        holidays: Any = None,
    ) -> None:
        operations = jobs if isinstance(jobs, Operations) else flatten(jobs)
        self._machines, count = operations.machines, len(operations.lengths)
        self._name, self._names = name, None if names is None else as_names(names, count)
        if ordered not in (True, False):
            raise InputError(f"ordered is {ordered!r}. Give True, or False for an open shop.")
        if not ordered and (operations.lag or operations.max_lag):
            raise InputError("an open shop has no next operation to wait for. Leave out the lags.")
        self._ordered = bool(ordered)
        parts = _parts(operations, release, due, deadline)
        columns = {what: part.values for what, part in parts.items()}
        columns |= break_columns(breaks, self._machines)
        if (changes := changing.as_pairs(setups, self._machines)) is not None:
            columns["setup"] = changes.times
        units, ticks = to_ticks(columns, unit)
        stated = _assemble(operations, parts, units, ticks, self._ordered)
        pairs = NO_PAIRS if precedences is None else as_pairs(precedences, count)
        acyclic_arcs(count, pairs, self.label)
        stated = stated._replace(
            capacity=as_capacities(capacity, self._machines), precedences=pairs
        )
        stated = self._with_gaps(stated, operations, parts, ticks, changes)
        if weights is not None:
            weights = as_weights(weights, count, lambda j: f"the weight of job {self.label(j)}")
            stated = stated._replace(weight=weights.digits, weight_places=weights.places)
        units = with_objective(units, objective, weights, count, ticks)
        self._stated = self._ticks = stated._replace(units=units)
        if (working := with_hours(units, hours, holidays, columns, ticks)).hours is not None:
            self._ticks = _worked(self._stated, working)

    def _with_gaps(
        self,
        stated: Ticks,
        operations: Operations,
        parts: dict[str, Partial],
        ticks: dict[str, Ints],
        pairs: changing.Pairs | None,
    ) -> Ticks:
        """With the maximum lags and the setups."""

        def label(operation: int) -> str:
            job, position = job_and_position(operations.lengths, operation)
            return f"operation ({self.label(job)}, {position})"

        most, cleaning = (
            parts[what].spread(ticks[what], blank) if what in parts else NO_INTS
            for what, blank in (("max_lag", INFINITY), ("cleaning", 0))
        )
        if len(most) and len(stated.lag):
            check_waits(stated.lag, most, stated.units, label)
        times, jobs = ticks.get("setup", NO_INTS), lambda: stated.job.tolist()
        given = changing.as_changeovers(operations.family, jobs, cleaning, pairs, times)
        if pairs is not None:
            users = changing.users_of(stated.machine, stated.duration, stated.options)
            changing.check_families(given, users, self._machines, label)
        return stated._replace(max_lag=most, changeovers=given)

    @property
    def ticks(self) -> Ticks:
        """Internal: the one door to the data, in the whole ticks that the core counts."""
        return self._ticks

    @property
    def jobs(self) -> tuple[Route, ...]:
        """The routes. They are built anew on each call.

        An operation is a pair, unless it has a choice, a lag, a cleaning time, or a release,
        deadline or family apart from its job's.
        """
        stated, units = self._stated, self._stated.units
        machines = map(self._machines.__getitem__, stated.machine.tolist())
        steps: list[Any] = list(zip(machines, units.spans(stated.duration).tolist(), strict=True))
        own: dict[int, dict[str, Time]] = {}
        for at, options in options_by_operation(stated.options, self._machines, units).items():
            steps[at], own[at] = (options, None), {}
        none, given = np.zeros(len(self), np.int64), stated.changeovers
        for field, ticks, usual, convert in (
            ("release", stated.release, self._by_job(np.minimum, stated.release), units.moment),
            ("deadline", stated.deadline, self._by_job(np.maximum, stated.deadline), units.moment),
            ("lag", stated.lag, none, units.span),
            ("max_lag", stated.max_lag, none + INFINITY, units.span),
            ("cleaning", given.cleaning, none, units.span),
        ):
            for at in np.flatnonzero(ticks != usual[stated.job[: len(ticks)]]).tolist():
                own.setdefault(at, {})[field] = convert(int(ticks[at]))
        for at, (family, job) in enumerate(zip(given.labels(), stated.job.tolist(), strict=False)):
            if family != job:
                own.setdefault(at, {})["family"] = family
        for at, fields in own.items():
            steps[at] = Operation(*steps[at], **fields)
        return tuple(tuple(steps[first:end]) for first, end in pairwise(stated.first.tolist()))

    def _by_job(self, function: np.ufunc, ticks: Ints) -> Any:
        return function.reduceat(ticks, self._stated.first[:-1]) if len(ticks) else ticks

    @property
    def machines(self) -> tuple[Hashable, ...]:
        """The machines that some route visits: numbers in rising order, names as they appear."""
        return self._machines

    @property
    def flexible(self) -> bool:
        """Whether some operation has a choice of machines."""
        return len(self._ticks.options) > 0

    @property
    def operation_count(self) -> int:
        return len(self._ticks.duration)

    @property
    def release(self) -> NDArray[Any]:
        return self._stated.units.moments(self._by_job(np.minimum, self._stated.release))

    @property
    def due(self) -> NDArray[Any] | None:
        """By job, with None for one that has none."""
        units, due = self._stated.units, self._stated.due
        if not units.lateness:
            return None
        return (
            units.moments(due)
            if due.max() < INFINITY
            else read_only(np.array(units.limits(due), object))
        )

    @property
    def objective(self) -> str | None:
        total = self._ticks.units.total
        return None if total is None else total.kind

    @property
    def weights(self) -> NDArray[Any] | None:
        ticks = self._ticks
        return Units(places=ticks.weight_places).spans(ticks.weight) if len(ticks.weight) else None

    @property
    def deadline(self) -> tuple[Time | None, ...] | None:
        """By job; None if no job has one."""
        by_job = self._by_job(np.maximum, self._stated.deadline)
        return self._stated.units.limits(by_job) if (by_job < INFINITY).any() else None

    @property
    def breaks(self) -> dict[Hashable, tuple[tuple[Time, Time], ...]]:
        """By machine: in order, with overlapping ones merged."""
        return as_mapping(self._stated.breaks, self._machines, self._stated.units)

    @property
    def setups(self) -> dict[Hashable, dict[tuple[Any, Any], Time]]:
        """By machine, and then by the families before and after."""
        return self._stated.changeovers.as_mapping(self._machines, self._stated.units)

    @property
    def hours(self) -> str | None:
        return self._ticks.units.hours_text

    @property
    def holidays(self) -> tuple[date, ...]:
        return self._ticks.units.holidays

    @property
    def capacity(self) -> dict[Hashable, int]:
        """Of the machines that are groups."""
        counts = zip(self._machines, self._ticks.capacity.tolist(), strict=False)
        return {machine: count for machine, count in counts if count > 1}

    @property
    def precedences(self) -> tuple[tuple[int, int], ...]:
        return tuple(map(tuple, self._ticks.precedences.tolist()))

    @property
    def ordered(self) -> bool:
        return self._ordered

    @property
    def names(self) -> tuple[str, ...] | None:
        return self._names

    @property
    def name(self) -> str:
        return self._name

    def label(self, job: int) -> str:
        """The job's name, or else its number."""
        return str(job) if self._names is None else self._names[job]

    def replace(self, **changes: Any) -> "Instance":
        """A copy with some arguments of the constructor changed, such as `breaks=None`."""
        return Instance(**self._arguments() | changes)

    def _arguments(self) -> dict[str, Any]:
        of_jobs = ("jobs", "release", "due", "deadline", "names", "ordered", "precedences")
        names = (*of_jobs, "name", "breaks", "hours", "capacity", "objective", "weights", "setups")
        names += ("holidays",)
        return {name: getattr(self, name) for name in names} | {"unit": self._ticks.units.unit}

    def _identity(self) -> tuple[object, ...]:
        families, *given = self._stated.changeovers
        arrays = (np.asarray(each).tobytes() for each in (*self._stated[1:-1], *given))
        return self._machines, families, self._names, self._ordered, self._ticks.units, *arrays

    def __len__(self) -> int:
        return len(self._ticks.due)

    def __eq__(self, other: object) -> bool:
        """Equal jobs make equal instances, whatever their `name`."""
        return isinstance(other, Instance) and self._identity() == other._identity()

    def __hash__(self) -> int:
        return hash(self._identity())

    def __reduce__(self) -> tuple[Any, ...]:
        # By constructor arguments, so that a pickle outlives changes to the private layout.
        return _unpickle, (self._arguments(),)

    def __repr__(self) -> str:
        name = f" {self._name!r}" if self._name else ""
        words = ["open"] * (not self._ordered) + constraints_of(self)
        words += [self._ticks.units.objective_name] * bool(self.objective)
        more = "".join(f", {each}" for each in words)
        return (
            f"<Instance{name}: {len(self)} jobs, {len(self._machines)} machines, "
            f"{self.operation_count} operations{more}>"
        )


def _unpickle(arguments: dict[str, Any]) -> Instance:
    return Instance(**arguments)


def constraints_of(shop: Instance, but_choices: bool = False) -> list[str]:
    """In words, with their numbers."""
    ticks, firsts = shop.ticks, shop.ticks.first[:-1]
    held = ticks.release > np.minimum.reduceat(ticks.release, firsts)[ticks.job]
    deadlines = set(
        zip(ticks.job[: len(ticks.deadline)].tolist(), ticks.deadline.tolist(), strict=True)
    )
    counts = {
        "operation release": np.count_nonzero(held),
        "deadline": sum(deadline < INFINITY for _, deadline in deadlines),
        "lag": np.count_nonzero(ticks.lag),
        "maximum lag": np.count_nonzero(ticks.max_lag < INFINITY),
        "setup": len(ticks.changeovers.rows),
        "cleaning time": np.count_nonzero(ticks.changeovers.cleaning),
        "precedence": len(ticks.precedences),
        "break": len(ticks.breaks),
        "machine group": len(shop.capacity),
    }
    words = [counted(int(count), noun) for noun, count in counts.items() if count]
    if shop.flexible and not but_choices:
        words.append(f"{counted(len(first_rows(ticks.options)), 'choice')} of machines")
    return words + ticks.units.calendar_words


def _parts(operations: Operations, release: Any, due: Any, deadline: Any) -> dict[str, Partial]:
    """The columns that are given, by name. The first holds releases."""
    count = len(operations.lengths)
    if release is None and operations.release is None:
        release = np.zeros(count, np.int64)
    parts = {
        "release": release if release is None else as_quantity(release, "release"),
        "operation release": operations.release,
        "duration": operations.duration,
        "due": due,
        "deadline": deadline,
        "operation deadline": operations.deadline,
        "lag": operations.lag,
        "max_lag": _before_the_last(operations.max_lag, operations.lengths),
        "cleaning": operations.cleaning,
    }
    given = {what: as_partial(part, what) for what, part in parts.items() if part is not None}
    for what in given.keys() & {"release", "due", "deadline"}:
        if given[what].count != count:
            raise InputError(
                f"{what} has {given[what].count} values for {count} jobs. Give one each."
            )
    return {what: part for what, part in given.items() if what != "due" or len(part.places)}


def _before_the_last(column: Partial | None, lengths: Ints) -> Partial | None:
    """No operation follows a job's last, so a maximum lag there holds in any case."""
    kept = np.flatnonzero(~np.isin(column.places + 1, np.cumsum(lengths))) if column else NO_INTS
    return (
        Partial(column.count, column.places[kept], column.values.take(kept))
        if column and len(kept)
        else None
    )


def _assemble(
    operations: Operations,
    parts: dict[str, Partial],
    units: Units,
    ticks: dict[str, Ints],
    ordered: bool,
) -> Ticks:
    lengths, first = operations.lengths, np.r_[0, np.cumsum(operations.lengths)]

    def by_operation(what: str, blank: int) -> Any:
        if what not in parts:
            return blank
        column = parts[what].spread(ticks[what], blank)
        return column if what.startswith(("operation", "lag")) else np.repeat(column, lengths)

    release = np.maximum(*(by_operation(w, -INFINITY) for w in ("release", "operation release")))
    deadline = np.minimum(*(by_operation(w, INFINITY) for w in ("deadline", "operation deadline")))
    if "operation release" in parts:
        opens = first[:-1] if ordered else upto(len(release))
        lacking = opens[release[opens] == -INFINITY]
        if len(lacking) and isinstance(units.origin, datetime):
            raise InputError("some releases are dates, so every job needs one. Give release=.")
        release[lacking] = 0
        if ordered:
            release = np.maximum(release, np.repeat(release[opens], lengths))
    if np.all(deadline == INFINITY):
        deadline = NO_INTS
    elif ordered:
        deadline = np.minimum(deadline, np.repeat(deadline[first[1:] - 1], lengths))
    lag, machine, duration = by_operation("lag", 0), operations.machine, ticks["duration"].copy()
    options = NO_TRIPLES
    if operations.owner is not None:
        listed = np.column_stack((operations.owner, machine, duration))
        label = partial(job_and_position, lengths)
        machine, duration, options = as_options(operations.machines, listed, label)
    return Ticks(
        units,
        first,
        parts["due"].spread(ticks["due"], INFINITY) if "due" in parts else 0 * lengths,
        machine,
        duration,
        release,
        deadline,
        lag if np.any(lag) else NO_INTS,
        break_rows(units, ticks, operations.machines),
        options=options,
    )


def _worked(stated: Ticks, units: Units) -> Ticks:
    return stated._replace(
        units=units,
        release=units.worked(stated.release),
        due=units.worked(stated.due) if units.lateness else stated.due,
        deadline=units.worked(stated.deadline),
        breaks=worked_breaks(units, stated.breaks),
    )

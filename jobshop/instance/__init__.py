"""The job-shop problem."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from datetime import date
from functools import partial
from itertools import pairwise
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from carlier import InputError
from carlier.common.arrays import INFINITY, NO_INTS, NO_PAIRS, Ints
from carlier.common.lanes import ANY_LANE, Lanes
from carlier.common.time.conversion import to_ticks
from carlier.common.time.quantity import Column, Partial
from carlier.common.time.units import Time, Units
from carlier.common.validation import as_names, read_only
from carlier.common.words import counted
from carlier.core.precedences import acyclic_arcs, as_pairs
from jobshop.core.options import first_rows
from jobshop.instance import setups as changing
from jobshop.instance.hours import as_whole, with_any_hours
from jobshop.instance.machines import (
    as_capacities,
    as_mapping,
    break_columns,
    lane_breaks,
    lane_mapping,
    needed_lanes,
    options_by_operation,
)
from jobshop.instance.objectives import as_weights, with_objective
from jobshop.instance.routes import (
    Operation,
    Operations,
    check_waits,
    flatten,
    job_and_position,
)
from jobshop.instance.ticks import Ticks as Ticks
from jobshop.instance.ticks import assemble, given_columns, with_fixed_starts, worked

STEP, STATUS = "step", "status"
"""Among the details: the operations' names, and whether each is running or waiting."""
Route: TypeAlias = tuple[tuple[Hashable, Time] | Operation, ...]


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

    `hours` may map machines to their own; one that is not named is always open. Durations and
    setups then count that machine's working time, and lags and lateness count elapsed time.

    A key (machine, lane) of `breaks` is for one machine of a group, counted from 0.

    Nothing starts before `now`, but what has a fixed start: each earlier or missing release becomes
    `now`. `details` maps a title to a text for each operation, job by job, which reports show.
    Those under "step" name the operations. They do not count in the problem.
    """

    __slots__ = ("_details", "_machines", "_name", "_names", "_ordered", "_stated", "_ticks")

    def __init__(
        self,
        jobs: Iterable[Iterable[Sequence[Any] | Mapping[Any, Any] | Operation]] | Operations,
        *,
        release: Any = None,
        due: Any = None,
        names: Iterable[object] | None = None,
        name: str = "",
        unit: str | None = None,
        deadline: Any = None,
        breaks: Mapping[Any, Any] | None = None,
        hours: str | Mapping[Any, str] | None = None,
        ordered: bool = True,
        capacity: Mapping[Any, int] | None = None,
        precedences: Any = None,
        objective: str | None = None,
        weights: Column | None = None,
        setups: Mapping[Any, Any] | None = None,
        holidays: Any = None,
        now: Time | None = None,
        details: Mapping[str, Sequence[str]] | None = None,
    ) -> None:
        operations = jobs if isinstance(jobs, Operations) else flatten(jobs)
        self._machines, count = operations.machines, len(operations.lengths)
        self._name, self._names = name, None if names is None else as_names(names, count)
        if ordered not in (True, False):
            raise InputError(f"ordered is {ordered!r}. Give True, or False for an open shop.")
        if not ordered and (operations.lag or operations.max_lag):
            raise InputError("an open shop has no next operation to wait for. Leave out the lags.")
        self._ordered = bool(ordered)
        parts = given_columns(operations, release, due, deadline, now)
        columns = {what: part.values for what, part in parts.items()}
        columns |= break_columns(breaks, self._machines)
        if (changes := changing.as_pairs(setups, self._machines)) is not None:
            columns["setup"] = changes.times
        units, ticks = to_ticks(columns, unit)
        stated = assemble(operations, parts, units, ticks, self._ordered)
        pairs = NO_PAIRS if precedences is None else as_pairs(precedences, count)
        acyclic_arcs(count, pairs, self.label)
        stated = stated._replace(
            capacity=as_capacities(capacity, self._machines), precedences=pairs
        )
        label = partial(self._operation, operations.lengths)
        stated = self._with_gaps(stated, operations, parts, ticks, changes)
        groups = self._machines, stated.capacity
        needed = needed_lanes(operations.lane or {}, stated.machine, stated.options, *groups, label)
        stated = stated._replace(lanes=Lanes(lane_breaks(breaks, units, ticks, *groups), needed))
        if weights is not None:
            weights = as_weights(weights, count, lambda j: f"the weight of job {self.label(j)}")
            stated = stated._replace(weight=weights.digits, weight_places=weights.places)
        units = with_objective(units, objective, weights, count, ticks)
        whole = as_whole(operations.may_pause or {}, label)
        self._stated = self._ticks = stated._replace(units=units, whole=whole)
        working = with_any_hours(units, hours, holidays, columns, ticks, self._machines)
        if working is not units:
            self._ticks = worked(self._stated, working, self._machines)
        self._ticks = with_fixed_starts(self._ticks, self._stated, label)
        self._details = _as_details(details or {}, self.operation_count)

    def _operation(self, lengths: Ints, operation: int) -> str:
        job, position = job_and_position(lengths, operation)
        return f"operation ({self.label(job)}, {position})"

    def _with_gaps(
        self,
        stated: Ticks,
        operations: Operations,
        parts: dict[str, Partial],
        ticks: dict[str, Ints],
        pairs: changing.Pairs | None,
    ) -> Ticks:
        """With the maximum lags and the setups."""
        label = partial(self._operation, operations.lengths)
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
        """Internal: the data, in the whole ticks that the core counts."""
        return self._ticks

    @property
    def stated(self) -> Ticks:
        """Internal: the same in elapsed time, and without the windows of fixed starts."""
        return self._stated

    @property
    def jobs(self) -> tuple[Route, ...]:
        """The routes. They are built anew on each call.

        An operation is a pair, unless it has a choice, a lag, a cleaning time, a fixed start, a
        lane, or a release, deadline or family apart from its job's; or unless it may not pause.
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
            ("start", stated.start, none + INFINITY, units.moment),
            ("lane", stated.lanes.needed, none + ANY_LANE, int),
            ("lag", stated.lag, none, units.span),
            ("max_lag", stated.max_lag, none + INFINITY, units.span),
            ("cleaning", given.cleaning, none, units.span),
        ):
            for at in np.flatnonzero(ticks != usual[stated.job[: len(ticks)]]).tolist():
                own.setdefault(at, {})[field] = convert(int(ticks[at]))
        for at, (family, job) in enumerate(zip(given.labels(), stated.job.tolist(), strict=False)):
            if family != job:
                own.setdefault(at, {})["family"] = family
        for at in stated.whole.tolist():
            own.setdefault(at, {})["may_pause"] = False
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
        """By machine, or by (machine, lane): in order, with overlapping ones merged."""
        stated, rest = self._stated, (self._machines, self._stated.units)
        return as_mapping(stated.breaks, *rest) | lane_mapping(stated.lanes, *rest)

    @property
    def now(self) -> Time | None:
        return self._stated.units.moment(self._stated.now) if self._stated.now > -INFINITY else None

    @property
    def details(self) -> dict[str, tuple[str, ...]]:
        return dict(self._details)

    @property
    def setups(self) -> dict[Hashable, dict[tuple[Any, Any], Time]]:
        """By machine, and then by the families before and after."""
        return self._stated.changeovers.as_mapping(self._machines, self._stated.units)

    @property
    def hours(self) -> str | dict[Hashable, str] | None:
        return self._ticks.units.hours_text  # type: ignore[no-any-return]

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
        stale: dict[str, Any] = {"details": None} if "jobs" in changes else {}
        return Instance(**self._arguments() | stale | changes)

    def _arguments(self) -> dict[str, Any]:
        of_jobs = ("jobs", "release", "due", "deadline", "names", "ordered", "precedences")
        of_machines = ("breaks", "hours", "holidays", "capacity", "setups")
        names = (*of_jobs, *of_machines, "name", "objective", "weights", "now", "details")
        return {name: getattr(self, name) for name in names} | {"unit": self._ticks.units.unit}

    def _identity(self) -> tuple[object, ...]:
        families, *given = self._stated.changeovers
        arrays = (
            np.asarray(each).tobytes()
            for each in (*self._stated[1:-3], *self._stated.lanes, *given)
        )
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


def _as_details(given: Mapping[str, Sequence[str]], count: int) -> dict[str, tuple[str, ...]]:
    if not isinstance(given, Mapping):
        raise InputError('details must map titles to texts, as in {"part": ["gear", "gear"]}.')
    details = {str(title): tuple(map(str, texts)) for title, texts in given.items()}
    for title, texts in details.items():
        if len(texts) != count:
            raise InputError(
                f"details has {len(texts)} texts under {title!r}. Give {count}, one for each step."
            )
    return details


def _unpickle(arguments: dict[str, Any]) -> Instance:
    return Instance(**arguments)


def constraints_of(shop: Instance, but_choices: bool = False) -> list[str]:
    """In words, with their numbers."""
    ticks, firsts = shop.stated, shop.ticks.first[:-1]
    held = ticks.release > np.minimum.reduceat(ticks.release, firsts)[ticks.job]
    deadlines = set(
        zip(ticks.job[: len(ticks.deadline)].tolist(), ticks.deadline.tolist(), strict=True)
    )
    counts = {
        "operation release": np.count_nonzero(held),
        "deadline": sum(deadline < INFINITY for _, deadline in deadlines),
        "fixed start": np.count_nonzero(ticks.start < INFINITY),
        "fixed lane": np.count_nonzero(ticks.lanes.needed != ANY_LANE),
        "pause-free operation": len(ticks.whole),
        "lag": np.count_nonzero(ticks.lag),
        "maximum lag": np.count_nonzero(ticks.max_lag < INFINITY),
        "setup": len(ticks.changeovers.rows),
        "cleaning time": np.count_nonzero(ticks.changeovers.cleaning),
        "precedence": len(ticks.precedences),
        "break": len(shop.ticks.breaks) + len(shop.ticks.lanes.breaks),
        "machine group": len(shop.capacity),
    }
    words = [counted(int(count), noun) for noun, count in counts.items() if count]
    if shop.flexible and not but_choices:
        words.append(f"{counted(len(first_rows(ticks.options)), 'choice')} of machines")
    return (
        words
        + shop.ticks.units.calendar_words
        + [f"from {ticks.units.text(shop.now)}"] * (shop.now is not None)
    )

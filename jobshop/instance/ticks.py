"""A shop's times in ticks: from the user's columns, to working time and fixed starts."""

from collections.abc import Callable, Hashable
from datetime import datetime
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from carlier import InputError
from carlier.common.arrays import INFINITY, NO_INTS, NO_PAIRS, NO_TRIPLES, Ints, upto
from carlier.common.lanes import Lanes
from carlier.common.time.quantity import Partial, as_partial, as_quantity
from carlier.common.time.shifts import NO_SHIFTS, Shifts
from carlier.common.time.units import Units
from jobshop.instance.hours import shifts_of
from jobshop.instance.machines import break_rows, worked_breaks, worked_lanes
from jobshop.instance.routes import Operations, as_options, job_and_position
from jobshop.instance.setups import Changeovers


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
    start: Ints = NO_INTS
    """By operation: a fixed one, or INFINITY. Empty if none has one."""
    now: int = -INFINITY
    whole: Ints = NO_INTS
    """The operations that may not pause."""
    shifts: Shifts = NO_SHIFTS
    lanes: Lanes = Lanes()
    changeovers: Changeovers = Changeovers()

    @property
    def job(self) -> Ints:
        """By operation."""
        return np.repeat(upto(len(self.due)), np.diff(self.first))

    def resumes(self) -> Ints:
        """By operation: when it goes on, if it is running `now`."""
        now = np.full(len(self.machine), self.now, np.int64)
        return self.shifts.opening(self.machine, now) if self.now > -INFINITY else now


def given_columns(
    operations: Operations, release: Any, due: Any, deadline: Any, now: Any
) -> dict[str, Partial]:
    """The columns that are given, by name. The first holds releases, or `now`."""
    count = len(operations.lengths)
    if now is None and release is not None:
        release = as_quantity(release, "release")
    elif now is None and operations.release is None:
        release = np.zeros(count, np.int64)
    parts = {
        "now": now if now is None else as_quantity([now], "now", lambda _: "now"),
        "release": release,
        "operation release": operations.release,
        "duration": operations.duration,
        "due": due,
        "deadline": deadline,
        "operation deadline": operations.deadline,
        "operation start": operations.start,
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


def assemble(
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
    if (now := int(ticks["now"][0]) if "now" in ticks else -INFINITY) > -INFINITY:
        release = np.maximum(release, np.full(first[-1], now, np.int64))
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
        start=by_operation("operation start", INFINITY) if operations.start else NO_INTS,
        now=now,
    )


def worked(stated: Ticks, units: Units, machines: tuple[Hashable, ...]) -> Ticks:
    """In units that have hours."""
    ticks = stated._replace(
        units=units,
        release=units.worked(stated.release),
        due=units.worked(stated.due) if units.lateness else stated.due,
        deadline=units.worked(stated.deadline),
        breaks=worked_breaks(units, stated.breaks),
        start=units.worked(stated.start),
        now=int(units.worked(upto(1) + stated.now)[0]) if stated.now > -INFINITY else -INFINITY,
        lanes=worked_lanes(units, stated.lanes),
    )
    release = int(min(ticks.release.min(), ticks.start.min(initial=INFINITY)))
    shifts = shifts_of(units, machines, stated.whole, len(stated.max_lag) > 0, release)
    lanes = ticks.lanes._replace(breaks=shifts.trimmed(ticks.lanes.breaks))
    return ticks._replace(shifts=shifts, breaks=shifts.trimmed(ticks.breaks), lanes=lanes)


def with_fixed_starts(ticks: Ticks, stated: Ticks, label: Callable[[int], str]) -> Ticks:
    """Each is a window with no slack. What began before now has no release to wait for."""
    if not len(fixed := np.flatnonzero(ticks.start < INFINITY)):
        return ticks
    (operation, machine, length), start, units = ticks.options.T, ticks.start[fixed], ticks.units
    differs = length != ticks.duration[operation]
    differs |= ticks.shifts.numbers(machine) != ticks.shifts.numbers(ticks.machine[operation])
    for at in np.intersect1d(fixed, operation[differs])[:1].tolist():
        raise InputError(
            f"{label(at)} has a fixed start, and a choice of machines with different durations or "
            "hours. Give it one machine."
        )
    is_closed = ticks.shifts.opening(ticks.machine[fixed], start) > start
    if units.hours is not None:
        is_closed = units.elapsed(start) != stated.units.elapsed(stated.start[fixed])
    for at in fixed[is_closed & (ticks.duration[fixed] > 0)][:1].tolist():
        when = units.text(stated.units.moment(int(stated.start[at])))
        raise InputError(f"{label(at)} has the fixed start {when}, outside the working hours.")
    release, deadline = ticks.release.copy(), np.full(len(ticks.release), INFINITY, np.int64)
    deadline[: len(ticks.deadline)] = ticks.deadline
    has_begun = stated.start[fixed] < stated.now
    release[fixed] = np.where(has_begun, start, np.maximum(release[fixed], start))
    end = ticks.shifts.ends(ticks.machine[fixed], start, ticks.duration[fixed])
    deadline[fixed] = np.minimum(deadline[fixed], end)
    return ticks._replace(release=release, deadline=deadline)

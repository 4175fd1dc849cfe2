"""What start times must satisfy, on one machine or in a shop. It uses no compiled code."""

from collections.abc import Callable, Iterator
from fractions import Fraction
from heapq import heappop, heappush
from typing import Any, NamedTuple

import numpy as np

from carlier.common.arrays import INFINITY, NO_INTS, NO_PAIRS, NO_TRIPLES, Ints, places_by, upto
from carlier.common.costs import NO_COSTS, total_cost
from carlier.common.lanes import Lanes, fitted
from carlier.common.setups import FIRST, MACHINE, NO_KIND, NO_SETUPS, Setups, lanes_in_group
from carlier.common.time.quantity import Quantity
from carlier.common.time.shifts import NO_SHIFTS, Shifts
from carlier.common.time.units import Units
from carlier.errors import InputError

NO_MACHINE = -1
UNDATED = -(2**61) - 2**60
"""The delivery time of what has no due date, beside others that have one."""


class Rules(NamedTuple):
    """Start times are in ticks: an array of whole numbers, or of fractions."""

    times: Ints
    """Rows release, length and delivery time."""
    machine: Ints
    pairs: Ints
    """Rows (before, after)."""
    units: Units
    label: Callable[[int], str]
    deadline: Ints
    """INFINITY for none; empty if there are none at all."""
    breaks: Ints
    """Rows (machine, start, end), sorted and apart."""
    lags: Ints | int = 0
    """For each pair."""
    job: Ints = NO_INTS
    """In an open shop, what each holds beside its machine."""
    capacity: Ints = NO_INTS
    """By machine: how many it can run at once. Empty if each runs one."""
    options: Ints = NO_TRIPLES
    """For proofs: rows (operation, machine, length) of the choices that are still to be made."""
    costs: Ints = NO_COSTS
    """If the objective is a sum."""
    waits: Ints = NO_TRIPLES
    """Rows (before, after, most): the second starts at most so long after the first ends."""
    setups: Setups = NO_SETUPS
    in_groups: Lanes = Lanes()
    shifts: Shifts = NO_SHIFTS

    def ends(self, start: Any) -> Any:
        return self.shifts.ends(self.machine, start, self.times[1])

    def objective(self, start: Any) -> Any:
        return objective_of(self.times, self.costs, self.ends(start))

    def enforce(self, start: Any, stated: Quantity | None = None) -> None:
        for violation in self.violations(start, stated):
            raise InputError(violation)

    def violations(self, start: Any, stated: Quantity | None = None) -> Iterator[str]:
        """`stated` is the starts as the user gave them, since ticks do not show closed hours."""
        end, label, when = self.ends(start), self.label, self.when
        if stated is not None:
            for at in np.flatnonzero(self.units.closed_at(stated) & (end > start)).tolist():
                yield f"{label(at)} starts outside the working hours."
        for at, fault in self.shifts.faults(upto(len(end)), self.machine, start, end, when):
            yield f"{label(at)} {fault}."
        for at in np.flatnonzero(start < self.times[0]).tolist():
            release = when(self.times[0, at])
            yield f"{label(at)} starts at {when(start[at])}, before its release at {release}."
        for at in np.flatnonzero(end[: len(self.deadline)] > self.deadline).tolist():
            deadline = when(self.deadline[at], True)
            yield f"{label(at)} ends at {when(end[at], True)}, after its deadline at {deadline}."
        yield from self._in_breaks(start, end)
        counts = self.capacity[self.machine] if len(self.capacity) else np.ones_like(self.machine)
        for at in np.flatnonzero((lanes := self.lanes(start)) >= counts).tolist():
            busy = f"all {counts[at]} machines are busy"
            busy += " or not set up" * bool(len(self.setups.kinds))
            busy += " or not available" * any(map(len, self.in_groups[:2]))
            yield f"{label(at)} starts at {when(start[at])}, when {busy}."
        for pairs, lags, why in (
            (self.pairs, self.lags, "it must follow"),
            (
                _rivals(np.where(counts == 1, self.machine, NO_MACHINE), start, end),
                0,
                "shares its machine",
            ),
            (_rivals(self.job, start, end), 0, "belongs to the same job"),
        ):
            ready = end[pairs[:, 0]] + lags
            for row in np.flatnonzero(ready > start[pairs[:, 1]]).tolist():
                first, second = pairs[row].tolist()
                what = "the end of" if ready[row] == end[first] else "the end of the lag after"
                yield (
                    f"{label(second)} starts before {what} {label(first)}, which {why} "
                    f"({when(start[second])} against {when(ready[row], True)})."
                )
        first, second, most = self.waits.T
        waits = elapsed_between(self.units, end[first], start[second])
        for row in np.flatnonzero(waits > most).tolist():
            waited, allowed = self.span(waits[row]), self.span(most[row])
            yield (
                f"{label(int(second[row]))} starts {waited} after the end of "
                f"{label(int(first[row]))}, but the wait may be {allowed} at most."
            )
        yield from self.short_setups(start, np.where(lanes < counts, lanes, -1))

    def setups_in(self, start: Any, lanes: Ints) -> tuple[Ints, Ints, Any, Any]:
        """For each setup that takes time: the operation before it or -1, the one after it, when it
        can begin, and when it then ends. Operations with a negative lane are passed over."""
        kind = self.setups.kind_of(upto(len(start)), self.machine)
        after = np.flatnonzero((kind != NO_KIND) & (lanes >= 0))
        for key in (start, lanes, self.machine):
            after = after[np.argsort(key[after], kind="stable")]
        before, origin = np.roll(after, 1), self.times[0].min()
        is_first = (self.machine[before] != self.machine[after]) | (lanes[before] != lanes[after])
        is_first[:1] = True
        length = self.setups.between(kind[np.where(is_first, after, before)], kind[after])
        machine, ready = self.machine[after], self.setups.kinds[kind[after], FIRST]
        length[is_first] = self.shifts.worked(machine, origin, ready)[is_first]
        since = self.shifts.opening(machine, np.where(is_first, origin, self.ends(start)[before]))
        until, real = self.shifts.ends(machine, since, length), length > 0
        return np.where(is_first, -1, before)[real], after[real], since[real], until[real]

    def short_setups(self, start: Any, lanes: Ints) -> Iterator[str]:
        if len(self.setups.kinds):
            before, after, _, until = self.setups_in(start, lanes)
            for row in np.flatnonzero(start[after] < until).tolist():
                what = "its first state" if before[row] < 0 else self.label(int(before[row]))
                yield (
                    f"{self.label(int(after[row]))} starts at {self.when(start[after[row]])}, but "
                    f"its machine's setup from {what} lasts until "
                    f"{self.when(until[row], True)}."
                )

    def lanes(self, start: Any) -> Ints:
        """For each in a group of machines, the lowest-numbered one that is free as it starts; or
        with setups or lanes that differ, any with which they all fit."""
        if self.shifts.clocks and len(self.capacity):
            return self._in_own_time().lanes(self.shifts.worked(self.machine, 0, start))
        lanes, end = np.zeros(len(start), np.int64), start + self.times[1]
        by_machine = places_by(self.machine) if len(self.capacity) else {}
        for group in np.flatnonzero(self.capacity > 1).tolist():
            busy, idle = list[tuple[Any, int]](), list[int]()
            own = by_machine.get(group, NO_INTS)
            kind, users = self.setups.kind_of(own, self.machine[own]), own.tolist()
            count = int(self.capacity[group])
            found = fitted(self.in_groups, self.setups, group, count, own, start[own], end[own])
            if found is not None:
                lanes[own] = found
                continue
            if (kind != NO_KIND).any():
                lanes[own] = lanes_in_group(self.setups, kind, start[own], end[own], count)
                continue
            for first, last, at in sorted(
                zip(start[users].tolist(), end[users].tolist(), users, strict=True)
            ):
                while busy and busy[0][0] <= first:
                    heappush(idle, heappop(busy)[1])
                lanes[at] = heappop(idle) if idle else len(busy)
                heappush(busy, (last, int(lanes[at])))
        return lanes

    def _in_own_time(self) -> "Rules":
        """These rules with the times that `lanes` reads counted in each machine's open hours."""
        kinds, breaks = self.setups.kinds.copy(), self.in_groups.breaks.copy()
        worked = self.shifts.worked
        kinds[:, FIRST] = worked(kinds[:, MACHINE], 0, kinds[:, FIRST])
        breaks[:, 2:] = np.transpose([worked(breaks[:, 0], 0, each) for each in breaks.T[2:]])
        setups, lanes = self.setups._replace(kinds=kinds), self.in_groups._replace(breaks=breaks)
        return self._replace(setups=setups, in_groups=lanes, shifts=NO_SHIFTS)

    def when(self, ticks: Any, ending: bool = False) -> str:
        return self.units.text(self.units.moment(as_number(ticks), ending))

    def span(self, ticks: Any) -> str:
        return self.units.text(self.units.span(as_number(ticks)), moment=False)

    def _in_breaks(self, start: Any, end: Any) -> Iterator[str]:
        by_machine = places_by(self.machine) if len(self.breaks) else {}
        for machine, rows in places_by(self.breaks[:, 0]).items():
            (_, opens, closes), users = self.breaks[rows].T, by_machine.get(machine, NO_INTS)
            ahead = np.minimum(np.searchsorted(closes, start[users], "right"), len(closes) - 1)
            meets = (start[users] < closes[ahead]) & (end[users] > opens[ahead])
            for at, own in zip(users[meets].tolist(), ahead[meets].tolist(), strict=True):
                period = f"{self.when(opens[own])} to {self.when(closes[own], True)}"
                yield f"{self.label(at)} runs during its machine's break from {period}."


def elapsed_between(units: Units, end: Any, start: Any) -> Any:
    """In ticks, even if those count only working time."""
    if units.hours is None or not len(end):
        return start - end
    microseconds = units.elapsed(start) - units.elapsed(end, ending=True)
    return microseconds.astype(object) * Fraction(1, units.microseconds)


def objective_of(times: Ints, costs: Ints, end: Any) -> Any:
    """The sum of any costs; else the makespan or, if tails are negated due dates, the lateness."""
    return total_cost(costs, end) if len(costs) else (end + times[2]).max()


def all_dated(
    times: Ints, lags: Any, options: Ints, breaks: Ints, setups: Setups, end: int = -INFINITY
) -> Ints:
    """With a due date for what is UNDATED, too late to matter if nothing waits without need.

    With shifts, that may take until `end`.
    """
    if times[2].min() > UNDATED:
        return times
    is_dated, times = times[2] > UNDATED, times.copy()
    ready, work = setups.most_added()
    work += times[1].sum() + np.sum(lags) + options[:, 2].sum()
    end = max(breaks[:, 2].max(initial=max(times[0].max(), ready)) + work, end)
    times[2, ~is_dated] = times[:, is_dated].sum(axis=0).max() - end
    return times


def _are_apart(machine: Ints, start: Any, end: Any) -> bool:
    """A quick test, which may say False when it cannot tell."""
    if not len(machine) or start.dtype != np.int64 or (end <= start).any():
        return False
    span = int(end.max()) - int(start.min()) + 1
    if span * (int(machine.max()) + 1) >= INFINITY:
        return False
    shift = machine * span - start.min()  # which puts the machines one after another
    return bool((np.sort(start + shift)[1:] >= np.sort(end + shift)[:-1]).all())


def _rivals(machine: Ints, start: Any, end: Any) -> Ints:
    """Each user of a machine, paired with the one that ends last of those that start before."""
    users = np.flatnonzero(machine != NO_MACHINE)
    if _are_apart(machine[users], start[users], end[users]):
        return NO_PAIRS
    for key in (end, start, machine):
        users = users[np.argsort(key[users], kind="stable")]
    lateness = np.argsort(np.lexsort((np.argsort(np.argsort(end[users])), machine[users])))
    latest = users[np.argsort(lateness)[np.maximum.accumulate(lateness)]]
    pairs: Ints = np.c_[latest[:-1], users[1:]][np.diff(machine[users]) == 0]
    return pairs


def as_number(ticks: Any) -> Any:
    """A plain int; or a float, for a time between ticks."""
    return float(ticks) if isinstance(ticks, Fraction) and ticks.denominator > 1 else int(ticks)

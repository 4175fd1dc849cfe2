"""When each machine of a shop is open, in the shop's ticks. It uses no compiled code.

A machine's *own time* counts only the ticks in which it is open. There an operation has one length,
wherever it runs. It starts at an open tick, and ends as its last tick does.
"""

from collections.abc import Callable, Iterator
from datetime import datetime, timedelta
from typing import Any, NamedTuple

import numpy as np

from carlier.common.arrays import INFINITY, NO_INTS, NO_PAIRS, Ints, outside, places_by
from carlier.common.time.calendar import Calendar
from carlier.common.time.hours import Closures, Hours
from carlier.common.time.units import Units
from carlier.common.validation import MOST_TIME

_WEEK, _WEEKS_TO_A_YEAR = timedelta(weeks=1), 54


class Periods(NamedTuple):
    """In order. The first reaches back without end, and the last forward."""

    opens: Ints
    closes: Ints
    before: Ints
    """The own time at which each opens."""

    @classmethod
    def of(cls, rows: Ints, first: int, last: int) -> "Periods":
        """From the rows (start, end) between two times. Up to `first`, own time is the shop's."""
        opens, closes = np.r_[-INFINITY // 2, rows[:, 0], last], np.r_[first, rows[:, 1], INFINITY]
        return cls(opens, closes, opens[0] + np.r_[0, np.cumsum(closes[:-1] - opens[:-1])])

    def at(self, time: Any) -> Ints:
        """The one that is open then, or else the next."""
        return np.searchsorted(self.closes[:-1], time, "right")  # type: ignore[no-any-return]

    def worked(self, time: Any) -> Any:
        at = self.at(time)
        return self.before[at] + np.maximum(time - self.opens[at], 0)

    def moment(self, worked: Any, ending: bool = False) -> Any:
        """Closed time is one point of own time: an end lies before it, and a start after."""
        at = np.searchsorted(self.before[1:], worked, "left" if ending else "right")
        return self.opens[at] + (worked - self.before[at])


class Clock:
    """The hours of a machine. From `usual_from` on, each `week` has `weekly` open ticks."""

    def __init__(self, hours: Hours | Closures, units: Units) -> None:
        self._hours, self._units, self._table = hours, units, Periods.of(NO_PAIRS, 0, 0)
        self.week = self.weekly = self.longest = 1
        self.changes, self.limit = hours.zone is not None, 2 * MOST_TIME
        """Whether the clocks may go forward and back; and the last tick that has a date."""
        if isinstance(hours, Closures):
            self.usual_from = hours.periods[-1][1] * 10**units.places
            return
        assert isinstance(units.origin, datetime)
        assert units.tick is not None
        self._calendar = calendar = Calendar(hours, units.origin)
        self.weekly = calendar.weekly // units.microseconds
        self.week = self.weekly if units.hours else _WEEK // units.tick
        longest = timedelta(minutes=max((b - a for a, b in hours.periods), default=0))
        self.longest, since = longest // units.tick, calendar.usual_from // units.microseconds
        self.usual_from = int(units.worked(np.array([since], np.int64))[0])
        weeks = (datetime.max - units.origin.replace(tzinfo=None)) // _WEEK
        self.limit = weeks * 19 // 20 * self.week

    def rows(self, first: int, last: int) -> Ints:
        """The open periods between two times. They touch if the ticks count working time."""
        if isinstance(self._hours, Closures):
            closed = np.array(self._hours.periods, np.int64) * 10**self._units.places
            return outside(closed, first, last)
        return self._units.worked(self.on_the_wall(first, last))

    def on_the_wall(self, first: int, last: int) -> Ints:
        """The same in elapsed ticks."""
        since, until = self._units.elapsed([first, last]).tolist()
        return self._calendar.periods(since, until) // self._units.microseconds

    def periods(self, first: Any, last: Any) -> Periods:
        """A table that is right from `first` to `last` at least. It grows on demand."""
        table = self._table
        if first < table.closes[0] or last >= table.opens[-1]:
            first = min(int(first) - 1, int(table.closes[0]))
            last = max(int(last) + 8 * self.week, int(table.opens[-1]))
            self._table = table = Periods.of(self.rows(first, last), first, last)
        return table

    def weeks_for(self, work: Any) -> Any:
        """The weeks that this work takes after `usual_from`; 0 if the machine never opens then."""
        return -(-work // self.weekly) if self.weekly else 0 * work

    def reach(self, start: Any, work: Any) -> int:
        """A time by which so much work is done. A change of the clocks may cost a week."""
        weeks = int(self.weeks_for(work)) * 21 // 20 + 2
        return min(
            int(max(start, self.usual_from)) + weeks * self.week, max(self.limit, int(start))
        )


class Shifts(NamedTuple):
    """In each method, a negative `machine` stands for none, which is always open."""

    clocks: tuple[Clock | None, ...] = ()
    """By machine; None if it is always open. Empty if an end is always a start plus a duration."""
    whole: Ints = NO_INTS
    """The operations that must lie within one open period."""
    wall: Clock | None = None
    """For maximum lags, where the shop's ticks count working time."""

    def on(self, owners: Ints) -> "Shifts":
        """For new machines, of which each has the hours of its entry in `owners`."""
        return self._replace(clocks=tuple(self.clocks[m] for m in owners if self.clocks))

    def numbers(self, machine: Ints) -> Ints:
        """For each, one machine of those with the same hours; or -1, if it is always open."""
        number = {clock: at for at, clock in enumerate(self.clocks)} | {None: -1}
        shared = np.array([*map(number.__getitem__, self.clocks), -1], np.int64)
        return shared[np.minimum(machine, len(self.clocks))]

    def _each(self, machine: Ints) -> Iterator[tuple[Clock, Ints]]:
        for number, places in places_by(self.numbers(machine)).items() if self.clocks else ():
            if number >= 0 and (clock := self.clocks[number]):
                yield clock, places

    def ends(self, machine: Ints, start: Any, work: Any) -> Any:
        end = start + work
        for clock, own in self._each(np.where(work > 0, machine, -1)) if self.clocks else ():
            table = clock.periods(start[own].min(), clock.reach(start[own].max(), work[own].max()))
            end[own] = table.moment(table.worked(start[own]) + work[own], ending=True)
        return end

    def worked(self, machine: Ints, since: Any, until: Any) -> Any:
        """The open ticks from one time to another."""
        since, until = since + 0 * machine, until + 0 * machine
        span = until - since
        for clock, own in self._each(machine):
            times = np.r_[since[own], until[own]]
            table = clock.periods(times.min(), times.max())
            span[own] = table.worked(until[own]) - table.worked(since[own])
        return span

    def opening(self, machine: Ints, time: Any) -> Any:
        """The first open moment from then on."""
        time = time.copy()
        for clock, own in self._each(machine):
            table = clock.periods(time[own].min(), clock.reach(time[own].max(), 1))
            time[own] = table.moment(table.worked(time[own]))
        return time

    def trimmed(self, breaks: Ints) -> Ints:
        """Rows (machine, ..., start, end) without the closed time at their ends, or all of it."""
        work = self.worked(breaks[:, 0], breaks[:, -2], breaks[:, -1])
        breaks, work = breaks[work > 0], work[work > 0]
        start = self.opening(breaks[:, 0], breaks[:, -2])
        return np.c_[breaks[:, :-2], start, self.ends(breaks[:, 0], start, work)]  # type: ignore[no-any-return]

    def faults(
        self, operations: Ints, machine: Ints, start: Any, end: Any, when: Callable[..., str]
    ) -> Iterator[tuple[int, str]]:
        """For each of these that does not keep to the hours: its place, and how so."""
        for clock, own in self._each(machine):
            table = clock.periods(start[own].min(), end[own].max())
            at = table.at(start[own])
            is_closed = start[own] < table.opens[at]
            pauses = np.isin(operations[own], self.whole) & (end[own] > table.closes[at])
            is_cut = (end[own] > clock.usual_from) & (clock.weekly == 0)
            for place in np.flatnonzero(is_closed | pauses | is_cut).tolist():
                fault = "cannot end within the working hours of its machine"
                if is_closed[place]:
                    fault = f"starts at {when(start[own[place]])}, outside the working hours"
                elif pauses[place]:
                    closes = when(table.closes[at[place]], True)
                    fault = f"may not pause, but its machine closes at {closes}"
                yield int(own[place]), fault

    def latest_end(self, since: int, options: Ints, setup: int, lags: int, waits: Ints) -> int:
        """If there is a schedule, an optimal one ends by then. Nothing waits for a date after
        `since`. `options` has rows (operation, machine, length) for all that can run.

        Each operation on a longest path takes its setup and its work in whole weeks at most. Beside
        waits, a week in which nothing happens can be cut out. But what fits only as the clocks
        change must wait for that.
        """
        clocks = [each for each in (*self.clocks, self.wall) if each]
        (operation, machine, length), week = options.T, max(each.week for each in clocks)
        took, year = (length + setup).astype(object), _WEEKS_TO_A_YEAR * week
        for clock, own in self._each(np.where(length > 0, machine, -1)):
            is_whole = np.isin(operation[own], self.whole)
            is_rare = is_whole & (length[own] > clock.longest) & clock.changes
            weeks = clock.weeks_for(took[own]) + is_whole + _WEEKS_TO_A_YEAR * is_rare
            took[own] = weeks * clock.week
        longest = np.zeros(operation.max() + 1, object)
        np.maximum.at(longest, operation, took)
        span = longest.sum() + lags + week * len(longest) * bool(len(waits))
        if any(each.changes for each in clocks):
            blocks = len(np.setdiff1d(waits[:, 0], waits[:, 1]))
            span = (span + blocks * year) * 21 // 20 + 2 * week
        end = max(since, *(each.usual_from for each in clocks)) + span
        return int(min(end, max(since, min(each.limit for each in clocks))))


NO_SHIFTS = Shifts()

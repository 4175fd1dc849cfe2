"""The jobs that are late, and the main cause of each.

A job's time from its release to its end is work, lags and waits. A pause for its machine's own
hours is a wait too. If it would be late without any wait, and by more than its longest one, the
cause is its release or its route. Otherwise the cause is what ended that longest wait.
"""

from collections.abc import Hashable
from functools import cached_property
from typing import NamedTuple

import numpy as np

from carlier import InputError
from carlier.common.arrays import INFINITY, Ints, merged, places_by
from carlier.common.time.units import Time
from jobshop.core.shop import DURATION, HEAD, earliest_ends
from jobshop.instance import STEP, Instance
from jobshop.objective import job_ends, tardiness
from jobshop.schedule import Schedule, rules_of


class Cause(NamedTuple):
    kind: str
    """Without a wait, "release" or "route". Else what it waited for: "machine", "break", "setup",
    "closed" (its machine's own hours), "predecessor" (a job), "step" (its own release or fixed
    start), or "plan" (nothing else)."""
    text: str
    waited: Time | None = None
    """In working time; with hours by machine, in elapsed time."""
    position: int | None = None
    """Of the operation that waited, like the `machine`."""
    machine: Hashable | None = None
    behind: int | None = None
    """The job that it waited for."""

    def __str__(self) -> str:
        return self.text


class LateJob(NamedTuple):
    job: int
    due: Time
    end: Time
    late_by: Time
    """By the calendar, closed hours included."""
    cause: Cause
    unavoidable: bool
    """Whether a bound proves that it is late in every schedule."""

    @property
    def why(self) -> str:
        return self.cause.text + "; it cannot be on time in any plan" * self.unavoidable


def shop_of(schedule: Schedule) -> Instance:
    if not isinstance(schedule, Schedule):
        raise InputError(f"expected a jobshop.Schedule, not {type(schedule).__name__}.")
    if not isinstance(shop := schedule.ticks.model.nodes, Instance):
        raise InputError("a report goes by jobs and steps, so it takes no graph. Give an Instance.")
    return shop


def late_jobs(schedule: Schedule, most: int | None = None) -> list[LateJob]:
    """The latest first, up to so many."""
    shop, (model, start) = shop_of(schedule), schedule.ticks
    if (due := shop.due) is None:
        return []
    late, causes = tardiness(model, start), _Causes(schedule)
    jobs = np.flatnonzero(late)
    ends = model.units.moments(job_ends(model, start)[jobs], True)
    spans = ends - due[jobs] if model.units.hours else model.units.spans(late[jobs])
    order, certain = (
        np.argsort(-spans, kind="stable")[:most],
        _earliest_ends(schedule) > shop.ticks.due,
    )
    columns = (each[order].tolist() for each in (jobs, due[jobs], ends, spans))
    return [
        LateJob(job, own, end, span, causes.of(job, int(late[job])), bool(certain[job]))
        for job, own, end, span in zip(*columns, strict=True)
    ]


def _earliest_ends(schedule: Schedule) -> Ints:
    """By job, in any schedule."""
    model, ticks = schedule.ticks.model, shop_of(schedule).ticks
    heads, durations = model.shop.times[[HEAD, DURATION], : len(ticks.duration)]
    in_turn = np.minimum.reduceat(heads, ticks.first[:-1]) + np.add.reduceat(
        durations, ticks.first[:-1]
    )
    ends = earliest_ends(model.shop)[: len(heads)] + model.jobs.delivery
    return np.maximum(model.jobs.latest(ends), in_turn)  # type: ignore[no-any-return]


class _Causes:
    def __init__(self, schedule: Schedule) -> None:
        self._shop, (self._model, self._start) = shop_of(schedule), schedule.ticks
        self._end, ticks = self._start + self._model.own_times[DURATION], self._shop.ticks
        self._free = self._end + (ticks.lag if len(ticks.lag) else 0)
        self._pause = self._model.own_times[DURATION] - self._model.stated.times[DURATION]
        self._units, self._release = ticks.units, ticks.units.worked(self._shop.stated.release)

    def of(self, job: int, late: int) -> Cause:
        first, start = self._shop.ticks.first, self._start
        route = first[job] + np.argsort(start[first[job] : first[job + 1]], kind="stable")
        release = self._release[route].min()
        ready = np.maximum(np.r_[release, np.maximum.accumulate(self._free[route[:-1]])], release)
        waits = np.maximum(start[route] - ready, 0) + self._pause[route]
        if (excess := late - int(waits.sum())) < waits.max():
            return self._of_wait(job, int(route[waits.argmax()]), int(waits.max()))
        if release >= self._shop.ticks.due[job]:
            is_past = release == self._shop.ticks.now
            return Cause("release", "its due date has passed" if is_past else "released too late")
        return Cause(
            "route", f"the route is longer than the time allowed, by {self._words(excess)}"
        )

    def _words(self, ticks: int) -> str:
        working = " of working time" * (self._units.hours is not None)
        return self._units.roughly(self._units.span(ticks)) + working

    def _of_wait(self, job: int, at: int, wait: int) -> Cause:
        shop, start = self._shop, int(self._start[at])
        machine, position = (
            shop.machines[self._model.stated.machine[at]],
            at - int(shop.ticks.first[job]),
        )
        place = f"at {machine}" if isinstance(machine, str) else f"at machine {machine}"

        def cause(kind: str, words: str, behind: int | None = None) -> Cause:
            text = f"waited {self._words(wait)} {words}"
            return Cause(kind, text, self._units.span(wait), position, machine, behind)

        own, shifts = self._model.stated.machine[[at]], self._model.stated.shifts
        own, since = np.where(self._end[at] > start, own, -1), start - wait + int(self._pause[at])

        def ends_the_wait(time: int) -> bool:
            """Closed time may follow, if that is the lesser part."""
            is_last = time <= start and not shifts.worked(own, time, start)[0]
            return is_last and 2 * (time - since) >= wait

        is_fixed = len(shop.ticks.start) and shop.ticks.now <= shop.ticks.start[at] < INFINITY
        if (is_fixed and ends_the_wait(start)) or ends_the_wait(self._release[at]):
            step = shop.details[STEP][at] if STEP in shop.details else position
            return cause(
                "step", f"for the {'fixed start' if is_fixed else 'release'} of step {step}"
            )
        for other in shop.ticks.precedences[shop.ticks.precedences[:, 1] == job, 0].tolist():
            if ends_the_wait(
                self._free[shop.ticks.first[other] : shop.ticks.first[other + 1]].max()
            ):
                return cause("predecessor", f"for {self._job(other)}, which must end first", other)
        before, paused = self._last_before(at), self._paused(at, since)
        closed, busy = (
            wait - int(shifts.worked(own, since, start)[0]),
            0 if before is None else self._end[before] - since,
        )
        if at in shifts.whole and self._opens(at) and 2 * max(busy, paused) < wait:
            return cause("closed", f"{place} for an open period that is long enough")
        if 2 * closed > wait > 2 * max(busy, paused):
            return cause("closed", f"{place}, which was closed")
        if before is not None and busy > 0 and 2 * paused <= wait:
            other = int(self._model.jobs.owner[before])
            return cause("machine", f"{place} behind {self._job(other)}", other)
        if paused:
            return cause("break", f"{place}, which had a break")
        if self._set_up_at.get(at, -INFINITY) > since:
            return cause("setup", f"{place} for a setup")
        return cause("plan", f"{place}, where the plan holds it")

    def _opens(self, at: int) -> bool:
        """Whether it starts just as its machine does."""
        stated, start = self._model.stated, int(self._start[at])
        clock = stated.shifts.clocks[stated.machine[at]]
        return clock is not None and start in clock.periods(start - 1, start).opens

    def _job(self, job: int) -> str:
        label = self._shop.label(job)
        return f"job {label}" if label.isdecimal() else label

    @cached_property
    def _lane(self) -> Ints:
        return rules_of(self._model).lanes(self._start)

    @cached_property
    def _users(self) -> dict[int, Ints]:
        return places_by(np.where(self._end > self._start, self._model.stated.machine, -1))

    @cached_property
    def _set_up_at(self) -> dict[int, int]:
        if not self._model.stated.has_setups:
            return {}
        _, after, _, until = rules_of(self._model).setups_in(self._start, self._lane)
        return dict(zip(after.tolist(), until.tolist(), strict=True))

    def _last_before(self, at: int) -> int | None:
        """On its lane."""
        if self._end[at] == self._start[at]:
            return None
        own = self._users[int(self._model.stated.machine[at])]
        own = own[(self._end[own] <= self._start[at]) & (self._lane[own] == self._lane[at])]
        return int(own[self._end[own].argmax()]) if len(own) else None

    def _paused(self, at: int, since: int) -> int:
        """For how much of the wait its machine had a break."""
        machine, breaks, down = (
            self._model.stated.machine[at],
            self._model.stated.breaks,
            self._model.lanes.breaks,
        )
        own = down[(down[:, 0] == machine) & (down[:, 1] == self._lane[at]), 2:]
        own = merged(np.r_[own, breaks[breaks[:, 0] == machine, 1:]].clip(since, self._start[at]))
        return int(np.diff(own).sum()) if self._end[at] > self._start[at] else 0

"""Operations that have begun get fixed starts. One that no longer fits there is planned anew."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from carlier.common.arrays import INFINITY, Ints
from carlier.common.lanes import ANY_LANE
from carlier.common.rules import elapsed_between
from carlier.common.setups import NO_KIND
from carlier.common.words import listing
from carlier.core.arcs import arc_pairs
from jobshop.instance import STEP, Instance
from jobshop.model import as_model
from jobshop.replanning.pending import steps_of, with_steps

_MOST_LANES = 1000


class Place(NamedTuple):
    start: int
    """In ticks."""
    machine: int
    lane: int = ANY_LANE


def with_begun(
    shop: Instance, places: dict[int, Place], note: Callable[[str], object], **changes: Any
) -> Instance:
    """`places` is by operation. Those with a fixed start of their own keep that."""
    floor, steps, setups = _Floor(shop), steps_of(shop), shop.setups
    units, unfit = shop.ticks.units, list[str]()
    families, unlike = shop.ticks.changeovers.labels(), shop.ticks.lanes.named(shop.ticks.machine)
    for at in sorted(places, key=lambda at: (places[at].start, at)):
        if steps[at].start is not None:
            continue
        if isinstance(taken := floor.take(at, places[at]), str):
            unfit.append(f"{step_name(shop, at)} ({taken})")
            continue
        machine = shop.machines[taken.machine]
        steps[at] = replace(
            steps[at],
            machine=machine,
            duration=steps[at].options[machine],
            start=units.moment(taken.start),
            lane=taken.lane if taken.machine in unlike[:, 0] else None,
        )
        if setups and (None, families[at]) in setups.get(machine, ()):
            setups[machine][None, families[at]] *= 0  # that setup is over
    if unfit:
        note(f"these have begun, but cannot stay, and are planned anew: {listing(unfit, str, 5)}.")
    return with_steps(shop, steps, setups=setups, **changes)


def step_name(shop: Instance, operation: int) -> str:
    job = int(shop.ticks.job[operation])
    steps = shop.details.get(STEP)
    return (
        f"{shop.label(job)} step {steps[operation] if steps else operation - shop.ticks.first[job]}"
    )


class _Floor:
    """The operations that have their places. They come in the order of their starts."""

    def __init__(self, shop: Instance) -> None:
        self._ticks, self._stated = shop.ticks, (stated := as_model(shop).stated)
        self._job, self._fixed = shop.ticks.job, np.flatnonzero(shop.ticks.start < INFINITY)
        self._end = np.full(shop.operation_count, INFINITY, np.int64)
        fixed = (
            each[self._fixed]
            for each in (shop.ticks.machine, shop.ticks.start, shop.ticks.duration)
        )
        self._end[self._fixed] = stated.shifts.ends(*fixed)
        self._lasts, self._job_free = dict[tuple[int, int], int](), dict[int, int]()
        self._lengths = {(at, m): length for at, m, length in stated.options.tolist()}
        self._before = defaultdict[int, list[tuple[int, int, int]]](list)
        most = {(before, after): wait for before, after, wait in stated.waits.tolist()}
        for (a, b), lag in zip(
            arc_pairs(stated.arcs).tolist(), stated.arcs.lags[0].tolist(), strict=True
        ):
            self._before[b].append((a, lag, most.get((a, b), INFINITY)))

    def take(self, at: int, place: Place) -> Place | str:
        """The place with its lane; or why the operation cannot have it."""
        ticks, (start, machine, _) = self._ticks, place
        usual = ticks.duration[at] if machine == ticks.machine[at] else None
        if (length := self._lengths.get((at, machine), usual)) is None:
            return "it needs another machine"
        end, job = self._after(machine, start, length), int(self._job[at])
        if not all(self._may_follow(start, *link) for link in self._before[at]):
            return "it does not fit the step before"
        if ticks.now <= start < ticks.release[at]:
            return "it is not released"
        if length:
            own = np.array([[at], [machine], [start], [end]], np.int64)
            if next(ticks.shifts.faults(own[0], own[1], own[2], own[3], lambda *_: ""), None):
                return "it does not fit its machine's hours"
            if self._stated.is_open and self._job_free.get(job, start) > start:
                return "its job is on another machine"
            own = ticks.breaks[ticks.breaks[:, 0] == machine]
            lanes = [
                each
                for each in self._lanes(place)
                if self._is_allowed(at, machine, each, start, end)
            ]
            if not lanes or ((own[:, 1] < end) & (own[:, 2] > start)).any():
                return "its machine has a break"
            if (lane := self._free_lane(at, place, end, lanes)) is None:
                return "its machine is busy"
            self._lasts[machine, lane], self._job_free[job] = at, end
            place = place._replace(lane=lane)
        self._end[at] = end
        return place if length else place._replace(lane=0)

    def _after(self, machine: int, time: int, work: int) -> int:
        return int(self._ticks.shifts.ends(*np.array([[machine], [time], [work]], np.int64))[0])

    def _may_follow(self, start: int, before: int, least: int, most: int) -> bool:
        end, units = self._end[[before]], self._ticks.units
        return bool(
            start - end[0] >= least and elapsed_between(units, end, 0 * end + start)[0] <= most
        )

    def _capacity(self, machine: int) -> int:
        return int(self._ticks.capacity[machine]) if len(self._ticks.capacity) else 1

    def _lanes(self, place: Place) -> range | list[int]:
        count = self._capacity(place.machine)
        return [place.lane] if 0 <= place.lane < count else range(min(count, _MOST_LANES))

    def _is_allowed(self, at: int, machine: int, lane: int, start: int, end: int) -> bool:
        users, starts, ends = np.array([[at], [start], [end]], np.int64)
        return bool(self._ticks.lanes.allows(machine, lane, users, starts, ends)[0])

    def _free_lane(self, at: int, place: Place, end: int, lanes: list[int]) -> int | None:
        ticks, fixed, (start, machine, _) = self._ticks, self._fixed, place
        meets = (
            (ticks.start[fixed] < end) & (self._end[fixed] > start) & (ticks.duration[fixed] > 0)
        )
        busy = np.count_nonzero(meets & (ticks.machine[fixed] == machine))
        busy += sum(
            m == machine and self._end[last] > start for (m, _), last in self._lasts.items()
        )
        free = (
            n for n in lanes if self._ready(self._lasts.get((machine, n)), at, machine) <= start
        )
        return next(free, None) if busy < self._capacity(machine) else None

    def _ready(self, last: int | None, at: int, machine: int) -> int:
        if last is None:
            return -INFINITY
        pair: Ints = np.array([last, at], np.int64)
        before, after = self._stated.setups.kind_of(pair, 0 * pair + machine)
        setup = 0 if after == NO_KIND else int(self._stated.setups.between(before, after))
        return self._after(machine, int(self._end[last]), setup)

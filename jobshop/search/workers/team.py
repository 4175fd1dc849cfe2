"""Workers that try one makespan, or one total cost, together, a few milliseconds at a time."""

from typing import NamedTuple

import numpy as np

from carlier.common.arrays import NO_INTS, Ints
from carlier.common.proofs.writing import ProofFile
from carlier.common.rules import objective_of
from carlier.core.grid import Grid, fine
from jobshop.core.learning import exchange
from jobshop.core.learning.engine import Engine, new_engine, reset, with_longer_trail
from jobshop.core.learning.layout import in_own_time, in_shop_time, new_layout
from jobshop.core.learning.search import search, send_to_the_root
from jobshop.core.learning.style import (
    FOR_JOB_SHOPS,
    FOR_LARGE_SHOPS,
    FOR_OPEN_SHOPS,
    FOR_SUMS,
    FOR_WAITS,
    Style,
)
from jobshop.core.options import MACHINE, OPERATION
from jobshop.core.outcomes import CONFLICT, FULL, PAUSED, STABLE
from jobshop.core.placing import ends_of
from jobshop.core.shop import HEAD, Shop, makespan_for, times_within
from jobshop.search.workers.renumbering import Renumbered, renumbered
from jobshop.search.workers.spreading import ITSELF, LAST_PART
from jobshop.search.workers.threads import Workers
from jobshop.search.workers.tightest import MOST_PAIRS, Flags, all_pairs

LARGE = 2000  # operations

SECONDS_TO_SET_UP = 2.5e-7
"""For each operation and each pair of an engine: a cautious guess, for a step that cannot pause."""


def set_up_seconds(shop: Shop, workers: int) -> float:
    pairs = min(all_pairs(shop), MOST_PAIRS)
    return (
        SECONDS_TO_SET_UP
        * (2 * (len(shop.machine) + len(shop.options)) + pairs)
        * (1 + workers / 8)
    )


class Record(NamedTuple):
    """Where a team's reasoning goes, and how the checker counts."""

    file: ProofFile
    operations: Ints
    """By operation of the shop: its number for the checker."""
    grid: Grid
    objective_grid: Grid

    def begin(self, inner: Renumbered) -> None:
        """With a slot for each of the engine's operations, and then for each seat."""
        sizes, alone = np.diff(inner.shop.offsets), len(inner.former) - inner.shop.offsets[-1]
        sizes = np.r_[sizes[sizes > 0], np.ones(alone, np.int64)]
        members = self.operations[inner.former]
        if inner.wider is not None:
            count, owners = len(self.file.problem.length), self.file.problem.options[:, OPERATION]
            options = count + np.searchsorted(owners, members) + inner.part
            lasts = count + len(owners) + np.searchsorted(np.unique(owners), members)
            members = np.select(
                (inner.part == ITSELF, inner.part == LAST_PART), (members, lasts), options
            )
            groups, seated, _ = inner.wider.seats.T
            sizes, members = np.r_[sizes, np.bincount(groups)], np.r_[members, members[seated]]
        origin = self.grid.release + self.grid.step * inner.origin
        self.file.begin(sizes, members, self.grid.step, origin, 1 if inner.wider is None else 2)


class Team:
    """Clause-learning engines that pass each other their best nogoods between steps."""

    def __init__(
        self,
        shop: Shop,
        kept: Flags,
        highest: int,
        workers: Workers,
        record: Record | None = None,
        style: Style | None = None,
    ) -> None:
        self._shop, self._kept, self._workers = shop, kept, workers
        self._record, self._style = record, style
        self._lay_out(highest)
        self.target, self._is_under_way = highest, False
        self.start: Ints | None = None
        """After STABLE, the schedule; None if not all operations are kept."""
        self.machine: Ints | None = None
        """By operation, in that schedule, if the shop has options."""

    def _lay_out(self, highest: int) -> None:
        makespan = makespan_for(self._shop, highest)
        self._inner = renumbered(self._shop, self._kept, makespan, self._record is not None)
        self._span = self._within(highest)
        is_large = len(self._inner.former) > LARGE and self._inner.wider is None
        style = FOR_LARGE_SHOPS if is_large else FOR_JOB_SHOPS
        style = FOR_OPEN_SHOPS if self._shop.is_open else style
        style = FOR_WAITS if self._shop.has_waits else style
        style = FOR_SUMS if self._shop.has_costs else style
        layout = new_layout(self._inner.shop, self._span, self._style or style, self._inner.wider)
        self._engines = [
            new_engine(layout, seed, self._record is not None) for seed in self._workers.seeds
        ]

    def _within(self, target: int) -> int:
        """The makespan of the inner shop."""
        return makespan_for(self._shop, target) - self._inner.shift

    def aim(self, target: int, highest: int) -> None:
        """Turn to an objective that no path exceeds. None will ever be above `highest`."""
        if self._is_under_way and target == self.target:
            return
        self._is_under_way = True
        if 3 * self._within(highest) < self._span:  # for narrower lanes and fewer breaks
            self._lay_out(highest)
        self.target, within = target, self._within(target)
        times = times_within(self._inner.shop, within)
        for worker, engine in enumerate(self._engines):
            reset(engine, times, within, worker, len(self._engines), target)
        if self._record is not None:
            self._record.begin(self._inner)

    def lower_aim(self, target: int) -> None:
        """Go on with a lower objective, keeping what has been learned."""
        self.target = target
        parcel = exchange.deadlines(self._engines[0], self._inner.shop.times, self._within(target))
        self._engines = [exchange.deliver(engine, [parcel]) for engine in self._engines]
        for engine in self._engines:
            engine.state[["aim", "is_costed"]] = target, False
            send_to_the_root(engine)

    def follow(self, start: Ints, machine: Ints) -> None:
        """Give a schedule to engines whose style is guided."""
        inner = self._inner
        options = NO_INTS if inner.wider is None else inner.wider.options[:, -1]
        guide = in_own_time(self._engines[0].layout, start[inner.former] - inner.origin)
        for engine in self._engines:
            engine.guide[:] = guide
            engine.preferred[:] = machine[inner.former[options]] == inner.shop.machine[options]

    def solve_again(self, start: Ints, machine: Ints, is_free: Flags, target: int) -> None:
        """Start afresh from a schedule. Operations that are not free keep their options, and their
        order among themselves. What then follows is no bound."""
        self._is_under_way = False
        self.aim(target, target)
        self.follow(start, machine)
        for at, engine in enumerate(self._engines):
            parcel = exchange.as_guided(engine, ~is_free[self._inner.former])
            self._engines[at] = exchange.deliver(engine, [parcel])

    def objective(self) -> int:
        """After STABLE: that of the schedule."""
        assert self.start is not None
        end = ends_of(self._shop, self.start, self.machine)
        return int(objective_of(self._shop.times[:, : len(end)], self._shop.costs, end))

    def step(self, work: int) -> tuple[int, int]:
        """Work until one engine has done so much. Returns an outcome, and its work."""
        for engine in self._engines:
            engine.state["work"], engine.state["work_limit"] = 0, work
        outcomes = self._workers.map(self._run, self._engines)
        done = max(int(engine.state["work"][0]) for engine in self._engines)
        self._is_under_way = CONFLICT not in outcomes
        for engine in self._engines if self._record else ():
            self._record.file.write(engine.log[: engine.state["written"][0]])  # type: ignore[union-attr]
            engine.state["written"] = 0
        if STABLE in outcomes:
            self._read_schedule(self._engines[outcomes.index(STABLE)])
        if CONFLICT in outcomes or STABLE in outcomes:
            return CONFLICT if CONFLICT in outcomes else STABLE, done
        parcels = list(map(exchange.collect, self._engines))
        for at, engine in enumerate(self._engines):
            engine = with_longer_trail(engine) if outcomes[at] == FULL else engine
            self._engines[at] = exchange.deliver(engine, parcels[:at] + parcels[at + 1 :])
        return PAUSED, done

    def commit(self, bound: int | None = None) -> None:
        """After CONFLICT, put any proof in place. The bound is by default the next objective."""
        if self._record is not None:
            own = fine(self._record.objective_grid, self.target + 1)
            self._record.file.commit(own if bound is None else bound)

    def _run(self, engine: Engine) -> int:
        outcome = search(engine)
        for other in self._engines:  # so that nobody waits for the slowest
            other.state["work_limit"] = 0
        return outcome

    def _read_schedule(self, engine: Engine) -> None:
        number = self._inner.number
        if number is not None:
            own = engine.value[: engine.layout.size].astype(np.int64)
            start = in_shop_time(engine.layout, own)[number] + self._inner.origin
            self.start = np.r_[start, self._shop.times[HEAD, len(start) :]]
        if self._shop.has_options and (choices := engine.layout.choices) is not None:
            self.machine = self._shop.machine[: len(start)].copy()
            self.machine[self._shop.options[:, OPERATION]] = self._shop.options[:, MACHINE]
            chosen = choices.options[engine.value[choices.switches : choices.always] > 0]
            self.machine[self._inner.former[chosen]] = self._inner.shop.machine[chosen]

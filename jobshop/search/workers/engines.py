"""Engines that try one makespan, or one total cost, together, a few milliseconds at a time."""

import zlib
from functools import partial
from typing import Any, Protocol

import numpy as np

from carlier.common.arrays import INFINITY, NO_INTS, Ints
from carlier.common.rules import objective_of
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
from jobshop.search.budget import STEP
from jobshop.search.workers.board import Board, Parcel, Terms
from jobshop.search.workers.renumbering import Renumbered, renumbered
from jobshop.search.workers.threads import Workers
from jobshop.search.workers.tightest import MOST_PAIRS, Flags, all_pairs

LARGE = 2000  # operations
VOLUME = 8000
"""The most records of nogoods that all engines together send in a step. One learns about 800."""
_TRADES = 4
"""In a long step."""

SECONDS_TO_SET_UP = 2.5e-7
"""For each operation and each pair of an engine: a cautious guess, for a step that cannot pause."""


def set_up_seconds(shop: Shop, workers: int) -> float:
    pairs = min(all_pairs(shop), MOST_PAIRS)
    return (
        SECONDS_TO_SET_UP
        * (2 * (len(shop.machine) + len(shop.options)) + pairs)
        * (1 + workers / 8)
    )


class Log(Protocol):
    """Where the engines' reasoning goes, if a proof is wanted."""

    def begin(self, inner: Renumbered) -> None: ...

    def write(self, steps: bytes) -> None: ...


class Engines:
    """Clause-learning engines, one on each thread, that trade their best nogoods on a `board`.

    `numbers` are for engines that share an attempt with other processes: ours take the first ones,
    and all the others' lie below its `stop` too.
    """

    def __init__(
        self,
        shop: Shop,
        kept: Flags,
        highest: int,
        workers: Workers,
        log: Log | None = None,
        style: Style | None = None,
        numbers: range | None = None,
    ) -> None:
        self._shop, self._kept, self._workers = shop, kept, workers
        self._log, self._style, self.numbers = log, style, numbers or range(workers.number)
        self._lay_out(highest)
        self.board, self._is_pausing = Board(Terms(0, self._checksum, highest), None), False
        self.board.close()
        self.start: Ints | None = None
        """After STABLE, the schedule; None if not all operations are kept."""
        self.machine: Ints | None = None
        """By operation, in that schedule, if the shop has options."""

    @property
    def target(self) -> int:
        return self.board.terms.target

    @property
    def gives_schedules(self) -> bool:
        return self._inner.number is not None

    @property
    def kind(self) -> Any:
        """Of the records of nogoods."""
        return self._engines[0].outbox.dtype

    def _lay_out(self, highest: int) -> None:
        makespan, logs = makespan_for(self._shop, highest), self._log is not None
        assert makespan < INFINITY // 2, "a shop without a horizon needs a schedule first"
        self._inner = inner = renumbered(self._shop, self._kept, makespan, logs)
        self.highest, self._span = highest, self._within(highest)
        facts = inner.former, inner.part, inner.shop.offsets, inner.shop.times.ravel()
        self._checksum = zlib.crc32(np.r_[(*facts, self._span, logs)].tobytes())
        is_large = len(self._inner.former) > LARGE and self._inner.wider is None
        style = FOR_LARGE_SHOPS if is_large else FOR_JOB_SHOPS
        style = FOR_OPEN_SHOPS if self._shop.is_open else style
        style = FOR_WAITS if self._shop.has_waits else style
        style = FOR_SUMS if self._shop.has_costs else style
        layout = new_layout(self._inner.shop, self._span, self._style or style, self._inner.wider)
        self._engines = [new_engine(layout, seed, logs) for seed in self._workers.seeds]

    def _within(self, target: int) -> int:
        """The makespan of the inner shop."""
        return makespan_for(self._shop, target) - self._inner.shift

    def aim(self, target: int, highest: int, attempt: int | None = None) -> None:
        """Turn to an objective that no path exceeds. None will ever be above `highest`."""
        if self.board.is_open and target == self.target and attempt is None:
            return
        self.board.close()
        if 3 * self._within(highest) < self._span:  # for narrower lanes and fewer breaks
            self._lay_out(highest)
        within = self._within(target)
        times = times_within(self._inner.shop, within)
        for number, engine in zip(self.numbers, self._engines, strict=False):
            reset(engine, times, within, number, self.numbers.stop, target)
        if self._log is not None:
            self._log.begin(self._inner)
        terms = Terms(attempt or self.board.terms.attempt + 1, self._checksum, target)
        self.board = Board(terms, None if self._log is None else self._log.write)

    def lower_aim(self, target: int) -> None:
        """Go on with a lower objective, keeping what has been learned."""
        self.board.lower(target)
        nogoods = exchange.deadlines(self._engines[0], self._inner.shop.times, self._within(target))
        self._engines = [exchange.deliver(engine, nogoods) for engine in self._engines]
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
        self.board.close()
        self.aim(target, target)
        self.follow(start, machine)
        for at, engine in enumerate(self._engines):
            nogoods = exchange.as_guided(engine, ~is_free[self._inner.former])
            self._engines[at] = exchange.deliver(engine, nogoods)

    def objective(self) -> int:
        """After STABLE: that of the schedule."""
        assert self.start is not None
        end = ends_of(self._shop, self.start, self.machine)
        return int(objective_of(self._shop.times[:, : len(end)], self._shop.costs, end))

    def step(self, work: int) -> tuple[int, int]:
        """Work until one engine has done so much. Returns an outcome, and its work."""
        self._is_pausing = False
        try:
            runs = self._workers.map(partial(self._run, work), range(len(self._engines)))
        except BaseException:  # Ctrl-C, perhaps in the middle of a log
            self.board.close()
            raise
        outcomes, done = [outcome for outcome, _ in runs], max(done for _, done in runs)
        if self.board.is_refuted:
            return CONFLICT, done
        if STABLE in outcomes:
            self._read_schedule(self._engines[outcomes.index(STABLE)])
        return STABLE if STABLE in outcomes else PAUSED, done

    def _run(self, work: int, at: int) -> tuple[int, int]:
        state, is_alone = self._engines[at].state[0], len(self._engines) == 1
        outcome, done, piece = PAUSED, 0, work if is_alone else max(work // _TRADES, STEP)
        while True:
            state["work"], state["work_limit"] = 0, min(work - done, piece)
            if self._is_pausing or not self.board.is_open:  # read after the limit is set
                return outcome, done
            if news := self.board.fetch(at):
                self._engines[at] = exchange.deliver(self._engines[at], news)
            outcome = search(self._engines[at])
            done += int(state["work"])
            if is_alone or done >= work or outcome in (CONFLICT, STABLE):
                self._is_pausing = True
                for other in self._engines:  # so that nobody waits for the slowest
                    other.state["work_limit"] = 0
            self._post(at, outcome)

    def _post(self, at: int, outcome: int) -> None:
        engine, board, state = self._engines[at], self.board, self._engines[at].state[0]
        log, state["written"] = engine.log[: state["written"]].tobytes(), 0
        nogoods = exchange.collect(engine) if self.numbers.stop > 1 else b""
        room = VOLUME * max(int(state["work"]), STEP) // STEP // len(self._engines)
        nogoods = exchange.best_of(nogoods, self.kind, room)
        board.post(at, Parcel(board.terms, nogoods, log, outcome == CONFLICT))
        if outcome == FULL:
            self._engines[at] = with_longer_trail(engine)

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

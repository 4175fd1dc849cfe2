"""One worker's part in a search: it refutes what it is told to, and looks for schedules."""

import weakref
from collections import deque
from collections.abc import Iterator
from threading import Event, Thread
from time import monotonic

import numpy as np

from carlier.common.arrays import INFINITY
from jobshop.core.learning.exchange import best_of
from jobshop.core.outcomes import STABLE
from jobshop.search.budget import STEP, Budget
from jobshop.search.cluster.messages import MOST_ENGINES, Found, Order, Post, Problem, Relay, Report
from jobshop.search.context import Search
from jobshop.search.ledger import Ledger
from jobshop.search.plugins import NO_PLUGINS
from jobshop.search.turns import Run, Turns
from jobshop.search.workers.board import Board, Parcel, Terms
from jobshop.search.workers.engines import Engines
from jobshop.search.workers.renumbering import Renumbered
from jobshop.search.workers.threads import Workers

_OTHERS = "the other processes"
_MOST_WAITING = 256
"""Parcels that the engines have not yet taken. Older ones are dropped."""


class Helper:
    """Its search runs on threads that start with the first order, and end when it is let go."""

    def __init__(self, problem: Problem, post: Post) -> None:
        self._problem, self._post = problem, post
        self._task: Task | None = None

    def trade(self, order: Order) -> Report:
        """It never waits for the search."""
        if self._task is None:
            self._task = task = Task(self._problem, self._post, order)
            weakref.finalize(self, task.stop)
            Thread(target=task.run, name="jobshop helper", daemon=True).start()
        if self._task.failure is not None:
            raise self._task.failure
        return self._task.trade(order)

    def receive(self, relay: Relay) -> None:
        if self._task is not None:
            self._task.receive(relay)


class _Unsent:
    """The log and the nogoods of the current attempt."""

    def __init__(self) -> None:
        self.log, self.nogoods = bytearray(), bytearray()

    def begin(self, inner: Renumbered) -> None:
        self.log = bytearray()

    def write(self, steps: bytes) -> None:
        self.log += steps


def _taken(waiting: bytearray) -> bytes:
    """What is there now. Another thread may be adding to it."""
    taken = bytes(waiting[:])
    del waiting[: len(taken)]
    return taken


class Task:
    """One thread calls `trade` and `receive`, and another runs `steps`."""

    def __init__(self, problem: Problem, post: Post, order: Order) -> None:
        self._problem, self._post, self._unsent = problem, post, _Unsent()
        self._received = deque[Parcel](maxlen=_MOST_WAITING)
        self.failure: Exception | None = None
        self._woken, self._reports, self._stops_at = Event(), 0, monotonic() + order.patience
        self._order, self._given = order, order.found
        self._engines: Engines | None = None
        self._attempt: tuple[Board, bytearray, bytearray, np.dtype[np.void]] | None = None
        """One value, so that `trade` never pairs a board with another attempt's buffers."""
        self._satisfied: Terms | None = None
        self._found: Found | None = None
        self._bounds, self._work, self._reported = (-INFINITY, INFINITY), (0, 0), (0, 0)

    def trade(self, order: Order) -> Report:
        self._order, self._given = order, order.found or self._given
        self._stops_at, self._reports = monotonic() + order.patience, self._reports + 1
        self._woken.set()
        parcel, bounds, found = self._parcel(order), self._bounds, self._found
        before, self._reported = self._reported, self._work
        return Report(
            self._reports,
            parcel,
            parcel is not None and parcel.terms == self._satisfied,
            self._reported[0] - before[0],
            self._reported[1] - before[1],
            *bounds,
            found if found and found.objective < order.upper else None,
        )

    def receive(self, relay: Relay) -> None:
        self._received.extend(parcel for sender, parcel in relay if sender != self._post.first)

    def _parcel(self, order: Order) -> Parcel | None:
        """Each part is taken before those that it rests on, while the engines go on."""
        if self._attempt is None:
            return None
        board, unsent_log, unsent_nogoods, kind = self._attempt
        refutes, nogoods, log = board.is_refuted, _taken(unsent_nogoods), _taken(unsent_log)
        return Parcel(board.terms, best_of(nogoods, kind, order.room), log, refutes)

    def stop(self) -> None:
        self._stops_at = 0.0
        self._woken.set()

    def run(self) -> None:
        try:
            for has_worked in self.steps():
                if not has_worked:
                    self._woken.wait(0.1)
                    self._woken.clear()
            self.failure = TimeoutError("it had no word from the search for too long")
        except Exception as error:
            self.failure = error
        self._engines = None

    def steps(self) -> Iterator[bool]:
        """Yields whether there was anything to do."""
        problem, post, best = self._problem, self._post, self._problem.incumbent.draft()
        workers = Workers.of(post.threads, problem.seed * MOST_ENGINES + post.first)
        search = Search(
            problem.model, best, problem.bounds, workers, Ledger(best), None, NO_PLUGINS
        )
        method = deque(["search"], maxlen=1)
        best.on_improvement = method.append
        budget, turns = Budget(post.seconds, post.work), Turns()
        refutation = Run(self.refutation, search, budget)
        for_schedules = problem.for_schedules(search, budget)
        with workers.pool:
            while monotonic() < self._stops_at:
                order, given = self._order, self._given
                if given is not None and given.objective < best.upper:
                    best.offer(given.start, given.method, given.machine)
                best.raise_lower(order.lower, "search")
                shares = for_schedules(order.share) if order.share else {}
                if self._can_refute(order) and budget.allows():
                    shares[refutation] = 1 - order.share
                upper = best.upper
                if shares:
                    turns.step(shares)
                if best.start is not None and best.upper < upper:
                    self._found = Found(best.upper, best.start, best.machine, method[0])
                self._bounds = best.lower, best.upper
                self._work = refutation.work, budget.work - refutation.work
                yield bool(shares)

    def _can_refute(self, order: Order) -> bool:
        if order.terms is None or order.share == 1 or order.terms == self._satisfied:
            return False
        board = self._attempt and self._attempt[0]
        return not board or board.is_open or board.terms.attempt != order.terms.attempt

    def refutation(self, search: Search, budget: Budget) -> Iterator[None]:
        while True:
            if (order := self._order).terms is not None:
                engines = self._aimed(search, order.terms, order.highest)
                self._hand_over(engines.board)
                outcome, work = engines.step(STEP * min(search.workers.number, 4))
                self._unsent.nogoods += engines.board.fetch(_OTHERS)
                budget.spend(work)
                if outcome == STABLE:
                    if engines.start is not None:
                        search.offer(engines.start, "search", engines.machine)
                    self._satisfied = engines.board.terms
            yield

    def _hand_over(self, board: Board) -> None:
        """As one parcel, which the next `fetch` then leaves out."""
        parcels = [self._received.popleft() for _ in range(len(self._received))]
        valid = (parcel.nogoods for parcel in parcels if parcel.terms.hold_for(board.terms))
        board.post(_OTHERS, Parcel(board.terms, b"".join(valid)))

    def _aimed(self, search: Search, terms: Terms, highest: int) -> Engines:
        engines, kept = self._engines, self._problem.kept
        if engines is None or engines.highest != highest:
            assert kept is not None
            log = self._unsent if self._problem.logs else None
            numbers = range(self._post.first, MOST_ENGINES)
            engines = Engines(search.shop, kept, highest, search.workers, log, numbers=numbers)
        if engines is not self._engines or engines.board.terms.attempt != terms.attempt:
            engines.aim(terms.target, highest, terms.attempt)
            if engines.board.terms != terms:
                raise ValueError("it lays the shop out differently")
            self._engines, self._unsent.nogoods = engines, bytearray()
            self._attempt = engines.board, self._unsent.log, self._unsent.nogoods, engines.kind
        elif terms.target < engines.target:
            engines.lower_aim(terms.target)
        return engines

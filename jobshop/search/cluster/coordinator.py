"""The calling process's side of a search on a cluster.

The search's thread never waits for a particular helper. While none is heard from, it does the work
itself, so a slow start or a lost cluster costs only time.
"""

import warnings
from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from math import inf
from threading import Event
from time import monotonic

from carlier.common.arrays import INFINITY
from jobshop.core.outcomes import CONFLICT, PAUSED, STABLE
from jobshop.search.budget import Budget
from jobshop.search.cluster.messages import (
    MOST_ENGINES,
    ForSchedules,
    Found,
    Order,
    Post,
    Problem,
    Relay,
    Report,
)
from jobshop.search.context import Search
from jobshop.search.workers.board import Board, Terms
from jobshop.search.workers.engines import VOLUME, Engines
from jobshop.search.workers.tightest import Flags

_QUICKEST, _FOR_EACH = 0.02, 0.001
"""The least seconds between two trades with a helper: at all, and for each helper that there is."""
_SLOWEST_FOR_EACH = 0.06
_TRADES = 64
"""Between those limits, an attempt that has run for t seconds trades every t / 64."""
_STEPS_A_SECOND = 130
"""All helpers together send `VOLUME` for each step."""
_RELAYS, _SLOWEST_RELAY = 4, 0.2
"""For each trade with a helper; and the most seconds between two, which keeps them small."""
_SILENCE, _PATIENCE = 1.0, 10.0
"""Seconds, beyond a few trades: until we work on our own again, and until a helper stops."""
_WAIT = 0.05


@dataclass(eq=False)
class Contact:
    """What we know of one helper."""

    post: Post
    reports: int = 0
    upper: int = INFINITY
    heard_at: float = -inf


class _Meter:
    """Work for each helper. One thread adds to the total, and another reads."""

    total, _read = 0.0, 0

    def read(self) -> int:
        """Since the last time."""
        before, self._read = self._read, int(self.total)
        return self._read - before


class Coordinator:
    """The methods from `pace` on are for the thread that talks to the helpers."""

    def __init__(
        self, search: Search, budget: Budget, kept: Flags | None, for_schedules: ForSchedules
    ) -> None:
        self._search, self._budget, best = search, budget, search.incumbent
        logs, seed = search.record is not None, search.workers.seed
        self.problem = Problem(
            search.model, best.draft(), search.bounds, kept, logs, seed, for_schedules
        )
        self.on_change: Callable[[], object] = lambda: None
        """Called when the helpers should not wait for their next turn."""
        self._attempt: tuple[Board, int] | None = None
        self._began, self._terms, self._share = monotonic(), Terms(0, 0, 0), 0.0
        self._left, self._lower = (budget.seconds_left, budget.work_left), best.lower
        self._best: Found | None = None
        self._is_optimal = False
        self._news, self._arrived = deque[Found | int | Exception](), Event()
        # The other thread writes these.
        self._contacts, self._engines = set[Contact](), search.workers.number
        self._heard_at, self._heard_on = -inf, (0, -inf)  # on anything; on an attempt
        self._satisfied: Terms | None = None
        self._relay: Relay = []
        self._on_refutation, self._on_schedules = _Meter(), _Meter()

    def is_working(self, share: float) -> bool:
        """Whether the helpers are. They get this share for schedules, and all else that is new."""
        best, budget = self._search.incumbent, self._budget
        if self._is_optimal:  # `cluster` has ended, but a proof is still being sought
            self.read_news()
        self._share, self._lower = share, best.lower
        self._left = budget.seconds_left, budget.work_left
        if best.start is not None and (self._best is None or best.upper < self._best.objective):
            self._best = Found(best.upper, best.start, best.machine, "search")
        return self._is_recent(self._heard_at)

    def step(self, engines: Engines, work: int) -> tuple[int, int]:
        """As `Engines.step`, by the helpers once one of them has taken up this attempt."""
        board = engines.board
        if board.terms.attempt != self._terms.attempt:
            self._attempt, self._began = (board, engines.highest), monotonic()
        if board.terms != self._terms:
            self._terms = board.terms
            self.on_change()
        attempt, moment = self._heard_on
        if attempt != board.terms.attempt or not self._is_recent(moment):
            return engines.step(work)
        if not board.is_refuted:
            self.wait()
        is_in_vain = self._satisfied == board.terms and not engines.gives_schedules
        outcome = CONFLICT if board.is_refuted else STABLE if is_in_vain else PAUSED
        return outcome, self._on_refutation.read()

    def cluster(self, search: Search, budget: Budget) -> Iterator[None]:
        """The helpers' searches for schedules, as a method. It ends once the best is optimal."""
        while not self.read_news() and search.goes_on(budget):
            budget.spend(self._on_schedules.read())
            yield

    def wait(self) -> None:
        """For news, briefly."""
        self._arrived.wait(min(_WAIT, max(self._budget.seconds_left, 0)))
        self._arrived.clear()

    def read_news(self) -> bool:
        """Whether a helper has shown that the best schedule is optimal."""
        best = self._search.incumbent
        while self._news:
            news = self._news.popleft()
            if isinstance(news, Found):
                best.offer(news.start, news.method, news.machine)
            elif isinstance(news, int):
                self._is_optimal |= news >= best.upper
                if self._search.record is None:  # it comes without a log
                    best.raise_lower(news, "search")
            elif isinstance(news, Warning):
                warnings.warn(news, stacklevel=2)
            else:
                raise news
        return self._is_optimal

    def _is_recent(self, moment: float) -> bool:
        return monotonic() - moment < _SILENCE + 3 * self.pace

    def close(self) -> None:
        """No log reaches the proof after this."""
        if self._attempt is not None:
            self._attempt[0].close()

    @property
    def pace(self) -> float:
        """The seconds between two trades with a helper."""
        slowest = max(_SLOWEST_FOR_EACH * len(self._contacts), 1)
        usual = min((monotonic() - self._began) / _TRADES, slowest, self._left[0] / 8)
        return max(self.least_pace, usual)

    @property
    def least_pace(self) -> float:
        return max(_QUICKEST, _FOR_EACH * len(self._contacts))

    @property
    def relay_pace(self) -> float:
        return min(self.pace / _RELAYS, _SLOWEST_RELAY)

    def relay(self) -> tuple[Relay, list[Contact]]:
        """The new nogoods, and the helpers that can be expected to pass them on."""
        relay, self._relay = self._relay, []
        senders = {sender for sender, _ in relay}
        awake = (each for each in self._contacts if self._is_recent(each.heard_at))
        return relay, [each for each in awake if senders - {each.post.first}]

    def admit(self, threads: int) -> Contact | None:
        if self._engines + threads > MOST_ENGINES:
            return None
        contact = Contact(Post(self._engines, threads, *self._left))
        self._engines += threads
        self._contacts.add(contact)
        return contact

    def dismiss(self, contact: Contact) -> None:
        self._contacts.discard(contact)

    def order(self, contact: Contact) -> Order:
        (board, highest), best, pace = self._attempt or (None, 0), self._best, self.pace
        upper = INFINITY if best is None else best.objective
        return Order(
            board.terms if board and board.is_open else None,
            highest,
            int(VOLUME * _STEPS_A_SECOND * pace / len(self._contacts)),
            self._share,
            self._lower,
            upper,
            best if upper < contact.upper else None,
            _PATIENCE + 3 * pace,
        )

    def take(self, contact: Contact, report: Report) -> None:
        contact.reports, contact.upper = contact.reports + 1, report.upper
        if report.number != contact.reports:
            raise ConnectionError("one of its messages was lost")
        contact.heard_at = monotonic()
        if report.on_refutation or report.on_schedules:
            self._heard_at = monotonic()
        self._on_schedules.total += report.on_schedules / len(self._contacts)
        if report.found is not None:
            self.tell(report.found)
        if report.lower > self._lower:
            self.tell(report.lower)
        board, parcel = (self._attempt or (None,))[0], report.parcel
        if board and parcel and parcel.terms.hold_for(board.terms):
            self._on_refutation.total += report.on_refutation / len(self._contacts)
            if report.on_refutation:
                self._heard_on = parcel.terms.attempt, monotonic()
            self._satisfied = parcel.terms if report.is_satisfied else self._satisfied
            if board.post(contact, parcel):
                if parcel.nogoods:
                    self._relay.append((contact.post.first, parcel._replace(log=b"")))
                if parcel.refutes or report.is_satisfied:
                    self._arrived.set()

    def tell(self, news: Found | int | Exception) -> None:
        """A schedule, a lower bound, a warning or an error, for the search's thread."""
        self._news.append(news)
        self._arrived.set()

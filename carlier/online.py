"""Jackson's rule on-line: jobs become known as time passes."""

from collections.abc import Hashable
from heapq import heappop, heappush
from numbers import Integral
from typing import Any

from carlier.common import validation
from carlier.common.time.units import Time
from carlier.errors import InputError


class Dispatcher:
    """Each call takes O(log n), on average. Times are numbers, or dates with timedeltas.

    Asked at every moment until it has no more to give, it follows `jackson`'s order.
    """

    def __init__(self, machines: int = 1) -> None:
        self._machines = validation.count(machines, "machines", 1, 1)
        self._coming: list[tuple[Any, ...]] = []  # heaps: by release, by urgency, by end
        self._ready: list[tuple[Any, ...]] = []
        self._running: list[Time] = []
        self._waiting: set[Hashable] = set()
        self._added = 0
        self._now: Time = None

    def add(self, job: Hashable, release: Time, processing: Time, delivery: Time = None) -> None:
        """Ties go to the longest job, then to the lowest number, or else to the first added."""
        try:
            zero = processing - processing
            delivery = zero if delivery is None else delivery
            other = (
                self._coming[0][0] if self._coming else release if self._now is None else self._now
            )
            end = release + processing + delivery
            is_time = end == end and (release >= other or release < other) and processing >= zero
            is_new = job is not None and job not in self._waiting
        except TypeError:
            is_time = is_new = False
        if not is_time:
            raise InputError(
                f"job {job!r} has the times {release!r}, {processing!r} and {delivery!r}. Give "
                "times like the others', and a length of 0 or more."
            )
        if not is_new:
            raise InputError(f"job {job!r} is waiting already, or is None. Give it another name.")
        self._added += 1
        self._waiting.add(job)
        number = job if isinstance(job, Integral) else 0
        heappush(self._coming, (release, -delivery, -processing, number, self._added, job))

    def next(self, now: Time) -> Hashable | None:
        """Start and return the most urgent released job. None if there is none, or no machine."""
        try:
            is_later = now >= (now if self._now is None else self._now)
            max([now, *(each[0] for each in self._coming[:1])])  # they must be comparable
        except TypeError:
            raise InputError(f"now is {now!r}. Give a time like the releases.") from None
        if not is_later:
            raise InputError(f"time runs backwards, from {self._now} to {now}.")
        self._now = now
        while self._coming and self._coming[0][0] <= now:
            heappush(self._ready, heappop(self._coming)[1:])
        while self._running and self._running[0] <= now:
            heappop(self._running)
        if not self._ready or len(self._running) == self._machines:
            return None
        _, minus_length, _, _, job = heappop(self._ready)
        heappush(self._running, now - minus_length)
        self._waiting.remove(job)
        return job  # type: ignore[no-any-return]

    def __len__(self) -> int:
        """The jobs that have not started."""
        return len(self._waiting)

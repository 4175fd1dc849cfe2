"""Why deadlines cannot all be kept, in terms that a planner can act on."""

from collections.abc import Callable, Hashable
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from carlier.common.time.units import Time, Units
from carlier.common.words import listing

_LEAST_TRIALS, _TRIED_JOBS = 200, 4 * 10**6
"""A trial costs as much as there are jobs, so few jobs get more trials."""


@dataclass(frozen=True)
class Reason:
    """Print it for the sentence."""

    jobs: tuple[Any, ...]
    """They cannot all keep their deadlines, even if no other job had one. In a graph: nodes."""
    window: tuple[Time, Time] | None
    """Where one window shows it: more of their work and of breaks must lie in it than fits."""
    machine: Hashable | None
    """In a shop, the machine on which that window lies."""
    text: str
    waits: tuple[tuple[Any, Any], ...] = ()
    """Pairs of operations whose maximum lags clash with each other, or with those deadlines."""

    def __str__(self) -> str:
        return self.text

    def fields(self, units: Units) -> dict[str, Any]:
        """For JSON."""
        window = self.window and list(map(units.plain, self.window))
        fields = {"jobs": self.jobs, "window": window, "machine": self.machine, "text": self.text}
        return fields | ({"waits": self.waits} if self.waits else {})


def sentence(noun: str, labels: list[str]) -> str:
    if len(labels) == 1:
        return f"{noun} {labels[0]} cannot keep its deadline"
    return f"{noun}s {listing(labels, str)} cannot all keep their deadlines"


def overload_text(
    units: Units, start: int, end: int, work: int, pauses: int, machines: int = 1
) -> str:
    """`work` includes the `pauses`."""

    def span(ticks: int) -> str:
        return units.text(units.span(ticks), moment=False)

    first, last = units.text(units.moment(start)), units.text(units.moment(end, ending=True))
    if end < start:
        return f"work that must end by {last} cannot start before {first}"
    beside = f" beside {span(pauses)} of breaks" * bool(pauses)
    room = span((end - start) * machines - pauses) + f" on {machines} machines" * (machines > 1)
    need = span(work - pauses)
    return f"{need} of work must lie between {first} and {last}, which leaves {room}{beside}"


def shrink(
    jobs: list[int],
    fails: Callable[[list[int]], bool],
    goes_on: Callable[[], bool],
    is_optional: bool = True,
) -> list[int]:
    """A part of `jobs` that `fails` too. `fails` may say False when it cannot tell.

    It tries to leave out ever shorter runs of jobs, down to single ones, for as long as `goes_on`
    is true and trials are left. With `is_optional`, Ctrl-C returns the part found so far.
    """
    size, trials = len(jobs), _LEAST_TRIALS + _TRIED_JOBS // max(len(jobs), 1)
    with suppress(*[KeyboardInterrupt] * is_optional):
        while size > 1:
            size, at = (min(size, len(jobs)) + 1) // 2, 0
            while at < len(jobs):
                if not (trials and goes_on()):
                    return jobs
                rest, trials = jobs[:at] + jobs[at + size :], trials - 1
                jobs, at = (rest, at) if rest and fails(rest) else (jobs, at + size)
    return jobs

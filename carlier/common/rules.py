"""What start times must satisfy, on one machine or in a shop. It uses no compiled code."""

from collections.abc import Callable, Iterator
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from carlier.common.arrays import Ints
from carlier.common.time.units import Units
from carlier.errors import InputError

NO_MACHINE = -1


class Rules(NamedTuple):
    """Start times are in ticks: an array of whole numbers, or of fractions."""

    times: Ints
    """Rows release, length and delivery time."""
    machine: Ints
    pairs: Ints
    """Rows (before, after)."""
    units: Units
    label: Callable[[int], str]

    def objective(self, start: Any) -> Any:
        return (start + self.times[1] + self.times[2]).max()

    def enforce(self, start: Any) -> None:
        for violation in self.violations(start):
            raise InputError(violation)

    def violations(self, start: Any) -> Iterator[str]:
        end, label, when = start + self.times[1], self.label, self.when
        for at in np.flatnonzero(start < self.times[0]).tolist():
            release = when(self.times[0, at])
            yield f"{label(at)} starts at {when(start[at])}, before its release at {release}."
        for pairs, why in (
            (self.pairs, "it must follow"),
            (self._rivals(start), "shares its machine"),
        ):
            for first, second in pairs[end[pairs[:, 0]] > start[pairs[:, 1]]].tolist():
                yield (
                    f"{label(second)} starts before the end of {label(first)}, which {why} "
                    f"({when(start[second])} against {when(end[first])})."
                )

    def when(self, ticks: Any) -> str:
        return self.units.text(self.units.moment(as_number(ticks)))

    def _rivals(self, start: Any) -> Ints:
        """Each user of a machine, paired with the one that ends last of those that start before."""
        end, users = start + self.times[1], np.flatnonzero(self.machine != NO_MACHINE)
        for key in (end, start, self.machine):
            users = users[np.argsort(key[users], kind="stable")]
        lateness = np.argsort(np.lexsort((np.argsort(np.argsort(end[users])), self.machine[users])))
        latest = users[np.argsort(lateness)[np.maximum.accumulate(lateness)]]
        pairs: Ints = np.c_[latest[:-1], users[1:]][np.diff(self.machine[users]) == 0]
        return pairs


def as_number(ticks: Any) -> Any:
    """A plain int; or a float, for a time between ticks."""
    return float(ticks) if isinstance(ticks, Fraction) and ticks.denominator > 1 else int(ticks)

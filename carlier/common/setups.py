"""Setup times as arrays. A *kind* is a family on one machine. Kinds count through all machines."""

from collections.abc import Iterable, Iterator
from heapq import heappop, heappush
from typing import Any, NamedTuple

import numpy as np

from carlier.common.arrays import NO_INTS, Ints, places_by, upto

NO_KIND = -1
MACHINE, FAMILY, ROW, FIRST = range(4)
NO_ROWS: Ints = np.empty((0, 4), np.int64)


class Table(NamedTuple):
    """One machine's."""

    machine: int
    families: Ints
    """Those that it can run, in rising order."""
    matrix: Ints
    """From row to column."""
    first: Ints
    """By family: when the machine can start it, if nothing has run before."""


class Setups(NamedTuple):
    family: Ints = NO_INTS
    """By operation. Those of a family share their cleaning time too, which `times` include."""
    kinds: Ints = NO_ROWS
    """Rows (machine, family, row, first), sorted."""
    times: Ints = NO_INTS
    """The setup from kind a to kind b is `times[kinds[a, ROW] + b]`."""

    def kind_of(self, operation: Ints, machine: Ints) -> Ints:
        """NO_KIND where that machine has no setups."""
        if not len(self.kinds):
            return np.full(len(operation), NO_KIND, np.int64)
        width = self.family.max() + 1
        known = self.kinds[:, MACHINE] * width + self.kinds[:, FAMILY]
        keys = machine * width + self.family[operation]
        kind = np.minimum(np.searchsorted(known, keys), len(known) - 1)
        return np.where(known[kind] == keys, kind, NO_KIND)

    def between(self, before: Any, after: Any) -> Ints:
        """For kinds of one machine."""
        return self.times[self.kinds[before, ROW] + after]  # type: ignore[no-any-return]

    def tables(self) -> Iterator[Table]:
        for machine, own in places_by(self.kinds[:, MACHINE]).items():
            low, size = self.kinds[own[0], ROW] + own[0], len(own)
            matrix = self.times[low : low + size * size].reshape(size, size)
            yield Table(machine, self.kinds[own, FAMILY], matrix, self.kinds[own, FIRST])

    def as_rows(self) -> Ints:
        """As the checker has them: (machine, before, after, time), with -1 before a first start."""
        parts = [NO_ROWS]
        for machine, families, matrix, first in self.tables():
            before, after = np.nonzero(matrix)
            columns = np.c_[families[before], families[after], matrix[before, after]]
            columns = np.r_[np.c_[0 * families - 1, families, first], columns]
            parts.append(np.insert(columns, 0, machine, axis=1))
        return np.concatenate(parts)

    def most_added(self) -> tuple[int, int]:
        """To any schedule: the latest time at which a machine is first ready, and the sum of all
        other setups."""
        latest = self.kinds[:, FIRST].max(initial=np.iinfo(np.int64).min)
        return int(latest), len(self.family) * int(self.times.max(initial=0))


NO_SETUPS = Setups()


def packed(family: Ints, tables: Iterable[Table]) -> Setups:
    """The tables must come in the order of their machines."""
    kinds, times, counted, filled = [NO_ROWS], [NO_INTS], 0, 0
    for machine, families, matrix, first in tables:
        rows = filled - counted + len(families) * upto(len(families))
        kinds.append(np.column_stack((0 * rows + machine, families, rows, first)))
        times.append(matrix.ravel())
        counted, filled = counted + len(families), filled + matrix.size
    return Setups(family, np.concatenate(kinds), np.concatenate(times)) if counted else NO_SETUPS


def lanes_in_group(setups: Setups, kind: Ints, start: Any, end: Any, count: int) -> Ints:
    """For each operation, one of `count` identical machines, so that every setup fits; or `count`.

    Each needs a predecessor to itself: an earlier operation, or a machine that has run nothing.
    That is a matching, which grows by augmenting paths.
    """
    size, fresh = len(kind), min(count, len(kind))
    before, after = np.full(size, -1, np.int64), np.full(size + fresh, -1, np.int64)
    everyone, lasts = upto(size + fresh), size + upto(fresh)

    def fitting(others: Ints, operation: int) -> Ints:
        real = np.minimum(others, size - 1)
        ready = end[real] + setups.between(kind[real], kind[operation])
        ready = np.where(others < size, ready, setups.kinds[kind[operation], FIRST])
        return others[ready <= start[operation]]  # type: ignore[no-any-return]

    order = np.argsort(start, kind="stable").tolist()
    for operation in order:
        waiting, taker = [(0, operation)], dict[int, int]()
        while waiting and not len(free := fitting(lasts, seeker := heappop(waiting)[1])):
            for other in set(fitting(everyone, seeker).tolist()) - taker.keys():
                if after[other] >= 0:
                    taker[other] = seeker
                    heappush(waiting, (-start[after[other]], int(after[other])))
        if len(free):
            other = int(free[0])
            lasts[lasts == other] = operation
            while other >= 0:
                after[other], before[seeker], other = seeker, other, int(before[seeker])
                seeker = taker.get(other, -1)
    lane = np.r_[np.full(size, count, np.int64), upto(fresh)]
    for operation in order:
        lane[operation] = count if before[operation] < 0 else lane[before[operation]]
    return lane[:size]  # type: ignore[no-any-return]

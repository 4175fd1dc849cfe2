"""Heads and tails in a shop with clocks, and each machine's problem in its own time.

How long the rest of a job takes depends on when it runs. So tails hold for one makespan, and the
rules for one machine can only say whether that is refuted.
"""

from typing import NamedTuple

import numpy as np

from carlier.common.arrays import INFINITY, Ints
from carlier.common.compiler.decorators import compiled
from carlier.core.arcs import NO_ARCS, arcs_of
from jobshop.core.clocks import Clocks
from jobshop.core.options import LENGTH, MACHINE, OPERATION, row_offsets
from jobshop.core.placing import placed, placed_by
from jobshop.core.shop import (
    DURATION,
    HEAD,
    TAIL,
    Shop,
    all_options,
    operation_count,
    times_within,
    topological_order,
)


class OwnTime:
    def __init__(self, shop: Shop) -> None:
        self.shop, count, self._rows = shop, operation_count(shop), all_options(shop)
        self._offsets = row_offsets(self._rows, len(shop.machine))
        self._order = topological_order(shop, count)
        rows = self._rows[self._offsets[:-1]]
        is_sure = (np.diff(self._offsets) == 1) & (rows[:, LENGTH] > 0)
        self.machine = np.where(is_sure, rows[:, MACHINE], shop.clocks.no_machine)
        """By operation or break: its machine, or `no_machine` if it has a choice or no length."""
        breaks = rows[count:, OPERATION]
        opens, lengths, _ = shop.times[:, breaks]
        opens, closes = (
            shop.clocks.in_own_time(self.machine[breaks], t) for t in (opens, opens + lengths)
        )
        self.length = np.r_[shop.times[DURATION, :count], closes - opens]

    def without_links(self, rows: Ints) -> Shop:
        """A classic shop with such rows as its times, of which only the machines count."""
        return Shop(rows, NO_ARCS, self.shop.machine, self.shop.offsets, self.shop.members)

    def push_heads(self, times: Ints) -> Ints:
        """Raise them to where each operation can start. Returns the earliest ends."""
        ends = times[HEAD] + times[DURATION]
        _push_heads(self.shop, self._offsets, self._rows, self._order, times[HEAD], ends)
        return ends  # type: ignore[no-any-return]

    def push_tails(self, times: Ints, makespan: int) -> None:
        _push_tails(self.shop, self._offsets, self._rows, self._order, times[TAIL], makespan)

    def times_within(self, makespan: int) -> Ints:
        """The shop's, with the tails for this makespan."""
        self.push_tails(times := times_within(self.shop, makespan), makespan)
        return times

    def rows(self, times: Ints, makespan: int) -> Ints:
        """Heads, durations and tails in own time, in which that makespan has become 0."""
        own = self.shop.clocks.in_own_time
        heads, ends = own(self.machine, times[HEAD]), own(self.machine, makespan - times[TAIL])
        return np.array([heads, self.length, -ends], np.int64)

    def raise_to(self, rows: Ints, times: Ints, makespan: int) -> None:
        """Carry what has been raised in such rows back to the times."""
        back = self.shop.clocks.in_shop_time
        np.maximum(times[HEAD], back(self.machine, rows[HEAD]), out=times[HEAD])
        np.maximum(times[TAIL], makespan - back(self.machine, -rows[TAIL], 1), out=times[TAIL])


class OpenTicks(NamedTuple):
    """The ticks in which some machines are open, counted from `origin`. From `end` on, all are."""

    clocks: Clocks
    machines: Ints
    origin: int
    end: int

    @property
    def has_clocks(self) -> bool:
        return len(self.clocks.machines) > 0

    def before(self, machine: Ints, time: Ints) -> Ints:
        own, within = self.clocks.in_own_time, np.minimum(time, self.end - self.origin)
        first = own(machine, np.full(len(time), self.origin, np.int64))
        return own(machine, self.origin + within) - first + time - within

    def table(self, times: Ints) -> Ints:
        """A row for each machine."""
        rows = np.tile(times, (len(self.machines), 1))
        if not self.has_clocks:
            return rows
        return self.before(np.repeat(self.machines, len(times)), rows.ravel()).reshape(rows.shape)


@compiled
def _push_heads(
    shop: Shop, offsets: Ints, rows: Ints, order: Ints, heads: Ints, ends: Ints
) -> None:
    for operation in order:
        start = end = INFINITY
        for at in range(offsets[operation], offsets[operation + 1]):
            own = placed(shop, operation, rows[at, MACHINE], rows[at, LENGTH], heads[operation])
            start, end = min(start, own[0]), min(end, own[1])
        heads[operation], ends[operation] = start, end
        for arc in arcs_of(shop.arcs, 0, operation):
            successor = shop.arcs.targets[0, arc]
            heads[successor] = max(heads[successor], end + shop.arcs.lags[0, arc])


@compiled
def _push_tails(
    shop: Shop, offsets: Ints, rows: Ints, order: Ints, tails: Ints, makespan: int
) -> None:
    for operation in order[::-1]:
        start = end = -INFINITY
        for at in range(offsets[operation], offsets[operation + 1]):
            latest = makespan - tails[operation]
            own = placed_by(shop, operation, rows[at, MACHINE], rows[at, LENGTH], latest)
            start, end = max(start, own[0]), max(end, own[1])
        tails[operation] = makespan - end
        for arc in arcs_of(shop.arcs, 1, operation):
            before = shop.arcs.targets[1, arc]
            tails[before] = max(tails[before], makespan - start + shop.arcs.lags[1, arc])

"""Setups, waits and clocks, as the engine has them. They make a third build: as with `Choices`, the
others have None for `Gaps`, and pay nothing.

The rules on pairs use the *least* setups, which hold whatever runs between the two. Where the real
one is longer, `setups.py` asks for it once the two are known to be neighbours. `waits.py` follows
the waits, and `links.py` and `hours.py` the clocks.
"""

from typing import Any, NamedTuple

import numpy as np

from carlier.common.arrays import Ints, Records, record, upto
from carlier.common.compiler.decorators import inlined
from carlier.common.compiler.lanes import WIDTH, load
from carlier.common.setups import FIRST, NO_KIND, ROW, Setups
from jobshop.core.clocks import Clocks
from jobshop.core.setups import leaving
from jobshop.core.shop import DURATION, NONE, Shop

TIMING: Any = record("clock", "is_whole", "twin", "owner")
"""It counts in the own time of the machine `clock`. In an open shop, both parts of an operation
have its `twin`, whose `owner` is the first part. The others have NONE."""
_END = record("row", "kind", "to_any", "to_other", "low", "high", *TIMING.names)
"""`row` plus another operation of its machine is a place in `least`. `to_any` and `to_other` are as
in `Leaving`. Its waits are those from `low` to `high`."""
_KIND = record("row", "first", "earliest")
_MACHINE = record("has_changes", "has_shortcuts", kind=np.int32)
"""Whether some setups cannot be avoided, and whether some are longer than the least."""
_WAIT = record("source", "target", "length", "name")
"""Like an arc with a negative length. Its `name` is 2 * its row in the shop + its side."""


class Spacing(NamedTuple):
    """Setups, waits and clocks, for a shop as the engine gets it."""

    kind: Ints
    """By operation: its kind on its machine, or NO_KIND."""
    real: Setups
    least: Setups
    waits: Ints
    """Rows (the last part before, the first part after, most)."""
    clocks: Clocks
    timing: Records
    """By operation."""


class Gaps(NamedTuple):
    half: int
    ends: Records
    """By 2 * operation + side."""
    least: Any
    """Rows for lanes. It begins with zeros, for all that have no setups."""
    real: Ints
    kinds: Records
    machines: Records
    waits: Records
    clocks: Clocks
    ceiling: int
    """Beyond every window. No value is raised further, so none overflows."""
    has_twins: bool


def new_gaps(spacing: Spacing, shop: Shop, half: int, time: Any, span: int) -> Gaps:
    (kind, real, least, _, clocks, timing), size = spacing, len(shop.machine)
    ends, machines = np.zeros((size, 2), _END), np.zeros(len(shop.offsets) - 1, _MACHINE)
    ends["kind"], users = kind[:, None], np.flatnonzero(kind != NO_KIND)
    ends["to_any"][users], ends["to_other"][users] = (own.T[kind[users]] for own in leaving(real))
    ends[list(TIMING.names)] = timing[:, None]
    rows, filled = [np.zeros(size + WIDTH, np.int64)], size + WIDTH
    for machine in np.unique(shop.machine[users]).tolist():
        own = np.arange(*shop.offsets[machine : machine + 2], dtype=np.int64)
        matrix, inner = (
            np.zeros((len(own), len(own)), np.int64),
            np.flatnonzero(kind[own] != NO_KIND),
        )
        kinds = kind[own[inner]]
        matrix[np.ix_(inner, inner)] = between = least.between(kinds[:, None], kinds)
        ends["row"][own] = filled - own[0] + len(own) * upto(2 * len(own)).reshape(2, -1).T
        rows, filled = [*rows, matrix.ravel(), matrix.T.ravel()], filled + 2 * matrix.size
        is_longer = (real.between(kinds[:, None], kinds) > between).any()
        is_longer |= (real.kinds[kinds, FIRST] > least.kinds[kinds, FIRST]).any()
        machines[machine] = (ends["to_any"][own] + ends["to_other"][own]).any(), is_longer
    by_kind = np.c_[real.kinds[:, ROW], real.kinds[:, FIRST], least.kinds[:, FIRST]]
    waits = _waits(spacing.waits, shop.times[DURATION], half)
    sources = 2 * (waits["source"] % half) + waits["source"] // half
    offsets = np.searchsorted(sources, upto(2 * size + 1))
    ends["low"], ends["high"] = offsets[:-1].reshape(-1, 2), offsets[1:].reshape(-1, 2)
    lanes = np.concatenate([*rows, np.zeros(WIDTH, np.int64)]).astype(time)
    kinds, has_twins = by_kind.view(_KIND).ravel(), bool((timing["twin"] != NONE).any())
    return Gaps(
        half, ends.ravel(), lanes, real.times, kinds, machines, waits, clocks, span + 1, has_twins
    )


def _waits(rows: Ints, lengths: Ints, half: int) -> Records:
    (before, after, most), waits = rows.T, np.empty((len(rows), 2), _WAIT)
    waits["source"], waits["target"] = np.c_[after, before + half], np.c_[before, after + half]
    waits["length"] = -most[:, None] - lengths[rows[:, :2]]
    waits["name"] = upto(waits.size).reshape(-1, 2)
    return waits.ravel()[np.argsort(np.c_[2 * after, 2 * before + 1], axis=None, kind="stable")]


@inlined
def has_waits(gaps: Gaps | None) -> bool:
    if gaps is None:
        return False
    return len(gaps.waits) > 0


@inlined
def has_setups(gaps: Gaps | None) -> bool:
    if gaps is None:
        return False
    return len(gaps.kinds) > 0


@inlined
def has_clocks(gaps: Gaps | None) -> bool:
    if gaps is None:
        return False
    return len(gaps.clocks.machines) > 0


@inlined
def orders_push_further(gaps: Gaps | None) -> bool:
    """Whether an order may push by more than a length."""
    if gaps is None:
        return False
    return len(gaps.kinds) > 0 or gaps.has_twins


@inlined
def setup_after(gaps: Gaps | None, first: int, second: int) -> int:
    """The least between two variables of one side and machine, in this order."""
    if gaps is None:
        return 0
    return int(gaps.least[_row_of(gaps, first) + (second & gaps.half - 1)])


@inlined
def with_setups(gaps: Gaps | None, lanes: Any, sign: int, first: int, second: int) -> Any:
    """The same for `second` and those behind it, added to the lanes or taken off."""
    if gaps is None:
        return lanes
    setups = load(gaps.least, _row_of(gaps, first) + (second & gaps.half - 1))
    return lanes + setups if sign > 0 else lanes - setups


@inlined
def _row_of(gaps: Gaps, variable: int) -> int:
    return int(gaps.ends[end_of(gaps, variable)].row)


@inlined
def end_of(gaps: Gaps, variable: int) -> int:
    """Its place in `Gaps.ends`."""
    return 2 * (variable & gaps.half - 1) + int(variable >= gaps.half)

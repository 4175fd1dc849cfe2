"""The shop as the clause-learning engine gets it: renumbered, from time 0, and of bounded size."""

from typing import NamedTuple

import numpy as np

from carlier.common.arrays import Ints, upto
from carlier.core.arcs import compress
from jobshop.core.shop import DURATION, HEAD, TAIL, Shop, arc_pairs

MOST_PAIRS = 1_000_000
"""Of operations that share a machine. Beyond it, only the most loaded machines are kept."""


class Focus(NamedTuple):
    shop: Shop
    """Numbered machine by machine, with least head and least tail 0."""
    origin: int
    """What has been taken off every head."""
    shift: int
    """What has been taken off the makespan."""
    number: Ints | None
    """Each operation's new number; None if machines were left out, which makes it a relaxation."""


def kept_machines(shop: Shop, machines: Ints) -> tuple[Ints, int]:
    """Those of `machines` that fit in turn, and their number of pairs."""
    counts = np.diff(shop.offsets)[machines]
    pairs = counts * (counts - 1) // 2
    fits = (pairs <= MOST_PAIRS) & (np.cumsum(pairs * (pairs <= MOST_PAIRS)) <= MOST_PAIRS)
    return machines[fits], int(pairs[fits].sum())


def focus_on(shop: Shop, machines: Ints) -> Focus:
    """The shop in which all but these machines can run any number of operations at once."""
    kept = np.zeros(len(shop.offsets) - 1, bool)
    kept[machines] = True
    busy = kept[shop.machine] & (shop.times[DURATION] > 0)
    whole = busy.sum() == len(shop.members)
    times, pairs, machine = shop.times, arc_pairs(shop), shop.machine
    if not whole:
        firsts, times, pairs = _merge_runs(times, pairs, busy)
        machine, busy = machine[firsts], busy[firsts]
    old = np.argsort(np.where(busy, machine, len(kept)), kind="stable")
    number = np.argsort(old)
    offsets = np.r_[0, np.cumsum(np.bincount(machine[busy], minlength=len(kept)))]
    least = np.array([[times[HEAD].min()], [0], [times[TAIL].min()]], np.int64)
    times, arcs = np.ascontiguousarray(times[:, old] - least), compress(len(old), number[pairs])
    renumbered = Shop(times, arcs, machine[old], offsets, upto(offsets[-1]))
    return Focus(renumbered, int(least[HEAD, 0]), int(least.sum()), number if whole else None)


def _merge_runs(times: Ints, pairs: Ints, busy: Ints) -> tuple[Ints, Ints, Ints]:
    """Make one operation of each unbranched run that needs no machine.

    Returns the first operation of each run, and the new times and arcs.
    """
    before, after = pairs.T
    outgoing, incoming = (np.bincount(ends, minlength=len(busy)) for ends in (before, after))
    inner = (after == before + 1) & ~busy[before] & ~busy[after]
    inner &= (outgoing[before] == 1) & (incoming[after] == 1)
    opens = np.ones(len(busy), bool)
    opens[after[inner]] = False
    firsts = np.flatnonzero(opens)
    lasts = np.r_[firsts[1:], len(busy)] - 1
    merged = (times[HEAD, firsts], np.add.reduceat(times[DURATION], firsts), times[TAIL, lasts])
    return firsts, np.array(merged, np.int64), (np.cumsum(opens) - 1)[pairs[~inner]]

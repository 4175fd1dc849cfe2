"""The shop as the clause-learning engine gets it: renumbered, from time 0, and of bounded size."""

from typing import NamedTuple

import numpy as np

from carlier.common.arrays import NO_INTS, Ints, upto
from carlier.common.costs import ENDING
from carlier.core.arcs import arc_pairs, compress
from jobshop.core.learning.choices import Wider
from jobshop.core.shop import DURATION, HEAD, NONE, Shop, far_breaks, operation_count
from jobshop.search.workers.spreading import ITSELF, Flat, spread, varying_jobs
from jobshop.search.workers.tightest import MOST_PAIRS, Flags, all_pairs

_DEADLINE = 3
"""A row below the times."""


class Renumbered(NamedTuple):
    shop: Shop
    """Numbered resource by resource, with least head and least tail 0. Each operation needs at
    most one resource: one that needed two has a *twin*, tied to it by arcs both ways."""
    origin: int
    """What has been taken off every head."""
    shift: int
    """What has been taken off the makespan."""
    number: Ints | None
    """Each operation's new number; None if some are not kept, which makes it a relaxation."""
    former: Ints
    """By new number: the old one. For a twin, its sibling's; for a merged run, its first one's."""
    part: Ints
    """As in `Flat`."""
    wider: Wider | None
    """None for a classic shop. With too many pairs, the engine ignores all that is wider."""


def renumbered(shop: Shop, kept: Flags, highest: int, for_proof: bool = False) -> Renumbered:
    """The shop in which only the `kept` operations need their resources.

    It is for makespans up to `highest`. The checker knows no symmetry, so a proof uses none.
    """
    count, resources = operation_count(shop), len(shop.offsets) - 1
    origin, _, least_tail = shop.times[:, :count].min(axis=1).tolist()
    rows = np.vstack((shop.times, shop.deadline if shop.has_deadlines else shop.times[HEAD]))
    rows -= np.array([[origin], [0], [least_tail], [origin]], np.int64)
    rows = np.delete(rows, far := far_breaks(shop, highest), axis=1)
    is_wider = shop.has_options or shop.has_gaps
    takes_options = shop.has_costs or (is_wider and all_pairs(shop) <= MOST_PAIRS)
    flat = _with_twins(shop, rows, far, kept, varying_jobs(shop) if takes_options else NO_INTS)
    if not (for_proof or shop.has_costs or shop.has_setups):
        chosen = _one_way_round(shop)
        flat = flat._replace(
            pairs=np.r_[flat.pairs, chosen], lags=np.r_[flat.lags, 0 * chosen[:, 0]]
        )
    is_cut = np.count_nonzero(~kept[shop.members]) > np.count_nonzero(~kept[far])
    whole, wider = takes_options or not (is_cut or is_wider), None
    if takes_options:
        flat, wider = spread(shop, flat, origin)
    elif not whole:
        flat = _merge_runs(flat)
    old = np.argsort(np.where(flat.busy, flat.machine, resources), kind="stable")
    number, rows = np.argsort(old), np.ascontiguousarray(flat.rows[:, old])
    offsets = np.r_[0, np.cumsum(np.bincount(flat.machine[flat.busy], minlength=resources))]
    arcs = compress(len(old), number[flat.pairs], flat.lags)
    inner = Shop(rows[:3], arcs, flat.machine[old], offsets, upto(offsets[-1]))
    if shop.has_deadlines:
        inner = inner._replace(deadline=rows[_DEADLINE])
    if wider is not None:
        wider.seats[:, 1] = number[wider.seats[:, 1]]
        wider.costs[:, ENDING] = number[wider.costs[:, ENDING]]
        wider = wider._replace(options=number[wider.options])
        if (spacing := wider.spacing) is not None:
            spacing.kind[:], spacing.waits[:, :2] = spacing.kind[old], number[spacing.waits[:, :2]]
            spacing.timing[:] = spacing.timing[old]
            for field in ("twin", "owner"):
                spacing.timing[field] = np.r_[number, NONE][spacing.timing[field]]
    numbers = number[:count] if whole else None
    return Renumbered(
        inner, origin, origin + least_tail, numbers, flat.former[old], flat.part[old], wider
    )


def _with_twins(shop: Shop, rows: Ints, far: Ints, kept: Flags, other_jobs: Ints) -> Flat:
    """Without the `far` breaks, as `rows` are. The operations of `other_jobs` get no twins."""
    former = np.delete(upto(len(shop.machine)), far)
    twins = np.flatnonzero(
        kept[: len(shop.second)] & ~np.isin(shop.second, np.r_[NONE, other_jobs])
    )
    ties = np.column_stack((twins, len(former) + upto(len(twins))))
    resource = np.repeat(upto(len(shop.offsets) - 1), np.diff(shop.offsets))
    is_on_machine = np.zeros(len(shop.machine), bool)
    is_on_machine[shop.members[resource == shop.machine[shop.members]]] = True
    return Flat(
        np.c_[rows, rows[:, twins]],
        np.r_[shop.machine[former], shop.second[twins]],
        np.r_[(kept & is_on_machine)[former], np.ones(len(twins), bool)],
        np.r_[former, twins],
        np.full(len(former) + len(twins), ITSELF, np.int64),
        np.r_[arc_pairs(shop.arcs), ties, ties[:, ::-1]],
        np.r_[shop.arcs.lags[0], np.tile(-rows[DURATION, twins], 2)],
    )


def _one_way_round(shop: Shop) -> Ints:
    """An arc that loses nothing, if every schedule is as good backwards: a plain open shop."""
    is_even = not (
        shop.arcs.targets.size or shop.has_deadlines or np.ptp(shop.times[::2], axis=1).any()
    )
    lengths, groups = (
        shop.times[DURATION],
        np.split(shop.members, shop.offsets[1:-1]) if is_even else [],
    )
    longest = [own[np.argsort(lengths[own], kind="stable")[-2:]] for own in groups if len(own) > 1]
    return np.array(
        sorted(longest, key=lambda pair: lengths[pair].prod(dtype=float))[-1:], np.int64
    ).reshape(-1, 2)


def _merge_runs(flat: Flat) -> Flat:
    """Make one operation of each unbranched run that needs no resource."""
    rows, machine, busy, former, part, pairs, lags = flat
    before, after = pairs.T
    outgoing, incoming = (np.bincount(ends, minlength=len(busy)) for ends in (before, after))
    inner = (after == before + 1) & ~busy[before] & ~busy[after]
    inner &= (outgoing[before] == 1) & (incoming[after] == 1)
    opens, lengths = np.ones(len(busy), bool), rows[DURATION].copy()
    opens[after[inner]] = False
    lengths[after[inner]] += lags[inner]
    firsts = np.flatnonzero(opens)
    merged = rows[:, np.r_[firsts[1:], len(busy)] - 1]
    merged[HEAD], merged[DURATION] = rows[HEAD, firsts], np.add.reduceat(lengths, firsts)
    pairs, lags = (np.cumsum(opens) - 1)[pairs[~inner]], lags[~inner]
    return Flat(merged, machine[firsts], busy[firsts], former[firsts], part[firsts], pairs, lags)

"""Operations with options, spread out into the variables that the engine has for them."""

from typing import Any, NamedTuple

import numpy as np

from carlier.common.arrays import Ints, upto
from carlier.common.costs import DUE, ENDING
from carlier.common.setups import FIRST, MACHINE, NO_KIND
from jobshop.core.clocks import moved
from jobshop.core.learning.choices import Wider
from jobshop.core.learning.gaps import TIMING, Spacing
from jobshop.core.options import OPERATION, first_rows, longest_lengths
from jobshop.core.setups import kinds_of, least_setups
from jobshop.core.shop import DURATION, HEAD, NONE, Shop, capacities, operation_count

ITSELF, LAST_PART = -1, -2


class Flat(NamedTuple):
    """Operations that each need one resource at most. The shop's own come first."""

    rows: Ints
    """Heads, durations, tails and deadlines."""
    machine: Ints
    busy: Any
    """Whether the engine keeps it apart from the others on its `machine`."""
    former: Ints
    """The shop's operation that it stands for."""
    part: Ints
    """ITSELF, the LAST_PART, or which of that operation's options it is."""
    pairs: Ints
    lags: Ints


def varying_jobs(shop: Shop) -> Ints:
    """Of an open shop: the resources of the jobs in which a duration depends on a choice.

    With clocks all may vary, and the engine has a rule for that.
    """
    varies = longest_lengths(shop.times[DURATION], shop.options) > shop.times[DURATION]
    return np.setdiff1d(shop.second[varies[: len(shop.second)] & (not shop.has_clocks)], [NONE])


def spread(shop: Shop, flat: Flat, origin: int) -> tuple[Flat, Wider]:
    """With each option, and the last part of each operation whose options may differ in length.

    Each of the `varying_jobs` becomes a group of one, since an option can be on one machine only.
    The times of `flat` count from `origin`.
    """
    shop = shop._replace(capacity=capacities(shop))
    is_alone = np.bincount(shop.options[:, OPERATION])[shop.options[:, OPERATION]] == 1
    choices, grouped = shop.options[~is_alone], shop.options[is_alone]
    (owner, machine, length), count = choices.T, len(flat.machine)
    may_pause = shop.has_clocks and shop.clocks.closes(machine)
    split = np.unique(owner[(length > flat.rows[DURATION, owner]) | may_pause])
    last, option = upto(count), count + len(split) + upto(len(owner))
    last[split] = count + upto(len(split))
    rows, firsts = flat.rows[:, np.r_[upto(count), split, owner]], first_rows(choices)
    rows[DURATION, option] = length
    places = upto(len(owner)) - np.repeat(firsts, np.diff(firsts, append=len(owner)))
    wide = Flat(
        rows,
        np.r_[flat.machine, flat.machine[split], machine],
        np.r_[flat.busy, np.zeros(len(split), bool), shop.capacity[machine] == 1],
        np.r_[flat.former, split, owner],
        np.r_[flat.part, np.full(len(split), LAST_PART, np.int64), places],
        np.r_[_from_last_parts(flat, last), np.c_[split, last[split]]],
        np.r_[flat.lags, -rows[DURATION, split]],
    )
    breaks = np.flatnonzero(flat.former >= operation_count(shop))
    seats = np.c_[
        np.r_[grouped[:, 1], machine, flat.machine[breaks]],
        np.r_[grouped[:, OPERATION], option, breaks],
        np.r_[np.ones(len(grouped) + len(option), np.int64), shop.capacity[flat.machine[breaks]]],
    ]
    seats = seats[shop.capacity[seats[:, 0]] > 1]
    if shop.is_open:
        is_split = np.isin(owner, split)
        holders = np.r_[np.setdiff1d(upto(operation_count(shop)), split), option[is_split]]
        jobs = shop.second[wide.former[holders]]
        seats = np.r_[seats, np.c_[jobs, holders, 0 * jobs + 1][np.isin(jobs, varying_jobs(shop))]]
    resources, seats[:, 0] = np.unique(seats[:, 0], return_inverse=True)
    capacity = np.r_[shop.capacity, 1][np.minimum(resources, len(shop.capacity))]
    # A group with more machines than members is full only in a break.
    capacity = np.minimum(capacity, np.bincount(seats[:, 0]) + 1)
    seats[:, 2] = np.minimum(seats[:, 2], capacity[seats[:, 0]])
    seats = seats[np.argsort(seats[:, 0], kind="stable")]
    costs, ending = shop.costs.copy(), last[shop.costs[:, ENDING]]
    if shop.has_clocks and shop.has_costs:
        wide, ending = _with_ends(wide, ending)
    costs[:, ENDING], costs[:, DUE] = ending, costs[:, DUE] - origin - wide.rows[DURATION, ending]
    spacing = _spacing(shop, wide, last, origin) if shop.has_gaps else None
    if spacing and shop.has_clocks:
        wide, spacing = _on_clocks(shop, wide, spacing, last, origin)
    return wide, Wider(np.c_[owner, last[owner], option], seats, capacity, costs, spacing)


def _with_ends(wide: Flat, ending: Ints) -> tuple[Flat, Ints]:
    """Behind each of these, one of length 0 that counts in the shop's time, as the costs do."""
    rows, ends = wide.rows[:, ending], len(wide.machine) + upto(len(ending))
    rows[HEAD], rows[DURATION] = rows[HEAD] + rows[DURATION], 0
    more = wide.machine[ending], ends < 0, wide.former[ending], 0 * ends + LAST_PART
    more += np.c_[ending, ends], 0 * ends  # type: ignore[assignment]
    return Flat(
        np.c_[wide.rows, rows], *(np.r_[own] for own in zip(wide[1:], more, strict=True))
    ), ends


def _spacing(shop: Shop, wide: Flat, last: Ints, origin: int) -> Spacing:
    kind = kinds_of(shop, np.c_[wide.former, wide.machine, wide.rows[DURATION]])
    shift = origin * (upto(4) == FIRST)
    real, least = (
        own._replace(kinds=own.kinds - shift) for own in (shop.setups, least_setups(shop))
    )
    waits = np.c_[last[shop.waits[:, 0]], shop.waits[:, 1:]]
    timing = np.full(len(kind), np.array((0, False, NONE, NONE), TIMING), TIMING)
    return Spacing(np.where(wide.busy, kind, NO_KIND), real, least, waits, shop.clocks, timing)


def _on_clocks(
    shop: Shop, wide: Flat, spacing: Spacing, last: Ints, origin: int
) -> tuple[Flat, Spacing]:
    """What has one machine counts in its own time. A twin just lies within its operation."""
    clocks, timing, count = moved(shop.clocks, origin), spacing.timing, operation_count(shop)
    is_real, is_own = wide.former < count, wide.part == ITSELF
    twins = np.flatnonzero(is_own & is_real & (upto(len(is_own)) >= count))
    timing["clock"] = np.where(wide.part == LAST_PART, clocks.no_machine, wide.machine)
    operation, machine, _ = shop.options.T
    is_alone = np.bincount(operation)[operation] == 1
    timing["clock"][operation[is_alone]] = machine[is_alone]
    timing["clock"][np.r_[twins, np.flatnonzero(wide.rows[DURATION] == 0)]] = clocks.no_machine
    timing["is_whole"][is_real] = clocks.operations["is_whole"][wide.former[is_real]]
    opens, lengths, breaks = wide.rows[HEAD], wide.rows[DURATION], np.flatnonzero(~is_real)
    ends = (clocks.in_own_time(wide.machine[breaks], t[breaks]) for t in (opens + lengths, opens))
    lengths[breaks] = np.subtract(*ends)
    for kinds in (spacing.real.kinds, spacing.least.kinds):
        kinds[:, FIRST] = clocks.in_own_time(kinds[:, MACHINE], kinds[:, FIRST])
    owner, is_arc = wide.former[twins], ~np.isin(wide.pairs, twins).any(axis=1)
    timing["owner"][twins] = owner
    timing["twin"][owner] = timing["twin"][last[owner]] = twins
    ties = np.c_[np.r_[twins, last[owner]], np.r_[owner, twins], np.tile(-lengths[twins], 2)]
    wide = wide._replace(pairs=wide.pairs[is_arc], lags=wide.lags[is_arc])
    return wide, spacing._replace(waits=np.r_[spacing.waits, ties], clocks=clocks)


def _from_last_parts(flat: Flat, last: Ints) -> Ints:
    return np.column_stack((last[flat.pairs[:, 0]], flat.pairs[:, 1]))

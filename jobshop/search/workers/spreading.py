"""Operations with options, spread out into the variables that the engine has for them."""

from typing import Any, NamedTuple

import numpy as np

from carlier.common.arrays import Ints, upto
from carlier.common.costs import DUE, ENDING
from carlier.common.setups import FIRST, NO_KIND
from jobshop.core.learning.choices import Wider
from jobshop.core.learning.gaps import Spacing
from jobshop.core.options import OPERATION, first_rows, longest_lengths
from jobshop.core.setups import kinds_of, least_setups
from jobshop.core.shop import DURATION, NONE, Shop, capacities, operation_count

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
    """Of an open shop: the resources of the jobs in which a duration depends on a choice."""
    varies = longest_lengths(shop.times[DURATION], shop.options) > shop.times[DURATION]
    return np.setdiff1d(shop.second[varies[: len(shop.second)]], [NONE])


def spread(shop: Shop, flat: Flat, origin: int) -> tuple[Flat, Wider]:
    """With each option, and the last part of each operation whose options differ in length.

    Each of the `varying_jobs` becomes a group of one, since an option can be on one machine only.
    The times of `flat` count from `origin`.
    """
    shop = shop._replace(capacity=capacities(shop))
    is_alone = np.bincount(shop.options[:, OPERATION])[shop.options[:, OPERATION]] == 1
    choices, grouped = shop.options[~is_alone], shop.options[is_alone]
    (owner, machine, length), count = choices.T, len(flat.machine)
    split = np.unique(owner[length > flat.rows[DURATION, owner]])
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
    costs, ending = shop.costs.copy(), shop.costs[:, ENDING]
    costs[:, ENDING], costs[:, DUE] = last[ending], costs[:, DUE] - origin - rows[DURATION, ending]
    spacing = _spacing(shop, wide, last, origin) if shop.has_gaps else None
    return wide, Wider(np.c_[owner, last[owner], option], seats, capacity, costs, spacing)


def _spacing(shop: Shop, wide: Flat, last: Ints, origin: int) -> Spacing:
    kind = kinds_of(shop, np.c_[wide.former, wide.machine, wide.rows[DURATION]])
    shift = origin * (upto(4) == FIRST)
    real, least = (
        own._replace(kinds=own.kinds - shift) for own in (shop.setups, least_setups(shop))
    )
    waits = np.c_[last[shop.waits[:, 0]], shop.waits[:, 1:]]
    return Spacing(np.where(wide.busy, kind, NO_KIND), real, least, waits)


def _from_last_parts(flat: Flat, last: Ints) -> Ints:
    return np.column_stack((last[flat.pairs[:, 0]], flat.pairs[:, 1]))

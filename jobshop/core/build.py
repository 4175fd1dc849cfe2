"""From a shop as it is stated to the one that the core works on."""

from typing import NamedTuple

import numpy as np

from carlier import InternalError
from carlier.common.arrays import INFINITY, NO_INTS, NO_TRIPLES, Ints, upto
from carlier.common.compiler.decorators import compiled
from carlier.common.costs import NO_COSTS
from carlier.common.rules import all_dated
from carlier.common.setups import NO_SETUPS, Setups
from carlier.common.time.shifts import NO_SHIFTS, Shifts
from carlier.core.arcs import NO_ARCS, Arcs, arcs_of, push, pushed_deadlines, with_more_jobs
from carlier.core.breaks import breaks_as_jobs, latest_end, wider_gaps
from jobshop.core.clocks import new_clocks
from jobshop.core.options import (
    MACHINE,
    OPERATION,
    chosen_rows,
    longest_lengths,
    real_choices,
    with_choices,
)
from jobshop.core.own_time import OwnTime
from jobshop.core.setups import with_sure_setups
from jobshop.core.shop import (
    DURATION,
    HEAD,
    NONE,
    TAIL,
    Shop,
    far_breaks,
    operation_count,
    past_breaks,
    topological_order,
)


class Stated(NamedTuple):
    times: Ints
    """Rows release, duration and delivery time. A due date is a negated delivery time, unless
    there are `costs`."""
    arcs: Arcs
    machine: Ints
    job: Ints
    """In an open shop, with NONE for an operation of no job. Else empty."""
    deadline: Ints
    """INFINITY for none; empty if no operation has one."""
    breaks: Ints
    """Rows (machine, start, end), sorted and apart."""
    capacity: Ints = NO_INTS
    """By machine: how many identical ones it stands for. Empty if each is one."""
    options: Ints = NO_TRIPLES
    """Of the operations that have a choice. `times` and `machine` have their quickest."""
    costs: Ints = NO_COSTS
    """If the objective is a sum: see `carlier/common/costs.py`."""
    waits: Ints = NO_TRIPLES
    """Maximum lags, as rows (before, after, most). Each pair is also among the `arcs`."""
    setups: Setups = NO_SETUPS
    shifts: Shifts = NO_SHIFTS

    @property
    def has_shifts(self) -> bool:
        return len(self.shifts.clocks) > 0

    @property
    def has_waits(self) -> bool:
        return len(self.waits) > 0

    @property
    def has_setups(self) -> bool:
        return len(self.setups.kinds) > 0

    @property
    def is_open(self) -> bool:
        return len(self.job) > 0

    @property
    def has_deadlines(self) -> bool:
        return len(self.deadline) > 0

    @property
    def has_breaks(self) -> bool:
        return len(self.breaks) > 0

    @property
    def has_groups(self) -> bool:
        return len(self.capacity) > 0

    @property
    def has_choices(self) -> bool:
        return len(self.options) > 0

    def assigned(self, machine: Ints) -> "Stated":
        """With each choice made."""
        is_allowed = machine == self.machine
        is_allowed[self.options[chosen_rows(self.options, machine), OPERATION]] = True
        if not is_allowed.all():
            raise InternalError(
                f"operation {is_allowed.argmin()} is on a machine that is no option"
            )
        times = with_choices(self.times, self.options, machine)
        return self._replace(times=times, machine=machine, options=NO_TRIPLES)


NOTHING_STATED = Stated(NO_INTS, NO_ARCS, NO_INTS, NO_INTS, NO_INTS, NO_TRIPLES)


def new_shop(
    stated: Stated,
    machine_count: int,
    by_arcs_alone: bool = False,
    keeps_far_breaks: bool = False,
    until: int = -INFINITY,
) -> Shop:
    """With heads and tails pushed along the arcs, and each break as one more operation.

    With `by_arcs_alone`, breaks and setups raise no head or tail: the proof checker starts so.
    Breaks beyond the horizon are dropped, unless it `keeps_far_breaks`. The tables of any clocks
    reach at least to the time `until`.
    """
    lags, job = stated.arcs.lags[0], stated.job
    end = max(_end_within_shifts(stated), until) if stated.has_shifts else -INFINITY
    times = all_dated(stated.times, lags, stated.options, stated.breaks, stated.setups, end).copy()
    shop = Shop(times, stated.arcs, stated.machine, NO_INTS, NO_INTS, costs=stated.costs)
    shop = shop._replace(waits=stated.waits, setups=stated.setups)
    if stated.has_groups or stated.has_choices:
        capacity = stated.capacity if stated.has_groups else np.ones(machine_count, np.int64)
        shop = with_options(shop, stated.options, capacity)
    if shop.has_setups and not by_arcs_alone:
        shop = with_sure_setups(shop)
    push(shop.arcs, times := shop.times)
    machine_count += shop.has_options
    second = np.where((job == NONE) | (times[DURATION, : len(job)] == 0), NONE, job + machine_count)
    shop = shop._replace(second=second)
    if stated.has_shifts:
        clocks = new_clocks(stated.shifts, len(stated.machine), int(stated.times[HEAD].min()), end)
        shop = shop._replace(clocks=clocks, horizon=end + int(times[TAIL].max()))
        deadline = stated.deadline if stated.has_deadlines else 0 * stated.machine + end
        stated = stated._replace(deadline=np.minimum(deadline, end))
    elif stated.has_deadlines or stated.has_breaks or shop.has_costs or shop.has_waits:
        # Where a proof relies on the horizon, it must not lie below the checker's.
        releases = stated.times[HEAD] if shop.has_costs or shop.has_gaps else times[HEAD]
        shop = shop._replace(horizon=_horizon(shop, int(releases.max()), stated.breaks))
    if stated.has_deadlines or stated.has_breaks:
        shop = _limited(shop, machine_count, stated.deadline, stated.breaks, keeps_far_breaks)
    if shop.has_clocks:
        ends = OwnTime(shop).push_heads(shop.times)
        shop.clocks.operations["earliest_end"] = ends[: len(stated.machine)]
    elif shop.has_breaks and not by_arcs_alone:
        _skip_breaks(shop, topological_order(shop, operation_count(shop)))
    resources = machine_count + int(job.max(initial=NONE)) + 1
    return with_members(shop, np.flatnonzero(shop.times[DURATION]), resources)


def with_options(shop: Shop, choices: Ints, capacity: Ints) -> Shop:
    """An operation in a group of machines has that as its one option.

    All that have options go to a spare machine behind the others, which has no members or breaks.
    """
    count, choices = operation_count(shop), real_choices(choices, shop.times[DURATION])
    is_grouped = ((capacity[shop.machine] > 1) & (shop.times[DURATION] > 0))[:count]
    is_grouped[choices[:, OPERATION]] = False
    own, machine = np.flatnonzero(is_grouped), shop.machine.copy()
    rows = np.r_[choices, np.c_[own, machine[own], shop.times[DURATION, own]]]
    machine[rows[:, OPERATION]] = len(capacity)
    rows = rows[np.argsort(rows[:, OPERATION], kind="stable")]
    return shop._replace(machine=machine, options=rows, capacity=capacity) if len(rows) else shop


def with_members(shop: Shop, users: Ints, resources: int) -> Shop:
    """`users` are the operations that need their machines. A group of machines has no members."""
    if shop.has_options:
        users = users[np.r_[shop.capacity, 0][shop.machine[users]] == 1]
    needs = shop.machine[users]
    if shop.is_open:
        twice = np.flatnonzero(shop.second != NONE)
        users, needs = np.r_[users, twice], np.r_[needs, shop.second[twice]]
    offsets = np.r_[0, np.cumsum(np.bincount(needs, minlength=resources))]
    narrow = needs.astype(np.min_scalar_type(resources))  # NumPy radix-sorts these
    return shop._replace(offsets=offsets, members=users[np.argsort(narrow, kind="stable")])


def _horizon(shop: Shop, release: int, breaks: Ints) -> int:
    # A lag or a setup on a longest path costs no more than work would.
    longest = longest_lengths(shop.times[DURATION], shop.options)
    ready, work = shop.setups.most_added()
    release, work = max(release, ready), work + int(longest.sum() + shop.arcs.lags[0].sum())
    end = latest_end(release, work, int(longest.max()), breaks[np.lexsort(breaks.T[:0:-1]), 1:])
    if shop.has_waits:  # a break can then hold up any amount of work
        end = int(breaks[:, 2].max(initial=release)) + work
    return end + int(shop.times[TAIL].max())


def _end_within_shifts(stated: Stated) -> int:
    count, (ready, setups) = len(stated.machine), stated.setups.most_added()
    rows = np.r_[stated.options, np.c_[upto(count), stated.machine, stated.times[DURATION]]]
    since = int(stated.breaks[:, 2].max(initial=max(stated.times[HEAD].max(), ready)))
    lags = int(stated.arcs.lags[0].sum())
    return stated.shifts.latest_end(since, rows, setups // count, lags, stated.waits)


def _limited(shop: Shop, machine_count: int, deadline: Ints, breaks: Ints, keeps_all: bool) -> Shop:
    heads, lengths, tails = times = shop.times
    count, first, horizon = len(lengths), int(heads.min()), shop.horizon
    # No schedule within the horizon meets the other breaks.
    breaks = breaks[(breaks[:, 2] > first) & ((breaks[:, 1] < horizon - tails.min()) | keeps_all)]
    works = np.bincount(shop.machine, lengths > 0, machine_count) > 0
    works[shop.options[:, MACHINE]] = True
    breaks = breaks[works[breaks[:, 0]]]
    owner, periods = breaks[:, 0], breaks[:, 1:]
    own = deadline if len(deadline) else np.full(count, INFINITY, np.int64)
    shop = shop._replace(
        times=np.concatenate((times, breaks_as_jobs(times, periods)), axis=1),
        arcs=with_more_jobs(shop.arcs, len(owner)),
        machine=np.r_[shop.machine, owner],
        second=np.pad(shop.second, (0, len(owner) * shop.is_open), constant_values=NONE),
        deadline=np.r_[pushed_deadlines(shop.arcs, lengths, own), periods[:, 1]],
    )
    return _with_breaks_indexed(shop, count, machine_count)


def _with_breaks_indexed(shop: Shop, count: int, machine_count: int) -> Shop:
    """With `breaks` and `wider` set. All operations from number `count` on are breaks."""
    owner, (starts, lengths, _) = shop.machine[count:], shop.times[:, count:]
    if not len(owner):
        return shop._replace(breaks=NO_INTS, wider=NO_INTS)
    gaps = np.where(np.diff(owner) == 0, np.diff(starts) - lengths[:-1], INFINITY)
    offsets = count + np.searchsorted(owner, upto(machine_count + 1))
    return shop._replace(breaks=offsets, wider=wider_gaps(np.r_[gaps, INFINITY]))


def within(shop: Shop, makespan: int) -> tuple[Shop, Ints]:
    """The shop without its `far_breaks`, and the old numbers of all that it keeps."""
    count, far = operation_count(shop), far_breaks(shop, makespan)
    kept = np.delete(upto(len(shop.machine)), far)
    if not len(far):
        return shop, kept
    near = with_breaks(shop, kept[count:], shop.machine[kept], len(shop.breaks) - 1)
    return with_members(near, np.flatnonzero(near.times[DURATION]), len(shop.offsets) - 1), kept


def with_breaks(shop: Shop, breaks: Ints, machine: Ints, machine_count: int) -> Shop:
    """With only these of its breaks, which may repeat, and a new `machine` for everything.

    The result needs `with_members` before use.
    """
    count = operation_count(shop)
    kept = np.r_[upto(count), breaks]
    order = shop.arcs.order[shop.arcs.order < count]
    arcs = shop.arcs._replace(
        order=order, offsets=np.ascontiguousarray(shop.arcs.offsets[:, : count + 1])
    )
    shop = shop._replace(
        times=np.ascontiguousarray(shop.times[:, kept]),
        arcs=with_more_jobs(arcs, len(breaks)),
        machine=machine,
        second=shop.second[kept] if shop.is_open else shop.second,
        deadline=shop.deadline[kept] if shop.has_deadlines else shop.deadline,
    )
    return _with_breaks_indexed(shop, count, machine_count)


@compiled
def _skip_breaks(shop: Shop, order: Ints) -> None:
    """Raise each head to where the operation fits, and push it on."""
    heads, arcs = shop.times[HEAD], shop.arcs
    for operation in order:
        heads[operation] = past_breaks(shop, operation, heads[operation])
        end = heads[operation] + shop.times[DURATION, operation]
        for arc in arcs_of(arcs, 0, operation):
            successor = arcs.targets[0, arc]
            heads[successor] = max(heads[successor], end + arcs.lags[0, arc])

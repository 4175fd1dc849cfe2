"""The functions of `carlier.jit`. They copy their input, so it may have any type and layout."""

from typing import Any

import numpy as np
from numba.extending import register_jitable

from carlier.common.arrays import INFINITY, Ints
from carlier.common.compiler.decorators import compiled, inlined
from carlier.common.compiler.primitives import carve, copy, fill
from carlier.core.dive import dive
from carlier.core.incumbent import incumbent_in
from carlier.core.jackson import jackson_order, preemptive
from carlier.core.ranking import rank_jobs, ranking_in, ranking_size
from carlier.core.targets.memo import ENTRY
from carlier.core.targets.search import close_gap, targets_in, targets_size

_HEADER = 4
"""A workspace starts with the size of its memo, and the state of an incumbent."""


@register_jitable
def workspace(capacity: int, failures: int = 4096) -> Ints:
    """Room for any number of calls, one at a time, on up to `capacity` jobs.

    `solve` remembers about so many `failures`, at 32 bytes each. More help on hard instances.
    """
    memo = 4
    while memo < failures:
        memo *= 2
    size = _HEADER + 4 * capacity + ranking_size(capacity) + targets_size(capacity) + 4 * memo
    space = np.empty(size, np.int64)
    space[0] = memo
    return space


@compiled
def jackson(release: Any, processing: Any, delivery: Any, order: Any, space: Ints) -> int:
    """Write the order of Jackson's schedule to `order`. Returns its makespan."""
    times, own, ranks, _ = _load(release, processing, delivery, space)
    makespan = jackson_order(times, ranks, own)
    _store(own, order)
    return makespan


@compiled
def preemptive_bound(release: Any, processing: Any, delivery: Any, space: Ints) -> int:
    """The makespan of the preemptive schedule."""
    times, own, ranks, _ = _load(release, processing, delivery, space)
    ranking = ranking_in(ranks, len(own))
    rank_jobs(ranking, times[0], times[1], times[2])
    return preemptive(ranking, None)[0]


@register_jitable
def solve(
    release: Any,
    processing: Any,
    delivery: Any,
    order: Any,
    space: Ints,
    node_limit: int = INFINITY,
) -> tuple[int, int]:
    """Write the best order found to `order`. Returns its makespan and a lower bound.

    The two are equal unless `node_limit` cut in. Nothing else, not even Ctrl-C, stops it.
    """
    # A constant would otherwise have the whole solver compiled once more.
    return _solve(release, processing, delivery, order, space, np.int64(node_limit))


@compiled
def _solve(
    release: Any, processing: Any, delivery: Any, order: Any, space: Ints, node_limit: Any
) -> tuple[int, int]:
    times, own, ranks, rest = _load(release, processing, delivery, space)
    upper, lower, nodes = dive(times, ranks, own, node_limit)
    if lower < upper:
        best = incumbent_in(space[1:_HEADER], own, times, ranks)
        known, size = best.state[0], targets_size(len(own))
        known.lower, known.upper, known.nodes = lower, upper, nodes
        fill(rest[: size + 4 * space[0]], 0)
        targets = targets_in(rest[:size], len(own), carve(rest[size:], space[0], ENTRY)[0])
        close_gap(targets, best, INFINITY, node_limit, INFINITY)
        upper, lower = known.upper, known.lower
    _store(own, order)
    return upper, lower


@inlined
def _load(
    release: Any, processing: Any, delivery: Any, space: Ints
) -> tuple[Ints, Ints, Ints, Ints]:
    """The times, and room for an order, for a ranking and for the rest."""
    count = len(release)
    if not 0 < count == len(processing) == len(delivery):
        raise ValueError("release, processing and delivery need one value each for every job")
    words, rest = carve(space[_HEADER:], 4 * count, np.int64)
    ranks, rest = carve(rest, ranking_size(count), np.int64)
    rows, work, ends, sound = words.reshape(4, count), 0.0, 0.0, True
    for job in range(count):
        r, p, q = release[job], processing[job], delivery[job]
        rows[0, job], rows[1, job], rows[2, job] = r, p, q
        sound &= (rows[0, job] == r) & (rows[1, job] == p) & (rows[2, job] == q) & (p >= 0)
        work, ends = work + p, max(ends, abs(float(r)), abs(float(q)))
    if not sound or work + ends > 1e18:
        raise ValueError("times must be whole, lengths not negative, and sums within 10^18")
    return rows[:3], rows[3], ranks, rest


@inlined
def _store(own: Ints, order: Any) -> None:
    if len(order) < len(own):
        raise ValueError("order needs room for every job")
    copy(own, order)

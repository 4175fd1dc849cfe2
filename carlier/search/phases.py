"""The phases of a solve. The work is compiled; the loops here own the clock and Ctrl-C."""

from collections.abc import Iterator
from functools import partial
from itertools import chain
from math import inf
from typing import Any

import numpy as np

from carlier.common.aims import NO_GAP
from carlier.common.arrays import INFINITY, Ints
from carlier.common.compiler.clock import now
from carlier.core.dive import dive
from carlier.core.incumbent import Incumbent, new_incumbent
from carlier.core.ranking import workspace
from carlier.core.targets.search import close_gap, new_targets, with_memo_grown
from carlier.core.tree import search as tree
from carlier.core.tree.nodes import grown, new_tree
from carlier.errors import InternalError, Interrupted
from carlier.instance import Instance, Ticks, require_instance
from carlier.result import Result
from carlier.schedule import Schedule
from carlier.search import machines
from carlier.search.deadlines import constrained, explain
from carlier.search.limits import Limits

TREE_NODES = 16
"""The tree's share of a solve. It costs about as much as one probe of the second phase."""
_STEP = 2**17
"""Jobs handled between two looks at the clock: a few milliseconds."""


def solve_within(instance: Instance, limits: Limits, goal: int = INFINITY) -> Result:
    """Solve; or, given a `goal`, only decide whether that objective is possible."""
    require_instance(instance)
    began, ticks = now(), instance.ticks
    if ticks.machines > 1:
        best, steps = machines.search(ticks, limits, goal)
    elif ticks.is_plain:
        order, space, (upper, lower, nodes) = _dive(ticks, limits.nodes)
        if lower == upper:  # the usual end, kept short
            schedule = Schedule.from_ticks(instance, order, upper)
            return Result(schedule, schedule.objective, min(nodes, limits.nodes), now() - began)
        # The tree visits the root again, whatever the limits, for the preemptive bound.
        best = new_incumbent(ticks.pushed, ticks.arcs, space, order, (lower, upper, nodes - 1))
        tree_steps = _branch(best, min(nodes - 1 + TREE_NODES, max(limits.nodes, 1)))
        steps = chain(tree_steps, probe(best, limits, goal))
    else:
        best = constrained(ticks)
        steps = chain([None], probe(best, limits, goal))
    try:
        _follow(steps, best, limits, began, goal)
    except KeyboardInterrupt:
        raise Interrupted(result(instance, best, limits._replace(seconds=0), began)) from None
    return result(instance, best, limits, began)


def _follow(
    steps: Iterator[None], best: Incumbent, limits: Limits, began: float, goal: int
) -> None:
    for _ in steps:
        lower, upper, nodes = best.state.item()
        found = upper <= min(goal, best.horizon) and goal < INFINITY
        if (
            limits.is_closed(lower, upper, best.horizon)
            or found
            or lower > goal
            or limits.reached(began, nodes)
        ):
            break


def _dive(ticks: Ticks, node_limit: int) -> tuple[Ints, Ints, tuple[int, int, int]]:
    times = ticks.pushed
    order, space = np.empty(times.shape[1], np.int64), workspace(times.shape[1])
    # Held jobs could overtake their successors, so with arcs the dive is plain Jackson.
    return order, space, dive(times, space, order, 1 if len(ticks.pairs) else node_limit)


def first(instance: Instance, node_limit: int) -> Incumbent:
    """What the dive finds. Its root is left for the tree to count."""
    if not instance.ticks.is_plain:
        return constrained(instance.ticks)
    order, space, (upper, lower, nodes) = _dive(instance.ticks, node_limit)
    return new_incumbent(
        instance.ticks.pushed, instance.ticks.arcs, space, order, (lower, upper, nodes - 1)
    )


def _branch(best: Incumbent, node_limit: int) -> Iterator[None]:
    search, step = new_tree(best.times), max(1, _STEP // len(best.order))
    while (nodes := best.state.item()[2]) < node_limit:
        while tree.branch(search, best, min(nodes + step, node_limit)) == tree.FULL:
            search = grown(search)
        yield


def probe(best: Incumbent, limits: Limits, goal: int) -> Iterator[None]:
    """The second phase, for as long as the caller iterates, a few milliseconds at a time."""
    targets = new_targets(len(best.order), memo_size=256)
    work = 2**14
    while True:
        lower, upper, _ = best.state.item()
        best.state["lower"] = lower = max(lower, min(limits.known, upper))
        own = limits.gap.allows(lower) if limits.gap.ratio and goal == INFINITY else goal
        close_gap(targets, best, work, limits.nodes, own)
        yield
        targets = with_memo_grown(targets, limits.megabytes * 10**6)
        work = min(2 * work, 4 * _STEP)


def result(
    instance: Instance, best: Incumbent, limits: Limits, began: float, graph: Any = None
) -> Result:
    lower, upper, nodes = best.state.item()
    if lower > upper:
        raise InternalError(f"a schedule of {upper} ticks is below our bound of {lower}")
    nodes, lower = min(nodes, limits.nodes), max(lower, min(limits.known, upper))
    if lower > best.horizon:
        reason = explain(instance, partial(_is_infeasible, limits=limits, began=began, spent=nodes))
        return Result(None, inf, nodes, now() - began, reason=reason)
    bound = instance.ticks.units.objective(lower)
    return Result(schedule_of(instance, best), bound, nodes, now() - began, graph)


def schedule_of(instance: Instance, best: Incumbent) -> Schedule | None:
    upper = int(best.state["upper"][0])
    if upper > best.horizon:
        return None
    return Schedule.from_ticks(instance, best.order[best.order < len(instance)], upper)


def _is_infeasible(ticks: Ticks, limits: Limits, began: float, spent: int) -> bool:
    """As far as a little more work than the whole instance took can tell."""
    return exceeds(
        ticks, INFINITY, limits._replace(nodes=4 * spent + 20 * len(ticks.deadline)), began
    )


def exceeds(ticks: Ticks, goal: int, limits: Limits, began: float) -> bool:
    """Whether it can be shown, within the limits, that no schedule is within `goal`."""
    if limits.reached(began, 0):
        return False
    limits = limits._replace(gap=NO_GAP, known=-INFINITY)
    if ticks.machines > 1:
        best, steps = machines.search(ticks, limits, INFINITY - 1)
    else:
        best = constrained(ticks)
        steps = chain([None], probe(best, limits, min(goal, best.horizon)))
    goal = min(goal, best.horizon)
    _follow(steps, best, limits, began, goal)
    return bool(best.state["lower"][0] > goal)

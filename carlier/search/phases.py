"""The phases of a solve. The work is compiled; the loops here own the clock and Ctrl-C."""

from collections.abc import Iterator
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
"""The tree's share of a solve. It costs about as much as one probe of the search by targets."""
_FREE_NODES = 10**4
"""Enough to explain a small instance under any node limit."""
_GOALS = 4
"""Once so many objectives that a gap allows have been refuted, the search bisects instead."""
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
    """The search by targets, for as long as the caller iterates, a few milliseconds at a time."""
    targets = new_targets(len(best.order), memo_size=256)
    work, refuted = 2**14, 0
    while True:
        lower, upper, _ = best.state.item()
        best.state["lower"] = lower = max(lower, min(limits.known, upper, best.horizon))
        # What a gap allows is tried first. If that keeps failing, its steps are too short.
        is_aimed = limits.gap.ratio and goal == INFINITY and refuted < _GOALS
        own = limits.gap.allows(lower) if is_aimed else goal
        close_gap(targets, best, work, limits.nodes, own)
        refuted += int(best.state["lower"][0]) > own
        yield
        targets = with_memo_grown(targets, limits.megabytes * 10**6)
        work = min(2 * work, 4 * _STEP)


def result(
    instance: Instance, best: Incumbent, limits: Limits, began: float, graph: Any = None
) -> Result:
    lower, upper, nodes = best.state.item()
    if lower > upper >= limits.known:
        raise InternalError(f"a schedule of {upper} ticks is below our bound of {lower}")
    nodes, lower = min(nodes, limits.nodes), min(max(lower, min(limits.known, best.horizon)), upper)
    if lower > best.horizon:
        trials = Trials(limits, began, nodes)
        reason = explain(instance, trials.exceeds, trials.goes_on)
        return Result(None, inf, nodes, now() - began, reason=reason)
    bound = instance.ticks.units.objective(lower)
    return Result(schedule_of(instance, best), bound, nodes, now() - began, graph)


def schedule_of(instance: Instance, best: Incumbent) -> Schedule | None:
    upper = int(best.state["upper"][0])
    if upper > best.horizon:
        return None
    return Schedule.from_ticks(instance, best.order[best.order < len(instance)], upper)


class Trials:
    """Searches on parts of an instance, each with a little more work than the whole took.

    Together they keep to the time limit, and to as many nodes again as the limit has.
    """

    def __init__(self, limits: Limits, began: float, spent: int) -> None:
        self._limits, self._began, self._spent, self._nodes = limits, began, spent, 0

    def goes_on(self) -> bool:
        return not self._limits.reached(self._began, self._nodes - _FREE_NODES)

    def exceeds(self, ticks: Ticks, goal: int = INFINITY) -> bool:
        """Whether it can be shown that no schedule is within `goal`."""
        nodes = 4 * self._spent + 20 * (ticks.times.shape[1] + len(ticks.breaks))
        limits = self._limits._replace(nodes=nodes, gap=NO_GAP, known=-INFINITY)
        if ticks.machines > 1:
            best, steps = machines.search(ticks, limits, INFINITY - 1)
        else:
            best = constrained(ticks)
            steps = chain([None], probe(best, limits, min(goal, best.horizon)))
        goal = min(goal, best.horizon)
        _follow(steps, best, limits, self._began, goal)
        self._nodes += int(best.state["nodes"][0]) + len(best.order)
        return bool(best.state["lower"][0] > goal)

"""The optimum of each resource's own problem, by the exact solver for one machine."""

from collections.abc import Iterator
from functools import partial

import carlier
from carlier.common.arrays import INFINITY, Ints
from jobshop.core.shop import DURATION
from jobshop.search.budget import Budget
from jobshop.search.context import Search
from jobshop.search.resources import relax

_NODES_PER_JOB = 2000
_WORK_FOR_A_SOLVE = 5000


def one_machine(search: Search, budget: Budget, solves_all: bool = False) -> Iterator[None]:
    """Unless it `solves_all`, those that cannot raise the bound are passed over."""
    best, bounds, groups = search.incumbent, search.bounds.by_resource, search.model.groups()

    def solved(resource: int, rows: Ints | None) -> int:
        return _bound(relax(search.model, resource, groups, rows), budget)

    for resource in search.bounds.highest_first().tolist():
        if best.is_infeasible or not budget.allows():
            return
        if resource in bounds and (solves_all or _may_raise(search, resource)):
            low = bounds[resource] if solves_all else max(bounds[resource], best.lower)
            bound = search.bound_by(resource, low, partial(solved, resource))
            bounds[resource] = max(bounds[resource], bound)
            best.raise_lower(bound, "one-machine")
            yield


def _bound(problem: carlier.Instance, budget: Budget) -> int:
    nodes, work_for_a_node = _NODES_PER_JOB * min(len(problem), 100), 1
    if problem.machines > 1:  # a node then looks at every job
        work_for_a_node = len(problem)
        nodes = int(min(nodes, max(budget.work_left, 0) / work_for_a_node + 1))
    result = carlier.solve(problem, node_limit=nodes, time_limit=max(0, budget.seconds_left))
    budget.spend(_WORK_FOR_A_SOLVE + work_for_a_node * result.nodes)
    return int(min(result.lower_bound, INFINITY))


def _may_raise(search: Search, resource: int) -> bool:
    # Jackson's schedule is within one job's length of the preemptive bound, deadlines aside.
    shop, members = search.shop, search.model.members(resource)
    if not len(members) or (shop.has_deadlines and shop.deadline[members].min() < INFINITY):
        return True
    longest = shop.times[DURATION, members].max()
    return bool(search.bounds.by_resource[resource] + longest > search.incumbent.lower + 1)

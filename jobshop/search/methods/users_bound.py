"""A user's bound for one machine, on the heads and tails of each resource."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from carlier.common.arrays import Ints
from jobshop.search.budget import Budget
from jobshop.search.context import Search

_WORK_PER_OPERATION = 16


def users_bound(search: Search, budget: Budget) -> Iterator[None]:
    best, bounds = search.incumbent, search.bounds.by_resource

    def asked(resource: int, rows: Ints | None) -> int:
        times = np.take(
            search.shop.times if rows is None else rows, search.model.members(resource), axis=1
        )
        budget.spend(_WORK_PER_OPERATION * times.shape[1])
        return search.plugins.bound_of(times, bounds[resource] if rows is None else 0)

    for resource in search.bounds.highest_first().tolist():
        if best.is_infeasible or not budget.allows():
            return
        if resource in bounds and len(search.model.users(resource)):
            bound = search.bound_by(resource, bounds[resource], partial(asked, resource))
            bounds[resource] = max(bounds[resource], bound)
            best.raise_lower(bound, "plug-in")
            yield

"""The preemptive bound of each resource and set of machines, on heads and tails."""

from collections.abc import Iterator

import numpy as np

from carlier import InternalError
from carlier.checker import CHANGES
from carlier.common.arrays import NO_INTS
from carlier.common.proofs.writing import as_bytes, signed
from carlier.core.grid import fine
from carlier.core.witness import prove_by_costs, prove_by_witness
from jobshop.core.shop import NONE, is_late
from jobshop.search.budget import Budget
from jobshop.search.context import Search
from jobshop.search.methods.prices import prove_set_bound
from jobshop.search.resources import SetBound, preemptive_bounds, set_bounds


def preemptive(search: Search, budget: Budget) -> Iterator[None]:
    """It gives a bound under any budget, if need be from the first few resources."""
    if search.shop.has_costs:
        _each_job_alone(search)
        return
    bounds, by_resource = search.bounds, search.bounds.by_resource
    for some in preemptive_bounds(search.model):
        by_resource |= some
        yield
        if not budget.allows():
            break
    best = max(by_resource, key=by_resource.__getitem__, default=None)
    if best is not None and by_resource[best] >= bounds.path:
        bounds.witness, bounds.preemptive = best, by_resource[best]
    if is_late(search.shop):
        bounds.preemptive = max(bounds.preemptive, search.incumbent.horizon + 1)
    if (record := search.record) is not None:
        among = NO_INTS if bounds.witness is None else search.model.members(bounds.witness)[:1]
        if not prove_by_witness(record.file, fine(record.grid, bounds.preemptive), among):
            raise InternalError("the preemptive bound has no witness")
    _on_sets_of_machines(search, budget)
    search.incumbent.raise_lower(bounds.preemptive, "preemptive")


def _each_job_alone(search: Search) -> None:
    """For a sum, the resources' bounds on the makespan show only whether there is a schedule."""
    shop, bounds = search.shop, search.bounds
    if (record := search.record) is not None:
        prove_by_costs(record.file, fine(record.objective_grid, bounds.path))
    ends = (end for some in preemptive_bounds(search.model) for end in some.values())
    if shop.has_deadlines and (is_late(shop) or max(ends, default=shop.horizon) > shop.horizon):
        bounds.preemptive = search.incumbent.horizon + 1
    search.incumbent.raise_lower(bounds.preemptive, "preemptive")


def _on_sets_of_machines(search: Search, budget: Budget) -> None:
    bounds, found = search.bounds, list[SetBound]()
    for each in set_bounds(search.shop, search.shop.times):
        found.append(each._replace(value=min(each.value, search.incumbent.horizon + 1)))
        if len(each.machines) == 1:
            machine, value = int(each.machines[0]), found[-1].value
            bounds.by_resource[machine] = max(value, bounds.by_resource.get(machine, value))
        if not budget.allows():
            break
    best = max(found, key=lambda each: each.value, default=None)
    is_higher = best is not None and best.value > bounds.preemptive
    prove = prove_set_bound if best is None or best.side == NONE else _prove_by_setups
    if best and is_higher and (search.record is None or prove(search, best)):
        bounds.shared, bounds.preemptive = best, best.value


def _prove_by_setups(search: Search, bound: SetBound) -> bool:
    """With all the others in its window, the one that may end last starts too late."""
    assert search.record is not None
    (file, numbers, grid, _), side, target = search.record, bound.side, bound.value - 1
    heads, lengths, tails = search.shop.times[:: 1 - 2 * side, bound.witness]
    last = int(tails.argmin())
    need, opens = int(target - tails[last] - lengths[last]) + 1, int(heads.min())
    sizes = np.array([len(heads)], np.int64)
    file.begin(sizes, numbers[bound.witness], grid.step, grid.release, version=2)
    step = CHANGES + 16 * (2 * last + side), signed(need - target * side), need - opens, 1
    file.write(as_bytes(*step))
    file.commit(fine(grid, bound.value))
    return True

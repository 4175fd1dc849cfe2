"""The preemptive bound of each resource and set of machines, on heads and tails."""

from collections.abc import Iterator

from carlier import InternalError
from carlier.common.arrays import NO_INTS
from carlier.core.grid import fine
from carlier.core.witness import prove_by_costs, prove_by_witness
from jobshop.core.shop import is_late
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
            bounds.by_resource[int(each.machines[0])] = found[-1].value
        if not budget.allows():
            break
    best = max(found, key=lambda each: each.value, default=None)
    is_higher = best is not None and best.value > bounds.preemptive
    if best and is_higher and (search.record is None or prove_set_bound(search, best)):
        bounds.shared, bounds.preemptive = best, best.value

"""Why a shop has no schedule."""

from collections.abc import Callable, Hashable
from dataclasses import replace

import numpy as np

from carlier import Reason
from carlier.common.arrays import INFINITY, NO_INTS, NO_TRIPLES, Ints, upto
from carlier.common.reasons import overload_text, sentence, shrink
from carlier.common.words import listing
from carlier.core.arcs import pushed_deadlines
from carlier.core.overload import Overload, find_overload
from carlier.core.precedences import deadline_owners
from jobshop.core.options import real_choices
from jobshop.core.shop import DURATION, HEAD, earliest_ends, operation_count
from jobshop.instance import Instance
from jobshop.model import Model


def explain(
    model: Model, is_infeasible: Callable[[Model], bool], goes_on: Callable[[], bool]
) -> Reason:
    """By too long a route, or by one window; or else by a search among deadlines and waits."""
    shop, units, count = model.shop, model.units, operation_count(model.shop)
    lengths, owner = shop.times[DURATION], _owners(model)
    if shop.has_clocks and (reason := _by_the_hours(model, is_infeasible)):
        return reason
    if not (found := model.stated.has_deadlines and not shop.has_clocks and _overload(model)):
        owners, waits = _fewest(model, owner, is_infeasible, goes_on)
        why = " within the working hours" * shop.has_clocks
        return _with_waits(model, owners, waits, why) if len(waits) else _reason(model, owners, why)
    resource, (members, start, end, work) = found
    culprits = deadline_owners(
        shop.arcs, lengths, model.stated.deadline, shop.deadline, members[members < count]
    )
    why = overload_text(units, start, end, work, int(lengths[members[members >= count]].sum()))
    machine = model.machines[resource] if 0 <= resource < len(model.machines) else None
    why = f": {why}" if machine is None else f": on machine {machine}, {why}"
    window = units.moment(start), units.moment(end, ending=True)
    return _reason(model, np.unique(owner[culprits]).tolist(), why, window, machine)


def _by_the_hours(model: Model, is_infeasible: Callable[[Model], bool]) -> Reason | None:
    """If there would be no schedule without the deadlines and the waits either."""
    free = model.restated(deadline=NO_INTS, waits=NO_TRIPLES)
    shop, stated, units = free.shop, model.stated, model.units
    late = np.flatnonzero(earliest_ends(shop) > shop.deadline.max())
    if not len(late):
        text = "the work does not fit into the hours that are given."
        return Reason((), None, None, text) if is_infeasible(free) else None
    at = int(late[shop.times[HEAD, late].argmin()])
    machine, span = model.machines[stated.machine[at]], units.span(int(stated.times[DURATION, at]))
    place = "any of its machines" if at in stated.options[:, 0] else f"machine {machine}"
    why = f", and the hours of {place} leave no room for it"
    if at in stated.shifts.whole:
        why = f" and may not pause, but no open period of {place} is long enough"
    text = f"operation {model.label(at)} takes {units.text(span, moment=False)}{why}."
    return replace(_reason(model, [int(_owners(model)[at])], "", None, machine), text=text)


def _owners(model: Model) -> Ints:
    """By operation: its job. In a graph, each node stands for itself."""
    return model.nodes.ticks.job if isinstance(model.nodes, Instance) else upto(len(model.nodes))


def _reason(
    model: Model,
    owners: list[int],
    why: str,
    window: tuple[object, object] | None = None,
    machine: Hashable | None = None,
) -> Reason:
    if isinstance(model.nodes, Instance):
        jobs, text = owners, sentence("job", list(map(model.nodes.label, owners)))
    else:
        jobs = model.operations(np.array(owners, np.int64))
        text = sentence("operation", list(map(repr, jobs)))
    return Reason(tuple(jobs), window, machine, f"{text}{why}.")


def _with_waits(model: Model, owners: list[int], waits: Ints, why: str) -> Reason:
    def words(row: list[int]) -> str:
        most = model.units.text(model.units.span(row[2]), moment=False)
        return f"from {model.label(row[0])} to {model.label(row[1])} (at most {most})"

    named = f"the wait{'s' * (len(waits) > 1)} {listing(waits.tolist(), words)}"
    reason = _reason(model, owners, f" with {named}{why}")
    text = reason.text if owners else f"{named} cannot {'all ' * (len(waits) > 1)}be kept{why}."
    pairs = zip(model.operations(waits[:, 0]), model.operations(waits[:, 1]), strict=True)
    return replace(reason, text=text, waits=tuple(pairs))


def _overload(model: Model) -> tuple[int, Overload] | None:
    """The one that names the fewest operations, and its resource."""
    shop, found = model.shop, []
    heads, lengths, count = shop.times[HEAD], shop.times[DURATION], operation_count(shop)
    for late in np.flatnonzero((heads + lengths)[:count] > model.stated.deadline)[:1].tolist():
        window = int(heads[late]), int(model.stated.deadline[late]), int(lengths[late])
        machine = int(shop.machine[late]) if lengths[late] else -1
        return machine, Overload(np.array([late], np.int64), *window)
    for resource in model.busy_resources():
        own = model.members(resource)
        free = int(np.count_nonzero(own < count))
        if overload := find_overload(heads[own], lengths[own], shop.deadline[own], free):
            found.append((resource, overload._replace(jobs=own[overload.jobs])))
    return min(found, key=lambda each: len(each[1].jobs), default=None)


def _fewest(
    model: Model, owner: Ints, is_infeasible: Callable[[Model], bool], goes_on: Callable[[], bool]
) -> tuple[list[int], Ints]:
    """The owners of deadlines, and the rows of waits. In between, wait w goes by the number ~w."""
    stated = model.stated

    def parted(items: list[int]) -> tuple[list[int], Ints]:
        return sorted(i for i in items if i >= 0), stated.waits[sorted(~i for i in items if i < 0)]

    def fails(items: list[int]) -> bool:
        (owners, waits), times = parted(items), stated.times.copy()
        deadline = np.where(
            np.isin(owner, owners)[: len(stated.deadline)], stated.deadline, INFINITY
        )
        if not model.shop.has_gaps:
            pushed = pushed_deadlines(stated.arcs, times[DURATION], deadline)
            times[DURATION, pushed == INFINITY] = 0  # they can run after all the others
        options = real_choices(stated.options, times[DURATION])
        return is_infeasible(
            model.restated(times=times, deadline=deadline, options=options, waits=waits)
        )

    by_deadline = np.argsort(stated.deadline, kind="stable")
    limited = owner[by_deadline[stated.deadline[by_deadline] < INFINITY]]
    items = [*dict.fromkeys(limited.tolist()), *(~upto(len(stated.waits))).tolist()]
    return parted(shrink(items, fails, goes_on))

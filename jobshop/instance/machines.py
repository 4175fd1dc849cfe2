"""Breaks, capacities, lanes and options, between the user's mappings by machine and arrays."""

import warnings
from collections.abc import Callable, Hashable, Mapping
from typing import Any

import numpy as np

from carlier import InputError, InputWarning
from carlier.common import validation
from carlier.common.arrays import NO_INTS, NO_TRIPLES, Ints, merged
from carlier.common.lanes import ANY_LANE, Lanes
from carlier.common.time.conversion import as_periods, checked_breaks
from carlier.common.time.quantity import Quantity
from carlier.common.time.units import Time, Units
from carlier.common.words import listing, plain_form


def break_columns(breaks: Any, machines: tuple[Hashable, ...]) -> dict[str, Quantity]:
    """For `to_ticks`."""
    if breaks is None:
        return {}
    if not isinstance(breaks, Mapping):
        raise InputError("breaks must map each machine to pairs, as in {0: [(start, end)]}.")
    columns, known = dict[str, Quantity](), {plain_form(machine): machine for machine in machines}
    for key, pairs in breaks.items():
        machine, lane = key if isinstance(key, tuple) and len(key) == 2 else (key, None)
        periods = as_periods(pairs, _column(machine, lane))
        if plain_form(machine) in known:
            what = _column(known[plain_form(machine)], lane)
            if columns.setdefault(what, periods) is not periods:
                raise InputError(f"breaks names machine {machine!r} in two Unicode forms. Use one.")
        elif len(periods.digits):
            warn_of_idle(machine, "breaks", machines)
    return columns


def _column(machine: Hashable, lane: Any = None) -> str:
    return f"machine {machine!r}{'' if lane is None else f' lane {lane}'}'s list of breaks"


def break_rows(units: Units, ticks: dict[str, Ints], machines: tuple[Hashable, ...]) -> Ints:
    """From what `to_ticks` has made of those columns."""
    named = enumerate(map(_column, machines)) if any(w.endswith("breaks") for w in ticks) else ()
    return _rows({at: checked_breaks(units, ticks[what]) for at, what in named if what in ticks})


def worked_breaks(units: Units, rows: Ints) -> Ints:
    return _rows({at: merged(units.worked(own)) for at, own in _by_machine(rows).items()})


def as_mapping(
    rows: Ints, machines: tuple[Hashable, ...], units: Units
) -> dict[Hashable, tuple[tuple[Time, Time], ...]]:
    ending = np.array([False, True], bool)
    return {
        machines[at]: tuple(map(tuple, units.moments(own, ending).tolist()))
        for at, own in _by_machine(rows).items()
    }


def options_by_operation(
    options: Ints, machines: tuple[Hashable, ...], units: Units
) -> dict[int, dict[Hashable, Time]]:
    """In the order of the machines."""
    found = dict[int, dict[Hashable, Time]]()
    operation, machine, length = options[np.lexsort(options.T[1::-1])].T
    columns = operation.tolist(), machine.tolist(), units.spans(length).tolist()
    for at, place, duration in zip(*columns, strict=True):
        found.setdefault(at, {})[machines[place]] = duration
    return found


def _by_machine(rows: Ints) -> dict[int, Ints]:
    machines, firsts = np.unique(rows[:, 0], return_index=True)
    return dict(zip(machines.tolist(), np.split(rows[:, 1:], firsts)[1:], strict=True))


def _rows(periods: dict[int, Ints]) -> Ints:
    parts = [np.insert(own, 0, machine, axis=1) for machine, own in periods.items()]
    return np.concatenate([NO_TRIPLES, *parts])


def as_capacities(capacity: Any, machines: tuple[Hashable, ...]) -> Ints:
    """By machine; empty if none is a group."""
    if capacity is None:
        return NO_INTS
    if not isinstance(capacity, Mapping):
        raise InputError("capacity must map a machine to a number, as in {0: 2}.")
    counts, place = (
        np.ones(len(machines), np.int64),
        {plain_form(m): at for at, m in enumerate(machines)},
    )
    for machine, number in capacity.items():
        number = validation.count(number, f"the capacity of machine {machine!r}", 1, 1)
        if plain_form(machine) in place:
            counts[place[plain_form(machine)]] = number
        else:
            warn_of_idle(machine, "a capacity", machines)
    return counts if counts.max() > 1 else NO_INTS


def lane_breaks(
    breaks: Any, units: Units, ticks: dict[str, Ints], machines: tuple[Hashable, ...], counts: Ints
) -> Ints:
    """Rows (machine, lane, start, end), for the keys (machine, lane) among the user's breaks."""
    place, periods = {plain_form(m): at for at, m in enumerate(machines)}, dict[Any, Ints]()
    for key in breaks or ():
        if isinstance(key, tuple) and len(key) == 2 and plain_form(key[0]) in place:
            at = place[plain_form(key[0])]
            lane = _lane(key[1], "a break", machines[at], counts[at] if len(counts) else 1)
            periods[at, lane] = checked_breaks(units, ticks[_column(machines[at], key[1])])
    return _lane_rows(periods)


def worked_lanes(units: Units, lanes: Lanes) -> Lanes:
    periods = {key: merged(units.worked(own)) for key, own in _by_lane(lanes.breaks).items()}
    return lanes._replace(breaks=_lane_rows(periods))


def lane_mapping(lanes: Lanes, machines: tuple[Hashable, ...], units: Units) -> dict[Hashable, Any]:
    """As `as_mapping`, by (machine, lane)."""
    return {
        (machines[at], lane): tuple(map(tuple, units.moments(own).tolist()))
        for (at, lane), own in _by_lane(lanes.breaks).items()
    }


def _by_lane(rows: Ints) -> dict[tuple[int, int], Ints]:
    return {
        (machine, lane): periods
        for machine, own in _by_machine(rows).items()
        for lane, periods in _by_machine(own).items()
    }


def _lane_rows(periods: dict[tuple[int, int], Ints]) -> Ints:
    parts = [np.insert(periods[key], (0, 0), key, axis=1) for key in sorted(periods)]
    return np.concatenate([Lanes().breaks, *parts])


def needed_lanes(
    given: Mapping[int, Any],
    machine: Ints,
    options: Ints,
    machines: tuple[Hashable, ...],
    counts: Ints,
    label: Callable[[int], str],
) -> Ints:
    """By operation, from those that are `given` one."""
    needed, undecided = np.full(len(machine), ANY_LANE, np.int64), set(options[:, 0].tolist())
    for at, lane in given.items():
        if at in undecided:
            raise InputError(f"{label(at)} has a lane, and a choice of machines. Give it one.")
        own = machine[at]
        needed[at] = _lane(lane, label(at), machines[own], counts[own] if len(counts) else 1)
    return needed if given else NO_INTS


def _lane(lane: Any, owner: str, machine: Hashable, count: int) -> int:
    number = validation.integer(lane, f"the lane of {owner}")
    if count == 1 or not 0 <= number < count:
        own = f"has the lanes 0 to {count - 1}" if count > 1 else "is no group. Leave the lane out"
        raise InputError(f"{owner} has the lane {lane}, but machine {machine!r} {own}.")
    return number


def refuse_lanes(lanes: Lanes, user: str) -> None:
    if len(lanes.breaks) or len(lanes.needed):
        raise InputError(
            f"{user} does not take a break or an operation on one lane of a group. Give the "
            "instance to solve or lower_bound."
        )


def warn_of_idle(machine: Hashable, what: str, machines: tuple[Hashable, ...]) -> None:
    message = f"machine {machine!r} has {what}, but no operation needs it."
    warnings.warn(
        f"{message} The machines are {listing(machines, repr)}.", InputWarning, stacklevel=4
    )

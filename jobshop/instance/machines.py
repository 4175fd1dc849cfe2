"""Breaks, capacities and options, between the user's mappings by machine and arrays."""

import warnings
from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np

from carlier import InputError, InputWarning
from carlier.common import validation
from carlier.common.arrays import NO_INTS, Ints, merged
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
    for machine, pairs in breaks.items():
        periods = as_periods(pairs, _column(machine))
        if plain_form(machine) in known:
            if columns.setdefault(_column(known[plain_form(machine)]), periods) is not periods:
                raise InputError(f"breaks names machine {machine!r} in two Unicode forms. Use one.")
        elif len(periods.digits):
            warn_of_idle(machine, "breaks", machines)
    return columns


def _column(machine: Hashable) -> str:
    return f"machine {machine!r}'s list of breaks"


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
    return np.concatenate([np.empty((0, 3), np.int64), *parts])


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


def warn_of_idle(machine: Hashable, what: str, machines: tuple[Hashable, ...]) -> None:
    message = f"machine {machine!r} has {what}, but no operation needs it."
    warnings.warn(
        f"{message} The machines are {listing(machines, repr)}.", InputWarning, stacklevel=4
    )

"""The argument `hours` of a shop: one text for all machines, or a text for each."""

from collections.abc import Hashable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from carlier import InputError
from carlier.common.arrays import Ints
from carlier.common.time.conversion import on_the_dates, with_hours
from carlier.common.time.hours import Closures, Hours, as_holidays, parse_closures, parse_hours
from carlier.common.time.quantity import Quantity
from carlier.common.time.shifts import NO_SHIFTS, Clock, Shifts
from carlier.common.time.units import Units
from carlier.common.validation import MOST_TIME
from carlier.common.words import listing, plain_form


def with_any_hours(
    units: Units,
    hours: Any,
    holidays: Any,
    columns: dict[str, Quantity],
    ticks: dict[str, Ints],
    machines: tuple[Hashable, ...],
) -> Units:
    """For what `to_ticks` has made of these columns."""
    if not (isinstance(hours, Mapping) and hours):
        return with_hours(units, None if hours == {} else hours, holidays, columns, ticks)
    found, days = _parsed(hours, machines), as_holidays(holidays)
    zones = {each.zone for each in found.values()} - {None}
    for machine, own in found.items():
        if isinstance(own, Hours):
            own = own.following(str(*zones)) if len(zones) == 1 and not own.zone else own
            found[machine] = on_the_dates(replace(own, holidays=days), units, columns, "hours")
        elif units.tick is not None or days:
            raise InputError(
                f"the hours {own.text!r} are for plain numbers. Beside dates, give hours such as "
                '"00:00-24:00; 2026-05-14 closed".'
            )
        elif np.abs(own.periods).max() > MOST_TIME // 10**units.places:
            raise InputError(
                f"the hours of machine {machine!r} are too large: sums could overflow."
            )
    return replace(units, by_machine=tuple((m, found[m]) for m in machines if m in found))


def _parsed(
    hours: Mapping[Any, Any], machines: tuple[Hashable, ...]
) -> dict[Hashable, Hours | Closures]:
    known, found = {plain_form(each): each for each in machines}, dict[Hashable, Hours | Closures]()
    for machine, text in hours.items():
        if plain_form(machine) not in known:
            raise InputError(
                f"there are hours for machine {machine!r}, but no operation needs it. The machines "
                f"are {listing(machines, repr)}. Correct the name, or leave it out."
            )
        try:
            own = parse_closures(text) or parse_hours(text)
        except InputError as error:
            raise InputError(f"for machine {machine!r}, {error}") from None
        if found.setdefault(known[plain_form(machine)], own) != own:
            raise InputError(f"machine {machine!r} has two different hours. Give it one text.")
    return found


def shifts_of(
    units: Units, machines: tuple[Hashable, ...], whole: Ints, has_waits: bool, release: int
) -> Shifts:
    """`whole` are the operations that may not pause, and `release` is the earliest."""
    if units.hours is not None and (len(whole) or has_waits):
        clock = Clock(units.hours, units)
        return Shifts(
            (clock if len(whole) else None,) * len(machines), whole, clock if has_waits else None
        )
    if not units.by_machine:
        return NO_SHIFTS
    clocks = {hours: Clock(hours, units) for hours in {own for _, own in units.by_machine}}
    own = {machine: clocks[hours] for machine, hours in units.by_machine}
    for machine, clock in own.items():
        if not (clock.weekly or len(clock.rows(release, max(clock.usual_from, release)))):
            raise InputError(
                f"machine {machine!r} has work, but never opens from "
                f"{units.text(units.moment(release))} on. Add to its hours."
            )
    return Shifts(tuple(map(own.get, machines)), whole)


def as_whole(may_pause: Mapping[int, Any], label: Any) -> Ints:
    """The operations that may not pause, of those that say."""
    for at, flag in may_pause.items():
        if not isinstance(flag, bool | np.bool_):
            raise InputError(f"may_pause is {flag!r} for {label(at)}. Give True or False.")
    return np.array(sorted(at for at, flag in may_pause.items() if not flag), np.int64)

"""The arguments `objective` and `weights`, of an instance or a graph."""

from collections.abc import Callable
from dataclasses import replace
from datetime import datetime
from typing import Any

import numpy as np

from carlier import InputError
from carlier.common.arrays import Ints
from carlier.common.options import SUMS
from carlier.common.time.conversion import longest_span
from carlier.common.time.quantity import MOST_DECIMAL, MOST_PLACES, NUMBER, Quantity, as_quantity
from carlier.common.time.units import Total, Units
from carlier.common.validation import MOST_TIME


def as_weights(weights: Any, count: int, where: Callable[[int], str]) -> Quantity:
    given = as_quantity(weights, "weights", where)
    if len(given.digits) != count:
        raise InputError(f"weights has {len(given.digits)} values for {count} jobs. Give one each.")
    if given.kind != NUMBER:
        raise InputError(f"weights has {given.kind}. Give plain numbers.")
    for at in np.flatnonzero(given.digits < 0)[:1].tolist():
        weight = Units(places=given.places).span(int(given.digits[at]))
        raise InputError(f"{where(at)} is {weight}. A weight cannot be negative.")
    digits, places = given.digits.copy(), given.places
    while places and not (digits % 10).any():  # so that 2.50 equals 2.5
        digits, places = digits // 10, places - 1
    return Quantity(NUMBER, digits, places)


def with_objective(
    units: Units, objective: Any, weights: Quantity | None, jobs: int, ticks: dict[str, Ints]
) -> Units:
    """For what `to_ticks` has returned."""
    if objective is None:
        return units
    if not isinstance(objective, str) or objective not in SUMS:
        raise InputError(
            f"the objective {objective!r} is unknown. Choose from {', '.join(SUMS)}; or leave it "
            "out, for the makespan or the maximum lateness."
        )
    if objective != "completion" and not units.lateness:
        raise InputError(f"the objective {objective} needs due dates, and no job has one.")
    total = Total(objective, None if weights is None else weights.places)
    units, scale = replace(units, total=total), 10 ** (total.places or 0)
    is_exact = units.tick is None or units.counts_jobs or units.microseconds % scale == 0
    if not is_exact or units.amounts.places > MOST_PLACES:
        raise InputError("the weights have too many decimal places for these times. Round them.")
    weight = jobs if weights is None else sum(weights.digits.tolist())
    if not _fits(units.amounts, weight * (1 if units.counts_jobs else longest_span(ticks))):
        raise InputError(
            f"the {units.objective_name} could overflow: the weights are too large for these "
            "times. Use smaller weights, or a coarser unit."
        )
    if objective != "completion" or isinstance(units.origin, datetime):
        return units
    zero = min(
        int(own.min(initial=0))
        for what, own in ticks.items()
        if what.endswith(("release", "start", "now"))
    )
    return replace(units, total=total._replace(zero=zero, base=weight * zero))


def _fits(amounts: Units, cost: int) -> bool:
    """Whether such a cost is safe to add up, and can be given to the user without rounding."""
    if amounts.tick is not None:
        return cost * amounts.microseconds <= MOST_TIME
    return cost < (MOST_DECIMAL if amounts.places else MOST_TIME // 4)

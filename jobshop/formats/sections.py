"""What follows a shop of numbers under a caption: dates by job, or transport times by machine."""

from itertools import pairwise

import numpy as np

from carlier.common.tables.accounts import Part
from carlier.common.tables.headers import Schema
from carlier.common.tables.layouts.arrays import field_of
from carlier.common.tables.layouts.blocks import FLOW_ANSWER, Section
from carlier.common.tables.layouts.text import Text
from carlier.common.time.quantity import Partial, Quantity
from carlier.common.unmodelled import constraint_in
from jobshop.formats.sums import with_weights
from jobshop.instance import Instance
from jobshop.instance.routes import Operation


def applied(
    shop: Instance, text: Text, section: Section, has_sum: bool
) -> tuple[Instance, tuple[Part, ...]]:
    """The shop with what the section says, and what is left out of that."""
    caption, first, end = section
    if FLOW_ANSWER.match(caption):
        return shop, ()
    if not np.isin(text.wordy, range(first, end)).any():
        values, shape = text.numbers(first, end), text.widths[first:end].tolist()
        field, size = field_of(caption, Schema(("release", "due", "weight"), ()), False), len(shape)
        with text.source.blamed(text.line(first)):
            if caption.lower() == "reldue" and shape == [4] * len(shop):
                return _with_reldue(shop, values, text, has_sum)
            if field == "weight":
                is_used = has_sum and len(values.digits) == len(shop) and shop.weights is None
                return (
                    (shop.replace(weights=values), ()) if is_used else (shop, (section.left_out(),))
                )
            is_new = shop.due is None if field == "due" else not shop.release.any()
            if (
                field
                and is_new
                and len(values.digits) == len(shop)
                and "dead" not in caption.lower()
            ):
                return shop.replace(**{field: values}), ()
            is_square = shape == [size] * size and not values.digits[:: size + 1].any()
            if constraint_in(caption) == "lags" and is_square and size == len(shop.machines):
                return _with_transport(shop, values), ()
    return shop, (section.left_out(),)


def _with_reldue(
    shop: Instance, values: Quantity, text: Text, has_sum: bool
) -> tuple[Instance, tuple[Part, ...]]:
    """As Vallada, Ruiz and Minella have it: release, due date, a spare, and weight; -1 for none."""
    release, due, spare, weight = (values.take(slice(at, None, 4)) for at in range(4))
    none = -(10**values.places)
    release.digits = np.where(release.digits == none, 0, release.digits)
    weight.digits = np.where(weight.digits == none, -none, weight.digits)
    shop, left_out = with_weights(shop, weight, text.source)
    left_out += (Part("column", "3 of Reldue"),) * bool((spare.digits != none).any())
    dated = np.flatnonzero(due.digits != none)
    if len(dated) < len(shop) and not has_sum:
        return shop.replace(release=release), left_out + (Part("column", "due"),) * bool(
            np.ptp(due.digits)
        )
    return shop.replace(release=release, due=Partial(len(shop), dated, due.take(dated))), left_out


def _with_transport(shop: Instance, matrix: Quantity) -> Instance:
    """The time from one machine to the next is a lag."""
    times, place = matrix.objects(), {machine: at for at, machine in enumerate(shop.machines)}
    routes = [
        [
            *(
                Operation(*a, lag=times[place[a[0]] * len(place) + place[b[0]]])
                for a, b in pairwise(route)
            ),
            route[-1],
        ]
        for route in shop.jobs
    ]
    return shop.replace(jobs=routes)

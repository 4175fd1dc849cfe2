"""The objective and the weights, from a file and its settings.

Without a sum to minimise, weights are listed as left out. The shop keeps them all the same if they
are sound, since they break ties.
"""

import re
from dataclasses import replace
from typing import Any

import numpy as np

from carlier import InputError
from carlier.common.arrays import Ints, upto
from carlier.common.options import SUMS
from carlier.common.tables import cells, headers
from carlier.common.tables.accounts import Part
from carlier.common.tables.files.source import Source, quoted
from carlier.common.tables.grid import Grid
from carlier.common.tables.headers import IGNORE, Schema
from carlier.common.tables.layouts.choice import Reading
from carlier.common.tables.settings import Settings
from carlier.common.tables.table import Table, fields_in
from carlier.common.time.quantity import NUMBER, Partial, Quantity
from carlier.common.unmodelled import words_of
from jobshop.instance import Instance

DEFAULT = "default"
"""In a column "objective": there is no sum, and the weights are meant to break ties."""
_WEIGHT = "weight"
_SCHEMA = Schema((_WEIGHT,), ())
_LEFT_OUT = Part("column", _WEIGHT)
_OF_MASS = re.compile(r"\b(k?g|lbs?|oz|t|ton(ne)?s?)\b")


def set_aside(grid: Grid, settings: Settings) -> tuple[Grid, str | None]:
    """The grid with its weights among the unused columns; and the objective."""
    objective, columns = settings.get("objective"), list(grid.columns)
    for at, column in enumerate(columns):
        if _OF_MASS.search(words_of(column.title)) and headers.field_of(column.title, _SCHEMA):
            columns[at] = column._replace(field=column.field or IGNORE)
    for at in fields_in(replace(grid, columns=columns), _SCHEMA).get(_WEIGHT, ()):
        columns[at] = columns[at]._replace(field=IGNORE, alias=_WEIGHT)
    for column in [c for c in columns if headers.bare(c.title) == "objective" and not c.field]:
        own, *others = {cell.strip().lower() for cell in column.cells} - {""} or {""}
        if own in (*SUMS, DEFAULT) and not others:
            if objective not in (None, own) and own != DEFAULT:
                grid.source.note(f"the objective given takes the place of its own, {own}.")
            objective = objective or own
            columns.remove(column)
    return replace(grid, columns=columns), objective


def weights_in(table: Table, job: Ints, names: list[str], objective: str | None) -> Quantity | None:
    """By job, from the column that `set_aside` has marked. `job` has each row's."""
    column = next((each for each in table.unused if each.alias == _WEIGHT), None)
    if column is None:
        return None
    own = replace(table, cells={_WEIGHT: column.cells}, titles={_WEIGHT: column.name})
    try:
        weights = _by_job(own, job, names, objective is not None)
    except InputError:
        if objective is None:
            return None
        raise
    table.left_out[:] = [p for p in table.left_out if objective is None or p.name != column.name]
    return weights


def _by_job(table: Table, job: Ints, names: list[str], counts: bool) -> Quantity | None:
    fault = "a weight must be a plain number, and cannot be negative."
    for row in (row for row, cell in enumerate(table.cells[_WEIGHT]) if ":" in cell):
        raise table.error(_WEIGHT, row, fault)
    if (given := cells.read_columns(table, [_WEIGHT], [_WEIGHT]).get(_WEIGHT)) is None:
        return None
    if given.values.kind != NUMBER or given.values.digits.min() < 0:
        raise table.error(_WEIGHT, int(given.places[given.values.digits.argmin()]), fault)
    found = by_job(table, _WEIGHT, given, job, len(names))
    if counts and (lacking := first_without(found, names)):
        table.source.note(f"job {lacking} has no weight. Each such job weighs 1.")
    return replace(found.values, digits=found.spread(found.values.digits, 10**found.values.places))


def by_job(table: Table, field: str, column: Partial, job: Ints, count: int) -> Partial:
    """A job's due date or weight may stand on any of its rows, or on all."""
    job, values = job[column.places], column.values
    jobs, firsts, own = np.unique(job, return_index=True, return_inverse=True)
    if (differs := values.digits != values.digits[firsts][own]).any():
        what = "due time" if field == "due" else field
        message = f"another row of this job has another {what}. A job has only one."
        raise table.error(field, int(column.places[differs.argmax()]), message)
    return Partial(count, jobs, values.take(firsts))


def first_without(column: Partial, names: list[str]) -> str | None:
    lacking = np.setdiff1d(upto(column.count), column.places)
    return quoted(names[lacking[0]]) if len(lacking) else None


def with_weights(
    shop: Instance, weights: Quantity, source: Source
) -> tuple[Instance, tuple[Part, ...]]:
    """For a layout of numbers. The part is left out, unless `with_objective` finds a sum."""
    if (weights.digits == 10**weights.places).all():
        return shop, ()
    with source.blamed():
        return shop.replace(weights=weights), (_LEFT_OUT,) * bool(np.ptp(weights.digits))


def with_objective(reading: Reading[Instance], objective: Any, source: Source) -> Reading[Instance]:
    """For a layout of numbers, which cannot state one."""
    if objective is None:
        return reading
    with source.blamed():
        shop = reading.instance.replace(objective=objective)
    return Reading(shop, reading.layout, tuple(p for p in reading.left_out if p != _LEFT_OUT))

"""The user's own step numbers and other columns, which go along from a table to the reports."""

import numpy as np

from carlier.common.arrays import Ints, upto
from carlier.common.tables.table import Table
from jobshop.instance import STATUS, STEP


def carried(steps: Table, route: Ints, position: Ints | None) -> dict[str, list[str]]:
    """`steps` has a row for each operation, and `route` their order."""
    columns = {}
    if "position" in steps.cells and not _are_our_own(position, route):
        columns[STEP] = steps.names("position")
    if "quantity" in steps.cells:
        columns[steps.titles["quantity"]] = steps.names("quantity")
    for column in sorted([*steps.unused, *steps.labels], key=lambda each: each.place):
        if column.title and not column.is_hidden and steps.origin != "arrays":
            is_taken = column.title in (STEP, STATUS, *columns)
            title = f"{column.title} {column.place}" if is_taken else column.title
            columns[title] = steps.as_names(column.cells)
    if "status" in steps.cells:
        columns[STATUS] = steps.cells["status"]
    rows = route.tolist() if columns and (route != upto(len(route))).any() else None
    return {title: [own[at] for at in rows] if rows else own for title, own in columns.items()}


def _are_our_own(position: Ints | None, route: Ints) -> bool:
    """Whether each job counts from 0, as in the tables that we write."""
    if position is None:
        return False
    own = position[route]
    return bool(np.all((own == 0) | (own == np.r_[-1, own[:-1]] + 1)))

"""Read and write job shops and their schedules."""

from functools import partial
from pathlib import Path
from typing import Any, Unpack

import numpy as np

from carlier import InputError
from carlier.common.tables.files import output
from carlier.common.tables.files.source import PathLike
from carlier.common.tables.grid import Grid
from carlier.common.tables.layouts.choice import Reading
from carlier.common.tables.layouts.reader import Reader
from carlier.common.tables.settings import Settings
from jobshop.formats import (
    FORMATS,
    TABULAR,
    arrays,
    flexible,
    numbers,
    one_machine,
    operations,
    plain,
    sheets,
    wide,
    workbook,
    writing,
)
from jobshop.formats.schedules import check_file as check_file
from jobshop.formats.schedules import schedule_rows
from jobshop.instance import Instance, constraints_of
from jobshop.report import lists
from jobshop.schedule import Schedule


def is_flow_shop(shop: Instance) -> bool:
    machine, count = shop.ticks.machine, len(shop.machines)
    is_full = len(shop) > 1 < count and bool((np.diff(shop.ticks.first) == count).all())
    is_full &= not shop.flexible
    return shop.ordered and is_full and bool((machine.reshape(-1, count) == machine[:count]).all())


def _passing(shop: Instance) -> str | None:
    """On up to three machines, passing cannot shorten a plain flow shop (Johnson, 1954)."""
    ticks = shop.ticks
    if is_flow_shop(shop) and (
        len(shop.machines) > 3
        or not ticks.units.is_moment
        or np.ptp(ticks.release)
        or constraints_of(shop)
    ):
        return (
            "in this flow shop, jobs may pass each other between machines. A permutation flow "
            "shop, where they may not, can take longer, and is not supported."
        )
    return None


def _from_grid(grid: Grid, settings: Settings, layout: str) -> Reading[Instance]:
    is_alone = layout == "pyscheduling" and one_machine.has_one_machine(grid)
    return operations.read(one_machine.on_one_machine(grid) if is_alone else grid, settings, layout)


READER = Reader(
    FORMATS,
    TABULAR,
    operations.SCHEMA,
    _from_grid,
    (numbers.layouts, wide.layouts, sheets.layout, one_machine.layouts),
    operations.sizes,
    arrays.prepare,
    _passing,
    joined=workbook.joined,
)


def read(path: PathLike | Any, **settings: Unpack[Settings]) -> Instance:
    """The shop in a file or a data frame.

    The settings are those of `carlier.read`, with `objective`, `now` and `setups` (a matrix, or a
    table of from, to and duration).
    """
    return READER.one(path, settings).instance


def read_all(path: PathLike | Any, **settings: Unpack[Settings]) -> list[Instance]:
    """As `read`, for all the shops in a file, in order."""
    return [each.instance for each in READER.all(path, settings)]


def write(path: PathLike, what: Instance | Schedule) -> None:
    """Write .csv, .tsv, .json or .xlsx; or, for an instance, any other name in the plain layout.

    An instance with a choice of machines gets the flexible layout instead. A schedule's workbook
    has further sheets: one of the orders, and a list for each machine.
    """
    if isinstance(what, Schedule):
        output.write_table(path, schedule_rows(what), partial(lists.sheets, what))
    elif not isinstance(what, Instance):
        raise InputError(f"expected a jobshop.Instance or Schedule, not {type(what).__name__}.")
    elif Path(path).suffix.lower() in output.TABLE_SUFFIXES:
        output.write_table(path, writing.rows(what))
    else:
        output.write_bytes(path, (flexible if what.flexible else plain).write(what).encode())

"""A table with a row for each job."""

from typing import Any

import numpy as np

from carlier.common.tables import cells
from carlier.common.tables.headers import Schema
from carlier.common.tables.table import Table
from carlier.common.time.quantity import NUMBER, Quantity
from carlier.instance import Instance

SCHEMA = Schema(("duration", "release", "due", "delivery", "job", "machine"), ("duration",))


def read(table: Table) -> Instance:
    if len(machines := set(table.names("machine") if "machine" in table.cells else ())) > 1:
        raise table.source.error(f"the jobs are on {len(machines)} machines. Give it to jobshop.")
    times = cells.read_times({field: table for field in SCHEMA.fields[:4] if field in table.cells})
    cells.check_lengths(table, times["duration"])
    if "release" not in times:
        table.source.note("there is no release column, so every job is released at 0.")
        times["release"] = Quantity(NUMBER, np.zeros(len(table), np.int64))
    if "due" in times:
        cells.check_midnight(table, times["release"], times["due"])
    elif "delivery" not in times:
        table.source.note("there is no due or delivery column, so every delivery time is 0.")
    with table.source.blamed():
        return Instance(
            times["release"],
            times["duration"],
            times.get("delivery"),
            due=times.get("due"),
            names=table.names("job") if "job" in table.cells else None,
            name=table.source.name,
            unit=table.settings.get("unit"),
        )


def columns(instance: Instance) -> dict[str, Any]:
    names = {} if instance.names is None else {"name": instance.names}
    due = instance.due
    last = {"delivery": instance.delivery.tolist()} if due is None else {"due": due.tolist()}
    times = {"release": instance.release.tolist(), "duration": instance.processing.tolist()}
    return names | times | last

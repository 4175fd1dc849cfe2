"""A table with a row for each operation."""

import re
from collections.abc import Hashable
from typing import Any

import numpy as np

from carlier.common.arrays import Ints, upto
from carlier.common.tables import cells, headers
from carlier.common.tables.headers import Schema
from carlier.common.tables.source import quoted
from carlier.common.tables.table import Table
from carlier.common.time.quantity import Quantity
from jobshop.formats.flexible import REFUSAL
from jobshop.instance import Instance, Operations, number_machines

SCHEMA = Schema(
    ("duration", "machine", "job", "position", "release", "due"), ("duration", "machine", "job")
)
_WHOLE = re.compile(r"([0-9]{1,15})(?:[.,]0*)?")


def read(table: Table) -> Instance:
    names, job = table.groups("job")
    numbered = set(names) == set(map(str, range(len(names))))
    if numbered:
        job, names = np.array(names, str).astype(np.int64)[job], sorted(names, key=int)
    order = _route_order(table, job)
    filled = {field: _filled(table, field) for field in ("release", "due") if field in table.cells}
    parts = {
        field: table.only(rows) if len(rows) < len(table) else table
        for field, rows in filled.items()
    }
    times = cells.read_times({"duration": table} | parts)
    cells.check_lengths(table, times["duration"])
    by_job = {f: _by_job(parts[f], f, times[f], job[rows], names) for f, rows in filled.items()}
    if "release" not in by_job and table.origin != "records":
        table.source.note("there is no release column, so every job is released at 0.")
    if len(by_job) == 2:
        cells.check_midnight(parts["due"], by_job["release"].take(job[filled["due"]]), times["due"])
    operations = Operations(
        *_machines(table, order), times["duration"].take(order), np.bincount(job)
    )
    with table.source.blamed():
        return Instance(
            operations,
            release=by_job.get("release"),
            due=by_job.get("due"),
            names=None if numbered else names,
            name=table.source.name,
            unit=table.settings.get("unit"),
        )


def machine_labels(names: list[str]) -> list[Hashable]:
    """Numbers, if all of them are."""
    matches = [_WHOLE.fullmatch(name) for name in names]
    return [int(match[1]) for match in matches if match] if all(matches) else list(names)


def _machines(table: Table, order: Ints) -> tuple[tuple[Hashable, ...], Ints]:
    names, place = table.groups("machine")
    for name in names:
        if re.fullmatch(r"\[\.\.\.\]|\[?\w*\d( ?[,|] ?\w*\d)+\]?", name) and not _WHOLE.fullmatch(
            name
        ):
            raise table.error("machine", int((place == names.index(name)).argmax()), REFUSAL)
    labels, place = machine_labels(names), place[order]
    by_visit = np.argsort(np.unique(place, return_index=True)[1])
    machines, number = number_machines([labels[at] for at in by_visit.tolist()])
    return machines, number[np.argsort(by_visit)][place]


def positions(table: Table) -> Ints | None:
    """None if the table has none. A column such as "operation" may hold names instead."""
    if "position" not in table.cells:
        return None
    worded = not any(cell.strip()[:1].isdigit() for cell in table.cells["position"])
    if worded and not headers.is_sure("position", table.titles["position"]):
        title = quoted(table.titles["position"])
        table.source.note(f"the column {title} holds no numbers, so the rows give the order.")
        return None
    return cells.read_times({"position": table})["position"].digits


def _route_order(table: Table, job: Ints) -> Ints:
    position = positions(table)
    if position is None:
        return np.argsort(job, kind="stable")
    order = np.lexsort((position, job))
    repeats = (np.diff(job[order]) == 0) & (np.diff(position[order]) == 0)
    if repeats.any():
        message = f"this job already has an operation here. Renumber it; or else {REFUSAL}"
        raise table.error("position", int(order[1:][repeats][0]), message)
    return order


def _filled(table: Table, field: str) -> list[int]:
    rows = [row for row, cell in enumerate(table.cells[field]) if cell.strip()]
    if not rows:
        raise table.error(field, 0, "the whole column is empty. Fill it in, or remove it.")
    return rows


def _by_job(table: Table, field: str, times: Quantity, job: Ints, names: list[str]) -> Quantity:
    """A job's time may stand on any of its rows, or on all."""
    jobs, firsts = np.unique(job, return_index=True)
    if len(jobs) < len(names):
        name = quoted(names[int(np.setdiff1d(upto(len(names)), jobs)[0])])
        column = quoted(table.titles[field])
        raise table.source.error(
            f"job {name} has nothing in column {column}. Fill it in on one row."
        )
    differs = times.digits != times.digits[firsts][job]
    if differs.any():
        message = f"another row of this job has another {field} time. A job has only one."
        raise table.error(field, int(differs.argmax()), message)
    return times.take(firsts)


def columns(instance: Instance) -> dict[str, Any]:
    job = np.repeat(upto(len(instance)), np.diff(instance.ticks.first))
    names = range(len(instance)) if instance.names is None else instance.names
    found = {
        "job": [names[each] for each in job.tolist()],
        "position": (upto(len(job)) - instance.ticks.first[job]).tolist(),
        "machine": [instance.machines[each] for each in instance.ticks.machine.tolist()],
        "duration": instance.ticks.units.spans(instance.ticks.duration).tolist(),
        "release": instance.release[job].tolist(),
    }
    return found if instance.due is None else found | {"due": instance.due[job].tolist()}

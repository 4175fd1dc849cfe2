"""Read and write one-machine instances and schedules."""

import os
import shlex
from collections.abc import Mapping
from pathlib import Path
from typing import Any, Unpack

import numpy as np

from carlier.common.arrays import Ints
from carlier.common.rules import Rules
from carlier.common.tables import schedules
from carlier.common.tables.files import output
from carlier.common.tables.files.source import PathLike
from carlier.common.tables.headers import Schema
from carlier.common.tables.layouts.reader import Reader
from carlier.common.tables.settings import Settings
from carlier.core.precedences import mend
from carlier.formats import FORMATS, jobs, plain
from carlier.instance import Instance, require_instance
from carlier.schedule import Schedule, rules_of

_SCHEDULE = Schema(("start", "end", "index", "instance", "job", "machine"), ("start",), False)
_LACKS = {
    "objective": "minimises the maximum lateness. For a sum",
    "setups": "has no setups. For those",
    "now": "takes no --now. For that",
}


def _for_jobshop(source: Any, settings: Settings) -> str | None:
    """If a setting is one of `_LACKS`: a refusal that gives the equivalent jobshop command."""
    if not (lacks := [what for key, what in _LACKS.items() if settings.get(key) is not None]):
        return None
    words = ["jobshop", "solve", "FILE" if source is None else str(source)]
    for option, value in settings.items():
        if isinstance(value, Mapping):
            value = ",".join(f"{field}={header}" for field, header in value.items())
        if (
            isinstance(value, str | int | float | os.PathLike)
            and value
            and option not in ("format", "machines")
        ):
            words += [f"--{option.replace('_', '-')}", str(value)]
    count = ' with the machines in a column "machine count",' * bool(settings.get("machines"))
    return f"carlier {lacks[0]},{count} use: {shlex.join(words)}"


READER = Reader(
    FORMATS, ("table",), jobs.SCHEMA, jobs.read, (plain.layout,), jobs.sizes, refusal=_for_jobshop
)


def read(path: PathLike | Any, **settings: Unpack[Settings]) -> Instance:
    """The instance in a file or a data frame. The layout is recognised by content.

    The settings are `name`, `format`, `columns`, `unit`, `dates`, `due_at`, `day`, `decimal`,
    `encoding`, `machines`, `hours`, `holidays` and `breaks` (a table of start and end). Each part
    of the file that is left out, and whatever may not have been meant, gives an `InputWarning`.
    """
    return READER.one(path, settings).instance


def read_all(path: PathLike | Any, **settings: Unpack[Settings]) -> list[Instance]:
    """As `read`, for all the instances in a file, in order."""
    return [each.instance for each in READER.all(path, settings)]


def write(path: PathLike, what: Instance | Schedule) -> None:
    """Write .csv, .tsv, .json or .xlsx; or, for an instance, any other name in the plain layout."""
    if isinstance(what, Schedule):
        output.write_table(path, schedule_rows(what))
        return
    require_instance(what)
    if Path(path).suffix.lower() in output.TABLE_SUFFIXES:
        output.write_table(path, jobs.rows(what))
    else:
        output.write_bytes(path, plain.write(what).encode())


def schedule_rows(schedule: Schedule) -> output.Rows:
    """In order of time."""
    names, order = schedule.instance.names, schedule.order.tolist()
    columns: dict[str, Any] = {"job": order if names is None else [names[job] for job in order]}
    if not schedules.are_distinct(names):
        columns["job index"] = order
    times = {"start": schedule.start[order].tolist(), "end": schedule.end[order].tolist()}
    if schedule.instance.machines > 1:
        columns["machine"] = schedule.machine[order].tolist()
    return output.as_rows(columns | times)


def check_file(instance: Instance, file: str, settings: Settings) -> schedules.Verdict:
    claim, rules, numbers = _claim(instance, file, settings)
    verdict, used = schedules.judge(claim, rules, numbers), len(np.unique(rules.machine))
    if used > instance.machines:
        verdict.violations.append(f"{used} machines are used, but there are {instance.machines}.")
    return verdict


def read_schedule(instance: Instance, file: str, settings: Settings) -> Schedule:
    start = schedules.starts_in(*_claim(instance, file, settings))
    order = np.lexsort((instance.ticks.times[1], start))
    return Schedule(instance, mend(instance.ticks.arcs, instance.ticks.pairs, order))


def _claim(
    instance: Instance, file: str, settings: Settings
) -> tuple[schedules.Claim, Rules, Ints]:
    def as_rows(answer: dict[str, Any]) -> output.Rows:
        starts = answer.get("start")
        if not isinstance(starts, list):
            order = [int(job) if str(job).isdecimal() else job for job in answer.get("order") or ()]
            starts = Schedule(instance, order).start.tolist()
        rows = [{"job index": job, "start": start} for job, start in enumerate(starts)]
        if isinstance(answer.get("machine"), list):
            rows = [
                row | {"machine": own} for row, own in zip(rows, answer["machine"], strict=False)
            ]
        return rows

    claim = schedules.read_claim(file, instance.name, _SCHEDULE, settings, as_rows)
    numbers = schedules.job_numbers(claim.table, instance.names, len(instance))
    if instance.machines == 1 or "machine" not in claim.table.cells:
        return claim, rules_of(instance), numbers
    machine = np.zeros(len(instance), np.int64)
    machine[numbers] = claim.table.groups("machine")[1]
    return claim, rules_of(instance, machine), numbers

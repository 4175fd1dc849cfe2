"""A shop's schedule as a table: the rows that we write, and the check of anyone's."""

from collections.abc import Iterator
from itertools import chain
from typing import Any

import numpy as np

from carlier import InputError
from carlier.common.arrays import NO_INTS, Ints, places_by
from carlier.common.lanes import ANY_LANE
from carlier.common.rules import NO_MACHINE, Rules
from carlier.common.setups import NO_SETUPS
from carlier.common.tables import cells, schedules
from carlier.common.tables.files import output
from carlier.common.tables.headers import Schema
from carlier.common.tables.schedules import UNKNOWN, Claim
from carlier.common.tables.settings import Settings
from carlier.common.tables.table import Table
from carlier.common.time.shifts import NO_SHIFTS
from carlier.common.words import plain_form
from jobshop.formats import order, writing
from jobshop.instance import Instance
from jobshop.model import Model, as_model
from jobshop.schedule import Schedule, rules_of

SETUP = "setup"
SCHEMA = Schema(
    ("start", "end", "index", "instance", "machine", "job", "position", "lane", "kind"),
    ("start",),
    False,
)


def schedule_rows(schedule: Schedule) -> output.Rows:
    """Job by job. Then each setup, under the job and position of the operation that it is for."""
    model = schedule.ticks.model
    if isinstance(instance := model.nodes, Instance):
        columns = writing.labels(instance, model.stated.machine)
        if not schedules.are_distinct(instance.names):
            columns["job index"] = [job for job, _ in model.operations()]
    else:
        machines = [str(model.machines[machine]) for machine in model.stated.machine.tolist()]
        columns = {"operation": list(map(str, model.operations())), "machine": machines}
    if model.stated.has_groups:
        columns["lane"] = list(schedule.lane.values())
    times = {"start": schedule.start.values(), "end": schedule.end.values()}
    rows = output.as_rows(columns | times)
    if not model.stated.has_setups:
        return rows
    by_operation = dict(zip(model.operations(), rows, strict=True))
    return [row | {"kind": "operation"} for row in rows] + [
        by_operation[each.after] | {"start": each.start, "end": each.end, "kind": SETUP}
        for each in schedule.setups
    ]


def check_file(instance: Instance, file: str, settings: Settings) -> schedules.Verdict:
    claim, items = _claim(instance, file, settings)
    model, machine, faults = _assignment(instance, claim.table, items)
    rules = rules_of(
        model.assigned(machine).preferring(lanes := _lanes(instance, claim.table, items))
    )
    if faults and instance.flexible:  # the durations are then unknown
        return schedules.Verdict(faults, None)
    verdict = schedules.judge(claim, rules, items)
    verdict.violations.extend(faults)
    if not verdict.violations and len(rules.capacity) and any(claim.table.cells.get("lane", ())):
        verdict.violations.extend(_on_lanes(instance, claim, rules, items, verdict))
    if not verdict.violations and len(lanes):
        verdict.violations.extend(_on_barred_lanes(rules, lanes, verdict.start, verdict.end))
    return verdict


def read_schedule(instance: Instance, file: str, settings: Settings) -> Schedule:
    claim, items = _claim(instance, file, settings)
    model, machine, faults = _assignment(instance, claim.table, items)
    if faults and instance.flexible:
        raise claim.table.source.error(faults[0])
    lanes = _lanes(instance, claim.table, items)
    start = schedules.starts_in(claim, rules_of(model.assigned(machine).preferring(lanes)), items)
    return Schedule.from_ticks(model, start, machine, lanes)


def _lanes(instance: Instance, table: Table, items: Ints) -> Ints:
    """By operation. Their numbers matter only if the shop tells the lanes apart."""
    if "lane" not in table.cells or not any(map(len, instance.ticks.lanes)):
        return NO_INTS
    lanes = np.full(instance.operation_count, ANY_LANE, np.int64)
    lanes[items[items != UNKNOWN]] = cells.lane_numbers(table)[items != UNKNOWN]
    return lanes


def _on_barred_lanes(rules: Rules, lanes: Ints, start: Any, end: Any) -> Iterator[str]:
    for machine, lane in sorted({*zip(rules.machine.tolist(), lanes.tolist(), strict=True)}):
        if machine != NO_MACHINE and lane != ANY_LANE:
            own = np.flatnonzero((rules.machine == machine) & (lanes == lane))
            fits = rules.in_groups.allows(machine, lane, own, start[own], end[own])
            for at in own[~fits | (lane >= rules.capacity[machine])].tolist():
                yield f"{rules.label(at)} is on lane {lane}, which it cannot have at that time."


def _assignment(instance: Instance, table: Table, items: Ints) -> tuple[Model, Ints, list[str]]:
    """The model, each operation's machine, and what is wrong with those that the table names."""
    model, options, faults = as_model(instance), _options(instance), []
    chosen, named = instance.ticks.machine.copy(), _machines(instance, table)
    if named is None and instance.flexible:
        raise table.source.error('the shop has a choice of machines. Add a column "machine".')
    for row, (item, machine) in enumerate(zip(items.tolist(), named or (), strict=False)):
        if item != UNKNOWN and machine in options[item]:
            chosen[item] = machine
        elif item != UNKNOWN:
            own = " or ".join(str(instance.machines[each]) for each in sorted(options[item]))
            stated = table.names("machine")[row]
            faults.append(f"operation {model.label(item)} needs machine {own}, not {stated}.")
    return model, chosen, faults


def _options(instance: Instance) -> list[tuple[int, ...]]:
    """By operation: the machines that can run it."""
    options: list[tuple[int, ...]] = list(zip(instance.ticks.machine.tolist()))
    for operation, rows in places_by(instance.ticks.options[:, 0]).items():
        options[operation] = tuple(instance.ticks.options[rows, 1].tolist())
    return options


def _claim(instance: Instance, file: str, settings: Settings) -> tuple[Claim, Ints]:
    claim = without_setups(schedules.read_claim(file, instance.name, SCHEMA, settings, answer_rows))
    return claim, _operation_numbers(instance, claim.table)


def without_setups(claim: Claim) -> Claim:
    if SETUP in (kinds := claim.table.names("kind") if "kind" in claim.table.cells else []):
        # These follow from the starts, and any other time between the two would do as well.
        claim = claim._replace(
            table=claim.table.only(r for r, kind in enumerate(kinds) if kind != SETUP)
        )
        if not len(claim.table):
            raise claim.table.source.error("there are setups, but no operations. Add them.")
    return claim


def _on_lanes(
    instance: Instance, claim: Claim, rules: Rules, items: Ints, verdict: schedules.Verdict
) -> Iterator[str]:
    """Each machine of a group that the schedule names must run one operation at a time."""
    rows, lanes = np.argsort(items).tolist(), claim.table.names("lane")
    units = [(m, lanes[row]) for m, row in zip(rules.machine.tolist(), rows, strict=True)]
    number = {unit: at for at, unit in enumerate(set(units)) if unit[0] != NO_MACHINE and unit[1]}
    counts = np.bincount([machine for machine, _ in number], minlength=len(rules.capacity))
    for at in np.flatnonzero(counts > rules.capacity).tolist():
        name, count = instance.machines[at], rules.capacity[at]
        yield f"{counts[at]} lanes of machine {name} are used, but it has {count}."
    machine = np.array([number.get(unit, NO_MACHINE) for unit in units], np.int64)
    apart = rules._replace(machine=machine, capacity=NO_INTS, breaks=rules.breaks[:0])
    times = np.array(
        [rules.times[0], verdict.end - verdict.start, rules.times[2]], verdict.end.dtype
    )
    yield from apart._replace(times=times, setups=NO_SETUPS, shifts=NO_SHIFTS).violations(
        verdict.start
    )
    is_told = ~np.isin(rules.machine, rules.machine[machine == NO_MACHINE])
    yield from rules.short_setups(verdict.start, np.where(is_told, machine, -1))


def _machines(instance: Instance, table: Table) -> list[int] | None:
    """By row: the machine that it names, or UNKNOWN. Numbered ones may be "M1", or count from 1."""
    if "machine" not in table.cells:
        return None
    names = list(map(plain_form, table.names("machine")))
    known = {plain_form(str(machine).strip()): at for at, machine in enumerate(instance.machines)}
    if not known.keys() >= set(names):
        numbered = {schedules.number_in(name, "machine"): at for name, at in known.items()}
        if len(numbered) == len(known):
            known, names = numbered, [schedules.number_in(name, "machine") for name in names]
        if set(names) == {str(at + 1) for at in range(len(known))} and "0" in known:
            names = [str(int(name) - 1) for name in names]
    return [known.get(name, UNKNOWN) for name in names]


def answer_rows(answer: dict[str, Any]) -> output.Rows:
    starts = answer.get("start")
    if not (isinstance(starts, list) and all(isinstance(route, list) for route in starts)):
        raise InputError('"start" must hold a list of start times for each job.')
    rows = [
        {"job index": job, "position": position, "start": start}
        for job, route in enumerate(starts)
        for position, start in enumerate(route)
    ]
    if (machines := answer.get("machine")) is None:
        return rows
    lengths = (
        [len(own) if isinstance(own, list) else -1 for own in machines]
        if isinstance(machines, list)
        else None
    )
    if lengths != list(map(len, starts)):
        raise InputError('"machine" must hold a machine for each start time.')
    return [row | {"machine": each} for row, each in zip(rows, chain(*machines), strict=True)]


def _operation_numbers(instance: Instance, table: Table) -> Ints:
    """By position, from 0 or from 1; else by machine, if there is no choice; else row by row."""
    job, first = schedules.job_numbers(table, instance.names, len(instance)), instance.ticks.first
    position = order.positions(table)
    if position is None:
        machines = None if instance.flexible else _machines(instance, table)
        left = dict[tuple[int, int], list[int]]()
        owners, needed = instance.ticks.job.tolist(), instance.ticks.machine.tolist()
        for at in reversed(range(len(owners))):
            key = owners[at], needed[at] if machines else 0
            left.setdefault(key, []).append(at - int(first[owners[at]]))
        keys = zip(job.tolist(), machines or [0] * len(table), strict=True)
        position = np.array([(left.get(key) or [UNKNOWN]).pop() for key in keys], np.int64)
    elif position.min() > 0:  # from 1, or in tens
        position = np.unique(position, return_inverse=True)[1]
    known = (job != UNKNOWN) & (position >= 0) & (position < np.diff(first)[job])
    return np.where(known, first[job] + position, UNKNOWN)

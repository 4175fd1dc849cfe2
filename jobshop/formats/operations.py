"""Read a table with a row for each operation, or for each of its options."""

import re
from collections.abc import Hashable
from typing import Any

import numpy as np

from carlier import InputError
from carlier.common.arrays import Ints, upto
from carlier.common.lanes import ANY_LANE
from carlier.common.tables import calendars, cells, dates, headers, links, lots
from carlier.common.tables.accounts import Part
from carlier.common.tables.files.source import quoted
from carlier.common.tables.grid import Column, Grid
from carlier.common.tables.headers import Schema
from carlier.common.tables.layouts.choice import Reading
from carlier.common.tables.layouts.text import Text
from carlier.common.tables.settings import Settings
from carlier.common.tables.table import Table, as_table, fields_in
from carlier.common.time.quantity import DATE, Partial
from carlier.common.words import narrow, plain_form
from jobshop.formats import choices, details, hours, progress, setup_texts, setups, sums
from jobshop.formats.order import positions, routes_and_links
from jobshop.instance import Instance
from jobshop.instance.routes import Operations, number_machines

_TIMES = ("duration", "release", "due", "deadline", "lag", "max_lag", "cleaning")
_OTHERS = (
    *("route order", "index", *links.FIELDS, "capacity", "weight", *calendars.FIELDS),
    *("family", *setups.FIELDS),
)
SCHEMA = Schema(
    ("duration", "machine", "job", "position", *_TIMES[1:], *_OTHERS),
    ("duration", "machine", "job"),
    optional=("fixed start", "lane", *lots.FIELDS, *progress.FIELDS, *hours.FIELDS),
)
_NO_COUNT = 'machines= does not apply to a shop. Give a column "machine count".'


def read(grid: Grid, settings: Settings, layout: str) -> Reading[Instance]:
    grid, objective = sums.set_aside(grid, settings)
    table = as_table(with_jobs(grid), SCHEMA, settings)
    if "capacity" in table.cells:
        table.take("lane")
    table, by_machine = hours.split(table)
    now, (table, calendar) = progress.now_in(table), calendars.split(table)
    table, pairs = setups.split(table)
    table = _with_open_ends(progress.with_what_remains(table))
    shop = _instance(table, calendar, by_machine, objective, pairs, now)
    section = Part("key", "setup times")
    shop = progress.pending(shop, table.source)
    if layout == "pyscheduling" and section in table.left_out and pairs is None:
        shop = setup_texts.with_section(shop, Text(grid.source, settings.get("decimal")))
        table.left_out.remove(section)
    if table.titles["duration"] == "duration_matrix" and not shop.ticks.duration.all():
        from jobshop.graph import disjunctive_graph, dummies_at_the_ends

        with table.source.blamed():  # this is job-shop-lib's JSON
            dummies_at_the_ends(disjunctive_graph(shop), "operation")
    return Reading(shop, layout, tuple(table.left_out))


def sizes(shop: Instance) -> dict[str, int]:
    return {"job": len(shop), "machine": len(shop.machines), "operation": shop.operation_count}


def with_jobs(grid: Grid) -> Grid:
    """A "name", an "id" or a "task" may be the operation's. Then a job or an order is the job."""
    found = fields_in(grid, SCHEMA)
    first = grid.columns[found["job"][0]] if "job" in found else None
    if first is None or first.field or re.search("(?i)job|order", first.title):
        return grid
    better = "job|order|wo|lot|project" + "|part|product|batch" * ("position" in found)
    for at, column in sorted(
        enumerate(grid.columns), key=lambda c: "job" not in c[1].title.lower()
    ):
        is_better = re.fullmatch(
            f"[a-z]*({better})(id|no|nr|num|number|code|name)?", headers.bare(column.title)
        )
        is_named = headers.field_of(column.title, Schema(("job",), ())) or re.match(
            "(?i)project|batch", column.title
        )
        if is_better and is_named and not column.field and not _are_steps(column, first):
            pairs = set(zip(column.cells, first.cells, strict=True))
            if len(pairs) > min(len(set(column.cells)), len(set(first.cells))):
                return grid.with_field(at, "job")
    return grid


def _are_steps(order: Column, job: Column) -> bool:
    """Whether a column "order" counts the steps of those jobs, and holds no order numbers."""
    numbers = {cell.strip() for cell in order.cells}
    if headers.bare(order.title) != "order" or not all(map(str.isdecimal, numbers)):
        return False
    runs = [sum(map(str.__ne__, each.cells, each.cells[1:])) for each in (order, job)]
    is_vague = re.search("task|activity|^id$", headers.bare(job.title))
    return min(map(int, numbers)) in (0, 1, 10) and not (is_vague and runs[0] < runs[1])


def _jobs(table: Table) -> tuple[list[str] | None, list[str], Ints]:
    """Their names if they have any, what other cells call them, and each row's job."""
    if any(table.cells.get("index", ())):
        keys, job = table.groups("index")
        names = table.names("job")
        if len(set(zip(job.tolist(), names, strict=True))) > len(keys):
            raise table.source.error("rows with one job index differ in their jobs. Correct them.")
        names = [names[row] for row in np.unique(job, return_index=True)[1].tolist()]
        return None if names == keys == list(map(str, range(len(keys)))) else names, keys, job
    names, job = table.groups("job")
    if set(names) != set(map(str, range(len(names)))):
        return names, names, job
    return None, sorted(names, key=int), np.array(names, str).astype(np.int64)[job]


_FRACTION = re.compile(r"(:\d\d|T\d{6})[.,]\d+")
"""Of a second."""


def _with_open_ends(table: Table) -> Table:
    """A date in the year 9999 is how some programs say that there is none."""
    for field in {"due", "deadline"} & table.cells.keys():
        if "9999" in "".join(own := table.cells[field]):
            never = {cell for cell in set(own) if "9999" in _FRACTION.sub("", cell)}
            never = {cell for cell in never if dates.is_date(cell.strip())}
            table = table.with_column(field, ["" if cell in never else cell for cell in own])
    return table


def _instance(
    table: Table,
    calendar: calendars.Calendar,
    by_machine: dict[str, str],
    objective: str | None,
    pairs: Table | None,
    now: Table | None,
) -> Instance:
    """A due date and a weight belong to the job, and all else to its row's operation."""
    if table.settings.get("machines") is not None:
        raise table.source.error(_NO_COUNT)
    table.take("fixed start")
    table.take(hours.MAY_PAUSE)
    table, listed = choices.with_a_row_for_each(table)
    (given, names, job), ordered, position = _jobs(table), _is_ordered(table), positions(table)
    owner = choices.operations_of(table, job, position, listed)
    steps, firsts = table, owner  # a row for each operation, and which rows those are
    if has_choice := owner.max() + 1 < len(table):
        table = choices.with_options_alike(table, owner)
        firsts = np.unique(owner, return_index=True)[1]
        steps = table.only(firsts.tolist())
        position = None if position is None else position[firsts]
    route, precedences = routes_and_links(steps, job[firsts], position, names)
    fields, others = (*_TIMES, "fixed start"), {"setup": pairs, "now": now}
    times = cells.read_columns(table, fields, fields[1:], **{f: t for f, t in others.items() if t})
    lengths = times.pop("setup").values if pairs else None
    moment = times.pop("now").values.objects()[0] if now else None
    if "release" in table.cells.keys() - times.keys() and not now:
        raise table.error("release", 0, "the whole column is empty. Fill it in, or give --now.")
    if "due" in table.cells.keys() - times.keys():
        table.source.note(f"no job has a due date in column {quoted(table.titles['due'])}.")
    cells.check_lengths(table, times["duration"].values)
    due = _due(table, times, job, names) if "due" in times else None
    if "release" not in times and not now and table.origin not in ("records", "arrays"):
        table.source.note("there is no release column, so every job is released at 0.")
    weights = sums.weights_in(table, job, names, objective)
    for field in (each for each in _TIMES[4:] if each in times):
        if times[field].values.digits.min() < 0:
            row = int(times[field].places[times[field].values.digits.argmin()])
            advice = ' For a longest wait, give a column "max wait".' * (field == "lag")
            raise table.error(field, row, f"this time cannot be negative.{advice}")
    place = np.argsort(route)[owner]
    order = np.argsort(place, kind="stable") if has_choice else route
    own = {f: _by_operation(each, place, firsts) for f, each in times.items() if f != "duration"}
    operations = Operations(
        *_machines(table, order),
        times["duration"].values.take(order),
        np.bincount(job[firsts]),
        own.get("release"),
        own.get("deadline"),
        own["lag"] if "lag" in own and own["lag"].values.digits.any() else None,
        place[order] if has_choice else None,
        own.get("max_lag"),
        own.get("cleaning"),
        start=own.get("fixed start"),
        lane=_lanes(steps, route),
        may_pause=hours.may_pause(steps, route.tolist()),
    )
    family, (label, machine, duration, *_) = setups.families_in(steps), operations
    family = family and [family[at] for at in route.tolist()]
    users = ((int(place[order[at]]), label[machine[at]]) for at in np.flatnonzero(duration.digits))
    changes = setups.stated(
        pairs, lengths, family, job[firsts[route]].tolist() if pairs else [], given, users
    )
    table.left_out += setups.left_out(table, changes)
    places = operations.machine[np.argsort(order)].tolist() if "capacity" in table.cells else []
    capacity = {
        operations.machines[at]: count for at, count in cells.capacities(table, places).items()
    }
    release = _mind_gaps(table, operations, job[firsts[route]], names, ordered, bool(now))
    with table.source.blamed():
        return Instance(
            operations._replace(family=changes.family),
            release=release if now or release is None else release.values,
            due=due,
            names=given,
            name=table.source.name,
            unit=table.unit,
            breaks=_breaks(calendar, operations.machines),
            hours=_by_label(by_machine, operations.machines) or calendar.hours,
            holidays=calendar.holidays,
            ordered=ordered,
            capacity=capacity,
            precedences=precedences or None,
            objective=None if objective == sums.DEFAULT else objective,
            weights=weights,
            setups=changes.setups,
            now=moment,
            details=details.carried(steps, route, position),
        )


def _lanes(steps: Table, route: Ints) -> dict[int, int]:
    lanes = cells.lane_numbers(steps)[route].tolist() if "lane" in steps.cells else []
    return {at: lane for at, lane in enumerate(lanes) if lane != ANY_LANE}


def _by_operation(column: Partial, place: Ints, firsts: Ints) -> Partial:
    """From each operation's first row. `place` has each row's operation."""
    if len(firsts) < len(place):
        kept = np.flatnonzero(np.isin(column.places, firsts))
        column = Partial(len(firsts), column.places[kept], column.values.take(kept))
    return column._replace(places=place[column.places])


def on_calendar(shop: Instance, calendar: calendars.Calendar) -> Instance:
    if calendar.machines is not None:
        raise InputError(_NO_COUNT)
    return shop.replace(
        breaks=_breaks(calendar, shop.machines), hours=calendar.hours, holidays=calendar.holidays
    )


def _by_label(by_name: dict[str, str], machines: tuple[Hashable, ...]) -> dict[Hashable, str]:
    is_numbered = all(isinstance(machine, int) for machine in machines)
    return {
        machine_labels([name])[0] if is_numbered else name: own for name, own in by_name.items()
    }


def _breaks(calendar: calendars.Calendar, machines: tuple[Hashable, ...]) -> dict[Hashable, Any]:
    breaks: dict[Hashable, Any] = {
        plain_form(m): list(calendar.breaks.get("", ())) for m in machines
    }
    for column in calendar.unused if calendar.breaks.keys() == {""} else ():
        if breaks.keys() & set(map(plain_form, column.cells)):
            raise InputError(
                f"in the breaks, the column {quoted(column.name)} names machines. Head it machine."
            )
    for name, pairs in calendar.breaks.items():
        if name:
            machine = name if name in breaks else machine_labels([name])[0]
            breaks.setdefault(machine, []).extend(pairs)
    for (name, lane), pairs in calendar.on_lanes.items():
        breaks[name if name in breaks else machine_labels([name])[0], lane] = pairs
    return {machine: pairs for machine, pairs in breaks.items() if pairs}


def _is_ordered(table: Table) -> bool:
    words = [cell.strip().lower() for cell in table.cells.get("route order", ())]
    stated = list(dict.fromkeys(filter(None, words)))
    if stated not in ([], ["fixed"], ["any"]):
        message = 'give "fixed", or "any" for an open shop, and the same for all jobs.'
        raise table.error("route order", words.index(stated[-1]), message)
    return stated != ["any"] and table.settings.get("format") != "openshop"


def _mind_gaps(
    table: Table, operations: Operations, job: Ints, names: list[str], ordered: bool, has_now: bool
) -> Partial | None:
    """Note a time that may have been meant for its whole job. Returns releases by job, or None."""
    ends, release = np.cumsum(operations.lengths), None
    for field, needed in (("release", ends - operations.lengths), ("deadline", ends - 1)):
        column = getattr(operations, field)
        if (
            column is None
            or len(column.places) == len(job)
            or table.titles[field].lower().startswith("op")
            or (table.origin == "arrays" and field == "deadline")
        ):
            continue
        bare = job[np.setdiff1d(needed if ordered else upto(len(job)), column.places)]
        partly, title = np.intersect1d(bare, job[column.places]), quoted(table.titles[field])
        if field == "release" and len(partly) < len(np.unique(bare)) and not has_now:
            name = quoted(names[int(np.setdiff1d(bare, partly)[0])])
            raise table.source.error(
                f"job {name} has nothing in column {title}. Fill it in on one row, or give --now."
            )
        if field == "release" and len(partly) and column.values.kind == DATE:
            by_date = np.argsort(column.values.digits, kind="stable")
            dated, firsts = np.unique(job[column.places[by_date]], return_index=True)
            release = Partial(len(names), dated, column.values.take(by_date[firsts]))
            table.source.note(f"a job's first date in column {title} is taken for its release.")
        elif len(partly):
            table.source.note(
                f"a time in column {title} holds for the operation on its row, and not for all of "
                f"job {quoted(names[int(partly[0])])}. For a whole job, repeat it on each row."
            )
    return release


def machine_labels(names: list[str]) -> list[Hashable]:
    """Numbers, if all of them are."""
    matches = [choices.WHOLE.fullmatch(narrow(name).strip("[]")) for name in names]
    return [int(match[1]) for match in matches if match] if all(matches) else list(names)


def _machines(table: Table, order: Ints) -> tuple[tuple[Hashable, ...], Ints]:
    names, place = table.groups("machine")
    labels, place = machine_labels(names), place[order]
    by_visit = np.argsort(np.unique(place, return_index=True)[1])
    machines, number = number_machines([labels[at] for at in by_visit.tolist()])
    return machines, number[np.argsort(by_visit)][place]


def _due(table: Table, times: dict[str, Partial], job: Ints, names: list[str]) -> Partial:
    due = sums.by_job(table, "due", times["due"], job, len(names))
    if lacking := sums.first_without(due, names):
        column = quoted(table.titles["due"])
        table.source.note(
            f"job {lacking} has nothing in column {column}. Such a job is never late."
        )
    if "release" in times:
        release = times["release"]
        dated = np.flatnonzero(np.isin(job[release.places], due.places))
        rows = release.places[dated]
        own = due.values.take(np.searchsorted(due.places, job[rows]))
        cells.check_midnight(table.only(rows), release.values.take(dated), own)
    return due

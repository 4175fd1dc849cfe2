"""In which order a table's operations run: by positions, by predecessors, or as the rows stand."""

import re
from collections import Counter, defaultdict
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise

import numpy as np

from carlier.common.arrays import Ints, upto
from carlier.common.tables import cells, headers, links
from carlier.common.tables.files.source import quoted
from carlier.common.tables.table import Table
from carlier.common.words import plain_form

_Pairs = list[tuple[int, int]]


def positions(table: Table) -> Ints | None:
    """None if the table has none. A column such as "operation" may hold names instead."""
    if "position" not in table.cells:
        return None
    distinct = set(map(str.strip, set(table.cells["position"])))
    if any(cell[:1].isdigit() for cell in distinct) or headers.is_sure(
        "position", table.titles["position"]
    ):
        return cells.read_times({"position": table})["position"].digits
    if all(re.fullmatch(r"(?i)(o|op|operation|step|stage)[ _.-]?[0-9]{1,9}", c) for c in distinct):
        numbers = [int(re.findall("[0-9]{1,9}$", cell)[0]) for cell in table.names("position")]
        return np.array(numbers, np.int64)
    if not links.fields_of(table):
        title = quoted(table.titles["position"])
        table.source.note(f"the column {title} holds no numbers, so the rows give the order.")
    return None


def routes_and_links(
    table: Table, job: Ints, position: Ints | None, names: list[str]
) -> tuple[Ints, _Pairs]:
    """The rows job by job, each in the order of its route; and the precedences between jobs."""
    between_jobs = _Pairs()
    order = np.argsort(job, kind="stable") if position is None else np.lexsort((position, job))
    for field in links.fields_of(table):
        if set(table.names(field)) == {"0"}:
            continue
        for key in filter(table.cells.__contains__, ("position", "machine")):
            pairs = _between_rows(table, field, key, job, names)
            own = order if position is not None or not pairs else _chained(job, pairs)
            if (
                pairs
                and own is not None
                and (found := _beside_routes(job, own, pairs, position is None)) is not None
            ):
                order, between_jobs = own, between_jobs + found
                break
        else:
            between_jobs += _between_jobs(table, field, job, order, names)
    return order, between_jobs


def _between_rows(table: Table, field: str, key: str, job: Ints, names: list[str]) -> _Pairs | None:
    """Pairs (before, after) of rows, if the cells name operations by their column `key`."""
    labels, jobs = list(map(plain_form, table.names(key))), job.tolist()
    if key == "machine" and set(labels) & set(names):
        return None
    rows, uses = defaultdict[int, dict[str, int]](dict), Counter(zip(jobs, labels, strict=True))
    is_unique = len(set(labels)) == len(labels) and key == "position"
    for row, label in enumerate(labels):
        if uses[jobs[row], label] == 1:
            rows[0 if is_unique else jobs[row]][label] = row
    pairs = []
    for row, cell in enumerate(table.names(field)):
        known = rows[0 if is_unique else jobs[row]]
        for name in links.names_in(plain_form(cell), known):
            if name not in known:
                return None
            pairs.append((known[name], row) if field == "predecessors" else (row, known[name]))
    return pairs


def _chained(job: Ints, pairs: _Pairs) -> Ints | None:
    """The rows job by job, in an order that keeps the pairs."""
    sorter = TopologicalSorter[int](dict.fromkeys(range(len(job)), ()))
    for before, after in pairs:
        sorter.add(after, before)
    try:
        rows = np.array(list(sorter.static_order()), np.int64)
    except CycleError:
        return None
    return rows[np.argsort(job[rows], kind="stable")]


def _beside_routes(job: Ints, order: Ints, pairs: _Pairs, must_link_all: bool) -> _Pairs | None:
    """The pairs of jobs among pairs of rows. None unless the others say just what routes would."""
    place = np.argsort(order)
    steps = {(a, b) for a, b in pairwise(order.tolist()) if job[a] == job[b]}
    inner = {(a, b) for a, b in pairs if job[a] == job[b]}
    outer = [(a, b) for a, b in pairs if job[a] != job[b]]
    linked = {job[after] for _, after in inner}
    needed = steps if must_link_all and inner else {s for s in steps if job[s[1]] in linked}
    if not needed <= inner or any(place[a] >= place[b] for a, b in inner):
        return None
    has_next, has_before = {a for a, _ in steps}, {b for _, b in steps}
    if any(a in has_next or b in has_before for a, b in outer):
        return None
    return [(int(job[a]), int(job[b])) for a, b in outer]


def _between_jobs(table: Table, field: str, job: Ints, order: Ints, names: list[str]) -> _Pairs:
    """What a job waits for stands on its first row, and may be repeated on the others."""
    rows = order if field == "predecessors" else order[::-1]
    ends = rows[np.unique(job[rows], return_index=True)[1]]
    stated = table.names(field)
    for row in upto(len(job)).tolist():
        if links.names_in(stated[row], names[:1]) and stated[row] != stated[ends[job[row]]]:
            raise table.error(
                field,
                row,
                "a table's precedences are its routes, which run one step after another, and those "
                f"between whole jobs, on a job's {'first' if rows is order else 'last'} row. For "
                "others, add arcs to disjunctive_graph(shop) in Python.",
            )
    return links.read(table.only(ends.tolist()), field, range(len(names)), names)

"""A schedule that anyone wrote, as a table or as JSON, and its check against the rules."""

import re
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np

from carlier.common.arrays import Ints
from carlier.common.rules import Rules, as_number
from carlier.common.tables import cells
from carlier.common.tables.files.source import Source, quoted
from carlier.common.tables.grid import TOTAL
from carlier.common.tables.headers import Schema
from carlier.common.tables.settings import Settings
from carlier.common.tables.single import read_table
from carlier.common.tables.table import Table

UNKNOWN = -1


class Claim(NamedTuple):
    table: Table
    objective: str | None = None


class Verdict(NamedTuple):
    violations: list[str]
    objective: Any
    """In the user's unit; None if some start is missing."""
    end: Any = None
    start: Any = None
    """Both in ticks, by job or operation, if there is an objective."""


def starts_in(claim: Claim, rules: Rules, items: Ints) -> Ints:
    """In ticks, for a schedule to start from."""
    for violation in judge(claim, rules, items).violations:
        raise claim.table.source.error(violation)
    stated = cells.read_times({"start": claim.table})["start"]
    return (rules.units.exact_ticks(stated, "start")[np.argsort(items)] // 1).astype(np.int64)  # type: ignore[no-any-return]


def read_claim(
    file: str, name: str, schema: Schema, settings: Settings, as_rows: Callable[[Any], Any]
) -> Claim:
    """The schedule for the instance `name`. `as_rows` makes rows of what `--json` prints."""
    stated = None

    def pick(source: Source, values: list[Any]) -> Any:
        nonlocal stated
        answers = [each for each in values if isinstance(each, dict) and _is_answer(each)]
        if not answers:
            return values
        answers = [each for each in answers if len(answers) == 1 or each.get("name") == name]
        if not answers or answers[0].get("status") in ("infeasible", "unknown"):
            raise source.error(f"holds no schedule for {quoted(name)}. Check the name and status.")
        stated = answers[0].get("objective")
        with source.blamed():
            return answers[0].get("schedule") or as_rows(answers[0])

    table = _rows_for(read_table(file, schema, settings, pick), name)
    if len(table) > 1 and not table.cells["start"][-1].strip():
        is_total = any(TOTAL.fullmatch(column[-1].strip()) for column in table.cells.values())
        table = table.only(range(len(table) - is_total))
    return Claim(table, stated if isinstance(stated, str) else None)


def _is_answer(value: dict[str, Any]) -> bool:
    lists = (isinstance(value.get(key), list) for key in ("schedule", "start", "order"))
    return "lower_bound" in value or any(lists)


def _rows_for(table: Table, name: str) -> Table:
    names = table.names("instance") if "instance" in table.cells else []
    if len(set(names)) < 2:
        return table
    if name not in names:
        raise table.source.error(f"holds no schedule for {quoted(name)}. Check the name.")
    return table.only(row for row, each in enumerate(names) if each == name)


def are_distinct(names: tuple[str, ...] | None) -> bool:
    """Whether each job could be told by its name, once that has been through a file."""
    clean = {name for name in names or () if name == name.strip() and name.isprintable()}
    return names is None or len(clean) == len(names)


def _job_field(table: Table) -> str:
    return "index" if any(table.cells.get("index", ())) else "job"


def number_in(label: str, noun: str) -> str:
    """For the noun "job", 3 from "Job 3", "J3" or "job_03". Any other label stays as it is."""
    match = re.fullmatch(rf"(?i)(?:{noun}|{noun[0]})?[ _#-]*0*([0-9]+)(?:\.0)?", label)
    return match[1] if match and label[0] != "-" else label


def job_numbers(table: Table, names: tuple[str, ...] | None, jobs: int) -> Ints:
    """By row: its job, or UNKNOWN. Jobs go by name, or by number from 0 or from 1."""
    field = _job_field(table)
    if field not in table.cells:
        raise table.source.error("no column is headed job. Add one with names or numbers.")
    stated = table.names(field)
    words = [number_in(word, "job") for word in stated]
    first = int("0" not in words and str(jobs) in words and field == "job")
    known = {str(first + job): job for job in range(jobs)}
    by_name = {name: job for job, name in enumerate(names or ())}
    named, numbered = sum(w in by_name for w in stated), sum(w in known for w in words)
    if field == "job" and named >= numbered:
        known, words = by_name, stated
    return np.array([known.get(word, UNKNOWN) for word in words], np.int64)


def judge(claim: Claim, rules: Rules, items: Ints) -> Verdict:
    """`items` says which job or operation each row is about."""
    table, units = claim.table, rules.units
    times = cells.read_times({field: table for field in ("start", "end") if field in table.cells})
    with table.source.blamed():
        ticks = {field: units.exact_ticks(column, field) for field, column in times.items()}
    if faults := list(_gaps_and_repeats(table, rules, items)):
        return Verdict(faults, None)
    rows = np.argsort(items)
    start = ticks["start"][rows]
    faults, end = list(rules.violations(start, times["start"].take(rows))), rules.ends(start)
    for at in np.flatnonzero(ticks["end"][rows] != end).tolist() if "end" in ticks else ():
        stated = rules.when(ticks["end"][rows[at]], True)
        faults.append(
            f"{rules.label(at)} is said to end at {stated}, not at {rules.when(end[at], True)}."
        )
    objective = units.objective(as_number(rules.objective(start)))
    actual = str(units.plain_objective(objective))
    if claim.objective is not None and _bare(claim.objective) != _bare(actual):
        faults.append(f"the objective is said to be {claim.objective}, but it is {actual}.")
    return Verdict(faults, objective, end, start)


def _bare(number: str) -> str:
    return number.removesuffix(".0")


def _gaps_and_repeats(table: Table, rules: Rules, items: Ints) -> Iterator[str]:
    for row in np.flatnonzero(items == UNKNOWN).tolist():
        yield f"{table.where(_job_field(table))(row)}: the instance has no such job or operation."
    uses = np.bincount(items[items != UNKNOWN], minlength=rules.times.shape[1])
    for at in np.flatnonzero(uses != 1).tolist():
        yield f"{rules.label(at)} is " + (f"listed {uses[at]} times." if uses[at] else "missing.")

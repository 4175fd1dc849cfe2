"""Taillard's layouts, with or without their captions. Each starts with `jobs machines ...`.

A job shop is a matrix of times and one of machines, each with a row for each job. A flow shop is
one matrix of times, with a row for each machine, or with "flowshop-by-job" for each job. An open
shop has a row for each job too, and may have the matrix of machines.
"""

from functools import partial

import numpy as np

from carlier import InputError
from carlier.common.arrays import upto
from carlier.common.tables.headers import Schema
from carlier.common.tables.layouts.arrays import are_permutations, field_of
from carlier.common.tables.layouts.blocks import Block
from carlier.common.tables.layouts.text import Text
from jobshop.formats.plain import lowest_machine
from jobshop.instance import Instance
from jobshop.instance.routes import Operations, machine_numbers

_Rows = tuple[int, int]
"""The first row of a matrix, and its end."""


def captions(text: Text) -> dict[str, str]:
    """By "duration" and "machine": the caption of such a matrix, if the text has one early on."""
    header = text.below_captions(0)
    words = (text.phrase(row) for row in text.captions[:20].tolist() if row > header)
    return {field: each.lower().strip(": ") for each in words if (field := _field(each))}


def _field(caption: str) -> str | None:
    return field_of(caption, Schema(("duration", "machine"), ()), True) if caption else None


def _counts(text: Text, header: int) -> tuple[int, int]:
    if text.widths[header] < 2:
        raise text.error(header, "expected the numbers of jobs and machines.")
    jobs, machines = text.integers(header, header + 1)[:2].tolist()
    if min(jobs, machines) < 1:
        raise text.error(header, "there must be at least one job and one machine.")
    return jobs, machines


def _matrix(text: Text, above: int, rows: int, width: int) -> _Rows:
    """The one below row `above`."""
    first = text.below_captions(above + 1)
    widths = text.widths[first : first + rows]
    if len(widths) < rows or (widths != width).any():
        row = first + int((widths != width).argmax()) if (widths != width).any() else len(text) - 1
        message = f"expected {rows} rows of {width} numbers. Correct them or the counts."
        raise text.error(row, message)
    return first, first + rows


def _matrices(text: Text, header: int) -> tuple[_Rows, _Rows]:
    """The times and the machines. Their captions tell which is which, or else the permutations."""
    first = _matrix(text, header, *_counts(text, header))
    second = _matrix(text, first[1] - 1, *_counts(text, header))
    fields = [_field(text.caption(at) or text.comments.get(at, "")) for at, _ in (first, second)]
    if any(fields):
        is_turned = fields[0] == "machine" or fields[1] == "duration"
    else:
        is_turned = _is_of_routes(text, first) and not _is_of_routes(text, second)
    return (second, first) if is_turned else (first, second)


def _is_of_routes(text: Text, rows: _Rows) -> bool:
    values = text.numbers(*rows)
    return not values.places and are_permutations(values.digits.reshape(rows[1] - rows[0], -1))


def has_machines(text: Text, header: int) -> bool:
    """Whether there are two matrices, and in one of them each row names each machine once."""
    try:
        return _is_of_routes(text, _matrices(text, header)[1])
    except InputError:
        return False


def extent(text: Text, header: int) -> int:
    return max(_matrices(text, header))[1]


def read(text: Text, block: Block, ordered: bool = True) -> Instance:
    (jobs, machines), (times, routes) = _counts(text, block.header), _matrices(text, block.header)
    durations, given = text.numbers(*times), text.integers(*routes)
    text.check_lengths(times[0], durations)
    machine = given - lowest_machine(given, machines)
    if (unknown := (machine < 0) | (machine >= machines)).any():
        at = int(unknown.argmax())
        message = f"machine {given[at]} is out of range. Use 1 to {machines}."
        raise text.error_at(routes[0], at, message)
    operations = Operations(*machine_numbers(machine), durations, np.full(jobs, machines, np.int64))
    with text.source.blamed(text.line(block.header)):
        return Instance(operations, name=block.name, ordered=ordered)


def _times_extent(text: Text, header: int, by_job: bool) -> int:
    return _matrix(text, header, *_counts(text, header)[:: 1 if by_job else -1])[1]


def read_times(
    text: Text, block: Block, by_job: bool, ordered: bool = True, has_choice: bool = False
) -> Instance:
    """If it `has_choice`, each job runs on just one of the machines."""
    (jobs, machines), first = _counts(text, block.header), text.below_captions(block.header + 1)
    times = text.numbers(first, block.end)
    text.check_lengths(first, times)
    if not by_job:
        times = times.take(upto(jobs * machines).reshape(machines, jobs).T.ravel())
    machine, lengths = np.tile(upto(machines), jobs), np.full(jobs, machines, np.int64)
    with text.source.blamed(text.line(block.header)):
        operations = Operations(*machine_numbers(machine), times, lengths)
        if has_choice:
            owner = np.repeat(upto(jobs), machines)
            operations = operations._replace(lengths=np.ones_like(lengths), owner=owner)
        return Instance(operations, name=block.name, ordered=ordered)


BY_MACHINE = partial(_times_extent, by_job=False), partial(read_times, by_job=False)
BY_JOB = partial(_times_extent, by_job=True), partial(read_times, by_job=True)


def open_extent(text: Text, header: int) -> int:
    return extent(text, header) if has_machines(text, header) else _times_extent(text, header, True)


def read_open(text: Text, block: Block) -> Instance:
    if has_machines(text, block.header):
        return read(text, block, ordered=False)
    return read_times(text, block, by_job=True, ordered=False)

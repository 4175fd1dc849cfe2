"""The plain layout: `jobs machines`, then a row of `machine duration` pairs for each job.

Machines count from 0 or from 1. A row may end in `-1 -1`. In Singer and Pinedo's variant it begins
with the job's release, due date, weight and number of operations; in the variant for tardiness,
with its due date and weight.
"""

from dataclasses import replace

import numpy as np

from carlier import InputError
from carlier.common.arrays import Ints, upto
from carlier.common.tables.layouts.arrays import are_permutations
from carlier.common.tables.layouts.blocks import Block, counted_rows
from carlier.common.tables.layouts.choice import Reading
from carlier.common.tables.layouts.text import Text
from carlier.common.time.quantity import Quantity
from jobshop.formats.sums import with_weights
from jobshop.instance import Instance, constraints_of
from jobshop.instance.routes import Operations, machine_numbers


def extent(text: Text, header: int) -> int:
    if len(text.integers(header, header + 1)) != 2:
        raise text.error(header, "expected two numbers here: how many jobs and machines there are.")
    end = counted_rows(text, header)
    if (odd := text.widths[header + 1 : end] % 2).any():
        row = header + 1 + int(odd.argmax())
        raise text.error(
            row, f"this row has {text.widths[row]} numbers. A route is pairs of machine, duration."
        )
    return end


def is_classic(text: Text, block: Block) -> bool:
    """Whether each row visits every machine once."""
    _, machines, *others = text.words(block.header)
    widths = text.widths[block.header + 1 : block.end]
    if others or (widths != 2 * float(machines)).any():
        return False
    values = text.numbers(block.header + 1, block.end)
    return are_permutations(values.digits[::2].reshape(len(widths), -1) / 10**values.places)


def read(text: Text, block: Block) -> Instance:
    name, header, end, *_ = block
    first, counts = header + 1, text.integers(header, header + 1)
    values, widths = text.numbers(first, end), text.widths[first:end]
    machine, lengths = text.integers(first, end, 2), widths // 2
    lasts = np.cumsum(lengths) - 1
    ends = values.digits[1::2][lasts] == -(10**values.places)
    closed = (machine[lasts] == -1) & ends & (lengths > 1)
    real = np.ones(len(machine), bool)
    real[lasts[closed]] = False
    machine = machine - lowest_machine(machine[real], int(counts[1]))
    unknown = real & ((machine < 0) | (machine >= counts[1]))
    if unknown.any():
        at = int(unknown.argmax())
        raise text.error_at(
            first,
            2 * at,
            f"machine {machine[at]} is out of range: line {text.line(header)} announces "
            f"{counts[1]} machines, counted from 0 or from 1. Correct one or the other.",
        )
    text.check_lengths(first, replace(values, digits=values.digits * real.repeat(2)), 1, 2)
    if not closed.any():
        _check_last_row(text, end - 1, lengths, int(counts[1]))
    durations = values.take(slice(1, None, 2)).take(real)
    with text.source.blamed(
        text.line(first + int(np.searchsorted(lasts, durations.digits.argmax())))
    ):
        return Instance(
            Operations(*machine_numbers(machine[real]), durations, lengths - closed), name=name
        )


def dated_extent(text: Text, header: int) -> int:
    end = counted_rows(text, header)
    for row in range(header + 1, end):
        words = text.words(row)
        if text.widths[header] < 2 or len(words) < 6 or words[3] != f"{len(words) / 2 - 2:g}":
            message = "expected a release, a due date, a weight, a count and so many pairs."
            raise text.error(row, message)
    return end


def tardiness_extent(text: Text, header: int) -> int:
    end, width = extent(text, header), 2 + 2 * float(text.words(header)[1])
    for row in np.flatnonzero(text.widths[header + 1 : end] != width)[:1].tolist():
        raise text.error(
            header + 1 + row, "expected a due date, a weight, and a pair for each machine."
        )
    return end


def visits_each_machine(text: Text, block: Block) -> bool:
    """After its due date and weight."""
    values = text.numbers(block.header + 1, block.end)
    rows = values.digits.reshape(block.end - block.header - 1, -1)
    return are_permutations(rows[:, 2::2] / 10**values.places)


def read_dated(text: Text, block: Block, fields: tuple[str, ...], layout: str) -> Reading[Instance]:
    """Each row begins with these `fields`."""
    values = text.numbers(block.header + 1, block.end)
    widths = text.widths[block.header + 1 : block.end]
    firsts = np.cumsum(widths) - widths
    pairs = np.delete(upto(len(values.digits)), firsts[:, None] + upto(len(fields))).reshape(-1, 2)
    own = {field: values.take(firsts + at) for at, field in enumerate(fields)}
    dates = {field: own[field] for field in ("release", "due") if field in own}
    shop = from_tokens(text, block, pairs, (widths - len(fields)) // 2, None, **dates)
    shop, left_out = with_weights(shop, own["weight"], text.source)
    return Reading(shop, layout, left_out)


def from_tokens(
    text: Text,
    block: Block,
    pairs: Ints,
    lengths: Ints,
    owner: Ints | None = None,
    **dates: Quantity,
) -> Instance:
    """`pairs` say where each machine and duration stand among the numbers below the counts."""
    first, count = block.header + 1, int(float(text.words(block.header)[1]))
    values = text.numbers(first, block.end)
    machine, fraction = np.divmod(values.digits[pairs[:, 0]], 10**values.places)
    machine -= lowest_machine(machine, count)
    if (unknown := (machine < 0) | (machine >= count) | (fraction != 0)).any():
        message = f"this is no machine: there are {count}, counted from 0 or from 1."
        raise text.error_at(first, int(pairs[unknown.argmax(), 0]), message)
    is_duration = np.isin(upto(len(values.digits)), pairs[:, 1])
    text.check_lengths(first, replace(values, digits=values.digits * is_duration))
    operations = Operations(
        *machine_numbers(machine), values.take(pairs[:, 1]), lengths, owner=owner
    )
    with text.source.blamed(text.line(block.header)):
        return Instance(operations, name=block.name, **dates)  # type: ignore[arg-type]


def lowest_machine(machine: Ints, count: int) -> int:
    return int(machine.min() >= 1 and machine.max() == count)


def _check_last_row(text: Text, row: int, lengths: Ints, machines: int) -> None:
    """Routes may differ in length, but one short route at the very end is likely a cut file."""
    if len(lengths) > 3 and lengths[-1] < machines and (lengths[:-1] == machines).all():
        cause = f"the last route has {lengths[-1]} operations, but all others have {machines}."
        if row == len(text) - 1 and text.source.data[-1:].isdigit():
            raise text.error(row, f"{cause} If the file is not cut short, end the row in -1 -1.")
        text.source.note(f"{cause} Is the file cut short?")


def check_room(instance: Instance, layout: str) -> None:
    """Refuse what a layout of bare numbers would lose. Only the flexible one holds a choice."""
    units, machines = instance.ticks.units, instance.machines
    named = instance.names or not all(isinstance(machine, int) for machine in machines)
    lacks = constraints_of(instance, but_choices=layout == "flexible")
    lacks += ["open shops"] * (not instance.ordered) + ["an objective"] * bool(instance.objective)
    lacks += ["weights"] * (instance.weights is not None)
    if units.lateness or units.tick or instance.ticks.release.any() or named or lacks:
        what = f"room for {', '.join(lacks)}" if lacks else "dates, clock times or names"
        raise InputError(f"the {layout} layout has no {what}. Write a .csv.")


def write(instance: Instance) -> str:
    check_room(instance, "plain")
    count, routes = int(str(instance.machines[-1])) + 1, instance.jobs
    # Closed rows cannot be taken for any other layout.
    classic = all(len(route) == len({step[0] for step in route}) == count for route in routes)
    rows = [" ".join(f"{m} {p}" for m, p in route) + " -1 -1" * (not classic) for route in routes]
    return "\n".join([f"{len(routes)} {count}", *rows, ""])

"""The layouts of numbers for shops with a choice of machines.

In a flexible job shop, a row is a number of operations and, for each, a number of options and that
many pairs of machine and duration. Such a row can pass for a plain route. For unrelated machines,
a row is a job's time on each machine, or pairs of machine and time.
"""

import numpy as np

from carlier.common.arrays import upto
from carlier.common.tables.layouts.blocks import Block, counted_rows
from carlier.common.tables.layouts.choice import Reading
from carlier.common.tables.layouts.text import Text
from jobshop.formats import taillard
from jobshop.formats.plain import check_room, from_tokens
from jobshop.instance import Instance
from jobshop.instance.routes import options_of


def extent(text: Text, header: int) -> int:
    end, counts = counted_rows(text, header), _counts(text, header)
    for row in range(header + 1, end):
        if not 2 <= len(counts) <= 3:
            raise text.error(row, "this is not a flexible shop's layout. Leave out --format.")
        if isinstance(fault := _sizes(_whole_numbers(text, row), counts[1]), str):
            raise text.error(row, f"this is no row of a flexible shop: {fault}.")
    return end


def has_choice(text: Text, block: Block) -> bool:
    rows = range(block.header + 1, block.end)
    return any(text.widths[row] != 1 + 3 * _whole_numbers(text, row)[0] for row in rows)


def read(text: Text, block: Block) -> Reading[Instance]:
    machines, rows = _counts(text, block.header)[1], range(block.header + 1, block.end)
    by_job = [_sizes(_whole_numbers(text, row), machines) for row in rows]
    sizes = np.concatenate(by_job).astype(np.int64)
    lengths = np.array(list(map(len, by_job)), np.int64)
    owner = np.repeat(upto(len(sizes)), sizes)
    # Before an option stand the earlier ones, and a count for each operation and job so far.
    places = 2 * upto(len(owner)) + owner + np.repeat(upto(len(lengths)), lengths)[owner] + 2
    shop = from_tokens(text, block, np.column_stack((places, places + 1)), lengths, owner)
    return Reading(shop, "flexible" if shop.flexible else "flexible, with no choices")


def _counts(text: Text, header: int) -> list[int]:
    """The mean number of options may have more decimals than a time may."""
    try:
        return [int(min(float(word), 2**62)) for word in text.words(header)]
    except (ValueError, OverflowError):
        raise text.error(header, "expected the numbers of jobs and machines.") from None


def _whole_numbers(text: Text, row: int) -> list[int]:
    values = text.numbers(row, row + 1)
    return list((values.digits // 10**values.places).tolist())


def _sizes(numbers: list[int], machines: int) -> list[int] | str:
    """Each operation's number of options; or what is wrong."""
    at, sizes = 1, list[int]()
    while len(sizes) < numbers[0] and at < len(numbers):
        if numbers[at] < 1:
            return f"operation {len(sizes)} has no machine to choose from"
        sizes.append(numbers[at])
        first, at = at + 1, at + 1 + 2 * numbers[at]
        if not all(0 <= machine <= machines for machine in numbers[first:at:2]):
            return f"operation {len(sizes) - 1} names a machine beyond the {machines} announced"
    is_whole = sizes and len(sizes) == numbers[0] and at == len(numbers)
    return sizes if is_whole else "its numbers do not fit its counts"


def unrelated_extent(text: Text, header: int) -> int:
    return (
        counted_rows(text, header) if _are_pairs(text, header) else taillard.BY_JOB[0](text, header)
    )


def _are_pairs(text: Text, header: int) -> bool:
    counts = _counts(text, header)
    widths = text.widths[header + 1 : header + 1 + max(counts[0], 0)]
    return len(counts) > 1 and len(widths) > 0 and bool((widths == 2 * counts[1]).all())


def read_unrelated(text: Text, block: Block) -> Instance:
    if not _are_pairs(text, block.header):
        return taillard.read_times(text, block, by_job=True, has_choice=True)
    jobs, machines = _counts(text, block.header)[:2]
    pairs, owner = upto(2 * jobs * machines).reshape(-1, 2), np.repeat(upto(jobs), machines)
    return from_tokens(text, block, pairs, np.ones(jobs, np.int64), owner)


def write(instance: Instance) -> str:
    """With machines counted from 1, as is usual."""
    check_room(instance, "flexible")
    rows, options = [], 0
    for route in instance.jobs:
        rows.append([len(route)])
        for machine, duration in route:
            own = options_of(machine, duration, "")
            rows[-1] += [len(own), *(n for each, time in own for n in (each + 1, time))]
            options += len(own)
    header = (
        len(rows),
        int(str(instance.machines[-1])) + 1,
        f"{options / instance.operation_count:.2f}",
    )
    return "".join(" ".join(map(str, row)) + "\n" for row in (header, *rows))

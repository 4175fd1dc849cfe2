"""The machines' hours as tables: see `carlier/common/time/shifts.py` for their *own time*.

A look-up takes a few steps however many periods there are, and nothing is kept by tick. Outside the
tables all is open, so a shop with clocks has deadlines that keep its work within them.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from carlier.common.arrays import INFINITY, Ints, Records, record, upto
from carlier.common.compiler.decorators import compiled, inlined
from carlier.common.time.shifts import Periods, Shifts

_PERIOD = record("opens", "closes", "before", "by_time", "by_work")
"""`by_time` and `by_work` are an index for look-ups. In a clock's row b, they name the first period
that is not over b steps after the table begins: in the shop's time, and in the clock's own."""
_CLOCK = record("low", "high", "time_step", "work_step")
"""Its periods are those from `low` to `high`: none, if it never closes. The other two fields
are the base-2 logarithms of its steps."""
_OPERATION = record("is_whole", "earliest_end")


class Clocks(NamedTuple):
    periods: Records
    machines: Records
    """A clock for each machine, then one that never closes, and then the *wall*: the clock whose
    own time the shop's ticks count. Only maximum lags go by that. Empty without clocks."""
    operations: Records

    @property
    def no_machine(self) -> int:
        return len(self.machines) - 2

    def tables(self) -> dict[int, Periods]:
        """By the row at which each begins."""
        return {
            low: Periods(*(self.periods[field][low:high] for field in Periods._fields))
            for low, high in set(self.machines[["low", "high"]].tolist())
            if low < high
        }

    def closes(self, machine: Ints) -> Ints:
        """For each of these machines: whether it ever closes."""
        return self.machines["low"][machine] < self.machines["high"][machine]  # type: ignore[no-any-return]

    def in_own_time(self, machine: Ints, time: Ints) -> Ints:
        _convert(self, machine.astype(np.int64), time := time.astype(np.int64), True)
        return time

    def in_shop_time(self, machine: Ints, work: Ints, ending: int = 0) -> Ints:
        """Between two periods it gives the later one's start, or with `ending` the other's end."""
        _convert(self, machine.astype(np.int64), work := work.astype(np.int64) - ending, False)
        return work + ending


NO_CLOCKS = Clocks(np.empty(0, _PERIOD), np.empty(0, _CLOCK), np.empty(0, _OPERATION))


def new_clocks(shifts: Shifts, count: int, first: int, last: int) -> Clocks:
    """For so many operations between two times."""
    tables = {
        each: Periods.of(each.rows(first, last), first, last) for each in {*shifts.clocks} if each
    }
    wall = None
    if shifts.wall is not None:
        rows = shifts.wall.on_the_wall(first, last + 1)
        wall = Periods.of(rows, int(rows[0, 0]), int(rows[-1, 1]))
        wall = wall._replace(before=wall.before + first - wall.closes[0])
    operations = np.zeros(count, _OPERATION)
    operations["is_whole"][shifts.whole] = True
    return _packed(
        [*(tables[each] if each else None for each in shifts.clocks), None, wall], operations
    )


def _packed(tables: Sequence[Periods | None], operations: Records) -> Clocks:
    parts, clocks, filled = [NO_CLOCKS.periods], {id(None): (0, 0, 0, 0)}, 0
    for table in {id(each): each for each in tables if each}.values():
        own, steps = np.zeros(count := len(table.opens), _PERIOD), []
        own["opens"], own["closes"], own["before"] = table
        for field, ends in (("by_time", table.closes[:-1]), ("by_work", table.before[1:])):
            steps.append((int(ends[-1] - ends[0]) // (count - 1)).bit_length())
            own[field] = filled + np.searchsorted(
                ends, ends[0] + (upto(count) << steps[-1]), "right"
            )
            own[field][[0, -1]] = filled, filled + count - 1
        parts.append(own)
        clocks[id(table)], filled = (filled, filled + count, *steps), filled + count  # type: ignore[assignment]
    machines = np.array([clocks[id(each)] for each in tables], _CLOCK)
    return Clocks(np.concatenate(parts), machines, operations)


def moved(clocks: Clocks, origin: int, step: int = 1) -> Clocks:
    """For times that count from `origin`, in these steps, as do the machines' own times.

    With a wall, the step must be 1.
    """
    if not len(clocks.machines):
        return clocks
    wall, tables = clocks.machines[-1], clocks.tables()
    for low, table in tables.items():
        if low == wall["low"] < wall["high"]:
            tables[low] = table._replace(before=table.before - origin)
            continue
        rows = (np.c_[table.opens[1:], table.closes[:-1]] - origin) // step
        own = Periods.of(np.c_[rows[:-1, 0], rows[1:, 1]], rows[0, 1], rows[-1, 0])
        tables[low] = own._replace(before=own.before - own.worked(0))
    operations = clocks.operations.copy()
    operations["earliest_end"] = (operations["earliest_end"] - origin) // step
    ranges = clocks.machines[["low", "high"]].tolist()
    return _packed([tables[low] if low < high else None for low, high in ranges], operations)


def edges(clocks: Clocks) -> Ints:
    """All times at which a machine opens or closes, but for where its table was cut."""
    found = [np.empty(0, np.int64)]
    for table in clocks.tables().values():
        times = np.r_[table.opens[1:-1], table.closes[1:-1]]
        found.append(times[(times > table.closes[0]) & (times < table.opens[-1])])
    return np.concatenate(found)


@inlined
def is_always_open(clocks: Clocks, machine: int) -> bool:
    return bool(clocks.machines[machine].low == clocks.machines[machine].high)


@inlined
def _period_at(clocks: Clocks, machine: int, time: int) -> int:
    """The one that is open then, or else the next."""
    own, periods = clocks.machines[machine], clocks.periods
    row = min(own.low + (max(time - periods[own.low].closes, 0) >> own.time_step), own.high - 2)
    low, high = periods[row].by_time + 0, periods[row + 1].by_time + 0
    while low < high:
        middle = low + high >> 1
        low, high = (middle + 1, high) if periods[middle].closes <= time else (low, middle)
    return int(low)


@inlined
def _period_of(clocks: Clocks, machine: int, work: int) -> int:
    """The one that holds this tick of own time."""
    own, periods = clocks.machines[machine], clocks.periods
    row = min(own.low + (max(work - periods[own.low + 1].before, 0) >> own.work_step), own.high - 2)
    low, high = periods[row].by_work + 0, periods[row + 1].by_work + 0
    while low < high:
        middle = low + high >> 1
        low, high = (middle + 1, high) if periods[middle + 1].before <= work else (low, middle)
    return int(low)


@inlined
def worked(clocks: Clocks, machine: int, time: int) -> int:
    """The machine's own time by then."""
    if is_always_open(clocks, machine):
        return time
    period = clocks.periods[_period_at(clocks, machine, time)]
    return int(period.before + max(time - period.opens, 0))


@inlined
def moment(clocks: Clocks, machine: int, work: int) -> int:
    """When this tick of its own time begins."""
    if is_always_open(clocks, machine):
        return work
    period = clocks.periods[_period_of(clocks, machine, work)]
    return int(period.opens + (work - period.before))


@inlined
def stays_open(clocks: Clocks, machine: int, time: int, side: int) -> int:
    """For how long from then on; or on side 1, for how long it has been open."""
    if is_always_open(clocks, machine):
        return INFINITY
    period = clocks.periods[_period_at(clocks, machine, time - side)]
    if time - side < period.opens:
        return 0
    return int(time - period.opens if side else period.closes - time)


@inlined
def fitting(clocks: Clocks, machine: int, length: int, start: int, side: int) -> int:
    """In own time: the first start from this one at which so much work lies within one period; or
    on side 1, the last up to this one."""
    periods, at = clocks.periods, _period_of(clocks, machine, start + side * (length - 1))
    while side and start < periods[at].before:
        start, at = periods[at].before - length, at - 1
    while (
        not side and periods[at].opens + (start - periods[at].before) + length > periods[at].closes
    ):
        start, at = periods[at + 1].before + 0, at + 1
    return start


@inlined
def run_from(
    clocks: Clocks, machine: int, length: int, is_whole: bool, ready: int
) -> tuple[int, int]:
    """The start and the end of work that is not empty."""
    if is_always_open(clocks, machine):
        return ready, ready + length
    periods, at = clocks.periods, _period_at(clocks, machine, ready)
    while is_whole and max(ready, periods[at].opens) + length > periods[at].closes:
        at += 1
    start = max(ready, periods[at].opens)
    if start + length <= periods[at].closes:
        return start, start + length
    last = periods[at].before + (start - periods[at].opens) + length - 1
    return start, moment(clocks, machine, last) + 1


@inlined
def least_end(clocks: Clocks, start: int, most: int) -> int:
    """The earliest end of an operation, if its successor has this `start` and may wait `most`."""
    if not len(clocks.machines):
        return start - most
    wall = len(clocks.machines) - 1
    return worked(clocks, wall, moment(clocks, wall, start) - most - 1) + 1


@compiled
def _convert(clocks: Clocks, machine: Ints, times: Ints, to_own: bool) -> None:
    for at in range(len(times)):
        if to_own:
            times[at] = worked(clocks, machine[at], times[at])
        else:
            times[at] = moment(clocks, machine[at], times[at])

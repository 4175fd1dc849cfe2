"""A shop in which you fix orders one by one: the state of a branch and bound of your own."""

from collections.abc import Callable, Hashable
from itertools import groupby
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

import carlier
from carlier import InputError
from carlier.common.arrays import INFINITY, NO_INTS, Ints
from carlier.common.time.units import Time
from carlier.common.validation import read_only
from carlier.core.arcs import compress
from jobshop.core import selection as core
from jobshop.core.build import new_shop
from jobshop.core.local_search.dispatch import dispatch, new_dispatch
from jobshop.core.shop import DURATION, HEAD, TAIL, Shop, times_within
from jobshop.instance.machines import as_mapping
from jobshop.model import Model, ShopLike, as_model
from jobshop.relaxation import machine_problem
from jobshop.schedule import Schedule, rules_of

if TYPE_CHECKING:
    import networkx as nx


class Dispatched(NamedTuple):
    schedule: Schedule | None
    """None if it breaks a deadline."""
    path: tuple[Any, ...]
    """A critical one: each operation waits for the one before, and the last sets the objective."""
    blocks: tuple[tuple[Any, ...], ...]
    """The path's runs on one machine."""


class Selection:
    """Heads, tails and the preemptive bound, kept up to date as orders are fixed and taken back.

    Operations are (job, position), or a graph's nodes. Misuse raises `InputError`, and changes
    nothing. Use it on one thread at a time.
    """

    def __init__(self, shop: ShopLike) -> None:
        self._model = model = as_model(shop)
        self._operations = tuple(model.operations())
        self._numbers = {operation: at for at, operation in enumerate(self._operations)}
        self._words = core.new_state(shop_to_select_in(model), 4096 + 8 * len(self._operations))
        self._pairs = np.empty((0, 2), np.int64)

    @property
    def operations(self) -> tuple[Any, ...]:
        """In the order of their numbers."""
        return self._operations

    def fix(self, before: Hashable, after: Hashable) -> bool:
        """False, with nothing changed, if that would close a cycle."""
        return bool(self._step(core.fix, self._number(before), self._number(after)))

    def raise_head(self, operation: Hashable, time: Time) -> bool:
        """Let it start no earlier. False, with nothing changed, if that misses a deadline."""
        tick = -(-self._model.units.ticks_of(time, "time") // 1)
        return bool(self._step(core.raise_head, self._number(operation), tick))

    def raise_tail(self, operation: Hashable, time: Time) -> bool:
        """Let at least so much time follow its end. Always True, since a tail is no deadline."""
        tick = -(-self._model.units.ticks_of(time, "time", moment=False) // 1)
        return bool(self._step(core.raise_tail, self._number(operation), tick))

    def propagate(self, makespan: Time) -> bool:
        """Tighten heads and tails, and fix the orders that follow, for schedules within `makespan`.

        False, with nothing changed, if there is none. The rules are those of `jobshop.propagate`.
        """
        return bool(
            self._step(core.propagate, self._model.units.ticks_within(makespan, "makespan"))
        )

    def mark(self) -> int:
        """A point to go back to, any number of times, until an earlier one is restored."""
        return int(self._step(core.mark))

    def restore(self, mark: int) -> None:
        if type(mark) is not int or not 0 < mark < INFINITY:
            raise InputError(f"{mark!r} is no mark. Give one that mark() has returned.")
        try:
            core.restore(self._words, mark)
        except ValueError as error:
            raise InputError(f"{error}.") from None

    def head(self, operation: Hashable) -> Time:
        return self._model.units.moment(
            int(core.rows_of(self._words)[HEAD, self._number(operation)])
        )

    def tail(self, operation: Hashable) -> Time:
        return self._model.units.span(int(core.rows_of(self._words)[TAIL, self._number(operation)]))

    def bound(self) -> Time:
        """The preemptive bound, longest path included; `math.inf` if it breaks a deadline."""
        return self._model.units.objective(self._step(core.bound))

    def open_pairs(self) -> list[tuple[Any, Any]]:
        """Those that share a machine, or an open shop's job, and that no path orders."""
        labels = self._operations
        return [(labels[a], labels[b]) for a, b in self.arrays()[1].tolist()]

    def arrays(self) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
        """For rules in NumPy: rows of heads, durations and tails in ticks, and the open pairs.

        Operations go by number. Both are good until the next change.
        """
        count = self._step(core.open_pairs, self._pairs)
        if count > len(self._pairs):
            self._pairs = np.empty((count, 2), np.int64)
            self._step(core.open_pairs, self._pairs)
        times = core.rows_of(self._words)[:3, : len(self._operations)]
        return read_only(times), self._pairs[:count]

    def one_machine_problem(self, machine: Hashable) -> carlier.Instance:
        """As in `one_machine_problems`."""
        model = self._now()
        if machine not in model.machines or not len(model.users(model.machines.index(machine))):
            raise InputError(f"no operation needs machine {machine!r}.")
        number = model.machines.index(machine)
        breaks = as_mapping(model.stated.breaks, model.machines, model.units).get(machine)
        return machine_problem(model, number, model.users(number), breaks)

    def jackson(self) -> Dispatched:
        """Jackson's rule on all machines, with the orders fixed so far."""
        now, given = self._now(), self._model
        urgent = now.shop._replace(
            times=times_within(now.shop, min(self._step(core.bound), now.shop.horizon))
        )
        run = new_dispatch(urgent)
        dispatch(urgent, run, INFINITY)
        start = run.start[: len(self._operations)]
        path = _critical_path(now, start, given.own_times[TAIL])
        is_late = (
            next(rules_of(given).violations(start), None) if given.stated.has_deadlines else None
        )
        blocks = [
            tuple(self._operations[at] for at in run)
            for _, run in groupby(path, given.stated.machine.__getitem__)
        ]
        return Dispatched(
            None if is_late else Schedule.from_ticks(given, start), sum(blocks, ()), tuple(blocks)
        )

    def graph(self) -> "nx.DiGraph[Any]":
        """The shop with the arcs fixed so far. What has been propagated is in its attributes."""
        return self._now().as_graph()

    def _now(self) -> Model:
        model, count = self._model, len(self._operations)
        rows, arcs = core.rows_of(self._words)[:, :count].copy(), core.arcs_of(self._words)
        deadline = rows[3] if (rows[3] < INFINITY).any() else NO_INTS
        return model.restated(
            times=rows[:3], deadline=deadline, arcs=compress(count, arcs[:, :2], arcs[:, 2])
        )

    def _number(self, operation: Hashable) -> int:
        try:
            return self._numbers[operation]
        except (KeyError, TypeError):
            raise InputError(f"the shop has no operation {operation!r}.") from None

    def _step(self, function: Callable[..., Any], *arguments: Any) -> Any:
        while True:
            try:
                return function(self._words, *arguments)
            except MemoryError:
                self._words = core.with_more_room(self._words)

    def __repr__(self) -> str:
        return f"<Selection: {len(self._operations)} operations, bound {self.bound()}>"


def shop_to_select_in(model: Model) -> Shop:
    """With every break, since a raised head can meet any."""
    model.refuse_sums("a selection")
    model.refuse_gaps("a selection")
    model.refuse_options("a selection", ": it orders pairs that share a machine for sure.")
    if not model.stated.has_breaks:
        return model.shop
    return new_shop(model.stated, len(model.machines), keeps_far_breaks=True)


def _critical_path(model: Model, start: Ints, tail: Ints) -> list[int]:
    stated, arcs = model.stated, model.stated.arcs
    end = start + stated.times[DURATION]
    path = [int((end + tail).argmax())]
    while True:
        at = path[-1]
        holds = stated.machine == stated.machine[at]
        holds |= (stated.job == stated.job[at]) & (stated.job >= 0) if stated.is_open else False
        is_cause = holds & (end == start[at]) & (end > start) & (end[at] > start[at])
        if len(arcs.order):
            own = slice(arcs.offsets[1, at], arcs.offsets[1, at + 1])
            before = arcs.targets[1, own]
            is_cause[before[end[before] + arcs.lags[1, own] == start[at]]] = True
        if not is_cause.any():
            return path[::-1]
        path.append(int(is_cause.argmax()))

"""The one-machine problem."""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from carlier.common.arrays import Ints
from carlier.common.time.quantity import Column, as_quantity
from carlier.common.time.units import LATENESS, MAKESPAN, Units, to_ticks
from carlier.common.validation import MOST_TIME, as_names, check_span
from carlier.core.arcs import NO_ARCS, Arcs, push
from carlier.core.precedences import acyclic_arcs, as_pairs
from carlier.errors import InputError

_INT64 = np.dtype(np.int64)
_NO_PAIRS: Ints = np.empty((0, 2), np.int64)


class Ticks(NamedTuple):
    """An instance as the layers above work on it. Its arrays must never be written to."""

    times: Ints
    """Rows release, processing and delivery. A due date is a negated delivery time."""
    pushed: Ints
    """The same, pushed along the arcs."""
    pairs: Ints
    """Rows (before, after)."""
    arcs: Arcs
    units: Units


class Instance:
    """Jobs for one machine. Validated once, immutable and picklable.

    Job j is released at `release[j]` and holds the machine for `processing[j]`. With `delivery`
    times the objective is the makespan, max(end + delivery); with `due` dates it is the maximum
    lateness, max(end - due). Columns may be lists, NumPy arrays or data frame columns.

    Times may be decimals, dates or clock times; they are solved exactly, and results come back in
    kind. `unit` ("minutes", say) is what plain numbers count beside dates or clock times.

    `names` label the jobs and `name` the instance. `precedences` is pairs (before, after) of job
    numbers, or a `networkx.DiGraph`.
    """

    __slots__ = ("_name", "_names", "_ticks")

    def __init__(
        self,
        release: Column,
        processing: Column,
        delivery: Column | None = None,
        *,
        due: Column | None = None,
        names: Iterable[object] | None = None,
        precedences: Any = None,
        name: str = "",
        unit: str | None = None,
    ) -> None:
        units, times = _stack(release, processing, delivery, due, unit)
        self._ticks, self._name = Ticks(times, times, _NO_PAIRS, NO_ARCS, units), name
        self._names = None if names is None else as_names(names, len(self))
        if precedences is not None:
            pairs = as_pairs(precedences, len(self))
            arcs, pushed = acyclic_arcs(len(self), pairs, self.label), times.copy()
            push(arcs, pushed)
            self._ticks = Ticks(times, pushed, pairs, arcs, units)

    @property
    def ticks(self) -> Ticks:
        """Internal: the one door to the data, in the whole ticks that the core counts."""
        return self._ticks

    @property
    def release(self) -> NDArray[Any]:
        return self._ticks.units.moments(self._ticks.times[0])

    @property
    def processing(self) -> NDArray[Any]:
        return self._ticks.units.spans(self._ticks.times[1])

    @property
    def delivery(self) -> NDArray[Any]:
        """With due dates, their negatives: the makespan is then the maximum lateness."""
        return self._ticks.units.spans(self._ticks.times[2])

    @property
    def due(self) -> NDArray[Any] | None:
        return (
            self._ticks.units.moments(-self._ticks.times[2]) if self._ticks.units.lateness else None
        )

    @property
    def precedences(self) -> tuple[tuple[int, int], ...]:
        return tuple(map(tuple, self._ticks.pairs.tolist()))

    @property
    def names(self) -> tuple[str, ...] | None:
        return self._names

    @property
    def name(self) -> str:
        return self._name

    def label(self, job: int) -> str:
        """The job's name, or else its number."""
        return str(job) if self._names is None else self._names[job]

    def mirrored(self) -> "Instance":
        """The instance with time reversed. It has the same optimum, in the reverse order."""
        return Instance(
            self.delivery,
            self.processing,
            self._ticks.units.spans(self._ticks.times[0]),
            names=self._names,
            precedences=self._ticks.pairs[:, ::-1] if len(self._ticks.pairs) else None,
            name=self._name,
        )

    def __len__(self) -> int:
        return int(self._ticks.times.shape[1])

    def __eq__(self, other: object) -> bool:
        """Equal jobs make equal instances, whatever their `name`."""
        return isinstance(other, Instance) and _identity(self) == _identity(other)

    def __hash__(self) -> int:
        return hash(_identity(self))

    def __reduce__(self) -> tuple[Any, ...]:
        # By constructor arguments, so that a pickle outlives changes to the private layout.
        arguments = {"release": self.release, "processing": self.processing, "names": self._names}
        last = {"due": self.due} if self._ticks.units.lateness else {"delivery": self.delivery}
        others = {"precedences": self.precedences or None, "name": self._name}
        others["unit"] = self._ticks.units.unit
        return _unpickle, (arguments | last | others,)

    def __repr__(self) -> str:
        name = f" {self._name!r}" if self._name else ""
        kind = "due dates" if self._ticks.units.lateness else "delivery times"
        arcs = f", {len(self._ticks.pairs)} precedences" if len(self._ticks.pairs) else ""
        return f"<Instance{name}: {len(self)} jobs with {kind}{arcs}>"


def _identity(instance: Instance) -> tuple[object, ...]:
    ticks = instance.ticks
    return ticks.times.tobytes(), ticks.units, instance.names, ticks.pairs.tobytes()


def _unpickle(arguments: dict[str, Any]) -> Instance:
    return Instance(**arguments)


def _stack(
    release: Any, processing: Any, delivery: Any, due: Any, unit: str | None
) -> tuple[Units, Ints]:
    if delivery is not None and due is not None:
        raise InputError("both delivery times and due dates are given. Give one of them.")
    last, what, units = (delivery, "delivery", MAKESPAN) if due is None else (due, "due", LATENESS)
    arrays = type(release) is type(processing) is type(last) is np.ndarray and unit is None
    flat = arrays and release.ndim == processing.ndim == last.ndim == 1
    if not (flat and release.dtype is processing.dtype is last.dtype is _INT64):
        columns = {"release": as_quantity(release, "release")}
        columns["processing"] = as_quantity(processing, "processing")
        zeros = np.zeros(len(columns["release"].digits), np.int64)
        columns[what] = as_quantity(zeros if last is None else last, what)
        units, (release, processing, last) = to_ticks(columns, due is not None, unit)
    count = len(release)
    if not count == len(processing) == len(last):
        raise InputError(
            f"release has {count} values, processing {len(processing)} and {what} {len(last)}. "
            "Give one of each for every job."
        )
    if count == 0:
        raise InputError("there are no jobs. Give at least one.")
    times = np.empty((3, count), np.int64)
    times[0], times[1], times[2] = release, processing, last
    # One quick pass clears the usual case: nothing negative and nothing near the limit.
    if not 0 <= np.bitwise_or.reduce(times, None) <= MOST_TIME // (count + 2):
        job = int(processing.argmin())
        if processing[job] < 0:
            length = units.text(units.span(int(processing[job])), moment=False)
            raise InputError(f"processing[{job}] is {length}. It cannot be negative.")
        check_span(*times)
    if due is not None:
        np.negative(times[2], out=times[2])
    return units, times


def require_instance(instance: object) -> None:
    if not isinstance(instance, Instance):
        raise InputError(
            f"expected a carlier.Instance, not {type(instance).__name__}. "
            "Build one with carlier.Instance(...) or carlier.read(path)."
        )

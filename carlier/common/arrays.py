"""The kinds of array that the cores work on."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import DTypeLike, NDArray

Ints: TypeAlias = NDArray[np.int64]
Records: TypeAlias = Any
"""A structured array. Compiled code reads a field as an attribute: `jobs[rank].release`."""

INFINITY = 2**62
NO_INTS: Ints = np.empty(0, np.int64)
NO_PAIRS: Ints = np.empty((0, 2), np.int64)
NO_TRIPLES: Ints = np.empty((0, 3), np.int64)


def record(*fields: str, kind: DTypeLike = np.int64) -> np.dtype[np.void]:
    """The dtype of a record whose fields are all of one kind."""
    return np.dtype([(field, kind) for field in fields], align=True)


def upto(count: int) -> Ints:
    """0 to `count - 1`. A bare `np.arange` is 32 bits wide on Windows before NumPy 2."""
    return np.arange(count, dtype=np.int64)


def merged(periods: Ints) -> Ints:
    """Rows (start, end) in order, without empty ones, and with those that meet made one."""
    periods = periods[periods[:, 0] < periods[:, 1]]
    starts, ends = np.sort(periods[:, 0]), np.sort(periods[:, 1])
    apart = np.flatnonzero(starts[1:] > ends[:-1])
    return np.column_stack((np.r_[starts[:1], starts[apart + 1]], np.r_[ends[apart], ends[-1:]]))


def outside(periods: Ints, first: int, last: int) -> Ints:
    """The rows (start, end) that such merged ones leave between two times."""
    return merged(np.r_[first, periods.ravel().clip(first, last), last].reshape(-1, 2))


def places_by(keys: Ints) -> dict[int, Ints]:
    """By each distinct key, in rising order: where it stands."""
    order = np.argsort(keys, kind="stable")
    distinct, firsts = np.unique(keys[order], return_index=True)
    return dict(zip(distinct.tolist(), np.split(order, firsts)[1:], strict=True))

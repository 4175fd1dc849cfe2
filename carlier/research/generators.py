"""Seeded instances for experiments. Each family gives rows of release, processing and delivery."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.random import Generator

from carlier.common import validation
from carlier.common.arrays import Ints, upto
from carlier.errors import InputError
from carlier.instance import Instance

_MOST_JOBS = 10**8


def generate(
    family: str,
    jobs: int,
    seed: int = 0,
    *,
    longest: int | None = None,
    spread: int | None = None,
) -> Instance:
    """An instance of a family. The same arguments and NumPy version give the same instance.

    "uniform" is Carlier's scheme: lengths in 1..`longest` (default 50), releases and delivery
    times in 1..jobs * `spread` (default: drawn from 14..26). "study" is the same with spread 50.
    "windows", "planted", "breaks", "rush", "chain" and "longjobs" are hard for Carlier's tree.
    As `jobs` grows, "jackson-worst" and "potts-worst" drive those ratios toward 2 and 3/2.
    """
    count, seed = validation.count(jobs, "jobs", 1, 0), validation.count(seed, "seed", 0, 0)
    if not 0 < count <= _MOST_JOBS:
        raise InputError(f"jobs is {jobs}. Give 1 to {_MOST_JOBS:,}.")
    rng = np.random.default_rng([count, seed])
    if family in ("uniform", "study"):
        spread = validation.count(spread, "spread", 1, 50 if family == "study" else 0)
        rows = _uniform(rng, count, validation.count(longest, "longest", 1, 50), spread)
    elif family not in _FAMILIES:
        known = ", ".join(["uniform", "study", *_FAMILIES])
        raise InputError(f"the family {family!r} is unknown. Choose from {known}.")
    elif longest is not None or spread is not None:
        raise InputError(f'longest and spread apply to "uniform" and "study", not to {family!r}.')
    else:
        rows = _FAMILIES[family](rng, count)
    release, processing, delivery = np.array(rows, np.int64)[:, rng.permutation(count)]
    return Instance(release, processing, delivery, name=f"{family}-{count}-{seed}")


def _uniform(rng: Generator, n: int, longest: int, spread: int) -> Any:
    reach = validation.integer(n * (spread or int(rng.integers(14, 27))), "jobs * spread")
    return [rng.integers(1, most + 1, n) for most in (reach, longest, reach)]


def with_due_dates(release: Ints, processing: Ints, due: Any) -> Any:
    return release, processing, due.max() - due


def hidden_schedule(rng: Generator, n: int, shortest: int = 1, longest: int = 100) -> Any:
    """Lengths and starts, with no idle time."""
    processing = rng.integers(shortest, longest + 1, n)
    return processing, np.cumsum(processing) - processing


def widen(rng: Generator, hidden: Any, reach: Any) -> Any:
    """Windows that reach up to `reach` to either side of a hidden schedule."""
    processing, start = hidden
    release = np.maximum(0, start - rng.integers(0, reach + 1, len(start)))
    due = np.minimum(processing.sum(), start + processing + rng.integers(0, reach + 1, len(start)))
    return with_due_dates(release, processing, due)


def _windows(rng: Generator, n: int) -> Any:
    """An order book near full load, with due dates a short allowance after release."""
    processing = rng.integers(1, 101, n)
    release = rng.integers(0, processing.sum(), n)
    return with_due_dates(release, processing, release + processing + rng.exponential(600, n) // 1)


def _planted(rng: Generator, n: int) -> Any:
    return widen(rng, hidden_schedule(rng, n), rng.choice([20, 200, 1000], n))


def _breaks(rng: Generator, n: int) -> Any:
    """Free jobs packed between fixed ones."""
    hidden = hidden_schedule(rng, n, 10)
    return widen(rng, hidden, np.where(upto(n) % 8 == 7, 0, hidden[0].sum()))


def _rush(rng: Generator, n: int) -> Any:
    """Wide windows, with a fifth of the jobs due at once."""
    return widen(rng, hidden_schedule(rng, n), np.where(rng.random(n) < 0.2, 0, 4000))


def _chain(rng: Generator, n: int) -> Any:
    """Days of eleven jobs, each day with a break to pack around."""
    processing, start = hidden_schedule(rng, n, 10)
    day = upto(n) // 11
    opens, closes = start[day * 11], (start + processing)[np.minimum(day * 11 + 10, n - 1)]
    release, due = opens - rng.integers(0, 30, n), closes + rng.integers(0, 30, n)
    fixed = upto(n) % 11 == 5
    release[fixed] = start[fixed] + rng.integers(-20, 21, fixed.sum())
    due[fixed] = (release + processing)[fixed]
    return with_due_dates(np.maximum(release, 0), processing, due)


def _longjobs(rng: Generator, n: int) -> Any:
    """A tenth of the jobs very long and not urgent, the rest short and urgent."""
    long = rng.random(n) < 0.1
    processing = np.where(long, rng.integers(200, 1001, n), rng.integers(1, 21, n))
    total = processing.sum()
    release = rng.integers(0, np.where(long, total // 2, total))
    delivery = np.where(long, rng.integers(0, total // 2, n), total - release)
    return release, processing, delivery - np.where(long, 0, rng.integers(0, 400, n)) + 400


def _jackson_worst(_rng: Generator, n: int) -> Any:
    """A long job starts just before all the urgent ones arrive."""
    long = n * n
    return np.repeat([[0, long, 0], [1, 1, long]], [1, n - 1], axis=0).T


def _potts_worst(_rng: Generator, n: int) -> Any:
    """Of two long jobs, the wrong one starts first, and only the other is ever delayed."""
    long = n * n
    rows = [[0, long, 0], [1, long, long - 1], [long + 1, 1, long]]
    return np.repeat(rows, [1, min(n - 1, 1), max(n - 2, 0)], axis=0).T


_FAMILIES: dict[str, Callable[[Generator, int], Any]] = {
    "windows": _windows,
    "planted": _planted,
    "breaks": _breaks,
    "rush": _rush,
    "chain": _chain,
    "longjobs": _longjobs,
    "jackson-worst": _jackson_worst,
    "potts-worst": _potts_worst,
}

"""Options: rows (operation, machine, duration), each a way in which an operation can run.

They are sorted by operation, and each operation's by duration.
"""

import numpy as np

from carlier.common.arrays import Ints, upto

OPERATION, MACHINE, LENGTH = 0, 1, 2


def real_choices(options: Ints, lengths: Ints) -> Ints:
    """An option of length 0 takes neither time nor a machine, so the others cannot be better."""
    real: Ints = options[lengths[options[:, OPERATION]] > 0]
    return real


def with_single_options(options: Ints, machine: Ints, lengths: Ints) -> Ints:
    """The options, and one for each operation that has none: its `machine` and its length."""
    plain = np.setdiff1d(upto(len(machine)), options[:, OPERATION])
    rows: Ints = np.r_[options, np.c_[plain, machine[plain], lengths[plain]]]
    return rows[np.argsort(rows[:, OPERATION], kind="stable")]


def first_rows(options: Ints) -> Ints:
    """Where each operation's options begin, and so its quickest."""
    return np.flatnonzero(np.diff(options[:, OPERATION], prepend=-1))


def row_offsets(options: Ints, count: int) -> Ints:
    """Of so many operations: number i has the rows `offsets[i]` to `offsets[i + 1] - 1`."""
    offsets: Ints = np.r_[0, np.cumsum(np.bincount(options[:, OPERATION], minlength=count))]
    return offsets


def chosen_rows(options: Ints, machine: Ints) -> Ints:
    """The rows that agree with a machine for each operation."""
    return np.flatnonzero(machine[options[:, OPERATION]] == options[:, MACHINE])


def with_choices(times: Ints, options: Ints, machine: Ints) -> Ints:
    """A copy of the rows of `times` in which each operation lasts as long as on its `machine`."""
    times, (operation, _, length) = times.copy(), options[chosen_rows(options, machine)].T
    times[1, operation] = length
    return times


def longest_lengths(lengths: Ints, options: Ints) -> Ints:
    longest = lengths.copy()
    np.maximum.at(longest, options[:, OPERATION], options[:, LENGTH])
    return longest

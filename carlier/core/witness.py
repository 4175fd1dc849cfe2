"""A problem as windows for one makespan, and the proof that one resource's are overfull."""

from typing import NamedTuple

import numpy as np

from carlier.checker import OVERLOAD, Problem
from carlier.common.arrays import INFINITY, NO_INTS, Ints, upto
from carlier.common.proofs.writing import ProofFile, as_bytes, signed
from carlier.core.arcs import Arcs, compress, push
from carlier.core.jackson import preemptive_pieces
from carlier.core.ranking import workspace


class Windows(NamedTuple):
    """There is a schedule only if these operations have one with a makespan of 0."""

    operations: Ints
    """Their numbers in the problem."""
    times: Ints
    """Rows earliest start, length, and minus the latest end."""
    needs: Ints
    links: Ints
    """Rows (before, after, lag)."""

    @property
    def arcs(self) -> Arcs:
        return compress(len(self.operations), self.links[:, :2], self.links[:, 2])

    def only(self, places: Ints) -> "Windows":
        number = np.full(len(self.operations), -1, np.int64)
        number[places] = upto(len(places))
        links = np.column_stack((number[self.links[:, :2]], self.links[:, 2]))
        times = np.ascontiguousarray(self.times[:, places])
        return Windows(
            self.operations[places], times, self.needs[:, places], links[links.min(axis=1) >= 0]
        )


def windows_below(problem: Problem, bound: int) -> Windows:
    """For a makespan below `bound`. Operations that may end at any time are left out."""
    counts = (problem.tail != -INFINITY) & (bound < INFINITY)
    end = np.where(
        counts, np.minimum(problem.deadline, bound - 1 - problem.tail * counts), problem.deadline
    )
    times = np.array([problem.release, problem.length, -end], np.int64)
    windows = Windows(upto(len(end)), times, problem.needs, problem.arcs)
    push(windows.arcs, times)
    limited = np.flatnonzero(times[2] > -INFINITY * 3 // 4)
    return windows if len(limited) == len(end) else windows.only(limited)


def prove_by_witness(proof: ProofFile, bound: int, among: Ints | None = None) -> bool:
    """By too long a path, or by a resource: by default any, else one that `among` need."""
    windows = windows_below(proof.problem, bound)
    if (windows.times.sum(axis=0) > 0).any():
        proof.begin(NO_INTS, NO_INTS)
        proof.commit(bound)
        return True
    resources = np.unique(windows.needs if among is None else proof.problem.needs[:, among])
    for resource in resources[resources >= 0].tolist():
        users = np.flatnonzero((windows.needs == resource).any(axis=0))
        times, flags = np.ascontiguousarray(windows.times[:, users]), np.empty_like(users)
        pieces = np.empty((2 * len(users) + 1, 3), np.int64)
        if len(users) and preemptive_pieces(times, workspace(len(users)), pieces, flags)[0] > 0:
            release, length, tail = times[:, flags != 0]
            last = int(tail.argmin())  # with the others in its window, it starts too late
            need = int(1 - tail[last] - length[last])
            proof.begin(np.array([len(length)], np.int64), windows.operations[users[flags != 0]])
            proof.write(as_bytes(OVERLOAD + 16 * last, signed(need), need - int(release.min())))
            proof.commit(bound)
            return True
    return False

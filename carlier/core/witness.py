"""A problem as windows for one makespan, and the proof that one resource's are overfull."""

from typing import NamedTuple

import numpy as np

from carlier.checker import COST, OVERLOAD, PUSH, Problem
from carlier.common.arrays import INFINITY, NO_INTS, NO_TRIPLES, Ints, places_by, upto
from carlier.common.proofs.writing import ProofFile, as_bytes, signed
from carlier.core.arcs import Arcs, compress, push
from carlier.core.breaks import breaks_met
from carlier.core.jackson import preemptive_schedule

_MOST_PUSHES = 200_000


class Windows(NamedTuple):
    """There is a schedule only if these operations have one with a makespan of 0."""

    operations: Ints
    """Their numbers in the problem."""
    times: Ints
    """Rows earliest start, length, and minus the latest end."""
    needs: Ints
    links: Ints
    """Rows (before, after, lag)."""
    options: Ints = NO_TRIPLES
    capacity: Ints = NO_INTS
    """Both as in the checker's `Problem`."""

    @property
    def arcs(self) -> Arcs:
        return compress(len(self.operations), self.links[:, :2], self.links[:, 2])

    def only(self, places: Ints) -> "Windows":
        number = np.full(len(self.operations), -1, np.int64)
        number[places] = upto(len(places))
        links = np.column_stack((number[self.links[:, :2]], self.links[:, 2]))
        times = np.ascontiguousarray(self.times[:, places])
        options = np.column_stack((number[self.options[:, 0]], self.options[:, 1:]))
        return Windows(
            self.operations[places],
            times,
            self.needs[:, places],
            links[links.min(axis=1) >= 0],
            options[options[:, 0] >= 0],
            self.capacity,
        )


def windows_below(problem: Problem, bound: int) -> Windows:
    """For a makespan below `bound`. What may end at any time is left out.

    So are the breaks that lie outside all the windows.
    """
    counts = (problem.tail != -INFINITY) & (bound < INFINITY)
    end = np.where(
        counts, np.minimum(problem.deadline, bound - 1 - problem.tail * counts), problem.deadline
    )
    times = np.array([problem.release, problem.length, -end], np.int64)
    windows = Windows(upto(len(end)), times, problem.needs, problem.arcs, *problem[6:8])
    push(windows.arcs, times)
    is_kept, is_job = times[2] > -INFINITY * 3 // 4, problem.tail != -INFINITY
    opens, closes = times[0, is_kept & is_job], -times[2, is_kept & is_job]
    is_near = (times[0] < closes.max(initial=-INFINITY)) & (end > opens.min(initial=INFINITY))
    limited = np.flatnonzero(is_kept & (is_job | is_near))
    return windows if len(limited) == len(end) else windows.only(limited)


def prove_by_witness(proof: ProofFile, bound: int, among: Ints | None = None) -> bool:
    """By too long a path, or by a resource: by default any, else one that `among` need."""
    problem, windows = proof.problem, windows_below(proof.problem, bound)
    if (windows.times.sum(axis=0) > 0).any():
        proof.begin(NO_INTS, NO_INTS)
        proof.commit(bound)
        return True
    count, is_break = len(windows.operations), problem.tail[windows.operations] == -INFINITY
    by_resource = places_by(windows.needs.ravel())
    wanted = by_resource if among is None else np.unique(problem.needs[:, among]).tolist()
    groups = {-1, *np.flatnonzero(problem.capacity > 1).tolist()}
    for resource in (each for each in wanted if each not in groups and each in by_resource):
        users = np.sort(by_resource[resource] % count)
        if _by_overload(
            proof,
            windows.operations[users],
            windows.times[:, users],
            int(np.sum(~is_break[users])),
        ):
            proof.commit(bound)
            return True
    return False


def prove_by_costs(proof: ProofFile, bound: int) -> None:
    """The jobs cost that much even if none has to wait for a machine."""
    proof.begin(NO_INTS, NO_INTS, version=2)
    proof.write(as_bytes(COST))
    proof.commit(bound)


def _by_overload(proof: ProofFile, operations: Ints, times: Ints, jobs: int) -> bool:
    """Of one resource, whose breaks follow its `jobs`. The jobs may first wait for those."""
    times = np.ascontiguousarray(times)
    first = end = np.zeros(times.shape[1], np.int64)
    if not len(witness := _overfull(times)) and jobs < times.shape[1]:
        times, periods = times.copy(), np.column_stack((times[0], times[0] + times[1]))[jobs:]
        first, end = (
            np.r_[jobs + each, first[jobs:]]
            for each in breaks_met(times[0, :jobs], times[1, :jobs], periods)
        )
        times[0] = np.where(end > first, (times[0] + times[1])[end - 1], times[0])
        witness = _overfull(times)
    if not len(witness) or (end - first)[witness].sum() > _MOST_PUSHES:
        return False
    pushes = [
        (job, met)
        for job in witness[end[witness] > first[witness]].tolist()
        for met in range(first[job], end[job])
    ]
    group = np.union1d(witness, np.array(pushes, np.int64).reshape(-1))
    proof.begin(np.array([len(group)], np.int64), operations[group])
    slots = np.searchsorted(group, np.array(pushes, np.int64).reshape(-1, 2))
    proof.write(as_bytes(*(slots * (16, 1) + (PUSH, 0)).ravel().tolist()))
    release, length, tail = times[:, witness]
    last = int(tail.argmin())  # with the others in its window, it starts too late
    need, slot = int(1 - tail[last] - length[last]), int(np.searchsorted(group, witness[last]))
    proof.write(as_bytes(OVERLOAD + 16 * slot, signed(need), max(need - int(release.min()), 0)))
    return True


def _overfull(times: Ints) -> Ints:
    """Jobs whose windows together cannot hold them; none if there are no such."""
    makespan, _, in_witness = preemptive_schedule(times)
    return np.flatnonzero(in_witness) if makespan > 0 else NO_INTS

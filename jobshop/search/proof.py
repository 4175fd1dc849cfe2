"""Proving, by the engine that logs, what another method has found."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from carlier.common.arrays import INFINITY, NO_INTS, upto
from carlier.common.proofs.writing import ProofFile
from carlier.common.streaming import worker_count
from carlier.core.grid import coarse, fine
from carlier.core.witness import Windows, prove_by_costs, prove_by_witness, windows_below
from jobshop.core.build import with_members, with_options
from jobshop.core.grid import on_grid
from jobshop.core.options import MACHINE
from jobshop.core.outcomes import CONFLICT, PAUSED
from jobshop.core.shop import NONE, Shop
from jobshop.search.budget import STEP, Budget
from jobshop.search.context import Search
from jobshop.search.workers.engines import Engines, set_up_seconds
from jobshop.search.workers.record import Record
from jobshop.search.workers.threads import Workers
from jobshop.search.workers.tightest import tightest

LEAST_PROVING = 500 * STEP


def proving(search: Search, budget: Budget, goal: int, part: float) -> Iterator[None]:
    """Raise the bound to `goal`; or, if a try takes more than its `part`, to one on the way."""
    best = search.incumbent
    assert search.record is not None
    if goal > best.lower and (kept := search.for_engine(budget)) is not None:
        engines = Engines(search.shop, kept, goal - 1, search.workers, search.record)
        while best.lower < goal and budget.allows():
            if _refutes(engines, goal - 1, budget.share(part)):
                search.record.commit(engines)
                best.raise_lower(goal, "search")
            else:
                goal = (best.lower + goal) // 2
            yield


def prove_infeasible(search: Search, budget: Budget) -> None:
    """The checker knows a horizon only with setups or waits. Else the deadlines alone must do."""
    shop, best, record = search.shop, search.incumbent, search.record
    if record is None or not best.is_infeasible or record.file.bound == INFINITY:
        return
    if prove_by_witness(record.file, INFINITY) or budget.is_stopped:
        return
    seconds, work = budget.seconds_left, budget.work_limit + LEAST_PROVING
    if not shop.has_gaps:
        refute(windows_below(record.file.problem, INFINITY), record.file, INFINITY, seconds, work)
    elif set_up_seconds(shop, search.workers.number) <= seconds:
        kept = tightest(shop, search.bounds.as_array())
        engines = Engines(shop, kept, best.horizon, search.workers, record)
        if _refutes(engines, best.horizon, Budget(seconds, work)):
            record.commit(engines, INFINITY)


def keep_to_the_proof(search: Search) -> None:
    """Report just what the file proves, wherever the work has stopped."""
    if search.record is not None:
        best, (file, _, _, grid) = search.incumbent, search.record
        if file.bound == -INFINITY and search.shop.has_costs:
            prove_by_costs(file, fine(grid, search.bounds.path))
        elif file.bound == -INFINITY:
            prove_by_witness(file, fine(grid, search.bounds.path), NO_INTS)
        file.discard()
        if file.bound < INFINITY:
            best.lower, best.horizon = coarse(grid, file.bound), INFINITY


def refute(windows: Windows, proof: ProofFile, bound: int, seconds: float, work: float) -> bool:
    """Try to show that the windows for a makespan below `bound` hold no schedule."""
    shop, grid = on_grid(_as_shop(windows, proof.problem.tail[windows.operations] == -INFINITY))
    target, resources = coarse(grid, 0), len(shop.offsets) - 1
    workers = Workers.of(min(worker_count(None), 1 + len(shop.machine) // 16))
    if set_up_seconds(shop, workers.number) > seconds:
        return False
    with workers.pool:
        kept = tightest(shop, np.full(resources, target, np.int64))
        record = Record(proof, windows.operations, grid, grid)
        engines = Engines(shop, kept, target, workers, record)
        if is_refuted := _refutes(engines, target, Budget(seconds, work)):
            record.commit(engines, bound)
    return is_refuted


def _as_shop(windows: Windows, is_break: Any) -> Shop:
    """Its breaks are plain operations, unless they have to fill a group of machines."""
    (machine, second), options = windows.needs, windows.options
    resources = max(int(windows.needs.max()), int(options[:, MACHINE].max(initial=0))) + 1
    second = second if (second != NONE).any() else NO_INTS
    shop = Shop(windows.times, windows.arcs, np.maximum(machine, 0), NO_INTS, NO_INTS, second)
    if len(options) or len(windows.capacity):
        capacity = np.r_[windows.capacity, np.ones(resources, np.int64)][:resources]
        breaks = np.count_nonzero(~is_break) + np.searchsorted(
            machine[is_break], upto(resources + 2)
        )
        shop = with_options(shop._replace(breaks=breaks), options, capacity)
    return with_members(shop, np.flatnonzero(machine != NONE), resources + shop.has_options)


def _refutes(engines: Engines, target: int, budget: Budget) -> bool:
    engines.aim(target, target)
    outcome = PAUSED
    while outcome == PAUSED and budget.allows():
        outcome, work = engines.step(STEP)
        budget.spend(work)
    return outcome == CONFLICT

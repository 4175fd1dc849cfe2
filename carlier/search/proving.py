"""A proof for the bound of a solve, found afterwards by steps that the checker knows."""

from bisect import bisect_left
from collections.abc import Callable
from dataclasses import replace
from math import inf

import numpy as np

from carlier.common.arrays import INFINITY
from carlier.common.compiler.clock import now
from carlier.common.proofs.writing import ProofFile
from carlier.common.reasons import shrink
from carlier.common.time.units import MAKESPAN
from carlier.core.jackson import preemptive_schedule
from carlier.core.witness import Windows, prove_by_witness, windows_below
from carlier.errors import Interrupted
from carlier.instance import Instance, Ticks
from carlier.result import Result
from carlier.schedule import rules_of
from carlier.search import shop_engine
from carlier.search.limits import Limits
from carlier.search.phases import Trials

_WORK_FOR_A_NODE = 10_000


def solve_with_proof(
    instance: Instance, search: Callable[[Limits], Result], proof: ProofFile, limits: Limits
) -> Result:
    pushed = instance.ticks.pushed
    if instance.machines > 1:
        prove_by_witness(proof, int(pushed.sum(axis=0).max()))
    else:
        prove_by_witness(proof, preemptive_schedule(pushed).makespan)
    try:
        result = search(limits._replace(seconds=limits.seconds / 2))
    except Interrupted as interrupt:
        raise Interrupted(_with_proof(instance, interrupt.result, proof, Limits(0))) from None
    return _with_proof(
        instance, result, proof, limits._replace(seconds=limits.seconds - result.runtime)
    )


def _with_proof(instance: Instance, result: Result, proof: ProofFile, limits: Limits) -> Result:
    """The result, with the bound that the file then proves. `limits` are what is left."""
    began, units = now(), instance.ticks.units
    found = result.lower_bound
    goal = INFINITY if found == inf else units.ticks_within(found, "the bound")

    def proved() -> Result:
        proof.discard()
        reason = result.reason if proof.bound == INFINITY else None
        runtime = result.runtime + now() - began
        return replace(
            result, lower_bound=units.objective(proof.bound), runtime=runtime, reason=reason
        )

    try:
        if instance.machines > 1:
            start = result.schedule.ticks.start if result.schedule else None
            if proof.bound < goal:
                shop_engine.prove_for_machines(
                    rules_of(instance), start, proof, goal, limits.seconds, _work(limits)
                )
            return proved()
        _by_witness(proof, goal, lambda: not limits.reached(began, -1))
        while proof.bound < goal and not limits.reached(began, -1):
            seconds = 0.7 * (limits.seconds - (now() - began))
            if not _by_search(proof, goal, limits._replace(seconds=seconds), result.nodes):
                goal = (proof.bound + goal) // 2 if goal < INFINITY else proof.bound
    except KeyboardInterrupt:
        raise Interrupted(proved()) from None
    return proved()


def _by_witness(proof: ProofFile, goal: int, goes_on: Callable[[], bool]) -> None:
    """Deadlines and breaks may let a witness show more than the plain preemptive bound."""
    if proof.bound < goal and not prove_by_witness(proof, goal):
        step = 1

        def proves(bound: int) -> bool:
            return goes_on() and prove_by_witness(proof, bound)

        while proof.bound + step < goal and proves(proof.bound + step):
            step *= 2
        bounds = range(proof.bound + 1, min(proof.bound + step, goal)) if step > 1 else ()
        bisect_left(bounds, True, key=lambda bound: not proves(bound))


def _by_search(proof: ProofFile, bound: int, limits: Limits, nodes: int) -> bool:
    """The exact solver picks out few jobs that fail together, and the shop engine refutes those."""
    began, windows = now(), windows_below(proof.problem, bound)
    trials = Trials(limits._replace(seconds=limits.seconds / 2), began, nodes)

    def fails(places: list[int]) -> bool:
        return trials.exceeds(_as_ticks(windows.only(np.array(places, np.int64))), 0)

    by_end = np.argsort(-windows.times[2], kind="stable").tolist()
    core = windows.only(
        np.array(shrink(by_end, fails, trials.goes_on, is_optional=False), np.int64)
    )
    return shop_engine.refute(core, proof, bound, limits.seconds - (now() - began), _work(limits))


def _work(limits: Limits) -> int:
    return min(_WORK_FOR_A_NODE * (limits.nodes + 1000), INFINITY)


def _as_ticks(windows: Windows) -> Ticks:
    return Ticks(windows.times, windows.times, MAKESPAN, windows.links[:, :2], windows.arcs)

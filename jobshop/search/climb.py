"""One call of `lower_bound` or `solve`: its options, and the rungs that they ask for."""

from collections.abc import Callable
from contextlib import nullcontext
from threading import Event
from typing import Any

from carlier import InputError, Interrupted
from carlier.common import validation
from carlier.common.arrays import INFINITY
from carlier.common.compiler.clock import now
from carlier.common.proofs.checking import problem_of
from carlier.common.proofs.writing import ProofFile
from carlier.common.streaming import worker_count
from carlier.common.tables.source import PathLike
from carlier.common.time.units import Time
from jobshop.model import ShopLike, as_model
from jobshop.result import Bound, Improvement
from jobshop.schedule import Schedule, rules_of
from jobshop.search import METHODS
from jobshop.search.ladder import Ladder
from jobshop.search.progress import Progress

_FOR_LOWER_RUNGS = 0.1
"""Their share of a limit, when the schedule comes first."""


class Options:
    def __init__(
        self,
        method: Any,
        time_limit: Any,
        work_limit: Any,
        workers: Any,
        seed: Any,
        schedule: bool = False,
        schedule_first: bool = False,
    ) -> None:
        limited = time_limit is not None or work_limit is not None
        self.method = ("search" if limited else "propagation") if method is None else method
        if self.method not in METHODS:
            raise InputError(f"the method {method!r} is unknown. Choose from {', '.join(METHODS)}.")
        self.is_timed, self.schedule_first = time_limit is not None, schedule_first
        self.wants_schedule = schedule or self.is_timed or self.method == "search"
        self.seconds = validation.seconds(time_limit, "time_limit")
        self.work = validation.count(work_limit, "work_limit", 0, INFINITY)
        self.workers, self.seed = worker_count(workers), validation.count(seed, "seed", 0, 0)

    def reaches(self, method: str) -> bool:
        return METHODS.index(self.method) >= METHODS.index(method)


def climb(
    shop: ShopLike,
    cancelled: Event | None,
    options: Options,
    upper_bound: Time | Schedule | None = None,
    callback: Callable[[Improvement], object] | None = None,
    proof: PathLike | None = None,
) -> Bound:
    if callback is not None and not callable(callback):
        raise InputError(f"callback is {callback!r}. Give a function of one improvement.")
    began, model = now(), as_model(shop)
    progress = Progress(options.seconds, options.work, callback, cancelled=cancelled, began=began)
    file = None if proof is None else ProofFile(proof, problem_of(rules_of(model)))
    ladder = Ladder(model, progress, file)
    if isinstance(upper_bound, Schedule):
        ladder.know(Schedule(shop, upper_bound.start))  # it may have been made for another shop
    elif upper_bound is not None:
        progress.claim = model.units.ticks_within(upper_bound, "upper_bound")
    try:
        _rungs(ladder, progress, options)
    except KeyboardInterrupt:
        progress.stopped = True
        ladder.keep_to_the_proof()
        raise Interrupted(ladder.result(options.method)) from None
    finally:
        ladder.keep_to_the_proof()
    return ladder.result(options.method)


def _rungs(ladder: Ladder, progress: Progress, options: Options) -> None:
    ladder.preemptive()
    if options.wants_schedule:
        ladder.jackson(in_any_case=options.schedule_first)
    share = progress.share(_FOR_LOWER_RUNGS) if options.schedule_first else nullcontext()
    with share, ladder.proved_afterwards(options.workers):
        if options.reaches("one-machine"):
            ladder.one_machine(every_machine=options.method == "one-machine")
        if options.reaches("propagation"):
            ladder.propagation()
    if options.is_timed:
        ladder.bottlenecks()
    if options.method == "shaving":
        with ladder.proved_afterwards(options.workers):
            ladder.shaving()
    if options.method == "search":
        ladder.search(options.workers, options.seed, options.schedule_first)
    ladder.prove_infeasible()

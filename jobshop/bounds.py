"""Lower bounds for a shop."""

from collections.abc import Callable, Iterable
from concurrent.futures import Executor
from functools import partial
from threading import Event
from typing import Any

from carlier import InputError, Interrupted
from carlier.common import validation
from carlier.common.arrays import INFINITY
from carlier.common.compiler.clock import now
from carlier.common.streaming import run_all, worker_count
from carlier.common.time.units import Time
from jobshop.model import ShopLike, as_model
from jobshop.result import Bound, Improvement
from jobshop.schedule import Schedule
from jobshop.search import METHODS
from jobshop.search.ladder import Ladder
from jobshop.search.progress import Progress


def lower_bound(
    shop: ShopLike,
    *,
    method: str | None = None,
    time_limit: float | None = None,
    workers: int | None = None,
    upper_bound: Time | Schedule | None = None,
    schedule: bool = False,
    callback: Callable[[Improvement], object] | None = None,
    work_limit: int | None = None,
    seed: int = 0,
) -> Bound:
    """A lower bound for an `Instance` or a disjunctive graph.

    `method`, weakest first: "preemptive", "one-machine", "propagation", "shaving", "search". The
    default is "search" with a limit, else "propagation". Without a limit, "search" runs on
    `workers` threads (default: all cores) until it has proved the optimum.

    With a time limit, or with `schedule`, the result also has a schedule and so an upper bound.
    `upper_bound` is one that you know; no proof rests on it. When the bound reaches a mere number,
    a few times the work so far goes into refuting that too, which would raise `InputError`.
    `callback` sees each improvement, and can return True to stop. Ctrl-C raises `Interrupted`,
    which carries the result so far.

    `work_limit` counts steps of some 10 ns for each worker. With it, one worker and the same
    `seed`, the result is always the same.
    """
    options = _Options(method, time_limit, work_limit, workers, seed, schedule)
    return _climb(shop, None, options, upper_bound, callback)


def lower_bound_many(
    shops: Iterable[ShopLike],
    *,
    workers: int | None = None,
    executor: Executor | None = None,
    on_result: Callable[[Bound], object] | None = None,
    method: str | None = None,
    time_limit: float | None = None,
    schedule: bool = False,
    work_limit: int | None = None,
    seed: int = 0,
) -> list[Bound]:
    """`lower_bound` of each shop with one worker, in input order, as in `carlier.solve_many`."""
    options = _Options(method, time_limit, work_limit, 1, seed, schedule)
    return run_all(partial(_climb, options=options), shops, workers, executor, on_result)


class _Options:
    def __init__(
        self, method: Any, time_limit: Any, work_limit: Any, workers: Any, seed: Any, schedule: bool
    ) -> None:
        limited = time_limit is not None or work_limit is not None
        self.method = ("search" if limited else "propagation") if method is None else method
        if self.method not in METHODS:
            raise InputError(f"the method {method!r} is unknown. Choose from {', '.join(METHODS)}.")
        self.is_timed = time_limit is not None
        self.wants_schedule = schedule or self.is_timed or self.method == "search"
        self.seconds = validation.seconds(time_limit, "time_limit")
        self.work = validation.count(work_limit, "work_limit", 0, INFINITY)
        self.workers, self.seed = worker_count(workers), validation.count(seed, "seed", 0, 0)


def _climb(
    shop: ShopLike,
    cancelled: Event | None,
    options: _Options,
    upper_bound: Time | Schedule | None = None,
    callback: Callable[[Improvement], object] | None = None,
) -> Bound:
    if callback is not None and not callable(callback):
        raise InputError(f"callback is {callback!r}. Give a function of one improvement.")
    began, model, method = now(), as_model(shop), options.method
    progress = Progress(options.seconds, options.work, callback, cancelled=cancelled, began=began)
    ladder, rung = Ladder(model, progress), METHODS.index(method)
    if isinstance(upper_bound, Schedule):
        ladder.know(Schedule(shop, upper_bound.start))  # it may have been made for another shop
    elif upper_bound is not None:
        progress.claim = model.units.ticks_within(upper_bound, "upper_bound")
    try:
        ladder.preemptive()
        if options.wants_schedule:
            ladder.jackson()
        if rung >= METHODS.index("one-machine"):
            ladder.one_machine(every_machine=method == "one-machine")
        if rung >= METHODS.index("propagation"):
            ladder.propagation()
        if options.is_timed:
            ladder.bottlenecks()
        if method == "shaving":
            ladder.shaving()
        if method == "search":
            ladder.search(options.workers, options.seed)
    except KeyboardInterrupt:
        raise Interrupted(ladder.result(method)) from None
    return ladder.result(method)

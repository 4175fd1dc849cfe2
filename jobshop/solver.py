"""The best schedule for a shop, with a bound beside it."""

from collections.abc import Callable, Iterable
from concurrent.futures import Executor
from functools import partial
from threading import Event

from carlier import InputError, Interrupted
from carlier.common.streaming import run_all
from carlier.common.tables.source import PathLike
from jobshop.model import ShopLike
from jobshop.result import Bound, Improvement, Result
from jobshop.schedule import Schedule
from jobshop.search.climb import Options, climb


def solve(
    shop: ShopLike,
    *,
    time_limit: float | None = None,
    workers: int | None = None,
    initial: Schedule | None = None,
    callback: Callable[[Improvement], object] | None = None,
    work_limit: int | None = None,
    seed: int = 0,
    proof: PathLike | None = None,
) -> Result:
    """An optimal schedule; or, at a limit, the best one found and a valid lower bound.

    With deadlines there may be none: see `Result.status` and `Result.reason`. Most of a limit goes
    into the schedule, whereas `lower_bound` spends it on the bound. `initial` is a schedule to
    start from. The other arguments, and Ctrl-C, are as in `lower_bound`.
    """
    if not (initial is None or isinstance(initial, Schedule)):
        raise InputError(f"initial is a {type(initial).__name__}. Give a jobshop.Schedule.")
    options = Options("search", time_limit, work_limit, workers, seed, schedule_first=True)
    return _solve(shop, None, options, initial, callback, proof)


def solve_many(
    shops: Iterable[ShopLike],
    *,
    workers: int | None = None,
    executor: Executor | None = None,
    on_result: Callable[[Result], object] | None = None,
    time_limit: float | None = None,
    work_limit: int | None = None,
    seed: int = 0,
) -> list[Result]:
    """`solve` each shop with one worker, in input order, as in `carlier.solve_many`."""
    options = Options("search", time_limit, work_limit, 1, seed, schedule_first=True)
    return run_all(partial(_solve, options=options), shops, workers, executor, on_result)


def _solve(
    shop: ShopLike,
    cancelled: Event | None,
    options: Options,
    initial: Schedule | None = None,
    callback: Callable[[Improvement], object] | None = None,
    proof: PathLike | None = None,
) -> Result:
    try:
        return _as_result(climb(shop, cancelled, options, initial, callback, proof))
    except Interrupted as interrupt:
        raise Interrupted(_as_result(interrupt.result)) from None


def _as_result(bound: Bound) -> Result:
    return Result(
        bound.schedule, bound.value, bound.runtime, bound.history, bound.reason, bound.units
    )

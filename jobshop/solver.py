"""The best schedule for a shop, with a bound beside it."""

from collections.abc import Callable, Iterable
from concurrent.futures import Executor
from functools import partial
from typing import Any

from carlier import InputError, Interrupted, ProofNotWritten
from carlier.common.streaming import run_all
from carlier.common.tables.files.source import PathLike
from carlier.common.time.units import Time
from jobshop.model import ShopLike
from jobshop.replanning.again import Replan, replan, search_again
from jobshop.result import Bound, Improvement, Result
from jobshop.schedule import Schedule
from jobshop.search.options import Options
from jobshop.search.run import run_search


def solve(
    shop: ShopLike,
    *,
    time_limit: float | None = None,
    workers: int | None = None,
    initial: Schedule | None = None,
    callback: Callable[[Improvement], object] | None = None,
    work_limit: int | None = None,
    seed: int = 0,
    gap: float | None = None,
    proof: PathLike | None = None,
    verified: PathLike | None = None,
    lower_bound: Time | None = None,
    on_schedule: Callable[[Schedule], object] | None = None,
    keep: Schedule | None = None,
    executor: Any = None,
) -> Result:
    """An optimal schedule; or, at a limit, the best one found and a valid lower bound.

    With deadlines there may be none: see `Result.status` and `Result.reason`. Most of a limit goes
    into the schedule, whereas `lower_bound` spends it on the bound. `initial` is a schedule to
    start from. `gap=0.01` stops once the objective is at most 1.01 times the lower bound. The
    other arguments, and Ctrl-C, are as in `lower_bound`.

    `keep` is a schedule from before the shop changed. What it began before the shop's `now` stays.
    The objective comes first, and then that few others move: see `Result.moved`.
    """
    if initial is not None and keep is not None:
        raise InputError("initial and keep both say where to start. Give one.")
    if not (initial is None or isinstance(initial, Schedule)):
        raise InputError(f"initial is a {type(initial).__name__}. Give a jobshop.Schedule.")
    options = Options(
        "search",
        time_limit,
        work_limit,
        workers,
        seed,
        schedule_first=True,
        gap=gap,
        upper_bound=initial,
        lower_bound=lower_bound,
        verified=verified,
        proof=proof,
        callback=callback,
        on_schedule=on_schedule,
        executor=executor,
    )
    return _solve(shop, options, keep)


def solve_many(
    shops: Iterable[ShopLike],
    *,
    workers: int | None = None,
    executor: Executor | None = None,
    on_result: Callable[[Result], object] | None = None,
    time_limit: float | None = None,
    work_limit: int | None = None,
    seed: int = 0,
    gap: float | None = None,
) -> list[Result]:
    """`solve` each shop with one worker, in input order, as in `carlier.solve_many`."""
    options = Options("search", time_limit, work_limit, 1, seed, schedule_first=True, gap=gap)
    return run_all(partial(_solve, options=options), shops, workers, executor, on_result)


def _solve(shop: ShopLike, options: Options, keep: Schedule | None = None) -> Result:
    plan = None if keep is None else replan(shop, keep)
    try:
        return _as_result(search_again(plan, options) if plan else run_search(shop, options), plan)
    except Interrupted as interrupt:
        raise Interrupted(_as_result(interrupt.result, plan)) from None
    except ProofNotWritten as error:
        raise ProofNotWritten(str(error), _as_result(error.result, plan)) from None


def _as_result(bound: Bound, plan: Replan | None) -> Result:
    moved = plan.moved(bound.schedule) if plan else {}
    return Result(
        bound.schedule,
        bound.value,
        bound.runtime,
        bound.history,
        bound.reason,
        bound.units,
        bound.assumed,
        bound.efforts,
        tuple(moved),
        plan and tuple((each.start, each.machine) for each in moved.values()),
    )

"""Lower bounds for a shop."""

from collections.abc import Callable, Iterable
from concurrent.futures import Executor
from functools import partial
from typing import Any

from carlier.common.proofs.checking import proved_bound
from carlier.common.streaming import run_all
from carlier.common.tables.files.source import PathLike
from carlier.common.time.units import Time
from jobshop.model import ShopLike
from jobshop.replanning.again import replan
from jobshop.result import Bound, Improvement
from jobshop.schedule import Schedule, rules_to_prove
from jobshop.search.options import Options
from jobshop.search.plugins import OneMachineBound, Rule
from jobshop.search.run import run_search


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
    proof: PathLike | None = None,
    verified: PathLike | None = None,
    lower_bound: Time | None = None,
    on_schedule: Callable[[Schedule], object] | None = None,
    bound: OneMachineBound | None = None,
    rules: Iterable[Rule] | None = None,
    executor: Any = None,
) -> Bound:
    """A lower bound for an `Instance` or a disjunctive graph.

    `method`, weakest first: "preemptive", "one-machine", "propagation", "shaving", "search". The
    default is "search" with a limit, else "propagation". Without a limit, "search" runs on
    `workers` threads (default: all cores) until it has proved the optimum. The method "prices" is
    a Lagrangian bound, which stands outside that order.

    With a time limit, or with `schedule`, the result also has a schedule and so an upper bound,
    if one is found that keeps the deadlines. The bound is `math.inf` if it is proved that none can.
    `upper_bound` is one that you know; no proof rests on it. If it is a number and our bound
    reaches it, we keep searching for a while to test it, and raise `InputError` if it is wrong.
    `callback` sees each improvement, and can return True to stop. Ctrl-C raises `Interrupted`,
    which carries the result so far.

    `work_limit` counts steps of some 10 ns for each worker. With it, one worker and the same
    `seed`, the result is always the same.

    `proof` is a file to write, for `verify`. The bound is then the one that it proves.
    `verified` is an earlier proof whose bound to start from, and `lower_bound` one on your word:
    see `Bound.assumed`. `on_schedule` sees each better schedule.

    `bound` is a bound for one machine, as `carlier.solve` takes it. It is applied beside ours to
    each machine's heads and tails, and from "propagation" on to the tightened ones too. `rules` are
    the adjustments that "propagation" and "shaving" run: "edge-finding", "detectable-precedences",
    "not-first", and functions `(release, processing, delivery, makespan)` that return raised
    `(release, delivery)`. The result then rests on their being sound.

    `executor` is a Dask `Client`, all of whose workers then share the search on this shop.
    """
    options = Options(
        method,
        time_limit,
        work_limit,
        workers,
        seed,
        schedule,
        upper_bound=upper_bound,
        lower_bound=lower_bound,
        verified=verified,
        proof=proof,
        callback=callback,
        on_schedule=on_schedule,
        bound=bound,
        rules=rules,
        executor=executor,
    )
    return run_search(shop, options)


def verify(shop: ShopLike, path: PathLike, keep: Schedule | None = None) -> Time:
    """The lower bound that a proof file shows for this shop; `math.inf` if it is infeasible.

    Raises `ProofError`, which names the first step that fails. A graph's nodes must be in the
    order in which they were when the proof was made. `keep` is the one that `solve` had.
    """
    shop = shop if keep is None else replan(shop, keep).shop
    return proved_bound(rules_to_prove(shop), path)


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
    bound: OneMachineBound | None = None,
    rules: Iterable[Rule] | None = None,
) -> list[Bound]:
    """`lower_bound` of each shop with one worker, in input order, as in `carlier.solve_many`."""
    options = Options(method, time_limit, work_limit, 1, seed, schedule, bound=bound, rules=rules)
    return run_all(partial(run_search, options=options), shops, workers, executor, on_result)

"""One call of `lower_bound` or `solve`, from its options to its result."""

from functools import partial

import numpy as np

from carlier import Interrupted, Reason
from carlier.common.aims import as_gap, stated_bound
from carlier.common.arrays import INFINITY, Ints
from carlier.common.proofs.checking import problem_of, proved_ticks
from carlier.common.proofs.writing import ProofFile
from carlier.common.validation import asks_to_stop
from jobshop.core.shop import DURATION
from jobshop.model import Model, ShopLike, as_model
from jobshop.result import Bound, Improvement
from jobshop.schedule import Schedule, rules_of
from jobshop.search import portfolio, ties
from jobshop.search.budget import STEP, Budget
from jobshop.search.context import Search, new_search
from jobshop.search.incumbent import Claims, Contradiction
from jobshop.search.methods.preemptive import preemptive
from jobshop.search.options import Options
from jobshop.search.proof import keep_to_the_proof, prove_infeasible
from jobshop.search.reason import explain
from jobshop.search.resources import witness
from jobshop.search.turns import run
from jobshop.search.workers.threads import Workers

_DOUBT, _LEAST_DOUBT = 4, 10 * STEP
"""How many times the work so far is spent on refuting the user's upper bound, once it is met."""
_FREE_EXPLAINING = 20 * STEP
"""Enough to explain a small shop under any work limit."""


def run_search(shop: ShopLike, options: Options) -> Bound:
    budget, model = Budget(options.seconds, options.work), as_model(shop).apart()
    workers = Workers.of(options.workers, options.seed)
    if options.proof is not None or options.verified is not None:
        model.refuse_proofs()
    if options.cluster is not None:
        from jobshop.search.cluster.transport import check_workers

        check_workers(options.cluster, options.seconds)
    with workers.pool:
        if options.proof is None:
            return _run(shop, model, options, budget, workers, None)
        file = ProofFile(options.proof, problem_of(rules_of(model)))
        return file.during(partial(_run, shop, model, options, budget, workers, file))


def _run(
    shop: ShopLike,
    model: Model,
    options: Options,
    budget: Budget,
    workers: Workers,
    file: ProofFile | None,
) -> Bound:
    search = new_search(model, workers, _claims(model, options), file, options.plugins)
    search = search._replace(cluster=options.cluster)
    best, history, verified = search.incumbent, _history(search, budget, options), -INFINITY
    if options.verified is not None:
        verified = proved_ticks(rules_of(model), options.verified)
        if file is not None:
            file.adopt(options.verified, verified)
    best.on_schedule = options.on_schedule or best.on_schedule
    if isinstance(options.upper_bound, Schedule):  # it may be another shop's
        start, chosen = _as_ours(shop, model, options.upper_bound)
        best.offer(best.on_grid(start), None, chosen)
    try:
        run(preemptive, search, budget)
        if verified > -INFINITY:
            best.raise_to_ticks(verified, "verified")
        best.assume_claim()
        aims = portfolio.Aims(options.method, options.schedule, options.schedule_first)
        has_ties = options.schedule_first and options.breaks_ties and ties.has_ties(model)
        portfolio.improve(search, budget.share(1 - ties.SHARE) if has_ties else budget, aims)
        prove_infeasible(search, budget)
        if has_ties:
            with search.ledger.charged_to("ties", budget):
                ties.break_ties(search, budget)
    except KeyboardInterrupt:
        budget.stop()
        keep_to_the_proof(search)
        raise Interrupted(_result(search, budget, options.method, history)) from None
    except Contradiction as error:
        raise (
            options.plugins.mistake(error.args[0]) if options.plugins.functions else error
        ) from None
    finally:
        keep_to_the_proof(search)
        best.silence()  # the history refers back to it, which would keep the shop in memory
    return _result(search, budget, options.method, history)


def _as_ours(shop: ShopLike, model: Model, schedule: Schedule) -> tuple[Ints, Ints]:
    """Its starts and machines, checked and as the search has them."""
    whole = model if model.whole is None else model.whole[0]
    machine = schedule.machine if whole.stated.has_choices else None
    lane = schedule.lane if any(map(len, whole.lanes)) else None
    given, start = Schedule(shop, schedule.start, machine, lane).ticks
    chosen = given.stated.machine
    if model.whole is not None:
        _, owners, lanes = model.whole
        apart = {pair: at for at, pair in enumerate(zip(owners, lanes, strict=True))}
        pairs = zip(chosen, rules_of(given).lanes(start), strict=True)
        chosen = np.array([apart.get(pair, pair[0]) for pair in pairs], np.int64)
    is_dummy = model.own_times[DURATION] == 0  # the search knows only that option
    return start, np.where(is_dummy, model.stated.machine, chosen)


def _claims(model: Model, options: Options) -> Claims:
    gap, upper = as_gap(options.gap, model.units), INFINITY
    if not (options.upper_bound is None or isinstance(options.upper_bound, Schedule)):
        upper = model.units.ticks_within(options.upper_bound, "upper_bound")
    return Claims(stated_bound(model.units, options.lower_bound, options.proof), upper, gap)


def _history(search: Search, budget: Budget, options: Options) -> list[Improvement]:
    """A list that the incumbent's improvements fill. The user's callback sees each."""
    best, history = search.incumbent, list[Improvement]()

    def record(method: str) -> None:
        if best.meets_claim:
            budget.work_limit = min(budget.work_limit, (1 + _DOUBT) * budget.work + _LEAST_DOUBT)
        history.append(
            Improvement(budget.elapsed, best.bound(best.lower), best.upper_bound, method)
        )
        if options.callback is not None and asks_to_stop(options.callback(history[-1])):
            budget.stop()

    best.on_improvement = record
    return history


def _result(search: Search, budget: Budget, method: str, history: list[Improvement]) -> Bound:
    best, bounds, machines = search.incumbent, search.bounds, search.model.machines
    by_machine = {at: bound for at, bound in bounds.by_resource.items() if at < len(machines)}
    of_jobs = [bound for at, bound in bounds.by_resource.items() if at >= len(machines)]
    bottleneck = max(by_machine, key=by_machine.__getitem__, default=None)
    return Bound(
        value=best.bound(max(best.lower, bounds.path)),
        method=method,
        upper_bound=best.upper_bound,
        schedule=best.schedule,
        history=tuple(history),
        longest_job=best.bound(max([bounds.path, *of_jobs])),
        machine_bounds={machines[at]: best.bound(bound) for at, bound in by_machine.items()},
        bottleneck=None if bottleneck is None else machines[bottleneck],
        preemptive=best.bound(bounds.preemptive),
        witness=witness(search.model, bounds),
        reason=_reason(search, budget) if best.is_infeasible else None,
        runtime=budget.elapsed,
        _units=search.model.units,
        assumed=best.rests_on_claim,
        efforts=search.ledger.efforts(),
    )


def _reason(search: Search, spent: Budget) -> Reason:
    """Explaining keeps to the time limit, and may take as much work again as the limit allows."""
    budget = Budget(spent.seconds_left, spent.work_limit + _FREE_EXPLAINING)
    if spent.is_stopped:
        budget.stop()

    def is_infeasible(model: Model) -> bool:
        """As far as a little more work than the whole shop took can tell."""
        trial = new_search(model, search.workers._replace(number=1, seed=0))
        portfolio.decide_feasibility(trial, budget.at_most(work=4 * spent.work + 8 * STEP))
        budget.spend(STEP // 8 + 20 * len(model.shop.machine))
        return trial.incumbent.is_infeasible

    return explain(search.incumbent.model.without_costs(), is_infeasible, budget.allows)

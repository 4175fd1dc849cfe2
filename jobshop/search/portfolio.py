"""Which methods run, in what order, and with what share of the budget. No other file decides that.

To add a method, write a `Method` in a file under `methods/`, and name it here.
"""

from collections.abc import Callable, Iterator
from functools import partial
from math import inf
from typing import NamedTuple

from jobshop.core.shop import Shop
from jobshop.search import RUNGS
from jobshop.search.budget import STEP, Budget
from jobshop.search.cluster.coordinator import Coordinator
from jobshop.search.cluster.messages import MOST_ENGINES
from jobshop.search.context import Search, new_search
from jobshop.search.methods import cost_prices as for_sums
from jobshop.search.methods.annealing import annealing, without_waiting
from jobshop.search.methods.dispatching import dispatching
from jobshop.search.methods.guided import can_be_guided, guided_search
from jobshop.search.methods.neighbourhoods import neighbourhood_search
from jobshop.search.methods.one_machine import one_machine
from jobshop.search.methods.preemptive import preemptive
from jobshop.search.methods.prices import prices
from jobshop.search.methods.propagation import propagation, trial_of_rules
from jobshop.search.methods.refutation import Refuter
from jobshop.search.methods.repair import repair
from jobshop.search.methods.shaving import propagation_by_the_engine, shaving, shaving_with_plugins
from jobshop.search.methods.shifting_bottleneck import shifting_bottleneck
from jobshop.search.methods.tabu import tabu_search
from jobshop.search.methods.users_bound import users_bound
from jobshop.search.proof import LEAST_PROVING, proving
from jobshop.search.turns import Method, Run, Turns, run
from jobshop.search.workers.engines import SECONDS_TO_SET_UP, set_up_seconds
from jobshop.search.workers.tightest import Flags, all_pairs

_FOR_LOWER_RUNGS = 0.1
"""Their share, when the schedule comes first or the engine will outdo them."""
_FOR_REPAIR, _FOR_BOTTLENECKS = 0.5, 0.1
_FOR_PRICES, _PATIENT = {True: 0.12, False: 0.7}, 3
"""The most for prices, by whether the schedule comes first; and their patience when they are
asked for, or the engine is weak."""
_FEW_PAIRS, _BEFORE_PRICES = 20_000, 50 * STEP
"""With so few, the engine has a short turn first. If it passes the prices, they end soon."""
_SMALL = 400
"""Up to so many operations, the tabu search passes the shifting bottleneck procedure sooner."""
_UNPROVED, _FOR_A_PROOF, _PROVING = 0.5, 0.6, 50
"""With a proof: the share of the rungs that write none, that of each try to prove their bound, and
how many times their work all those tries may take."""
_FOR_BOUNDS, _FOR_SCHEDULES, _FOR_SUMS, _EVEN = 0.04, 0.85, 0.94, 0.5
"""The share of the searches for schedules, beside the refutation."""
_WITH_CLOCKS = 0.4
"""Closed time makes tight aims easy to settle, so there the refutation finds good schedules too."""
_BY_GAIN = 0.7
"""The part of that share which follows their gains. The rest is split evenly."""
_FOR_ANNEALING = 2.5
"""It gets so many times that share on top, since it gains only as a long run ends. With waits
it does not: the engine then finds the better schedules."""
_STAYING = 2
"""They count as gaining until their work is this many times that up to their last gain."""
_FOR_OPEN_BOUND = 0.05
"""In an open shop: the refutation's share, before the branch and bound takes over."""
_HEAD_START = 20 * STEP
"""The local search works alone at first, while it is much the quicker."""
_PAIRS_FOR_SUMS = 100_000
"""With more, the engine adds nothing to a sum within any usual limit."""
_FIRST_ANNEALING = 100
"""Times the square of the operations: the work on a sum's schedule before any engine is set up."""


class Aims(NamedTuple):
    rung: str = "search"
    """The strongest method for the bound."""
    wants_schedule: bool = True
    schedule_first: bool = False

    def reaches(self, rung: str) -> bool:
        return self.rung in RUNGS[RUNGS.index(rung) :]


def improve(search: Search, budget: Budget, aims: Aims) -> None:
    """From the preemptive bound on, until the bounds meet or the budget is spent."""
    if search.shop.has_costs:
        _improve_sum(search, budget, aims)
        return
    if aims.wants_schedule:
        run(partial(dispatching, in_any_case=aims.schedule_first), search, budget)
        search = search.without_far_breaks()
    if search.plugins.bound is not None:
        run(users_bound, search, budget)
    if search.plugins.users_rules:
        run(trial_of_rules, search, budget)
    if aims.rung == "prices":
        run(partial(prices, patience=_PATIENT), search, budget)
    if aims.rung == "search" and search.shop.has_options:
        _prices_before_the_search(prices, search, budget, aims)
    rungs: dict[str, Method] = {
        "one-machine": partial(one_machine, solves_all=aims.rung == "one-machine"),
        "propagation": propagation,
    }
    is_quick_to_set_up = budget.allows(8 * set_up_seconds(search.shop, search.workers.number))
    is_brief = aims.schedule_first or (aims.rung == "search" and is_quick_to_set_up)
    share = budget.share(_FOR_LOWER_RUNGS) if is_brief else budget
    methods = [each for rung, each in rungs.items() if aims.reaches(rung)]
    _without_logs(
        methods + [propagation_by_the_engine] * (aims.rung == "propagation"), search, share
    )
    if not search.shop.has_gaps:  # which these two do not know
        if aims.rung == "search":
            run(repair, search, budget.share(_FOR_REPAIR))
        if budget.seconds < inf and (aims.rung != "search" or len(search.shop.machine) > _SMALL):
            run(shifting_bottleneck, search, budget.at_most(_FOR_BOTTLENECKS * budget.seconds))
    if aims.rung == "shaving":
        by_engine: list[Method] = [] if search.plugins.chooses_rules else [shaving]
        _without_logs(by_engine + [shaving_with_plugins] * bool(search.plugins), search, budget)
    if aims.rung == "search":
        _search(search, budget, aims.schedule_first)


def _improve_sum(search: Search, budget: Budget, aims: Aims) -> None:
    """The same rungs, for an objective that is a sum. Prices need a schedule for their scale."""
    if aims.wants_schedule or aims.rung != "preemptive":
        run(partial(dispatching, in_any_case=aims.schedule_first), search, budget)
    if aims.rung == "search":
        _first_schedule(search, budget)
        _prices_before_the_search(for_sums.prices, search, budget, aims)
        _search(search, budget, aims.schedule_first)
        without_waiting(search)
    elif aims.rung == "prices":
        run(partial(for_sums.prices, patience=_PATIENT), search, budget)
    elif aims.reaches("one-machine"):
        run(for_sums.one_machine, search, budget)
        by_engine = {"propagation": propagation_by_the_engine, "shaving": shaving}
        _without_logs(
            [each for rung, each in by_engine.items() if aims.reaches(rung)], search, budget
        )


def _prices_before_the_search(
    method: Callable[..., Iterator[None]], search: Search, budget: Budget, aims: Aims
) -> None:
    if has_few := all_pairs(search.shop) <= _FEW_PAIRS:
        _search(search, budget.share(_FOR_LOWER_RUNGS).at_most(work=_BEFORE_PRICES), False)
    patience = 1 if has_few or aims.schedule_first else _PATIENT
    run(partial(method, patience=patience), search, budget.share(_FOR_PRICES[aims.schedule_first]))


def _first_schedule(search: Search, budget: Budget) -> None:
    """By a short annealing; or, if that misses deadlines, by the methods for the makespan."""
    run(
        annealing,
        search,
        budget.share(_FOR_LOWER_RUNGS).at_most(
            work=_FIRST_ANNEALING * len(search.shop.machine) ** 2
        ),
    )
    best = search.incumbent
    if best.start is None and search.goes_on(budget):
        plain = new_search(best.model.without_costs(), search.workers)
        decide_feasibility(plain._replace(cluster=search.cluster), budget.share(_FOR_REPAIR))
        if (schedule := plain.incumbent.schedule) is not None:
            best.offer(best.on_grid(schedule.ticks.start), "search", plain.incumbent.machine)
        elif plain.incumbent.is_infeasible:
            best.raise_lower(best.horizon + 1, "search")


def polish(search: Search, budget: Budget) -> None:
    """A brief search for a sum, from a schedule that has been offered."""
    for method in (preemptive, dispatching, annealing):
        run(method, search, budget)


def decide_feasibility(search: Search, budget: Budget) -> None:
    """Until there is a schedule, or it is clear that there is none."""
    for method in (preemptive, one_machine, dispatching):
        run(method, search, budget)
    _search(search, budget.until(lambda: search.incumbent.start is not None), False)


def _without_logs(methods: list[Method], search: Search, budget: Budget) -> None:
    """If a proof is wanted, the bound of these counts only once the engine has proved it again."""
    if search.record is None:
        for method in methods:
            run(method, search, budget)
        return
    draft, share = search._replace(incumbent=search.incumbent.draft()), budget.share(_UNPROVED)
    for method in methods:
        run(method, draft, share)
    prove = partial(proving, goal=draft.incumbent.lower, part=_FOR_A_PROOF)
    run(prove, search, budget.at_most(work=_PROVING * share.work + LEAST_PROVING))


def _search(search: Search, budget: Budget, schedule_first: bool) -> None:
    if search.incumbent.start is None and search.shop.has_breaks:
        first = budget.until(lambda: search.incumbent.start is not None)
        _Race(search, first, schedule_first).run()
    _Race(search.without_far_breaks(), budget, schedule_first).run()


def _anneals(shop: Shop) -> bool:
    return shop.has_costs or shop.has_gaps


def _is_too_large(shop: Shop) -> bool:
    return shop.has_costs and all_pairs(shop) > _PAIRS_FOR_SUMS


class _ForSchedules:
    """A local search, and those by the engine."""

    def __init__(self, search: Search, budget: Budget) -> None:
        self._shop = shop = search.shop
        by_engine: list[Method] = [guided_search] * (not shop.has_costs)
        by_engine += [neighbourhood_search] * _anneals(shop)
        has_engine = can_be_guided(shop) and not _is_too_large(shop)
        self.local = Run(annealing if _anneals(shop) else tabu_search, search, budget)
        self.runs = [self.local, *(Run(each, search, budget) for each in by_engine if has_engine)]

    def __call__(self, share: float) -> dict[Run, float]:
        """Divide a share by their gains of late. Once one has ended, no better schedule exists."""
        if any(run.has_ended for run in self.runs):
            return {}
        runs = self.runs if self.local.work > _HEAD_START else self.runs[:1]
        total = sum(run.gain for run in runs)
        by_gain = {run: run.gain / total if total else 1 / len(runs) for run in runs}
        parts = {run: _BY_GAIN * part + (1 - _BY_GAIN) / len(runs) for run, part in by_gain.items()}
        if _anneals(self._shop) and not self._shop.has_waits:
            parts[self.local] += _FOR_ANNEALING
            share /= 1 + _FOR_ANNEALING
        return {run: share * part for run, part in parts.items()}


class _Race:
    """The refutation comes from below, and the searches for schedules from above, in turns."""

    def __init__(self, search: Search, budget: Budget, schedule_first: bool) -> None:
        self._search, self._budget, self._schedule_first = search, budget, schedule_first
        shop, self._schedules = search.shop, _ForSchedules(search, budget)
        self._turns, self._for_schedules = Turns(), _FOR_SUMS if shop.has_costs else _FOR_SCHEDULES
        if shop.has_clocks and not shop.has_costs:
            self._for_schedules = _WITH_CLOCKS
        self._upper, self._improved_at = search.incumbent.upper, 0
        self._runs = list(self._schedules.runs)
        """Those for schedules. On a cluster, the last one stands for all of its helpers'."""
        self._cluster: Coordinator | None = None

    def run(self) -> None:
        search, budget = self._search, self._budget
        set_up = SECONDS_TO_SET_UP * len(search.shop.machine) * search.workers.number
        if search.best_start() is None or not search.goes_on(budget, set_up):
            return
        if self._schedule_first:  # an easy shop then needs no engine
            self._schedules.local.step()
        is_hopeless = (
            _is_too_large(search.shop) and budget.is_limited and search.incumbent.start is not None
        )
        kept = None if is_hopeless else search.for_engine(budget)
        if search.cluster is None or not search.goes_on(budget):
            self._to_the_end(kept)
            return
        from jobshop.search.cluster.transport import helping  # asyncio is slow to import

        self._cluster = cluster = Coordinator(search, budget, kept, _ForSchedules)
        self._runs.append(Run(cluster.cluster, search, budget))
        with helping(search.cluster, cluster):
            self._to_the_end(kept)

    def _to_the_end(self, kept: Flags | None) -> None:
        search, budget = self._search, self._budget
        if kept is not None:
            refuter = partial(Refuter, search, budget, kept, self._refuters_share)
            cluster = self._cluster
            self._refuter = refuter(cluster.step, range(MOST_ENGINES)) if cluster else refuter()
            is_open = search.shop.is_open and not search.shop.has_costs
            if self._schedule_first and is_open:  # the engine finds their schedules
                self._schedule_first = False
                self._in_turns(self._refuter.refutation, budget.share(_FOR_OPEN_BOUND))
                self._in_turns(self._refuter.branch_and_bound, budget)
            self._in_turns(self._refuter.refutation, budget)
            del self._refuter  # it refers back to us, which would keep its engines in memory
        while not self._has_the_best_schedule():
            self._turn(None, 1)

    def _in_turns(self, method: Method, budget: Budget) -> None:
        refutation = Run(method, self._search, budget)
        while not refutation.has_ended:
            share = self._share_for_schedules()
            if self._has_the_best_schedule():
                self._schedule_first, share = False, 0
            self._turn(refutation, share)

    def _turn(self, refutation: Run | None, share: float) -> None:
        """With this share for the schedules."""
        if self._cluster is not None and self._cluster.is_working(share):
            (self._cluster.wait if refutation is None else refutation.step)()
        else:
            shares = {} if refutation is None else {refutation: 1 - share}
            self._turns.step(shares | self._schedules(share))
        if self._cluster is not None:
            self._runs[-1].step()

    def _has_the_best_schedule(self) -> bool:
        """A search for schedules ends only if none is better, or if the whole search is over."""
        return any(run.has_ended for run in self._runs)

    def _share_for_schedules(self) -> float:
        best, work = self._search.incumbent, sum(run.work for run in self._runs)
        if best.upper < self._upper:
            self._upper, self._improved_at = best.upper, work
        if self._prefers_schedules():
            return self._for_schedules
        is_gaining = self._schedule_first and work < _STAYING * self._improved_at + 4 * STEP
        is_stalled = self._refuter.is_stalled and not self._search.shop.is_open
        return _EVEN if is_stalled or is_gaining or best.start is None else _FOR_BOUNDS

    def _refuters_share(self) -> float:
        return 1 - (self._for_schedules if self._prefers_schedules() else _FOR_BOUNDS)

    def _prefers_schedules(self) -> bool:
        """Unless the engine looks able to close the gap, which settles the schedule too."""
        has_one = self._search.incumbent.start is not None
        return self._schedule_first and has_one and not self._refuter.can_close_gap(self._budget)

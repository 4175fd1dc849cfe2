import os
import pickle
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given

import carlier
import jobshop
import jobshop.cli
from carlier import InputError, Interrupted
from jobshop import lower_bound
from jobshop.search import METHODS, RUNGS, portfolio
from jobshop.search.workers import tightest
from tests.support.shop import brute_force, cp_sat, known_shops, random_shop, small_graphs


def climb(graph, optimum, **options):
    bounds = [lower_bound(graph, method=method, schedule=True, **options) for method in RUNGS]
    assert [bound.value for bound in bounds] == sorted(bound.value for bound in bounds)
    for bound in bounds:
        assert jobshop.Schedule(graph, bound.schedule.start).objective == bound.upper_bound
    assert (bounds[-1].value, bounds[-1].optimal) == (optimum, True)


@given(small_graphs(most=10))
def test_the_ladder_rises_to_the_optimum(graph):
    climb(graph, brute_force(graph), workers=1)


@pytest.mark.parametrize("workers", [1, 3])
def test_the_ladder_agrees_with_cp_sat(workers):
    for seed in range(40):
        graph = jobshop.disjunctive_graph(random_shop(seed + 40 * workers, 8, 6))
        graph.add_edges_from([((0, 1), (1, 1)), ((2, 0), (3, 3))][: seed % 3])
        climb(graph, cp_sat(graph), workers=workers, seed=seed)


def test_a_shop_too_large_for_the_engine_is_relaxed(monkeypatch):
    monkeypatch.setattr(tightest, "MOST_PAIRS", 90)
    raised = 0
    for seed in range(40):
        shop = random_shop(seed, 8, 7)
        optimum, propagated = cp_sat(jobshop.disjunctive_graph(shop)), lower_bound(shop).value
        for method in ("shaving", "search"):
            bound = lower_bound(shop, method=method, work_limit=3 * 10**6, schedule=True)
            bound.schedule.check()
            assert propagated <= bound.value <= optimum
            raised += bound.value > propagated
    assert raised


def test_the_default_method():
    shop = random_shop(0, 4, 4)
    assert (lower_bound(shop).method, lower_bound(shop).upper_bound) == ("propagation", None)
    assert lower_bound(shop, time_limit=5).method == "search"


def test_one_worker_with_a_work_limit_repeats_itself():
    first, second = (
        lower_bound(jobshop.taillard("ta21"), work_limit=10**7, workers=1) for _ in "12"
    )
    assert [step[1:] for step in first.history] == [step[1:] for step in second.history]
    assert first.schedule.start == second.schedule.start
    assert 1508 < first.value < 1642
    assert pickle.loads(pickle.dumps(first)).schedule.start == first.schedule.start


def test_the_history_is_what_the_callback_saw():
    seen = []
    bound = lower_bound(jobshop.taillard("ta01"), method="search", callback=seen.append)
    assert (tuple(seen), seen[-1][1:3]) == (bound.history, (1231, 1231))
    assert {"preemptive", "jackson", "propagation", "search"} <= {step.method for step in seen}
    for old, new in pairwise(seen[1:]):
        assert new.seconds >= old.seconds
        assert new.lower_bound > old.lower_bound or new.upper_bound < old.upper_bound


def test_a_callback_or_ctrl_c_stops_the_search():
    def interrupt(step):
        if step.method == "search":
            raise KeyboardInterrupt

    shop = jobshop.taillard("ta41")
    stopped = lower_bound(shop, method="search", callback=lambda step: step.method == "search")
    with pytest.raises(Interrupted) as caught:
        lower_bound(shop, method="search", callback=interrupt)
    assert lower_bound(shop).value < caught.value.result.value == stopped.value


@pytest.mark.parametrize("method", METHODS)
def test_no_time_still_gives_a_bound(method):
    assert lower_bound(jobshop.taillard("ta21"), method=method, time_limit=0).value == 1435


def test_a_users_upper_bound_ends_the_work_and_proves_nothing():
    shop = jobshop.taillard("ta01")
    assert lower_bound(shop, method="search", upper_bound=1231).optimal
    assert lower_bound(shop, method="search", upper_bound=1300).value == 1231
    with pytest.raises(InputError, match="upper bound 1000 cannot be right"):
        lower_bound(shop, upper_bound=1000)
    known = lower_bound(shop, schedule=True).schedule
    bound = lower_bound(shop, upper_bound=known)
    assert (bound.upper_bound, bound.assumed) == (known.objective, False)
    with pytest.raises(InputError, match="starts before"):
        lower_bound(jobshop.taillard("ta02"), upper_bound=known)


@pytest.mark.parametrize(
    ("name", "method", "claim"),
    [
        *(("ta01", "search", claim) for claim in (1168, 1193, 1200, 1230)),
        *(("ta01", "propagation", 1168), ("ta01", "shaving", 1200)),
        *(("ft10", "search", claim) for claim in (850, 900, 929)),
    ],
)
def test_a_false_upper_bound_is_refuted(shared, name, method, claim):
    shop = jobshop.read(shared / f"shop/classic/{name}.txt")
    with pytest.raises(InputError, match=f"upper bound {claim} cannot be right"):
        lower_bound(shop, method=method, upper_bound=claim)


def test_an_optimum_that_rests_on_the_users_number_says_so(capsys):
    bound = lower_bound(jobshop.taillard("ta01"), method="propagation", upper_bound=1193)
    assert (bound.optimal, bound.assumed, "assumed" in repr(bound)) == (True, True, True)
    assert jobshop.cli.main(["bound", "ta01", "--upper-bound", "1193"]) == 0
    assert "optimal if the upper bound that you gave is right" in capsys.readouterr().out


def test_a_schedule_below_our_own_bound_is_no_result(monkeypatch):
    shop = jobshop.taillard("ta01")
    known = lower_bound(shop, schedule=True).schedule
    monkeypatch.setattr("jobshop.search.resources.least_objective", lambda _: 10**4)
    for options in ({"upper_bound": known}, {"schedule": True}):
        with pytest.raises(carlier.InternalError, match="below our bound"):
            lower_bound(shop, **options)


@pytest.mark.parametrize("method", METHODS)
def test_a_common_factor_changes_nothing_but_the_scale(method):
    routes = jobshop.taillard("ta21").jobs
    scaled = [[(machine, 1000 * length) for machine, length in route] for route in routes]
    small, large = (
        lower_bound(shop, method=method, work_limit=10**7, workers=1, schedule=True)
        for shop in (jobshop.Instance(routes), jobshop.Instance(scaled, release=[7] * 20))
    )
    large.schedule.check()
    assert large.schedule.objective == large.upper_bound == 1000 * small.upper_bound + 7
    assert [step.lower_bound for step in large.history] == [
        1000 * step.lower_bound + 7 for step in small.history
    ]


@pytest.mark.parametrize("method", ["shaving", "search"])
def test_a_wide_machine_stays_within_the_trail(method):
    n = 800
    jobs = [[(0, 1 if i % 32 < 2 else 1000)] for i in range(n)] + [[(1, 2)], [(1, 1)]]
    due = [1001 + i // 32 * 2 if i % 32 < 2 else 10**7 for i in range(n)] + [9, 2]
    shop = jobshop.Instance(jobs, due=due, release=[0] * (n + 1) + [1])
    assert lower_bound(shop, method=method).value == 0


def of_mixed_sizes(seed, large):
    rng = np.random.default_rng(seed)
    routes = random_shop(seed, rng.integers(3, 7), rng.integers(2, 5), longest=3).jobs
    lengths = (lambda p: p * large + int(rng.integers(2)), lambda p: p)
    return jobshop.Instance([[(m, lengths[rng.integers(2)](p)) for m, p in r] for r in routes])


@pytest.mark.parametrize("method", ["propagation", "shaving", "search"])
def test_nothing_creeps_a_tick_at_a_time(method, monkeypatch):
    def allows(budget, _seconds=0):
        assert budget.work < 10**8
        return True

    monkeypatch.setattr("jobshop.search.budget.Budget.allows", allows)
    huge = 10**12
    shop = [[(0, 1), (1, 2)], [(0, 2 * huge), (1, 1)], [(0, 3 * huge), (1, 1)]]
    assert lower_bound(jobshop.Instance(shop), method=method).value == 5 * huge + 2
    for seed in range(int(os.environ.get("EXAMPLES", "300"))):
        lower_bound(of_mixed_sizes(seed, huge), method=method, workers=1)


@pytest.mark.parametrize(
    "options", [{"method": "best"}, {"time_limit": -1}, {"workers": 0}, {"callback": 3}]
)
def test_a_bad_option_is_named(options):
    with pytest.raises(InputError, match=next(iter(options))):
        lower_bound(random_shop(0, 2, 2), **options)


@pytest.mark.parametrize(
    ("start", "cause"),
    [
        ([1, 2, 9], "must follow"),
        ([1, 3, 4], "shares its machine"),
        ([0, 3, 9], "release"),
        ([1, 3], "no start"),
    ],
)
def test_an_infeasible_schedule_is_refused(start, cause):
    shop = jobshop.Instance([[(0, 2), (1, 3)], [(1, 4)]], release=[1, 0])
    with pytest.raises(InputError, match=cause):
        jobshop.Schedule(shop, dict(zip([(0, 0), (0, 1), (1, 0)], start, strict=False)))


@pytest.mark.slow
def test_no_bound_passes_the_best_known_schedule(shared):
    for row in known_shops(shared):
        bound = lower_bound(jobshop.read(row["path"]), work_limit=4 * 10**6)
        bound.schedule.check()
        assert row["preemptive"] <= bound.value <= row["best_upper"]
        assert bound.upper_bound >= row["best_lower"]


def test_propagation_leaves_most_of_a_limit_to_the_search(monkeypatch):
    def endless(_search, budget):
        yield budget.spend(budget.work_left)

    monkeypatch.setattr(portfolio, "propagation", endless)
    bound = jobshop.lower_bound(jobshop.taillard("ta21"), work_limit=20_000_000, workers=1)
    assert bound.history[-1].method in ("search", "tabu")
    assert bound.value > 1508  # what propagation would have reached

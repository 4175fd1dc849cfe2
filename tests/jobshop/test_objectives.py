"""Objectives that are sums, against CP-SAT, brute force and published answers."""

import csv
import os
import pickle
import tracemalloc
from datetime import datetime, timedelta
from itertools import permutations
from math import inf

import networkx as nx
import numpy as np
import pytest

import jobshop
from carlier import InputError
from carlier.common.options import SUMS
from carlier.common.proofs import text
from jobshop import Operation
from jobshop.search import METHODS
from jobshop.search.methods import cost_prices
from jobshop.search.methods.annealing import annealing
from jobshop.search.methods.dispatching import dispatching
from jobshop.search.methods.neighbourhoods import neighbourhood_search
from tests.support import plans
from tests.support.methods import alone, bounds_of, local_searches, refutation

MIXTURES = int(os.environ.get("EXAMPLES", "300"))
SIZES = (3, 2), (4, 3), (6, 1), (5, 2)
ONE_MACHINE = [[(0, 12)], [(0, 7)], [(0, 20)], [(0, 9)]]
SMALL = jobshop.Instance(ONE_MACHINE, due=[25, 10, 28, 35], weights=[3, 1, 5, 2])


def check_mixture(seed, proof):
    """Returns the words of the engine's own proof."""
    plan = plans.sum_plan(seed, *SIZES[seed // 2 % 4])
    instance, best = jobshop.Instance(**plan), plans.optimum(plan)
    shop = instance if seed % 3 else jobshop.disjunctive_graph(instance)
    result = jobshop.solve(shop, workers=1 + seed % 2, proof=proof)
    assert result.lower_bound == jobshop.verify(shop, proof) == best
    if best < inf:
        schedule = pickle.loads(pickle.dumps(result)).schedule
        assert plans.objective_of(plan, schedule.start, schedule.machine) == best
        assert schedule.objective == jobshop.solve(shop, initial=schedule, work_limit=0).objective
    for method in METHODS[:4] + METHODS[5:]:
        bound = jobshop.lower_bound(shop, method=method, proof=proof, work_limit=3 * 10**6).value
        assert jobshop.verify(shop, proof) == bound <= best
    if plan["objective"]:
        assert min(local_searches(shop)) >= best
    alone(shop, dispatching, refutation, proof=proof, workers=1 + seed % 2)
    assert jobshop.verify(shop, proof) == best
    return set(" ".join(text.lines(proof.read_bytes())).replace(",", " ").split())


def test_a_few_mixtures(tmp_path):
    for seed in range(8):
        check_mixture(seed, tmp_path / "proof")


@pytest.mark.slow
def test_mixtures(tmp_path):
    seeds = range(8, MIXTURES // 2)
    words = set().union(*(check_mixture(seed, tmp_path / "proof") for seed in seeds))
    assert words >= {"cost:", "push:", "overload:", "lemma", "chosen"}


@pytest.mark.parametrize("objective", SUMS)
def test_one_machine_against_every_order(objective):
    for seed in range(6):
        release, length, due, weights = np.random.default_rng(seed).integers(1, 9, (4, 6)).tolist()
        plan = {"jobs": [[Operation(0, p)] for p in length], "release": release}
        plan |= {"due": [3 * each for each in due], "weights": weights, "objective": objective}
        values = []
        for order in permutations(range(6)):
            start, end = {}, 0
            for job in order:
                start[job, 0] = max(end, release[job])
                end = start[job, 0] + length[job]
            values.append(plans.objective_of(plan, start))
        shop, best = jobshop.Instance(**plan), min(values)
        assert bounds_of(alone(shop, dispatching, refutation)) == (best, best)
        assert bounds_of(alone(shop, dispatching, annealing, work=2 * 10**6))[1] == best
        assert bounds_of(alone(shop, dispatching, neighbourhood_search, work=10**6))[1] == best
        lower = bounds_of(alone(shop, dispatching, cost_prices.prices))[0]
        assert 0.6 * best - 1 <= lower <= best


def test_a_schedule_says_which_jobs_are_late():
    shop = jobshop.Instance([[Operation(0, 4, lag=2)], [(0, 3)], [(0, 1)]], due=[5, None, 8])
    schedule = jobshop.Schedule(shop, {(0, 0): 0, (1, 0): 1000, (2, 0): 7})
    assert (schedule.job_end, dict(schedule.late), schedule.objective) == ((6, 1003, 8), {0: 1}, 1)
    assert shop.due.tolist() == [5, None, 8]
    assert shop.replace(due=[None] * 3).due is None


def test_decimal_weights_and_times(tmp_path):
    shop = SMALL.replace(objective="tardiness", weights=[0.3, 0.1, 0.5, 0.2])
    assert jobshop.solve(shop, proof=tmp_path / "p").objective == 6.8
    assert jobshop.verify(shop, tmp_path / "p") == 6.8
    finer = shop.replace(jobs=[[(0, p / 100)] for ((_, p),) in ONE_MACHINE], due=shop.due / 100)
    assert jobshop.solve(finer).objective == 0.068
    assert jobshop.solve(finer.replace(objective="late-jobs")).objective == 0.4
    assert jobshop.lower_bound(finer, upper_bound=0.068, method="search").optimal


def test_dates_and_working_hours():
    friday = datetime(2026, 3, 6, 14)
    shop = jobshop.Instance(
        [[(0, 2)], [(0, 3)]],
        release=[friday] * 2,
        due=[friday + timedelta(hours=1), None],
        unit="hours",
        hours="Mon-Fri 08:00-16:00",
        weights=[1.5, 1],
    )
    results = {name: jobshop.solve(shop.replace(objective=name)) for name in SUMS}
    assert results["tardiness"].objective == timedelta(hours=1.5)
    assert results["completion"].objective == timedelta(hours=1.5 * 2 + 5)
    assert results["late-jobs"].objective == 1.5
    assert results["tardiness"].schedule.job_end == (
        friday.replace(hour=16),
        datetime(2026, 3, 9, 11),
    )


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"weights": [1, -2, 1, 1]}, "job 1 is -2. A weight cannot be negative"),
        ({"weights": [1, 2]}, "2 values for 4 jobs"),
        ({"weights": [timedelta(1)] * 4}, "plain numbers"),
        ({"objective": "tardiness", "due": None}, "needs due dates"),
        ({"objective": "late-jobs", "due": [None] * 4}, "needs due dates"),
        ({"objective": "earliness"}, "unknown"),
        ({"objective": "completion", "weights": [10**17] * 4}, "could overflow"),
        ({"objective": "tardiness", "weights": [1e-9] * 4, "release": [0.5] * 4}, "decimal places"),
    ],
)
def test_bad_input(changes, cause):
    with pytest.raises(InputError, match=cause):
        SMALL.replace(**changes)


def test_the_largest_costs_are_exact(tmp_path):
    shop = SMALL.replace(objective="tardiness", weights=SMALL.weights * 10**14 + [0, 1, 0, 0])
    result = jobshop.solve(shop, proof=tmp_path / "p")
    assert result.objective == jobshop.verify(shop, tmp_path / "p") == 68 * 10**14
    assert jobshop.lower_bound(shop, method="prices").value <= result.objective


@pytest.mark.parametrize(
    "function",
    [
        jobshop.polynomial_bounds,
        jobshop.one_machine_problems,
        jobshop.shifting_bottleneck,
        jobshop.Selection,
        jobshop.jit.state,
        lambda shop: jobshop.propagate(shop, 100),
        lambda shop: jobshop.lower_bound(shop, bound="preemptive"),
        lambda shop: jobshop.lower_bound(shop, rules=[]),
    ],
)
def test_what_is_for_the_makespan_refuses_a_sum(function):
    with pytest.raises(InputError, match="objective tardiness"):
        function(SMALL.replace(objective="tardiness"))


def test_a_proof_holds_for_its_own_objective_alone(tmp_path):
    lateness = SMALL.replace(due=[0] * 4, weights=[1, 0, 0, 0])
    for method in ("search", "prices"):
        assert jobshop.lower_bound(lateness, method=method, proof=tmp_path / "p").value == 48
        with pytest.raises(jobshop.ProofError):
            jobshop.verify(lateness.replace(objective="tardiness"), tmp_path / "p")
        jobshop.lower_bound(
            SMALL.replace(objective="completion"), method=method, proof=tmp_path / "p"
        )
        with pytest.raises(jobshop.ProofError):
            jobshop.verify(SMALL, tmp_path / "p")


def test_a_graph_has_jobs():
    graph = nx.DiGraph([("a", "b")], objective="completion")
    nx.set_node_attributes(
        graph, {"a": {"machine": 0, "duration": 2}, "b": {"machine": 1, "duration": 3}}
    )
    graph.add_node("c", machine=0, duration=1, weight=10)
    assert dict(jobshop.solve(graph).schedule.job_end) == {"b": 6, "c": 1}
    graph.nodes["a"]["weight"] = 99
    with pytest.raises(InputError, match="counts for no job"):
        jobshop.solve(graph)
    graph.nodes["a"]["job"] = graph.nodes["b"]["job"] = "order"
    assert jobshop.solve(graph).objective == 99 * 5 + 10 * 3
    graph.nodes["b"]["weight"] = 1
    with pytest.raises(InputError, match="differ"):
        jobshop.solve(graph)


def busy_shop(jobs, machines, seed, scale=1, noise=0, **changes):
    rng = np.random.default_rng([jobs, machines, seed])
    lengths = rng.integers(5, 60, (jobs, machines))
    due = (lengths.sum(axis=1) + rng.random(jobs) * lengths.sum() / machines / 2).astype(int)
    orders = [rng.permutation(machines).tolist() for _ in range(jobs)]
    lengths = scale * lengths + rng.integers(-noise, noise + 1, lengths.shape)
    routes = [list(map(Operation, *pair)) for pair in zip(orders, lengths.tolist(), strict=True)]
    return {"jobs": routes, "due": (scale * due).tolist()} | changes


def test_ties_in_the_maximum_lateness_go_to_less_tardiness():
    for seed in range(3):
        plan = busy_shop(7, 3, seed)
        plan["due"][0] = -200
        result = jobshop.solve(jobshop.Instance(**plan), workers=1)
        assert (result.status, result.objective) == ("optimal", plans.optimum(plan))
        plan |= {"objective": "tardiness", "deadline": [d + result.objective for d in plan["due"]]}
        assert sum(result.schedule.late.values()) <= 1.1 * plans.optimum(plan)


def test_a_gap_ends_the_search():
    shop = jobshop.Instance(**busy_shop(30, 4, 0, objective="completion"))
    result = jobshop.solve(shop, gap=0.15)
    assert result.lower_bound < result.objective <= 1.15 * result.lower_bound


def test_prices_do_not_depend_on_the_unit(tmp_path):
    def bound(scale, noise):
        shop = jobshop.Instance(**busy_shop(12, 3, 1, scale, noise, objective="tardiness"))
        found = jobshop.lower_bound(
            shop, method="prices", proof=tmp_path / "p", work_limit=4 * 10**7
        )
        assert jobshop.verify(shop, tmp_path / "p") == found.value
        return found.value / scale

    tracemalloc.start()
    plain, scaled, noisy = bound(1, 0), bound(60, 0), bound(10**6, 1)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert (plain == scaled, noisy > 0.96 * plain, peak < 2**28) == (True, True, True)


@pytest.mark.parametrize("rule", ["wspt", "atc"])
def test_the_rules_that_know_weights(rule):
    shop = SMALL.replace(due=[0] * 4, objective="tardiness")
    assert jobshop.dispatch(shop, rule).objective == jobshop.solve(shop).objective  # Smith's rule
    urgent = SMALL.replace(due=[999, 0, 999, 999])
    assert (jobshop.dispatch(urgent, rule).start[1, 0] == 0) == (rule == "atc")


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:.*no release column")
def test_no_bound_passes_a_published_schedule(shared, tmp_path):
    rows = list(csv.DictReader((shared / "shop/tardiness/known.csv").read_text().splitlines()))
    assert len(rows) == 495
    for at, row in enumerate(rows[:: max(3000 // MIXTURES, 1)]):
        layout = "tardiness" if row["file"].startswith("shop") else "one-machine-tardiness"
        shop = jobshop.read(shared / "shop/tardiness" / row["file"], format=layout)
        bound = jobshop.lower_bound(shop, work_limit=2 * 10**7, proof=tmp_path / "p")
        assert bound.value <= int(row["best_upper"]), row
        assert bound.upper_bound >= int(row["best_lower"] or 0), row
        assert at % 5 or jobshop.verify(shop, tmp_path / "p") == bound.value


def test_jobs_that_are_late_anyway_do_not_wait_without_need():
    for objective in SUMS:
        plan = busy_shop(7, 3, 1, objective=objective, weights=[0, 1, 1, 1, 1, 1, 1])
        schedule = jobshop.solve(jobshop.Instance(**plan)).schedule
        assert set(schedule.start.values()) <= {0, *schedule.end.values()}

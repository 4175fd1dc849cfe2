"""Shops with every kind of constraint, against CP-SAT and a plain statement of the rules."""

import csv
import gc
import os
import pickle
from concurrent.futures import ThreadPoolExecutor
from math import inf

import networkx as nx
import numpy as np
import pytest

import carlier
import jobshop
from jobshop import Instance, Operation
from jobshop.search import RUNGS
from jobshop.search.incumbent import Incumbent
from jobshop.search.methods.shaving import shaving
from jobshop.search.workers import tightest
from jobshop.search.workers.engines import Engines
from tests.support.methods import alone, bounds_of, refutation
from tests.support.plans import objective_of, optimum, random_plan, with_deadlines_of

MIXTURES = int(os.environ.get("EXAMPLES", "300"))


def sizes(seed):
    return [(2, 2), (4, 3), (5, 4), (7, 3)][seed % 4]


def assert_solved(plan, result, best):
    assert result.status == ("infeasible" if best == inf else "optimal")
    assert result.lower_bound == best
    if best == inf:
        assert (result.schedule, result.objective) == (None, None)
    else:
        assert objective_of(plan, result.schedule.start) == result.objective == best
        result.schedule.check()


@pytest.mark.parametrize("part", range(4))
def test_mixtures(part):
    statuses = set()
    for seed in range(part * MIXTURES // 2, (part + 1) * MIXTURES // 2):
        plan = random_plan(seed, *sizes(seed))
        shop, best = Instance(**plan), optimum(plan)
        result = jobshop.solve(shop, workers=1 + seed % 2)
        assert_solved(plan, result, best)
        statuses.add(result.status)
        if best == inf:
            assert optimum(with_deadlines_of(plan, result.reason.jobs)) == inf
        bounds = [jobshop.lower_bound(shop, method=m, workers=1).value for m in RUNGS]
        assert bounds == sorted(bounds)
        assert jobshop.polynomial_bounds(shop).preemptive == bounds[0] <= bounds[-1] == best
        assert pickle.loads(pickle.dumps(shop)) == shop
        if result.schedule:
            windows, start = jobshop.propagate(shop, best), result.schedule.start
            assert all(windows.heads[each] <= start[each] for each in start)
            assert all(result.schedule.end[each] <= best - windows.tails[each] for each in start)
            for problem in jobshop.one_machine_problems(shop).values():
                assert carlier.solve(problem).objective <= best
    assert statuses == {"optimal", "infeasible"}


def test_the_engine_alone():
    for seed in range(MIXTURES):
        plan = random_plan(10**6 + seed, *sizes(seed))
        found, best = alone(Instance(**plan), refutation), optimum(plan)
        assert bounds_of(found) == (best, best)
        assert best == inf or objective_of(plan, found.schedule.start) == best


@pytest.mark.parametrize("method", [shaving, refutation])
def test_an_engine_with_some_of_the_operations_stays_below_the_optimum(method, monkeypatch):
    monkeypatch.setattr(tightest, "MOST_PAIRS", 25)
    rises = 0
    for seed in range(MIXTURES // 3):
        plan = random_plan(3 * 10**6 + seed, 6, 5)
        first, last = (bounds_of(alone(Instance(**plan), *each))[0] for each in ([], [method]))
        assert last <= optimum(plan)
        rises += first < last
    assert rises > MIXTURES // 30


def test_graphs_with_more_arcs():
    for seed in range(MIXTURES):
        plan, rng = random_plan(4 * 10**6 + seed, *sizes(seed)), np.random.default_rng(seed)
        graph, arcs = jobshop.disjunctive_graph(Instance(**plan)), []
        for a, b, lag in rng.integers(len(graph), size=(seed % 3, 3)).tolist():
            before, after = list(graph)[a], list(graph)[b]
            if not (nx.has_path(graph, after, before) or graph.has_edge(before, after)):
                graph.add_edge(before, after, lag=lag)
                arcs.append((before, after, lag))
        result = jobshop.solve(graph, workers=1)
        assert_solved(plan, result, optimum(plan, arcs))
        assert pickle.loads(pickle.dumps(result)).objective == result.objective


def test_a_reason_names_few_jobs_and_their_window():
    routes = [[("saw", 2), ("drill", 5)], [("drill", 5)], [("saw", 9)], [("drill", 1)]]
    shop = Instance(
        routes, deadline=[11, 10, 50, 40], breaks={"drill": [(0, 2)]}, names=["A", "B", "C", "D"]
    )
    reason = jobshop.solve(shop).reason
    assert (reason.jobs, reason.machine, reason.window) == ((0, 1), "drill", (2, 11))
    assert str(reason).startswith("jobs A, B cannot all keep their deadlines: on machine drill, 10")
    assert jobshop.lower_bound(shop).status == "infeasible"


def test_a_reason_without_a_window_has_no_job_to_spare():
    routes = jobshop.taillard("ta01").jobs[:6]
    plan = {"jobs": [[Operation(*step) for step in route] for route in routes]}
    plan["deadline"] = [jobshop.solve(Instance(routes[:4])).objective - 1] * 4 + [5000, 6000]
    jobs = set(jobshop.solve(Instance(**plan)).reason.jobs)
    assert optimum(with_deadlines_of(plan, jobs)) == inf
    assert all(optimum(with_deadlines_of(plan, jobs - {job})) < inf for job in jobs)


def test_only_deadlines_leave_a_limit_without_a_schedule():
    shop = jobshop.taillard("ta21")
    assert jobshop.solve(shop.replace(breaks={0: [(9, 99)]}), time_limit=0).status == "feasible"
    result = jobshop.solve(shop.replace(deadline=[1642] * 20), work_limit=10**6)
    assert (result.status, result.objective, result.reason) == ("unknown", None, None)
    assert 1400 < result.lower_bound <= 1642


def test_callbacks_ctrl_c_batches_and_a_first_schedule():
    shop, seen = jobshop.taillard("ta21"), []
    first = jobshop.solve(shop, callback=lambda step: seen.append(step) or step.method == "tabu")
    assert first.history == tuple(seen)
    assert jobshop.solve(shop, time_limit=0, initial=first.schedule).objective == first.objective

    def interrupt(step):
        if step.method == "tabu":
            raise KeyboardInterrupt

    with pytest.raises(carlier.Interrupted) as caught:
        jobshop.solve(shop, callback=interrupt)
    assert caught.value.result.status == "feasible"
    with ThreadPoolExecutor(2) as pool:
        results = jobshop.solve_many([jobshop.taillard("ta01")] * 2, executor=pool)
    assert [result.objective for result in results] == [1231, 1231]


def test_published_open_shops(shared):
    for name, best in (("gp05-01", 1245), ("j4-per0-0", 1055), ("ta4x4_1os", 193)):
        shop = jobshop.read(shared / f"shop/open/{name}.txt", format="openshop")
        assert jobshop.solve(shop).objective == best


@pytest.mark.parametrize("name", ["j6-per10-2", "j7-per0-2", "j7-per10-1", "j7-per20-1"])
def test_workers_that_never_restart_prove_open_shops(shared, name, tmp_path):
    with open(shared / "shop/open/known.csv") as file:
        (best,) = {row["best_upper"] for row in csv.DictReader(file) if name in row["file"]}
    shop = jobshop.read(shared / f"shop/open/{name}.txt", format="openshop")
    result = jobshop.solve(shop, workers=2, proof=tmp_path / "proof")
    assert result.objective == jobshop.verify(shop, tmp_path / "proof") == int(best)


@pytest.mark.slow
@pytest.mark.parametrize("changes", [{}, {"objective": "completion"}, {"capacity": {0: 2}}])
def test_a_search_frees_its_memory_without_the_garbage_collector(changes):
    def alive():
        return sum(type(each) in (Engines, Incumbent) for each in gc.get_objects())

    shop = jobshop.taillard("ta21").replace(**changes)
    jobshop.solve(shop, work_limit=2 * 10**7)  # the compiler leaves garbage
    gc.collect()
    gc.disable()
    try:
        before = alive()
        jobshop.solve(shop, work_limit=2 * 10**7)
        assert alive() == before
    finally:
        gc.enable()

"""The coordinator and its helpers, with messages that come late, out of order or never."""

import os
from concurrent.futures import ThreadPoolExecutor
from math import inf

import numpy as np
import pytest

import carlier
import jobshop
from jobshop.model import as_model
from jobshop.search.budget import Budget
from jobshop.search.cluster.coordinator import Coordinator
from jobshop.search.cluster.messages import Found, Report
from jobshop.search.context import new_search
from jobshop.search.methods.dispatching import dispatching
from jobshop.search.turns import run
from jobshop.search.workers import tightest
from jobshop.search.workers.threads import Workers
from tests.support import plans
from tests.support.cluster import Unreliable
from tests.support.shop import cp_sat, random_shop

MIXTURES = int(os.environ.get("EXAMPLES", "300")) // 5
PLANS = [plans.random_plan, plans.flexible_plan, plans.sum_plan, plans.gap_plan, plans.closed_plan]


@pytest.fixture
def cluster(monkeypatch):
    return Unreliable(monkeypatch)


def test_job_shops_end_at_the_optimum_with_a_proof(cluster, tmp_path):
    for seed in range(8):
        shop, proof = (
            jobshop.generate(12, 12, seed + 1, 2),
            tmp_path / "proof" if seed % 4 else None,
        )
        best = jobshop.solve(shop, workers=1).objective
        bound = jobshop.lower_bound(shop, method="search", executor=cluster, proof=proof, seed=seed)
        assert bound.value == bound.schedule.objective == best
        assert proof is None or jobshop.verify(shop, proof) == best
    assert min(cluster.deaths, cluster.late) > 3
    assert cluster.traded > 100


@pytest.mark.slow
def test_mixtures(cluster, tmp_path):
    for seed in range(MIXTURES):
        make = PLANS[seed % 5]
        plan = make(seed, 6, 3)
        shop, best = jobshop.Instance(**plan), plans.optimum(plan)
        proof = None if make is plans.closed_plan or seed % 3 == 0 else tmp_path / "proof"
        result = jobshop.solve(shop, executor=cluster, proof=proof, workers=1)
        assert result.lower_bound == best
        assert proof is None or jobshop.verify(shop, proof) == best
        if best < inf:
            assert plans.optimum(plan, schedule=result.schedule) == result.objective == best
    assert cluster.traded > MIXTURES


def test_engines_that_keep_only_some_operations_apart(cluster, monkeypatch, tmp_path):
    """Their solution is no schedule, and ends the refutation."""
    monkeypatch.setattr(tightest, "MOST_PAIRS", 60)
    for seed in range(4):
        shop, proof = random_shop(seed, 8, 6), tmp_path / "proof"
        bound = jobshop.lower_bound(shop, work_limit=10**7, executor=cluster, proof=proof)
        best = cp_sat(jobshop.disjunctive_graph(shop))
        assert jobshop.verify(shop, proof) == bound.value <= best <= bound.schedule.objective


def coordinator_and_contact():
    search = new_search(as_model(jobshop.taillard("ta01")), Workers.of(1))
    run(dispatching, search, Budget())
    coordinator = Coordinator(search, Budget(), None, None)
    return coordinator, coordinator.admit(1)


def test_a_helper_whose_message_was_lost_is_not_believed():
    coordinator, contact = coordinator_and_contact()
    with pytest.raises(ConnectionError, match="lost"):
        coordinator.take(contact, Report(2, None, False, 0, 0, 0, 9999, None))


def test_a_helpers_schedule_is_checked():
    coordinator, _ = coordinator_and_contact()
    machine = coordinator.problem.model.stated.machine
    coordinator.tell(Found(99, np.zeros(225, np.int64), machine, "tabu"))
    with pytest.raises(carlier.InternalError, match="in a schedule found by tabu"):
        coordinator.read_news()


def test_other_executors_are_refused():
    with ThreadPoolExecutor() as pool, pytest.raises(carlier.InputError, match="only a Dask"):
        jobshop.solve(jobshop.taillard("ta01"), executor=pool)


def test_news_is_read_while_a_proof_is_sought_for_the_optimum():
    coordinator, _ = coordinator_and_contact()
    coordinator.tell(coordinator.problem.incumbent.upper)
    assert coordinator.read_news()
    coordinator.tell(carlier.InputWarning("a worker is left out"))
    with pytest.warns(carlier.InputWarning, match="left out"):
        coordinator.is_working(0)

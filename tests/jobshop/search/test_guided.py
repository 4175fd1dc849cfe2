from math import inf

import numpy as np
import pytest

import jobshop
from jobshop.core.learning.style import FOR_SCHEDULES
from jobshop.core.outcomes import STABLE
from jobshop.model import as_model
from jobshop.search.methods.dispatching import dispatching
from jobshop.search.methods.guided import can_be_guided, guided_search
from jobshop.search.workers.engines import Engines
from jobshop.search.workers.threads import Workers
from tests.support import plans
from tests.support.methods import alone, bounds_of
from tests.support.shop import cp_sat, random_shop


@pytest.mark.parametrize("workers", [1, 2])
def test_alone_it_ends_at_the_optimum(workers):
    for seed in range(15):
        shop = random_shop(seed, 7, 6)
        best = cp_sat(jobshop.disjunctive_graph(shop))
        assert bounds_of(alone(shop, dispatching, guided_search, workers=workers)) == (best, best)


def test_alone_it_keeps_the_rules_of_real_plans():
    proved = 0
    for seed in range(80):
        plan = plans.random_plan(seed, 5, 4)
        shop = jobshop.Instance(**plan)
        if can_be_guided(as_model(shop).shop) and bounds_of(alone(shop, dispatching))[1] < inf:
            assert bounds_of(alone(shop, dispatching, guided_search)) == (plans.optimum(plan),) * 2
            proved += 1
    assert proved >= 15


def test_what_it_refutes_counts_only_once_it_has_a_proof(tmp_path):
    shop, proof = jobshop.generate(8, 8, 1, 2), tmp_path / "proof"
    seen = []

    def look(search, _budget):
        yield seen.extend(bounds_of(search.incumbent))

    alone(shop, dispatching, guided_search, look, proof=proof)
    assert jobshop.verify(shop, proof) == seen[0] < seen[1] == jobshop.solve(shop).objective


def test_an_engine_that_follows_a_schedule_finds_it_without_a_conflict():
    shop = jobshop.taillard("ta21")
    schedule = jobshop.shifting_bottleneck(shop)
    inner, aim = as_model(shop).shop, schedule.objective
    engines = Engines(inner, np.ones(400, bool), aim, Workers.of(1), style=FOR_SCHEDULES)
    engines.aim(aim, aim)
    engines.follow(schedule.ticks.start, schedule.ticks.model.stated.machine)
    assert any(engines.step(10**8)[0] == STABLE for _ in range(10))
    assert engines._engines[0].state["conflicts"] == 0
    assert (engines.start <= schedule.ticks.start).all()

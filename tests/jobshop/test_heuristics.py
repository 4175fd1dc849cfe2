import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import jobshop
from jobshop import shifting_bottleneck
from jobshop.core.local_search.sequences import new_sequences, resequence
from jobshop.model import as_model
from tests.support.shop import brute_force, known_shops, random_shop, small_graphs


@given(small_graphs(most=10))
def test_the_schedule_is_feasible(graph):
    schedule = shifting_bottleneck(graph)
    assert jobshop.Schedule(graph, schedule.start).objective >= brute_force(graph)


@given(small_graphs(most=12), st.randoms(use_true_random=False))
def test_no_wanted_sequence_closes_a_cycle(graph, random):
    model = as_model(graph)
    fixed = new_sequences(model.shop)
    for machine in list(range(len(model.machines))) * 2:
        members = model.members(machine).tolist()
        wanted = np.array(random.sample(members, len(members)), np.int64)
        longest = resequence(model.shop, fixed, machine, wanted)
    start = dict(zip(model.operations(), fixed.times[0].tolist(), strict=True))
    assert jobshop.Schedule(graph, start).objective == longest


def test_no_time_still_gives_a_schedule():
    shop = random_shop(1, 12, 8)
    hurried = shifting_bottleneck(shop, time_limit=0)
    hurried.check()
    assert shifting_bottleneck(shop).objective < hurried.objective


def test_the_bound_uses_it_only_under_a_time_limit():
    def methods(**options):
        bound = jobshop.lower_bound(jobshop.taillard("ta21"), method="propagation", **options)
        return {step.method for step in bound.history}

    assert methods(time_limit=600) - methods(schedule=True) == {"bottleneck"}


@pytest.mark.slow
def test_it_is_within_a_tenth_of_the_best_known(shared):
    ratios = []
    for row in known_shops(shared)[::3]:
        if row["path"].parent.name == "classic":
            schedule = shifting_bottleneck(jobshop.read(row["path"]))
            schedule.check()
            ratios.append(schedule.objective / row["best_upper"])
    assert 1 < np.mean(ratios) < 1.1

import numpy as np
import pytest
from hypothesis import given

import carlier
import jobshop
from tests.support import machine
from tests.support.shop import brute_force, known_shops, longest_paths, small_graphs, small_shops


@given(small_graphs())
def test_heads_and_tails_are_longest_paths(graph):
    assert jobshop.heads_and_tails(graph) == longest_paths(graph)


@given(small_shops())
def test_an_instance_and_its_graph_agree(shop):
    graph = jobshop.disjunctive_graph(shop)
    for function in (
        jobshop.heads_and_tails,
        jobshop.one_machine_problems,
        jobshop.polynomial_bounds,
    ):
        assert function(shop) == function(graph)


@given(small_graphs())
def test_each_machine_has_its_problem_and_its_bounds(graph):
    heads, tails = longest_paths(graph)
    problems = jobshop.one_machine_problems(graph)
    relaxed, exact = (jobshop.lower_bound(graph, method=m) for m in ("preemptive", "one-machine"))
    for label, problem in problems.items():
        assert machine.rows(problem) == [
            (heads[node], data["duration"], tails[node])
            for node, data in graph.nodes(data=True)
            if data["machine"] == label and data["duration"]
        ]
        assert relaxed.machine_bounds[label] == carlier.preemptive(problem).objective
        assert exact.machine_bounds[label] == machine.brute_force(problem)
        assert exact.machine_bounds[label] <= exact.machine_bounds[exact.bottleneck]
    assert relaxed.longest_job <= relaxed.value <= exact.value <= brute_force(graph)


@given(small_graphs())
def test_the_witness_proves_the_preemptive_bound(graph):
    heads, tails = longest_paths(graph)
    bound = jobshop.lower_bound(graph, method="preemptive")
    rows = [(heads[node], graph.nodes[node]["duration"], tails[node]) for node in bound.witness]
    assert machine.set_bound(rows) == bound.value == max(jobshop.polynomial_bounds(graph))
    one_machine = len({graph.nodes[node]["machine"] for node in bound.witness}) == 1
    assert one_machine or all(map(graph.has_edge, bound.witness, bound.witness[1:]))


@pytest.mark.slow
def test_the_four_polynomial_bounds_of_all_published_shops(shared):
    rows = known_shops(shared)
    assert len(rows) == 261
    for row in rows:
        bounds = jobshop.polynomial_bounds(jobshop.read(row["path"]))._asdict()
        assert bounds == {name: row[name] for name in bounds}


def test_a_head_lies_in_the_first_gap_that_is_long_enough():
    for seed in range(200):
        rng = np.random.default_rng(seed)
        breaks = np.cumsum(rng.integers(1, 9, 12)).reshape(-1, 2).tolist()
        length, release = rng.integers(1, 12, 2).tolist()
        shop = jobshop.Instance([[(0, length)]], release=[release], breaks={0: breaks})
        first = next(
            start
            for start in range(release, 200)
            if all(end <= start or start + length <= begin for begin, end in breaks)
        )
        assert jobshop.heads_and_tails(shop)[0][0, 0] == jobshop.dispatch(shop).start[0, 0] == first

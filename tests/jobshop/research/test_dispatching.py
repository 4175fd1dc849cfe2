from collections import defaultdict

import numpy as np
import pytest
from hypothesis import given
from numba import njit

import jobshop
from carlier import InputError, PluginError
from jobshop import Schedule, dispatch
from jobshop.research import PRIORITY_RULES
from tests.support import plans
from tests.support.shop import all_schedules, random_shop, small_graphs

KEYS = {
    "spt": lambda route, due, arrival: route[0][1],
    "lpt": lambda route, due, arrival: -route[0][1],
    "mwkr": lambda route, due, arrival: -sum(p for _, p in route),
    "lwkr": lambda route, due, arrival: sum(p for _, p in route),
    "mopnr": lambda route, due, arrival: -len(route),
    "edd": lambda route, due, arrival: due,
    "fifo": lambda route, due, arrival: arrival,
    "jackson": lambda route, due, arrival: (due - sum(p for _, p in route[1:]), -route[0][1]),
    "wspt": lambda route, due, arrival: sum(p for _, p in route),
}


def simulated(shop, key):
    """Tick by tick."""
    done, ready, free, start = [0] * len(shop), shop.release.tolist(), defaultdict(int), {}
    for now in range(10**4):
        for machine in shop.machines:
            routes = {j: route[done[j] :] for j, route in enumerate(shop.jobs) if ready[j] <= now}
            waiting = [j for j, route in routes.items() if route and route[0][0] == machine]
            if waiting and free[machine] <= now:
                job = min(waiting, key=lambda j: key(routes[j], shop.due[j], ready[j]))
                start[job, done[job]] = now
                ready[job] = free[machine] = now + routes[job][0][1]
                done[job] += 1
        if len(start) == shop.operation_count:
            return start
    raise AssertionError


@pytest.mark.parametrize("rule", [rule for rule in PRIORITY_RULES if rule != "atc"])
def test_each_rule_is_as_simulated(rule):
    for seed in range(15):
        rng = np.random.default_rng(seed)
        routes = [route[: rng.integers(2, 5)] for route in random_shop(seed, 7, 4, 6, False).jobs]
        shop = jobshop.Instance(
            routes, release=rng.integers(9, size=7), due=rng.integers(40, size=7)
        )
        assert dispatch(shop, rule).start == simulated(shop, KEYS[rule])
        assert dispatch(jobshop.disjunctive_graph(shop), rule).start == simulated(shop, KEYS[rule])


def shortest(release, processing, delivery):
    return processing.argmin()


@pytest.mark.parametrize("wrap", [lambda f: f, pytest.param(njit, marks=pytest.mark.slow)])
def test_a_function_does_as_the_name_and_keeps_every_constraint(wrap):
    rule, shop, refused = wrap(shortest), jobshop.taillard("ta01"), 0
    assert dispatch(shop, rule).start == dispatch(shop, "spt").start
    for seed in range(200):
        plan = plans.random_plan(seed, 6, 3)
        for each in (rule, "lpt", "jackson"):
            try:
                schedule = dispatch(jobshop.Instance(**plan), each)
            except InputError as error:
                assert "after its deadline" in str(error)  # noqa: PT017
                refused += 1
            else:
                assert plans.objective_of(plan, schedule.start) == schedule.objective
    assert 50 < refused < 400
    with pytest.raises(PluginError, match="returned 15, where"):
        dispatch(shop, wrap(lambda r, p, q: 15))


def test_a_function_sees_arrivals_and_tails():
    def first(*times):
        seen.append(np.array(times).tolist())
        return 0

    seen = []
    dispatch(jobshop.Instance([[(0, 9)], [(1, 2), (0, 3), (1, 4)], [(1, 5), (0, 1)]]), first)
    assert seen == [[[0, 0], [2, 5], [7, 1]], [[2, 7], [3, 1], [4, 0]]]


def test_what_a_rule_cannot_do_is_refused():
    shop = jobshop.generate(3, 3, 1, 2)
    for changes, rule, cause in (
        ({}, "edd", "needs due dates"),
        ({}, "best", "unknown"),
        ({}, lambda shop: 0, "must take .release, processing, delivery"),
        ({"ordered": False}, "mwkr", "needs routes"),
    ):
        with pytest.raises(InputError, match=cause):
            dispatch(shop.replace(**changes), rule)


def orders_in(graph, start):
    orders = defaultdict(list)
    for node in sorted(graph, key=start.__getitem__):
        orders[graph.nodes[node]["machine"]].append(node)
    return orders


@given(small_graphs(most=6))
def test_orders_give_the_earliest_starts(graph):
    for start, _, objective in all_schedules(graph):
        schedule = Schedule.from_orders(graph, orders_in(graph, start))
        assert (schedule.start, schedule.objective) == (start, objective)


def test_orders_keep_lags_and_breaks():
    for seed in range(60):
        plan = plans.random_plan(seed, kinds=["breaks", "lag", "release", "assembly", "held"])
        shop = jobshop.Instance(**plan)
        given = dispatch(shop, "lpt")
        again = Schedule.from_orders(shop, orders_in(jobshop.disjunctive_graph(shop), given.start))
        assert plans.objective_of(plan, again.start) == again.objective
        assert all(again.start[each] <= given.start[each] for each in given.start)


SHOP = jobshop.Instance([[("saw", 3), ("drill", 2), ("saw", 1)], [("drill", 4), ("saw", 1)]])


def test_a_jobs_number_stands_for_its_next_visit():
    schedule = Schedule.from_orders(SHOP, {"saw": [0, 1, 0], "drill": np.array([1, 0])})
    named = Schedule.from_orders(
        SHOP.replace(names=["A", "B"]), {"saw": [*"ABA"], "drill": ["B", 0]}
    )
    assert schedule.start == named.start == {(0, 0): 0, (0, 1): 4, (0, 2): 6, (1, 0): 0, (1, 1): 4}


@pytest.mark.parametrize(
    ("changes", "orders", "cause"),
    [
        ({}, {"saw": [1, 0, 0], "drill": [0, 1]}, r"form a cycle: \(.* -> .*\)\.$"),
        ({}, {"saw": [0, 1, 0]}, r"drill lacks operation \(0, 1\)"),
        ({}, {"saw": [(0, 0), (0, 0)]}, "too often"),
        ({}, {"saw": [1, 1]}, "too often"),
        ({}, {"saw": [(0, 1)]}, "no operation or job that needs"),
        ({}, {"mill": []}, "no machine 'mill'"),
        ({"deadline": [6, None]}, {"saw": [0, 1, 0], "drill": [1, 0]}, "after its deadline"),
        ({"ordered": False}, {}, "open shop"),
    ],
)
def test_bad_orders_are_named(changes, orders, cause):
    with pytest.raises(InputError, match=cause):
        Schedule.from_orders(SHOP.replace(**changes), orders)

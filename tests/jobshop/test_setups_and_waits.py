"""Setups and maximum lags, against CP-SAT, brute force and published answers."""

import csv
import os
import pickle
import subprocess
import sys
from dataclasses import replace
from datetime import datetime, timedelta
from itertools import pairwise, permutations, product
from math import inf

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import jobshop
from carlier import InputError, InputWarning, checker
from carlier.common.proofs import text
from carlier.common.proofs.checking import exported
from jobshop import Operation
from jobshop.schedule import rules_to_prove
from jobshop.search import METHODS
from jobshop.search.methods.dispatching import dispatching
from tests.support import plans
from tests.support.methods import alone, local_searches, refutation

MIXTURES = int(os.environ.get("EXAMPLES", "300"))
SIZES = (3, 2), (4, 3), (4, 1), (4, 2)
PAINT = {("white", "black"): 2, ("black", "white"): 9}
COLOURS = [[Operation("paint", 3, family=family)] for family in ("black", "white", "black")]
HOUR, MONDAY = timedelta(hours=1), datetime(2026, 3, 2, 8)


def check_mixture(seed, proof):
    """Returns the words of the engine's own proof."""
    plan = plans.gap_plan(seed, *SIZES[seed // 10 % 4])
    instance, best = jobshop.Instance(**plan), plans.optimum(plan)
    assert pickle.loads(pickle.dumps(instance)) == instance
    shop = instance if seed % 3 else jobshop.disjunctive_graph(instance)
    result = jobshop.solve(shop, workers=1 + seed % 2, proof=proof)
    assert result.lower_bound == jobshop.verify(shop, proof) == best
    if best < inf:
        schedule = pickle.loads(pickle.dumps(result)).schedule
        assert plans.objective_of(plan, schedule.start, schedule.machine) == best
        assert schedule.objective == jobshop.solve(shop, initial=schedule, work_limit=0).objective
        assert plan.get("objective") or schedule_fits(jobshop.propagate(shop, best), schedule)
    for method in METHODS[:4] + METHODS[5:]:
        bound = jobshop.lower_bound(shop, method=method, proof=proof, work_limit=3 * 10**6).value
        assert jobshop.verify(shop, proof) == bound <= best
        assert jobshop.lower_bound(shop, method=method, work_limit=10**6).value <= best
    assert min(local_searches(shop)) >= best
    alone(shop, dispatching, refutation, proof=proof, workers=1 + seed % 2)
    assert jobshop.verify(shop, proof) == best
    return set(" ".join(text.lines(proof.read_bytes())).replace(",", " ").split())


def schedule_fits(windows, schedule):
    return all(windows.heads[at] <= start for at, start in schedule.start.items())


def test_a_few_mixtures(tmp_path):
    for seed in range(6):
        check_mixture(seed, tmp_path / "proof")


def test_annealing_begins_again_after_a_run_without_a_schedule():
    plan = plans.gap_plan(192, 4, 2)
    assert min(
        local_searches(jobshop.disjunctive_graph(jobshop.Instance(**plan)))
    ) >= plans.optimum(plan)


@pytest.mark.slow
def test_mixtures(tmp_path):
    seeds = range(6, MIXTURES // 2)
    words = set().union(*(check_mixture(seed, tmp_path / "proof") for seed in seeds))
    assert words >= {"wait:", "first:", "changes:", "loop:", "push:", "lemma", "chosen"}


@pytest.mark.parametrize("seed", range(5))
def test_only_neighbours_pay(seed):
    rng = np.random.default_rng(seed)
    lengths, times = rng.integers(1, 4, 7).tolist(), rng.choice([0, 1, 30], (8, 7)).tolist()
    setups = {(a if a < 7 else None, b): times[a][b] for a, b in product(range(8), range(7))}
    shop = jobshop.Instance([[(0, p)] for p in lengths], setups={0: setups})
    totals = {
        order: sum(lengths) + sum(map(setups.get, pairwise((None, *order))))
        for order in permutations(range(7))
    }
    result = jobshop.solve(shop)
    assert (result.status, result.objective) == ("optimal", min(totals.values()))
    assert sum(each.end - each.start for each in result.schedule.setups) == result.objective - sum(
        lengths
    )
    order = tuple(rng.permutation(7).tolist())
    assert jobshop.Schedule.from_orders(shop, {0: order}).objective == totals[order]


@pytest.mark.slow
def test_the_published_shops(shared, tmp_path):
    folder = shared / "shop/setups"
    for row in csv.DictReader((folder / "known.csv").read_text().splitlines()):
        shop, proof = jobshop.read(folder / row["file"]), tmp_path / row["file"]
        result = jobshop.solve(shop, work_limit=5 * 10**7, proof=proof)
        assert jobshop.verify(shop, proof) == result.lower_bound <= int(row["best_upper"])
        assert result.objective >= int(row["best_lower"])
        assert len(shop) > 10 or result.status == "optimal"


@pytest.mark.parametrize(("name", "share", "best"), [("la01", 0, 971), ("la01", 0.5, 758)])
def test_published_shops_with_waits(shared, name, share, best, tmp_path):
    routes = jobshop.read(shared / f"shop/classic/{name}.txt").jobs
    limits = [int(share * sum(p for _, p in route) / len(route)) for route in routes]
    shop = jobshop.Instance(
        [Operation(*step, max_lag=most) for step in route]
        for route, most in zip(routes, limits, strict=True)
    )
    assert jobshop.solve(shop, proof=tmp_path / "proof").objective == best
    assert jobshop.verify(shop, tmp_path / "proof") == best


@pytest.mark.parametrize("scale", [10**7, pytest.param(10**14, marks=pytest.mark.slow)])
@pytest.mark.parametrize("machine", [0, {0: 0, 3: 1}], ids=["plain", "choice"])
def test_a_cycle_is_found_at_once(scale, machine, tmp_path):
    """It is one tick too long, in windows as wide as the scale."""
    middle = {m: scale + more for m, more in machine.items()} if machine else {0: scale}
    graph = nx.DiGraph(
        [("a", "b", {"max_lag": 0}), ("b", "d", {"max_lag": 0}), ("a", "c"), ("c", "d")]
    )
    graph.add_nodes_from("ad", machine=1, duration=1)
    graph.add_node("b", machine=middle)
    graph.add_node("c", machine=2, duration=max(middle.values()) + 1)
    graph.add_node("e", machine=1, duration=3 * scale)
    result = jobshop.solve(graph, proof=tmp_path / "proof", work_limit=10**7)
    assert (result.status, jobshop.verify(graph, tmp_path / "proof")) == ("infeasible", inf)
    assert result.reason.waits == (("a", "b"), ("b", "d"))
    assert jobshop.propagate(graph, 9 * scale) is None
    assert (tmp_path / "proof").stat().st_size < 1000


def test_the_reason_names_the_waits_that_clash():
    rinse = [Operation("kettle", 2, max_lag=1, cleaning=3), ("kettle", 2)]
    other = [Operation("kettle", 1, max_lag=0), ("filler", 5)]
    reason = jobshop.solve(jobshop.Instance([other, rinse], names=["mild", "hot"])).reason
    assert (reason.jobs, reason.waits) == ((), (((1, 0), (1, 1)),))
    assert str(reason) == "the wait from (hot, 0) to (hot, 1) (at most 1) cannot be kept."
    shop = jobshop.Instance([other, [("filler", 4)]], deadline=[9, 4], breaks={"kettle": [(1, 9)]})
    reason = jobshop.solve(shop).reason
    assert (reason.jobs, reason.waits) == ((0, 1), (((0, 0), (0, 1)),))
    assert "cannot all keep their deadlines with the wait from (0, 0)" in str(reason)


def test_bounds_grow_by_the_setups_that_no_order_avoids():
    shop = jobshop.Instance(COLOURS, setups={"paint": PAINT})
    assert jobshop.polynomial_bounds(shop).preemptive == 11
    bound = jobshop.lower_bound(shop, method="preemptive")
    assert (bound.value, bound.machine_bounds, len(bound.witness)) == (11, {"paint": 11}, 3)
    first = PAINT | {(None, "white"): 20, (None, "black"): 4}
    heads, tails = jobshop.heads_and_tails(
        jobshop.Instance([COLOURS[0] + COLOURS[1]], setups={"paint": first})
    )
    assert (heads, tails) == ({(0, 0): 4, (0, 1): 16}, {(0, 0): 12, (0, 1): 0})


def test_a_break_counts_toward_a_setup_which_needs_no_job():
    routes = [COLOURS[0], [("sand", 11), COLOURS[1][0]]]
    shop = jobshop.Instance(routes, setups={"paint": PAINT}, breaks={"paint": [(4, 10)]})
    schedule = jobshop.solve(shop).schedule
    assert (schedule.objective, schedule.setups) == (15, (("paint", (0, 0), (1, 1), 3, 12),))


def test_setups_count_working_time():
    routes = [[replace(route[0], duration=3 * HOUR)] for route in COLOURS]
    times = {pair: time * HOUR for pair, time in PAINT.items()}
    shop = jobshop.Instance(
        routes, release=[MONDAY] * 3, setups={"paint": times}, hours="08:00-16:00"
    )
    assert jobshop.solve(shop).objective == MONDAY + 27 * HOUR


def test_each_machine_of_a_group_has_its_own_state():
    shop = jobshop.Instance(COLOURS * 2, setups={"paint": PAINT}, capacity={"paint": 2})
    schedule = jobshop.solve(shop).schedule
    assert (schedule.objective, set(schedule.machine.values())) == (11, {"paint"})
    # At 3 either machine could take the white job, but only one leaves the other for the black.
    routes = [COLOURS[1], [Operation("paint", 3, family="grey")], COLOURS[1], COLOURS[0]]
    times = dict.fromkeys(product(["white", "grey", "black"], repeat=2), 0) | {("grey", "black"): 9}
    shop = jobshop.Instance(routes, setups={"paint": times}, capacity={"paint": 2})
    start = {(0, 0): 0, (1, 0): 0, (2, 0): 3, (3, 0): 4}
    lane = jobshop.Schedule(shop, start).lane
    assert lane[0, 0] == lane[3, 0] != lane[1, 0] == lane[2, 0]
    with pytest.raises(InputError, match="busy or not set up"):
        jobshop.Schedule(shop.replace(setups={"paint": times | {("grey", "white"): 1}}), start)


def test_schedules_are_checked():
    shop = jobshop.Instance(
        COLOURS, setups={"paint": PAINT | {(None, "white"): 1, (None, "black"): 0}}
    )
    with pytest.raises(
        InputError, match=r"starts at 11, .* from operation \(0, 0\) lasts until 12"
    ):
        jobshop.Schedule(shop, {(0, 0): 0, (1, 0): 11, (2, 0): 20})
    with pytest.raises(InputError, match="from its first state lasts until 1"):
        jobshop.Schedule(shop, {(0, 0): 6, (1, 0): 0.5, (2, 0): 9})
    shop = jobshop.Instance([[Operation(0, 1, max_lag=1), (1, 1)], [(1, 5), (0, 1)]])
    with pytest.raises(InputError, match=r"starts 4 after .* may be 1 at most"):
        jobshop.Schedule(shop, {(0, 0): 0, (0, 1): 5, (1, 0): 0, (1, 1): 5})
    assert jobshop.Schedule.from_orders(shop, {0: [0, 1], 1: [1, 0]}).start[0, 0] == 3
    shop = shop.replace(jobs=[shop.jobs[0], [(0, 5), (1, 1)]])
    with pytest.raises(InputError, match=r"maximum lag after .* cannot be kept"):
        jobshop.Schedule.from_orders(shop, {0: [0, 1], 1: [1, 0]})


def test_a_matrix_stands_for_its_pairs():
    shop = jobshop.Instance([[(0, 1)], [(0, 1)]], setups={0: np.array([[0, 2.5], [3, 0]])})
    assert shop.setups == {0: {(0, 0): 0, (0, 1): 2.5, (1, 0): 3, (1, 1): 0}}
    assert jobshop.solve(shop).objective == 4.5
    frame = pd.DataFrame([[2, 0], [0, 9]], ["white", "black"], ["black", "white"])
    assert (
        PAINT.items() <= jobshop.Instance(COLOURS, setups={"paint": frame}).setups["paint"].items()
    )


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"setups": {"paint": PAINT | {("white", "white"): -1}}}, "to 'white' is -1"),
        ({"setups": {"paint": [[0, 1], [1, 0], [2, 2]]}}, "not square"),
        ({"setups": {"paint": {("white", "blak"): 1}}}, "family 'black', which .* never name"),
        ({"setups": {"paint": PAINT | {("white", None): 1}}}, "to no family"),
        ({"setups": PAINT}, "Give a machine"),
        ({"setups": {"paint": 3}}, "must map pairs"),
        ({"setups": {"paint": dict.fromkeys(PAINT, 2**60)}}, "large"),
        ({"jobs": [[Operation(0, 1, lag=3, max_lag=2), (0, 1)]]}, "below its least lag of 3"),
        ({"jobs": [[Operation(0, 1, max_lag=-1), (0, 1)]]}, "max_lag .* cannot be negative"),
        ({"jobs": [[Operation(0, 1, cleaning=-1)]]}, "cleaning .* cannot be negative"),
        ({"jobs": [[Operation(0, 1, max_lag=0), (0, 1)]], "ordered": False}, "open shop"),
        ({"jobs": [[Operation({0: 0, 1: 2}, cleaning=1)]]}, "option of length 0"),
    ],
)
def test_bad_input(changes, cause):
    with pytest.raises(InputError, match=cause):
        jobshop.solve(jobshop.Instance(**{"jobs": COLOURS} | changes))


def test_a_missing_pair_takes_no_time_with_a_warning():
    with pytest.warns(InputWarning, match="no setup from 'white' to 'black'"):
        shop = jobshop.Instance(COLOURS, setups={"paint": {("black", "white"): 9}})
    assert jobshop.solve(shop).objective == 9


@pytest.mark.parametrize("use", [jobshop.dispatch, jobshop.shifting_bottleneck, jobshop.Selection])
def test_what_would_drop_them_refuses(use):
    for step, word in (
        (Operation(0, 1, max_lag=0), "maximum lags"),
        (Operation(0, 1, cleaning=1), "cleaning"),
    ):
        with pytest.raises(InputError, match=word):
            use(jobshop.Instance([[step, (0, 1)]]))


def test_the_checker_reads_an_export(tmp_path):
    shop = jobshop.Instance(**plans.gap_plan(11, gaps=("setups", "waits")))
    bound = jobshop.solve(shop, proof=tmp_path / "proof").lower_bound
    (tmp_path / "shop.txt").write_text(exported(rules_to_prove(shop)))
    code = "import sys, runpy; sys.modules.update(numba=None, carlier=None); "
    code += "sys.argv[1:] = 'shop.txt', 'proof'; "
    code += f"runpy.run_path({checker.__file__!r}, run_name='__main__')"
    done = subprocess.run(
        [sys.executable, "-c", code], cwd=tmp_path, capture_output=True, text=True
    )
    assert "waits and" in done.stdout
    assert done.stdout.endswith(f"is below {bound}\n"), done.stderr


def test_the_picture_has_a_bar_for_each_setup():
    ax = jobshop.plot.gantt(jobshop.solve(jobshop.Instance(COLOURS, setups={"paint": PAINT})))
    assert [len(bars.get_paths()) for bars in ax.collections] == [3, 1]
    assert "setup" in [each.get_text() for each in ax.get_legend().get_texts()]


def test_a_tail_counts_from_the_end_of_the_longer_option():
    shop = jobshop.Instance([[{"a": 1, "b": 5}], [Operation("a", 4, max_lag=0), ("a", 1)]])
    assert jobshop.propagate(shop, 5).tails[0, 0] == 0

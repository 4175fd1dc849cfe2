"""Every search proves what it reports: an unsound step fails here even if the answer is right."""

import os
import shutil
import subprocess
import sys
from importlib import import_module
from math import inf

import networkx as nx
import numpy as np
import pytest

import carlier
import jobshop
from carlier import checker, price_checker
from carlier.common.proofs import text
from carlier.common.proofs.checking import problem_of
from jobshop.core.learning import engine
from jobshop.model import as_model
from jobshop.schedule import rules_of
from jobshop.search import RUNGS
from jobshop.search.workers import tightest
from tests.support import methods, plans
from tests.support.commands import ROOT, answers, run
from tests.support.machine import endless_instance, tight_instance

MIXTURES = int(os.environ.get("EXAMPLES", "300"))


@pytest.fixture
def proof(tmp_path):
    yield tmp_path / "proof"
    assert not list(tmp_path.glob(".*.part"))


def test_mixtures_by_every_method(proof):
    for seed in range(MIXTURES // 2):
        shop = jobshop.Instance(**plans.random_plan(seed, *[(4, 3), (7, 4), (9, 4)][seed % 3]))
        for method in ("prices",) * (seed % 5 == 0) + RUNGS:
            bound = jobshop.lower_bound(shop, method=method, workers=1 + seed % 3, proof=proof)
            assert jobshop.verify(shop, proof) == bound.value
            is_alike = bound.value == jobshop.lower_bound(shop, method=method).value
            assert shop.breaks or is_alike or method == "prices"
        assert bound.status in ("optimal", "infeasible")
        assert (
            jobshop.solve(shop, proof=proof).lower_bound
            == jobshop.verify(shop, proof)
            == bound.value
        )


@pytest.mark.parametrize("pairs", [10**6, 40])
def test_the_engine_alone_on_graphs_with_wide_windows(proof, monkeypatch, pairs):
    """Cycles arise where windows are wide. With few pairs, runs of operations are merged."""
    monkeypatch.setattr(tightest, "MOST_PAIRS", pairs)
    rules = set()
    for seed in range(MIXTURES // 3):
        rng = np.random.default_rng(seed)
        graph = jobshop.disjunctive_graph(jobshop.Instance(**plans.random_plan(seed, 8, 5)))
        for a, b, lag in rng.integers(len(graph), size=(4, 3)).tolist():
            if not nx.has_path(graph, list(graph)[b], list(graph)[a]):
                graph.add_edge(list(graph)[a], list(graph)[b], lag=lag)
        found = methods.alone(graph, methods.refutation, work=4 * 10**6, proof=proof)
        assert jobshop.verify(graph, proof) == methods.bounds_of(found)[0]
        rules |= {line.split()[1] for line in text.lines(proof.read_bytes())}
    assert rules >= {"push:", "overload:", "use", "lemma"}


@pytest.mark.parametrize("workers", [1, 3])
def test_long_searches_with_a_small_store(proof, monkeypatch, shared, workers):
    monkeypatch.setattr(engine, "_STORE", 2**13)
    for name, layout in (
        ("classic/ft10.txt", None),
        ("classic/la21.txt", None),
        ("open/j6-per0-0.txt", "openshop"),
    ):
        shop = jobshop.read(shared / "shop" / name, format=layout)
        bound = jobshop.lower_bound(shop, work_limit=5 * 10**7, workers=workers, proof=proof)
        assert jobshop.verify(shop, proof) == bound.value > bound.preemptive


def test_one_machine(proof):
    for seed in range(MIXTURES):
        for instance in (
            plans.one_machine_plan(seed, 10)[1],
            tight_instance(seed, 4 + seed % 12, arcs=seed % 2),
        ):
            instance = instance.replace(
                processing=instance.processing * (np.arange(len(instance)) != seed % 20)
            )
            result = carlier.solve(instance, proof=proof)
            assert (
                carlier.verify(instance, proof)
                == result.lower_bound
                == carlier.solve(instance).lower_bound
            )


def test_the_course(proof, shared):
    instances = [each for path in shared.glob("single/course/*") for each in carlier.read_all(path)]
    assert len(instances) == 13
    for instance in instances:
        assert carlier.solve(instance, proof=proof).objective == carlier.verify(instance, proof)


def test_limits_and_ctrl_c(proof):
    instance, shop = endless_instance(), jobshop.taillard("ta21")
    for limit in ({"time_limit": 0}, {"node_limit": 0}, {"time_limit": 0.3}):
        assert carlier.solve(instance, proof=proof, **limit).lower_bound == carlier.verify(
            instance, proof
        )
    for seconds in (0, 0.3):
        assert jobshop.solve(shop, time_limit=seconds, proof=proof).lower_bound == jobshop.verify(
            shop, proof
        )

    def interrupt(step):
        assert jobshop.verify(shop, proof) == step.lower_bound
        if step.lower_bound > 1540:
            raise KeyboardInterrupt

    proof.unlink()
    with pytest.raises(carlier.Interrupted) as caught:
        jobshop.lower_bound(shop, method="search", callback=interrupt, proof=proof)
    assert caught.value.result.value == jobshop.verify(shop, proof)


def test_plugins_are_refused_by_name(proof):
    with pytest.raises(carlier.InputError, match="plug-in branching"):
        carlier.solve(endless_instance(), branching=carlier.mcmahon_florian, proof=proof)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("program", "file", "best"),
    [
        ("carlier", "instances/seven_jobs.txt", 40),
        ("jobshop", "ta01", 1231),
        ("jobshop", "instances/week_of_orders.csv", -120),
    ],
)
def test_the_commands(program, file, best, proof):
    plan = proof.with_name("plan.csv")
    answers(program, "solve", file, "--proof", proof, "--output", plan)
    (answer,) = answers(program, "verify", file, proof, plan)
    assert (answer["valid"], answer["lower_bound"], answer["optimal"]) == (True, best, True)
    proof.write_bytes(
        proof.read_bytes()[:16] + (10**6).to_bytes(8, "little") + proof.read_bytes()[24:]
    )
    done = run(program, "verify", file, proof)
    assert (done.returncode, " fails: " in done.stdout) == (1, True), done.stdout


@pytest.fixture
def alone(proof):
    """Runs a copy of the checker, where neither we nor Numba can be imported."""
    for module in (checker, price_checker):
        shutil.copy(module.__file__, proof.parent)
    proof.with_name("numba.py").write_text("raise ImportError")
    proof.with_name("carlier.py").write_text("raise ImportError")

    def run(instance, *options, script="checker.py"):
        words = [sys.executable, script, instance, proof, *options]
        return subprocess.run(words, cwd=proof.parent, capture_output=True, text=True)

    return run


def test_the_checker_runs_alone_and_says_what_it_read(alone, proof, shared):
    shop = shared / "shop/classic/la16.txt"
    jobshop.solve(jobshop.read(shop), proof=proof)
    assert alone(shop).stdout.splitlines() == [
        "Read a job shop of 10 jobs and 10 machines: 100 operations and 90 arcs.",
        "No makespan is below 945",
    ]


@pytest.mark.parametrize("machines", [(0, 1, 2), (4, 2, 1), (3, 0, 2), "open"])
def test_alone_it_numbers_the_machines_as_the_prices_do(proof, machines):
    """They may count from 1, and one may have no work, or only work of length 0."""
    rng, is_open = np.random.default_rng(1), machines == "open"
    rows = (rng.integers(1, 9, (7, 3)) * [0, 1, 3]).tolist()
    rows = rows if is_open else [np.c_[machines, row].ravel() for row in rows]
    file = proof.with_name("instance")
    np.savetxt(file, rows, "%d", header=f"7 {4 - is_open}", comments="")
    shop = jobshop.read(file, format="openshop" if is_open else "plain")
    theirs, ours = checker.read(file, is_open)[0], problem_of(rules_of(as_model(shop)))
    assert theirs.needs[0].tolist() == ours.needs[0].tolist()


def test_the_price_checker_alone_reads_a_plain_shop(alone, proof):
    file = ROOT / "instances/workshop.txt"
    bound = jobshop.lower_bound(jobshop.read(file), method="prices", proof=proof).value
    done = alone(file, script="price_checker.py")
    assert done.stdout.endswith(f"No makespan is below {bound}\n"), done.stderr


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("1 2\n0 1 1 1\n1 2\n0 5 1 5\n", []),
        ("0 1 1 1\n0 5 1 5\n", []),
        ("0 1 2\n0 5 1\n", []),
        ("1 2\n0 1 1 1\n", ["--open"]),
        ("1 2\n0 1 1 1\n", ["open"]),
        ("1 2\n9 9\n", []),
        ("1 2\n0 1 -1 5 1 1\n", []),
        ("2 2\n0 1 1 1\n0 5 1\n", []),
        ("operations 1 arcs 1\n0 2 0 - 0 -\n0 -1 0\n", []),
        ("operations 1 arcs 0\n0 2 0 - 0 -\n0 2 0 - 0 -\n", []),
    ],
)
def test_alone_it_checks_no_other_problem(alone, proof, text, options):
    carlier.solve(carlier.Instance([0], [1]), proof=proof)  # this holds for every one of them
    proof.with_name("instance").write_text(text)
    done = alone("instance", *options)
    assert (done.returncode, done.stdout, "Traceback" in done.stderr) == (1, "", False)


@pytest.mark.parametrize("name", ["machine", "open", "infeasible", "lags"])
def test_alone_it_checks_any_export(alone, proof, name):
    stored, program = ROOT / "tests/stored/proofs" / name, carlier if name == "machine" else jobshop
    shutil.copy(stored.with_suffix(".proof"), proof)
    words = ["show", f"{stored}.csv", "--export", str(proof.with_name("problem"))]
    assert import_module(f"{program.__name__}.cli").main(words) == 0
    assert alone("problem").stdout.endswith(f"No makespan is below {STORED[name]}\n")


def test_stored_proofs_still_verify():
    folder = ROOT / "tests/stored/proofs"
    bounds = {path.stem: path for path in folder.glob("*.proof")}
    found = {name: (carlier if name.startswith("machine") else jobshop) for name in bounds}
    found = {
        name: package.verify(package.read(folder / f"{name}.csv"), bounds[name])
        for name, package in found.items()
    }
    assert found == STORED


STORED = {"machine": 50, "open": 27, "infeasible": inf, "lags": 2688}

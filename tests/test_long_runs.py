"""A run that is killed loses little, and another can start from what it left."""

import json
import sys
import time

import pytest

import carlier
import jobshop
from tests.support.commands import answers, run, started
from tests.support.machine import endless_instance

QUICK_WRITES = """
import sys, {0}.cli, carlier.common.console.answers as answers
answers._SECONDS_BETWEEN_WRITES = 0.2
{0}.cli.main(sys.argv[1:])
"""


@pytest.mark.slow
@pytest.mark.parametrize("program", ["carlier", "jobshop"])
def test_a_killed_run_goes_on(program, tmp_path):
    file, plan, proof = "ta41", tmp_path / "plan.json", tmp_path / "proof"
    if program == "carlier":
        carlier.write(file := tmp_path / "jobs.txt", endless_instance())
    words = ["solve", file, "--output", plan, "--proof", proof]
    with started([sys.executable, "-c", QUICK_WRITES.format(program), *words]) as process:
        while process.poll() is None and not (plan.exists() and proof.exists()):
            time.sleep(0.1)
        process.kill()
    (checked,) = answers(program, "verify", file, proof, plan)
    assert checked["objective"] == json.loads(plan.read_text())["objective"]
    (later,) = answers(program, *words, "--initial", plan, "--verified", proof, "--time-limit", 0)
    assert (
        checked["lower_bound"] <= later["lower_bound"] <= later["objective"] <= checked["objective"]
    )
    assert answers(program, "verify", file, proof)[0]["lower_bound"] == later["lower_bound"]
    assert run(program, "solve", file, "--verified", plan).returncode == 2


def test_a_verified_bound_is_kept(tmp_path):
    shop, first, second = jobshop.taillard("ta21"), tmp_path / "first", tmp_path / "second"
    value = jobshop.lower_bound(shop, work_limit=10**7, proof=first).value
    bound = jobshop.lower_bound(shop, verified=first, proof=second)
    assert (bound.value, bound.assumed, jobshop.verify(shop, second)) == (value, False, value)


@pytest.mark.parametrize(
    ("package", "instance"),
    [(jobshop, jobshop.taillard("ta01")), (carlier, carlier.generate("longjobs", 100, 1))],
    ids=["jobshop", "carlier"],
)
def test_an_answer_says_when_it_rests_on_a_stated_bound(package, instance, tmp_path):
    best = package.solve(instance).objective
    results = [package.solve(instance, lower_bound=best - less) for less in (0, 3)]
    assert [(each.objective, each.assumed) for each in results] == [(best, True), (best, False)]
    with pytest.raises(carlier.InputError, match="cannot be right"):
        package.solve(instance, lower_bound=10 * best)
    with pytest.raises(carlier.InputError, match="cannot rest"):
        package.solve(instance, lower_bound=0, proof=tmp_path / "proof")


def test_a_gap_in_a_shop():
    result = jobshop.solve(jobshop.taillard("ta21"), gap=0.08)
    assert (result.status, result.objective <= 1.08 * result.lower_bound <= 1.08 * 1642) == (
        "feasible",
        True,
    )

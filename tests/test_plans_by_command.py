"""Deadlines, breaks and hours, from the file to the output."""

import json

import pytest

from tests.support.commands import answers, run

JOBS = "job,machine,release,duration,due\nA,saw,2026-03-06 15:00,3:00,2026-03-09 09:00\n"
HOURS = ("--hours", "Mon-Fri 08:00-16:00")


@pytest.mark.slow
@pytest.mark.parametrize("program", ["carlier", "jobshop"])
def test_hours_and_a_file_of_breaks(program, tmp_path):
    jobs, breaks, plan = (tmp_path / name for name in ("jobs.csv", "breaks.csv", "plan.csv"))
    jobs.write_text(JOBS)
    breaks.write_text("start,end,machine\n2026-03-09 09:00,2026-03-09 11:00,saw\n")
    done = run(program, "solve", jobs, *HOURS, "--output", plan, "--plot", tmp_path / "plan.png")
    assert "maximum lateness 60 minutes of working time" in done.stdout, done.stderr
    assert "2026-03-09 10:00" in plan.read_text()
    assert run(program, "check", jobs, plan, *HOURS).returncode == 0
    done = run(program, "check", jobs, plan, *HOURS, "--breaks", breaks)
    assert (done.returncode, "during its machine's break" in done.stdout) == (1, True)
    (answer,) = answers(program, "solve", jobs, *HOURS, "--breaks", breaks)
    assert (answer["objective"], answer["hours"]) == (300, HOURS[1])
    assert run(program, "solve", jobs, "--breaks", breaks, "--output", breaks).returncode == 2


@pytest.mark.parametrize("words", ["carlier solve", "jobshop solve", "jobshop bound"])
def test_infeasible_is_an_answer(words, tmp_path):
    jobs, plan = tmp_path / "jobs.csv", tmp_path / "plan.json"
    jobs.write_text("job,machine,release,duration,due,deadline\nA,saw,0,4,9,7\nB,saw,0,4,9,7\n")
    done = run(*words.split(), jobs, "--output", plan, "--plot", tmp_path / "plan.png")
    assert (done.returncode, done.stderr.count("Traceback")) == (0, 0)
    assert "jobs A, B cannot all keep their deadlines" in done.stdout
    answer = json.loads(plan.read_text())
    assert (answer["status"], answer["lower_bound"], answer.get("objective")) == (
        "infeasible",
        None,
        None,
    )
    assert (answer["reason"]["jobs"], answer["reason"]["window"]) == ([0, 1], [0, 7])


def test_breaks_go_with_any_layout(tmp_path):
    (tmp_path / "breaks.csv").write_text("from,to\n0,100\n")
    for program, name, best in (
        ("carlier", "instances/seven_jobs.txt", 100),
        ("jobshop", "ta01", 1331),
    ):
        (answer,) = answers(program, "solve", name, "--breaks", tmp_path / "breaks.csv")
        assert answer["objective"] == best if program == "jobshop" else answer["start"][0] >= best
        assert "need dates" in run(program, "solve", name, *HOURS).stderr

import csv

import numpy as np
import pytest

import carlier
from carlier import InputError, Instance, PluginError, experiment
from tests.support.commands import answers, run
from tests.support.machine import brute_force, endless_instance

SMALL = [carlier.generate("uniform", 6, seed, spread=15) for seed in range(20)]


def test_rows_hold_the_optimum_and_each_ratio():
    def by_release(release, processing, delivery):
        return np.argsort(release)

    result = experiment(SMALL, heuristics=["jackson", carlier.potts, by_release])
    assert result.methods[:4] == ("jackson", "potts", "by_release", "kernel")
    for instance, row in zip(SMALL, result.rows, strict=True):
        assert row["optimum"] == brute_force(instance)
        assert row["jackson_ratio"] == row["jackson"] / row["optimum"] <= row["guarantee"]
        assert row["kernel"] == row["jackson"] - row["delta"] <= row["nonpreemptive"]
    hits = sum(row["by_release"] == row["optimum"] for row in result.rows)
    assert str(result).splitlines()[4].split()[:2] == ["by_release", str(hits)]


def test_what_is_not_proved_or_has_no_ratio_is_said():
    instances = [endless_instance(), Instance([0], [1.5], due=[3])]
    result = experiment(instances, time_limit=0, heuristics="jackson")
    assert [row["optimum"] for row in result.rows] == [None, -1.5]
    assert [row["jackson_ratio"] for row in result.rows] == [None, None]
    assert "1 more were not proved" in str(result)


def test_wrong_methods_are_named():
    with pytest.raises(PluginError, match="above a known schedule"):
        experiment(SMALL, bounds=[lambda r, p, q: 10**6])
    with pytest.raises(InputError, match="'best' is unknown"):
        experiment(SMALL, heuristics=["best"])


def test_ctrl_c_keeps_the_finished_rows(monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr("carlier.search.phases.close_gap", interrupt)
    with pytest.raises(carlier.Interrupted) as caught:
        experiment([SMALL[0], endless_instance()], workers=1)
    assert str(caught.value.result).startswith("1 instances solved to optimality\n")


def test_the_default_study(tmp_path):
    done = run("carlier", "experiment", "--output", tmp_path / "rows.csv")
    with open(tmp_path / "rows.csv") as file:
        rows = list(csv.DictReader(file))
    assert done.stdout.startswith("200 instances solved")
    assert (len(rows), len({row["jobs"] for row in rows})) == (200, 10)
    assert all(1 <= float(row["jackson_ratio"]) <= 1 + 1 / float(row["kappa"]) for row in rows)


def test_generated_instances_go_down_a_pipe_to_a_plugin(tmp_path):
    (tmp_path / "mine.py").write_text("def weak(r, p, q):\n    return int(p.sum())\n")
    text = run("carlier", "generate", "uniform", "--jobs", 6, "--count", 3, "--spread", 15).stdout
    found = answers("carlier", "solve", "-", "--bound", "mine:weak", input=text, cwd=tmp_path)
    assert [each["objective"] for each in found] == list(map(brute_force, SMALL[:3]))
    for words, cause in (
        ("mine:other", "has no other"),
        ("theirs:f", "no module"),
        ("f", "module:"),
    ):
        done = run("carlier", "solve", "-", "--bound", words, input=text, cwd=tmp_path)
        assert (done.returncode, cause in done.stderr) == (2, True)

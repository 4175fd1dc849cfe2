"""Weights and objectives in files, and what the commands say about late jobs."""

import json
import warnings

import pytest

import carlier.cli
import jobshop
import jobshop.cli
from carlier import InputError
from tests.support import plans

ORDERS = "job,machine,duration,due,{}\na,saw,4,4,1\na,mill,1,,\nb,saw,2,2,{}\nc,saw,1,,\n"


def read(tmp_path, text, name="shop.csv", **settings):
    (tmp_path / name).write_text(text)
    with warnings.catch_warnings(record=True, action="always") as caught:
        shop = jobshop.read(tmp_path / name, **settings)
    return shop, " ".join(str(each.message) for each in caught)


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("suffix", [".csv", ".json", ".xlsx"])
def test_they_are_read_as_they_were_written(suffix, tmp_path):
    for seed in range(20):
        shop = jobshop.Instance(**plans.sum_plan(seed))
        jobshop.write(tmp_path / f"shop{suffix}", shop)
        assert jobshop.read(tmp_path / f"shop{suffix}") == shop


def test_the_plain_layout_has_no_room(tmp_path):
    for changes in ({"objective": "completion"}, {"weights": [2]}):
        with pytest.raises(InputError, match="no room"):
            jobshop.write(tmp_path / "shop.txt", jobshop.Instance([[(0, 1)]], **changes))


def test_a_weight_column(tmp_path):
    shop, notes = read(tmp_path, ORDERS.format("Weight", 2.5), objective="tardiness")
    assert (shop.weights.tolist(), shop.due.tolist()) == ([1, 2.5, 1], [4, 2, None])
    assert ("weighs 1" in notes, "never late" in notes, "leaves out" in notes) == (
        True,
        True,
        False,
    )
    assert "--objective" in read(tmp_path, ORDERS.format("weight", 2.5))[1]


@pytest.mark.parametrize(
    ("cell", "cause"), [(-1, "negative"), ("heavy", "Give weights"), ("1:30", "plain")]
)
def test_a_bad_weight_matters_only_to_a_sum(cell, cause, tmp_path):
    assert read(tmp_path, ORDERS.format("weight", cell))[0].weights is None
    with pytest.raises(InputError, match=f'column "weight".*{cause}'):
        read(tmp_path, ORDERS.format("weight", cell), objective="late-jobs")


@pytest.mark.parametrize(
    ("title", "note"), [("Priority", "most urgent"), ("Weight (kg)", "ignored")]
)
def test_what_is_no_weight(title, note, tmp_path):
    shop, notes = read(tmp_path, ORDERS.format(title, 3), objective="tardiness")
    assert (shop.weights, note in notes) == (None, True)
    shop, _ = read(
        tmp_path, ORDERS.format(title, 3), objective="tardiness", columns={"weight": title}
    )
    assert shop.weights.tolist() == [1, 3, 1]


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("rows.txt", "2 2\n9 3 0 4 1 2\n7 1 1 5 0 1\n"),
        ("dated.txt", "2 2\n0 9 3 2 0 4 1 2\n0 7 1 2 1 5 0 1\n"),
        ("reldue.txt", "2 2\n0 4 1 2\n1 5 0 1\nReldue\n-1 9 -1 3\n-1 7 -1 -1\n"),
        ("captions.txt", "2 2\n0 4 1 2\n1 5 0 1\nDue dates\n9 7\nWeights\n3 1\n"),
        ("wide.csv", "job,route,due,weight\n0,0:4; 1:2,9,3\n1,1:5; 0:1,7,1\n"),
        (
            "arrays.json",
            '{"machines": [[0, 1], [1, 0]], "durations": [[4, 2], [5, 1]], "due_dates": [9, 7], '
            '"weights": [3, 1]}',
        ),
    ],
)
def test_layouts_with_weights(name, text, tmp_path):
    routes = [[(0, 4), (1, 2)], [(1, 5), (0, 1)]]
    expected = jobshop.Instance(routes, due=[9, 7], weights=[3, 1], objective="tardiness")
    shop, notes = read(tmp_path, text, name, objective="tardiness")
    assert (shop, "leaves out" in notes) == (expected, False)
    shop, notes = read(tmp_path, text, name)
    assert (shop.objective, "leaves out a sum objective" in notes) == (None, True)


def test_jobs_without_a_machine(tmp_path):
    expected = jobshop.Instance(
        [[(0, 4)], [(0, 2)]], due=[5, 3], weights=[1, 7], objective="tardiness"
    )
    for name, text in (("t.csv", "p,w,d\n4,1,5\n2,7,3\n"), ("t.txt", "2\n4 1 5\n2 7 3\n")):
        assert read(tmp_path, text, name, objective="tardiness")[0] == expected
    with pytest.raises(InputError, match="use carlier"):
        read(tmp_path, "2\n4 1 5\n2 7 3\n", "t.txt")
    with pytest.raises(InputError, match="no column is headed machine"):
        read(tmp_path, "job,Maschine,duration\na,Säge,1\na,Fräse,2\n")
    tails = "r,p,q\n0,10,0\n1,5,20\n10,1,21\n"
    assert jobshop.solve(read(tmp_path, tails)[0]).objective == 32


def test_carlier_gives_the_command_for_a_sum(tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "t.csv").write_text("Dauer,due\n4,5\n2,3\n")
    words = ["solve", "t.csv", "--objective", "late-jobs", "--columns", "duration=Dauer"]
    assert carlier.cli.main(words) == 2
    program, *given = capsys.readouterr().err.rpartition("use: ")[2].split()
    assert (program, jobshop.cli.main([*given, "--json"])) == ("jobshop", 0)
    assert json.loads(capsys.readouterr().out)["objective"] == 1


@pytest.mark.parametrize("program", [carlier, jobshop])
def test_answers_say_what_is_late(program, tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "t.csv").write_text(
        "job,release,duration,due\na,8:00,1:00,8:45\nb,8:00,0:30,9:00\nc,8:00,0:10,12:00\n"
    )
    late = [
        {"job": "a", "due": "08:45", "end": "09:00", "tardiness": 15},
        {"job": "b", "due": "09:00", "end": "09:30", "tardiness": 30},
    ]
    for words in (["solve", "t.csv", "--output", "plan.csv"], ["check", "t.csv", "plan.csv"]):
        assert program.cli.main(words) == program.cli.main([*words, "--json"]) == 0
        *lines, answer = capsys.readouterr().out.splitlines()
        assert "  late jobs    2 of 3, by 45 minutes in all" in lines
        found = [{key: row[key] for key in late[0]} for row in json.loads(answer)["late"]]
        assert (found, json.loads(answer)["tardiness"]) == (late, 45)

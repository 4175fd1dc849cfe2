"""Files as people have them: the shared cases, and others of the same kinds."""

import contextlib
import csv
import io
import json
import os
import pickle
import shlex
import warnings

import numpy as np
import openpyxl
import pytest

import carlier.cli
import jobshop.cli
from tests.support.commands import ROOT

CASES, SAMPLES = ROOT.parent / "shared/cases", ROOT.parent / "shared/samples"


def expected(folder):
    text = (folder / "expected.csv").read_text() if folder.is_dir() else ""
    return list(csv.DictReader(text.splitlines()))


SHOP = jobshop.Instance([[(1, 7), (0, 4)], [(0, 6), (1, 3)], [(1, 2), (0, 5)]])


def solved(capsys, program, *words):
    status = {"carlier": carlier, "jobshop": jobshop}[program].cli.main(
        ["solve", *map(str, words), "--json"]
    )
    out, errors = capsys.readouterr()
    return status, [json.loads(line) for line in out.splitlines()], errors


@pytest.mark.parametrize("row", expected(CASES), ids=lambda row: f"{row['file']} {row['options']}")
def test_the_shared_cases(row, capsys):
    status, answers, errors = solved(
        capsys, row["program"], CASES / row["file"], *shlex.split(row["options"])
    )
    if row["objective"] == "refused":
        assert (status, answers, row["file"] in errors) == (2, [], True)
        return
    (answer,) = answers
    assert (answer["objective"], answer["status"]) == (int(row["objective"]), "optimal"), errors
    assert {"kind", "jobs", "layout", "objective", "constraints"} <= answer["read"].keys()
    notes = [line for line in errors.splitlines() if "note:" in line and "there is no" not in line]
    assert notes or not row["note"]


@pytest.mark.parametrize(
    "row",
    [
        row | {"topic": topic}
        for topic in ("reading", "choice", "objectives", "setups", "plant", "shifts")
        for row in expected(SAMPLES / topic)
    ],
    ids=lambda row: row["command"],
)
def test_the_shared_samples(row, capsys, monkeypatch):
    monkeypatch.chdir(SAMPLES / row["topic"])
    program, *words = shlex.split(row["command"])
    status = {"carlier": carlier, "jobshop": jobshop}[program].cli.main([*words, "--json"])
    out, errors = capsys.readouterr()
    if status:
        assert {1: "invalid", 2: "refused"}[status] in row["objective"].split("|"), out + errors
        assert status == 1 or words[1] in errors
        return
    answer = json.loads(out)
    value = "infeasible" if answer.get("status") == "infeasible" else answer["objective"]
    assert str(value) in row["objective"].split("|"), errors
    assert answer.get("status", "optimal") in ("optimal", "infeasible")
    notes = [line for line in errors.splitlines() if "note:" in line and "there is no" not in line]
    assert notes or not row["note"]


def notes_on(package, path, **settings):
    with warnings.catch_warnings(record=True, action="always") as caught:
        found = package.read_all(path, **settings)
    return found, " ".join(str(each.message) for each in caught)


def test_no_open_shop_passes_for_another_problem_in_silence(shared):
    paths = list((shared / "shop/open").glob("*.txt"))
    assert len(paths) == 192
    for path in paths:
        try:
            message = notes_on(jobshop, path)[1]
        except carlier.InputError as error:
            message = str(error)
        assert "--format openshop" in message, path


def test_published_files_raise_no_doubt(shared):
    for package, pattern in (
        (carlier, "single/*/*.txt"),
        (jobshop, "shop/classic/*"),
        (jobshop, "shop/layouts/*"),
    ):
        for path in shared.glob(pattern):
            assert notes_on(package, path)[1] == "", path


SHOPS = {
    "dzn bars": "% a shop\nn = 3; m = 2;\nd = [| 7, 4\n | 6, 3 | 2, 5 |];\nmc = [| 1, 0 | 0, 1 | 1, 0 |];",
    "dzn turned": "nJobs=3;\nduration = array2d(TASKS, JOBS, [7,6,2,4,3,5]);\nmachine = array2d(TASKS, JOBS, [1,0,1,0,1,0]);",
    "dzn ranges": "p = array2d(0..2, 1..2, [7,4,6,3,2,5]);\nresource = array2d(0..2, 1..2, [1,0,0,1,1,0])",
    "OPL": "/* a\n shop */ nbJobs = 3; // rows\nOps = [[<1 7> <0 4>] [<0 6> <1 3>] [<1 2> <0 5>]];",
    "PyCSP3": json.dumps({"jobs": [{"durations": [p for _, p in r], "resources": [m for m, _ in r], "releaseDate": 0, "dueDate": -1} for r in SHOP.jobs]}),
    "bare routes": json.dumps(SHOP.jobs),
    "objects": json.dumps({"jobs": [{"operations": [{"machine_id": m, "processing_time": p} for m, p in r]} for r in SHOP.jobs]}),
    "by name": json.dumps({"a": {"duration_matrix": [[7, 4], [6, 3], [2, 5]], "machines_matrix": [[[1], [0]], [[0], [1]], [[1], [0]]]}}),
    "pairs": "job;Machine 1;Time 1;Machine 2;Time 2\n0;1;7;0;4\n1;0;6;1;3\n2;1;2;0;5",
    "apart": "p2,p1,m2,m1\n4,7,0,1\n3,6,1,0\n5,2,0,1",
    "tuples": 'job,route\n0,"[(1, 7), (0, 4)]"\n1,"[(0, 6), (1, 3)]"\n2,"[(1, 2), (0, 5)]"',
    "Markdown": "Here:\n```md\n| job | machine | time |\n|:--|--:|---|\n| | | min |\n|0|1|７|\n|0|0|4|\n|1|0|6|\n|1|1|3|\n|2|１|2|\n|2|0|5|\n```\nThanks",
    "pyscheduling": "3  2\n2\n1\t7\t0\t4\n0\t6\t1\t3\n1\t2\t0\t5\nWeights\n1\t2\t3\nRelease time\n0\t0\t0",
    "flexible": "3 2 1.0\n2 1 2 7 1 1 4\n2 1 1 6 1 2 3\n2 1 2 2 1 1 5\n",
    "LEKIN": "Shop: Job\n" + "".join(f"Job: {j}\n Due: 0\n Oper: {r[0][0]};{r[0][1]};A\n Oper: {r[1][0]};{r[1][1]};A\n" for j, r in enumerate(SHOP.jobs)),
    "full width": "３　２\n1 7 0 4\n0 6 1 3\n1 2 0 5\n",
}  # fmt: skip


@pytest.mark.parametrize("name", SHOPS)
def test_one_shop_in_many_layouts(name, tmp_path):
    (tmp_path / "shop").write_text(SHOPS[name])
    assert notes_on(jobshop, tmp_path / "shop")[0] == [SHOP]


@pytest.mark.parametrize(
    "cell", ["A(7) B(4)", "A:7;B:4", "A 7, B 4", "A[7]→B[4]", "(A,7)(B,4)", "A=7 > B=4"]
)
def test_a_route_in_one_cell(cell):
    assert jobshop.read({"order": ["x"], "steps": [cell]}).jobs == ((("A", 7), ("B", 4)),)


def test_a_wide_table_loses_no_machine_and_gains_no_job(tmp_path):
    (tmp_path / "shop").write_text("job,A,B\n,min,min\nx,1,2\ny,3,4e0\nTotal,4,6\n")
    assert notes_on(jobshop, tmp_path / "shop")[0][0].jobs == (
        (("A", 1), ("B", 2)),
        (("A", 3), ("B", 4)),
    )
    (tmp_path / "shop").write_text("job,A,B,C\nx,1,2,about 3\ny,3,4,5\n")
    with pytest.raises(carlier.InputError, match="about 3"):
        notes_on(jobshop, tmp_path / "shop")


def test_arrays_and_sheets(tmp_path):
    pairs = np.array(SHOP.jobs)
    for array in (
        pairs,
        pairs.transpose(2, 0, 1),
        pairs.T[::-1].transpose(0, 2, 1)[None].astype(float),
    ):
        np.save(tmp_path / "shop.npy", array)
        assert jobshop.read(tmp_path / "shop.npy") == SHOP
    np.save(tmp_path / "shop.npy", np.array([[SHOP]], object))
    with pytest.raises(carlier.InputError, match="numbers"):
        jobshop.read(tmp_path / "shop.npy")
    for times in (
        [[None, "O1", "O2"], [0, 7, 4], [1, 6, 3], [2, 2, 5]],
        [["Job", "M0", "M1"], [0, 4, 7], [1, 6, 3], [2, 5, 2]],
    ):
        book = openpyxl.Workbook()
        for title, rows in (
            ("Machines Sequence", [["Job", 1, 2], [2, 1, 0], [0, 1, 0], [1, 0, 1]]),
            ("Processing Time", times),
        ):
            sheet = book.create_sheet(title)
            for row in rows:
                sheet.append(row)
        book.save(tmp_path / "shop.xlsx")
        assert jobshop.read(tmp_path / "shop.xlsx") == SHOP


JOBS = carlier.Instance([2, 0], [3, 2], due=[14, 6])
POSITIONS = {"columns": {"duration": 1, "release": 2, "due": 3}}


@pytest.mark.parametrize(
    ("text", "settings"),
    [
        ("3,2,14\n2,0,6\n", POSITIONS),
        ("data.1:\n2\n3 2 14\n2 0 6\nopt:\n7\n", POSITIONS),
        ("x;y;z\n3;2;14\n2;0;6\n", POSITIONS),
        ("3,2,14,A\n2,0,6,B\n", POSITIONS),
        ("d_j p_j r_j\n2\n14 3 2\n6 2 0\n", {}),
        ("2\nProcessing time\n3\t2\t\nRelease time\n2\t0\t\nDue time\n14\t6\t", {}),
        ("n = 2;\np = [3, 2];\nr = [2, 0];\nd = [14, 6];", {}),
        ('{"release_dates": [2, 0], "processing_times": [3, 2], "due_dates": [14, 6]}', {}),
        ("  r    p    due\n---  ---  -----\n  2    3     14\n  0    2      6\n", {}),
    ],
)
def test_one_machine_in_many_layouts(text, settings, tmp_path):
    (tmp_path / "jobs").write_text(text)
    assert notes_on(carlier, tmp_path / "jobs", **settings)[0] == [JOBS]


def test_date_serials_and_a_row_of_units(tmp_path):
    (tmp_path / "jobs").write_text("release,duration,due\n,[h],\n46085.25,2,46085.291666666664\n")
    instance = carlier.read(tmp_path / "jobs", dates="serial")
    assert (str(instance.release[0]), str(carlier.solve(instance).objective)) == (
        "2026-03-04 06:00:00",
        "1:00:00",
    )


@pytest.mark.parametrize("names", [None, ["cut", "drill", "paint it"], ["1", "1", "a,b"]])
@pytest.mark.parametrize("suffix", [".csv", ".json", ".xlsx"])
def test_precedences_are_written_and_read(names, suffix, tmp_path):
    instance = carlier.Instance([0] * 3, [1] * 3, names=names, precedences=[(0, 2), (1, 2), (0, 1)])
    carlier.write(tmp_path / f"jobs{suffix}", instance)
    assert notes_on(carlier, tmp_path / f"jobs{suffix}") == ([instance], "")


def test_an_answer_says_what_it_leaves_out(capsys, tmp_path):
    (tmp_path / "jobs.csv").write_text("p,r,d,Setup time,colour\n1,0,1,5,red\n")
    _, (answer,), errors = solved(capsys, "carlier", tmp_path / "jobs.csv")
    assert (answer["read"]["left_out"], "leaves out setup times" in errors) == (
        ["setup times", 'column "Setup time"', 'column "colour"'],
        True,
    )


TAILLARD = "number of jobs, number of machines, seeds, bounds :\n2 2 1 1 {} 6\nprocessing times :\n3 3\n3 3\nmachines :\n1 2\n1 2\n"


def test_the_stated_bound_tells_taillards_open_shops(tmp_path):
    for upper in (6, 9):
        (tmp_path / "shop").write_text(TAILLARD.format(upper))
        (shop,), notes = notes_on(jobshop, tmp_path / "shop")
        assert (jobshop.solve(shop).objective, "open" in notes) == (upper, True)


@pytest.mark.parametrize(
    ("text", "settings", "cause"),
    [
        ("1 1\n0 1\n", {"columns": {"duration": "p"}}, "does not apply"),
        ("1 1\n0 1\n", {"dates": "serial"}, "does not apply"),
        ('{"durations": [[1, 2]]}', {}, "--format openshop"),
        (
            '{"duration_matrix": [[[1, 2]]], "machines_matrix": [[[0, 1]]]}',
            {},
            "choice of machines",
        ),
        ("job,route\na,A[1]|B[2] -> C[3]\n", {}, "choice of machines"),
        ("job,machine,p,predecessors\na,0,1,\nb,0,1,\nb,1,1,a\n", {}, "precedences"),
        ("n_jobs = 5;\nd = [[1]];\nmc = [[1]];", {}, "5 jobs"),
        ("d = " + "[" * 10**6, {}, "nesting"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_refusals(text, settings, cause, tmp_path):
    (tmp_path / "shop").write_text(text)
    with pytest.raises(carlier.InputError, match=cause):
        notes_on(jobshop, tmp_path / "shop", **settings)


SPLINTERS = [
    *b'[ ] [| | < > ( ) { } = ; , " : - --- ``` .. 0 -1 1e99 null array2d Job: Oper: \xff'.split(),
    b"\n",
    b" ",
    b"\t",
    b"",
]


@pytest.mark.filterwarnings("ignore")
def test_any_bytes_give_an_instance_or_our_error(tmp_path):
    rng, path, array = np.random.default_rng(0), tmp_path / "mangled", io.BytesIO()
    np.save(array, np.array(SHOP.jobs))
    samples = [array.getvalue(), TAILLARD.encode(), *map(str.encode, SHOPS.values())]
    samples += [each.read_bytes() for each in sorted(CASES.glob("*")) if each.suffix != ".xlsx"]
    options = [{}, {}, {"format": "openshop"}, POSITIONS]
    for _ in range(5 * int(os.environ.get("EXAMPLES", "300"))):
        data = samples[rng.integers(len(samples))]
        for at in rng.integers(len(data), size=rng.integers(1, 4)):
            splinter = (
                SPLINTERS[rng.integers(len(SPLINTERS))] if rng.random() < 0.8 else rng.bytes(1)
            )
            data = data[:at] + splinter + data[at + rng.choice([0, 1, 1, 4, 20, 999]) :]
        path.write_bytes(data)
        for package in (carlier, jobshop):
            with contextlib.suppress(carlier.InputError):
                for each in package.read_all(path, **options[rng.integers(len(options))]):
                    assert pickle.loads(pickle.dumps(each)) == each

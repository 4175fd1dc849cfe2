"""Setups, cleaning times and maximum lags in files."""

import json
from datetime import timedelta

import openpyxl
import pandas as pd
import pytest

import carlier
import jobshop
import jobshop.cli
from carlier import InputError, InputWarning
from jobshop import Operation
from jobshop.formats.files import check_file
from tests.support import plans

pytestmark = pytest.mark.filterwarnings("ignore::carlier.InputWarning")
SHOP = "job,machine,duration,family\ndoor,sand,3,\ndoor,paint,4,black\nshelf,paint,5,white\n"
PAINT = {("white", "black"): 2, ("black", "white"): 9}
SQUARE = PAINT | {("white", "white"): 0, ("black", "black"): 0}
FIRST = {(None, "white"): 1, (None, "black"): 3}


@pytest.fixture
def read(tmp_path):
    def read(setups, shop=SHOP, **settings):
        (tmp_path / "shop.txt").write_text(shop)
        if isinstance(setups, str):
            (tmp_path / "setups.csv").write_text(setups)
            setups = tmp_path / "setups.csv"
        return jobshop.read(tmp_path / "shop.txt", setups=setups, **settings)

    return read


@pytest.mark.parametrize(
    ("text", "times"),
    [
        ("from,to,duration\nwhite,black,2\nblack,white,9\n", PAINT),
        (
            "To colour;From colour;Changeover;Machine\nblack;white;2,0;paint\nwhite;black;9;paint",
            PAINT,
        ),
        ("from,to,setup\nwhite,black,2\nblack,white,9\n,white,1\nstart,black,3\n", PAINT | FIRST),
        (",white,black\nwhite,0,2\nblack,9,0\n", SQUARE),
        ("Paint line\nfrom \\ to\tblack\twhite\nwhite\t2\t-\nblack\t-\t9\n", PAINT),
        ("white black\nwhite 0 2\nblack 9 0\n", SQUARE),
        ("from,white,black\ninitial,1,3\nwhite,0,2\nblack,9,0\n", SQUARE | FIRST),
        ("machine,from,white,black\npaint,white,,2\npaint,black,9,\n", PAINT),
        (
            '[{"from": "white", "to": "black", "time": 2}]',
            {("white", "black"): 2},
        ),
    ],
)
def test_the_ways_to_write_setups(read, text, times):
    assert read(text).setups == {"paint": times}


def test_frames_and_workbooks(read, tmp_path):
    frame = pd.DataFrame([[0, 2], [9, 0]], ["white", "black"], ["white", "black"])
    assert read(frame).setups == {"paint": SQUARE}
    book = openpyxl.Workbook()
    book.active.title = "paint"
    for row in (["", "white", "black"], ["white", 0, 2], ["black", 9, 0]):
        book.active.append(row)
    for row in (["", "door"], ["door", 7]):
        (book["sand"] if "sand" in book else book.create_sheet("sand")).append(row)
    book.save(tmp_path / "setups.xlsx")
    assert read(tmp_path / "setups.xlsx").setups == {"paint": SQUARE, "sand": {("door", "door"): 7}}


def test_without_families_setups_go_by_job(read):
    shop = "job,machine,duration\ndoor,paint,4\nshelf,paint,5\n"
    for text in (",door,shelf\ndoor,0,7\nshelf,3,0\n", "0 7\n3 0\n", ",1,2\n1,0,7\n2,3,0\n"):
        assert [(s.after, s.end) for s in jobshop.solve(read(text, shop)).schedule.setups] == [
            ((0, 0), 8)
        ]
    assert jobshop.solve(read("0 7\n3 0\n", "2 1\n0 4 -1 -1\n0 5 -1 -1\n")).objective == 12


def test_units_agree_between_the_two_files(read):
    shop = read(
        "from,to,setup (min)\nwhite,black,30\nblack,white,90\n",
        SHOP.replace("duration", "duration (h)"),
    )
    assert jobshop.solve(shop).objective == timedelta(hours=9.5)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("from,to,duration\nwhite,black,-2\n", "line 2.* cannot be negative"),
        ("from,to,duration\nwhite,black,2\nwhite,black,3\n", "line 3.* another time for this pair"),
        ("from,to,duration\nwhite,,2\n", "line 2.* Name a family"),
        ("from,to,duration\nwhite,blak,2\n", "family 'black', which .* never name"),
        ("from,to,duration\nred,blue,2\n", "no operation has any of these families"),
        ("machine,from,to,duration\npiant,white,black,2\n", 'needs the machine "piant"'),
        ("from,to\nwhite,black\n", "no column is headed setup"),
        (",white,black\nwhite,0,2\n", 'not square: "black" has no row'),
        (",white\nwhite,0\nblack,9\n", 'not square: "black" has no column'),
        ("to/from,white,black\nwhite,0,2\nblack,9,0\n", "Turn the matrix"),
        (",white,black\nwhite,0,x\nblack,9,0\n", 'line 2.* "x" is not a number'),
        ("0 1 2\n1 0 2\n", "not square"),
    ],
)
def test_bad_setups(read, text, cause):
    with pytest.raises(InputError, match=cause):
        read(text)


def test_columns_of_cleaning_times_and_waits(read):
    text = "job,machine,duration,Cleaning time,Max hold\na,kettle,4,2,0\na,filler,1,,5\n"
    assert read(None, text).jobs == (
        (Operation("kettle", 4, max_lag=0, cleaning=2), ("filler", 1)),
    )
    with pytest.raises(InputError, match=r'line 2, column "Max hold".* negative'):
        read(None, text.replace(",0", ",-1"))


def test_families_without_setups_are_named(read):
    with pytest.warns(InputWarning, match="families count only with setups"):
        read(None)


def test_carlier_gives_the_command_that_takes_setups():
    with pytest.raises(InputError, match=r"jobshop solve jobs.csv --setups setups.csv"):
        carlier.read("jobs.csv", setups="setups.csv")


def test_brucker_and_thieles_layout(read, shared):
    shop = jobshop.read(shared / "shop/setups/t2-ps07.dat")
    assert shop.jobs[0][:2] == (Operation(0, 47, family=1), Operation(4, 57, family=1))
    assert (len(shop), shop.setups[4][None, 5], shop.setups[0][2, 1]) == (15, 50, 40)
    text = "2 2 2\n2 3 1 1 4 2 1\n1 5 2 2\n1 2\n0 7\n3 0\n"
    assert read(None, text) == read(None, text + "1 2 0\n0\n")
    with pytest.raises(InputError, match="line 7: these successors are not the route"):
        read(None, text + "1 3 0\n0\n")


def test_pyschedulings_setups(read):
    alone = read(None, "2\nProcessing time\n4\t5\nSSD\n1\t7\n3\t2\n")
    assert alone.setups == {0: {(None, 0): 1, (0, 1): 7, (1, 0): 3, (None, 1): 2}}
    text = "2 2\nProcessing times\n0 4 1 5\n1 2 0 6\nSSD\nM0\n1 7\n3 2\nM1\n0 8\n9 0\n"
    with pytest.warns(InputWarning, match="pyscheduling lets it wait"):
        shop = read(None, text)
    assert (shop.setups[0], shop.setups[1][1, 0]) == (alone.setups[0], 9)
    text = text.replace("Processing times", "2").replace("1 2 0 6", "0 6 1 2")
    assert read(None, text, format="unrelated").setups == shop.setups
    with pytest.raises(InputError, match="not square"):
        read(None, text.replace("9 0", "9"))


@pytest.mark.parametrize("suffix", [".csv", ".json", ".xlsx"])
def test_tables_hold_them_and_check_reads_the_setups_rows(suffix, tmp_path):
    path = tmp_path / f"plan{suffix}"
    for seed in range(25):
        shop = jobshop.Instance(**plans.gap_plan(seed, 3, 2))
        jobshop.write(path, shop)
        assert jobshop.read(path) == shop
        if schedule := jobshop.solve(shop, workers=1).schedule:
            jobshop.write(path, schedule)
            assert check_file(shop, path, {})[:2] == ([], schedule.objective)


def test_check_heeds_the_lanes_that_a_schedule_names(read, tmp_path):
    shop = read(",white,black\nwhite,0,2\nblack,9,0\n").replace(capacity={"paint": 2})
    rows = "job,position,start,lane\ndoor,0,0,0\ndoor,1,5,0\nshelf,0,0,{}\n"
    for lane in (0, 1):
        (tmp_path / "plan.csv").write_text(rows.format(lane))
        faults = check_file(shop, tmp_path / "plan.csv", {}).violations
        assert ["setup" in fault for fault in faults] == [True][lane:]


def test_the_commands_show_each_setup(read, tmp_path, capsys, monkeypatch):
    read("from,to,duration\nwhite,black,2\nblack,white,9\n")
    monkeypatch.chdir(tmp_path)
    words = ["shop.txt", "--setups", "setups.csv"]
    assert jobshop.cli.main(["solve", *words, "--output", "plan.csv"]) == 0
    assert "(setup for door)" in capsys.readouterr().out
    assert "door,1,paint,5,7,setup" in (tmp_path / "plan.csv").read_text()
    assert jobshop.cli.main(["solve", *words, "--json"]) == 0
    setup = {"machine": "paint", "before": [1, 0], "after": [0, 1], "start": 5, "end": 7}
    assert json.loads(capsys.readouterr().out)["setups"] == [setup]
    assert jobshop.cli.main(["check", *words, "plan.csv"]) == 0
    assert jobshop.cli.main(["solve", *words, "--output", "setups.csv"]) == 2


def test_pyschedulings_parallel_machines_look_like_its_flow_shop(tmp_path):
    (path := tmp_path / "shop.txt").write_text(
        "2 2\n2\n4 3\n5 6\nSSD\nM0\n0 1\n1 0\nM1\n0 1\n1 0\n"
    )
    with pytest.warns(UserWarning, match="unrelated for parallel machines|setup may run"):
        shops = jobshop.read(path), jobshop.read(path, format="unrelated")
    assert [jobshop.solve(shop).objective for shop in shops] == [15, 5]

"""Kinds of file that have been misread, and the ordinary ways of saving one."""

import contextlib
import io
import json
import warnings
from datetime import date, datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
import polars as pl
import pytest

import carlier
import carlier.cli
import jobshop
import jobshop.cli
from tests.support import sheets

pytestmark = pytest.mark.filterwarnings("ignore::carlier.InputWarning")
HOUR = timedelta(hours=1)


@pytest.fixture
def read(tmp_path):
    """The instance in a text or a workbook. Its notes are then in `read.notes`."""

    def read(content, package=jobshop, change=lambda book: None, **settings):
        path = tmp_path / ("file.xlsx" if isinstance(content, dict) else "file")
        sheets.save(path, content, change) if path.suffix else path.write_text(content)
        with warnings.catch_warnings(record=True, action="always") as caught:
            instance = package.read(path, **settings)
        read.notes = " ".join(str(each.message) for each in caught)
        return instance

    return read


def routes(shop):
    """As in "a: saw 3, mill 4; b: ..."."""
    steps = (", ".join(f"{machine} {time}" for machine, time in route) for route in shop.jobs)
    return "; ".join(f"{shop.label(job)}: {own}" for job, own in enumerate(steps))


SAW_MILL = "a: saw 3, mill 4; b: mill 5, saw 6"
FLOW = "a: saw 3, mill 4; b: saw 6, mill 5"


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("job,name,machine,time\na,cut,saw,3\na,bore,mill,4\nb,bore,mill,5\nb,cut,saw,6", SAW_MILL),
        ("order,task,machine,time\na,1,saw,3\na,2,mill,4\nb,1,mill,5\nb,2,saw,6", SAW_MILL),
        ("name,order,machine,time\na,2,mill,4\na,1,saw,3\nb,1,mill,5\nb,2,saw,6", SAW_MILL),
        ("project,task,resource,time\na,x,saw,3\na,y,mill,4\nb,y,mill,5\nb,x,saw,6", SAW_MILL),
        ("job,op,machine,time\na,Op10,mill,4\na,Op2,saw,3\nb,Op1,mill,5\nb,Op2,saw,6", SAW_MILL),
        ("job,op,machine,time\na,C300,saw,3\na,C100,mill,4\nb,C100,mill,5\nb,C300,saw,6", SAW_MILL),
        ("job,op,machine,time,next op,succ\na,y,mill,4,,\na,x,saw,3,,y\nb,y,mill,5,,x\nb,x,saw,6,,", SAW_MILL),
        ("job,machine,time\na,saw,3\na,mill,4\na total,,7\nb,mill,5\nb,saw,6\nb total,,11\nTotal,,18", SAW_MILL),
        ("job a a b b\nmachine saw mill mill saw\ntime 3 4 5 6", SAW_MILL),
        ("job,route,saw,mill\na,saw-mill,3,4\nb,mill-saw,6,5", SAW_MILL),
        ("job,Op 2,Op 1\na,4(mill),3(saw)\nb,6(saw),5(mill)", SAW_MILL),
        ('job,step 1,step 2\na,"saw, 3",mill 4\nb,"mill, 5",saw 6', SAW_MILL),
        ('{"a": {"20": {"m": "mill", "p": 4}, "3": {"m": "saw", "p": 3}}, "b": {"1": {"m": "mill", "p": 5}, "2": {"m": "saw", "p": 6}}}', SAW_MILL),
        ('{"jobs": {"a": [["saw", 3], ["mill", 4]], "b": [["mill", 5], ["saw", 6]]}}', SAW_MILL),
        ('// exported\n{"a": [["saw", 3], ["mill", 4]], "b": [["mill", 5], ["saw", 6]]}', SAW_MILL),
        ("jobs = {'a': [('saw', 3), ('mill', 4)], 'b': [('mill', 5), ('saw', 6)]}", SAW_MILL),
        ('{"a": [{"order": 2, "machine": {"name": "mill"}, "time": 4}, {"order": 1, "machine": {"name": "saw"}, "time": 3}]}', "a: saw 3, mill 4"),
        ("job,qty,saw,mill,prio\na,7,3,4,2\nb,9,6,5,1\nAverage,8,4.5,4.5,", FLOW),
        ("|machine|a|b|\n|:-:|--|-:|\n|saw|3|6|\n|mill|4|5|", FLOW),
        ("job,1,2\nMachine A,3,6\nMachine B,4,5", "1: Machine A 3, Machine B 4; 2: Machine A 6, Machine B 5"),
        ("job,Label,Finish\na,3,4\nb,1,5", "a: Label 3, Finish 4; b: Label 1, Finish 5"),
        ("job,machine,time\na,100/1,3\na,100/2,4", "a: 100/1 3, 100/2 4"),
        ("[[[7, 1], [8, 0]], [[9, 0], [5, 1]]]", "0: 1 7, 0 8; 1: 0 9, 1 5"),
        ("n=2; m=2; duration=[|3,4|6,7|]; machine=[|1,2|2,1|];", "0: 1 3, 2 4; 1: 2 6, 1 7"),
    ],
    ids=lambda value: value[:30],
)  # fmt: skip
def test_what_a_shop_means(read, text, expected):
    assert routes(read(text)) == expected


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("job,machine,time,machine 2\na,saw,3,mill", '"machine 2" looks like "machine"'),
        ("job,machine,time,or else\na,saw,3,mill\nb,mill,4,", '"or else" looks like'),
        ("job,machine,hours,minutes\na,saw,1,30", "looks like"),
        ("job,Op1,Op2,P1,P2\na,1,2,5,6\nb,2,1,4,8", "looks like"),
        ("day,job,M1,M2\n3,a,5,6\n7,b,4,8", '"day" looks like "M1"'),
        ('job,step,machine,time,pred\na,1,saw,3,\na,2,mill,4,\na,3,weld,4,"1,2"', "precedences"),
        ("job,machine,time,after\na,saw,3,b\nb,saw,4,a", "cycle"),
        ('{"orders": [{"m": 0, "p": 1}], "rush_orders": [{"m": 0, "p": 2}]}', "looks like"),
        ('{"small": [[[0, 1]]], "large": [[[0, 2]]]}', "Keep one"),
        ('{"M1": [["J1", 3]], "M2": [["J1", 4]]}', "keys are machines"),
        ('{"jobs": [{"operations": [{"m": 0, "p": 1}]}, {"operations": []}]}', "lack|empty"),
        ('{"durations": [[1]], "machines": [[0]], "durations": [[2]]}', "twice"),
        ('{"duration_matrix": [[5], [1, 0, 1]], "machines_matrix": [[0], [1, 0, 1]]}', "length 0"),
        ("2 2\n0 5 1 3\n1 1 0 2\nmore\n0 7 1 7\n0 8 1 8", "look like those"),
    ],
    ids=lambda value: value[:30],
)  # fmt: skip
def test_what_looks_like_the_problem_is_not_left_out(read, text, cause):
    with pytest.raises(carlier.InputError, match=cause):
        read(text)


def test_the_user_may_leave_it_out(read):
    text = "job,machine,time,machine 2\na,saw,3,mill"
    assert routes(read(text, columns={"ignore": "machine 2"})) == "a: saw 3"
    assert 'column "machine 2"' in read.notes


def test_a_column_of_instances_parts_the_rows(tmp_path):
    (tmp_path / "jobs").write_text("instance,job,p\nx,a,1\nx,b,2\ny,a,3\n")
    found = carlier.read_all(tmp_path / "jobs")
    assert [(each.name, each.processing.tolist()) for each in found] == [("x", [1, 2]), ("y", [3])]


def test_predecessors_may_go_by_a_column_of_numbers(read):
    instance = read("ID,Name,Duration,Predecessors\n1,dig,3,\n2,pour,4,1", carlier)
    assert (instance.names, instance.precedences) == (("dig", "pour"), ((0, 1),))


TABLES = {
    "jobs": (carlier, "job,release,duration,due\na,1,3.5,9\nb,2,4,7\nc,0,5,8", [2]),
    "long": (jobshop, "job,step,machine,duration\na,1,saw,3.5\na,2,mill,4\nb,1,mill,5", [3]),
    "pairs": (jobshop, "job,machine 1,time 1,machine 2,time 2\na,saw,3.5,mill,4\nb,mill,5,saw,6", [2, 4]),
    "cells": (jobshop, "job,Op 1,Op 2\na,saw(3),mill(4)\nb,mill(5),saw(6)", []),
    "route": (jobshop, "job,due,route\na,9,saw[3] -> mill[4]\nb,8,mill[5] -> saw[6]", []),
    "by machine": (jobshop, "job,M1,M2\na,3.5,4\nb,6,5", [1, 2]),
}  # fmt: skip


@pytest.mark.parametrize("name", TABLES)
def test_a_table_however_it_is_saved(read, name):
    package, text, times = TABLES[name]
    expected, rows = read(text, package), [line.split(",") for line in text.splitlines()]
    total = [str(sum(float(r[at]) for r in rows[1:])) * 1 if at in times else "" for at in range(len(rows[0]))]  # fmt: skip
    for own in (
        rows,
        [["Plan for week 12"], [], *rows],
        [*rows, ["Total", *total[1:]]],
        [["", "", *row] for row in rows],
        [[*row[1:], row[0]] for row in rows],
        [row[:: 1 if name == "by machine" else -1] for row in rows],
        [[title.upper().replace(" ", "_") if name != "by machine" else title for title in rows[0]], *rows[1:]],
    ):  # fmt: skip
        assert read({"Plan": own}, package) == expected, own
        for separator in ",;\t|":
            saved = "\r\n".join(separator.join(row) for row in own)
            assert read(saved.replace(".", ",") if separator == ";" else saved, package) == expected
    records = [dict(zip(rows[0], row, strict=True)) for row in rows[1:]]
    assert read(json.dumps(records), package) == package.read(records) == expected


TIMES = [["Job", "Op 1", "Op 2", "Op 3"], ["a", 7, 4, 9], ["b", 6, 3, 8], ["c", 5, 2, 10]]
MACHINES = [["Job", "Op 1", "Op 2", "Op 3"], ["a", 2, 1, 3], ["b", 1, 3, 2], ["c", 3, 2, 1]]
CHANGES = {
    "title": lambda rows: [["Plan for week 12"], [], *rows],
    "offset": lambda rows: [[], *([None, None, *row] for row in rows)],
    "columns": lambda rows: [[row[3], row[1], row[0], row[2]] for row in rows],
    "numbered": lambda rows: [["Job", 1, 2, 3], *rows[1:]],
    "no corner": lambda rows: [[None, *rows[0][1:]], *rows[1:]],
    "no header": lambda rows: rows[1:],
}


@pytest.mark.parametrize("name", CHANGES)
def test_two_sheets_are_tables_like_any_other(read, name):
    change, expected = CHANGES[name], "a: 2 7, 1 4, 3 9; b: 1 6, 3 3, 2 8; c: 3 5, 2 2, 1 10"
    for times, machines in ((change(TIMES), change(MACHINES)), (TIMES, change(MACHINES)), (change(TIMES), MACHINES)):  # fmt: skip
        assert routes(read({"Machines": machines, "Times": times})) == expected
    with_totals = [[*TIMES[0], "Total"], *([*row, sum(row[1:])] for row in TIMES[1:])]
    with_totals.append(["Total", 18, 9, 27, 54])
    assert routes(read({"Times": with_totals, "Machines": change(MACHINES)})) == expected
    assert "leaves out" not in read.notes


def test_times_by_machine_beside_routes_under_ordinals(read):
    times = [["Job", "Saw", "Mill"], ["a", 5, 6], ["b", 8, 4]]
    machines = [["Job", "1st", "2nd"], ["a", "Mill", "Saw"], ["b", "Saw", "Mill"]]
    shop = read({"Times": times, "Machines": machines})
    assert routes(shop) == "a: Mill 6, Saw 5; b: Saw 8, Mill 4"


def test_what_is_visible_wins(read):
    def hide(book):
        book["Old"].sheet_state = "hidden"
        book["New"].column_dimensions["B"].hidden = True

    book = {"New": [["job", "duration", "time"], ["a", 50, 3]], "Old": [["r", "p", "q"], [0, 9, 9]]}
    assert read(book, carlier, hide).processing.tolist() == [3]
    assert 'hidden column "duration"' in read.notes
    assert 'hidden sheet "Old"' in read.notes


def test_a_clock_cell_past_midnight(read):
    def as_clock(book):
        for cell in book["Plan"][2]:
            cell.number_format = "h:mm"

    instance = read({"Plan": [["r", "p", "d"], [23 / 24, 1 / 24, 25.5 / 24]]}, carlier, as_clock)
    assert instance.due[0] == 25.5 * HOUR


@pytest.mark.parametrize("package", [carlier, jobshop])
@pytest.mark.parametrize("suffix", [".csv", ".xlsx"])
def test_a_job_may_be_called_total(read, package, suffix, tmp_path):
    text = "job,machine,release,duration\na,,7:00,1:00\nb,,7:00,0:30\nTotal,,7:00,{}"
    text = text.replace(",,", ",saw,", 2)
    assert len(read(text.format("1:30"), package)) == 2
    instance = read(text.replace(",,", ",saw,").format("0:45"), package)
    plan, same = tmp_path / f"plan{suffix}", tmp_path / f"same{suffix}"
    assert package.cli.main(["solve", str(tmp_path / "file"), "--output", str(plan)]) == 0
    assert (len(instance), package.cli.main(["check", str(tmp_path / "file"), str(plan)])) == (3, 0)
    adds_up = carlier.Instance([0] * 3, [1, 2, 3], names=["a", "b", "Total"])
    carlier.write(same, adds_up)
    assert carlier.read(same) == adds_up


def test_frames_in_every_form(tmp_path):
    frame = pd.DataFrame({"r": [4, 2], "p": [7, 5], "q": [1, 9]}, index=["a", "b"])
    expected = carlier.Instance([4, 2], [7, 5], [1, 9], names=["a", "b"])
    for form in (frame.to_dict(), frame.to_dict("index"), frame.reset_index(names="job").to_dict()):
        assert carlier.read(form) == expected
    lazy = pl.from_pandas(frame.reset_index(names="job")).lazy()
    assert carlier.read(lazy) == expected
    for orient in ("columns", "index", "records", "split"):
        frame.reset_index(names="job").to_json(tmp_path / "jobs.json", orient=orient)
        assert carlier.read(tmp_path / "jobs.json") == expected, orient
    index = pd.MultiIndex.from_tuples([("a", 2), ("a", 1), ("b", 1), ("b", 2)])
    shop = pd.DataFrame({"machine": ["mill", "saw", "mill", "saw"], "p": [4, 3, 5, 6]}, index)
    assert routes(jobshop.read(shop)) == routes(jobshop.read(shop.to_dict())) == SAW_MILL
    thirds = pd.DataFrame({"p": pd.to_timedelta([1 / 3], unit="h")})
    assert carlier.read(thirds).processing[0] == HOUR / 3


@pytest.mark.parametrize("frame", [pd.DataFrame, pl.DataFrame, dict])
def test_a_frame_keeps_its_zone_across_a_change_of_the_clocks(frame):
    friday = datetime(2026, 3, 27, 8, tzinfo=ZoneInfo("Europe/Warsaw"))
    columns, hours = {"release": [friday], "duration": [10 * HOUR]}, "Mon-Fri 08:00-16:00"
    instance = carlier.read(frame(columns), hours=hours)
    assert instance == carlier.Instance(*columns.values(), hours=hours)
    assert carlier.solve(instance).objective == friday.replace(day=30, hour=10)


def test_numpys_archives(tmp_path):
    times, machines = np.array([[7, 4], [6, 3]]), np.array([[1, 0], [0, 1]])
    for arrays, named in (((times, machines), {}), ((), {"times": times, "machines": machines})):
        np.savez_compressed(tmp_path / "shop.npz", *arrays, **named)
        assert routes(jobshop.read(tmp_path / "shop.npz")) == "0: 1 7, 0 4; 1: 0 6, 1 3"


@pytest.mark.parametrize("due", ["2026-05-11", "11.05.2026", "11 May 2026", date(2026, 5, 11)])
def test_the_time_of_a_bare_due_date(read, due):
    rows = [["release", "duration", "due", "hard deadline"], ["2026-05-11 08:00", "1:00", due, due]]
    for due_at, hours in ((None, 0), ("16:30", 16.5), ("end", 24)):
        instance = read({"Plan": rows}, carlier, due_at=due_at)
        assert instance.due[0] == instance.deadline[0] == datetime(2026, 5, 11) + hours * HOUR
        assert ("--due-at" in read.notes) == (due_at is None)


def test_a_day_of_work(read):
    text = "job,machine,duration,lag,release\na,saw,2,0.5,2026-05-11 08:00"
    (step,), = read(text, unit="days", day=7.5).jobs  # fmt: skip
    assert (step.duration, step.lag) == (15 * HOUR, 3.75 * HOUR)
    for settings in ({"day": 25}, {"day": "long"}, {"due_at": "noon"}):
        with pytest.raises(carlier.InputError, match=r"--d.* Give"):
            read(text, **settings)


def test_show_prints_a_table_that_reads_the_same(shared, read):
    shown = 0
    for path in sorted([*shared.parent.glob("cases/*"), *shared.parent.glob("samples/reading/*")]):
        for package in (carlier, jobshop):
            with contextlib.redirect_stdout(io.StringIO()) as out:
                status = package.cli.main(["show", str(path)])
            if status == 0 and len(instances := package.read_all(path)) == 1:
                shown += 1
                assert read(out.getvalue(), package) == instances[0], path
                assert "leaves out" not in read.notes
    assert shown > 60


def test_an_answer_names_what_it_leaves_out_on_its_own_line(tmp_path, capsys):
    (tmp_path / "jobs.csv").write_text("p,zeta,notes\n1,5,red\n")
    assert carlier.cli.main(["solve", str(tmp_path / "jobs.csv")]) == 0
    headline, read_as, *_ = capsys.readouterr().out.splitlines()
    assert headline == 'jobs: makespan 1, optimal, without column "zeta"'
    assert read_as.endswith('leaves out column "zeta"')


@pytest.mark.parametrize(
    ("name", "end", "layout"),
    [("shop", "", "Python"), ("shop", ";", "dzn or dat"), ("shop.dzn", "", "dzn or dat")],
)
def test_an_assignment_is_named_for_its_language(tmp_path, capsys, name, end, layout):
    (file := tmp_path / name).write_text(f"jobs_data = [[(0, 3), (1, 2)], [(1, 4), (0, 1)]]{end}")
    assert jobshop.cli.main(["bound", str(file), "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["read"]["layout"] == layout

"""Hours by machine in tables and workbooks."""

from datetime import datetime

import pytest

import jobshop
from carlier import InputError, InputWarning
from jobshop.formats.files import check_file
from tests.support import plans
from tests.support.commands import answers
from tests.support.sheets import save
from tests.support.shifts import Plant

EARLY, LATE = "Mon-Fri 06:00-14:00", "Mon-Fri 14:00-22:00"
HEADER = "job,machine,duration (h),release,{}\n"


def table(folder, title, *rows):
    lines = [f"a,{machine},5,2026-05-11 06:00,{text}\n" for machine, text in rows]
    (folder / "shop.csv").write_text(HEADER.format(title) + "".join(lines))
    return folder / "shop.csv"


@pytest.mark.filterwarnings("ignore::carlier.InputWarning")
@pytest.mark.parametrize("suffix", [".csv", ".json", ".xlsx"])
def test_shops_and_schedules_survive_a_file(suffix, tmp_path):
    path = tmp_path / f"plan{suffix}"
    for seed in range(20):
        for arguments in (Plant(seed, seed % 4 == 0).arguments(), plans.closed_plan(seed)):
            jobshop.write(path, shop := jobshop.Instance(**arguments))
            assert jobshop.read(path, objective=shop.objective) == shop
            if schedule := jobshop.solve(shop, work_limit=0).schedule:
                jobshop.write(path, schedule)
                assert check_file(shop, path, {})[:2] == ([], schedule.objective)


def test_one_text_is_for_all_unless_the_header_says_otherwise(tmp_path):
    rows = ("saw", EARLY), ("mill", EARLY)
    assert jobshop.read(table(tmp_path, "working hours", *rows)).hours == EARLY
    assert jobshop.read(table(tmp_path, "hours by machine", *rows)).hours == dict(rows)
    with pytest.warns(InputWarning, match="holds for all machines"):
        shop = jobshop.read(table(tmp_path, "working hours", ("oven", ""), *rows))
    assert shop.hours == EARLY


def test_a_sheet_of_machines(tmp_path):
    steps = [["a", machine, 5, datetime(2026, 5, 11, 6)] for machine in ("saw", "mill", "oven")]
    machines = [["machine", "shifts"], ["saw", EARLY], ["mill", LATE], ["oven", None]]
    sheets = {"Operations": [HEADER.split(",")[:4], *steps], "Machines": machines}
    (answer,) = answers("jobshop", "solve", save(tmp_path / "plant.xlsx", sheets))
    assert (answer["objective"], answer["lags"]) == ("2026-05-12 00:00", "elapsed time")
    assert answer["hours"] == {"saw": EARLY, "mill": LATE}
    machines.append(["saw", LATE])
    with pytest.raises(InputError, match=r"machine .saw. has two different hours"):
        jobshop.read(save(tmp_path / "plant.xlsx", sheets))


@pytest.mark.parametrize(
    ("title", "rows", "cause"),
    [
        ("working hours", [("saw", EARLY), ("saw", LATE)], "line 3.* two different hours"),
        ("working hours", [("saw", EARLY), ("mill", "Lun 6-14")], "line 3.*mill.* neither a day"),
        ("hours by machine", [("saw", "2026-05-04 06:00-14:00")], "never opens"),
        ("may pause", [("saw", "perhaps")], "line 2.* neither yes nor no"),
    ],
)
def test_bad_tables(title, rows, cause, tmp_path):
    with pytest.raises(InputError, match=cause):
        jobshop.read(table(tmp_path, title, *rows))


def test_hours_without_days_are_no_amounts(tmp_path):
    hours = {"saw": "08:00-16:00", "mill": "06:00-22:00"}
    assert jobshop.read(table(tmp_path, "working hours", *hours.items())).hours == hours

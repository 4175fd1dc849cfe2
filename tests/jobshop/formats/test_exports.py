"""Exports as planners have them: sheets to join, quantities, statuses, and `now`."""

import warnings
from datetime import datetime, timedelta

import openpyxl
import pytest

import carlier
import jobshop
from carlier import InputError, InputWarning
from jobshop import Operation

STEPS = [
    ["Order", "Step", "Machine", "Duration"],
    ["A", 10, "saw", 2],
    ["A", 20, "mill", 3],
    ["B", 10, "saw", 4],
]
ROUTES = [[("saw", 2), ("mill", 3)], [("saw", 4)]]
pytestmark = pytest.mark.filterwarnings("ignore::carlier.InputWarning")


@pytest.fixture
def read(tmp_path):
    """From a text, or from sheets by title. It also returns the notes."""

    def read(content, package=jobshop, **settings):
        path = tmp_path / ("plan.csv" if isinstance(content, str) else "plan.xlsx")
        if isinstance(content, str):
            path.write_text(content.replace("|", "\n"))
        else:
            book = openpyxl.Workbook(write_only=True)
            for title, rows in content.items():
                list(map(book.create_sheet(title).append, rows))
            book.save(path)
        with warnings.catch_warnings(record=True, action="always", category=InputWarning) as notes:
            return package.read(path, **settings), " ".join(str(each.message) for each in notes)

    return read


def test_sheets_are_joined_by_their_keys(read):
    shop, notes = read(
        {
            "Machines": [
                ["Name", "Count", "Hours", "Cost"],
                ["mill", 2, 8, 5],
                ["saw", 1, 8, 7],
                ["idle", 1, 8, 1],
            ],
            "Orders": [
                ["ID", "Customer", "Release", "Due", "Weight"],
                ["B", "Y", 1, None, 2],
                ["A", "X", 0, 9, 1],
                ["C", "Z", 0, 5, 1],
            ],
            "Steps": STEPS,
            "Maintenance": [
                ["Machine", "Lane", "From", "To"],
                ["mill", 1, 2, 4],
                ["saw", None, 5, 6],
            ],
            "Shifts": [["Start", "End"], [6, 14]],
        },
        objective="tardiness",
    )
    more = {
        "capacity": {"mill": 2},
        "breaks": {("mill", 1): [(2, 4)], "saw": [(5, 6)]},
        "objective": "tardiness",
    }
    assert shop == jobshop.Instance(
        ROUTES, names=list("AB"), release=[0, 1], due=[9, None], weights=[1, 2], **more
    )
    assert (shop.details["step"], shop.details["Customer"]) == (("10", "20", "10"), ("X", "X", "Y"))
    assert all(
        part in notes for part in ('column "Hours"', 'column "Cost"', 'sheet "Shifts"', 'order "C"')
    )


def test_orders_share_the_route_of_their_part(read):
    shop, _ = read(
        {
            "Routings": [
                ["Part", "Op", "Work centre", "Setup (h)", "Minutes per piece"],
                ["gear", 1, "saw", 0.5, 2],
                ["gear", 2, "mill", None, 1.5],
                ["hub", 1, "saw", 1, 1],
            ],
            "Orders": [
                ["Order No", "Part", "Qty", "Status"],
                [7, "gear", 10, "open"],
                [8, "gear", 3, "In progress"],
                [9, "hub", 1, "Cancelled"],
            ],
        }
    )
    minutes = [
        [(machine, time / timedelta(minutes=1)) for machine, time in route] for route in shop.jobs
    ]
    assert (shop.names, minutes) == (
        ("7", "8"),
        [[("saw", 50), ("mill", 15)], [("saw", 36), ("mill", 4.5)]],
    )
    assert "status" not in shop.details


def test_sheets_of_holidays_and_setups(read):
    shop, _ = read(
        {
            "Steps": [
                ["Job", "Machine", "Hours", "Family", "Release"],
                ["A", "oven", 1, "red", "2026-05-13"],
                ["B", "oven", 1, "blue", "2026-05-13"],
            ],
            "Holidays": [["Holiday", "Date"], ["Ascension", datetime(2026, 5, 14)]],
            "Setups": [["From", "To", "Hours"], ["red", "blue", 30], ["blue", "red", 24]],
        },
        holidays="2026-05-15",
    )
    assert jobshop.solve(shop).objective == datetime(2026, 5, 16, 2)


@pytest.mark.parametrize(
    ("sheet", "cause"),
    [
        ([["Order", "Due"], ["A", 5], ["b", 6]], 'row 4: the sheet Other does not list "B"'),
        ([["Order", "Due"], ["A", "soon"], ["B", 6]], 'column "Due" of sheet Other'),
        ([["Machine", "Working hours"], ["saw", "06:00-14:00"], ["mill", None]], "need dates"),
        ([["Order", "Status"], ["A", "On hold"], ["B", "Open"]], '"On hold" is unknown.*"Open"'),
    ],
)
def test_bad_sheets(sheet, cause, read):
    with pytest.raises(InputError, match=cause):
        read({"Steps": STEPS, "Other": sheet})


@pytest.mark.parametrize(
    "sheet", [[["Order", "Due"], ["X", 5]], [["Order", "Due"], ["A", 5], ["A", 6], ["B", 1]]]
)
def test_a_sheet_without_a_key_is_left_out(sheet, read):
    shop, notes = read({"Steps": STEPS, "Other": sheet})
    assert (shop.due, 'sheet "Other"' in notes) == (None, True)


@pytest.mark.parametrize(
    ("text", "settings", "length"),
    [
        ("job,machine,qty,setup,time per unit|A,m,3,1,2.5", {}, 8.5),
        ("job;machine;qty;Run time (min/pc);release|A;m;3;0,25;0,5", {}, 0.75),
        ("job,machine,qty,cycle time|A,m,3,0:20", {}, timedelta(hours=1)),
        ("job,machine,setup time,run time|A,m,3,4", {}, 7),
        ("job,machine,qty,setup,duration|A,m,3,1,4", {}, 4),
        (
            "job,machine,n,prep,duration|A,m,3,1,4",
            {"columns": {"quantity": "n", "setup": "prep"}},
            13,
        ),
    ],
)
def test_durations_in_parts(text, settings, length, read):
    shop, notes = read(text, **settings)
    assert shop.jobs == ((("m", length),),)
    assert read(text, carlier, **settings)[0].processing.tolist() == [length]
    assert ("leaves out" in notes) == (length == 4)


def test_what_is_over_drops_out_and_leaves_its_facts(read):
    text = (
        "job,machine,duration,due,lag,status,predecessors,remaining|A,saw,,9,2,Done,,|A,mill,5,,,running,,2"
        "|B,saw,1,4,,complete,,|C,saw,3,,,,B,|C,oven,1,7,,cancelled,,|D,mill,1,8,,Not started,A,"
    )
    shop, notes = read(text, now=3)
    routes = [[Operation("mill", 2, start=3)], [("saw", 3)], [("mill", 1)]]
    assert shop == jobshop.Instance(
        routes, names=list("ACD"), due=[9, 7, 8], precedences=[(0, 2)], now=3
    )
    assert (shop.details["step"], "1 done operation" in notes) == (("1", "0", "0"), True)


def test_running_rows(read):
    text = "job,machine,qty,setup,min/pc,status,qty left|A,m,10,5,2,started,4|B,m,1,5,2,started,"
    shop, notes = read(text.replace("min/pc", "minutes per piece"))
    assert shop.jobs == ((Operation("m", 8, start=0),), (("m", 7),))
    assert "B step 0 (its machine is busy)" in notes
    text = "job,machine,hours,status,remaining (min)|A,m,2,running,30"
    shop, _ = read(text, now="2026-05-16 12:00", hours="Mon-Fri 08:00-16:00")
    assert jobshop.solve(shop).objective == datetime(2026, 5, 18, 8, 30)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("job,machine,duration,status|A,m,1,done", "nothing to plan"),
        ("job,machine,duration,status,release|A,m,1,running,4", "--now"),
        ("job,machine,duration,status|A,m1;m2,1,running", "which of its machines"),
        ("job,machine,qty,unit time,status,remaining|A,m,5,1,running,2", "a time, or pieces"),
        ("job,machine,qty,unit time|A,m,-5,1", "0 or more"),
        ("job,machine,duration,release|A,m,1,|B,m,1,2", "--now"),
    ],
)
def test_bad_tables(text, cause, read):
    with pytest.raises(InputError, match=cause):
        read(text)


def test_now(read):
    text = "job,machine,duration,release|A,m,1,|B,m,1,2|C,m,1,7"
    assert read(text, now=3.5)[0].release.tolist() == [3.5, 3.5, 7]
    assert jobshop.solve(read("2 1|0 1|0 2", now=4)[0]).objective == 7
    with pytest.raises(InputError, match=r"use: jobshop solve .* --now 4"):
        read(text, carlier, now=4)


@pytest.mark.parametrize(
    ("title", "rows"),
    [
        ("Mill maintenance", [["Start", "End"], [1, 2]]),
        ("Setups of the saw", [["From", "To", "Time"], ["A", "B", 2], ["B", "A", 1]]),
        ("Setup", [["Option", "Value"], ["Language", "English"], ["Week", 19]]),
        ("Holidays", [["Date", "Length"], ["2026-05-14", 3]]),
    ],
)
def test_a_sheet_that_may_mean_something_else_is_left_out(title, rows, read):
    shop, notes = read({"Steps": STEPS, title: rows})
    assert (shop, f'sheet "{title}"' in notes) == (read({"Steps": STEPS})[0], True)


@pytest.mark.parametrize("column", ["due", "hard deadline"])
@pytest.mark.parametrize(
    ("cell", "is_none"),
    [
        ("9999-12-31", True),
        ("31.12.9999", True),
        ("9999-12-31 23:59:59.999999", True),
        ("2026-03-04 23:59:59.999999", False),
        ("2026-03-04T23:59:59.099990", False),
    ],
)
def test_only_the_year_9999_means_never(read, column, cell, is_none):
    rows = [f"{job},saw,1:00,2026-03-04 08:00,{end}" for job, end in (("A", cell), ("B", ""))]
    shop, _ = read(f"job,machine,duration,release,{column}|" + "|".join(rows))
    limits = shop.due if column == "due" else shop.deadline
    assert (limits is None or limits[0] is None) == is_none


def test_a_column_now_may_hold_a_serial_date(read):
    shop, _ = read("job,machine,duration,release,now|A,saw,1:00,46085,46085.25", dates="serial")
    assert shop.now == datetime(2026, 3, 4, 6)


def test_a_name_picks_one_instance_of_a_frame():
    frame = {"instance": ["a", "a", "b"], "release": [0, 0, 0], "duration": [1, 2, 3]}
    assert len(carlier.read(frame, name="a")) == 2
    with pytest.raises(InputError, match=r"^the data frame: holds 2 instances"):
        carlier.read(frame)

import pandas as pd
import pytest

import jobshop
from carlier import InputError, InputWarning
from jobshop import Instance

pytestmark = pytest.mark.filterwarnings("ignore::carlier.InputWarning")
SHOP = Instance([[(0, 30), (1, 20), (2, 10)], [(2, 40), (0, 50), (1, 60)]])
FLOW = Instance([[(0, 11), (1, 21)], [(0, 12), (1, 22)], [(0, 13), (1, 23)], [(0, 14), (1, 24)]])


@pytest.fixture
def read(tmp_path):
    def read(text, **settings):
        (tmp_path / "shop").write_text(text)
        return jobshop.read(tmp_path / "shop", **settings)

    return read


def test_published_layouts(shared):
    def classic(name):
        return jobshop.read(shared / f"shop/classic/{name}.txt")

    folder = shared / "shop/layouts"
    library = jobshop.read_all(folder / "jobshop1.txt")
    assert (len(library), library) == (82, [classic(shop.name) for shop in library])
    assert jobshop.read(folder / "jobshop1.txt", name="la21") == classic("la21")
    assert jobshop.read_all(folder / "tai15_15.txt") == [classic(f"ta{k:02}") for k in range(1, 11)]
    for file, name in (
        ("ft06",) * 2,
        ("orb07",) * 2,
        ("ft06.json", "ft06"),
        ("cscmax_20_15_1.txt", "dmu45"),
    ):
        assert jobshop.read(folder / file) == classic(name)
    assert jobshop.polynomial_bounds(jobshop.read(folder / "tai_10_10_1.zip")).preemptive == 7231
    with pytest.raises(InputError, match="holds 82 instances"):
        jobshop.read(folder / "jobshop1.txt")


@pytest.mark.parametrize(
    ("text", "shop"),
    [
        ("A title\n2 3\n1 30 2 20 3 10\n3 40 1 50 2 60", SHOP),
        ("2,3,,,,\n0,30,1,20,2,10\n2,40,0,50,1,60", SHOP),
        ("2 3\n30 20 10\n40 50 60\n1 2 3\n3 1 2", SHOP),
        ("2 3 7 7\nTimes\n30 20 10\n40 50 60\nMachines\n0 1 2\n2 0 1", SHOP),
        ("op,job,machine,p\n2,1,0,50\n1,1,2,40\n1,0,0,30\n2,0,1,20\n3,0,2,10\n10,1,1.0,60", SHOP),
        ("4 2\n11 12 13 14\n21 22 23 24", FLOW),
        (
            "number of jobs, machines :\n4 2 9 9 9\nprocessing times :\n11 12 13 14\n21 22 23 24",
            FLOW,
        ),
        ("1 2\n0 0.5 1 2 -1 -1", Instance([[(0, 0.5), (1, 2)]])),
    ],
)
def test_layouts_by_content(read, text, shop):
    assert read(text) == shop


def test_a_table_with_names_and_dates_on_any_row():
    frame = pd.DataFrame(
        [["b", "saw", 2, None, "cut"], ["a", "drill", 3, 7, "bore"], ["b", "drill", 1, 9, "bore"]],
        columns=["Order", "Work center", "Time", "Deadline", "Operation"],
    )
    routes = [[("saw", 2), ("drill", 1)], [("drill", 3)]]
    assert jobshop.read(frame) == Instance(routes, due=[9, 7], names=["b", "a"])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("2 2 1.5\n1 2 1 3 1 4\n1 1 2 5", "machine 0 twice"),
        ("2 5\n1 1 2 5\n1 1 3 4", "flexible.*--format plain"),
        ("job,op,machine,p\na,1,0,2\na,1,0,3", "line 3.*machine twice"),
        ("job,op,machine,p,lag\na,1,0,2,1\na,1,1,3,2", "line 3.*another option"),
        ("job,op,machine,p,item\na,1,0,2,x\na,1,1,3,y", 'differ in column "item"'),
        ("job,machine,p,machine count\na,M1;M2,2,3", "line 2.*which of the machines"),
        ("4 2\n0 12 1 14\n1 22 0 24", "announces 4 jobs"),
        ("4 4\n1 2 3 4\n1 2 3 4\n4 3 2 1\n2 2 1 1", "--format plain, --format flowshop"),
        ("4 2\n0 9 1 9\n0 9 1 9\n0 9 1 9\n0 9", "line 5.*cut short"),
        ("2 2\nTimes\n1 2\n3 4\nMachines\n1 2\n", "line 6: expected 2 rows"),
        ("1 2\nTimes\n1 2\nMachines\n1 3\n", "line 5: machine 3"),
        ("job,machine,p,due\na,0,1,5\na,1,1,6", "line 3.*another due"),
        ("job,machine,p\na,0,1\n,1,1", 'line 3, column "job"'),
        ("job,p\na,1\na,2", "no column is headed machine"),
        ('{"jobs": 2, "data": [{"job": 0, "machine": 0, "duration": 1}]}', '"jobs" is 2'),
    ],
)
def test_a_refusal_says_where_and_why(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def test_insisting_on_a_layout(read):
    assert read("2 5\n1 1 2 5\n1 1 3 4", format="plain").jobs[1] == ((1, 1), (3, 4))
    assert read("2 2\n1 2\n1 2", format="flowshop").jobs[1] == ((0, 2), (1, 2))
    with pytest.warns(InputWarning, match="cut short"):
        read("4 2\n0 9 1 9\n0 9 1 9\n0 9 1 9\n0 9\n")

"""Laws of the readers and writers of both packages."""

import contextlib
from datetime import datetime, timedelta

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import carlier.formats.files
import jobshop.formats.files
from tests.support.commands import ROOT
from tests.support.machine import small_instances
from tests.support.plans import one_machine_plan, random_plan
from tests.support.shop import small_shops

pytestmark = pytest.mark.filterwarnings("ignore::carlier.InputWarning")
NAMES = st.text("aZ1 é=+-@#',;\"[]$\n", min_size=1, max_size=5).map(str.strip).filter(bool)
TWO_JOBS, TWO_ROUTES = carlier.Instance([0, 0], [1, 1]), jobshop.Instance([[(0, 1)], [(0, 1)]])
UNITS = st.sampled_from(
    [
        (0, 1),
        (0, 0.125),
        (timedelta(0), timedelta(seconds=90)),
        (datetime(2026, 3, 4, 5, 6), timedelta(hours=7)),
    ]
)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("files")


def survives(package, path, instance):
    package.write(path, instance)
    return package.read(path) == instance


@given(small_instances(arcs=False), small_shops(dates=False), st.sampled_from([1, 0.125, 1e-5]))
def test_plain_layouts(folder, instance, shop, tick):
    assert survives(carlier, folder / "plain", carlier.Instance(*instance.ticks.times * tick))
    routes = [[(machine, length * tick) for machine, length in route] for route in shop.jobs]
    assert survives(jobshop, folder / "plain", jobshop.Instance(routes))


@pytest.mark.slow
@pytest.mark.parametrize("suffix", [".csv", ".tsv", ".json", ".xlsx"])
@settings(max_examples=100)
@given(instance=small_instances(arcs=False), shop=small_shops(), units=UNITS, data=st.data())
def test_tables_and_schedules(folder, suffix, instance, shop, units, data):
    (zero, tick), path = units, folder / f"table{suffix}"

    def moments(ticks):
        return None if ticks is None else [zero + tick * each for each in ticks.tolist()]

    def names(count, **options):
        return data.draw(st.lists(NAMES, min_size=count, max_size=count, **options))

    lengths = [tick * each for each in instance.processing.tolist()]
    due, labels = moments(instance.delivery), names(len(instance))
    instance = carlier.Instance(moments(instance.release), lengths, due=due, names=labels)
    assert survives(carlier, path, instance)
    schedule = carlier.jackson(instance)
    carlier.write(path, schedule)
    assert carlier.formats.files.check_file(instance, path, {})[:2] == ([], schedule.objective)

    routes = [[(f"={machine}", tick * length) for machine, length in route] for route in shop.jobs]
    labels = [f"{name}." for name in names(len(shop), unique=True)]
    shop = jobshop.Instance(
        routes, release=moments(shop.release), due=moments(shop.due), names=labels
    )
    assert survives(jobshop, path, shop)
    schedule = jobshop.shifting_bottleneck(shop)
    jobshop.write(path, schedule)
    assert jobshop.formats.files.check_file(shop, path, {})[:2] == ([], schedule.objective)


SAMPLES = [
    *(path.read_bytes() for path in sorted((ROOT / "instances").glob("*_*"))),
    (ROOT / "instances/workshop.txt").read_bytes(),
    b"job;machine;op;r;p;due\na;0;1;13.04.2026 7:30;1,5;4 May 2026\na;1;2;13.04.2026 7:30;2;\n",
    b"job,start,end,position,machine\n0,1,2,0,0\n1,2.5,3,0,1\n",
    b'{"jobs": 1, "data": [{"job": 0, "machine": 0, "duration": 1}]}',
    b'{"name": "x", "objective": 3, "order": [1, 0], "start": [[0], [1]]}',
    b"jobs\n2 2 1\nTimes\n1 2\n3 4\nMachines\n1 2\n2 1\n",
    b"instance a\n+++\n1 1\n0 1\ninstance b\n2 4\n1 2 3 4\n5 6 7 8\n",
    b"data.1:\n1\n1,5 2 3\n",
    b"job,machine,p,lag,hard deadline,break start,break end\na,0,1,2,9,,\n,0,,,,1,2\n",
    b"2 2 1\n1 1 1 3\n1 1 2 5\n",
]
WORDS = b""", ; . : - " # 0 -1 1e99 999999999999999999 0.000000001 [] {} null 9999-12-31 0001-01-01
pm \xff\xfe \xc2\xb2 \xd9\xa3 +01:00 9999999:00 jan Times"""
SPLINTERS = st.binary(max_size=2) | st.sampled_from(
    [*WORDS.split(), b" ", b"\n", b"\r", b"\t", b""]
)


@pytest.mark.slow
@settings(max_examples=4 * settings().max_examples)
@given(st.sampled_from(SAMPLES), st.sampled_from([None, "hours"]), st.data())
def test_mangled_text_gives_a_result_or_our_error(folder, text, unit, data):
    for _ in range(data.draw(st.integers(1, 3))):
        at, cut = data.draw(st.integers(0, len(text))), data.draw(st.sampled_from([0, 1, 4, 999]))
        text = text[:at] + data.draw(SPLINTERS) + text[at + cut :]
    path = folder / "mangled"
    path.write_bytes(text)
    for package, instance in ((carlier, TWO_JOBS), (jobshop, TWO_ROUTES)):
        with contextlib.suppress(carlier.InputError):
            for each in package.read_all(path, unit=unit):
                assert len(each.release) == len(each) > 0
        with contextlib.suppress(carlier.InputError):
            faults, objective, *_ = package.formats.files.check_file(instance, path, {})
            assert faults or objective >= 2


@pytest.mark.parametrize("suffix", [".csv", ".json", ".xlsx"])
def test_tables_hold_every_constraint(folder, suffix):
    path = folder / f"plan{suffix}"
    for seed in range(100):
        shop, (_, instance) = jobshop.Instance(**random_plan(seed)), one_machine_plan(seed)
        for package, problem in ((jobshop, shop), (carlier, instance)):
            assert survives(package, path, problem)
            if schedule := package.solve(problem).schedule:
                package.write(path, schedule)
                assert package.formats.files.check_file(problem, path, {})[:2] == (
                    [],
                    schedule.objective,
                )


def test_in_a_sheet_no_name_starts_a_comment(folder):
    assert survives(carlier, folder / "names.xlsx", TWO_JOBS.replace(names=["# 1", "2"]))

"""No run destroys what an earlier one left, and no failure to write loses a result."""

import errno
import json
import os
import signal
import tempfile
import time
from datetime import datetime, timedelta
from functools import partial
from pathlib import Path

import pytest

import carlier
import carlier.cli
import jobshop
import jobshop.cli
from carlier.common.tables.files import drafts
from tests.support.commands import ROOT, command_line, started
from tests.support.machine import endless_instance

pytestmark = pytest.mark.filterwarnings("ignore::carlier.InputWarning")
SHOP, JOBS = str(ROOT / "instances/workshop.txt"), str(ROOT / "instances/seven_jobs.txt")
BOTH = pytest.mark.parametrize(
    ("package", "file"), [(carlier, JOBS), (jobshop, SHOP)], ids=["carlier", "jobshop"]
)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return tmp_path


def contents():
    return {path.name: path.read_bytes() for path in Path().iterdir()}


@BOTH
def test_a_proof_replaces_only_a_proof(package, file):
    assert package.cli.main(["solve", file, "--output", "plan.csv"]) == 0
    Path("notes-2.txt").write_text("mine")
    before = contents()
    for words in (
        [file, "--initial", "plan.csv", "--proof", "plan.csv"],
        [file, "--proof", "notes-2.txt"],
        [file, file, "--proof", "notes.txt"],
    ):
        assert package.cli.main(["solve", *words]) == 2
    with pytest.raises(carlier.InputError, match="no proof"):
        package.solve(package.read(file), proof="plan.csv")
    assert contents() == before


@pytest.mark.parametrize("method", ["preemptive", "search"])
def test_a_refused_run_leaves_the_proof(method):
    bound = ["bound", "ta01", "--proof", "proof", "--method"]
    assert jobshop.cli.main([*bound, method]) == 0
    before = contents()
    assert jobshop.cli.main([*bound, "search", "--upper-bound", "1200"]) == 2
    assert contents() == before


def test_a_stronger_proof_stands_until_the_run_ends():
    shop, seen = jobshop.taillard("ta01"), set()
    jobshop.solve(shop, proof="proof")
    bound = jobshop.lower_bound(
        shop, proof="proof", callback=lambda _: seen.add(jobshop.verify(shop, "proof"))
    )
    assert (seen, jobshop.verify(shop, "proof"), os.listdir()) == ({1231}, bound.value, ["proof"])


@pytest.mark.parametrize("package", [carlier, jobshop])
@pytest.mark.parametrize("name", ["plan.csv", "plan.json"])
def test_no_schedule_does_not_replace_one(package, name, capsys):
    for deadline in (9, 1):
        Path("jobs.csv").write_text(f"job,machine,p,hard deadline\na,saw,5,{deadline}\n")
        assert package.cli.main(["solve", "jobs.csv", "--output", name]) == 0
    assert "left as it was" in capsys.readouterr().err
    assert package.cli.main(["check", "jobs.csv", name]) == 1  # it is there, and now late


@BOTH
@pytest.mark.parametrize("option", ["--output", "--plot", "--proof"])
def test_targets_are_tried_before_the_search(package, file, option, monkeypatch, capsys):
    def refuse(*_):
        raise PermissionError(errno.EACCES, "Permission denied")

    monkeypatch.setattr(drafts.Draft, "__init__", refuse)
    assert (
        package.cli.main(["solve", file, option, "out.svg" if option == "--plot" else "out.csv"])
        == 2
    )
    printed = capsys.readouterr()
    assert (printed.out, "Permission denied" in printed.err) == ("", True)


def test_a_name_that_the_output_cannot_hold(capsys):
    Path("jobs.json").write_text('[{"job": "a\\u0000b", "p": 1}]')
    assert carlier.cli.main(["solve", "jobs.json", "--output", "out.csv"]) == 2
    printed = capsys.readouterr()
    assert (printed.out, "NUL" in printed.err) == ("", True)
    for package, instance in (
        (carlier, carlier.read("jobs.json")),
        (jobshop, jobshop.Instance([[("a\0", 1)]])),
        (jobshop, jobshop.Instance([[("1", 1), ("01", 1)]])),
    ):
        with pytest.raises(carlier.InputError, match=r"NUL|told apart"):
            package.write("out.csv", instance)
    assert os.listdir() == ["jobs.json"]


def fail_to_replace(monkeypatch, is_blocked):
    replace = Path.replace

    def guarded(draft, target):
        if is_blocked(Path(target).name):
            raise OSError(errno.ENOSPC, "No space left on device")
        return replace(draft, target)

    monkeypatch.setattr(Path, "replace", guarded)


@BOTH
def test_a_proof_that_fails_costs_no_schedule(package, file, monkeypatch, capsys):
    fail_to_replace(monkeypatch, lambda name: name == "proof")
    assert package.cli.main(["solve", file, "--proof", "proof", "--output", "plan.csv"]) == 2
    printed = capsys.readouterr()
    assert ("optimal" in printed.out, "No space" in printed.err) == (True, True)
    assert (os.listdir(), package.cli.main(["check", file, "plan.csv"])) == (["plan.csv"], 0)
    with pytest.raises(carlier.ProofNotWritten) as caught:
        package.solve(package.read(file), proof="proof")
    assert caught.value.result.status == "optimal"


def test_a_locked_workbook_is_saved_under_another_name(monkeypatch, capsys):
    fail_to_replace(monkeypatch, lambda name: name == "plan.xlsx")
    assert jobshop.cli.main(["solve", SHOP, "--output", "plan.xlsx", "--plot", "plan.svg"]) == 2
    assert "plan-saved-1.xlsx" in capsys.readouterr().err
    assert sorted(os.listdir()) == ["plan-saved-1.xlsx", "plan.svg"]
    assert jobshop.cli.main(["check", SHOP, "plan-saved-1.xlsx"]) == 0


def test_a_schedule_that_fits_nowhere_is_printed(monkeypatch, capsys, folder):
    monkeypatch.setattr(tempfile, "tempdir", str(folder))
    fail_to_replace(monkeypatch, lambda name: name.startswith("plan"))
    assert jobshop.cli.main(["solve", "ta01", "--output", "plan.csv", "--work-limit", "0"]) == 2
    printed = capsys.readouterr().out
    assert os.listdir() == []
    Path("printed.csv").write_text(printed[printed.index("job,position") :])
    assert jobshop.cli.main(["check", "ta01", "printed.csv"]) == 0


@pytest.mark.skipif(os.name != "posix", reason="needs signals")
@pytest.mark.parametrize("program", ["carlier", "jobshop"])
def test_sigterm_is_as_ctrl_c(program, folder):
    carlier.write("jobs.txt", endless_instance())
    file = "ta41" if program == "jobshop" else folder / "jobs.txt"
    words = ["solve", file, "--json", "--output", folder / "plan.csv", "--proof", folder / "proof"]
    with started(command_line(program, *words)) as process:
        while process.poll() is None and not Path("proof").exists():
            time.sleep(0.05)
        time.sleep(1)
        process.terminate()
        answer = json.loads(process.stdout.read())
    assert (process.returncode, signal.getsignal(signal.SIGTERM)) == (130, signal.SIG_DFL)
    assert sorted(os.listdir()) == ["jobs.txt", "plan.csv", "proof"]
    assert answer["status"] in ("feasible", "unknown")


def test_the_next_run_clears_the_drafts_of_a_dead_one(folder):
    alive, dead, theirs = drafts.Draft(folder / "other"), f".{'0' * 16}.part", ".download.part"
    for name in (dead, theirs):
        Path(name).write_text("half")
    assert carlier.cli.main(["solve", JOBS, "--output", "plan.csv"]) == 0
    assert set(os.listdir()) == {alive.path.name, theirs, "plan.csv"}
    alive.discard()


@pytest.mark.slow
@pytest.mark.parametrize("minutes", [1, 50, 600, 4000, 20_000, 200_000, 5_300_000])
@pytest.mark.parametrize("hours", [None, "Mon-Fri 06:00-22:00"])
def test_pictures_of_a_minute_to_ten_years(minutes, hours):
    from carlier.common.console.canvas import picture

    start, length = datetime(2026, 3, 2, 8), timedelta(minutes=minutes) / 4
    jobs = carlier.Instance([start] * 4, [length] * 4, hours=hours)
    shop = jobshop.Instance([[(0, length), (1, length)]] * 3, release=[start] * 3, hours=hours)
    for package, instance in ((carlier, jobs), (jobshop, shop)):
        assert b"2026-0" in picture(partial(package.plot.gantt, package.solve(instance)), "svg")
    assert b"makespan" in picture(partial(jobshop.plot.history, jobshop.solve(shop)), "svg")

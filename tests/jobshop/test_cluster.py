"""One shop on Dask clusters that these tests start at 127.0.0.1."""

import json
import os
import shutil
import signal
import subprocess
import sys
import threading
import time
from contextlib import contextmanager
from functools import partial

import pytest
from distributed import Client, LocalCluster

import carlier
import jobshop
from jobshop.search.cluster.coordinator import Coordinator
from tests.support.commands import ROOT, answers, command_line, run, started

pytestmark = [pytest.mark.slow, pytest.mark.skipif(os.name != "posix", reason="sends signals")]
HARD = jobshop.taillard("ta41")


@contextmanager
def new_cluster(workers):
    jobshop.solve(HARD, work_limit=5 * 10**7)  # compiles, so that the workers need not
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "threads_per_worker": 1}
    with (
        LocalCluster(n_workers=workers, **options) as cluster,
        Client(cluster, set_as_default=False) as client,
    ):
        client.run(partial(jobshop.solve, HARD, work_limit=5 * 10**7, workers=1))  # loads the code
        yield client


@pytest.fixture(scope="module")
def client():
    with new_cluster(2) as client:
        yield client


@pytest.fixture
def heard(monkeypatch):
    """The first engine's number of each helper that has sent nogoods."""
    numbers, take = set(), Coordinator.take

    def note(coordinator, contact, report):
        if report.parcel and report.parcel.nogoods:
            numbers.add(contact.post.first)
        take(coordinator, contact, report)

    monkeypatch.setattr(Coordinator, "take", note)
    return numbers


def eventually(holds, seconds=60):
    deadline = time.monotonic() + seconds
    while not holds() and time.monotonic() < deadline:
        time.sleep(0.05)
    return holds()


def helpers_on(client):
    def count(dask_worker):
        threads = [each for each in threading.enumerate() if each.name == "jobshop helper"]
        return len(threads) + len(dask_worker.state.actors)

    return sum(client.run(count).values())


def search_while(client, act, proof):
    """`act` runs beside a search with no limit, which is then stopped and verified."""
    done, errors = threading.Event(), []

    def beside():
        try:
            act()
        except BaseException as error:
            errors.append(error)
        finally:
            done.set()

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(jobshop.search.budget.Budget, "is_stopped", property(lambda _: done.is_set()))
        threading.Thread(target=beside, daemon=True).start()
        bound = jobshop.lower_bound(HARD, method="search", executor=client, proof=proof, workers=1)
    assert not errors
    assert jobshop.verify(HARD, proof) == bound.value > bound.preemptive
    assert bound.value <= 2005  # the best published schedule
    return bound


def test_one_proof_of_version_1_that_the_second_checker_accepts(client, heard, shared, tmp_path):
    path, proof, checker = shared / "shop/classic/la38.txt", tmp_path / "proof", tmp_path / "second"
    result = jobshop.solve(jobshop.read(path), executor=client.get_executor(), proof=proof)
    assert result.objective == result.lower_bound == 1196
    assert len(heard) == 2
    assert proof.read_bytes().startswith(b"carlier proof 1\n")
    source = shared.parent / "peers/second_checker.cpp"
    subprocess.run(["g++", "-O2", "-std=c++17", "-o", checker, source], check=True)
    assert b"1196" in subprocess.run([checker, path, proof], check=True, capture_output=True).stdout
    assert eventually(lambda: helpers_on(client) == 0, 5)


@pytest.mark.parametrize("limit", [{"time_limit": 2}, {"work_limit": 10**8}])
def test_a_limit_ends_it(client, heard, limit):
    seen = []
    result = jobshop.solve(HARD, executor=client, callback=seen.append, **limit)
    assert (result.status, tuple(seen)) == ("feasible", result.history)
    assert sum(each.work for each in result.efforts if each.method == "cluster") > 0
    assert eventually(lambda: helpers_on(client) == 0, 5)


def test_other_methods_are_refused(client):
    with pytest.raises(carlier.InputError, match="'propagation' runs on one machine"):
        jobshop.lower_bound(HARD, executor=client)


def test_a_worker_that_hangs(client, heard, tmp_path):
    victim = min(client.run(os.getpid).values())

    def hang():
        assert eventually(lambda: len(heard) == 2)
        os.kill(victim, signal.SIGSTOP)
        time.sleep(0.5)
        heard.clear()
        assert eventually(lambda: len(heard) == 1)

    try:
        search_while(client, hang, tmp_path / "proof")
        assert jobshop.solve(jobshop.taillard("ta01"), executor=client).objective == 1231
    finally:
        os.kill(victim, signal.SIGCONT)
    assert eventually(lambda: helpers_on(client) == 0, 30)


def test_the_commands(client, tmp_path):
    dask, proof = ("--dask", client.scheduler.address), tmp_path / "proof"
    files = "--proof", proof, "--output", tmp_path / "ta01.csv"
    (solved,) = answers("jobshop", "solve", "ta01", *files, *dask)
    assert solved["objective"] == jobshop.verify(jobshop.taillard("ta01"), proof) == 1231
    again = "--initial", tmp_path / "ta01.csv", "--verified", proof, "--time-limit", 5
    assert answers("jobshop", "bound", "ta01", *again, *dask)[0]["status"] == "optimal"
    assert answers("jobshop", "bound", "ta01", *dask)[0]["method"] == "propagation"
    for words in (["jobshop", "solve", "ta01", "ta02"], ["jobshop", "bound", "ta01"]):
        refused = run(*words, "--proof", proof, *dask)
        assert (refused.returncode, "--proof needs the search to run here" in refused.stderr) == (
            2,
            True,
        )


@pytest.mark.parametrize("how", [signal.SIGINT, getattr(signal, "SIGKILL", None)])
def test_nothing_keeps_running_after_a_signal(client, tmp_path, how):
    proof, dask = tmp_path / "proof", ("--dask", client.scheduler.address)
    with started(
        command_line("jobshop", "solve", "ta41", "--json", "--proof", proof, *dask)
    ) as job:
        assert eventually(lambda: helpers_on(client) == 4)
        time.sleep(1)
        job.send_signal(how)
        printed = job.stdout.read()
    if how == signal.SIGINT:
        assert job.returncode == 130
        assert json.loads(printed)["lower_bound"] == jobshop.verify(HARD, proof)
    assert eventually(lambda: helpers_on(client) == 0, 5)


def test_workers_join_late_and_die_and_the_cluster_closes(heard, tmp_path):
    def act():
        client.cluster.scale(2)
        assert eventually(lambda: len(heard) == 2)
        os.kill(min(client.run(os.getpid).values()), signal.SIGKILL)
        assert eventually(lambda: len(heard) == 3)  # Dask starts another
        client.cluster.close()
        time.sleep(2)

    with new_cluster(0) as client, pytest.warns(carlier.InputWarning) as notes:
        search_while(client, act, tmp_path / "proof")
    assert "has no workers" in str(notes[0].message)


def test_a_worker_with_other_code_is_refused_by_name(client, heard, tmp_path):
    for package in ("carlier", "jobshop"):
        shutil.copytree(ROOT / package, tmp_path / package, ignore=lambda *_: ["__pycache__"])
    with open(tmp_path / "jobshop/search/budget.py", "a") as file:
        file.write("STEP += 1\n")
    words = [sys.executable, "-m", "distributed.cli.dask_worker", client.scheduler.address]
    words += ["--host=127.0.0.1", "--no-dashboard", "--no-nanny", "--nthreads=1", "--name=stranger"]
    words += ["--dashboard-address=127.0.0.1:0"]
    workers = []

    def join():
        assert eventually(lambda: len(heard) == 2)
        workers.append(subprocess.Popen(words, cwd=tmp_path, stderr=subprocess.DEVNULL))
        assert eventually(lambda: len(client.nthreads()) == 3)
        time.sleep(2)

    message = "stranger at tcp://127.0.0.1:.* has another version of carlier"
    try:
        with pytest.warns(carlier.InputWarning, match=message):
            search_while(client, join, tmp_path / "proof")
        assert len(heard) == 2
        with pytest.raises(carlier.InputError, match=message):
            jobshop.solve(HARD, executor=client, time_limit=60)
    finally:
        for worker in workers:
            worker.kill()
            worker.wait()

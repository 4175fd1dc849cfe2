"""Batches on threads, processes and a Dask cluster on this machine."""

import json
import multiprocessing
import os
import signal
import subprocess
import sys
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import contextmanager
from functools import partial
from itertools import count
from threading import Thread
from types import SimpleNamespace

import numba
import pytest
from distributed import Client, LocalCluster

import carlier
import jobshop
from carlier.common.streaming import run_all
from tests.support.commands import answers, command_line, run, started
from tests.support.machine import endless_instance

INSTANCES = [
    carlier.generate(family, 30, seed) for seed in range(10) for family in ("uniform", "rush")
]
ENDLESS = endless_instance()


@pytest.fixture(scope="module")
def cluster():
    carlier.solve_many(INSTANCES)  # compiles, so that the workers need not
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "threads_per_worker": 1}
    with LocalCluster(n_workers=2, **options) as cluster:
        yield cluster


@pytest.mark.slow
def test_any_executor_gives_the_same_answers():
    shops = [jobshop.taillard(f"ta0{number}") for number in (1, 2, 3)]
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        results = carlier.solve_many(INSTANCES, executor=pool)
        bounds = jobshop.lower_bound_many(shops, executor=pool, schedule=True)
        rows = carlier.experiment(INSTANCES, executor=pool).rows
    assert [each.schedule for each in results] == [
        carlier.solve(each).schedule for each in INSTANCES
    ]
    assert [row["optimum"] for row in rows] == [each.objective for each in results]
    assert [each.value for each in bounds] == [
        each.value for each in jobshop.lower_bound_many(shops)
    ]


@pytest.mark.parametrize("workers", [1, 2])
def test_results_stream_and_an_interrupted_batch_keeps_them(workers):
    def interrupt_once(result):
        seen.append(result)
        if len(seen) == len(INSTANCES):
            raise KeyboardInterrupt

    seen = []
    with pytest.raises(carlier.Interrupted) as caught:
        carlier.solve_many([*INSTANCES, *[ENDLESS] * 9], workers=workers, on_result=interrupt_once)
    assert caught.value.result == seen
    assert [each.schedule.instance for each in seen[:20]] == INSTANCES
    assert len(seen) <= 20 + workers


@pytest.mark.parametrize("on_a_pool", [False, True])
def test_ctrl_c_at_any_call_loses_no_result_and_leaves_no_lock(on_a_pool):
    """Python acts on a signal as a function begins or returns. Here each such place gets one."""

    def interrupt_at(place, places):
        def profile(*_):
            if seen and next(places) == place:
                sys.setprofile(None)
                signal.raise_signal(signal.SIGINT)

        return profile

    def slowly(item):
        time.sleep(0.002 * item)
        return item

    for place in range(150):
        seen, pool = [], ThreadPoolExecutor(2) if on_a_pool else None
        sys.setprofile(interrupt_at(place, count()))
        with pytest.raises(carlier.Interrupted) as caught:
            run_all(slowly, range(12), 2, pool, seen.append)
        assert caught.value.result == seen == list(range(len(seen)))
        if pool:
            closing = Thread(target=pool.shutdown, daemon=True)
            closing.start()
            closing.join(30)
            assert not closing.is_alive()


@pytest.mark.slow
def test_a_killed_worker_loses_no_instance(cluster):
    def kill_a_worker(result):
        seen.append(result)
        if len(seen) == 2:
            assert client.processing()[address]
            os.kill(victim, signal.SIGKILL)

    seen, batch = [], [each for instance in INSTANCES * 2 for each in (instance, ENDLESS)]
    with Client(cluster) as client:
        client.run(carlier.solve, ENDLESS, time_limit=0.1)  # loads, so that both start at once
        address, victim = min(client.run(os.getpid).items())
        executor = client.get_executor(pure=False)  # or equal instances would be one task
        results = carlier.solve_many(
            batch, executor=executor, on_result=kill_a_worker, time_limit=0.1
        )
        assert address not in client.processing()
    assert results == seen
    assert [result.schedule.instance for result in results] == batch


@pytest.mark.slow
def test_the_commands_on_a_cluster(cluster):
    dask = ("--dask", cluster.scheduler_address)
    solved = answers("carlier", "solve", *["instances/seven_jobs.txt"] * 3, *dask)
    assert [each["objective"] for each in solved] == [40] * 3
    bounds = answers("jobshop", "bound", "ta21", "ta01", "--method", "preemptive", *dask)
    assert [(each["name"], each["lower_bound"]) for each in bounds] == [
        ("ta21", 1435),
        ("ta01", 1168),
    ]
    assert len(answers("carlier", "experiment", "--jobs", 9, "--count", 4, *dask)) == 4


@pytest.mark.slow
def test_the_three_tables_on_a_cluster(cluster):
    def values(table):
        return [{k: v for k, v in row.items() if not k.endswith("seconds")} for row in table.rows]

    load = numba.njit(lambda release, processing, delivery: processing.sum())
    variants = {
        "ours": {"branching": carlier.block_branching, "node_limit": 9},
        "b": {"bound": "kernel", "node_limit": 99},
    }
    shops = [jobshop.generate(4, 4, seed, 1) for seed in (1, 2)]
    with Client(cluster) as client:
        for study in (
            partial(carlier.compare, INSTANCES[:4], variants, by=lambda each: len(each)),
            partial(carlier.experiment, INSTANCES[:4], bounds=[load], by="family"),
            partial(jobshop.experiment, shops, bounds=[load, {"bound": load}]),
        ):
            assert values(study(executor=client)) == values(study())


def test_a_malformed_address_is_refused():
    done = run("carlier", "solve", "instances/seven_jobs.txt", "--dask", "tcp://127.0.0.1:port")
    assert (done.returncode, done.stderr.count("\n"), "address" in done.stderr) == (2, 1, True)


@pytest.mark.skipif(os.name != "posix", reason="needs a pseudo-terminal")
def test_a_terminal_gets_a_bar_and_ctrl_c_the_best_so_far(tmp_path):
    carlier.write(tmp_path / "endless", ENDLESS)
    files = ("instances/seven_jobs.txt", tmp_path / "endless", "--output", tmp_path / "out.csv")
    ours, terminal = os.openpty()
    words = command_line("carlier", "solve", *files, "--json", "--workers", 2)
    with started(words, stderr=terminal) as process:
        os.close(terminal)
        shown = b""
        while b"] 1/2" not in shown:
            shown += os.read(ours, 4096)
        process.send_signal(signal.SIGINT)
        statuses = [json.loads(line)["status"] for line in process.stdout]
    os.close(ours)
    assert (process.returncode, statuses) == (130, ["optimal", "feasible"])
    assert len((tmp_path / "out.csv").read_text().splitlines()) == 1 + 7 + len(ENDLESS)


@pytest.mark.slow
def test_a_dask_client_is_an_executor_too(cluster):
    with Client(cluster) as client:
        results = carlier.solve_many(INSTANCES[:3] * 2, executor=client)
        (bound,) = jobshop.lower_bound_many([jobshop.taillard("ta01")], executor=client)
    assert [each.objective for each in results] == [
        carlier.solve(each).objective for each in INSTANCES[:3] * 2
    ]
    assert bound.value == 1193


def test_an_executor_with_futures_of_its_own_is_refused():
    with pytest.raises(carlier.InputError, match="executor returned a list"):
        carlier.solve_many(INSTANCES, executor=SimpleNamespace(submit=lambda *_: []))


@contextmanager
def when_busy(cluster, words):
    """Starts a command on the cluster, and returns once it has printed its first answer."""
    words = command_line(*words, "--json", "--dask", cluster.scheduler_address)
    with started(words, stderr=subprocess.PIPE) as process:
        assert json.loads(process.stdout.readline())["status"] == "optimal"
        yield process


@pytest.mark.slow
@pytest.mark.parametrize("options", [["carlier"], ["carlier", "--tree-only"], ["jobshop"]])
def test_ctrl_c_stops_the_workers_and_keeps_their_answers(cluster, tmp_path, options):
    carlier.write(tmp_path / "endless", ENDLESS)
    easy, endless = (
        ("seven_jobs.txt", tmp_path / "endless")
        if "carlier" in options
        else ("workshop.txt", "ta41")
    )
    files = [f"instances/{easy}", endless, f"instances/{easy}"]
    with Client(cluster) as client:
        for _ in range(2):  # the first may spend its second on loading code
            client.run(partial(jobshop.solve, jobshop.taillard("ta41"), time_limit=1, workers=1))
        with when_busy(cluster, [options[0], "solve", *files, *options[1:]]) as process:
            process.send_signal(signal.SIGINT)
            statuses = [json.loads(line)["status"] for line in process.stdout]
            errors = process.stderr.read()
        assert (process.returncode, statuses[:1], len(statuses)) == (130, ["feasible"], 2), errors
        assert not any(client.run(lambda dask_worker: dask_worker.state.executing_count).values())


@pytest.mark.slow
def test_a_closed_cluster_is_a_clear_message():
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "threads_per_worker": 2}
    words = ["jobshop", "solve", "instances/workshop.txt", "ta41"]
    with LocalCluster(n_workers=1, **options) as own, when_busy(own, words) as process:
        own.close()
        errors = process.stderr.read().decode()
    assert (process.returncode, "cluster" in errors, "Traceback" in errors) == (2, True, False), (
        errors
    )

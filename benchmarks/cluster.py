"""Many workers on one shop: on Dask, and simulated on one core. About 15 minutes."""

import pickle
import time
from collections import Counter
from contextlib import nullcontext
from functools import cache
from math import inf
from pathlib import Path
from statistics import mean, median
from unittest.mock import patch

from distributed import Client, LocalCluster

import jobshop
from benchmarks import harness
from benchmarks.shop_bounds import read
from carlier.common.proofs.checking import problem_of
from carlier.common.proofs.writing import ProofFile
from jobshop.core.outcomes import CONFLICT
from jobshop.model import as_model
from jobshop.schedule import rules_of
from jobshop.search.budget import STEP, Budget
from jobshop.search.cluster import coordinator as coordinators
from jobshop.search.cluster.helper import Task
from jobshop.search.cluster.messages import MOST_ENGINES
from jobshop.search.cluster.transport import helping
from jobshop.search.context import new_search
from jobshop.search.methods.preemptive import preemptive
from jobshop.search.turns import run
from jobshop.search.workers.engines import Engines
from jobshop.search.workers.threads import Workers

TARGETS, SEEDS, MANY = {"ta21": 1600, "yn1": 852}, range(3), 32
PROOF = Path(harness.SCRATCH.name) / "proof"


@cache
def client():
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "threads_per_worker": 1}
    return Client(LocalCluster(n_workers=2, **options))


def attempt(name, target, workers, is_shared=False, logs=False):
    """Engines that are aimed at the target, and their coordinator."""
    model, budget = as_model(read(name)), Budget()
    file = ProofFile(PROOF, problem_of(rules_of(model))) if logs else None
    search = new_search(model, workers, proof=file)
    run(preemptive, search, budget)
    kept, numbers = search.for_engine(budget), range(MOST_ENGINES) if is_shared else None
    engines = Engines(search.shop, kept, target, workers, search.record, numbers=numbers)
    engines.aim(target, target)
    return engines, coordinators.Coordinator(search, budget, kept, lambda *_: None), search.record


def seconds_to_refute(name, seed, threads, cluster=None):
    began = time.perf_counter()
    engines, coordinator, _ = attempt(name, TARGETS[name], Workers.of(threads, seed), cluster)
    step = coordinator.step if cluster else Engines.step
    with helping(cluster, coordinator) if cluster else nullcontext():
        while step(engines, 4 * STEP)[0] != CONFLICT:
            pass
    return time.perf_counter() - began


def on_dask():
    seconds_to_refute("ta21", 9, 1, client())  # the workers load the compiled code
    for name, target in TARGETS.items():
        runs = [
            (seconds_to_refute(name, seed, 2), seconds_to_refute(name, seed, 1, client()))
            for seed in range(5)
        ]
        harness.log(runs)
        local, shared = map(mean, zip(*runs, strict=True))
        result = f"{shared / local:.2f} ({shared:.1f} s against {local:.1f})"
        yield f"{name} at {target}: two Dask workers over two threads", result


def simulated_threads(name, seed, count):
    """Each does a whole step in turn. Returns the steps, and the share of a step's time for which
    all threads together hold Python's lock, which is no more than they spend in trading."""
    engines, *_ = attempt(name, TARGETS[name], Workers.of(count, seed))
    trade, trading, steps, began = engines._trade, [], 0, time.perf_counter()

    def timed(at, outcome):
        trading.append(harness.least_seconds(lambda: trade(at, outcome), 1)[0])

    engines._trade = timed
    while not engines.board.is_refuted:
        steps += 1
        for at in range(count):
            engines._is_pausing = False
            engines._run(STEP, at)
    return steps, count * sum(trading) / (time.perf_counter() - began)


def threads():
    for name, target in TARGETS.items():
        one, many = ([simulated_threads(name, s, n) for s in SEEDS] for n in (1, MANY))
        (alone, _), (steps, share) = (map(mean, zip(*runs, strict=True)) for runs in (one, many))
        harness.log(one, many)
        result = f"{steps:.0f} against {alone:.0f}: 1/{alone / steps:.1f}; trading {share:.1%}"
        yield f"{name} at {target}: steps of {MANY} threads against one", result


class _Echo:
    """It answers as a helper has, so that only Dask's part is timed."""

    def __init__(self, reports):
        self._reports = iter(reports)

    def trade(self, order):
        return next(self._reports)


def seconds_in_dask(trades):
    """This process's, for each of these trades."""
    orders, reports = zip(*trades[:: len(trades) // 200 + 1], strict=True)
    actor = client().submit(_Echo, client().scatter([reports])[0], actor=True).result()

    async def replay():
        for order in orders:
            await actor.trade(order)

    began = time.process_time()
    client().sync(replay)
    return (time.process_time() - began) / len(orders)


def simulated_workers(name, target, seed, age=0.0, most_seconds=inf):
    """Each helper does a step in turn, and trades at the coordinator's pace by a simulated clock.

    `age` is how long the attempt is taken to have run. Returns the steps, the coordinator's share
    of the time, and the bytes that it sends and receives in a second, proofs included.
    """
    clock, steps, trades, seconds = [0.0], 0, [], Counter()
    with patch.object(coordinators, "monotonic", lambda: clock[0]):
        engines, coordinator, record = attempt(name, target, Workers.of(1, seed), True, True)
        coordinator.step(engines, 1)
        clock[0], contacts = age, [coordinator.admit(1) for _ in range(MANY)]
        orders = [coordinator.order(each)._replace(patience=inf) for each in contacts]
        tasks = [Task(coordinator.problem, c.post, orders[0]) for c in contacts]
        runs, due = [task.steps() for task in tasks], [age] * MANY
        while not engines.board.is_refuted and clock[0] < age + most_seconds:
            clock[0] += median(harness.least_seconds(each.__next__, 1)[0] for each in runs)
            steps += 1
            for at in (at for at in range(MANY) if due[at] <= clock[0]):
                contact, due[at] = contacts[at], clock[0] + coordinator.pace
                began, order = time.perf_counter(), coordinator.order(contact)
                asked, report = time.perf_counter(), tasks[at].trade(order._replace(patience=inf))
                answered, _ = time.perf_counter(), coordinator.take(contact, report)
                seconds["own"] += time.perf_counter() - answered + asked - began
                trades.append((order, report))
    record.file.discard()
    busy, elapsed = seconds["own"] + len(trades) * seconds_in_dask(trades), clock[0] - age
    harness.log(name, steps, "steps", len(trades), "trades", seconds, busy, elapsed)
    sent, received = (sum(len(pickle.dumps(t[side])) for t in trades) for side in (0, 1))
    return steps, busy / elapsed, sent / elapsed, received / elapsed


def _traffic(share, sent, received):
    return f"busy {share:.1%}, sends {sent / 1e6:.0f} MB/s, receives {received / 1e6:.0f} MB/s"


def workers():
    for name, target in TARGETS.items():
        runs = [simulated_workers(name, target, seed) for seed in SEEDS]
        steps, *traffic = map(mean, zip(*runs, strict=True))
        yield f"{name} at {target}, {MANY} workers", f"{steps:.0f} steps; {_traffic(*traffic)}"
    _, *traffic = simulated_workers("ta21", 1640, 0, age=3600, most_seconds=6)
    yield f"ta21 at 1640, {MANY} workers, after the first minute", _traffic(*traffic)


def trimming():
    for name, target in (TARGETS | {"ft10": 929}).items():
        engines, _, record = attempt(name, target, Workers.of(2), logs=True)
        while engines.step(4 * STEP)[0] != CONFLICT:
            pass
        whole = record.file._size
        seconds, _ = harness.least_seconds(lambda r=record, t=target: r.commit(t, 2), 1)
        record.file.during(lambda: None)
        assert jobshop.verify(read(name), PROOF) == target + 1
        result = f"{PROOF.stat().st_size / whole:.2f} of {whole / 1e6:.1f} MB, in {seconds:.2f} s"
        yield f"{name} at {target}: the trimmed proof", result


if __name__ == "__main__":
    jobshop.solve(read("ta21"), time_limit=1, proof=PROOF)  # compiles
    harness.main(__doc__, threads, trimming, on_dask, workers)

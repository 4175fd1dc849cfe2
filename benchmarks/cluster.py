"""Many workers on one shop: on Dask, and simulated on one core. About 20 minutes."""

# ruff: noqa: SLF001  (a simulation drives the engines from within)

import pickle
import time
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
from jobshop.core.learning.search import search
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
    return Client(LocalCluster(n_workers=2, **options), direct_to_workers=True)


def attempt(name, target, workers, is_shared=False, logs=False):
    """Engines that are aimed at the target, and their coordinator."""
    model, budget = as_model(read(name)), Budget()
    file = ProofFile(PROOF, problem_of(rules_of(model))) if logs else None
    whole = new_search(model, workers, proof=file)
    run(preemptive, whole, budget)
    kept, numbers = whole.for_engine(budget), range(MOST_ENGINES) if is_shared else None
    engines = Engines(whole.shop, kept, target, workers, whole.record, numbers=numbers)
    engines.aim(target, target)
    return engines, coordinators.Coordinator(whole, budget, kept, lambda *_: None), whole.record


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
    """Each does a whole step in turn, and posts once all have. Returns the steps, and the share of
    a thread's time that it spends outside the compiled search."""
    engines, *_ = attempt(name, TARGETS[name], Workers.of(count, seed))
    post, posts, inside, steps, began = engines.board.post, [], [], 0, time.perf_counter()

    def timed(engine):
        seconds, outcome = harness.least_seconds(lambda: search(engine), 1)
        inside.append(seconds)
        return outcome

    engines.board.post = lambda *arguments: posts.append(arguments)
    with patch("jobshop.search.workers.engines.search", timed):
        while not engines.board.is_refuted:
            steps += 1
            for at in range(count):
                engines._is_pausing = False
                engines._run(STEP, at)
            while posts:
                post(*posts.pop(0))
    return steps, 1 - sum(inside) / (time.perf_counter() - began)


def threads():
    for name, target in TARGETS.items():
        one, many = ([simulated_threads(name, s, n) for s in SEEDS] for n in (1, MANY))
        (alone, _), (steps, share) = (map(mean, zip(*runs, strict=True)) for runs in (one, many))
        harness.log(one, many)
        result = f"{steps:.0f} against {alone:.0f}: 1/{alone / steps:.1f}; in Python {share:.1%}"
        yield f"{name} at {target}: steps of {MANY} threads against one", result


class _Echo:
    """It answers as a helper has, so that only Dask's part is timed."""

    def __init__(self, answers):
        self._answers = iter(answers)

    def call(self, message):
        return next(self._answers)


def seconds_in_dask(calls):
    """This process's, for all of these calls, by a sample."""
    messages, answers = zip(*calls[:: len(calls) // 200 + 1], strict=True)
    actor = client().submit(_Echo, client().scatter([answers])[0], actor=True).result()

    async def replay():
        for message in messages:
            await actor.call(message)

    began = time.process_time()
    client().sync(replay)
    return (time.process_time() - began) * len(calls) / len(messages)


def simulated_workers(name, target, seed, logs=False, age=0.0, most_seconds=inf):
    """Each helper does a step in turn, and messages go at the coordinator's pace by a simulated
    clock. `age` is how long the attempt is taken to have run.

    Returns the steps, the share of the time for which the coordinator is busy, and the bytes that
    it sends and receives in a second.
    """
    now, steps, trades, relays, own = 0.0, 0, [], [], []

    def timed(method, *arguments):
        seconds, result = harness.least_seconds(lambda: method(*arguments), 1)
        own.append(seconds)
        return result

    with patch.object(coordinators, "monotonic", lambda: now):
        engines, coordinator, record = attempt(name, target, Workers.of(1, seed), True, logs)
        coordinator.step(engines, 1)
        now = relay_at = age
        contacts = [coordinator.admit(1) for _ in range(MANY)]
        first = coordinator.order(contacts[0])._replace(patience=inf)
        tasks = {contact: Task(coordinator.problem, contact.post, first) for contact in contacts}
        due = {each: age + at / MANY * coordinator.pace for at, each in enumerate(contacts)}
        runs = [task.steps() for task in tasks.values()]
        while not engines.board.is_refuted and now < age + most_seconds:
            turns = [harness.least_seconds(each.__next__, 1) for each in runs]
            now += median([seconds for seconds, has_worked in turns if has_worked] or [0.01])
            steps += 1
            for contact in (each for each in contacts if due[each] <= now):
                order, due[contact] = timed(coordinator.order, contact), now + coordinator.pace
                trades.append((order, tasks[contact].trade(order._replace(patience=inf))))
                timed(coordinator.take, contact, trades[-1][1])
            if relay_at <= now:
                (relay, listeners), relay_at = (
                    timed(coordinator.relay),
                    now + coordinator.relay_pace,
                )
                relays += [(relay, None)] * bool(listeners)
                for contact in listeners:
                    tasks[contact].receive(relay)
    if logs:
        record.file.discard()
    busy = sum(own) + seconds_in_dask(trades) + seconds_in_dask(relays)
    sent, received = (sum(len(pickle.dumps(c[side])) for c in trades + relays) for side in (0, 1))
    harness.log(name, steps, "steps,", len(trades), "trades,", len(relays), "relays in", now - age)
    return steps, *(total / (now - age) for total in (busy, sent, received))


def _traffic(share, sent, received):
    return f"busy {share:.1%}, sends {sent / 1e6:.0f} MB/s, receives {received / 1e6:.0f} MB/s"


def workers():
    for name, target in TARGETS.items():
        runs = [simulated_workers(name, target, seed) for seed in SEEDS]
        steps, *traffic = map(mean, zip(*runs, strict=True))
        yield f"{name} at {target}, {MANY} workers", f"{steps:.0f} steps; {_traffic(*traffic)}"


def long_attempts():
    for logs in (False, True):
        _, *traffic = simulated_workers("ta21", 1640, 0, logs, age=3600, most_seconds=6)
        yield f"{MANY} workers after two minutes{', with a proof' * logs}", _traffic(*traffic)


def trimming():
    for name, target in (TARGETS | {"ft10": 929}).items():
        engines, _, record = attempt(name, target, Workers.of(2), logs=True)
        while engines.step(4 * STEP)[0] != CONFLICT:
            pass
        whole = record.file._size
        seconds, _ = harness.least_seconds(lambda r=record, e=engines: r.commit(e), 1)
        record.file.during(lambda: None)
        assert jobshop.verify(read(name), PROOF) == target + 1
        result = f"{PROOF.stat().st_size / whole:.2f} of {whole / 1e6:.1f} MB, in {seconds:.2f} s"
        yield f"{name} at {target}: the trimmed proof", result


def memory():
    for name in TARGETS:
        calls = (f"bound({name!r}, time_limit=60, workers={count}).value" for count in (1, 2))
        one, two = (harness.in_new_process("benchmarks.shop_bounds", call)[1] for call in calls)
        yield f"{name} for 60 s: a second thread's memory", f"{two - one:.0f} MB, on {one:.0f} MB"


if __name__ == "__main__":
    jobshop.solve(read("ta21"), time_limit=1, proof=PROOF)  # compiles
    harness.main(__doc__, threads, trimming, on_dask, workers, long_attempts, memory)

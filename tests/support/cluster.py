"""A cluster on one thread, in which chance decides who runs next and which message arrives."""

from contextlib import contextmanager
from math import inf

import cloudpickle
import numpy as np

from jobshop.core.outcomes import CONFLICT, PAUSED
from jobshop.search.cluster import helper, transport
from jobshop.search.cluster.coordinator import Coordinator
from jobshop.search.workers import engines


def _sent(message):
    return cloudpickle.loads(cloudpickle.dumps(message))


class _Worker:
    def __init__(self, coordinator, threads, speed):
        self.contact, self.speed = coordinator.admit(threads), speed
        self.order = self.report = self.task = self.steps = None
        self.relays = []

    def pass_a_message(self, coordinator):
        if self.report is not None:
            coordinator.take(self.contact, self.report)
            self.report = None
        elif self.order is None:
            self.order = _sent(coordinator.order(self.contact)._replace(patience=inf))
        else:
            if self.task is None:
                self.task = helper.Task(_sent(coordinator.problem), self.contact.post, self.order)
                self.steps = self.task.steps()
            self.order, self.report = None, _sent(self.task.trade(self.order))


class Unreliable:
    """Workers of very different speeds, which die and are replaced. The caller's engines rest.

    Its steps are short, so that a small shop takes many.
    """

    def __init__(self, monkeypatch, step=3000):
        self.random, self.deaths, self.late, self.traded = np.random.default_rng(0), 0, 0, 0
        self._workers, self._coordinator = [], None
        for module in (helper, engines):
            monkeypatch.setattr(module, "STEP", step)
        monkeypatch.setattr(transport, "client_of", lambda executor: executor)
        monkeypatch.setattr(transport, "check_workers", lambda *_: None)
        monkeypatch.setattr(transport, "helping", self._helping)
        monkeypatch.setattr(Coordinator, "wait", lambda _: self._go_on())
        monkeypatch.setattr(Coordinator, "step", self._without_own_engines(Coordinator.step))

    def _without_own_engines(self, step):
        def rest(own):
            self._go_on()
            return CONFLICT if own.board.is_refuted else PAUSED, 0

        def by_helpers(coordinator, own, work):
            own.step = lambda _: rest(own)
            return step(coordinator, own, work)

        return by_helpers

    @contextmanager
    def _helping(self, _client, coordinator):
        self._coordinator, coordinator.on_change = coordinator, lambda: None
        self._workers = [self._new() for _ in range(4)]
        yield
        coordinator.close()
        coordinator.read_news()

    def _new(self):
        threads, speed = 1 + (self.random.random() < 0.2), self.random.choice([0.1, 0.5, 0.9])
        return _Worker(self._coordinator, int(threads), speed)

    def _go_on(self):
        coordinator, random = self._coordinator, self.random
        relay, contacts = coordinator.relay()
        for worker in self._workers:
            worker.relays += [relay] * (worker.contact in contacts and random.random() < 0.9)
        for at in random.integers(len(self._workers), size=6):
            worker = self._workers[at]
            while worker.relays and random.random() < 0.7:
                worker.task.receive(_sent(worker.relays.pop(random.integers(len(worker.relays)))))
            if random.random() < 0.003:
                coordinator.dismiss(worker.contact)
                self._workers[at], self.deaths = self._new(), self.deaths + 1
            elif worker.steps is None or random.random() < worker.speed:
                if (parcel := worker.report and worker.report.parcel) and parcel.nogoods:
                    self.traded += 1
                    self.late += parcel.terms.attempt != coordinator._terms.attempt
                worker.pass_a_message(coordinator)
            else:
                next(worker.steps)

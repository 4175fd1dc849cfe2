"""The arguments of `lower_bound` and `solve`."""

from collections.abc import Callable
from dataclasses import dataclass
from math import inf
from typing import Any

from carlier import InputError
from carlier.common import validation
from carlier.common.arrays import INFINITY
from carlier.common.streaming import worker_count
from jobshop.result import Improvement
from jobshop.schedule import Schedule
from jobshop.search import METHODS
from jobshop.search.plugins import Plugins


def method_for(method: Any, time_limit: Any, work_limit: Any) -> Any:
    is_limited = time_limit is not None or work_limit is not None
    return ("search" if is_limited else "propagation") if method is None else method


@dataclass
class Options:
    """As they are checked and filled in."""

    method: Any
    time_limit: Any
    work_limit: Any
    workers: Any
    seed: Any
    schedule: bool = False
    schedule_first: bool = False
    gap: Any = None
    upper_bound: Any = None
    lower_bound: Any = None
    verified: Any = None
    proof: Any = None
    callback: Callable[[Improvement], object] | None = None
    on_schedule: Callable[[Schedule], object] | None = None
    bound: Any = None
    rules: Any = None
    breaks_ties: bool = True
    executor: Any = None

    def __post_init__(self) -> None:
        is_timed = self.time_limit is not None
        self.method = method_for(self.method, self.time_limit, self.work_limit)
        if self.method not in METHODS:
            raise InputError(
                f"the method {self.method!r} is unknown. Choose from {', '.join(METHODS)}."
            )
        for name in ("callback", "on_schedule"):
            if not (getattr(self, name) is None or callable(getattr(self, name))):
                raise InputError(f"{name} is {getattr(self, name)!r}. Give a function.")
        self.plugins = self._plugins()
        self.schedule |= is_timed or self.method == "search" or bool(self.plugins.users_rules)
        self.seconds = validation.seconds(self.time_limit, "time_limit")
        work = validation.count(self.work_limit, "work_limit", 0, INFINITY)
        self.work = work if work < INFINITY else inf
        self.workers = worker_count(self.workers)
        self.seed = validation.count(self.seed, "seed", 0, 0)
        self.cluster: Any = None
        if self.executor is not None:
            from jobshop.search.cluster.transport import client_of

            self.cluster = client_of(self.executor)
        if self.cluster is not None and self.method != "search":
            raise InputError(
                f'the method {self.method!r} runs on one machine, and only "search" on a cluster. '
                "Give a time limit and no other method, or leave the cluster out."
            )

    def _plugins(self) -> Plugins:
        for name in ("bound", "rules"):
            if getattr(self, name) is not None and self.proof is not None:
                raise InputError(
                    f"proof does not go with the plug-in {name}. Leave out one of them."
                )
        if self.rules is not None and self.method in ("preemptive", "one-machine", "prices"):
            raise InputError(f'the method {self.method!r} runs no rules. Choose "propagation".')
        return Plugins(self.bound, self.rules)

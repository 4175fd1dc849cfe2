"""The heuristics and bounds of an experiment: what may be given as one, and how it is run."""

import inspect
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, NamedTuple

import numpy as np

import carlier
from carlier import InputError, PluginError
from carlier.common.plugins import as_whole_number, name_of
from carlier.common.studies.running import timed
from carlier.common.time.units import Time
from jobshop.bounds import lower_bound
from jobshop.core.shop import longest_path
from jobshop.heuristics import shifting_bottleneck
from jobshop.model import ShopLike, as_model
from jobshop.research import PRIORITY_RULES
from jobshop.research.dispatching import dispatch
from jobshop.result import Bound
from jobshop.schedule import Schedule
from jobshop.search import METHODS
from jobshop.solver import solve


class Contender(NamedTuple):
    is_bound: bool
    measure: Callable[[ShopLike], tuple[Time | None, float]]
    """Gives its value in the user's unit, and the seconds that it takes."""


def default_label(method: Any) -> str:
    if isinstance(method, Mapping):
        return " ".join(f"{key}={default_label(each)}" for key, each in method.items()) or "default"
    if isinstance(method, list | tuple):
        return f"[{', '.join(map(default_label, method))}]"
    return name_of(method) if callable(method) else str(method)


def as_heuristic(method: Any, time_limit: float | None) -> Contender:
    function: Callable[[ShopLike], Any] = method
    if method == "search":
        function = partial(solve, time_limit=time_limit, workers=1)
    elif method == "shifting-bottleneck":
        function = partial(shifting_bottleneck, time_limit=time_limit)
    elif method in PRIORITY_RULES or (callable(method) and _takes_arrays(method)):
        function = partial(dispatch, rule=method)
    elif not callable(method):
        names = ", ".join((*PRIORITY_RULES, "shifting-bottleneck", "search"))
        raise InputError(f"the heuristic {method!r} is unknown. Give a function or one of {names}.")
    return Contender(False, partial(_of_heuristic, function))


def as_bound(method: Any, time_limit: float | None) -> Contender:
    if method == "preemptive":
        return Contender(True, _preemptive)
    if method in METHODS or isinstance(method, Mapping):
        keywords = {"method": method} if method in METHODS else dict(method)
        for name in keywords.keys() - list(inspect.signature(lower_bound).parameters)[1:]:
            raise InputError(f"a bound has {name!r}, which is no keyword of lower_bound.")
        # With a limit, the quick methods would also build schedules, which is not their time.
        is_long = keywords.get("method") in ("shaving", "search") and "work_limit" not in keywords
        keywords = {"workers": 1, "time_limit": time_limit if is_long else None} | keywords
        return Contender(True, partial(_of_bound, partial(lower_bound, **keywords)))
    try:
        is_ours = carlier.plugin("bound", method) is not method
    except PluginError:  # it takes no three arrays
        is_ours = False
    except InputError as error:
        raise InputError(f"{error} Or give one of {', '.join(METHODS)}.") from None
    is_for_a_machine = is_ours or _takes_arrays(method)
    return Contender(True, partial(_over_machines if is_for_a_machine else _of_bound, method))


def _takes_arrays(function: Any) -> bool:
    """Whether it cannot be called with a shop alone."""
    signature = inspect.signature(getattr(function, "py_func", function))
    kinds = {each.kind for each in signature.parameters.values()}
    try:
        signature.bind(None)
    except TypeError:
        return True
    return kinds == {inspect.Parameter.VAR_POSITIONAL}


def _of_heuristic(function: Any, shop: ShopLike) -> tuple[Time | None, float]:
    returned, seconds = timed(lambda: partial(function, shop))
    schedule = getattr(returned, "schedule", returned)
    if schedule is None and hasattr(returned, "status"):
        return None, seconds
    if not isinstance(schedule, Schedule):
        raise PluginError(f"it returned {returned!r}. Return a Schedule.")
    return Schedule(shop, schedule.start, schedule.machine).objective, seconds


def _of_bound(function: Any, shop: ShopLike) -> tuple[Time, float]:
    returned, seconds = timed(lambda: partial(function, shop))
    if returned is None:
        raise PluginError("it returned None. Return a bound.")
    return returned.value if isinstance(returned, Bound) else returned, seconds


def _preemptive(shop: ShopLike) -> tuple[Time, float]:
    """It is timed as a user's bound would be, without all else that `lower_bound` works out."""
    bound = lower_bound(shop, method="preemptive")
    seconds = bound.runtime if bound.units.total else _over_machines("preemptive", shop)[1]
    return bound.value, seconds


def _over_machines(method: Any, shop: ShopLike) -> tuple[Time, float]:
    """The best value of a bound for one machine. Working out the heads and tails counts too."""

    def best() -> Time:
        model = as_model(shop)
        model.refuse_sums("a bound for one machine")
        times = (np.take(model.shop.times, model.members(r), 1) for r in model.busy_resources())
        bounds = (as_whole_number("bound", function, function(*each)) for each in times)
        return model.units.objective(max(bounds, default=longest_path(model.shop)))

    function = carlier.plugin("bound", method)
    return timed(lambda: best)

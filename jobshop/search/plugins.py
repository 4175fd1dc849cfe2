"""The bound and the rules that a user has chosen, and propagation with them."""

from collections.abc import Callable, Iterable
from typing import Any, TypeAlias

import numpy as np

import carlier
from carlier import InputError
from carlier.common.arrays import NO_INTS, Ints
from carlier.common.plugins import (
    ARRAYS,
    mistake,
    name_of,
    raised_times,
    require_signature,
    too_high,
    whole_number_from,
)
from carlier.core.plugs import BOUND, RULE, Socket
from jobshop.core.outcomes import ASKING, CONFLICT, PAUSED, STABLE
from jobshop.core.own_time import OwnTime
from jobshop.core.propagation import fixpoint
from jobshop.core.propagation.plugins import consult, new_consultation
from jobshop.core.propagation.theta import DETECTABLE, NOT_FIRST
from jobshop.core.shop import TAIL, Shop
from jobshop.search import RULES
from jobshop.search.budget import STEP

OneMachineBound: TypeAlias = str | Callable[..., Any]
Rule: TypeAlias = str | Callable[[Ints, Ints, Ints, int], tuple[Any, Any]]
_BITS = dict(zip(RULES, (fixpoint.EDGE_FINDING, DETECTABLE, NOT_FIRST), strict=True))


class Plugins:
    """From the arguments `bound` and `rules`."""

    def __init__(self, bound: Any = None, rules: Any = None) -> None:
        self.bound = None if bound is None else carlier.plugin("bound", bound)
        self.chooses_rules = rules is not None
        is_list = isinstance(rules, Iterable) and not isinstance(rules, str)
        listed = RULES if rules is None else list(rules) if is_list else [rules]
        for rule in listed:
            if not (callable(rule) or (isinstance(rule, str) and rule in RULES)):
                raise InputError(
                    f"the rule {rule!r} is unknown. Give one of {', '.join(RULES)}, or a function."
                )
        self.our_rules = sum({_BITS[rule] for rule in listed if isinstance(rule, str)})
        self.users_rules = [rule for rule in listed if callable(rule)]
        for rule in self.users_rules:
            require_signature("rule", rule, (*ARRAYS, "makespan"))

    @property
    def functions(self) -> list[Any]:
        """The bound comes first."""
        return [self.bound] * (self.bound is not None) + self.users_rules

    def __bool__(self) -> bool:
        return self.bound is not None or self.chooses_rules

    def bound_of(self, times: Ints, above: int) -> int:
        """The user's bound for a machine. If it is `above` this and so matters, it is checked."""
        bound = whole_number_from("bound", self.bound, times)
        if bound > above and bound > (known := carlier.jackson(carlier.Instance(*times)).objective):
            raise too_high(self.bound, bound, known, " for one machine's problem")
        return bound

    def mistake(self, fault: str) -> carlier.PluginError:
        names = " or ".join(map(name_of, self.functions))
        return carlier.PluginError(f"the plug-in {names} is wrong: {fault}.")


NO_PLUGINS = Plugins()


class Propagator:
    """Raises heads and tails for a makespan, a few milliseconds at a time."""

    def __init__(self, shop: Shop, plugins: Plugins = NO_PLUGINS) -> None:
        self._shop, self._plugins = shop, plugins
        self._fixpoint = fixpoint.new_fixpoint(shop, plugins.our_rules)
        bounds = int(plugins.bound is not None)
        self._sockets = [
            Socket(BOUND if at < bounds else RULE, function)
            for at, function in enumerate(plugins.functions)
        ]
        addresses = [socket.address for socket in self._sockets]
        self._consultation = new_consultation(shop, addresses, bounds)

    def begin(self, times: Ints, target: int, resources: Ints) -> None:
        """It will write to `times`, and look at the resources in this order."""
        self._shop, self._consultation.state[0] = self._shop._replace(times=times), 0
        fixpoint.begin(self._fixpoint, resources, target)

    def suppose(self, operation: int, side: int, time: int) -> bool:
        """Go on from stable times, with a head (side 0) or tail raised. False at a conflict."""
        self._consultation.state[0] = 0
        return fixpoint.suppose(self._shop, self._fixpoint, operation, side, time)

    def step(self) -> tuple[int, int]:
        """STABLE, CONFLICT or PAUSED; and the work that it took."""
        shop, state = self._shop, self._fixpoint
        if self._sockets and self._consultation.state["is_answered"][0]:
            outcome, state.state["work"] = STABLE, 0  # the times must stay as they were asked about
        else:
            outcome = fixpoint.advance(shop, state, STEP)
        if outcome == STABLE and self._sockets:
            outcome = consult(shop, state, self._consultation, STEP)
        if outcome == ASKING:
            self._answer()
        return PAUSED if outcome == ASKING else outcome, int(state.state["work"][0])

    def _answer(self) -> None:
        shop, (state, _, bounds, _, answer) = self._shop, self._consultation
        machine, at, _ = state.item()
        target = int(self._fixpoint.state["target"][0])
        members = shop.members[shop.offsets[machine] : shop.offsets[machine + 1]]
        times, function = np.take(shop.times, members, axis=1), self._sockets[at].function
        if at < bounds:
            answer[0] = self._plugins.bound_of(times, target)
        else:
            returned = function(*times.copy(), target)
            try:
                answer[: 2 * len(members)] = raised_times(returned, times[::2]).ravel()
            except InputError as error:
                raise mistake("rule", function, str(error)) from None
        state["is_answered"] = True


class _InOwnTime:
    """The same for a shop with clocks. The rules get each machine in its own time, where the
    makespan is 0. What they find there then goes along the arcs, until nothing changes."""

    def __init__(self, shop: Shop, plugins: Plugins) -> None:
        self._own = OwnTime(shop)
        self._rules = Propagator(self._own.without_links(shop.times), plugins)

    def begin(self, times: Ints, target: int, resources: Ints) -> None:
        self._times, self._target, self._before = times, target, NO_INTS
        self._resources = resources[resources < self._own.shop.clocks.no_machine]

    def suppose(self, operation: int, side: int, time: int) -> bool:
        self._times[2 * side, operation], self._before = time, NO_INTS
        return True

    def step(self) -> tuple[int, int]:
        own, times, target = self._own, self._times, self._target
        if not len(self._before):
            ends = own.push_heads(times)
            own.push_tails(times, target)
            if (ends + times[TAIL] > target).any():
                return CONFLICT, 10 * len(ends)
            self._rows = own.rows(times, target)
            self._before = self._rows.copy()
            self._rules.begin(self._rows, 0, self._resources)
        outcome, work = self._rules.step()
        if outcome == STABLE and (self._rows != self._before).any():
            own.raise_to(self._rows, times, target)
            outcome, self._before = PAUSED, NO_INTS
        return outcome, work + 10 * times.shape[1]


def new_propagator(shop: Shop, plugins: Plugins) -> Propagator | _InOwnTime:
    return _InOwnTime(shop, plugins) if shop.has_clocks else Propagator(shop, plugins)

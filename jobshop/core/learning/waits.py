"""The rule for waits, and its reasons. Each function that raises returns False at a conflict.

Waits close cycles, which `cycles.py` finds among the events that push by a link. So an
operation's two parts push each other directly here, and not just through the hull of its options.
"""

from carlier.common.compiler.decorators import inlined
from jobshop.core.learning.choices import Choices, near_and_far, part_of
from jobshop.core.learning.engine import Engine
from jobshop.core.learning.gaps import Gaps, end_of, has_clocks, has_waits
from jobshop.core.learning.links import START_TO_END, along
from jobshop.core.learning.reasons import push
from jobshop.core.learning.trail import SPAN, WAIT, raise_bound

_CREEPING = 64
"""Rules other than links can also push starts round a cycle, a little at a time. So once a
propagation has had this many events for each operation, it skips the rules that are not needed for
a valid schedule."""


@inlined
def is_creeping(engine: Engine) -> bool:
    state, layout = engine.state[0], engine.layout
    return bool(has_waits(layout.gaps) and state.events - state.checked > _CREEPING * layout.size)


@inlined
def follow_waits(engine: Engine, gaps: Gaps | None, variable: int) -> bool:
    """An operation starts later, so a predecessor with a maximum lag to it must end later."""
    if gaps is None:
        return True
    if not len(gaps.waits):
        return True
    own, value = gaps.ends[end_of(gaps, variable)], engine.value
    for at in range(own.low, own.high):
        wait = gaps.waits[at]
        ready = along(
            gaps,
            engine.layout.length,
            START_TO_END,
            variable,
            wait.target,
            value[variable],
            wait.length,
        )
        if value[wait.target] < ready:
            if engine.latest[wait.target] >= engine.state[0].checked:  # it rises a second time
                engine.state[0].check_cycles_at = 0
            if not raise_bound(engine, wait.target, ready, WAIT, at):
                return False
    return _follow_span(engine, engine.layout.choices, variable)


@inlined
def _follow_span(engine: Engine, choices: Choices | None, variable: int) -> bool:
    if choices is None:
        return True
    (near, far), part = near_and_far(choices, variable), part_of(choices, variable)
    if near == far or part.switch != choices.always:
        return True
    if variable == far and has_clocks(engine.layout.gaps):  # it may last any time
        return True
    other, step = (far, 1) if variable == near else (near, -1)
    at = part.low + 0 if variable == near else part.high - 1
    while part.low <= at < part.high and engine.value[choices.switches + at ^ choices.half]:
        at += step
    if not part.low <= at < part.high:  # a switch that is still to be followed has the conflict
        return True
    ready = engine.value[variable] + _span(engine, choices, other, at)
    return bool(ready <= engine.value[other] or raise_bound(engine, other, ready, SPAN, at))


@inlined
def _span(engine: Engine, choices: Choices, target: int, option: int) -> int:
    """From the other part to this one, if the operation takes that option."""
    more = engine.layout.length[choices.options[option]] - engine.layout.length[target]
    return int(-more if target == near_and_far(choices, target)[0] else more)


@inlined
def explain_span(engine: Engine, choices: Choices | None, at: int) -> int:
    """Push the options that event `at` needs to be ruled out. Returns how far it has pushed."""
    if choices is None:
        return 0
    target, option = engine.trail[at].variable, engine.trail[at].cause
    part, is_near = part_of(choices, target), target == near_and_far(choices, target)[0]
    for other in range(part.low, part.high):
        if other > option if is_near else other < option:
            push(engine, choices.switches + other ^ choices.half, 1)
    return _span(engine, choices, target, option)

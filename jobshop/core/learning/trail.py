"""Raising values, and taking them back.

Each event keeps its rule and one number, from which `explain.py` can recover the reason.
"""

from typing import Any

from carlier.common.arrays import Records
from carlier.common.compiler.decorators import helper, inlined
from carlier.common.compiler.lanes import WIDTH
from jobshop.core.learning.choices import Choices, is_conditional, is_sure, near_and_far
from jobshop.core.learning.engine import Engine
from jobshop.core.learning.gaps import Gaps
from jobshop.core.learning.layout import AFTER, BEFORE, NONE, negation

DECISION = 0
"""Cause: what `checked` was. At the root: a fact that needs no more explaining."""
ARC = 1
"""Cause: an arc of the graph."""
PAIR = 2
"""Cause: the variable of an operation that is before it on its machine."""
NO_ROOM = 3
"""The opposite order does not fit the two windows. Cause: the variable that rose last."""
OWNER = 4
"""An option lies within its operation. Cause: a part of that."""
CHOSEN = 5
"""And an operation within its chosen option, which is the cause."""
HULL = 6
"""Or within one of the options that are left."""
CLOSED = 7
"""An option is ruled out, since its window has closed. Cause: its variable that rose last."""
OTHER = 8
"""Or since another is chosen. Cause: that switch."""
LAST = 9
"""An option is chosen, since the others are ruled out."""
SPAN = 10
"""One part of an operation follows the other, by the options that are left. Cause: the last of
those, by length, that it has to allow for."""
ENERGY = 11
"""The operations before it cannot all end sooner."""
EDGE = 12
"""Cause: the deadline of the operations that it cannot be among."""
NOGOOD = 13
"""Cause: its place in the store."""
DETECTED = 14
"""As ENERGY for an open option, with the sure operations that it does not fit before."""
CROWDED = 15
"""Its group is full. CROWDED + 1 is the same for its second group. Cause: from what time."""
COST = 17
"""The other jobs leave too little of the aim for a later end. Cause: its term."""
WAIT = 18
"""Cause: a wait, as ARC has an arc."""
NEXT = 19
"""As PAIR, with the real setup: no other operation can run between the two."""
FIRST = 20
"""Its machine must first be set up. Cause: whether nothing can run before it."""
CHANGES = 21
"""As ENERGY, with the setups that those operations need. CHANGES + 1 is likewise for EDGE."""
WHOLE = 23
"""It may not pause, and would if it started sooner."""
HELD = 24
"""Its job is held by another operation. Cause: the end of that."""
LEAP = 25
"""Around the cycle that has last pushed it, it would climb that far."""


@inlined
def is_false(engine: Engine, variable: int, bound: int) -> bool:
    mirror, opposite = negation(engine.layout, variable, bound)
    return bool(engine.value[mirror] >= opposite)


@inlined
def slack_of(engine: Engine, variable: int) -> int:
    """How far an operation can move in its window. It is negative if the window has closed."""
    value, layout = engine.value, engine.layout
    return int(-value[variable] - value[variable ^ layout.half] - layout.length[variable])


@inlined
def raise_bound(engine: Engine, variable: int, bound: int, rule: int, cause: int) -> bool:
    """Raise an operation's variable. False is a conflict, and the last event is its culprit."""
    layout = engine.layout
    _add_event(engine, variable, bound, rule, cause, True)
    fits = bound + engine.value[variable ^ layout.half] + layout.length[variable] <= 0
    return bool(fits or _may_close(layout.choices, engine.value, variable))


@inlined
def _may_close(choices: Choices | None, value: Any, variable: int) -> bool:
    return is_conditional(choices, variable) and not is_sure(choices, value, variable)


@inlined
def _add_event(
    engine: Engine, variable: int, bound: int, rule: int, cause: int, pushes: bool
) -> None:
    # Without branches: the processor would often guess them wrong, which costs more than all this.
    state = engine.state[0]
    at, follow_end, wake_end = state.events, state.follow_end, state.wake_end
    event = engine.trail[at]
    event.variable, event.previous = variable, engine.latest[variable]
    event.old, event.new = engine.value[variable], bound
    event.rule, event.cause, event.level = rule, cause, state.level
    engine.latest[variable], engine.value[variable] = at, bound
    engine.to_follow[follow_end] = engine.to_wake[wake_end] = at
    state.events, state.follow_end = at + 1, follow_end + pushes
    state.wake_end = wake_end + (engine.lists[variable].size > 0)


@inlined
def set_order(engine: Engine, variable: int, cause: int, pushes: bool) -> None:
    """Order an undecided pair that has NO_ROOM the other way. It is followed if it `pushes`."""
    _flip_bits(engine, variable)
    _add_event(engine, variable, 1, NO_ROOM, cause, pushes)


@inlined
def assign(engine: Engine, variable: int, bound: int, rule: int, cause: int) -> bool:
    """Make any literal true that is not yet."""
    _flip_bits(engine, variable)
    return raise_bound(engine, variable, bound, rule, cause)


@inlined
def _flip_bits(engine: Engine, variable: int) -> None:
    """For an operation's variable it changes nothing."""
    first, second = (
        engine.layout.pairs[variable],
        engine.layout.pairs[variable ^ engine.layout.half],
    )
    engine.rows[first.word + AFTER] ^= 1 << first.bit & 2**WIDTH - 1
    engine.rows[second.word + BEFORE] ^= 1 << second.bit & 2**WIDTH - 1


@helper
def backjump(engine: Engine, level: int) -> None:
    """Undo everything above `level`, which had been propagated to its end."""
    state = engine.state[0]
    if level >= state.level:
        return
    top = state.events
    while top > 0 and engine.trail[top - 1].level > level:
        top -= 1
        event = engine.trail[top]
        variable = event.variable
        engine.value[variable], engine.latest[variable] = event.old, event.previous
        _flip_bits(engine, variable)
    state.check_cycles_at = top + 2 * engine.layout.size
    state.level, state.events, state.checked = level, top, engine.trail[top].cause
    state.followed = state.follow_end = state.woken = state.wake_end = 0
    for at in range(state.queue_first, state.queue_first + state.queued):
        engine.is_queued[engine.queue[at & len(engine.queue) - 1]] = False
    state.queued = 0


@helper
def settle(engine: Engine) -> None:
    """At the root, after propagation: make the events permanent."""
    state = engine.state[0]
    for at in range(state.events):
        variable = engine.trail[at].variable
        engine.known[variable], engine.latest[variable] = engine.value[variable], NONE
    state.events = state.checked = state.check_cycles_at = 0


@inlined
def value_before(engine: Engine, variable: int, event: int) -> int:
    value, at = engine.value[variable], engine.latest[variable]
    while at >= event:
        value, at = engine.trail[at].old, engine.trail[at].previous
    return int(value)


@inlined
def event_before(engine: Engine, variable: int, event: int) -> int:
    at = engine.latest[variable]
    while at >= event:
        at = engine.trail[at].previous
    return int(at)


@inlined
def event_of(engine: Engine, variable: int, bound: int) -> int:
    """The event that made a literal true. It must not be true at the root."""
    at = engine.latest[variable]
    while engine.trail[at].old >= bound:
        at = engine.trail[at].previous
    return int(at)


@inlined
def pusher(engine: Engine, at: int) -> int:
    """The variable that has pushed that of event `at`, by a link; else NONE."""
    event = engine.trail[at]
    if event.rule == ARC:
        return int(engine.layout.arcs[event.cause].source)
    if event.rule in (PAIR, OWNER, CHOSEN):
        return int(event.cause)
    return _pusher_by_gaps(engine.layout.choices, engine.layout.gaps, event)


@inlined
def _pusher_by_gaps(choices: Any, gaps: Gaps | None, event: Records) -> int:
    if gaps is None:
        return NONE
    if event.rule == WAIT:
        return int(gaps.waits[event.cause].source)
    if event.rule == SPAN:
        near, far = near_and_far(choices, event.variable)
        return int(near + far - event.variable)
    return int(event.cause) if event.rule in (NEXT, HELD) else NONE

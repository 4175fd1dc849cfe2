"""Cycles among the events that push by a link.

Starts would climb around one until a window closes, which takes as long as the window is wide.
Without clocks, a cycle is a conflict. With them, closed time may yet take up what each round gains.
"""

from carlier.common.arrays import INFINITY
from carlier.common.compiler.decorators import helper, inlined
from jobshop.core.learning.engine import Engine
from jobshop.core.learning.gaps import Gaps
from jobshop.core.learning.layout import NONE
from jobshop.core.learning.links import END_TO_START, ENDS, START_TO_END, carried, part_link
from jobshop.core.learning.trail import (
    ARC,
    CHOSEN,
    HELD,
    LEAP,
    NEXT,
    OWNER,
    PAIR,
    WAIT,
    pusher,
    raise_bound,
    value_before,
)


@inlined
def follow_cycles(engine: Engine, variable: int) -> bool:
    """False at a conflict among the operations that last pushed each other."""
    state = engine.state[0]
    state.check_cycles_at = state.events + 2 * engine.layout.size
    for _ in range(engine.layout.size + 1):
        at = engine.latest[variable]
        variable = NONE if at == NONE else pusher(engine, at)
        if variable == NONE:
            return True
    return _leap(engine, engine.layout.gaps, variable)


@helper
def _leap(engine: Engine, gaps: Gaps | None, first: int) -> bool:
    """Each round gains as much as the last until some machine on the cycle closes. So go there."""
    if gaps is None:
        engine.state[0].cycle = first
        return False
    variable, room, last, is_ordered, goes_back = first, INFINITY, NONE, False, False
    while len(gaps.clocks.machines):
        at = engine.latest[variable]
        source, rule = pusher(engine, at), engine.trail[at].rule
        link, distance = link_of(engine, gaps, at)
        if link != NONE:
            start = value_before(engine, source, at)
            room = min(
                room,
                carried(gaps, engine.layout.length, link, source, variable, start, distance)[1],
            )
        is_ordered |= rule in (PAIR, NEXT, HELD)
        goes_back |= rule == WAIT or (rule == OWNER and link == ENDS)
        last, variable = max(last, at), source
        if variable == first:
            break
    if room == INFINITY or (is_ordered and not goes_back):
        engine.state[0].cycle = first
        return False
    event = engine.trail[last]
    bound = min(event.new + min(room, 2 * gaps.ceiling), gaps.ceiling)
    return bool(bound <= event.new or raise_bound(engine, event.variable + 0, bound, LEAP, 0))


@inlined
def link_of(engine: Engine, gaps: Gaps, at: int) -> tuple[int, int]:
    """That of an event which has a `pusher`, and its distance. NONE, if it stays on one clock."""
    layout, event = engine.layout, engine.trail[at]
    if event.rule == ARC:
        return END_TO_START, layout.arcs[event.cause].length + 0
    if event.rule == WAIT:
        return START_TO_END, gaps.waits[event.cause].length + 0
    if event.rule == HELD:
        return END_TO_START, layout.length[event.cause] + 0
    if event.rule in (OWNER, CHOSEN):
        part = event.cause if event.rule == OWNER else event.variable
        return part_link(layout.choices, layout.length, part, event.cause, event.variable)  # type: ignore[arg-type]
    return NONE, 0

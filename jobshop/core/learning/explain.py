"""Why a literal is true: earlier literals that imply it, pushed on `stack`.

Reasons are *lifted*: they ask for no more than the bound that is needed, which may be less than
the event gave. An operation that pushes another must be sure, and that is part of the reason.
"""

from carlier.common.arrays import INFINITY
from carlier.common.compiler.decorators import helper, inlined
from carlier.common.compiler.lanes import WIDTH
from carlier.common.compiler.primitives import lowest_bit
from jobshop.core.learning.engine import Engine
from jobshop.core.learning.explain_gaps import explain_gaps, explain_link
from jobshop.core.learning.explain_options import explain_general
from jobshop.core.learning.gaps import Gaps, setup_after
from jobshop.core.learning.layout import (
    NONE,
    ROW_STEP,
    ends_of,
    is_pair,
    negation,
    operation_of,
    pair_of,
)
from jobshop.core.learning.links import END_TO_START, back_along
from jobshop.core.learning.nogoods import HEADER
from jobshop.core.learning.reasons import (
    enough,
    insert,
    list_base,
    push,
    push_start,
    push_sure,
    was_sure,
)
from jobshop.core.learning.trail import (
    ARC,
    CHOSEN,
    EDGE,
    ENERGY,
    LEAP,
    NO_ROOM,
    NOGOOD,
    PAIR,
    event_before,
    event_of,
    pusher,
    value_before,
)


@helper
def explain_conflict(engine: Engine) -> None:
    """Push literals that cannot all be true, after propagation has ended in a conflict."""
    state, layout = engine.state[0], engine.layout
    if state.cycle != NONE:
        _explain_cycle(engine, state.cycle, state.events)
        state.cycle = NONE
        return
    variable = engine.trail[state.events - 1].variable
    mirror = variable ^ layout.half
    push_start(engine, layout.choices, state.events, mirror, engine.value[mirror])
    if not is_pair(layout, variable):
        push_sure(engine, layout.choices, variable)
    explain(engine, state.events - 1, negation(layout, mirror, engine.value[mirror])[1])


@inlined
def _explain_cycle(engine: Engine, first: int, before: int) -> None:
    """Its links, as they were before that event."""
    variable = first
    while True:
        at = event_before(engine, variable, before)
        event = engine.trail[at]
        if event.rule == PAIR:
            push(engine, pair_of(engine.layout, event.cause, variable), 1)
        if event.rule in (PAIR, CHOSEN):
            push_sure(engine, engine.layout.choices, event.cause)
        explain_link(engine, engine.layout.gaps, at)
        variable = pusher(engine, at)
        if variable == first:
            return


@inlined
def _explain_leap(engine: Engine, gaps: Gaps | None, at: int) -> bool:
    """The cycle, and the start from which it last gained. False for another rule."""
    if gaps is None:
        return False
    event = engine.trail[at]
    if event.rule == LEAP:
        _explain_cycle(engine, event.variable + 0, at)
        push(engine, event.variable, engine.trail[event.previous].old)
    return bool(event.rule == LEAP)


@helper
def explain(engine: Engine, at: int, need: int) -> None:
    """Explain why the variable of event `at` is at least `need`."""
    layout, event = engine.layout, engine.trail[at]
    variable, rule, cause = event.variable, event.rule, event.cause
    engine.state[0].work += 4
    if rule == ARC:
        source, distance = layout.arcs[cause].source, layout.arcs[cause].length
        need = back_along(
            layout.gaps, layout.length, END_TO_START, source, variable, need, distance
        )
        push(engine, source, need)
    elif rule == PAIR:
        push(engine, pair_of(layout, cause, variable), 1)
        push_sure(engine, layout.choices, cause)
        need -= layout.length[cause] + setup_after(layout.gaps, cause, variable)
        push_start(engine, layout.choices, at, cause, need)
    elif rule == NOGOOD:
        for place in range(cause + HEADER, cause + HEADER + engine.store[cause].variable):
            literal = engine.store[place]
            if literal.variable != variable ^ layout.half:
                push(engine, literal.variable, literal.bound)
    elif rule == NO_ROOM:
        first, second = ends_of(layout, variable)
        other = first ^ layout.half if cause == second else second
        push_sure(engine, layout.choices, first)
        push_sure(engine, layout.choices, second)
        both = layout.length[first] + layout.length[second]
        _explain_sum(engine, at, cause, other, 1 - both - setup_after(layout.gaps, second, first))
    elif rule == ENERGY:
        _explain_energy(engine, at, need)
    elif rule == EDGE:
        _explain_edge(engine, at, need)
    elif not (
        explain_gaps(engine, layout.gaps, at, need)
        or _explain_leap(engine, layout.gaps, at)
        or explain_general(engine, layout.choices, at, need)
    ):
        raise AssertionError("an event has an unknown rule")


@inlined
def _explain_sum(engine: Engine, at: int, last: int, other: int, total: int) -> None:
    """Two variables reached `total` when `last` rose. Go back as far as can be on the other."""
    least = total - value_before(engine, last, at)
    if least <= engine.known[other]:
        share = min(engine.known[other], value_before(engine, other, at))
    else:
        share = least + (engine.trail[event_of(engine, other, least)].new - least) // 3
    push_start(engine, engine.layout.choices, at, other, share)
    push_start(engine, engine.layout.choices, at, last, total - share)


@inlined
def _explain_energy(engine: Engine, at: int, need: int) -> None:
    """Operations before it that cannot all end before `need`."""
    layout, variable = engine.layout, engine.trail[at].variable
    operation = operation_of(layout, variable)
    word, lowest = (
        operation.row + (variable < layout.half),
        operation.first + (variable & layout.half),
    )
    top = base = list_base(engine, operation.count)
    for first in range(lowest, lowest + operation.count, WIDTH):
        before = engine.rows[word]
        while before:
            other = first + lowest_bit(before)
            is_ordered = engine.latest[pair_of(layout, other, variable)] < at
            if is_ordered and was_sure(engine, layout.choices, at, other):
                top = insert(engine, base, top, other, value_before(engine, other, at))
            before &= before - 1
        word += ROW_STEP
    top, work, _ = enough(engine, base, top, need, INFINITY)
    engine.state[0].lifted, engine.state[0].lifted_by = need, work
    for place in range(base, top):
        other = engine.stack[place].variable
        push(engine, pair_of(layout, other, variable), 1)
        push_sure(engine, layout.choices, other)
        push_start(engine, layout.choices, at, other, need - work)


@inlined
def _explain_edge(engine: Engine, at: int, need: int) -> None:
    """Operations in a window that has no room for this one too, so that it ends last of them."""
    layout, variable, deadline = engine.layout, engine.trail[at].variable, engine.trail[at].cause
    operation, length = operation_of(layout, variable), layout.length[variable]
    lowest = operation.first + (variable & layout.half)
    top = base = list_base(engine, operation.count)
    for other in range(lowest, lowest + operation.count):
        is_rival = other != variable and was_sure(engine, layout.choices, at, other)
        if is_rival and -value_before(engine, other ^ layout.half, at) <= deadline:
            top = insert(engine, base, top, other, value_before(engine, other, at))
    need = max(need, deadline - length + 1)
    top, work, spare = enough(engine, base, top, need, engine.trail[at].old)
    need += spare // 3  # slides the window, to ask less of the deadlines
    engine.state[0].lifted, engine.state[0].lifted_by = need, work
    push_start(engine, layout.choices, at, variable, need - work)
    for place in range(base, top):
        other = engine.stack[place].variable
        push_sure(engine, layout.choices, other)
        push_start(engine, layout.choices, at, other, need - work)
        if not engine.known[pair_of(layout, other, variable)]:  # else it cannot be last anyway
            push_start(engine, layout.choices, at, other ^ layout.half, 1 - need - length)

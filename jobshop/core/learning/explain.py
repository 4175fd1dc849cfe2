"""Why a literal is true: earlier literals that imply it, pushed on `stack`.

Reasons are *lifted*: they ask for no more than the bound that is needed, which may be less than
the event gave. Literals that are `known` are left out.
"""

from carlier.common.arrays import INFINITY
from carlier.common.compiler.decorators import helper, inlined
from carlier.common.compiler.lanes import WIDTH
from carlier.common.compiler.primitives import lowest_bit
from jobshop.core.learning.engine import Engine
from jobshop.core.learning.layout import NONE, ROW_STEP, ends_of, negation, operation_of, pair_of
from jobshop.core.learning.nogoods import HEADER
from jobshop.core.learning.trail import (
    ARC,
    ENERGY,
    NO_ROOM,
    NOGOOD,
    PAIR,
    event_of,
    pusher,
    value_before,
)


@helper
def explain_conflict(engine: Engine) -> None:
    """Push literals that cannot all be true, after propagation has ended in a conflict."""
    state, layout = engine.state[0], engine.layout
    if state.cycle != NONE:
        _explain_cycle(engine, state.cycle)
        state.cycle = NONE
        return
    variable = engine.trail[state.events - 1].variable
    mirror = variable ^ layout.half
    push(engine, mirror, engine.value[mirror])
    explain(engine, state.events - 1, negation(layout, mirror, engine.value[mirror])[1])


@inlined
def _explain_cycle(engine: Engine, first: int) -> None:
    variable = first
    while True:
        event = engine.trail[engine.latest[variable]]
        if event.rule == PAIR:
            push(engine, pair_of(engine.layout, event.cause, variable), 1)
        variable = pusher(engine, engine.latest[variable])
        if variable == first:
            return


@helper
def explain(engine: Engine, at: int, need: int) -> None:
    """Explain why the variable of event `at` is at least `need`."""
    layout, event = engine.layout, engine.trail[at]
    variable, rule, cause = event.variable, event.rule, event.cause
    engine.state[0].work += 4
    if rule == ARC:
        push(engine, layout.arcs[cause].source, need - layout.arcs[cause].length)
    elif rule == PAIR:
        push(engine, pair_of(layout, cause, variable), 1)
        push(engine, cause, need - layout.length[cause])
    elif rule == NOGOOD:
        for place in range(cause + HEADER, cause + HEADER + engine.store[cause].variable):
            literal = engine.store[place]
            if literal.variable != variable ^ layout.half:
                push(engine, literal.variable, literal.bound)
    elif rule == NO_ROOM:
        first, second = ends_of(layout, variable)
        other = first ^ layout.half if cause == second else second
        _explain_sum(engine, at, cause, other, 1 - layout.length[first] - layout.length[second])
    elif rule == ENERGY:
        _explain_energy(engine, at, need)
    else:
        _explain_edge(engine, at, need)


@inlined
def push(engine: Engine, variable: int, bound: int) -> None:
    state = engine.state[0]
    literal = engine.stack[state.stacked]
    literal.variable, literal.bound, literal.event = variable, bound, NONE
    state.stacked += bound > engine.known[variable]


@inlined
def _explain_sum(engine: Engine, at: int, last: int, other: int, total: int) -> None:
    """Two variables reached `total` when `last` rose. Go back as far as can be on the other."""
    least = total - value_before(engine, last, at)
    if least <= engine.known[other]:
        share = min(engine.known[other], value_before(engine, other, at))
    else:
        share = least + (engine.trail[event_of(engine, other, least)].new - least) // 3
    push(engine, other, share)
    push(engine, last, total - share)


@inlined
def _explain_energy(engine: Engine, at: int, need: int) -> None:
    """Operations before it that cannot all end before `need`."""
    layout, variable = engine.layout, engine.trail[at].variable
    operation = operation_of(layout, variable)
    word, lowest = (
        operation.row + (variable < layout.half),
        operation.first + (variable & layout.half),
    )
    top = base = engine.state[0].stacked + 2 * operation.count
    for first in range(lowest, lowest + operation.count, WIDTH):
        before = engine.rows[word]
        while before:
            other = first + lowest_bit(before)
            if engine.latest[pair_of(layout, other, variable)] < at:
                top = _insert(engine, base, top, other, value_before(engine, other, at))
            before &= before - 1
        word += ROW_STEP
    top, work, _ = _enough(engine, base, top, need, INFINITY)
    engine.state[0].lifted, engine.state[0].lifted_by = need, work
    for place in range(base, top):
        other = engine.stack[place].variable
        push(engine, pair_of(layout, other, variable), 1)
        push(engine, other, need - work)


@inlined
def _explain_edge(engine: Engine, at: int, need: int) -> None:
    """Operations in a window that has no room for this one too, so that it ends last of them."""
    layout, variable, deadline = engine.layout, engine.trail[at].variable, engine.trail[at].cause
    operation, length = operation_of(layout, variable), layout.length[variable]
    lowest = operation.first + (variable & layout.half)
    top = base = engine.state[0].stacked + 2 * operation.count
    for other in range(lowest, lowest + operation.count):
        if other != variable and -value_before(engine, other ^ layout.half, at) <= deadline:
            top = _insert(engine, base, top, other, value_before(engine, other, at))
    need = max(need, deadline - length + 1)
    top, work, spare = _enough(engine, base, top, need, engine.trail[at].old)
    need += spare // 3  # slides the window, to ask less of the deadlines
    engine.state[0].lifted, engine.state[0].lifted_by = need, work
    push(engine, variable, need - work)
    for place in range(base, top):
        other = engine.stack[place].variable
        push(engine, other, need - work)
        if not engine.known[pair_of(layout, other, variable)]:  # else it cannot be last anyway
            push(engine, other ^ layout.half, 1 - need - length)


@inlined
def _insert(engine: Engine, base: int, top: int, variable: int, start: int) -> int:
    """Add to a list by falling start, kept above the stack. Returns its new end."""
    stack, at = engine.stack, top
    while at > base and stack[at - 1].bound < start:
        stack[at] = stack[at - 1]
        at -= 1
    stack[at].variable, stack[at].bound = variable, start
    engine.state[0].work += 2
    return top + 1


@inlined
def _enough(
    engine: Engine, base: int, top: int, need: int, latest_start: int
) -> tuple[int, int, int]:
    """The shortest head of the list that cannot end before `need`: its end, work and excess."""
    work = 0
    for at in range(base, top):
        work += engine.layout.length[engine.stack[at].variable]
        excess = min(engine.stack[at].bound, latest_start) + work - need
        if excess >= 0:
            return at + 1, work, excess
    raise AssertionError("an event has no reason")

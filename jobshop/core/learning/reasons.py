"""The stack on which reasons are gathered. Literals that are `known` are left out."""

from carlier.common.compiler.decorators import inlined
from jobshop.core.learning.choices import Choices, is_conditional, near_and_far, part_of
from jobshop.core.learning.engine import Engine
from jobshop.core.learning.layout import NONE
from jobshop.core.learning.links import STARTS, back_along
from jobshop.core.learning.trail import value_before


@inlined
def push(engine: Engine, variable: int, bound: int) -> None:
    state = engine.state[0]
    literal = engine.stack[state.stacked]
    literal.variable, literal.bound, literal.event = variable, bound, NONE
    state.stacked += bound > engine.known[variable]


@inlined
def push_start(engine: Engine, choices: Choices | None, at: int, variable: int, bound: int) -> None:
    """For an option, its operation's start if that did as well before event `at`."""
    if choices is None:
        push(engine, variable, bound)
        return
    if is_conditional(choices, variable) and bound > engine.known[variable]:
        layout, near = engine.layout, near_and_far(choices, variable)[0]
        start = back_along(layout.gaps, layout.length, STARTS, near, variable, bound, 0)
        if value_before(engine, near, at) >= start:
            push(engine, near, start)
            return
    push(engine, variable, bound)


@inlined
def push_sure(engine: Engine, choices: Choices | None, variable: int) -> None:
    if choices is None:
        return
    push(engine, part_of(choices, variable).switch, 1)


@inlined
def was_sure(engine: Engine, choices: Choices | None, at: int, variable: int) -> bool:
    if choices is None:
        return True
    return value_before(engine, part_of(choices, variable).switch, at) > 0


@inlined
def list_base(engine: Engine, count: int) -> int:
    """Where a list of so many operations is safe from the literals that they give."""
    return int(engine.state[0].stacked + 3 * count + 2)


@inlined
def insert(engine: Engine, base: int, top: int, variable: int, start: int) -> int:
    """Add to a list by falling start, kept above the stack. Returns its new end."""
    stack, at = engine.stack, top
    while at > base and stack[at - 1].bound < start:
        stack[at] = stack[at - 1]
        at -= 1
    stack[at].variable, stack[at].bound = variable, start
    engine.state[0].work += 2
    return top + 1


@inlined
def enough(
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

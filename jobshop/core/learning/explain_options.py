"""The reasons for the rules on options, groups of machines and costs."""

from carlier.common.arrays import INFINITY
from carlier.common.compiler.decorators import helper, inlined
from jobshop.core.learning.choices import Choices, part_of
from jobshop.core.learning.costs import explain_cost
from jobshop.core.learning.engine import Engine
from jobshop.core.learning.layout import operation_of
from jobshop.core.learning.links import back_along, part_link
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
    CHOSEN,
    CLOSED,
    COST,
    CROWDED,
    DETECTED,
    HULL,
    LAST,
    OTHER,
    OWNER,
    value_before,
)


@helper
def explain_general(engine: Engine, choices: Choices | None, at: int, need: int) -> bool:
    """False if the rule of event `at` is unknown."""
    if choices is None:
        return False
    event, length = engine.trail[at], engine.layout.length
    variable, rule, cause = event.variable, event.rule, event.cause
    if rule == OWNER:
        push(engine, cause, _needed(engine, choices, cause, cause, variable, need))
    elif rule == CHOSEN:
        push_sure(engine, choices, cause)
        push_start(
            engine, choices, at, cause, _needed(engine, choices, variable, cause, variable, need)
        )
    elif rule == HULL:
        _explain_hull(engine, choices, at, need)
    elif rule == CLOSED:
        mirror = value_before(engine, cause ^ choices.half, at)
        push_start(engine, choices, at, cause ^ choices.half, mirror)
        push_start(engine, choices, at, cause, 1 - mirror - length[cause])
    elif rule == OTHER:
        push(engine, cause, 1)
    elif rule == LAST:
        part = choices.parts[choices.options[variable - choices.switches]]
        for other in range(choices.switches + part.low, choices.switches + part.high):
            if other != variable:
                push(engine, other ^ choices.half, 1)
    elif rule == DETECTED:
        _explain_detected(engine, choices, at, need)
    elif rule in (CROWDED, CROWDED + 1):
        _explain_crowded(engine, choices, at, need)
    elif rule == COST:
        explain_cost(engine, choices, at, need)
    else:
        return False
    return True


@inlined
def _needed(
    engine: Engine, choices: Choices, part: int, source: int, target: int, need: int
) -> int:
    """Of the source, on the link between this part and an option."""
    layout = engine.layout
    link, distance = part_link(choices, layout.length, part, source, target)
    return back_along(layout.gaps, layout.length, link, source, target, need, distance)


@inlined
def _explain_hull(engine: Engine, choices: Choices, at: int, need: int) -> None:
    """Each option starts that late, or is ruled out."""
    variable = engine.trail[at].variable
    part = part_of(choices, variable)
    for place in range(part.low, part.high):
        option, out = choices.options[place] + (variable & choices.half), choices.switches + place
        start, out = _needed(engine, choices, variable, option, variable, need), out ^ choices.half
        if engine.known[out] or value_before(engine, option, at) < start:
            push(engine, out, 1)
        else:
            push_start(engine, choices, at, option, start)
    engine.state[0].work += part.high - part.low


@inlined
def _explain_detected(engine: Engine, choices: Choices, at: int, need: int) -> None:
    """Sure operations that must start before it could end, and cannot all end before `need`."""
    layout, variable, half = engine.layout, engine.trail[at].variable, choices.half
    operation, length = operation_of(layout, variable), layout.length[variable]
    lowest, end = operation.first + (variable & half), engine.trail[at].old + length
    top = base = list_base(engine, operation.count)
    for other in range(lowest, lowest + operation.count):
        if was_sure(engine, choices, at, other) and _latest_start(engine, at, other) < end:
            top = insert(engine, base, top, other, value_before(engine, other, at))
    top, work, _ = enough(engine, base, top, need, INFINITY)
    engine.state[0].lifted, engine.state[0].lifted_by, latest = need, work, -INFINITY
    for place in range(base, top):
        latest = max(latest, _latest_start(engine, at, engine.stack[place].variable))
    push_start(engine, choices, at, variable, latest + 1 - length)
    for place in range(base, top):
        other = engine.stack[place].variable
        push_sure(engine, choices, other)
        push_start(engine, choices, at, other, need - work)
        push_start(engine, choices, at, other ^ half, -latest - layout.length[other])


@inlined
def _latest_start(engine: Engine, at: int, variable: int) -> int:
    mirror = value_before(engine, variable ^ engine.layout.half, at)
    return int(-mirror - engine.layout.length[variable])


@inlined
def _explain_crowded(engine: Engine, choices: Choices, at: int, need: int) -> None:
    """Sure operations that take all machines of the group, in a span that it would meet."""
    event, length = engine.trail[at], engine.layout.length
    variable = event.variable
    group = choices.groups[choices.seats[seat_of(choices, variable, event.rule)].group]
    need = max(need, event.cause + 1)
    opens, taken = min(event.old + length[variable], need) - 1, 0
    engine.state[0].lifted, engine.state[0].lifted_by = need, need - opens
    engine.state[0].work += group.high - group.low
    push_start(engine, choices, at, variable, opens + 1 - length[variable])
    for seat in range(group.low, group.high):
        other = choices.seats[seat].variable + (variable & choices.half)
        ends_late = other != variable and value_before(engine, other, at) + length[other] >= need
        if (
            ends_late
            and _latest_start(engine, at, other) <= opens
            and was_sure(engine, choices, at, other)
        ):
            push_sure(engine, choices, other)
            push_start(engine, choices, at, other, need - length[other])
            push_start(engine, choices, at, other ^ choices.half, -opens - length[other])
            taken += choices.seats[seat].demand
            if taken >= group.capacity:
                return
    raise AssertionError("an event has no reason")


@inlined
def seat_of(choices: Choices | None, variable: int, rule: int) -> int:
    """In the group of which a CROWDED event speaks."""
    if choices is None:
        return 0
    part = part_of(choices, variable)
    return int(part.seat if rule == CROWDED else part.second_seat)

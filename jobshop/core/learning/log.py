"""The search's reasoning as steps for `carlier/checker.py`. An operation's number is its slot.

The checker follows arcs by itself, and sees for itself when an order does not fit, so those two
rules leave no step. It finds at least what the engine knows, and so needs no reasons spelt out.
The same goes for the rules between an operation and its options. The general build writes version
2 of the format, in which the seats of its groups follow as further slots.
"""

from carlier.common.arrays import Records
from carlier.common.compiler.decorators import helper, inlined
from jobshop.core.learning.choices import is_general, is_switch, whole_of
from jobshop.core.learning.engine import Engine
from jobshop.core.learning.explain_options import seat_of
from jobshop.core.learning.gaps import Gaps, has_waits
from jobshop.core.learning.layout import NONE, ends_of, is_pair, operation_of
from jobshop.core.learning.trail import (
    ARC,
    CHANGES,
    COST,
    CROWDED,
    DETECTED,
    EDGE,
    ENERGY,
    FIRST,
    NEXT,
    NOGOOD,
    PAIR,
    WAIT,
    pusher,
)

_PUSH, _OVERLOAD, _USE, _CYCLE, _LEMMA, _END, _FULL, _COST, _WAIT, _FIRST, _CHANGES, _LOOP = range(
    12
)
_BY_ORDER, _BY_ARC, _BY_WAIT = range(3)
_BEFORE, _CHOSEN = 2, 3


@inlined
def is_logged(engine: Engine, at: int) -> bool:
    rule = engine.trail[at].rule
    return bool(engine.state[0].logs and (rule == PAIR or rule >= ENERGY))


@inlined
def note_step(engine: Engine, step: Records, at: int) -> None:
    """Just after event `at` has been explained."""
    step.event, step.need, step.work = at, engine.state[0].lifted, engine.state[0].lifted_by


@helper
def write_lemma(engine: Engine, size: int, analysed: int, cycle: int) -> None:
    """The nogood in `learned`. The first `analysed` steps lead back from the conflict, and the
    others forward to literals that were dropped. `cycle` is the conflict's, or NONE."""
    state, layout = engine.state[0], engine.layout
    state.name += state.name_step
    _write_rule(engine, _LEMMA, state.name)
    _write(engine, size)
    for at in range(size):
        variable, bound = engine.learned[at].variable, engine.learned[at].bound
        if is_switch(layout.choices, variable):
            _write_kind(
                engine, _CHOSEN + (variable >= layout.half), layout.pairs[variable].operation
            )
        elif is_pair(layout, variable):
            first, second = ends_of(layout, variable)
            _write_kind(engine, _BEFORE, first)
            _write(engine, second - layout.operations[second].first)
        else:
            _write_kind(engine, int(variable >= layout.half), variable & layout.half - 1)
            _write(
                engine,
                _signed(-bound - layout.length[variable] if variable >= layout.half else bound),
            )
    for at in range(state.steps):
        rest = state.steps - analysed
        write_step(engine, engine.steps[analysed + at if at < rest else state.steps - 1 - at])
    state.steps = 0
    write_cycle(engine, cycle)
    _write(engine, _END)
    if size < 2:  # it is not stored, so this is its only use
        write_use(engine, state.name)


@helper
def write_step(engine: Engine, step: Records) -> None:
    layout, event = engine.layout, engine.trail[step.event]
    node = 2 * (event.variable & layout.half - 1) + (event.variable >= layout.half)
    if event.rule == NOGOOD:
        write_use(engine, engine.names[event.cause])
    elif event.rule in (PAIR, NEXT):
        _write_rule(engine, _PUSH, node)
        _write_rival(engine, event.cause)
    elif is_general(layout.choices) and event.rule == COST:
        _write_rule(engine, _COST, event.cause)
    elif is_general(layout.choices) and event.rule == WAIT:
        _write_rule(engine, _WAIT, _name_of(layout.gaps, event.cause))
    elif is_general(layout.choices) and event.rule == FIRST:
        _write_rule(engine, _FIRST, node)
    else:
        if event.rule in (ENERGY, EDGE, DETECTED):
            _write_rule(engine, _OVERLOAD, node)
        elif event.rule in (CROWDED, CROWDED + 1):
            slot = layout.size + seat_of(layout.choices, event.variable, event.rule)
            _write_rule(engine, _FULL, 2 * slot + (node & 1))
        elif event.rule in (CHANGES, CHANGES + 1):
            _write_rule(engine, _CHANGES, node)
        else:
            raise AssertionError("an event has an unknown rule")
        _write(engine, _signed(step.need))
        _write(engine, step.work)
        if event.rule >= CHANGES:
            _write(engine, event.rule - CHANGES)


@inlined
def _name_of(gaps: Gaps | None, wait: int) -> int:
    if gaps is None:
        return 0
    return int(gaps.waits[wait].name)


@inlined
def write_use(engine: Engine, name: int) -> None:
    _write_rule(engine, _USE, name)


@helper
def write_cycle(engine: Engine, first: int) -> None:
    if first != NONE and has_waits(engine.layout.gaps):
        _write_loop(engine, engine.layout.gaps, first)
        return
    hops = 0
    for is_writing in range(2 * (first != NONE)):
        if is_writing:
            _write_rule(engine, _CYCLE, 2 * hops + (first >= engine.layout.half))
        variable = NONE
        while variable != first:
            variable = first if variable == NONE else variable
            at = engine.latest[variable]
            is_hop = engine.trail[at].rule in (PAIR, NEXT)
            hops += is_hop
            if is_writing and is_hop:
                _write(engine, variable & engine.layout.half - 1)
                _write_rival(engine, engine.trail[at].cause)
            variable = pusher(engine, at)


@helper
def _write_loop(engine: Engine, gaps: Gaps | None, first: int) -> None:
    """Forward in time, and without the links within an operation. It borrows the stack."""
    if gaps is None:
        return
    stack, half, count, variable = engine.stack, gaps.half, 0, NONE
    while variable != first:
        variable = first if variable == NONE else variable
        at = stack[count].event = engine.latest[variable]
        rule, source = engine.trail[at].rule, pusher(engine, at)
        is_arc = rule == ARC and not _are_one(engine, source & half - 1, variable & half - 1)
        count, variable = count + (is_arc or rule in (PAIR, NEXT, WAIT)), source
    _write_rule(engine, _LOOP, count)
    for place in range(count):
        at = stack[place if first >= half else count - 1 - place].event
        event, source = engine.trail[at], pusher(engine, at) & half - 1
        target = event.variable & half - 1
        source, target = (target, source) if first >= half else (source, target)
        if event.rule == WAIT:
            _write(engine, _BY_WAIT + 3 * (_name_of(gaps, event.cause) >> 1))
        elif event.rule == ARC:
            _write(engine, _BY_ARC + 3 * source)
            _write(engine, target)
        else:
            _write(engine, _BY_ORDER + 3 * source)
            _write_rival(engine, target)


@inlined
def _are_one(engine: Engine, first: int, second: int) -> bool:
    """Whether they are parts of one operation. An open shop's twins have no waits."""
    return whole_of(engine.layout.choices, first) == whole_of(engine.layout.choices, second)


@inlined
def _write_rule(engine: Engine, rule: int, x: int) -> None:
    _write(engine, rule + (16 if is_general(engine.layout.choices) else 8) * x)


@inlined
def _write_kind(engine: Engine, kind: int, slot: int) -> None:
    _write(engine, kind + (8 if is_general(engine.layout.choices) else 3) * slot)


@inlined
def _write_rival(engine: Engine, variable: int) -> None:
    _write(
        engine, (variable & engine.layout.half - 1) - operation_of(engine.layout, variable).first
    )


@inlined
def _signed(time: int) -> int:
    return time << 1 ^ time >> 63


@inlined
def _write(engine: Engine, number: int) -> None:
    at = engine.state[0].written
    while number >= 128:
        engine.log[at], number, at = number & 127 | 128, number >> 7, at + 1
    engine.log[at], engine.state[0].written = number, at + 1

"""The rules that only a shop with clocks has, and their reasons. They return False at a conflict.

In an open shop, an operation holds its job while it pauses too. Its twin has only its length, so
each order of two twins also links the end of one operation to the start of the other.
"""

from carlier.common.compiler.decorators import helper, inlined
from jobshop.core.clocks import fitting, is_always_open
from jobshop.core.learning.choices import is_conditional, near_and_far
from jobshop.core.learning.engine import Engine
from jobshop.core.learning.gaps import Gaps, end_of
from jobshop.core.learning.layout import NONE, ends_of, operation_of, pair_of
from jobshop.core.learning.links import END_TO_START, along
from jobshop.core.learning.reasons import push, push_start
from jobshop.core.learning.trail import HELD, WHOLE, raise_bound, slack_of


@inlined
def follow_hours(engine: Engine, gaps: Gaps | None, variable: int) -> bool:
    if gaps is None:
        return True
    if not len(gaps.clocks.machines):
        return True
    own, value, layout = gaps.ends[end_of(gaps, variable)], engine.value, engine.layout
    is_empty = slack_of(engine, variable) < 0
    if is_empty and not engine.state[0].level and not is_conditional(layout.choices, variable):
        return False  # closed time may leave no room in a window from the start
    if own.is_whole:
        start = min(
            _within_one_period(gaps, layout.length[variable], variable, value[variable]),
            gaps.ceiling,
        )
        if start > value[variable] and not raise_bound(engine, variable, start, WHOLE, 0):
            return False
    return bool(own.twin == NONE or _follow_job(engine, gaps, variable))


@helper
def _within_one_period(gaps: Gaps, length: int, variable: int, start: int) -> int:
    machine, side = gaps.ends[end_of(gaps, variable)].clock, int(variable >= gaps.half)
    if is_always_open(gaps.clocks, machine):
        return start
    start = fitting(gaps.clocks, machine, length, -start - length if side else start, side)
    return -start - length if side else start


@inlined
def explain_whole(engine: Engine, gaps: Gaps, at: int, need: int) -> None:
    """It starts after the last start before `need` that fits."""
    variable = engine.trail[at].variable + 0
    length = engine.layout.length[variable]
    mirror = _within_one_period(gaps, length, variable ^ gaps.half, 1 - need - length)
    push_start(engine, engine.layout.choices, at, variable, 1 - mirror - length)


@helper
def _follow_job(engine: Engine, gaps: Gaps, variable: int) -> bool:
    layout, twin = engine.layout, _twin_of(gaps, variable)
    own = operation_of(layout, twin)
    lowest = own.first + (variable & gaps.half)
    for other in range(lowest, lowest + own.count):
        is_after = other != twin and engine.value[pair_of(layout, twin, other)] > 0
        if is_after and not _hold(engine, gaps, twin, other):
            return False
    return True


@inlined
def follow_twins(engine: Engine, gaps: Gaps | None, pair: int) -> bool:
    """Two have been ordered."""
    if gaps is None:
        return True
    if not gaps.has_twins:
        return True
    first, second = ends_of(engine.layout, pair)
    if gaps.ends[end_of(gaps, first)].owner == NONE:
        return True
    return _hold(engine, gaps, first, second) and _hold(
        engine, gaps, second ^ gaps.half, first ^ gaps.half
    )


@helper
def _hold(engine: Engine, gaps: Gaps, first: int, second: int) -> bool:
    """For two twins in this order."""
    layout, mirrored = engine.layout, first & gaps.half
    source = near_and_far(layout.choices, gaps.ends[end_of(gaps, first)].owner + mirrored)[1]  # type: ignore[arg-type]
    target = near_and_far(layout.choices, gaps.ends[end_of(gaps, second)].owner + mirrored)[0]  # type: ignore[arg-type]
    length, value = layout.length, engine.value
    ready = along(gaps, length, END_TO_START, source, target, value[source], length[source])
    return bool(ready <= value[target] or raise_bound(engine, target, ready, HELD, source))


@inlined
def _twin_of(gaps: Gaps, variable: int) -> int:
    return int(gaps.ends[end_of(gaps, variable)].twin + (variable & gaps.half))


@inlined
def explain_held(engine: Engine, gaps: Gaps, at: int) -> None:
    event = engine.trail[at]
    twins = _twin_of(gaps, event.cause + 0), _twin_of(gaps, event.variable + 0)
    push(engine, pair_of(engine.layout, twins[0], twins[1]), 1)

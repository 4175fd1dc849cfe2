"""The reasons for the rules on setups, waits and clocks."""

from carlier.common.compiler.decorators import helper, inlined
from jobshop.core.learning.cycles import link_of
from jobshop.core.learning.engine import Engine
from jobshop.core.learning.gaps import Gaps
from jobshop.core.learning.hours import explain_held, explain_whole
from jobshop.core.learning.layout import NONE
from jobshop.core.learning.links import back_along
from jobshop.core.learning.reasons import push_start
from jobshop.core.learning.setups import explain_changes, explain_neighbours, real_setup
from jobshop.core.learning.trail import CHANGES, FIRST, HELD, NEXT, SPAN, WAIT, WHOLE, pusher
from jobshop.core.learning.waits import explain_span


@inlined
def explain_gaps(engine: Engine, gaps: Gaps | None, at: int, need: int) -> bool:
    """False if event `at` has another rule."""
    if gaps is None:
        return False
    rule = engine.trail[at].rule
    if rule in (WAIT, SPAN, NEXT, HELD):
        start, source = need - explain_link(engine, gaps, at), pusher(engine, at)
        link, distance = link_of(engine, gaps, at)
        if link != NONE:
            target = engine.trail[at].variable + 0
            start = back_along(gaps, engine.layout.length, link, source, target, need, distance)
        push_start(engine, engine.layout.choices, at, source, start)
    elif rule == WHOLE:
        explain_whole(engine, gaps, at, need)
    elif rule == FIRST:
        if engine.trail[at].cause:
            explain_neighbours(engine, gaps, at)
    elif rule in (CHANGES, CHANGES + 1):
        explain_changes(engine, gaps, at, need)
    else:
        return False
    return True


@helper
def explain_link(engine: Engine, gaps: Gaps | None, at: int) -> int:
    """Why the variable of event `at` follows its `pusher`; for SPAN and NEXT, also how far."""
    if gaps is None:
        return 0
    event = engine.trail[at]
    if event.rule == HELD:
        explain_held(engine, gaps, at)
    if event.rule == SPAN:
        return explain_span(engine, engine.layout.choices, at)
    if event.rule == NEXT:
        explain_neighbours(engine, gaps, at)
        return int(
            engine.layout.length[event.cause] + real_setup(gaps, event.cause, event.variable)
        )
    return 0

"""The reasons for the rules on setups and waits."""

from carlier.common.compiler.decorators import helper, inlined
from jobshop.core.learning.engine import Engine
from jobshop.core.learning.gaps import Gaps
from jobshop.core.learning.reasons import push_start
from jobshop.core.learning.setups import explain_changes, explain_neighbours, real_setup
from jobshop.core.learning.trail import CHANGES, FIRST, NEXT, SPAN, WAIT, pusher
from jobshop.core.learning.waits import explain_span


@inlined
def explain_gaps(engine: Engine, gaps: Gaps | None, at: int, need: int) -> bool:
    """False if event `at` has another rule."""
    if gaps is None:
        return False
    rule = engine.trail[at].rule
    if rule in (WAIT, SPAN, NEXT):
        start = need - explain_link(engine, gaps, at)
        push_start(engine, engine.layout.choices, at, pusher(engine, at), start)
    elif rule == FIRST:
        if engine.trail[at].cause:
            explain_neighbours(engine, gaps, at)
    elif rule >= CHANGES:
        explain_changes(engine, gaps, at, need)
    else:
        return False
    return True


@helper
def explain_link(engine: Engine, gaps: Gaps | None, at: int) -> int:
    """Why the variable of event `at` follows its `pusher`. Returns by how much, for these rules."""
    if gaps is None:
        return 0
    event = engine.trail[at]
    if event.rule == WAIT:
        return int(gaps.waits[event.cause].length)
    if event.rule == SPAN:
        return explain_span(engine, engine.layout.choices, at)
    if event.rule == NEXT:
        explain_neighbours(engine, gaps, at)
        return int(
            engine.layout.length[event.cause] + real_setup(gaps, event.cause, event.variable)
        )
    return 0

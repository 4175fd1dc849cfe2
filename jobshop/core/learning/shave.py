"""Shaving: suppose that an operation starts early, and if that fails, raise its start."""

from carlier.common.compiler.decorators import compiled, inlined
from carlier.common.compiler.unchecked import unchecked
from jobshop.core.learning.choices import is_conditional
from jobshop.core.learning.engine import Engine
from jobshop.core.learning.layout import NONE, contenders, negation
from jobshop.core.learning.propagate import propagate
from jobshop.core.learning.trail import DECISION, backjump, raise_bound, settle, slack_of
from jobshop.core.outcomes import CONFLICT, FULL, PAUSED, STABLE


@compiled
def shave(checked: Engine) -> int:
    """Go on until STABLE (no end of any window can be cut), CONFLICT, PAUSED or FULL."""
    engine = unchecked(checked)
    layout, state = engine.layout, engine.state[0]
    ends = 2 * contenders(layout)
    while True:
        outcome = propagate(engine)
        if outcome == PAUSED or outcome == FULL or (outcome == CONFLICT and state.level == 0):
            return outcome
        if state.level:
            _end_trial(engine, outcome == CONFLICT, ends)
            continue
        settle(engine)
        if state.unchanged >= ends:
            return STABLE
        variable = _variable(engine)
        slack = slack_of(engine, variable)
        slack *= not is_conditional(layout.choices, variable)
        state.cut, state.level = min(state.cut, slack // 2), 1
        mirror, bound = negation(layout, variable, engine.value[variable] + state.cut + 1)
        if slack:
            raise_bound(engine, mirror, bound, DECISION, 0)


def only_propagate(engine: Engine) -> None:
    """After a `reset`: make `shave` stop before its first trial."""
    engine.state["unchanged"] = 2 * engine.layout.size


@inlined
def _variable(engine: Engine) -> int:
    cursor = engine.state[0].cursor
    return int(cursor >> 1 | (cursor & 1) * engine.layout.half)


@inlined
def _end_trial(engine: Engine, failed: bool, ends: int) -> None:
    """The trial was a start within `cut` of the earliest. Cuts grow while trials fail."""
    state, variable = engine.state[0], _variable(engine)
    backjump(engine, 0)
    if failed:
        raise_bound(engine, variable, engine.value[variable] + state.cut + 1, DECISION, 0)
        state.cut, state.unchanged, state.cycle = 3 * state.cut + 3, 0, NONE
    elif state.cut:
        state.cut //= 4
    else:
        state.cursor, state.unchanged = (state.cursor + 1) % ends, state.unchanged + 1

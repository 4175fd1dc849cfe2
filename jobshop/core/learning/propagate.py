"""All the rules of the search, cheapest first, to a fixed point."""

from carlier.common.compiler.decorators import helper, inlined
from jobshop.core.learning.engine import Engine
from jobshop.core.learning.layout import NONE, is_pair, operation_of
from jobshop.core.learning.machines import tighten_machine
from jobshop.core.learning.nogoods import wake
from jobshop.core.learning.pairs import follow_bound, follow_order
from jobshop.core.learning.trail import pusher
from jobshop.core.outcomes import CONFLICT, FULL, PAUSED, STABLE


@helper
def propagate(engine: Engine) -> int:
    """After PAUSED, or FULL and a longer trail, it can be called again."""
    layout, state, trail = engine.layout, engine.state[0], engine.trail
    while True:
        room = len(trail) - layout.widest - state.events
        if room < 0:
            return FULL
        if state.work >= state.work_limit:  # which another thread may lower
            return PAUSED
        state.work += 2
        if state.followed < state.events:
            variable = trail[state.followed].variable
            state.followed += 1
            if is_pair(layout, variable):
                _enqueue(engine, layout.pairs[variable].operation)
                if not follow_order(engine, variable):
                    return CONFLICT
            elif engine.latest[variable] < state.followed:  # else a later event will do
                _enqueue(engine, variable)
                if state.events > state.check_cycles_at and _finds_cycle(engine, variable):
                    return CONFLICT
                if not follow_bound(engine, variable):
                    return CONFLICT
        elif state.woken < state.events:
            event = trail[state.woken]
            if engine.lists[event.variable].size > room:
                return FULL
            state.woken += 1
            if not wake(engine, event.variable, event.old, event.new):
                return CONFLICT
        elif state.queued:
            machine = engine.queue[state.queue_first & len(engine.queue) - 1]
            state.queue_first += 1
            state.queued -= 1
            engine.is_queued[machine] = False
            if not tighten_machine(engine, machine):
                return CONFLICT
        else:
            return STABLE


@inlined
def _enqueue(engine: Engine, variable: int) -> None:
    state, machine = engine.state[0], operation_of(engine.layout, variable).machine
    if machine != NONE:
        engine.queue[state.queue_first + state.queued & len(engine.queue) - 1] = machine
        state.queued += 1 - engine.is_queued[machine]
        engine.is_queued[machine] = True


@inlined
def _finds_cycle(engine: Engine, variable: int) -> bool:
    """Whether the operations that last pushed each other form a cycle.

    Starts would climb around it until a window closes, which takes as long as the window is wide.
    """
    state = engine.state[0]
    state.check_cycles_at = state.events + 2 * engine.layout.size
    for _ in range(engine.layout.size + 1):
        at = engine.latest[variable]
        variable = NONE if at == NONE else pusher(engine, at)
        if variable == NONE:
            return False
    state.cycle = variable
    return True

"""All the rules of the search, cheapest first, to a fixed point."""

from carlier.common.compiler.decorators import helper, inlined
from jobshop.core.learning.attention import attends_to
from jobshop.core.learning.choices import (
    Choices,
    has_costs,
    is_ruled_out,
    is_sure,
    is_switch,
    part_of,
)
from jobshop.core.learning.costs import tighten_costs
from jobshop.core.learning.cycles import follow_cycles
from jobshop.core.learning.engine import Engine
from jobshop.core.learning.gaps import has_setups
from jobshop.core.learning.hours import follow_hours, follow_twins
from jobshop.core.learning.layout import NONE, is_pair, operation_of
from jobshop.core.learning.machines import tighten_machine
from jobshop.core.learning.nogoods import wake
from jobshop.core.learning.options import follow_options, follow_switch
from jobshop.core.learning.pairs import follow_arcs, follow_order, follow_pairs
from jobshop.core.learning.setups import follow_first, tighten_setups
from jobshop.core.learning.timetable import tighten_group
from jobshop.core.learning.waits import follow_waits, is_creeping
from jobshop.core.outcomes import CONFLICT, FULL, PAUSED, STABLE

_DEARER = 8
"""With costs, windows are wide and nogoods long. So an event takes this much more work."""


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
        state.work += 3
        if state.followed < state.follow_end:
            state.followed += 1
            if has_costs(layout.choices):
                state.is_costed, state.work = False, state.work + _DEARER
            if not _follow(engine, engine.to_follow[state.followed - 1]):
                return CONFLICT
        elif state.woken < state.wake_end:
            event = trail[engine.to_wake[state.woken]]
            if engine.lists[event.variable].size > room:
                return FULL
            state.woken += 1
            if not wake(engine, event.variable, event.old, event.new):
                return CONFLICT
        elif has_costs(layout.choices) and not state.is_costed:
            if not tighten_costs(engine, layout.choices):
                return CONFLICT
        elif state.queued:
            machine = engine.queue[state.queue_first & len(engine.queue) - 1]
            state.queue_first += 1
            state.queued -= 1
            engine.is_queued[machine] = False
            group = machine + 1 - len(layout.machine_first)
            if not (
                _tighten(engine, machine)
                if group < 0
                else tighten_group(engine, layout.choices, group)
            ):
                return CONFLICT
        else:
            state.followed = state.follow_end = state.woken = state.wake_end = 0
            return STABLE


@inlined
def _tighten(engine: Engine, machine: int) -> bool:
    layout, state, events = engine.layout, engine.state[0], engine.state[0].events
    creeps = is_creeping(engine)
    if not (creeps or tighten_machine(engine, machine)):
        return False
    # After any new event, the machine is back in the queue.
    return bool(state.events > events or tighten_setups(engine, layout.gaps, machine, creeps))


@inlined
def _follow(engine: Engine, at: int) -> bool:
    layout, state, variable = engine.layout, engine.state[0], engine.trail[at].variable
    if is_pair(layout, variable):
        is_out = is_switch(layout.choices, variable) and variable >= layout.half
        if not is_out or has_setups(layout.gaps):
            _enqueue(engine, layout.pairs[variable].operation)
        if is_switch(layout.choices, variable):
            return follow_switch(engine, layout.choices, variable)
        return follow_order(engine, variable) and follow_twins(engine, layout.gaps, variable)
    if engine.latest[variable] > at:  # a later event will do
        return True
    if is_ruled_out(layout.choices, engine.value, variable):
        return True
    _enqueue(engine, variable)
    if state.events > state.check_cycles_at and not follow_cycles(engine, variable):
        return False
    if not follow_first(engine, layout.gaps, variable):
        return False
    if not (
        follow_hours(engine, layout.gaps, variable) and follow_waits(engine, layout.gaps, variable)
    ):
        return False
    if not (follow_options(engine, layout.choices, variable) and follow_arcs(engine, variable)):
        return False
    if not is_sure(layout.choices, engine.value, variable):
        return True
    if not attends_to(engine, variable & layout.half - 1):
        return True
    state.work += operation_of(layout, variable).count >> 4
    return follow_pairs(engine, variable)


@inlined
def _enqueue(engine: Engine, variable: int) -> None:
    machine = operation_of(engine.layout, variable).machine
    if machine != NONE and attends_to(engine, engine.layout.size + machine):
        _add_to_queue(engine, machine)
    _enqueue_groups(engine, engine.layout.choices, variable)


@inlined
def _enqueue_groups(engine: Engine, choices: Choices | None, variable: int) -> None:
    """They are numbered after the machines."""
    if choices is None:
        return
    part, machines = part_of(choices, variable), len(engine.layout.machine_first) - 1
    for seat in (part.seat, part.second_seat):
        if seat != NONE:
            _add_to_queue(engine, machines + choices.seats[seat].group)


@inlined
def _add_to_queue(engine: Engine, machine: int) -> None:
    state = engine.state[0]
    engine.queue[state.queue_first + state.queued & len(engine.queue) - 1] = machine
    state.queued += 1 - engine.is_queued[machine]
    engine.is_queued[machine] = True

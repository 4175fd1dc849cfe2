"""What to decide next: something about a long operation with little room and many conflicts.

Those of its machine and of its job count too, and so does how much its last decisions set off.
The weights here were fitted by regression on the time to refute fixed makespans.
"""

from math import sqrt

from carlier.common.arrays import Records
from carlier.common.compiler.decorators import helper, inlined
from carlier.common.compiler.lanes import WIDTH
from carlier.common.compiler.primitives import lowest_bit
from jobshop.core.learning.attention import want
from jobshop.core.learning.branch_options import is_unsettled, settle_one
from jobshop.core.learning.choices import is_sure, sure_ones, whole_of
from jobshop.core.learning.engine import Engine
from jobshop.core.learning.layout import (
    NONE,
    ROW_STEP,
    contenders,
    ends_of,
    is_pair,
    operation_of,
    pair_of,
)
from jobshop.core.learning.pairs import undecided
from jobshop.core.learning.trail import is_false, slack_of


@helper
def choose(engine: Engine) -> tuple[int, int]:
    """An open literal; or NONE, if every pair is ordered."""
    layout, state, value = engine.layout, engine.state[0], engine.value
    while state.retraced < state.path_end:
        variable, bound = engine.path[state.retraced].variable, engine.path[state.retraced].bound
        state.retraced += 1
        if is_false(engine, variable, bound):
            state.retraced = state.path_end
        elif value[variable] < bound:
            return variable + 0, bound + 0
    state.decided = first = _most_contested(engine)
    if first == NONE:
        return NONE, 0
    want(engine, first)
    state.decided = whole = whole_of(layout.choices, first)
    own, slack, state.decided_at = engine.activity[whole], slack_of(engine, first), state.events
    # Of two branches, the first is the one that takes it away from its conflicts.
    if slack > layout.style.split_above * layout.length[first]:
        cut = min(int(0.62 * slack) + 1, slack)
        if own.start > own.end or layout.style.starts_late:
            return whole, value[whole] + cut
        return whole ^ layout.half, value[whole ^ layout.half] + cut
    if is_unsettled(engine, layout.choices, first):
        return settle_one(engine, layout.choices, first)
    second = _chief_rival(engine, first)
    return pair_of(layout, first, second) ^ (0 if _leads(engine, first, second) else layout.half), 1


@helper
def note_path(engine: Engine) -> None:
    """Keep the decisions, so that `choose` takes them again while they are possible."""
    state = engine.state[0]
    state.retraced = state.path_end = 0
    for at in range(state.events):
        event = engine.trail[at]
        if event.level > state.path_end:
            decision = engine.path[state.path_end]
            decision.variable, decision.bound = event.variable, event.new
            state.path_end += 1


@inlined
def _leads(engine: Engine, first: int, second: int) -> bool:
    if engine.layout.style.is_guided:
        return bool(engine.guide[first] < engine.guide[second])
    own, rival = _activity(engine, first), _activity(engine, second)
    forward = float(own.start) * rival.end * _room(engine, first, second)
    backward = float(rival.start) * own.end * _room(engine, second, first)
    return bool(forward > backward)


@inlined
def _activity(engine: Engine, operation: int) -> Records:
    return engine.activity[whole_of(engine.layout.choices, operation)]


@inlined
def _room(engine: Engine, first: int, second: int) -> float:
    layout, span = engine.layout, -engine.value[first] - engine.value[second ^ engine.layout.half]
    slack = max(span - layout.length[first] - layout.length[second], 0)  # lazily, it may be less
    return float((slack + layout.style.mean_room * layout.mean_length) ** 0.7)


@inlined
def _most_contested(engine: Engine) -> int:
    layout, style, best, chosen = engine.layout, engine.layout.style, -1.0, NONE
    busy, least = contenders(layout), 0.0
    engine.state[0].work += busy >> 3
    for operation in range(busy):
        least = max(least, style.least_activity * engine.activity[operation].both)
    for _ in range(2):  # the second time, without regard to activity
        for operation in range(busy):
            own = _activity(engine, operation)
            if own.both >= least and _is_open(engine, operation):
                length = layout.length[operation]
                room = slack_of(engine, operation) + style.own_room * length
                room += style.mean_room * layout.mean_length
                weight = (
                    _burden(engine, operation) if style.is_open else _company(engine, operation)
                )
                score = float(own.both) * weight / room
                if score > best:
                    best, chosen = score, operation
        if chosen != NONE:
            break
        least = 0.0
    return chosen


@inlined
def _company(engine: Engine, operation: int) -> float:
    place, effect = engine.layout.operations[operation], float(_activity(engine, operation).effect)
    route = float(engine.route_activity[place.route])
    company = float(engine.machine_activity[place.machine + 1]) * route * sqrt(route * effect)
    return float(engine.layout.length[operation] * sqrt(company))


@inlined
def _burden(engine: Engine, operation: int) -> float:
    """It grows with the work that is not yet ordered against the operation."""
    layout, own, work = engine.layout, engine.layout.operations[operation], 0.0
    engine.state[0].work += own.count >> 3
    for block in range((own.count + WIDTH - 1) // WIDTH):
        others = _rivals(engine, own, block)
        while others:
            work += layout.length[own.first + block * WIDTH + lowest_bit(others)]
            others &= others - 1
    return work * sqrt(layout.length[operation] * float(engine.machine_activity[own.machine + 1]))


@inlined
def _is_open(engine: Engine, operation: int) -> bool:
    own, others = engine.layout.operations[operation], 0
    if not is_sure(engine.layout.choices, engine.value, operation):
        return False
    for block in range((own.count + WIDTH - 1) // WIDTH):
        others |= _rivals(engine, own, block)
    return others != 0 or is_unsettled(engine, engine.layout.choices, operation)


@inlined
def _rivals(engine: Engine, own: Records, block: int) -> int:
    """Bits for the sure operations that are not yet ordered against this one."""
    sure = sure_ones(engine.layout.choices, engine.rows, own.machine, block)
    return undecided(engine, own.row + block * ROW_STEP) & sure


@inlined
def _chief_rival(engine: Engine, first: int) -> int:
    layout, value, own = engine.layout, engine.value, engine.layout.operations[first]
    best, chosen = -1.0, NONE
    for block in range((own.count + WIDTH - 1) // WIDTH):
        others = _rivals(engine, own, block)
        while others:
            other = own.first + block * WIDTH + lowest_bit(others)
            others &= others - 1
            span = -min(
                value[first] + value[other ^ layout.half], value[other] + value[first ^ layout.half]
            )
            room = max(span - (layout.length[first] + layout.length[other]) / 2, 0.5)
            score = (_activity(engine, other).both + 0.05 * _activity(engine, first).both) / room
            score *= layout.length[other] / sqrt(room) if layout.style.is_open else 1.0
            if score > best:
                best, chosen = score, other
    return chosen


@inlined
def bump(engine: Engine, variable: int, weight: float) -> None:
    """Note that a variable took part in a conflict."""
    layout, amount = engine.layout, weight * engine.bump[0]
    if is_pair(layout, variable):
        for operation in ends_of(layout, variable):
            _activity(engine, operation).both += 0.67 * amount
        engine.machine_activity[layout.operations[operation].machine + 1] += 0.67 * amount
        return
    activity, place = _activity(engine, variable & layout.half - 1), operation_of(layout, variable)
    engine.machine_activity[place.machine + 1] += amount
    engine.route_activity[place.route] += amount
    activity.both += amount
    activity.start += amount * (variable < layout.half)
    activity.end += amount * (variable >= layout.half)


@inlined
def note_effect(engine: Engine, has_failed: bool) -> None:
    """After a propagation, which may be that of a decision."""
    state = engine.state[0]
    if state.decided != NONE:
        activity, events = engine.activity[state.decided], state.events - state.decided_at
        activity.effect += 0.15 * ((1 + has_failed) * events - activity.effect)
        state.decided = NONE


@inlined
def age_activities(engine: Engine) -> None:
    """Make the next conflict count for more than those before."""
    engine.bump[0] *= engine.layout.style.ageing
    if engine.bump[0] > 1e12:
        for operation in range(engine.layout.size):
            activity = engine.activity[operation]
            activity.both = max(activity.both * 1e-12, 1e-20)
            activity.start = max(activity.start * 1e-12, 1e-20)
            activity.end = max(activity.end * 1e-12, 1e-20)
            engine.route_activity[operation] = max(engine.route_activity[operation] * 1e-12, 1e-20)
        for at in range(len(engine.machine_activity)):
            engine.machine_activity[at] = max(engine.machine_activity[at] * 1e-12, 1e-20)
        engine.bump[0] *= 1e-12

"""What to decide next: something about a long operation with little room and many conflicts.

The weights here were fitted by regression on the time to refute fixed makespans.
"""

from carlier.common.compiler.decorators import helper, inlined
from carlier.common.compiler.lanes import WIDTH
from carlier.common.compiler.primitives import lowest_bit
from jobshop.core.learning.engine import Engine
from jobshop.core.learning.layout import NONE, ROW_STEP, ends_of, is_pair, negation, pair_of
from jobshop.core.learning.pairs import undecided


@helper
def choose(engine: Engine) -> tuple[int, int]:
    """An open literal; or NONE, if every pair is ordered."""
    layout, first = engine.layout, _most_contested(engine)
    if first == NONE:
        return NONE, 0
    own, slack = engine.activity[first], _slack(engine, first)
    # Of two branches, the first is the one that takes it away from its conflicts.
    if slack > layout.style.split_above * layout.length[first]:
        middle = engine.value[first] + (slack + 1) // 2
        return (first, middle) if own.start > own.end else negation(layout, first, middle)
    second = _chief_rival(engine, first)
    rival = engine.activity[second]
    forward = float(own.start) * rival.end > float(rival.start) * own.end
    return pair_of(layout, first, second) ^ (0 if forward else layout.half), 1


@inlined
def _slack(engine: Engine, operation: int) -> int:
    value, layout = engine.value, engine.layout
    return int(-value[operation] - value[operation ^ layout.half] - layout.length[operation])


@inlined
def _most_contested(engine: Engine) -> int:
    layout, best, chosen = engine.layout, -1.0, NONE
    busy = layout.machine_first[len(layout.machine_first) - 1]
    engine.state[0].work += busy >> 3
    least_room = layout.style.mean_room * layout.mean_length
    for operation in range(busy):
        length = layout.length[operation]
        weight = engine.activity[operation].both * length
        room = _slack(engine, operation) + layout.style.own_room * length + least_room
        if weight > best * room and _is_open(engine, operation):
            best, chosen = weight / room, operation
    return chosen


@inlined
def _is_open(engine: Engine, operation: int) -> bool:
    own = engine.layout.operations[operation]
    others = 0
    for block in range((own.count + WIDTH - 1) // WIDTH):
        others |= undecided(engine, own.row + block * ROW_STEP)
    return others != 0


@inlined
def _chief_rival(engine: Engine, first: int) -> int:
    layout, value, own = engine.layout, engine.value, engine.layout.operations[first]
    best, chosen = -1.0, NONE
    for block in range((own.count + WIDTH - 1) // WIDTH):
        others = undecided(engine, own.row + block * ROW_STEP)
        while others:
            other = own.first + block * WIDTH + lowest_bit(others)
            others &= others - 1
            span = -min(
                value[first] + value[other ^ layout.half], value[other] + value[first ^ layout.half]
            )
            room = span - (layout.length[first] + layout.length[other]) / 2
            score = (engine.activity[other].both + 0.3 * engine.activity[first].both) / room
            if score > best:
                best, chosen = score, other
    return chosen


@inlined
def bump(engine: Engine, variable: int, weight: float) -> None:
    """Note that a variable took part in a conflict."""
    layout, amount = engine.layout, weight * engine.bump[0]
    if is_pair(layout, variable):
        for operation in ends_of(layout, variable):
            engine.activity[operation].both += 0.45 * amount
        return
    activity = engine.activity[variable & layout.half - 1]
    activity.both += amount
    activity.start += amount * (variable < layout.half)
    activity.end += amount * (variable >= layout.half)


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
        engine.bump[0] *= 1e-12

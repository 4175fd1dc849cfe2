"""The decisions that only the general build takes: on an option, or on a start in a group."""

from carlier.common.arrays import INFINITY
from carlier.common.compiler.decorators import inlined
from jobshop.core.learning.choices import Choices, is_ruled_out, is_sure
from jobshop.core.learning.engine import Engine
from jobshop.core.learning.layout import NONE
from jobshop.core.learning.trail import slack_of


@inlined
def is_unsettled(engine: Engine, choices: Choices | None, operation: int) -> bool:
    """Whether it is the first part of one that has yet to choose, or can still move in a group."""
    if choices is None:
        return False
    part = choices.parts[operation]
    if part.seat != NONE and slack_of(engine, operation) > 0:
        return True
    for at in range(part.low, part.high if part.first == operation else part.low):
        if not engine.value[choices.switches + at ^ choices.half]:
            return not engine.value[choices.switches + at]
    return False


@inlined
def settle_one(engine: Engine, choices: Choices | None, operation: int) -> tuple[int, int]:
    """A literal for an operation that `is_unsettled`."""
    if choices is None:
        return NONE, 0
    part, value, half = choices.parts[operation], engine.value, choices.half
    best, most = NONE, -INFINITY
    for at in range(part.low, part.high):
        option = choices.options[at]
        if not (is_ruled_out(choices, value, option) or is_sure(choices, value, option)):
            room = INFINITY if engine.preferred[at] else slack_of(engine, option)
            best, most = (at, room) if room > most else (best, most)
    if best != NONE:
        return choices.switches + best, 1
    first, slack, own = part.first + 0, slack_of(engine, operation), engine.activity[part.first]
    if not engine.layout.style.is_guided:
        side = first if own.start > own.end else first ^ half
        return side, value[side] + (slack + 1) // 2
    # As near to the guide as it can be: first no later than that, and then no earlier.
    later = min(max(engine.guide[first] - value[first], 0), slack)
    if later < slack:
        return first ^ half, value[first ^ half] + slack - later
    return first, value[first] + slack

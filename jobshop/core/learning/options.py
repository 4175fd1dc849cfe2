"""Rules between an operation and its options. Each returns False at a conflict.

An option lies within its operation's window, and the operation within the hull of the options that
are left. Just one option is chosen.
"""

from carlier.common.arrays import INFINITY
from carlier.common.compiler.decorators import helper, inlined
from jobshop.core.learning.choices import Choices, is_ruled_out, is_sure, near_and_far, part_of
from jobshop.core.learning.engine import Engine
from jobshop.core.learning.gaps import has_clocks
from jobshop.core.learning.layout import NONE
from jobshop.core.learning.links import along, part_link
from jobshop.core.learning.pairs import follow_pairs
from jobshop.core.learning.trail import (
    CHOSEN,
    CLOSED,
    HULL,
    LAST,
    OTHER,
    OWNER,
    assign,
    raise_bound,
)
from jobshop.core.learning.waits import is_creeping


@inlined
def follow_options(engine: Engine, choices: Choices | None, variable: int) -> bool:
    """A part or an option starts later."""
    if choices is None:
        return True
    part, value, length = part_of(choices, variable), engine.value, engine.layout.length
    if part.low == part.high:
        return True
    if part.switch != choices.always:
        if value[variable] + value[variable ^ choices.half] + length[variable] > 0:
            return assign(engine, part.switch ^ choices.half, 1, CLOSED, variable)
        return _raise_parts(engine, choices, variable)
    for at in range(part.low, part.high):
        option = choices.options[at] + (variable & choices.half)
        start = _pushed(engine, choices, variable, variable, option)
        is_early = start > value[option] and not is_ruled_out(choices, value, option)
        if is_early and not raise_bound(engine, option, start, OWNER, variable):
            return False
    return True


@inlined
def _pushed(engine: Engine, choices: Choices, part: int, source: int, target: int) -> int:
    """By the link between this part and an option."""
    layout = engine.layout
    link, distance = part_link(choices, layout.length, part, source, target)
    return along(layout.gaps, layout.length, link, source, target, engine.value[source], distance)


@helper
def _raise_parts(engine: Engine, choices: Choices, option: int) -> bool:
    value, part = engine.value, part_of(choices, option)
    near, far = near_and_far(choices, option)
    start, end, rule = INFINITY, INFINITY, HULL  # the starts of the two parts
    if is_sure(choices, value, option):
        start, end = (
            _pushed(engine, choices, near, option, near),
            _pushed(engine, choices, far, option, far),
        )
        rule = CHOSEN
    elif has_clocks(engine.layout.gaps) and is_creeping(engine):
        return True
    else:
        for at in range(part.low, part.high):
            other = choices.options[at] + (option & choices.half)
            if not is_ruled_out(choices, value, other):
                start = min(start, _pushed(engine, choices, near, other, near))
                end = min(end, _pushed(engine, choices, far, other, far))
                if start <= value[near] and end <= value[far]:
                    return True
            engine.state[0].work += 1
        if start == INFINITY:  # a switch that is still to be followed will find the conflict
            return True
    if start > value[near] and not raise_bound(engine, near, start, rule, option):
        return False
    return bool(end <= value[far] or raise_bound(engine, far, end, rule, option))


@inlined
def follow_switch(engine: Engine, choices: Choices | None, switch: int) -> bool:
    """An option is chosen or ruled out."""
    if choices is None:
        return True
    value, half = engine.value, choices.half
    option = choices.options[(switch & half - 1) - choices.switches]
    part, left, last = choices.parts[option], 0, NONE
    for other in range(choices.switches + part.low, choices.switches + part.high):
        if other != switch and not value[other ^ half]:
            left, last = left + 1, other
            if switch < half and not assign(engine, other ^ half, 1, OTHER, switch):
                return False
    if switch >= half and left < 2:  # with none left, this very one is chosen too: a conflict
        last = last if left else switch ^ half
        return bool(value[last] > 0 or assign(engine, last, 1, LAST, 0))
    for side in range(2):
        variable = option + side * half
        if not _raise_parts(engine, choices, variable):
            return False
        if switch < half and not follow_pairs(engine, variable):
            return False
    return True

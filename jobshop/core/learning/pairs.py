"""Rules about two sure operations. Each returns False at a conflict."""

from carlier.common.compiler.decorators import inlined
from carlier.common.compiler.lanes import WIDTH, load
from carlier.common.compiler.primitives import lowest_bit
from jobshop.core.learning.choices import is_sure, sure_ones
from jobshop.core.learning.engine import Engine
from jobshop.core.learning.gaps import orders_push_further, setup_after, with_setups
from jobshop.core.learning.layout import (
    AFTER,
    BEFORE,
    RIVALS,
    ROW_STEP,
    ends_of,
    operation_of,
    pair_of,
)
from jobshop.core.learning.links import END_TO_START, along
from jobshop.core.learning.trail import ARC, PAIR, raise_bound, set_order


@inlined
def undecided(engine: Engine, word: int) -> int:
    rows = engine.rows
    return int(rows[word + RIVALS] & ~(rows[word + AFTER] | rows[word + BEFORE]))


@inlined
def follow_arcs(engine: Engine, variable: int) -> bool:
    """An operation starts later: so do its successors."""
    layout, value = engine.layout, engine.value
    mirrored, start = variable & layout.half, value[variable]
    arcs = 2 * (variable ^ mirrored) + int(mirrored != 0)
    for arc in range(layout.arc_offsets[arcs], layout.arc_offsets[arcs + 1]):
        successor, distance = layout.arcs[arc].target, layout.arcs[arc].length
        ready = along(
            layout.gaps, layout.length, END_TO_START, variable, successor, start, distance
        )
        if value[successor] < ready and not raise_bound(engine, successor, ready, ARC, arc):
            return False
    return True


@inlined
def follow_pairs(engine: Engine, variable: int) -> bool:
    """So do those after it on its machine, and some others no longer fit after it."""
    layout, value = engine.layout, engine.value
    mirrored, start, length = variable & layout.half, value[variable], layout.length[variable]
    operation, side, end = operation_of(layout, variable), int(mirrored != 0), start + length
    word, first = operation.row, operation.first + mirrored
    last = first + operation.count
    while first < last:
        starts, mirrors = load(value, first), load(value, first ^ layout.half)
        lengths = load(layout.length, first)
        sure = sure_ones(
            layout.choices, engine.rows, operation.machine, (word - operation.row) // ROW_STEP
        )
        early = with_setups(layout.gaps, starts, -1, variable, first) < end
        cramped = with_setups(layout.gaps, mirrors + lengths, 1, variable, first) > -end
        early, cramped = (
            early & engine.rows[word + side] & sure,
            cramped & undecided(engine, word) & sure,
        )
        if early | cramped:
            pushing = (starts + lengths > start) | (
                mirrors < value[variable ^ layout.half] + length
            )
            pushing |= -int(orders_push_further(layout.gaps))
            while early:
                other = first + lowest_bit(early)
                ready = end + setup_after(layout.gaps, variable, other)
                if not raise_bound(engine, other, ready, PAIR, variable):
                    return False
                early &= early - 1
            while cramped:
                lane = lowest_bit(cramped)
                pair = pair_of(layout, first + lane, variable)
                set_order(engine, pair, variable, pushing >> lane & 1 > 0)
                cramped &= cramped - 1
        word, first = word + ROW_STEP, first + WIDTH
    return True


@inlined
def follow_order(engine: Engine, pair: int) -> bool:
    """One operation is before another: each may now push the other."""
    layout, value = engine.layout, engine.value
    first, second = ends_of(layout, pair)
    if not (is_sure(layout.choices, value, first) and is_sure(layout.choices, value, second)):
        return True
    for _side in range(2):
        end = value[first] + layout.length[first] + setup_after(layout.gaps, first, second)
        if value[second] < end and not raise_bound(engine, second, end, PAIR, first):
            return False
        first, second = second ^ layout.half, first ^ layout.half
    return True

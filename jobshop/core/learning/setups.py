"""Rules about all the setups of one machine, and their reasons. They return False at a conflict.

Of operations that run in a row, each but the last is followed by a setup, and each kind but the
last one's is left for another at some time (Brucker and Thiele, 1996). Breaks count toward a setup,
so these rules pass them over.
"""

from carlier.common.arrays import INFINITY, Records
from carlier.common.compiler.decorators import helper, inlined
from carlier.common.setups import NO_KIND
from jobshop.core.learning.choices import is_sure, switch_of
from jobshop.core.learning.engine import Engine
from jobshop.core.learning.gaps import Gaps, end_of
from jobshop.core.learning.layout import NONE, operation_of, pair_of
from jobshop.core.learning.reasons import insert, list_base, push, push_start, push_sure, was_sure
from jobshop.core.learning.trail import CHANGES, FIRST, NEXT, raise_bound, value_before


@inlined
def _own(gaps: Gaps, variable: int) -> Records:
    return gaps.ends[end_of(gaps, variable)]


@inlined
def real_setup(gaps: Gaps, first: int, second: int) -> int:
    """Between two variables of one side, which have kinds."""
    first, second = (second, first) if first >= gaps.half else (first, second)
    return int(gaps.real[gaps.kinds[_own(gaps, first).kind].row + _own(gaps, second).kind])


@inlined
def follow_first(engine: Engine, gaps: Gaps | None, variable: int) -> bool:
    """No operation starts before its machine can have been set up for it."""
    if gaps is None:
        return True
    if engine.state[0].level or variable >= gaps.half or _own(gaps, variable).kind == NO_KIND:
        return True
    ready = gaps.kinds[_own(gaps, variable).kind].earliest
    return bool(ready <= engine.value[variable] or raise_bound(engine, variable, ready, FIRST, 0))


@inlined
def tighten_setups(engine: Engine, gaps: Gaps | None, machine: int, is_brief: bool) -> bool:
    """If it `is_brief`, only by the rule for neighbours, which a valid schedule needs."""
    if gaps is None:
        return True
    layout, own, events = engine.layout, gaps.machines[machine], engine.state[0].events
    for side in range(2 * (own.has_changes | own.has_shortcuts)):
        count = _sort(engine, gaps, layout.machine_first[machine] + side * layout.half)
        if own.has_shortcuts and not _push_neighbours(engine, gaps, count):
            return False
        for at in range(count if own.has_changes and not is_brief else 0):
            if engine.state[0].events > events:  # the machine will be back, and the trail has room
                return True
            engine.state[0].work += count >> 1
            if not _add_up_predecessors(engine, gaps, count, at):
                return False
            if not _find_edges(engine, gaps, count, at):
                return False
    return True


@inlined
def _sort(engine: Engine, gaps: Gaps, lowest: int) -> int:
    """List the sure operations in `lineup`, by falling start. Returns their number."""
    lineup, value, count = engine.lineup, engine.value, 0
    for variable in range(lowest, lowest + operation_of(engine.layout, lowest).count):
        own, at = _own(gaps, variable), count
        if own.kind != NO_KIND and is_sure(engine.layout.choices, value, variable):
            while at and lineup[at - 1].start < value[variable]:
                lineup[at] = lineup[at - 1]
                at -= 1
            _describe(engine, gaps, lineup[at], variable, value[variable])
            count += 1
    return count


@inlined
def _describe(engine: Engine, gaps: Gaps, entry: Records, variable: int, start: int) -> None:
    own = _own(gaps, variable)
    entry.variable, entry.start, entry.end = variable, start, -engine.value[variable ^ gaps.half]
    entry.length, entry.kind = engine.layout.length[variable], own.kind
    entry.to_any, entry.to_other = own.to_any, own.to_other


@inlined
def _begin_count(engine: Engine) -> int:
    engine.state[0].counts += 1
    return int(engine.state[0].counts)


@inlined
def _counted(engine: Engine, own: Records, mark: int) -> int:
    """The setups that one more operation adds."""
    is_new, engine.counted[own.kind] = engine.counted[own.kind] != mark, mark
    return int(own.to_any + own.to_other * is_new)


@inlined
def _add_up_predecessors(engine: Engine, gaps: Gaps, count: int, place: int) -> bool:
    lineup, mark = engine.lineup, _begin_count(engine)
    variable, work, ready = lineup[place].variable, 0, -INFINITY
    engine.counted[lineup[place].kind] = mark
    for at in range(place + 1, count):
        other = lineup[at]
        if engine.value[pair_of(engine.layout, other.variable, variable)]:
            work += other.length + _counted(engine, other, mark)
            ready = max(ready, other.start + work)
    return bool(ready <= engine.value[variable] or raise_bound(engine, variable, ready, CHANGES, 0))


@inlined
def _find_edges(engine: Engine, gaps: Gaps, count: int, place: int) -> bool:
    """An operation that cannot end by a deadline with those due by then, ends after that.

    With each set, it tries the longest other operation that starts no sooner than the set.
    """
    lineup, mark, deadline = engine.lineup, _begin_count(engine), engine.lineup[place].end
    work, dearest, longest = 0, 0, NONE
    for at in range(count):
        own = lineup[at]
        if own.end <= deadline:
            work += own.length + _counted(engine, own, mark)
            dearest = max(dearest, own.to_any + own.to_other)
            if own.start + work - dearest > deadline:
                late = deadline + 1 - own.length
                return raise_bound(engine, own.variable, late, CHANGES + 1, deadline)
        elif engine.value[own.variable] + own.length <= deadline:
            longest = at if longest == NONE or own.length > lineup[longest].length else longest
        if longest != NONE:
            other = lineup[longest]
            setups = other.to_any + other.to_other * (engine.counted[other.kind] != mark)
            ready = own.start + work + setups - max(dearest, other.to_any + other.to_other)
            if ready + other.length > deadline:
                late, longest = deadline + 1 - other.length, NONE
                if not raise_bound(engine, other.variable, late, CHANGES + 1, deadline):
                    return False
    return True


@helper
def explain_changes(engine: Engine, gaps: Gaps, at: int, need: int) -> None:
    layout, event = engine.layout, engine.trail[at]
    variable, takes_due, mark = event.variable, event.rule > CHANGES, _begin_count(engine)
    operation, own = operation_of(layout, variable), _own(gaps, variable)
    need, lowest = event.new if takes_due else need, operation.first + (variable & layout.half)
    top = base = list_base(engine, operation.count)
    for other in range(lowest, lowest + operation.count):
        if other != variable and _own(gaps, other).kind != NO_KIND:
            if takes_due:
                is_taken = -value_before(engine, other ^ layout.half, at) <= event.cause
            else:
                is_taken = value_before(engine, pair_of(layout, other, variable), at) > 0
            if is_taken and was_sure(engine, engine.layout.choices, at, other):
                top = insert(engine, base, top, other, value_before(engine, other, at))
    engine.counted[own.kind], work, dearest, spared = mark, 0, 0, own.to_any + own.to_other
    for last in range(base, top):
        other, opens = engine.stack[last].variable + 0, engine.stack[last].bound + 0
        work += layout.length[other] + _counted(engine, _own(gaps, other), mark)
        dearest = max(dearest, _own(gaps, other).to_any + _own(gaps, other).to_other)
        taken = work - max(dearest - spared, 0) * takes_due
        if (min(opens, event.old) if takes_due else opens) + taken >= need:
            _push_set(engine, gaps, at, base, last + 1, need, taken)
            if takes_due:
                push_start(engine, engine.layout.choices, at, variable, need - taken)
            return
    raise AssertionError("an event has no reason")


@inlined
def _push_set(
    engine: Engine, gaps: Gaps, at: int, base: int, top: int, need: int, work: int
) -> None:
    event, state = engine.trail[at], engine.state[0]
    state.lifted, state.lifted_by = need, work
    for place in range(base, top):
        other = engine.stack[place].variable + 0
        push_sure(engine, engine.layout.choices, other)
        push_start(engine, engine.layout.choices, at, other, need - work)
        if event.rule == CHANGES:
            push(engine, pair_of(engine.layout, other, event.variable), 1)
        else:
            push_start(engine, engine.layout.choices, at, other ^ gaps.half, -event.cause)


@inlined
def _push_neighbours(engine: Engine, gaps: Gaps, count: int) -> bool:
    """Only two that start one after the other can be known to be neighbours."""
    lineup, value = engine.lineup, engine.value
    for at in range(count - 1, -1, -1):
        second, first, rule, cause = lineup[at].variable, NONE, FIRST, 1
        ready = gaps.kinds[lineup[at].kind].first if second < gaps.half else -INFINITY
        if at + 1 < count:
            first, rule, cause = lineup[at + 1].variable, NEXT, lineup[at + 1].variable
            ready = value[first] + lineup[at + 1].length + real_setup(gaps, first, second)
        is_early = ready > value[second] and _are_neighbours(engine, gaps, first, second)
        if is_early and not raise_bound(engine, second, ready, rule, cause):
            return False
    return True


@inlined
def _are_neighbours(engine: Engine, gaps: Gaps, first: int, second: int) -> bool:
    own = operation_of(engine.layout, second)
    lowest = own.first + (second & gaps.half)
    engine.state[0].work += own.count >> 1
    for other in range(lowest, lowest + own.count):
        is_rival = other != second and _own(gaps, other).kind != NO_KIND
        if is_rival and _keeps_out(engine, gaps, INFINITY, first, second, other) == NONE:
            return False
    return True


@inlined
def _keeps_out(engine: Engine, gaps: Gaps, at: int, first: int, second: int, other: int) -> int:
    """A literal from before event `at` by which `other` is not between the two; or NONE."""
    layout = engine.layout
    out = switch_of(layout.choices, other) ^ gaps.half
    if value_before(engine, out, at):
        return int(out)
    out = pair_of(layout, other, second) if other == first else pair_of(layout, second, other)
    if not value_before(engine, out, at) and first not in (NONE, other):
        out = pair_of(layout, other, first)
    return out if value_before(engine, out, at) else NONE


@helper
def explain_neighbours(engine: Engine, gaps: Gaps, at: int) -> None:
    """Why nothing can run between the two of a NEXT event, or before the one of a FIRST."""
    event = engine.trail[at]
    first, second = event.cause + 0 if event.rule == NEXT else NONE, event.variable + 0
    own = operation_of(engine.layout, second)
    lowest = own.first + (second & gaps.half)
    for other in range(lowest, lowest + own.count):
        if other != second and _own(gaps, other).kind != NO_KIND:
            push(engine, _keeps_out(engine, gaps, at, first, second, other), 1)
    push_sure(engine, engine.layout.choices, second)
    if first != NONE:
        push_sure(engine, engine.layout.choices, first)

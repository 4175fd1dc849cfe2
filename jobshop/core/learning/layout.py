"""The variables of the clause-learning search.

Every fact is a *literal* `value[variable] >= bound`, and values only rise. Each variable has a
*mirror*, `variable ^ half`, with the law `value + mirror's value + length <= 0`:

    variable         value                   mirror's value          length
    an operation     its earliest start      minus its latest end    its duration
    a pair (a, b)    1 if a is before b      1 if b is before a      -1

Operations come first, machine by machine, then the pairs. The mirrors of the operations are the
same shop with time reversed, so each rule is written once and serves both *sides*. The makespan
appears only in the values at the root, so what is learned for one holds for any lower one.
With options, their switches follow the pairs: see `choices.py`.
"""

from typing import Any, NamedTuple

import numpy as np

from carlier.common.arrays import Ints, Records, record, upto
from carlier.common.compiler.decorators import inlined
from carlier.common.compiler.lanes import WIDTH
from jobshop.core.learning.choices import (
    OPTIONS,
    STATUS_STEP,
    Choices,
    Wider,
    is_general,
    new_choices,
)
from jobshop.core.learning.gaps import Gaps, has_clocks, new_gaps
from jobshop.core.learning.style import FOR_JOB_SHOPS, Style
from jobshop.core.shop import DURATION, HEAD, Shop, routes

NONE = -1
AFTER, BEFORE, RIVALS, ROW_STEP = 0, 1, 2, 4
"""An operation has a *row*. For each 32 operations of its machine, the row has a word of bits for
those known to be after it, one for those before it, and one for all but itself."""

_OPERATION = record("machine", "first", "count", "row", "pairs", "route", kind=np.int32)
"""`first` and `count` say which operations share its machine. Its pair with an earlier one of
those is the variable `pairs + other`. `route` is the operation with which its job begins."""
_PAIR = record("operation", "word", "bit", kind=np.int32)
"""The operation that goes first, and where its row holds the other one. For an operation's own
variable, the bit is beyond the word."""


class Layout(NamedTuple):
    """What never changes in a search. Workers share it."""

    style: Style
    half: int
    size: int
    """The number of operations."""
    widest: int
    """The most events that one step of propagation can cause, nogoods aside."""
    largest: int
    """The most operations on a machine."""
    mean_length: float
    length: Any
    operations: Records
    pairs: Records
    machine_first: Any
    arc_offsets: Any
    """By 2 * operation + side, into `arcs`."""
    arcs: Records
    """Between variables of one side: the `target` is at least the `source` plus `length`."""
    choices: Choices | None
    gaps: Gaps | None


def new_layout(
    shop: Shop, span: int, style: Style = FOR_JOB_SHOPS, wider: Wider | None = None
) -> Layout:
    """For a shop numbered machine by machine, whose windows will lie within 0..span."""
    # Narrow lanes are quicker. No sum in the rules exceeds the span plus a machine's load.
    loads = np.diff(np.r_[0, np.cumsum(shop.times[DURATION])][shop.offsets])
    span = max(span, int(loads.max()), int((np.abs(shop.times[HEAD]) + shop.times[DURATION]).max()))
    if spacing := wider and wider.spacing:
        ready, longest = spacing.real.most_added()[0], int(spacing.real.times.max(initial=0))
        span = max(span, ready) + longest * int(np.diff(shop.offsets).max() + 1)
    time = np.int16 if span < 2**14 and wider is None else np.int32 if span < 2**30 else np.int64
    size, busy, counts = len(shop.machine), len(shop.members), np.diff(shop.offsets)
    operations = np.zeros(size, _OPERATION)
    operations["machine"] = NONE
    operations["machine"][:busy] = np.repeat(upto(len(counts)), counts)
    operations["first"][:busy] = first = np.repeat(shop.offsets[:-1], counts)
    operations["count"][:busy] = np.repeat(counts, counts)
    words = _blocks(operations) * ROW_STEP
    operations["row"] = np.cumsum(words) - words
    place = upto(busy) - first
    operations["pairs"][:busy] = size + np.cumsum(place) - place - first

    end = size + int(place.sum())
    switches = 0 if wider is None else len(wider.options) + 1
    half = 1 << (end + switches + WIDTH).bit_length()  # lanes read past the last variable
    high = np.repeat(upto(busy), place)
    low = np.arange(size, end, dtype=np.int64) - operations["pairs"][high]
    pairs, length = np.zeros((2, half), _PAIR), np.full((2, half), -1, time)
    length[:, :size], pairs["bit"][:, :size] = shop.times[DURATION], WIDTH
    pairs["word"][:, :size] = operations["row"]
    for own, before, after in ((pairs[0, size:end], low, high), (pairs[1, size:end], high, low)):
        own["operation"], own["bit"] = before, (place % WIDTH)[after]
        own["word"] = operations["row"][before] + (place // WIDTH * ROW_STEP)[after]

    degrees = (
        np.diff(shop.arcs.offsets) if shop.arcs.targets.size else np.zeros((2, size), np.int64)
    )
    operations["route"] = routes(shop)
    choices, widest = None, _widest_step(int(counts.max()), int(degrees.max()))
    if wider is not None:
        blocks = -(-counts // WIDTH) * STATUS_STEP
        status = int(words.sum()) + ROW_STEP + np.cumsum(blocks) - blocks
        choices = new_choices(wider, half, size, end, status)
        _place_switches(choices, operations, pairs)
        widest += _widest_general_step(choices, int(counts.max()))
    if gaps := new_gaps(spacing, shop, half, time, span) if spacing else None:
        widest += int((gaps.ends["high"] - gaps.ends["low"]).max())  # a bound follows its waits
    timed = busy if wider is None else size
    return Layout(
        style,
        half,
        size,
        widest,
        int(counts.max()),
        float(shop.times[DURATION, :timed].sum()) / max(timed, 1),
        length.ravel(),
        operations,
        pairs.ravel(),
        shop.offsets.astype(np.int32),
        np.r_[0, np.cumsum(degrees.T)].astype(np.int32),
        _arcs(shop, degrees, half, np.promote_types(time, np.int32)),
        choices,
        gaps,
    )


def _place_switches(choices: Choices, operations: Records, pairs: Records) -> None:
    """As pairs that flip a bit of their machine's status, and one of a word that is never read."""
    options = choices.options
    operations["route"][options] = operations["route"][choices.parts["first"][options]]
    own, switches = operations[options], pairs[:, choices.switches : choices.always]
    place, has_machine = options - own["first"], own["machine"] != NONE
    word = np.where(has_machine, choices.status[own["machine"]] + place // WIDTH * STATUS_STEP, 0)
    switches["operation"], switches["bit"] = options, np.where(has_machine, place % WIDTH, WIDTH)
    switches["word"] = word, word + ROW_STEP * has_machine


def _arcs(shop: Shop, degrees: Ints, half: int, kind: Any) -> Records:
    sources = np.array([np.repeat(upto(len(own)), own) for own in degrees], np.int64)
    sides = np.array([[0], [1]], np.int64)
    arcs = np.empty(sources.shape, record("source", "target", "length", kind=kind))
    arcs["source"], arcs["target"] = sources + sides * half, shop.arcs.targets + sides * half
    arcs["length"] = shop.times[DURATION, sources] + shop.arcs.lags
    return arcs.ravel()[np.argsort(2 * sources + sides, axis=None, kind="stable")]


def _widest_step(largest: int, degree: int) -> int:
    """A step follows one event, or tightens one machine of k operations.

    Following a bound raises each successor and each of the k once, and orders each of the k once.
    On each side of a machine, either the predecessors' rule raises each of the k once, or edge
    finding does so once for each block of lanes. A decision and its like add an event or two.
    """
    return max(degree + 2 * largest, 2 * largest * -(-largest // WIDTH)) + 8


def _widest_general_step(choices: Choices, largest: int) -> int:
    """A switch sets the other ones of its operation, and follows pairs on both sides. A group
    raises each member on each side, and the costs each term. A reason has up to three
    literals for each of these."""
    options, members = (
        int((own["high"] - own["low"]).max(initial=0)) for own in (choices.parts, choices.groups)
    )
    return options + 4 * largest + 2 * members + len(choices.terms) + 8


def _blocks(operations: Records) -> Ints:
    blocks: Ints = (operations["count"].astype(np.int64) + WIDTH - 1) // WIDTH
    return blocks


def blank_rows(layout: Layout) -> Any:
    """The rows of all operations, with no order known."""
    owner = np.repeat(upto(layout.size), _blocks(layout.operations))
    own = layout.operations[owner]
    lowest = (upto(len(owner)) - own["row"] // ROW_STEP) * WIDTH
    place = owner - own["first"] - lowest
    itself = np.where((place >= 0) & (place < WIDTH), 1 << place % WIDTH, 0)
    rows = np.zeros((len(owner) + 1, ROW_STEP), np.uint32)  # one for those without a machine
    rows[:-1, RIVALS] = (1 << np.minimum(own["count"] - lowest, WIDTH)) - 1 - itself
    if (choices := layout.choices) is None:
        return rows.ravel()
    blocks = -(-np.diff(layout.machine_first) // WIDTH)
    words = np.pad(rows.ravel(), (0, STATUS_STEP * int(blocks.sum())))
    switches = layout.pairs[choices.switches : choices.always]
    switches = switches[switches["bit"] < WIDTH]
    np.bitwise_or.at(
        words, switches["word"] + OPTIONS, np.uint32(1) << switches["bit"].astype(np.uint32)
    )
    return words


def in_own_time(layout: Layout, times: Ints) -> Ints:
    """By operation: from the shop's time to that in which its variable counts."""
    if (gaps := layout.gaps) is None or not has_clocks(gaps):
        return times
    return gaps.clocks.in_own_time(gaps.ends["clock"][::2], times)


def in_shop_time(layout: Layout, times: Ints, ending: int = 0) -> Ints:
    if (gaps := layout.gaps) is None or not has_clocks(gaps):
        return times
    return gaps.clocks.in_shop_time(gaps.ends["clock"][::2], times, ending)


@inlined
def is_pair(layout: Layout, variable: int) -> bool:
    return variable & layout.half - 1 >= layout.size


@inlined
def contenders(layout: Layout) -> int:
    """So many of the first operations may have something left to decide."""
    busy = layout.machine_first[len(layout.machine_first) - 1]
    return int(layout.size if is_general(layout.choices) else busy)


@inlined
def operation_of(layout: Layout, variable: int) -> Records:
    return layout.operations[variable & layout.half - 1]


@inlined
def pair_of(layout: Layout, first: int, second: int) -> int:
    """The variable for "`first` is before `second`": two variables of one side and machine."""
    pair = operation_of(layout, max(first, second)).pairs + min(first, second)
    return int(pair ^ (layout.half if first > second else 0))


@inlined
def ends_of(layout: Layout, pair: int) -> tuple[int, int]:
    """The operation that a pair's variable puts first, and the other one."""
    return layout.pairs[pair].operation + 0, layout.pairs[pair ^ layout.half].operation + 0


@inlined
def negation(layout: Layout, variable: int, bound: int) -> tuple[int, int]:
    return variable ^ layout.half, 1 - bound - layout.length[variable]

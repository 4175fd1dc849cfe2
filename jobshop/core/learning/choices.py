"""What the general build of the engine adds to the layout: options, groups of machines, and costs.

An operation with a choice has a variable for its *first* part and one for its *last*, both as long
as its quickest option. They are one variable if all options are equally long. Each option has a
variable too, on its machine, and a *switch*: 1 if it is chosen, with a mirror that is 1 if it is
ruled out. An option is *sure* once it is chosen, and so is every other operation.

An option's window means "if it is chosen". So one that closes is no conflict, and its mirror is not
its negation. Such *conditional* literals are therefore never decided, and never stay in a nogood.

The classic build has None for `Choices`. Numba then compiles a function that takes it to its first
`return` alone, so one source gives both builds and the classic one pays nothing.
"""

from typing import Any, NamedTuple

import numpy as np

from carlier.common.arrays import Ints, Records, record, upto
from carlier.common.compiler.decorators import inlined
from jobshop.core.learning.gaps import Spacing
from jobshop.core.shop import NONE

_PART = record("switch", "first", "last", "low", "high", "seat", "second_seat", kind=np.int32)
"""Its operation's options are `options[low:high]`. A *seat* is its membership of a group. It has up
to two, and NONE for each that it lacks."""
_SEAT = record("variable", "demand", "group", kind=np.int32)
_GROUP = record("low", "high", "capacity", kind=np.int32)
_TERM = record("job", "variable", "due", "rate", "penalty")


class Wider(NamedTuple):
    """What a shop for the engine has beside its arcs and machines."""

    options: Ints
    """Rows (first part, last part, option), with each operation's together and by length."""
    seats: Ints
    """Rows (group, member, how many of its machines that takes), group by group."""
    capacity: Ints
    """By group."""
    costs: Ints
    """As in the shop, but on the starts of the last parts."""
    spacing: Spacing | None


class Choices(NamedTuple):
    half: int
    size: int
    switches: int
    """The variable of the first. After the last comes one that is always 1."""
    always: int
    parts: Records
    """By operation variable."""
    options: Any
    seats: Records
    groups: Records
    status: Any
    """By machine: where `rows` says which of its operations are chosen, ruled out, and options."""
    terms: Records
    """See `costs.py`."""


def new_choices(wider: Wider, half: int, size: int, switches: int, status: Ints) -> Choices:
    (first, last, option), (group, member, demand) = wider.options.T, wider.seats.T
    parts, always = np.zeros(size, _PART), switches + len(option)
    parts["switch"], parts["first"], parts["last"] = always, upto(size), upto(size)
    parts["switch"][option] = switches + upto(len(option))
    lows = np.flatnonzero(np.diff(first, prepend=-1))
    sizes = np.diff(lows, append=len(first))
    for own in (first, last, option):
        parts["first"][own], parts["last"][own] = first, last
        parts["low"][own], parts["high"][own] = np.repeat((lows, lows + sizes), sizes, axis=1)
    parts["seat"] = parts["second_seat"] = NONE
    earliest = np.unique(member, return_index=True)[1]
    others = np.setdiff1d(upto(len(member)), earliest)
    parts["seat"][member[earliest]], parts["second_seat"][member[others]] = earliest, others
    seats, groups = np.empty(len(member), _SEAT), np.empty(len(wider.capacity), _GROUP)
    seats["variable"], seats["demand"], seats["group"] = member, demand, group
    ends = np.searchsorted(group, upto(len(groups) + 1))
    groups["low"], groups["high"], groups["capacity"] = ends[:-1], ends[1:], wider.capacity
    narrow = option.astype(np.int32), seats, groups, status.astype(np.int32)
    terms = np.ascontiguousarray(wider.costs).view(_TERM).ravel()
    return Choices(half, size, switches, always, parts, *narrow, terms)


@inlined
def part_of(choices: Choices, variable: int) -> Records:
    return choices.parts[variable & choices.half - 1]


@inlined
def is_general(choices: Choices | None) -> bool:
    return choices is not None


@inlined
def has_costs(choices: Choices | None) -> bool:
    if choices is None:
        return False
    return len(choices.terms) > 0


@inlined
def is_switch(choices: Choices | None, variable: int) -> bool:
    if choices is None:
        return False
    return variable & choices.half - 1 >= choices.switches


@inlined
def is_conditional(choices: Choices | None, variable: int) -> bool:
    if choices is None:
        return False
    is_part = variable & choices.half - 1 < choices.size
    return bool(is_part and part_of(choices, variable).switch != choices.always)


@inlined
def is_sure(choices: Choices | None, value: Any, variable: int) -> bool:
    if choices is None:
        return True
    return bool(value[part_of(choices, variable).switch] > 0)


@inlined
def is_ruled_out(choices: Choices | None, value: Any, variable: int) -> bool:
    if choices is None:
        return False
    return bool(value[part_of(choices, variable).switch ^ choices.half] > 0)


@inlined
def switch_of(choices: Choices | None, variable: int) -> int:
    if choices is None:
        return NONE
    return int(part_of(choices, variable).switch)


@inlined
def whole_of(choices: Choices | None, operation: int) -> int:
    """The first part, which stands for all of an operation in the activities and in decisions."""
    if choices is None:
        return operation + 0
    return int(choices.parts[operation].first)


@inlined
def near_and_far(choices: Choices, variable: int) -> tuple[int, int]:
    """The parts with which its operation begins and ends, on the variable's side."""
    part = part_of(choices, variable)
    if variable & choices.half:
        return part.last + choices.half, part.first + choices.half
    return part.first + 0, part.last + 0


CHOSEN_ONES, RULED_OUT_ONES, OPTIONS = 0, 1, 2
STATUS_STEP = 8
"""For each 32 operations of a machine, `status` has those words, and five that are never read."""


@inlined
def sure_ones(choices: Choices | None, rows: Any, machine: int, block: int) -> int:
    """Bits for 32 operations of a machine."""
    if choices is None:
        return -1
    word = choices.status[machine] + STATUS_STEP * block
    return int(rows[word + CHOSEN_ONES] | ~rows[word + OPTIONS])


@inlined
def open_ones(choices: Choices, rows: Any, machine: int, block: int) -> int:
    """Those that are neither chosen nor ruled out."""
    word = choices.status[machine] + STATUS_STEP * block
    return int(rows[word + OPTIONS] & ~(rows[word + CHOSEN_ONES] | rows[word + RULED_OUT_ONES]))

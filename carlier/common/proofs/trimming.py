"""A log of the clause-learning engines, without the lemmas that its conclusion does not need.

A *block* is a lemma, or a run of steps outside any lemma. Those runs are all kept. Going backwards,
a lemma is kept if a kept block uses it. A lemma that nothing uses changes nothing for the checker.
The rest are numbered from 0, since the checker allows only so many names to a file of a given size.
"""

import struct
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from carlier.checker import (
    BASES,
    BY_WAIT,
    CHANGES,
    CHOSEN,
    CYCLE,
    END,
    FULL,
    LEMMA,
    LOOP,
    MAGIC,
    MAGICS,
    OVERLOAD,
    PUSH,
    USE,
)
from carlier.common.arrays import NO_INTS, Ints
from carlier.common.compiler.decorators import compiled, inlined
from carlier.errors import InternalError

SECONDS_FOR_A_BYTE = 2e-8
"""A cautious guess."""
_BLOCKS = 2**14
"""In one compiled call, between which Ctrl-C is seen."""
_NONE = -1


class _Log(NamedTuple):
    data: Any
    rules: int
    kinds: int
    engines: int
    """Engine e calls its k-th lemma e + k * engines."""
    first: Ints
    """By engine: where its lemmas begin in a table of all; and where that ends."""


def trimmed(data: Any, engines: int) -> Iterator[bytes]:
    """The proof in pieces. `data` is an array of bytes."""
    rules, kinds = BASES[MAGICS.index(data[: len(MAGIC)].tobytes())]
    (groups,), at = struct.unpack_from("<q", data, len(MAGIC) + 24), len(MAGIC) + 32
    at += 4 * groups + 4 * int(np.frombuffer(data, "<u4", groups, at).sum())
    yield data[:at].tobytes()
    log = _Log(data, rules, kinds, engines, NO_INTS)
    starts, names = _blocks(log, at)
    lemmas, most = np.flatnonzero(names != _NONE), np.zeros(engines, np.int64)
    count, engine = np.divmod(names[lemmas], engines)
    np.maximum.at(most, engine, count + 1)
    log = log._replace(first=np.r_[0, np.cumsum(most)])
    block_of = np.full(log.first[-1], _NONE, np.int64)
    block_of[log.first[engine] + count] = lemmas
    is_kept, pieces = (names == _NONE).astype(np.int64), range(0, len(names), _BLOCKS)
    for low in reversed(pieces):
        if not _mark(log, starts, block_of, is_kept, low, min(low + _BLOCKS, len(names))):
            raise InternalError("a proof uses a lemma before it is proved")
    new_name = (np.cumsum(is_kept * (names != _NONE)) - 1)[block_of]
    for low in pieces:
        high = min(low + _BLOCKS, len(names))
        room = np.empty(4 * (starts[high] - starts[low]), np.uint8)  # a name may grow
        yield room[
            : _copy(log, starts[low : high + 1], is_kept[low:high], new_name, room)
        ].tobytes()


def _blocks(log: _Log, at: int) -> tuple[Ints, Ints]:
    """Where each starts, and where the last ends; and the names of those that are lemmas."""
    all_starts, all_names = [np.array([at], np.int64)], [NO_INTS]
    while at < len(log.data):
        ends, names = np.empty((2, _BLOCKS), np.int64)
        count = _find_blocks(log, at, ends, names)
        at = int(ends[count - 1])
        all_starts.append(ends[:count])
        all_names.append(names[:count])
    return np.concatenate(all_starts), np.concatenate(all_names)


@compiled
def _find_blocks(log: _Log, at: int, ends: Ints, names: Ints) -> int:
    """Returns how many it has filled in."""
    count = 0
    while count < len(ends) and at < len(log.data):
        rule, x, _, at = _step(log, at)
        names[count], is_lemma = x if rule == LEMMA else _NONE, rule == LEMMA
        while rule != END and at < len(log.data):
            rule, _, _, end = _step(log, at)
            if rule == LEMMA and not is_lemma:
                break
            at = end
        ends[count], count = at, count + 1
    return count


@compiled
def _mark(log: _Log, starts: Ints, block_of: Ints, is_kept: Ints, low: int, high: int) -> bool:
    """The lemmas that the kept ones of these blocks use. False if one is not proved by then."""
    for block in range(high - 1, low - 1, -1):
        at = starts[block]
        while is_kept[block] and at < starts[block + 1]:
            rule, x, _, at = _step(log, at)
            if rule == USE:
                place = _place(log, x)
                if place >= log.first[x % log.engines + 1] or not 0 <= block_of[place] < block:
                    return False
                is_kept[block_of[place]] = 1
    return True


@compiled
def _copy(log: _Log, starts: Ints, is_kept: Ints, new_name: Ints, target: Any) -> int:
    """Returns the bytes written."""
    size = 0
    for block in range(len(is_kept)):
        at = starts[block]
        while is_kept[block] and at < starts[block + 1]:
            rule, x, rest, end = _step(log, at)
            if rule in (USE, LEMMA):
                number, at = rule + log.rules * new_name[_place(log, x)], rest
                while number >= 128:
                    target[size], number, size = number & 127 | 128, number >> 7, size + 1
                target[size], size = number, size + 1
            while at < end:
                target[size], size, at = log.data[at], size + 1, at + 1
    return size


@inlined
def _place(log: _Log, name: int) -> int:
    return int(log.first[name % log.engines] + name // log.engines)


@inlined
def _step(log: _Log, at: int) -> tuple[int, int, int, int]:
    """Its rule and x, where its other numbers start, and where it ends."""
    number, rest = _number(log, at)
    rule, x = number & log.rules - 1, number >> (3 if log.rules == 8 else 4)
    at, plain = rest, 0
    if rule == LEMMA:
        count, at = _number(log, at)
        for _ in range(count):
            literal, at = _number(log, at)
            at = _number(log, at)[1] if literal % log.kinds < CHOSEN else at
    elif rule == LOOP:
        for _ in range(x):
            link, at = _number(log, at)
            at = _number(log, at)[1] if link % 3 != BY_WAIT else at
    elif rule == CYCLE:
        plain = x & -2
    else:
        plain = (rule == PUSH) + 2 * (rule in (OVERLOAD, FULL)) + 3 * (rule == CHANGES)
    for _ in range(plain):
        at = _number(log, at)[1]
    return rule, x, rest, at


@inlined
def _number(log: _Log, at: int) -> tuple[int, int]:
    """And where it ends."""
    number = shift = 0
    while log.data[at] >= 128:
        number, shift, at = number | (log.data[at] & 127) << shift, shift + 7, at + 1
    return number | (log.data[at] & 127) << shift, at + 1

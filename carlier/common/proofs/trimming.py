"""A log of the clause-learning engines, without the lemmas that its conclusion does not need.

A *block* is a lemma, or a run of steps outside any lemma. Those runs are all kept. Going backwards,
a lemma is kept if a kept block uses it. A lemma that nothing uses changes nothing for the checker.
The rest are numbered from 0, since the checker allows only so many names to a file of a given size.
"""

import struct
from collections.abc import Iterator
from pathlib import Path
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
"""In one piece. Between two pieces, Ctrl-C is seen and the file's pages leave the memory."""
_NONE, _NEEDED = -1, -2


class _Log(NamedTuple):
    data: Any
    rules: int
    kinds: int
    engines: int
    """Engine e calls its k-th lemma e + k * engines."""
    first: Ints
    """By engine: where its lemmas begin in `new_name`; and where that ends."""
    new_name: Ints
    """`_NONE` at first, `_NEEDED` once a use is seen, and a number once the lemma is copied."""


def trimmed(path: Path, engines: int) -> Iterator[bytes]:
    """The proof in pieces."""

    def mapped() -> _Log:
        return _Log(_bytes_of(path), rules, kinds, engines, first, new_name)

    head = _head(_bytes_of(path))
    yield head
    rules, kinds = BASES[MAGICS.index(head[: len(MAGIC)])]
    first = new_name = NO_INTS
    at, end, pieces, most = len(head), path.stat().st_size, [], np.zeros(engines, np.int64)
    while at < end:
        starts = np.full(_BLOCKS + 1, at, np.int64)
        pieces.append(starts[: _find_blocks(mapped(), starts, most) + 1])
        at = pieces[-1][-1]
    first, new_name = np.r_[0, np.cumsum(most)], np.full(most.sum(), _NONE, np.int64)
    for starts in reversed(pieces):
        _mark(mapped(), starts)
    count = 0
    for starts in pieces:
        room = np.empty(4 * (starts[-1] - starts[0]), np.uint8)  # a name may grow
        size, count = _copy(mapped(), starts, count, room)
        if size == _NONE:
            raise InternalError("a proof uses a lemma before it is proved")
        yield room[:size].tobytes()


def _bytes_of(path: Path) -> Any:
    return np.asarray(np.memmap(path, mode="r"))


def _head(data: Any) -> bytes:
    """All before the first step."""
    (groups,), at = struct.unpack_from("<q", data, len(MAGIC) + 24), len(MAGIC) + 32
    return bytes(data[: at + 4 * groups + 4 * int(np.frombuffer(data, "<u4", groups, at).sum())])


@compiled
def _find_blocks(log: _Log, starts: Ints, most: Ints) -> int:
    """Fills in `starts` after the first, and counts each engine's names. Returns the blocks."""
    count, at = 0, starts[0]
    while count + 1 < len(starts) and at < len(log.data):
        rule, x, _, at = _step(log, at)
        is_lemma = rule == LEMMA
        if is_lemma:
            most[x % log.engines] = max(most[x % log.engines], x // log.engines + 1)
        while rule != END and at < len(log.data):
            rule, _, _, end = _step(log, at)
            if rule == LEMMA and not is_lemma:
                break
            at = end
        count += 1
        starts[count] = at
    return count


@compiled
def _mark(log: _Log, starts: Ints) -> None:
    """The lemmas that the kept ones of these blocks use."""
    for block in range(len(starts) - 2, -1, -1):
        at = starts[block]
        while at < starts[block + 1]:
            rule, x, _, at = _step(log, at)
            if rule == LEMMA and log.new_name[_place(log, x)] == _NONE:
                break
            if rule == USE and _place(log, x) != _NONE:
                log.new_name[_place(log, x)] = _NEEDED


@compiled
def _copy(log: _Log, starts: Ints, count: int, target: Any) -> tuple[int, int]:
    """Returns the bytes written, or `_NONE` if a use comes too early; and the lemmas so far."""
    size = 0
    for block in range(len(starts) - 1):
        at, lemma = starts[block], _NONE
        while at < starts[block + 1]:
            rule, x, rest, end = _step(log, at)
            if rule in (USE, LEMMA):
                place = _place(log, x)
                name = _NONE if place == _NONE else log.new_name[place]
                if rule == LEMMA:
                    if name == _NONE:
                        break
                    lemma, name = place, count
                if name < 0:
                    return _NONE, count
                number, at = rule + log.rules * name, rest
                while number >= 128:
                    target[size], number, size = number & 127 | 128, number >> 7, size + 1
                target[size], size = number, size + 1
            while at < end:
                target[size], size, at = log.data[at], size + 1, at + 1
        if lemma != _NONE:  # only now, so that it cannot use itself
            log.new_name[lemma], count = count, count + 1
    return size, count


@inlined
def _place(log: _Log, name: int) -> int:
    """In `new_name`. `_NONE` if that engine has not got so far."""
    place = log.first[name % log.engines] + name // log.engines
    return int(place) if place < log.first[name % log.engines + 1] else _NONE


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

"""A function that uses each of our extensions of Numba, to try an untested version of it on."""

from typing import NamedTuple

from carlier.common.arrays import Ints
from carlier.common.compiler.decorators import compiled, helper
from carlier.common.compiler.lanes import load
from carlier.common.compiler.primitives import lowest_bit
from carlier.common.compiler.unchecked import unchecked


class Pair(NamedTuple):
    words: Ints
    bound: int


@compiled
def exercise(pair: Pair) -> int:
    """The place of the first word above the bound, plus the word at the bound."""
    return _first_above(unchecked(pair))


@helper
def _first_above(pair: Pair) -> int:
    return int(lowest_bit(load(pair.words, 0) > pair.bound) + pair.words[pair.bound])

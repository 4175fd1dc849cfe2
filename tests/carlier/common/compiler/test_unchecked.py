from collections import namedtuple

import numba
import numpy as np
import pytest

from carlier.common.compiler.lanes import WIDTH, load, store
from carlier.common.compiler.trial import Pair, exercise
from carlier.common.compiler.unchecked import unchecked

State = namedtuple("State", "words")


def test_a_checked_view_has_the_same_types_and_refuses_a_stray_index(monkeypatch):
    monkeypatch.setattr(numba.config, "BOUNDSCHECK", 1)
    read = numba.njit(lambda state, index: unchecked(state).words[index])
    state = State(np.array([5, 2**32 - 1], np.uint32))
    assert read(state, 1) == 2**32 - 1
    assert read.nopython_signatures[0].return_type == numba.int64
    for index in (-1, 2):
        with pytest.raises(IndexError):
            read(state, index)


def test_lanes_refuse_to_reach_past_either_end(monkeypatch):
    monkeypatch.setattr(numba.config, "BOUNDSCHECK", 1)
    move = numba.njit(lambda words, source, target: store(words, target, load(words, source) + 1))
    words = np.arange(WIDTH + 1, dtype=np.int16)
    move(words, 1, 0)
    assert words.tolist() == [*range(2, WIDTH + 2), WIDTH]
    for source, target in ((2, 0), (0, 2), (-1, 0), (0, -1)):
        with pytest.raises(IndexError):
            move(words, source, target)


@pytest.mark.skipif(not numba.config.BOUNDSCHECK, reason="is about the run that checks bounds")
def test_the_bounds_checked_run_reaches_into_cached_code_and_its_helpers():
    with pytest.raises(IndexError):
        exercise(Pair(np.arange(WIDTH - 1), 0))
    with pytest.raises(IndexError):
        exercise(Pair(np.arange(WIDTH), WIDTH))

from collections import namedtuple

import numba
import numpy as np
import pytest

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

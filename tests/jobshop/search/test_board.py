import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from carlier.common.arrays import record
from jobshop.core.learning.exchange import best_of
from jobshop.search.workers import board as module
from jobshop.search.workers.board import Board, Parcel, Terms

TERMS = Terms(attempt=3, layout=77, target=100)


@pytest.mark.parametrize(
    ("terms", "is_taken"),
    [
        (TERMS, True),
        (TERMS._replace(target=101), True),
        (TERMS._replace(target=99), False),
        (TERMS._replace(layout=78), False),
        (TERMS._replace(attempt=2), False),
    ],
)
def test_only_what_holds_here_is_passed_on_or_logged(terms, is_taken):
    log = []
    board = Board(TERMS, log.append)
    assert board.post("a", Parcel(terms, b"nogood", b"log", refutes=True)) == is_taken
    assert (board.is_refuted, log) == (is_taken, [b"log"] * is_taken)
    assert board.fetch("b") == b"nogood" * is_taken


@pytest.mark.parametrize("refutes", [False, True])
def test_nothing_is_written_after_the_end(refutes):
    log = []
    board = Board(TERMS, log.append)
    board.post("a", Parcel(TERMS, b"", b"first", refutes))
    if not refutes:
        board.close()
    assert not board.post("b", Parcel(TERMS, b"", b"late", refutes=True))
    assert (log, board.is_refuted) == ([b"first"], refutes)


@given(st.lists(st.tuples(st.integers(0, 3), st.booleans()), max_size=40))
def test_each_reader_gets_the_others_nogoods_once_and_in_order(turns):
    board, owed, has_posted = Board(TERMS, None), [b""] * 4, [False] * 4
    for at, (reader, wants_to_post) in enumerate(turns):
        has_posted[reader] = wants_to_post and not has_posted[reader]
        if has_posted[reader]:
            board.post(reader, Parcel(TERMS, nogoods := bytes([at] * (1 + at % 3))))
            owed = [each + nogoods * (other != reader) for other, each in enumerate(owed)]
        else:
            assert board.fetch(reader) == owed[reader]
            owed[reader] = b""


def test_a_late_reader_gets_the_newest_parcels_whole(monkeypatch):
    monkeypatch.setattr(module, "_KEPT", 10)
    board = Board(TERMS, None)
    board.post("late", Parcel(TERMS, b"own"))
    for letter in b"abcdef":
        board.post("a", Parcel(TERMS, bytes([letter] * 4)))
    assert board.fetch("late") == b"eeeeffff"


@given(st.lists(st.tuples(st.integers(1, 5), st.integers(0, 10))), st.integers(0, 60))
def test_the_cap_keeps_whole_nogoods_of_least_glue(sizes_and_glues, room):
    kind = record("variable", "bound", kind=np.int32)
    nogoods = [
        np.array([(size, glue)] + [(at, at)] * (size + 1), kind).tobytes()
        for at, (size, glue) in enumerate(sizes_and_glues)
    ]
    best = best_of(b"".join(nogoods), kind, room)
    is_kept = [each in best for each in nogoods]
    assert best == b"".join(each for each, kept in zip(nogoods, is_kept, strict=True) if kept)
    assert len(best) <= room * kind.itemsize
    for (_, glue), kept in zip(sizes_and_glues, is_kept, strict=True):
        if sum(size + 2 for size, other in sizes_and_glues if other <= glue) <= room:
            assert kept
        if sum(size + 2 for size, other in sizes_and_glues if other < glue) >= room:
            assert not kept

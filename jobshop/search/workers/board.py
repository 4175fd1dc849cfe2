"""Where the engines of one attempt leave nogoods for each other, without waiting for each other.

A nogood speaks of the variables of one layout. It holds for the objective under which it was
learned and for all lower ones, and a proof has its lemma only in the attempt that learned it. So
each parcel states all three, and the board takes none that could be false here.
"""

from collections import deque
from collections.abc import Callable, Hashable
from threading import Lock
from typing import NamedTuple

_KEPT = 2**23
"""Bytes. A reader that has been away gets so many of the newest."""


class Terms(NamedTuple):
    attempt: int
    layout: int
    """A checksum."""
    target: int
    """The objective that the engines try to refute."""

    def hold_for(self, other: "Terms") -> bool:
        """Whether what was learned under these terms is true under the other ones."""
        return self[:2] == other[:2] and self.target >= other.target


class Parcel(NamedTuple):
    terms: Terms
    nogoods: bytes
    log: bytes = b""
    """The sender's steps for the proof, since its last parcel."""
    refutes: bool = False


class Board:
    """Any thread may call it. A *reader* is an engine, or a process that has several."""

    def __init__(self, terms: Terms, write: Callable[[bytes], object] | None) -> None:
        self.terms, self._write = terms, write
        self.is_open, self.is_refuted = True, False
        self._lock, self._nogoods = Lock(), bytearray()
        # Places count bytes from the first that was ever posted.
        self._starts, self._end = deque([0]), 0
        self._read, self._posted = dict[Hashable, int](), dict[Hashable, tuple[int, int]]()

    def post(self, reader: Hashable, parcel: Parcel) -> bool:
        """Whether it is taken. Its log is written first, so no lemma is used before its proof."""
        with self._lock:
            if not (self.is_open and parcel.terms.hold_for(self.terms)):
                return False
            if parcel.log and self._write is not None:
                self._write(parcel.log)
            self.is_open, self.is_refuted = not parcel.refutes, parcel.refutes
            if parcel.nogoods:
                self._add(reader, parcel.nogoods)
            return True

    def fetch(self, reader: Hashable) -> bytes:
        """The nogoods that are new to this reader, but for its own last parcel."""
        with self._lock:
            first, nogoods = self._starts[0], self._nogoods
            own = self._posted.pop(reader, (self._end, self._end))
            start, low, high = (max(at - first, 0) for at in (self._read.get(reader, 0), *own))
            self._read[reader] = self._end
            return b"".join((nogoods[start:low], nogoods[high:]))

    def lower(self, target: int) -> None:
        with self._lock:
            self.terms = self.terms._replace(target=target)

    def close(self) -> None:
        """Once this returns, nothing more is written."""
        with self._lock:
            self.is_open = False

    def _add(self, reader: Hashable, nogoods: bytes) -> None:
        self._posted[reader] = self._end, self._end + len(nogoods)
        self._nogoods += nogoods
        self._end += len(nogoods)
        self._starts.append(self._end)
        while len(self._nogoods) > _KEPT:
            first = self._starts.popleft()
            del self._nogoods[: self._starts[0] - first]

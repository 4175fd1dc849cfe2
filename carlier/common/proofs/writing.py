"""A proof file that is always whole: a better one is written beside it, then takes its place."""

import os
import shutil
import struct
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

import numpy as np

from carlier.checker import MAGIC, MAGICS, Problem
from carlier.common.arrays import INFINITY, Ints
from carlier.common.proofs.trimming import SECONDS_FOR_A_BYTE, trimmed
from carlier.common.tables.files.drafts import Draft
from carlier.common.tables.files.output import check_target
from carlier.common.tables.files.source import PathLike
from carlier.errors import InputError, InputWarning, ProofNotWritten

_Result = TypeVar("_Result")


def check_proof_target(path: PathLike) -> int:
    """Refuse to replace what is no proof. Returns the bound that a proof there claims."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"proof is {path!r}. Give the path of a file to write.")
    check_target(path, ())
    if not os.path.exists(path):
        return -INFINITY
    if not os.path.isfile(path):
        raise InputError(f"{path}: a proof needs an ordinary file. Name one.")
    with open(path, "rb") as file:
        head = file.read(len(MAGIC) + 8)
    if head and not head.startswith(MAGIC[:-2]):
        raise InputError(f"{path}: this file is no proof, and would be lost. Choose another name.")
    return int.from_bytes(head[len(MAGIC) :], "little", signed=True) if head else -INFINITY


class Prices(NamedTuple):
    step: int
    origin: int
    times: Ints
    """In steps from the origin."""
    resources: Ints
    prices: Ints
    """A row for each resource, and a column for each span between two times."""
    parts: int = 1
    """So many parts of a price make one unit of cost."""

    def as_proof(self, bound: int) -> bytes:
        header = np.array([bound, 0, *self[:2], len(self.times), len(self.resources)], np.int64)
        words = np.r_[header, self.times, self.resources, self.prices.ravel(), self.parts]
        words = words if self.parts > 1 else words[:-1]
        return MAGICS[1] + bytes(words.astype("<i8").tobytes())


class ProofFile:
    """An earlier proof in its place stays there until this one is stronger, or the run ends."""

    def __init__(self, path: PathLike, problem: Problem) -> None:
        self._earlier = check_proof_target(path)
        self.problem, self._path = problem, Path(os.path.realpath(path))
        self._draft: Draft | None = None
        self._best: tuple[int, Draft | None] = -INFINITY, None  # one value, whenever Ctrl-C comes
        self._failure: str | None = None
        self._size = 0

    @property
    def bound(self) -> int:
        """What has been proved, in ticks; minus infinity before the first `commit`."""
        return self._best[0]

    def during(self, search: Callable[[], _Result]) -> _Result:
        """Run a search that writes here. If it is refused, the file is left as it was."""
        backup, is_refused = None, False
        with suppress(OSError):
            backup = Draft(self._path, is_backup=True)
        try:
            result = search()
        except InputError:
            is_refused = True
            raise
        except KeyboardInterrupt:
            if self._failure:
                warnings.warn(self._failure, InputWarning, stacklevel=2)
            raise
        finally:
            self._publish(backup if is_refused else self._best[1])
            for draft in filter(None, (self._draft, self._best[1], backup)):
                draft.discard()
        if self._failure:
            raise ProofNotWritten(self._failure, result)
        return result

    def begin(
        self, sizes: Ints, members: Ints, step: int = 1, origin: int = 0, version: int = 1
    ) -> None:
        """Start afresh, with groups of these sizes. Steps count time in `step`s from `origin`."""
        self._begin()
        self.write(MAGICS[version - 1] + struct.pack("<4q", 0, step, origin, len(sizes)))
        self.write(np.r_[sizes, members].astype("<u4").tobytes())

    def prove_by_prices(self, bound: int, prices: Prices) -> None:
        self._begin()
        self.write(prices.as_proof(bound))
        self.commit(bound)

    def adopt(self, path: PathLike, bound: int) -> None:
        """Take a copy of a proof that has been verified."""
        self._begin()
        with self._guarded(), open(path, "rb") as file:
            if self._draft is not None:
                shutil.copyfileobj(file, self._draft.file)
        self.commit(bound)

    def write(self, steps: Any) -> None:
        with self._guarded():
            if self._draft is not None:
                self._size += self._draft.file.write(steps)

    @property
    def seconds_to_trim(self) -> float:
        return SECONDS_FOR_A_BYTE * self._size

    def trim(self, engines: int) -> None:
        """Keep only the lemmas that are needed, of the steps that so many engines have written."""
        with self._guarded():
            if (log := self._draft) is None:
                return
            try:
                self._draft, self._size = Draft(self._path), 0
                log.file.flush()
                self._draft.file.writelines(trimmed(log.path, engines))
            finally:
                log.discard()

    def commit(self, bound: int) -> None:
        """The steps have reached a contradiction for a makespan of `bound - 1`."""
        with self._guarded():
            if self._draft is not None:
                self._draft.file.seek(len(MAGIC))
                self._draft.file.write(struct.pack("<q", bound))
                self._draft.file.flush()
        if bound > self.bound:
            weaker = self._best[1]
            self._best, self._draft = (bound, self._draft), weaker
            self._publish(self._best[1] if bound > self._earlier else None)
        self.discard()

    def discard(self) -> None:
        """Drop the steps since the last `begin`."""
        if self._draft is not None and self._draft is not self._best[1]:
            self._draft.discard()
        self._draft, self._size = None, 0

    def _begin(self) -> None:
        self.discard()
        with self._guarded():
            self._draft = Draft(self._path)

    def _publish(self, draft: Draft | None) -> None:
        with self._guarded():
            if draft is not None and draft.path.exists():
                draft.publish()

    @contextmanager
    def _guarded(self) -> Iterator[None]:
        """The search goes on without its proof, so that the schedule is not lost as well."""
        try:
            yield
        except OSError as error:
            self.discard()
            self._failure = (
                f"{self._path}: cannot be written ({error.strerror}), so it may not prove the "
                "lower bound."
            )


def as_bytes(*numbers: int) -> bytes:
    data = bytearray()
    for number in numbers:
        while number >= 128:
            data.append(number & 127 | 128)
            number >>= 7
        data.append(number)
    return bytes(data)


def signed(time: int) -> int:
    return time << 1 ^ time >> 63

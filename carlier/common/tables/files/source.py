"""From a path to the files in it, unpacked."""

import gzip
import io
import os
import re
import sys
import warnings
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from datetime import datetime
from pathlib import Path, PurePath
from typing import Any, NamedTuple, TypeAlias

from carlier.errors import InputError, InputWarning

PathLike: TypeAlias = str | os.PathLike[str]
MOST_BYTES = 2**30
"""Of a file, and of all that is unpacked from it."""
MOST_MEMBERS, MOST_NESTING, MOST_ROWS = 10_000, 3, 3 * 10**7
MOST_SHEET_ROWS, MOST_NUMBERS = 2**20, 2 * 10**8
_CHUNK = 2**22
_GZIP, _ZIP = b"\x1f\x8b", b"PK\x03\x04"
_CLUTTER = re.compile(r"(^|/)(__MACOSX/|\.[^./]|(readme|licen[cs]e)[^/]*$)|/$", re.IGNORECASE)
_DAMAGE = (OSError, EOFError, ValueError, RuntimeError, zlib.error, zipfile.BadZipFile)
_HELD: ContextVar[list[str] | None] = ContextVar("notes", default=None)


class Source(NamedTuple):
    where: str
    """The file, as messages name it."""
    name: str
    """The name for an instance that has none of its own."""
    data: bytes = b""
    epoch: datetime = datetime(1899, 12, 30)
    """From which its date serials count."""

    @property
    def is_zip(self) -> bool:
        """Once unpacked, that leaves a workbook, or NumPy's arrays."""
        return self.data.startswith(_ZIP)

    @property
    def is_npz(self) -> bool:
        return self.is_zip and self.has_suffix("npz")

    def has_suffix(self, *suffixes: str) -> bool:
        """In any case, and with or without a further .gz."""
        return bool(re.search(rf"(?i)\.({'|'.join(suffixes)})(\.gz)?$", self.where))

    def error(self, message: str, line: int | None = None) -> InputError:
        return InputError(f"{self.where}{f', line {line}' if line else ''}: {message}")

    def note(self, message: str) -> None:
        give_notes([f"{self.where}: {message}"])

    @contextmanager
    def blamed(self, line: int | None = None) -> Iterator[None]:
        """Name this file in any `InputError` raised within."""
        try:
            yield
        except InputError as error:
            raise self.error(str(error), line) from None


@contextmanager
def notes_held() -> Iterator[list[str]]:
    """Within it, notes go into the list. Those of a reading that is not chosen are never given."""
    notes = list[str]()
    token = _HELD.set(notes)
    try:
        yield notes
    finally:
        _HELD.reset(token)


def give_notes(notes: list[str]) -> None:
    if (held := _HELD.get()) is not None:
        held += notes
    else:
        for note in dict.fromkeys(notes):
            warnings.warn(note, InputWarning, stacklevel=3)


def load(path: PathLike) -> list[Source]:
    """The path "-" is standard input. An archive gives a source for each file in it."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"expected a path or a data frame, not {type(path).__name__}.")
    source = Source("standard input", "stdin") if path == "-" else Source(str(path), _stem(path))
    try:
        if path == "-":
            data = _read(sys.stdin.buffer, source)
        else:
            _check_size(source, Path(path).stat().st_size)
            with open(path, "rb") as file:
                data = _read(file, source)
    except InputError:
        raise
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", error)
        raise source.error(f"cannot be read ({cause}). Check the path.") from None
    return list(_Unpacker().unpack(source._replace(data=data), 0))


def _stem(path: PathLike) -> str:
    return PurePath(re.sub(r"\.(gz|zip)$", "", str(path), flags=re.IGNORECASE)).stem


def _read(file: Any, source: Source) -> bytes:
    data = io.BytesIO()
    while chunk := file.read(_CHUNK):
        _check_size(source, data.tell() + len(chunk))
        data.write(chunk)
    return data.getvalue()


def _check_size(source: Source, size: int, verb: str = "holds") -> None:
    if size > MOST_BYTES:
        raise source.error(f"{verb} over {MOST_BYTES >> 20:,} MiB, which is the limit. Split it.")


class _Unpacker:
    """Sizes are known before anything is unpacked into memory."""

    def __init__(self) -> None:
        self._bytes = self._members = 0

    def unpack(self, source: Source, depth: int) -> Iterator[Source]:
        if not source.data.startswith((_GZIP, _ZIP)):
            yield source
            return
        if depth == MOST_NESTING:
            raise source.error(f"archives are nested over {depth} deep, the limit. Unpack it.")
        try:
            inner = self._gunzip(source) if source.data.startswith(_GZIP) else self._unzip(source)
        except InputError:
            raise
        except _DAMAGE as error:
            raise source.error(f"cannot be unpacked ({error}). Pack or save it again.") from None
        for each in inner:
            yield from [source] if each is source else self.unpack(each, depth + 1)

    def _spend(self, source: Source, size: int) -> None:
        self._bytes += size
        _check_size(source, self._bytes, "unpacks to")

    def _gunzip(self, source: Source) -> list[Source]:
        with gzip.open(io.BytesIO(source.data)) as file:
            while chunk := file.read(_CHUNK):  # the stated size could be a lie
                self._spend(source, len(chunk))
            file.seek(0)
            return [source._replace(data=file.read())]

    def _unzip(self, source: Source) -> list[Source]:
        with zipfile.ZipFile(io.BytesIO(source.data)) as archive:
            members = archive.infolist()
            self._members += len(members)
            if self._members > MOST_MEMBERS:
                raise source.error(f"holds over {MOST_MEMBERS:,} files, the limit. Split it.")
            self._spend(source, sum(member.file_size for member in members))
            if any(
                m.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for m in members
            ):
                raise source.error("uses an unusual compression. Pack it again as an ordinary zip.")
            if "[Content_Types].xml" in archive.namelist() or source.is_npz:
                return [source]
            if "mimetype" in archive.namelist():
                raise source.error("this is an OpenDocument file. Save it as .xlsx or CSV.")
            inner = []
            for member in members:
                if not _CLUTTER.search(member.filename):
                    with archive.open(member) as file:
                        where = f"{source.where}, {member.filename}"
                        inner.append(Source(where, _stem(member.filename), _read(file, source)))
        if not inner:
            raise source.error("the archive is empty. It should hold an instance.")
        return inner


def quoted(word: str) -> str:
    """A user's word, made fit for a message."""
    return '"' + repr(word if len(word) <= 40 else word[:37] + "...")[1:-1] + '"'

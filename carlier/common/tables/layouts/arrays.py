"""Nested values, whatever file held them, as named arrays.

Each single value has a *path*, the keys that name it, and an *index*, its places in lists and in
objects that are keyed by jobs. An *array* is all values of one path.
"""

import re
from dataclasses import dataclass, field
from functools import cache, cached_property
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from carlier.common.arrays import upto
from carlier.common.tables import headers
from carlier.common.tables.accounts import Part
from carlier.common.tables.files.source import Source
from carlier.common.tables.headers import Schema
from carlier.common.tables.settings import Settings
from carlier.common.unmodelled import constraint_in, words_of

Index: TypeAlias = tuple[int | str, ...]
_FILLERS = re.compile(
    r"\b(jobs?|tasks?|ops?|operations?|matrix|array|list|of|order|sequences?|ids?)\b"
)
MATRICES = {
    "duration": re.compile(r"d|t|pt|proc|(p ?|proc(ess(ing)?)? ?)?times?|durs?|durations?"),
    "machine": re.compile(r"mc|mchs?|machs?|(machine|resource|rout(e|ing))s?"),
}
_LISTS = re.compile(r"(\w+ )?(jobs|orders|op(eration)?s|tasks|steps|data|instance|problem)")
_MOST_DEPTH = 12


class Document(NamedTuple):
    """Of one instance. Its numbers are text."""

    source: Source
    layout: str
    values: dict[str, Any]
    left_out: tuple[Part, ...] = ()


@dataclass(eq=False)
class Array:
    path: tuple[str, ...]
    rank: int
    """How much of the index comes before its last key: 1 for a key of each job, say."""
    values: dict[Index, str] = field(default_factory=dict)
    alias: str | None = None
    """What to take its name for."""

    @property
    def name(self) -> str:
        return self.path[-1]

    @cached_property
    def depth(self) -> int:
        """0 for a single value, 1 for a vector and 2 for a matrix."""
        return max(map(len, self.values), default=0)

    def rows(self) -> list[list[str]]:
        """The values by the first part of their index."""
        rows: dict[Index, list[str]] = {}
        for index, value in self.values.items():
            rows.setdefault(index[:1], []).append(value)
        return list(rows.values())


def field_of(name: str, schema: Schema, is_matrix: bool) -> str | None:
    """The names of arrays are looser than headers."""
    bare = " ".join(_FILLERS.sub("", words_of(name)).split())
    own = (field for field, sign in MATRICES.items() if is_matrix and sign.fullmatch(bare))
    spellings = (name, bare, bare.removesuffix("s"))
    return next(own, None) or next(
        filter(None, (headers.field_of(s, schema) for s in spellings)), None
    )


class Arrays:
    def __init__(self, source: Source, values: Any, schema: Schema, settings: Settings) -> None:
        if not settings.get("objective"):  # weights are then left out, whatever their shape
            schema = schema._replace(fields=tuple(f for f in schema.fields if f != "weight"))
        self.source, self.settings, self._schema = source, settings, schema
        pairs = (settings.get("columns") or {}).items()
        self._named = {str(a): str(b) for pair in pairs for a, b in (pair, pair[::-1])}
        self._field_of = cache(lambda key: field_of(str(self._named.get(key, key)), schema, True))
        self._by_path: dict[tuple[str, ...], Array] = {}
        self._walk(values, (), 0, ())
        self.all = list(self._by_path.values())
        for array in (each for each in self.all if each.depth > 2):  # a choice of just one
            if not any(index[2:] not in ((), (0,)) for index in array.values):
                array.values = {index[:2]: value for index, value in array.values.items()}
                array.depth = 2

    def field(self, array: Array) -> str | None:
        around = array.path[:-1]
        if not (depth := array.depth) or "metadata" in around or any(map(constraint_in, around)):
            return None
        name = self._named.get(array.name, array.alias or array.name)
        field = field_of(name, self._schema, depth > 1)
        is_vector = depth == 1 and not array.rank  # which could as well go by machine
        return None if is_vector and field in ("max_lag", "cleaning") else field

    def best(self, field: str) -> Array | None:
        """Of those for a field, the deepest."""
        own = (each for each in self.all if self.field(each) == field)
        return max(own, key=lambda a: (a.depth, headers.is_sure(field, a.name)), default=None)

    def _walk(self, value: Any, path: tuple[str, ...], rank: int, index: Index) -> None:
        if len(path) + len(index) > _MOST_DEPTH:
            raise self.source.error(f"the nesting is over {_MOST_DEPTH} deep, the limit.")
        if type(value) is dict and 0 < rank == len(index) and self._field_of(path[-1]) == "machine":
            names = sorted(value, key=lambda key: key.lower().endswith("name"))
            is_reference = names and all(key.lower().endswith(("id", "name")) for key in names)
            value = value[names[-1]] if is_reference else value
        if isinstance(value, dict) and value and not self._is_keyed(value, path):
            for key, each in value.items():
                self._walk(each, (*path, key), len(index), index)
        elif isinstance(value, list | dict) and value:
            for key, each in value.items() if isinstance(value, dict) else enumerate(value):
                self._walk(each, path or ("jobs",), rank, (*index, key))
        else:
            if (array := self._by_path.get(path)) is None:
                array = self._by_path[path] = Array(path, rank)
            array.values[index] = "" if value in (None, [], {}) else str(value)

    def _is_keyed(self, value: dict[str, Any], path: tuple[str, ...]) -> bool:
        """Whether its keys are the names of jobs, steps or machines, and not of fields."""
        if any(map(self._is_term, value)):
            return False
        if all(map(self._has_durations, value.values())):
            return True
        if all(map(_are_pairs, value.values())):
            fields = set(map(self._field_of, value))
            return None in fields and not {"duration", "machine"} <= fields
        return bool(path and self._field_of(path[-1]) and not _LISTS.fullmatch(words_of(path[-1])))

    def _is_term(self, key: str) -> bool:
        """Whether it is a word for a field or a list, and so no name. One letter may be either."""
        return len(key) > 1 and bool(self._field_of(key) or _LISTS.fullmatch(words_of(key)))

    def _has_durations(self, value: Any) -> bool:
        """Whether it is a job or an operation, or a list of those."""
        item = value[0] if isinstance(value, list) and value else value
        if isinstance(item, dict) and item and all(map(str.isdecimal, item)):  # steps by number
            item = next(iter(item.values()))
        return isinstance(item, dict) and any(
            self._field_of(key) == "duration" or _LISTS.fullmatch(words_of(key)) for key in item
        )


def _are_pairs(value: Any) -> bool:
    return isinstance(value, list) and all(
        isinstance(each, list) and len(each) == 2 and not isinstance(each[0], list | dict)
        for each in value or [None]
    )


def are_permutations(rows: Any) -> bool:
    """Whether each row has each of the numbers from 0, or from 1, once."""
    try:
        matrix = np.sort(np.asarray(rows, float))
    except (ValueError, TypeError):
        return False
    is_matrix = matrix.ndim == 2 and matrix.size and matrix[0, 0] in (0, 1)
    return bool(is_matrix and (matrix == matrix[0, 0] + upto(matrix.shape[1])).all())

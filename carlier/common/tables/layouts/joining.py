"""From named arrays to a grid.

The index of each duration makes a row. Another array joins the rows by that index, or by its job's
part of it; one that cannot is a label, or is left out.
"""

import re
from collections.abc import Callable, Iterator
from dataclasses import replace

from carlier.common.tables import frames, headers, links
from carlier.common.tables.accounts import Part, are_unsorted_numbers, count_in, is_label
from carlier.common.tables.files.source import quoted
from carlier.common.tables.grid import Column, Grid, is_numeric
from carlier.common.tables.headers import Schema
from carlier.common.tables.layouts.arrays import MATRICES, Array, Arrays, Document, Index
from carlier.common.tables.settings import Settings
from carlier.common.tables.table import with_settings
from carlier.common.unmodelled import CHOICE, constraint_in, words_of

_OF_JOBS = re.compile(r"(jobs?|orders|tasks)( \w+)?|data")


def rows_in(document: Document, schema: Schema, settings: Settings) -> Grid | None:
    """A list of rows, alone or under "data" as ScheduleOpt has them. A whole route is no row."""
    source, _, values, _ = document
    rows = values.get("data")
    if not (isinstance(rows, list) and rows and all(type(row) is dict for row in rows)):
        return None
    nested = {key for row in rows for key, each in row.items() if type(each) in (list, dict)}
    if any(re.search("duration|time|op|task|step|rout", key.lower()) for key in nested):
        return None
    rest = Arrays(source, values | {"data": None}, schema, settings).all
    return replace(frames.from_records(source, rows), left_out=tuple(_parts(rest, [], set())))


def as_grid(
    document: Document, schema: Schema, settings: Settings, prepare: Callable[[Arrays], None]
) -> Grid:
    if grid := rows_in(document, schema, settings):
        return with_settings(grid, schema, settings)
    source, _, values, left_out = document
    prepare(arrays := Arrays(source, values, schema, settings))
    if (durations := arrays.best("duration")) is None:
        has_choice = any(each.depth > 2 for each in arrays.all)
        message = 'no array holds durations. Name one "durations", or give --columns.'
        raise source.error(f"{message} {CHOICE}" if has_choice else message)
    rows = _Rows(arrays, durations)
    used = {array: column for array in arrays.all if (column := rows.column(array))}
    unused, columns = [each for each in arrays.all if each not in used], list(used.values())
    for array in unused:
        is_like = headers.stem(array.name) == headers.stem(durations.name)
        if is_like and array.depth == durations.depth and not any(map(constraint_in, array.path)):
            name, twin = (quoted(".".join(each.path)) for each in (array, durations))
            raise source.error(f"{name} looks like {twin}, but has no place beside it. Remove one.")
    machines = {cell for each in columns if each.alias == "machine" for cell in each.cells}
    left_out += tuple(_parts(unused, list(used), machines))
    grid = Grid(source, "arrays", columns + rows.labels(columns), rows.numbers, 0, left_out)
    return with_settings(grid, schema, settings)


class _Rows:
    """A row for each duration."""

    def __init__(self, arrays: Arrays, durations: Array) -> None:
        self._arrays, self._durations, self._depth = arrays, durations, durations.depth
        if self._depth > 2:
            raise self._error(durations, f"a list stands where one value belongs. {CHOICE}")
        self._indices = list(durations.values)
        if all(
            type(index[-1]) is str and index[-1].isdecimal() for index in self._indices if index[1:]
        ):
            place = {key: at for at, key in enumerate({i[:1]: 0 for i in self._indices})}
            self._indices.sort(key=lambda index: (place[index[:1]], *map(int, index[1:])))  # steps
        self._jobs = {key: job for job, key in enumerate({i[0]: 0 for i in self._indices if i})}
        self._check_complete()
        self.numbers = [self._jobs[index[0]] + 1 for index in self._indices]

    def _check_complete(self) -> None:
        """No job or operation may lack its duration."""
        path = self._durations.path
        for array in self._arrays.all:
            if array.rank and array.path[:-1] == path[: len(array.path) - 1] and len(path) > 1:
                known = {index[: array.rank] for index in self._indices}
                if any(index[: array.rank] not in known for index in array.values):
                    raise self._error(array, f"some entries lack {quoted(path[-1])}. Add it.")
        for array in (each for each in self._arrays.all if each.path == path[: len(each.path)]):
            if array.path != path or min(map(len, array.values)) < self._depth:
                raise self._error(array, "some rows are empty, or are no lists. Correct them.")

    def _error(self, array: Array, message: str) -> Exception:
        return self._arrays.source.error(f"in {quoted(array.name)}, {message}")

    def column(self, array: Array) -> Column | None:
        """None if the array does not belong to these rows."""
        field, depth = self._arrays.field(array), array.depth
        words, values = words_of(array.name), array.values
        if not self._belongs(array):
            return None
        if field is None:
            is_unit = array.rank and depth <= self._depth and re.search(r"\b(unit|uom)$", words)
            return Column(array.name, self._cells(array, values, depth)) if is_unit else None
        if words == "order" and depth == 2 and all(map(str.isdecimal, values.values())):
            field = "position" if array.rank else field
        if field in links.FIELDS:
            if not array.rank and words.startswith("preceden"):  # perhaps pairs
                return None
            values, depth = _joined(values, max(array.rank, 1)), max(array.rank, 1)
        elif field == "machine" and depth < self._depth:
            return None
        elif field == "job" and depth == 2 and "job" not in words:
            if not self._arrays.best("predecessors"):  # an operation's name is then a label
                return None
            return Column(array.name, self._cells(array, values, 2), alias="operation")
        if field == "machine" and depth == self._depth + 1 == 3 and not array.rank:  # a choice
            lists = _joined(values, self._depth).items()
            values = {at: f"[{own}]" if "," in own else own for at, own in lists}
            depth = self._depth
        if depth > self._depth:
            if not array.rank and field != "machine":
                return None
            raise self._error(array, f"a list stands where one value belongs. {CHOICE}")
        cells = self._cells(array, values, depth)
        if field == "due" and depth == 2:
            self._check_due_dates(array, cells)
        return Column(array.name, cells, alias=self._alias(array, field, depth))

    def _belongs(self, array: Array) -> bool:
        """A list of machines, say, is another table."""
        own = self._durations
        if array.path[:-1] == own.path[: len(array.path) - 1] and array.rank:
            return True
        if own.rank and self._depth == 1:  # a list of rows, which may be operations
            return False
        is_of_jobs = array.rank == 1 > own.rank and _OF_JOBS.fullmatch(words_of(array.path[-2]))
        return not array.rank or bool(is_of_jobs)

    def _alias(self, array: Array, field: str, depth: int) -> str:
        """As a table would head it. There a lone "deadline" holds due dates, but here not."""
        name = array.alias or array.name
        if "deadline" in words_of(name) and (field == "deadline" or depth == 2):
            return "hard deadline"
        is_plain = (
            depth == 1 and headers.field_of(name, Schema((field,), ())) and field != "machine"
        )
        return name if is_plain else field

    def _cells(self, array: Array, values: dict[Index, str], depth: int) -> list[str]:
        """By row. An array that goes by keys, or within the jobs, may leave some out."""
        is_sparse = bool(array.rank) or any(type(index[-1]) is str for index in values if index)
        jobs: dict[int | str, int] = {key: n for n in self._jobs.values() for key in (n, str(n))}
        if (names := self._arrays.best("job")) and names.depth == 1:
            jobs |= {name: job for job, name in enumerate(names.values.values())}
        jobs |= self._jobs
        own = {(jobs.get(index[0], -1), *index[1:]): v for index, v in values.items() if index}
        wanted = [(self._jobs[index[0]], *index[1:depth]) for index in self._indices]
        strays = [index for index in own.keys() - set(wanted) if own[index] or not is_sparse]
        if strays or len(own) < len(values) or not (is_sparse or len(own) == len(set(wanted))):
            twin = quoted(self._durations.name)
            raise self._error(
                array, f"the rows differ from those of {twin} in number or in length."
            )
        return [own.get(index, "").encode(errors="backslashreplace").decode() for index in wanted]

    def _check_due_dates(self, array: Array, cells: list[str]) -> None:
        last = dict(zip(self.numbers, cells, strict=True))
        for job, cell in zip(self.numbers, cells, strict=True):
            if cell and not last[job] and "deadline" not in words_of(array.name):
                raise self._error(array, f"job {job} has a due date in mid-route. Only a job can.")

    def labels(self, columns: list[Column]) -> list[Column]:
        """The jobs, where only the index tells them."""
        jobs = [each for each in columns if headers.field_of(each.header, Schema(("job",), ()))]
        for column in jobs if self._depth == 2 else ():
            pairs = set(zip(self.numbers, column.cells, strict=True))
            if len(pairs) > len(self._jobs) or len(set(jobs[0].cells)) < len(self._jobs):
                raise self._arrays.source.error(
                    f"{quoted(column.title)} does not give each route its own name. Correct it."
                )
        is_named = any(type(key) is str and not key.isdecimal() for key in self._jobs)
        if all(re.fullmatch(r"(?i)m(achine)?[ _]?\d+", str(key)) for key in self._jobs):
            raise self._error(self._durations, "the keys are machines. Give each job its route.")
        if jobs or not (self._depth == 2 or is_named):
            return []
        return [Column("job", [str(index[0]) for index in self._indices], field="job")]


def _joined(values: dict[Index, str], depth: int) -> dict[Index, str]:
    """A list, such as of predecessors, is one cell."""
    lists: dict[Index, list[str]] = {}
    for index, value in values.items():
        lists.setdefault(index[:depth], []).append(value)
    return {index: ", ".join(filter(None, own)) for index, own in lists.items()}


def _parts(unused: list[Array], used: list[Array], machines: set[str]) -> Iterator[Part]:
    """Each goes by the first of its keys under which nothing is used."""
    taken = {each.path[:length] for each in used for length in range(len(each.path))}
    for array in unused:
        values, depth = list(array.values.values()), array.depth
        path = [key for at, key in enumerate(array.path, 1) if array.path[:at] not in taken]
        first, *rest = [key for key in path if key != "metadata"] or [array.name]
        is_of_machines = depth == 1 and MATRICES["machine"].fullmatch(words_of(first).split(" ")[0])
        if is_of_machines and (not rest or re.search("(?i)id$|name|machine$", array.name)):
            are_names = machines <= set(values) or not any(map(is_numeric, values))
            if machines and are_names and len(set(values)) == len(values):
                continue
        is_order = depth == 2 and any(map(are_unsorted_numbers, array.rows()))
        is_told = constraint_in(first) and not is_of_machines
        if any(values) and (is_order or is_told or not is_label(array.name, not depth)):
            size = None if depth else count_in(array.name, values[0])
            name = array.name if size else ".".join([first, *rest[: not is_told]])
            yield Part("array" if depth else "key", name, size)

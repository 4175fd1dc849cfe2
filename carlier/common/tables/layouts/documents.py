"""Files of named values, such as JSON or MiniZinc's, as nested lists and dictionaries."""

import re
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from carlier.common.tables.files.json import is_json, json_values
from carlier.common.tables.files.source import MOST_MEMBERS, Source
from carlier.common.tables.layouts import assignments
from carlier.common.tables.layouts.arrays import Document
from carlier.common.tables.layouts.captions import from_lekin
from carlier.errors import InputError


def from_text(source: Source) -> list[Document]:
    """Empty if the text is in no such language."""
    if re.search(rb"(?s)(?:^|[\r\n])Job:.{0,500}?[\r\n][ \t]*Oper:", source.data[: 2**12]):
        return [from_lekin(source)]
    if not (is_json(source) or assignments.recognises(source)):
        return []
    try:
        if not is_json(source):
            is_dzn = b";" in source.data or source.has_suffix("dzn", "dat")
            layout = "dzn or dat" if is_dzn else "Python"
            return [Document(source, layout, assignments.values(source))]
        values = json_values(source)
    except InputError:
        if literal := assignments.from_python(source):
            return [Document(source, "Python", literal)]
        if is_json(source) or b";" in source.data:
            raise
        message = "of Python, only literals assigned to names are read, up to a limit of nesting."
        raise source.error(message) from None
    are_rows = all(
        isinstance(each, dict) and list not in map(type, each.values()) for each in values
    )
    values = [values] if are_rows and values[1:] else values  # a row on each line
    return [each for value in values for each in _from_json(source, value)]


def _from_json(source: Source, value: Any) -> Iterator[Document]:
    """One instance, or several in a list or by name."""
    if is_said := isinstance(value, dict) and value.keys() == {"instances"}:
        value = value["instances"]
    if isinstance(value, dict) and value.keys() - {"index"} == {"columns", "data"}:  # from pandas
        with suppress(TypeError, ValueError):
            titles = list(dict.fromkeys(map(str, value["columns"])))
            value = [dict(zip(titles, row, strict=True)) for row in value["data"]]
    if not isinstance(value, list | dict):
        raise source.error("expected a list of rows, or an object with arrays.")
    whole: dict[str, Any] = value if isinstance(value, dict) else {"data": value}
    parts = whole
    if isinstance(value, list):
        parts = {f"{source.name}-{at}": v for at, v in enumerate(value[: MOST_MEMBERS + 1], 1)}
    is_batch = all(_is_instance(each, is_said) for each in parts.values())
    for name, facts in (
        parts.items() if is_batch and 0 < len(parts) <= MOST_MEMBERS else [("", whole)]
    ):
        names = [str(facts[key]) for key in ("name", "instance") if isinstance(facts.get(key), str)]
        own = source._replace(name=[*names, name or source.name][0])
        yield Document(own, "JSON arrays", _as_in_pycsp3(source, facts))


def _is_instance(facts: Any, is_said: bool) -> bool:
    if not isinstance(facts, dict) or is_said:
        return isinstance(facts, dict)
    lists = {key: each for key, each in facts.items() if isinstance(each, list) and each}
    matrices = [each for each in lists.values() if len(each) > 1 and isinstance(each[0], list)]
    return len(matrices) > 1 or "jobs" in lists


def _as_in_pycsp3(source: Source, facts: dict[str, Any]) -> dict[str, Any]:
    """In its job shops a due date is a hard limit, and -1 is none."""
    jobs = facts.get("jobs")
    if facts.keys() == {"durations", "machines"}:
        source.note("read as a job shop. PyCSP3 writes open shops so too: give --format openshop.")
    if isinstance(jobs, list) and all(isinstance(j, dict) and "resources" in j for j in jobs):
        for job in (job for job in jobs if "dueDate" in job and "deadline" not in job):
            job["deadline"] = None if (due := job.pop("dueDate")) == "-1" else due
    return facts

"""From a path or a frame to instances, for both packages: tables first, then other layouts."""

from collections.abc import Callable, Iterator
from typing import Any, Generic, NamedTuple, Protocol, TypeVar

from carlier.common.tables import delimited, typed
from carlier.common.tables.calendars import Calendar, from_settings
from carlier.common.tables.decoding import decoded
from carlier.common.tables.headers import Schema
from carlier.common.tables.settings import Settings, check_settings
from carlier.common.tables.source import Source, load, quoted
from carlier.common.tables.table import Table
from carlier.common.tables.text import Text
from carlier.common.words import listing
from carlier.errors import InputError


class _Named(Protocol):
    @property
    def name(self) -> str: ...


_Instance = TypeVar("_Instance", bound=_Named)


class Reader(NamedTuple, Generic[_Instance]):
    formats: tuple[str, ...]
    schema: Schema
    from_table: Callable[[Table], _Instance]
    from_text: Callable[[Text, str | None], list[_Instance]]
    """Takes the format that the user insists on, if any."""
    on_calendar: Callable[[_Instance, Calendar], _Instance]
    """For the layouts that hold none of their own."""
    tabular: tuple[str | None, ...] = (None, "table")
    """The formats in which a table may come."""

    def one(self, source: Any, settings: Settings) -> _Instance:
        instances = self.all(source, settings)
        if len(instances) > 1:
            raise InputError(
                f"{source}: holds {len(instances)} instances ({_names(instances)}). Pick one with "
                "--name (in Python, name=), or use read_all."
            )
        return instances[0]

    def all(self, source: Any, settings: Settings) -> list[_Instance]:
        check_settings(settings, self.formats)
        if typed.is_frame(source):
            return [self.from_table(typed.frame_table(source, self.schema, settings))]
        instances = [each for file in load(source) for each in self._read(file, settings)]
        name = settings.get("name")
        if name is None:
            return instances
        chosen = [each for each in instances if each.name == name]
        chosen = chosen or [each for each in instances if each.name.lower() == str(name).lower()]
        if not chosen:
            raise InputError(
                f"{source}: holds no {quoted(str(name))}. Choose from {_names(instances)}."
            )
        return chosen

    def _read(self, source: Source, settings: Settings) -> Iterator[_Instance]:
        if source.is_workbook:
            yield from map(self.from_table, typed.sheet_tables(source, self.schema, settings))
            return
        source, insisted = decoded(source, settings.get("encoding")), settings.get("format")
        header = None
        if insisted in self.tabular:
            header = delimited.sniff(source, self.schema, settings)
        if insisted in self.tabular and typed.is_json(source):
            yield from (
                self._from_json(source, each, settings) for each in typed.json_values(source)
            )
        elif header and (header.is_complete or insisted == "table" or settings.get("columns")):
            yield self.from_table(delimited.read(source, header, self.schema, settings))
        elif insisted == "table":
            raise source.error(
                f"no header row is found. Add one with {', '.join(self.schema.required)}."
            )
        else:
            try:
                instances = self.from_text(Text(source, settings.get("decimal")), insisted)
            except InputError:
                if header and (header.score or header.separator != " "):
                    delimited.read(source, header, self.schema, settings)  # says what it lacks
                raise
            if settings.get("hours") is not None or settings.get("breaks") is not None:
                calendar = from_settings(settings)
                with source.blamed():
                    instances = [self.on_calendar(each, calendar) for each in instances]
            yield from instances

    def _from_json(self, source: Source, value: Any, settings: Settings) -> _Instance:
        """A list of rows, or the ScheduleOpt layout, which has them under "data"."""
        facts = value if isinstance(value, dict) else {"data": value}
        if isinstance(facts.get("instance"), str):
            source = source._replace(name=facts["instance"])
        table = typed.record_table(source, facts.get("data"), self.schema, settings)
        stated = facts.get("jobs")
        if isinstance(stated, str) and "job" in table.cells:
            found = len(set(table.cells["job"]))
            if stated.removesuffix(".0") != str(found):
                raise source.error(f'"jobs" is {stated}, but the rows hold {found}. Correct one.')
        return self.from_table(table)


def _names(instances: list[_Instance]) -> str:
    return listing(instances, lambda each: each.name)

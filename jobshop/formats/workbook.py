"""A workbook whose sheet of operations is joined by those of orders and machines, by their keys.

Sheets of breaks, holidays and setups go by their titles. Any other is left out.
"""

import re
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from carlier import InputError
from carlier.common.tables import calendars, dated, headers, links
from carlier.common.tables.accounts import Part
from carlier.common.tables.files.source import notes_held, quoted
from carlier.common.tables.grid import TOTAL, Column, Grid, is_numeric
from carlier.common.tables.headers import IGNORE, Schema
from carlier.common.tables.layouts import contents
from carlier.common.tables.layouts.contents import Contents
from carlier.common.tables.layouts.reader import other_sheets
from carlier.common.tables.settings import Settings
from carlier.common.tables.sheets import Sheet
from carlier.common.tables.single import table_in
from carlier.common.tables.table import fields_in, with_named
from carlier.common.time.hours import as_holidays
from carlier.common.unmodelled import constraint_in, words_of
from carlier.common.words import listing, plain_form
from jobshop.formats import hours, operations, progress, setups

_OF_ORDERS = Schema(
    ("release", "due", "deadline", "weight", "quantity", "status", "family", *links.FIELDS), ()
)
_OF_MACHINES = Schema(("capacity", "hours"), ())
_ANY = Schema((*_OF_ORDERS.fields, *_OF_MACHINES.fields, "machine", "job"), ())
_OF_HOLIDAYS = Schema(("day",), ("day",))
_COUNT = re.compile(r"count|qty|quantity|units|machines|(number|no)(of\w+)?")
_SETUPS = re.compile(r"(set ?ups?|change ?overs?)( times?| matrix)?")
_BREAKS = re.compile(
    r"((planned|public|bank) )?(breaks?|maintenance|down ?times?|holidays?|unavailab\w+)"
)
_TITLES = {"job": "job|order", "machine": "machine|cent(er|re)|resource|station"}
_ORDER = re.compile(r"[a-z]*(job|order|wo|lot)(id|no|nr|num|number|code|name)?")


def joined(book: Contents) -> Contents:
    shown, settings = [each for each in book.sheets if not each.is_hidden], book.settings
    if len(shown) < 2 or settings.get("format") not in (None, "table", "openshop"):
        return book
    headings = [(sheet, sheet.heading(operations.SCHEMA, settings)) for sheet in shown]
    mains = [(sheet, own) for sheet, own in headings if own and own.is_complete]
    if len(mains) != 1:
        return book
    (main, heading), settings = mains[0], Settings(**settings)
    if not headers.is_complete(heading.titles, operations.SCHEMA, settings.get("columns") or {}):
        return book  # the table lies on its side
    grid, used = heading.read(), [main]
    for sheet in (each for each in shown if each is not main and len(each.rows) > 1):
        if _into_settings(sheet, settings):
            used.append(sheet)
        elif (wider := _with_sheet(grid, sheet, settings)) is not None:
            grid = wider
            used.append(sheet)
    if len(used) == 1:
        return book
    grid = replace(grid, left_out=grid.left_out + other_sheets(book, used))
    return contents.of_grid(grid, operations.SCHEMA, settings)


def _into_settings(sheet: Sheet, settings: Settings) -> bool:
    """Whether it is one of breaks, holidays or setups, and now stands among the settings.

    A title that says more, such as "Mill maintenance", may not be for all machines.
    """
    title = words_of(sheet.title)
    if _SETUPS.fullmatch(title):
        return _into_setups(sheet, settings)
    if constraint_in(title) != "breaks":
        return False
    if (heading := sheet.heading(calendars.OF_BREAKS, settings)) and heading.is_complete:
        grid, given = heading.read(), settings.get("breaks")
        if is_clear := "machine" in fields_in(grid, _ANY) or bool(_BREAKS.fullmatch(title)):
            given = () if given is None else given if type(given) is tuple else (given,)
            settings["breaks"] = (*given, grid)
        return is_clear
    return "holiday" in title and bool(_BREAKS.fullmatch(title)) and _into_holidays(sheet, settings)


def _into_setups(sheet: Sheet, settings: Settings) -> bool:
    """A sheet "Setup" may as well hold a program's options."""
    if settings.get("setups") is not None:
        return False
    own = Settings(**settings)
    own["setups"] = sheet
    try:
        with notes_held():
            setups.from_settings(own)
    except InputError:
        return False
    settings["setups"] = sheet
    return True


def _into_holidays(sheet: Sheet, settings: Settings) -> bool:
    """It must have one column of dates, and beside it only their names."""
    if not ((heading := sheet.heading(_OF_HOLIDAYS, settings)) and heading.is_complete):
        return False
    grid = heading.read()
    dates = [c for c in grid.columns if re.search(r"\d", c.cells[0])]
    if len(dates) != 1 or "machine" in fields_in(grid, _ANY):
        return False
    grid = replace(grid, columns=[dates[0]._replace(field="day")])
    days = dated.read({"day": table_in(grid, _OF_HOLIDAYS, settings)})["day"]
    with sheet.source.blamed():
        settings["holidays"] = as_holidays(settings.get("holidays")) + as_holidays(days.objects())
    return True


def _with_sheet(main: Grid, sheet: Sheet, settings: Settings) -> Grid | None:
    """None if the sheet has no key in common with the operations."""
    if (heading := sheet.heading(_ANY, settings)) is None or not heading.score:
        return None
    side, named = heading.read(), settings.get("columns") or {}
    with_jobs = operations.with_jobs(with_named(main, operations.SCHEMA, named))
    own = fields_in(with_jobs, operations.SCHEMA)
    for field, schema in (("job", _OF_ORDERS), ("machine", _OF_MACHINES)):
        key = main.columns[own[field][0]]
        if (at := _key_in(side, key, field, sheet.title)) is None:
            continue
        if (
            TOTAL.fullmatch(side.columns[at].cells[-1].strip())
            and side.columns[at].cells[-1] not in key.cells
        ):
            side = side.rows(range(len(side) - 1))
        order = _order_beside(side, at) if field == "job" else None
        if order is None and len(set(keys := _keys(side.columns[at]))) < len(keys):
            _refuse_two_hours(side, at, field)
            continue
        side = _marked(side, at, schema, named)
        if field == "job":
            side = replace(side, left_out=side.left_out + _idle(side, at, order, key))
        return _join(main, own[field][0], side, at, order, sheet.title)
    return None


def _keys(column: Column) -> list[str]:
    return [plain_form(cell.strip()) for cell in column.cells]


def _key_in(side: Grid, key: Column, field: str, title: str) -> int | None:
    """A column with some of the key's values, and a header that fits it."""
    values, schema = set(_keys(key)) - {""}, Schema((field,), ())
    is_likely = re.search(_TITLES[field], words_of(title)) or not any(map(is_numeric, values))

    def fit(column: Column) -> tuple[bool, int]:
        is_same = headers.bare(column.title) == headers.bare(key.title)
        is_vague = headers.bare(column.title) in ("id", "no", "nr", "#", "name")
        is_told = headers.field_of(column.title, schema) and not is_vague
        may_be = is_same or is_told or (is_vague and is_likely)
        shared = len(values.intersection(_keys(column))) * bool(may_be)
        return is_same and shared > 0, shared

    fits = list(map(fit, side.columns))
    return fits.index(max(fits)) if max(fits)[1] else None


def _order_beside(side: Grid, key: int) -> int | None:
    """If the key is a part or a product, whose route many orders may share: their column."""
    if not re.match("part|product|item", headers.bare(side.columns[key].title)):
        return None
    orders = (at for at, c in enumerate(side.columns) if _ORDER.fullmatch(headers.bare(c.title)))
    return next(orders, None)


def _marked(side: Grid, key: int, schema: Schema, named: Mapping[str, Any]) -> Grid:
    """Each column keeps its meaning only if a sheet of this kind can have it."""
    side = with_named(side, operations.SCHEMA, headers.by_header(named))
    found = {at: field for field, places in fields_in(side, schema).items() for at in places}
    columns = list(side.columns)
    for at, column in enumerate(columns):
        word, field = headers.bare(column.title), column.field
        if schema is _OF_MACHINES and at != key and not field:
            if "capacity" not in found.values() and _COUNT.fullmatch(word):
                field = found[at] = "capacity"
            elif "hours" not in found.values() and _has_hours(column):
                field = found[at] = "hours"
        if found.get(at) == "hours" and len(set(map(str.strip, column.cells))) > 1:
            field = hours.OWN
        field = "job status" if found.get(at) == "status" else field
        columns[at] = column._replace(field=field if at in found or field else IGNORE)
    return replace(side, columns=columns)


def _refuse_two_hours(side: Grid, key: int, field: str) -> None:
    for column in filter(_has_hours, side.columns if field == "machine" else ()):
        texts = dict[str, str]()
        for name, cell in zip(_keys(side.columns[key]), _keys(column), strict=True):
            if name and texts.setdefault(name, cell) != cell:
                raise side.source.error(
                    f"machine {quoted(name)} has two different hours, {quoted(texts[name])} and "
                    f"{quoted(cell)}. Give it one row, with a semicolon between its entries."
                )


def _has_hours(column: Column) -> bool:
    is_titled = re.search(r"hours|shifts?|calendar", words_of(column.title))
    return bool(is_titled and any(re.search(r"\d ?[-\u2013] ?\d", cell) for cell in column.cells))


def _join(main: Grid, key: int, side: Grid, other: int, order: int | None, title: str) -> Grid:
    """Each row of `main` with its row of `side`; or, with an `order`, the other way round."""
    keys, others = _keys(main.columns[key]), _keys(side.columns[other])
    places = defaultdict[str, list[int]](list)
    taken = [c for at, c in enumerate(side.columns) if at not in (other, order) and any(c.cells)]
    for row, name in enumerate(others if order is None else keys):
        places[name].append(row)
    if order is None and any(each.field != IGNORE for each in taken):
        _refuse_strays(main, key, set(keys) - set(others) - {""}, title)
    if order is None:
        pairs = [
            (row, places[name][0] if name in places else None) for row, name in enumerate(keys)
        ]
    else:
        pairs = [(row, own) for own, name in enumerate(others) for row in places.get(name, ())]
        columns = [*main.columns]
        columns[key] = columns[key]._replace(field=IGNORE)
        main = replace(main, columns=columns)
        taken = [side.columns[order]._replace(field="job"), *taken]
    main = main.rows([row for row, _ in pairs])
    columns, width = list(main.columns), max(each.place for each in main.columns)
    for column in taken:
        cells = ["" if own is None else column.cells[own] for _, own in pairs]
        twins = [each for each in columns if headers.bare(each.title) == headers.bare(column.title)]
        if not any(each.cells == cells for each in twins):
            name = f"{column.title} ({title})" if twins and column.field else column.title
            columns.append(
                column._replace(title=name, cells=cells, place=width + column.place, sheet=title)
            )
    return replace(main, columns=columns, left_out=main.left_out + side.left_out)


def _refuse_strays(main: Grid, key: int, strays: set[str], title: str) -> None:
    if strays := {name for name in strays if not TOTAL.fullmatch(name)}:
        row = next(row for row, name in enumerate(_keys(main.columns[key])) if name in strays)
        raise InputError(
            f"{main.source.where}, row {main.numbers[row]}: the sheet {title} does not list "
            f"{listing(sorted(strays), quoted, 5)}. Correct the name, or add a row there."
        )


def _idle(side: Grid, key: int, order: int | None, of_operations: Column) -> tuple[Part, ...]:
    """The orders that have no operations, and are neither done nor cancelled."""
    status = next((c.cells for c in side.columns if c.field == "job status"), [""] * len(side))
    names, known = _keys(side.columns[key if order is None else order]), set(_keys(of_operations))
    return tuple(
        Part("order", name, meaning="orders without operations")
        for name, own, state in zip(names, _keys(side.columns[key]), status, strict=True)
        if own and own not in known and progress.state_of(state) not in progress.OVER
    )

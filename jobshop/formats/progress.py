"""How far the work in a table has come: each row's status, what remains of it, and what time it is.

The table is read whole, since a row that is done may hold its job's due date. Then that row goes.
"""

import re
from datetime import datetime
from typing import Any

import numpy as np

from carlier.common.arrays import INFINITY
from carlier.common.lanes import ANY_LANE
from carlier.common.tables import cells, frames, headers, lots
from carlier.common.tables.files.source import Source, quoted
from carlier.common.tables.grid import is_blank
from carlier.common.tables.layouts.choice import Reading
from carlier.common.tables.settings import Settings
from carlier.common.tables.table import Table
from carlier.common.unmodelled import words_of
from carlier.common.words import counted, listing
from jobshop.instance import STATUS, Instance
from jobshop.replanning.begun import Place, with_begun
from jobshop.replanning.pending import without

FIELDS = ("status", "job status", "remaining", "remaining quantity", "now")
DONE, CANCELLED, RUNNING, WAITING = "done", "cancelled", "running", "waiting"
OVER = DONE, CANCELLED
_WORDS = {
    DONE: "done|complete|completed|finished|closed|shipped",
    CANCELLED: "cancelled|canceled|deleted|void",
    RUNNING: "running|in progress|inprogress|in process|started|ongoing|wip",
    WAITING: "waiting||not started|open|new|planned|pending|queued|ready|released|scheduled|to do",
}
_STATES = {word: state for state, words in _WORDS.items() for word in words.split("|")}


def state_of(cell: str) -> str | None:
    return _STATES.get(words_of(cell)) if words_of(cell) or is_blank(cell) else None


def with_what_remains(table: Table) -> Table:
    """With whole durations: 0 for what is over, and what remains for what is running."""
    has_own = table.take("status")
    if not (has_own or "job status" in table.cells):
        return lots.with_whole_durations(table)
    states = _states(table, "status") if has_own else [WAITING] * len(table)
    of_jobs = _states(table, "job status") if "job status" in table.cells else states
    states = [job if job in OVER else own for own, job in zip(states, of_jobs, strict=True)]
    table.cells.pop("job status", None)
    table = table.with_column("status", states if has_own else [s * (s in OVER) for s in states])
    table = _replaced(table, "duration", dict.fromkeys(_rows(table, *OVER), "0"))
    if table.take("fixed start"):
        table = _replaced(table, "fixed start", dict.fromkeys(_rows(table, *OVER, RUNNING), ""))
    table = lots.with_whole_durations(_with_remaining_pieces(table))
    return _with_remaining_times(table) if has_own else table


def _states(table: Table, field: str) -> list[str]:
    known = {cell: state_of(cell) for cell in table.cells[field]}
    if strange := [cell for cell, state in known.items() if state is None]:
        raise table.error(
            field,
            table.cells[field].index(strange[0]),
            f"the status {listing(strange, quoted)} is unknown; the column has "
            f"{listing([*filter(None, known)], quoted)}. Write {', '.join(_WORDS)}; or, to plan "
            f"all rows, give --columns ignore={quoted(table.titles[field])}.",
        )
    return [str(known[cell]) for cell in table.cells[field]]


def _rows(table: Table, *states: str) -> list[int]:
    return [row for row, state in enumerate(table.cells["status"]) if state in states]


def _replaced(table: Table, field: str, new: dict[int, str]) -> Table:
    return table.with_column(
        field, [new.get(at, cell) for at, cell in enumerate(table.cells[field])]
    )


def _with_remaining_pieces(table: Table) -> Table:
    """What is running is set up already, and may say how many pieces are left."""
    is_each = headers.is_per_piece(table.titles["duration"]) or "quantity" in table.cells
    if not (is_each and table.take("quantity")):
        return table
    over = [row for row in _rows(table, *OVER) if is_blank(table.cells["quantity"][row])]
    table = _replaced(table, "quantity", dict.fromkeys(over, "0"))
    if table.take("remaining quantity"):
        left = table.cells.pop("remaining quantity")
        running = {row: left[row] for row in _rows(table, RUNNING) if not is_blank(left[row])}
        table = _replaced(table, "quantity", running)
        if table.take("setup time"):
            table = _replaced(table, "setup time", dict.fromkeys(running, "0"))
    return table


def _with_remaining_times(table: Table) -> Table:
    running, has_times = _rows(table, RUNNING), table.take("remaining")
    told = [row for row in running if has_times and not is_blank(table.cells["remaining"][row])]
    if len(told) < len(running) and "remaining quantity" not in table.titles:
        row = table.numbers[min(set(running) - set(told))]
        table.source.note(
            f'{table.nouns[0]} {row} is running, and no column "remaining" says for how long. It '
            "gets its whole duration."
        )
    if told:
        title = table.titles["remaining"]
        if (
            "quantity" in table.cells
            and headers.bare(title) == title.strip().lower() == "remaining"
        ):
            message = 'is this a time, or pieces? Head it "remaining time" or "remaining quantity".'
            raise table.error("remaining", told[0], message)
        others = set(range(len(table))) - set(told)
        table, (whole, left) = lots.in_one_unit(
            _replaced(table, "remaining", dict.fromkeys(others, "")), "remaining"
        )
        lengths, rests = lots.exact(whole), lots.exact(left)
        lengths = [length if row in others else rests[row] for row, length in enumerate(lengths)]
        table = table.with_column("duration", lots.as_cells(lengths, whole.kind))
    table.cells.pop("remaining", None)
    return table


def now_in(table: Table) -> Table | None:
    """A table of one cell, from the settings or else from the table's own column."""
    own = dict.fromkeys(filter(None, table.cells.pop("now"))) if table.take("now") else {}
    if table.settings.get("now") is not None:
        return _of_now(table.source, table.settings, table.settings["now"], "--now")
    if len(own) > 1:
        raise table.source.error('the column "now" has several times. Give one.')
    return _of_now(table.source, table.settings, min(own), table.titles["now"]) if own else None


def _of_now(source: Source, settings: Settings, now: Any, title: str) -> Table:
    source, text = source._replace(where=f"{source.where}, {title}"), frames.as_text(now)
    own = Settings(**settings)
    if own.get("dates") == "serial" and not re.fullmatch(r"[\d.,]+", text.strip()):
        own["dates"] = None
    return Table(
        source, own, "records", ("value", "option"), {"now": "now"}, {"now": [text]}, [1], []
    )


def on_numbers(reading: Reading[Instance], settings: Settings, source: Source) -> Reading[Instance]:
    """For a layout of numbers, which has no status."""
    if (now := settings.get("now")) is None:
        return reading
    (now,) = cells.read_times({"now": _of_now(source, settings, now, "--now")})["now"].objects()
    with source.blamed():
        return reading._replace(instance=reading.instance.replace(now=now))


def pending(shop: Instance, source: Source) -> Instance:
    """Without what is over, and with what is running in its place."""
    if STATUS not in shop.details:
        return shop
    states = np.array(shop.details[STATUS], str)
    if (is_over := np.isin(states, OVER)).all():
        raise source.error("all rows are done or cancelled, so there is nothing to plan.")
    if is_over.any():
        _note_waits(shop, (states == DONE)[:-1] & ~is_over[1:], source)
        if (states == DONE).any() and (shop.setups or len(shop.ticks.changeovers.cleaning)):
            source.note("no setup or cleaning time counts after an operation that is done.")
        shop = without(shop, is_over)
    if not any(shop.details[STATUS]):  # only whole orders have one
        return shop.replace(details={k: v for k, v in shop.details.items() if k != STATUS})
    running = np.flatnonzero(states[~is_over] == RUNNING).tolist()
    return _with_running(shop, running, source) if running else shop


def _note_waits(shop: Instance, is_last_done: Any, source: Source) -> None:
    ticks = shop.ticks
    has_wait = np.zeros(shop.operation_count, bool)
    has_wait[: len(ticks.lag)] |= ticks.lag > 0
    has_wait[: len(ticks.max_lag)] |= ticks.max_lag < INFINITY
    if count := np.count_nonzero(is_last_done & has_wait[:-1] & (np.diff(ticks.job) == 0)):
        source.note(
            f"the lags after {counted(int(count), 'done operation')} do not count, since their "
            "ends are unknown. If one still holds, give the next operation a release or a deadline."
        )


def _with_running(shop: Instance, running: list[int], source: Source) -> Instance:
    if shop.now is None:
        if shop.ticks.release.any() or isinstance(shop.ticks.units.origin, datetime):
            raise source.error("some rows are running. Say what time it is with --now.")
        shop = shop.replace(now=0)
    ticks = shop.ticks
    for at in np.intersect1d(running, ticks.options[:, 0])[:1].tolist():
        job = quoted(shop.label(int(ticks.job[at])))
        raise source.error(f"job {job} is running on which of its machines? Leave just that one.")
    lanes = ticks.lanes.needed if len(ticks.lanes.needed) else 0 * ticks.machine + ANY_LANE
    start = ticks.resumes()
    places = {at: Place(int(start[at]), int(ticks.machine[at]), int(lanes[at])) for at in running}
    return with_begun(shop, places, source.note)

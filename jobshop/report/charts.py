"""The page's two Gantt charts, for Plotly. It takes text for markup, so users' text is escaped."""

from datetime import datetime, timedelta
from html import escape
from typing import Any

import numpy as np

from carlier.common.arrays import INFINITY, upto
from carlier.common.time.units import Units
from carlier.common.words import printable
from jobshop.core.shop import DURATION
from jobshop.report import lists
from jobshop.report.causes import shop_of
from jobshop.report.rows import machine_rows
from jobshop.schedule import Schedule, rules_of

_COLOURS = (
    *("#77aadd", "#eedd88", "#44bb99", "#bbaadd", "#99ddff"),
    *("#bbcc33", "#ddb892", "#aaaa00", "#88ccaa", "#a0a8c8"),
)
_ON_TIME, _LATE = {"color": "#555555", "width": 0.3}, {"color": "#cc3311", "width": 1}
_MILLISECOND, _HOUR, _MOST_MARKS = timedelta(milliseconds=1), 3600 * 10**6, 20_000


def as_text(units: Units, value: Any) -> str:
    """A date has its weekday."""
    if isinstance(value, datetime):
        return f"{value:%a} {units.text(value)}"
    return "" if value is None else printable(units.text(value))


def _safe(text: object) -> str:
    return escape(printable(str(text)), quote=False)


class Charts:
    def __init__(self, schedule: Schedule) -> None:
        self._schedule, self._shop = schedule, shop_of(schedule)
        self._model, self._start = model, start = schedule.ticks
        self._end, self._units = start + model.own_times[DURATION], model.units
        self._busy, self._job = np.flatnonzero(self._end > start), self._shop.ticks.job
        rows = zip(schedule.machine.values(), lists.operations(schedule), strict=True)
        self._hover = [
            "<br>".join(
                f"{_safe(key)}: {_safe(as_text(model.units, value))}"
                for key, value in ({"job": row["job"], "machine": machine} | row).items()
                if value is not None
            )
            for machine, row in rows
        ]

    def by_machine(self) -> dict[str, Any]:
        model, rows = self._model, machine_rows(self._schedule)
        labels = [self._shop.label(job) for job in self._job.tolist()]
        traces = [
            self._bars(
                "break", rows.breaks[:, 0], rows.breaks[:, 1], rows.breaks[:, 2], "#777777", 0.9
            )
        ]
        if model.stated.has_setups:
            rules = rules_of(model)
            _, after, since, until = rules.setups_in(self._start, rules.lanes(self._start))
            traces.append(self._bars("setup", rows.of[after], since, until, "#bbbbbb", 0.4))
        traces += self._work(rows.of, self._job, labels)
        row, since, until = rows.closed(*self._range()).T
        shade = self._bars("closed", row, since, until, "rgba(215, 215, 215, 0.8)", 1)
        return self._figure(rows.names, [*traces, shade | {"hoverinfo": "skip"}], 34)

    def _range(self) -> tuple[int, int]:
        first, last = int(self._start.min()), int(self._end.max())
        return first, last + (last - first) // 50

    def by_order(self) -> dict[str, Any]:
        shop, machine = self._shop, self._model.stated.machine
        order = np.argsort(np.minimum.reduceat(self._start, shop.ticks.first[:-1]), kind="stable")
        row = np.argsort(order)
        traces = self._work(row[self._job], machine, [*self._schedule.machine.values()])
        if shop.due is not None:
            dated = np.flatnonzero(shop.ticks.due < INFINITY)
            marks = {"type": "scatter", "mode": "markers", "name": "due", "y": row[dated].tolist()}
            marks |= {"x": self._places(shop.ticks.due[dated]), "hoverinfo": "name"}
            traces.append(marks | {"marker": {"symbol": "diamond", "color": "black", "size": 7}})
        return self._figure([shop.label(job) for job in order.tolist()], traces, 18)

    def _work(self, row: Any, colour: Any, labels: list[Any]) -> list[dict[str, Any]]:
        is_late, traces = np.isin(self._job[self._busy], list(self._schedule.late)), []
        for name, own in (
            ("on time", self._busy[~is_late]),
            ("of a late job", self._busy[is_late]),
        ):
            colours = [_COLOURS[each % len(_COLOURS)] for each in colour[own].tolist()]
            trace = self._bars(name, row[own], self._start[own], self._end[own], colours, 0.7)
            trace["marker"]["line"] = _ON_TIME if name == "on time" else _LATE
            trace |= {
                "text": [_safe(labels[at]) for at in own],
                "textposition": "inside",
                "textangle": 0,
            }
            trace |= {"hovertext": [self._hover[at] for at in own], "hoverinfo": "text"}
            traces.append(trace | {"insidetextanchor": "middle", "showlegend": False})
        return traces

    def _bars(
        self, name: str, row: Any, start: Any, end: Any, colour: Any, width: float
    ) -> dict[str, Any]:
        spans = self._units.spans(end - start) if self._units.hours is None else end - start
        if self._units.by_machine and self._units.zone:  # the axis is the wall clock
            spans = np.subtract(*(np.array(self._places(t), "M8[us]") for t in (end, start)))
        trace = {
            "type": "bar",
            "orientation": "h",
            "name": name,
            "hoverinfo": "name",
            "width": width,
        }
        trace |= {"y": row.tolist(), "base": self._places(start), "marker": {"color": colour}}
        return trace | {
            "x": [
                each / _MILLISECOND if isinstance(each, timedelta) else each
                for each in spans.tolist()
            ]
        }

    def _places(self, ticks: Any) -> list[Any]:
        """With hours they stay ticks, so that closed time takes no room."""
        if self._units.hours is not None:
            return list(ticks.tolist())
        times = self._units.moments(ticks).tolist()
        times = [datetime(1970, 1, 1) + t if isinstance(t, timedelta) else t for t in times]
        return [
            t.replace(tzinfo=None).isoformat(" ") if isinstance(t, datetime) else t for t in times
        ]

    def marks(self) -> list[tuple[int, str, str]]:
        """With hours, for the axis: the tick, day and time of each opening and each full hour."""
        units, first, last = self._units, self._start.min(), self._end.max()
        if units.hours is None:
            return []
        begins, ends = (units.elapsed([first, last]) // _HOUR).tolist()
        hours = (
            np.arange(begins, ends + 1, (ends - begins) // _MOST_MARKS + 1, dtype=np.int64) * _HOUR
        )
        ticks = np.unique(units.calendar.worked(hours) // units.microseconds)
        return [
            (t, f"{d:%a %d %b}", f"{d:%H:%M}")
            for t, d in zip(ticks.tolist(), units.moments(ticks), strict=True)
        ]

    def _figure(self, names: list[str], traces: list[dict[str, Any]], pitch: int) -> dict[str, Any]:
        units, count = self._units, len(names)
        x: dict[str, Any] = {"side": "top", "zeroline": False, "gridcolor": "#dddddd"}
        x["range"] = self._places(np.array(self._range(), np.int64))
        if units.tick is not None and units.hours is None:
            day = "\n%a %d %b" * isinstance(units.origin, datetime)
            x |= {"type": "date", "tickformat": f"%H:%M{day}"}
        y = {
            "tickvals": upto(count).tolist(),
            "ticktext": [f"{_safe(name)} " for name in names],
            "automargin": True,
        }
        y |= {
            "range": [count - 0.5, -0.5],
            "fixedrange": True,
            "showgrid": False,
            "zeroline": False,
        }
        layout = {"xaxis": x, "yaxis": y, "barmode": "overlay", "height": 110 + pitch * count}
        layout |= {
            "margin": {"t": 70, "b": 30, "r": 30},
            "hovermode": "closest",
            "showlegend": True,
        }
        layout |= {
            "uniformtext": {"minsize": 9, "mode": "hide"},
            "legend": {"orientation": "h", "y": 0},
        }
        return {"data": [each for each in traces if each["x"]], "layout": layout}

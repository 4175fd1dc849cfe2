"""What all pictures share: axes, colours, a time axis, and labels that stay text."""

import io
from collections.abc import Callable
from datetime import timedelta
from math import ceil
from typing import Any

import numpy as np

from carlier.common.arrays import INFINITY, outside
from carlier.common.time.units import Units, clock_text
from carlier.common.words import printable
from carlier.errors import missing_extra

try:
    from matplotlib.axes import Axes as Axes
    from matplotlib.collections import PolyCollection
    from matplotlib.figure import Figure
    from matplotlib.ticker import FuncFormatter, MaxNLocator, MultipleLocator
except ImportError:
    raise missing_extra("plot", "drawing") from None

BLUE, ORANGE, RED, GREEN = "#4477aa", "#eeaa33", "#cc3311", "#228833"
PURPLE, GREY = "#aa4499", "#aaaaaa"
AS_TEXT: dict[str, Any] = {"parse_math": False, "usetex": False}
MOST_LABELS = 30
_SHADE: dict[str, Any] = {"fc": "#e4e4e4", "ec": GREY, "lw": 0, "alpha": 0.8, "zorder": 3.5}
_SIZE = (9, 5)
_MOST_SHADED_SECONDS = 400 * 86400
_ROUND_SECONDS = (1, 5, 15, 60, 300, 600, 900, 1800, 3600, 7200, 10800, 21600, 43200, 86400)


def axes(ax: Axes | None) -> Axes:
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.subplots(figsize=_SIZE, layout="constrained")[1]
    ax.spines[["top", "right"]].set_visible(False)
    return ax


def picture(draw: Callable[[Axes], object], kind: str) -> bytes:
    figure, file = Figure(_SIZE, layout="constrained"), io.BytesIO()
    draw(figure.add_subplot())
    figure.savefig(file, format=kind, dpi=130)
    return file.getvalue()


def short(label: object, most: int = 24) -> str:
    text = printable(str(label))
    return text if len(text) <= most else text[: most - 1] + "\N{HORIZONTAL ELLIPSIS}"


def title(ax: Axes, name: str, text: str) -> None:
    ax.set_title(f"{short(name, 40)}: {text}" if name else text, loc="left", **AS_TEXT)


def legend(ax: Axes, *entries: Any, title: str | None = None) -> None:
    place: dict[str, Any] = {"loc": "upper left", "bbox_to_anchor": (1, 1)}
    for text in ax.legend(*entries, title=title, frameon=False, fontsize="small", **place).texts:
        text.set(**AS_TEXT)


def label_rows(ax: Axes, count: int, label: Callable[[int], object], noun: str) -> None:
    """Row 0 is at the top. Of many rows, only some get a label."""
    rows = range(0, count, -(-count // MOST_LABELS))
    ax.set_yticks(rows, [short(label(row)) for row in rows], fontsize="small", **AS_TEXT)
    ax.set_ylim(count - 0.5 + count / 100, -0.5 - count / 100)
    ax.set_ylabel(noun)


def bars(
    ax: Axes, rows: Any, starts: Any, ends: Any, colours: Any, height: Any = 0.7, **style: Any
) -> None:
    """Each has an edge of its own colour, so that it shows however small it is."""
    if len(rows):
        xs = np.column_stack((starts, ends, ends, starts))
        ys = np.add.outer(rows, np.repeat([-height / 2, height / 2], 2))
        style = {"edgecolors": colours, "linewidths": 1.5, "zorder": 3} | style
        corners: Any = np.stack((xs, ys), axis=-1)
        ax.add_collection(PolyCollection(corners, facecolors=colours, **style))
        ax.autoscale_view()


def coordinates(units: Units, ticks: Any, ending: Any = False) -> Any:
    """The user's numbers; for dates and clock times, seconds from the origin, closed hours too."""
    if units.hours is not None:
        return units.elapsed(ticks, ending) / 1e6
    scale = 10.0**-units.places if units.tick is None else units.tick.total_seconds()
    return np.asarray(ticks) * scale


def extents(units: Units, start: Any, end: Any) -> tuple[Any, Any]:
    return coordinates(units, start), coordinates(units, end, end > start)


def shade_pauses(
    ax: Axes,
    units: Units,
    breaks: Any,
    rows: Any = None,
    closed_on: Callable[[int, int], Any] | None = None,
) -> list[Any]:
    """Closed hours, and `breaks` (start, end) on their `rows` or on all. Call it after the rest.

    With hours by machine, `closed_on` gives rows (row, start, end) between two ticks.
    Returns what the legend should show.
    """
    (low, high), drawn = ax.get_xlim(), []
    spans: list[Any] = [(np.column_stack(extents(units, *breaks.T)), rows, "break", "////")]
    if units.hours is not None and high - low < _MOST_SHADED_SECONDS:
        first, last = int(low * 1e6), int(high * 1e6)
        closed = outside(units.calendar.periods(first, last), first, last) / 1e6
        spans.append((closed, None, "closed", None))
    if closed_on and units.by_machine and (units.tick is None or high - low < _MOST_SHADED_SECONDS):
        tick = coordinates(units, 1)
        closed = closed_on(int(low // tick), int(high // tick) + 1)
        spans.append((closed[:, 1:] * tick, closed[:, 0], "closed", None))
    for xs, own, label, hatch in spans:
        if ((xs[:, 1] > low) & (xs[:, 0] < high)).any():
            ys = np.tile((0, 0, 1, 1), (len(xs), 1)) + (0 if own is None else own[:, None] - 0.5)
            shade = PolyCollection(
                np.stack((xs[:, (0, 1, 1, 0)], ys), axis=-1),  # type: ignore[arg-type]
                transform=ax.get_xaxis_transform() if own is None else ax.transData,
                **_SHADE,
                hatch=hatch,
                label=label,
            )
            drawn.append(ax.add_collection(shade, autolim=False))
    return drawn


def mark_deadlines(ax: Axes, units: Units, deadline: Any, rows: Any, colours: Any = RED) -> Any:
    """Those that are not far beyond the picture. Returns the marks, or None."""
    low, high = ax.get_xlim()
    xs = coordinates(units, np.where(deadline < INFINITY, deadline, 0), True)
    near = (deadline < INFINITY) & (xs < 2 * high - low)
    if not near.any():
        return None
    style: dict[str, Any] = {"marker": "<", "edgecolors": "black", "linewidths": 0.6, "zorder": 5}
    colours = colours if isinstance(colours, str) else colours[near]
    return ax.scatter(xs[near], rows[near], c=colours, label="deadline", **style)


def time_axis(axis: Any, units: Units, moments: bool = True) -> None:
    """Call it once all has been drawn."""
    if units.tick is None:
        axis.set_major_locator(MaxNLocator(8, steps=[1, 2, 5, 10], integer=not units.places))
        return
    low, high = axis.get_view_interval()
    wanted = abs(high - low) / 8
    step = next((each for each in _ROUND_SECONDS if each >= wanted), ceil(wanted / 86400) * 86400)

    def text(seconds: float, _position: int) -> str:
        time = timedelta(seconds=seconds)
        if not moments or isinstance(units.origin, timedelta):
            return clock_text(time)
        if units.zone and step < 86400:  # as the clocks then show it
            ahead = units.calendar.offsets(np.array([seconds * 1e6], np.int64))
            time += timedelta(microseconds=int(ahead[0]))
        clock = "" if step >= 86400 else " %H:%M" + ":%S" * (step < 60)
        return (units.origin + time).strftime(f"%a{clock}\n%Y-%m-%d")

    axis.set_major_locator(MultipleLocator(step))
    axis.set_major_formatter(FuncFormatter(text))


def segments(ax: Axes, starts: Any, ends: Any, **style: Any) -> None:
    """Straight lines between points (x, y)."""
    if len(starts):
        points = np.stack((starts, ends, np.full(np.shape(starts), np.nan)), axis=1).reshape(-1, 2)
        ax.plot(points[:, 0], points[:, 1], **style)

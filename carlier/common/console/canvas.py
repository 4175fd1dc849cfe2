"""What all pictures share: axes, colours, a time axis, and labels that stay text."""

import io
from collections.abc import Callable
from datetime import timedelta
from typing import Any

import numpy as np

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
_SIZE = (9, 5)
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


def bars(ax: Axes, rows: Any, starts: Any, ends: Any, colours: Any, **style: Any) -> None:
    """Each has an edge of its own colour, so that it shows however small it is."""
    if len(rows):
        xs = np.column_stack((starts, ends, ends, starts))
        ys = np.add.outer(rows, (-0.35, -0.35, 0.35, 0.35))
        style = {"edgecolors": colours, "linewidths": 1.5, "zorder": 3} | style
        corners: Any = np.stack((xs, ys), axis=-1)
        ax.add_collection(PolyCollection(corners, facecolors=colours, **style))
        ax.autoscale_view()


def coordinates(units: Units, ticks: Any) -> Any:
    """The user's numbers; for dates and clock times, seconds from the origin."""
    scale = 10.0**-units.places if units.tick is None else units.tick.total_seconds()
    return np.asarray(ticks) * scale


def time_axis(axis: Any, units: Units, moments: bool = True) -> None:
    """Call it once all has been drawn."""
    if units.tick is None:
        axis.set_major_locator(MaxNLocator(8, steps=[1, 2, 5, 10], integer=not units.places))
        return
    low, high = axis.get_view_interval()
    wanted = abs(high - low) / 8
    step = next((each for each in _ROUND_SECONDS if each >= wanted), -(-wanted // 86400) * 86400)

    def text(seconds: float, _position: int) -> str:
        time = timedelta(seconds=seconds)
        if not moments or isinstance(units.origin, timedelta):
            return clock_text(time)
        return (units.origin + time).strftime("%H:%M" + ":%S" * (step < 60) + "\n%Y-%m-%d")

    axis.set_major_locator(MultipleLocator(step))
    axis.set_major_formatter(FuncFormatter(text))


def segments(ax: Axes, starts: Any, ends: Any, **style: Any) -> None:
    """Straight lines between points (x, y)."""
    if len(starts):
        points = np.stack((starts, ends, np.full(np.shape(starts), np.nan)), axis=1).reshape(-1, 2)
        ax.plot(points[:, 0], points[:, 1], **style)

"""Pictures for job shops. Each function draws on `ax`, or on a new figure, and returns it."""

from datetime import datetime, timedelta
from itertools import combinations, cycle
from typing import Any

import numpy as np

from carlier import InputError
from carlier.common.arrays import Ints
from carlier.common.console import canvas
from carlier.common.console.canvas import AS_TEXT, BLUE, GREEN, GREY, MOST_LABELS, RED, Axes
from carlier.common.time.units import Time
from carlier.core.arcs import arc_pairs, push
from jobshop.core.options import OPERATION
from jobshop.core.shop import DURATION
from jobshop.instance import Instance
from jobshop.model import Model, ShopLike, as_model
from jobshop.objective import tardiness
from jobshop.report.rows import machine_rows
from jobshop.result import Bound, Result
from jobshop.schedule import Schedule, rules_of

_MOST_NODE_LABELS, _MOST_DISJUNCTIONS = 120, 400
_UNDECIDED = 0.93, 0.93, 0.93, 1.0


def gantt(schedule: Schedule | Result, ax: Axes | None = None) -> Axes:
    """A row for each machine, and a colour for each job.

    Breaks and closed hours are shaded. A deadline is marked on the row of the operation it limits.
    A late job's work has a red edge, and is underlined after the due date. A setup is a narrow,
    hatched bar.
    """
    if isinstance(schedule, Result):
        if schedule.schedule is None:
            raise InputError(f"there is no schedule to draw: the status is {schedule.status}.")
        schedule = schedule.schedule
    if not isinstance(schedule, Schedule):
        raise InputError(f"expected a jobshop.Schedule, not {type(schedule).__name__}.")
    ax, model, units = canvas.axes(ax), schedule.ticks.model, schedule.ticks.model.units
    stated, job, start = model.stated, _jobs(model), schedule.ticks.start
    end, busy = start + model.own_times[DURATION], np.flatnonzero(stated.times[DURATION])
    left, right = canvas.extents(units, start[busy], end[busy])
    small, keys, of_jobs = len(busy) <= 1000, dict[Any, str](), dict[Any, str]()
    edges = {"edgecolors": "white", "linewidths": 0.4 * small}
    names, row, breaks, _ = chart = machine_rows(schedule)
    canvas.bars(ax, row[busy], left, right, _colours(job[busy]), **edges)
    if stated.has_setups:
        _, after, since, until = rules_of(model).setups_in(start, rules_of(model).lanes(start))
        style = {"edgecolors": GREY, "linewidths": 0.4 * small, "hatch": "/////" * small}
        canvas.bars(ax, row[after], *canvas.extents(units, since, until), _UNDECIDED, 0.4, **style)
        keys[ax.fill([], [], fc=_UNDECIDED, ec=GREY, hatch=style["hatch"])[0]] = "setup"
    late_jobs = np.flatnonzero(tardiness(model, start)) if units.lateness else ()
    if len(own := np.flatnonzero(np.isin(model.jobs.owner[busy], late_jobs))):
        style = {"edgecolors": RED, "linewidths": 0.8 if small else 0.3}
        canvas.bars(ax, row[busy[own]], left[own], right[own], "none", **style)
        keys[ax.fill([], [], fc="none", ec=RED)[0]] = "of a late job"
    if len(late := busy[end[busy] > model.jobs.due[busy]]):
        since, until = canvas.extents(units, np.maximum(start, model.jobs.due)[late], end[late])
        canvas.bars(ax, row[late] + 0.42, since, until, RED, 0.08, linewidths=0.5)
        keys[ax.plot([], [], color=RED, lw=2.5)[0]] = "past its due date"
    if stated.has_deadlines:
        # Of a job's operations that share a deadline, the last one shows it.
        by_end = np.argsort(-end, kind="stable")
        shared = np.column_stack((job, stated.deadline))[by_end]
        lasts = by_end[np.unique(shared, axis=0, return_index=True)[1]]
        rows, colours = row[lasts] - 0.4, _colours(job[lasts])
        keys[canvas.mark_deadlines(ax, units, stated.deadline[lasts], rows, colours)] = "deadline"
    for shade in canvas.shade_pauses(ax, units, breaks[:, 1:], breaks[:, 0], chart.closed):
        keys[shade] = shade.get_label()
    if isinstance(model.nodes, Instance) and small and 0 < len(model.machines) <= MOST_LABELS:
        of_jobs = _label_jobs(ax, model.nodes, job[busy], row[busy], left, right)
    keys.pop(None, None)
    if keys := of_jobs | keys:
        canvas.legend(ax, list(keys), list(keys.values()), title="job" if of_jobs else None)
    name = model.nodes.name if isinstance(model.nodes, Instance) else ""
    title = f"{units.objective_name} {units.objective_text(schedule.objective)}"
    canvas.title(ax, name, title + f"; {len(schedule.late)} late" * units.lateness)
    canvas.label_rows(ax, len(names), names.__getitem__, "machine")
    canvas.time_axis(ax.xaxis, units)
    ax.set_xlabel("time")
    return ax


def _label_jobs(
    ax: Axes, shop: Instance, jobs: Ints, rows: Ints, left: Any, right: Any
) -> dict[Any, str]:
    """Names go on the bars where they fit, and if there are few, into the keys that it returns."""
    low, high = ax.get_xlim()
    letter = (high - low) / (ax.bbox.width / ax.figure.dpi * 12)
    for job, row, first, last in zip(jobs.tolist(), rows, left, right, strict=True):
        text = canvas.short(shop.label(job))
        if len(text) * letter <= last - first:
            ax.text(
                (first + last) / 2, row, text, ha="center", va="center", size=7, zorder=4, **AS_TEXT
            )
    return {
        ax.plot([], [], "s", color=colour)[0]: " " + canvas.short(shop.label(job))
        for job, colour in enumerate(_colours(np.arange(len(shop))) if len(shop) <= 20 else ())
    }


def _jobs(model: Model) -> Ints:
    """By operation. In a graph, nodes that are tuples go by their first item."""
    if isinstance(model.nodes, Instance):
        return model.nodes.ticks.job
    keys = [node[0] if isinstance(node, tuple) and node else node for node in model.nodes]
    number = {key: at for at, key in enumerate(dict.fromkeys(keys))}
    return np.array([number[key] for key in keys])


def _colours(numbers: Ints) -> Any:
    from matplotlib import colormaps

    return colormaps["tab20"]((2 * numbers + 1 - numbers // 10 % 2) % 20)


def machine_bounds(bound: Bound, ax: Axes | None = None) -> Axes:
    """Each machine's bound, beside the bounds of the whole shop."""
    ax, units = _axes_for(bound, ax), bound.units
    machines, values = list(bound.machine_bounds), _places(bound, bound.machine_bounds.values())
    size = 7 if len(machines) <= 2 * MOST_LABELS else 2
    ax.plot(values, range(len(machines)), "o", color=BLUE, ms=size, label="machine")
    if machines:
        row = machines.index(bound.bottleneck)
        ax.plot(values[row], row, "o", color=RED, ms=8, label="bottleneck")
        canvas.label_rows(ax, len(machines), machines.__getitem__, "machine")
    for value, colour, style, label in (
        (bound.longest_job, GREY, ":", "jobs alone" if units.total else "longest job"),
        (bound.value, BLUE, "-", "lower bound"),
        (bound.upper_bound, GREEN, "--", "upper bound"),
    ):
        if value is not None:
            ax.axvline(_places(bound, [value])[0], color=colour, ls=style, lw=1.2, label=label)
    ax.grid(axis="y", alpha=0.3)
    canvas.time_axis(ax.xaxis, units.amounts, units.is_moment)
    ax.set_xlabel(units.objective_name)
    canvas.legend(ax)
    return ax


def history(bound: Bound | Result, ax: Axes | None = None) -> Axes:
    """The bounds against the time taken, with the method behind each rise."""
    if isinstance(bound, Result):
        bound = Bound(
            bound.lower_bound,
            "search",
            bound.runtime,
            bound.objective,
            None,
            bound.history,
            None,
            {},
            None,
            None,
            (),
            bound.units,
        )
    ax, units, steps = _axes_for(bound, ax), bound.units, bound.history
    seconds = np.maximum([*(step.seconds for step in steps), bound.runtime], 1e-5)
    lowers = _places(bound, [*(step.lower_bound for step in steps), bound.value])
    uppers = _places(bound, [*(step.upper_bound for step in steps), bound.upper_bound])
    ax.step(seconds, lowers, where="post", color=BLUE, label="lower bound")
    if bound.upper_bound is not None:
        ax.step(seconds, uppers, where="post", color=GREEN, label="upper bound")
    rises = np.flatnonzero(np.diff(lowers, prepend=-np.inf)[:-1] > 0)
    for method, marker in zip(
        dict.fromkeys(steps[at].method for at in rises), cycle("osD^v<>P"), strict=False
    ):
        own = [at for at in rises if steps[at].method == method]
        ax.plot(seconds[own], lowers[own], marker, color=BLUE, mfc="white", ms=5, label=method)
    ax.set(xscale="log", xlabel="seconds", ylabel=units.objective_name)
    canvas.time_axis(ax.yaxis, units.amounts, units.is_moment)
    canvas.legend(ax)
    return ax


def _axes_for(bound: Bound, ax: Axes | None) -> Axes:
    if not isinstance(bound, Bound):
        raise InputError(f"expected a jobshop.Bound, not {type(bound).__name__}.")
    ax, units = canvas.axes(ax), bound.units
    value = units.objective_text(bound.value)
    canvas.title(ax, "", f"{units.objective_name} at least {value} ({bound.method})")
    return ax


def _places(bound: Bound, objectives: Any) -> Any:
    def place(value: Time) -> float:
        value = value - bound.units.origin if isinstance(value, datetime) else value
        return value.total_seconds() if isinstance(value, timedelta) else float(value)

    return np.array([np.nan if value in (None, np.inf) else place(value) for value in objectives])


def graph(shop: ShopLike, ax: Axes | None = None) -> Axes:
    """The disjunctive graph, with a colour for each machine. Small ones show the disjunctions.

    An operation with a choice of machines is grey, and shows its least duration.
    """
    ax, model = canvas.axes(ax), as_model(shop)
    machine, pairs, job = model.stated.machine, arc_pairs(model.stated.arcs), _jobs(model)
    points, few = _graph_layout(model, job), len(machine) <= _MOST_NODE_LABELS
    size = float(np.clip(230 / (points.max(axis=0) + 1).max(), 1.5, 30))
    if few and (np.diff(model.shop.offsets) ** 2).sum() <= 2 * _MOST_DISJUNCTIONS:
        for number in model.busy_resources():
            style: Any = {"arrowstyle": "-", "ls": "--", "connectionstyle": "arc3,rad=0.2"}
            style |= {"color": _colours(np.array([number]))[0]}
            for first, second in combinations(points[model.users(number)], 2):
                ax.annotate("", first, second, arrowprops=style, zorder=1)
    if few:
        arrow = {"arrowstyle": "-|>", "color": "#333333", "shrinkA": size / 2, "shrinkB": size / 2}
        for before, after in points[pairs]:
            ax.annotate("", after, before, arrowprops=arrow, zorder=2)
    else:
        width = min(0.5, 50 / (points[:, 1].max() + 1))
        canvas.segments(
            ax, points[pairs[:, 0]], points[pairs[:, 1]], color=GREY, lw=width, zorder=1
        )
    for (before, after), lag in zip(points[pairs], model.stated.arcs.lags[0].tolist(), strict=True):
        if lag and few:
            text = canvas.short(model.units.plain(model.units.span(lag), moment=False), 5)
            x, y = (before + after) / 2
            ax.text(x, y, f"+{text}", ha="center", va="bottom", size=7)
    style = {"s": size**2, "linewidths": 0} if size > 3 else {"s": 100, "marker": "_"}
    fills = _colours(machine)
    fills[model.stated.options[:, OPERATION]] = _UNDECIDED
    ax.scatter(points[:, 0], points[:, 1], c=fills, zorder=3, **style)
    units, durations = model.units, model.units.spans(model.stated.times[DURATION]).tolist()
    for at in range(len(machine) if few and size > 14 else 0):
        text = canvas.short(units.plain(durations[at], moment=False), 5)
        ax.text(points[at, 0], points[at, 1], text, ha="center", va="center", size=8, zorder=4)
    label = model.nodes.label if isinstance(model.nodes, Instance) else str
    canvas.label_rows(ax, int(points[:, 1].max()) + 1, label, "job")
    canvas.title(ax, "", f"disjunctive graph: {len(machine)} operations, {len(pairs)} arcs")
    if len(model.machines) <= 20:
        colours = _colours(np.arange(len(model.machines)))
        keys = [ax.plot([], [], "o", color=colour)[0] for colour in colours]
        canvas.legend(ax, keys, [" " + canvas.short(m) for m in model.machines], title="machine")
    ax.set(xticks=[], xlim=(-0.5, points[:, 0].max() + 0.5))
    ax.spines[["left", "bottom"]].set_visible(False)
    return ax


def _graph_layout(model: Model, job: Ints) -> Any:
    """Across by the number of arcs that lead to a node, and down by job."""
    depth = np.array([[0], [1], [0]]).repeat(len(job), axis=1)
    arcs = model.stated.arcs
    push(arcs._replace(lags=0 * arcs.lags), depth)
    if model.stated.is_open and not len(arcs.order):
        depth[0] = model.stated.machine
    row = job
    if job.max() + 1 == len(job) > 1 and not isinstance(model.nodes, Instance):  # it has no jobs
        order = np.argsort(depth[0], kind="stable")
        row = np.argsort(order) - np.searchsorted(depth[0, order], depth[0])
    return np.column_stack((depth[0], row)).astype(float)

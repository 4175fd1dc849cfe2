"""Heuristics and bounds beside the best known schedules, over many shops."""

import warnings
from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import partial
from math import inf
from typing import Any

from carlier import InputError, InputWarning, PluginError
from carlier.common import validation
from carlier.common.arrays import INFINITY
from carlier.common.studies.running import Batch, Case, Grouping, cases, free_label, labelled
from carlier.common.studies.study import Row, Study, method_columns, method_summary
from carlier.common.tables.files.source import PathLike
from carlier.common.time.units import Time
from carlier.common.words import counted, listing
from jobshop.formats.known import Known, as_known
from jobshop.instance import Instance
from jobshop.model import ShopLike, as_model
from jobshop.research import BOUNDS, HEURISTICS
from jobshop.research.contenders import Contender, as_bound, as_heuristic, default_label
from jobshop.solver import solve

_COLUMNS = ("operations", "known", "lower", "best", "optimum", "improved")


@dataclass(frozen=True, repr=False)
class Experiment(Study):
    """Print it for the summary. `pandas.DataFrame(experiment.rows)` works too."""

    methods: tuple[str, ...]
    rows: tuple[Row, ...]
    """For each shop: name, any group, operations, known (whether the next two were given), lower,
    best, optimum (None unless those two meet), improved (whether a heuristic beats best), and for
    each method M the columns M, M_ratio (over best) and M_seconds."""

    def _caption(self) -> str:
        counts = {
            "given": sum(row["known"] for row in self.rows),
            "found by solve": sum(
                not row["known"] and row["best"] is not None for row in self.rows
            ),
            "known to be optimal": sum(row["optimum"] is not None for row in self.rows),
            "beaten here": sum(row["improved"] for row in self.rows),
        }
        facts = ", ".join(f"{count} {what}" for what, count in counts.items() if count) or "none"
        left_out = sum(row["best"] is None for row in self.rows)
        note = f"; {left_out} left out, with no schedule" * bool(left_out)
        return f"{counted(len(self.rows), 'shop')}, beside the best schedules: {facts}{note}"

    def _header(self) -> list[str]:
        return ["method", "equal to best", "mean ratio", "worst ratio", "mean ms"]

    def _summary(self, rows: list[Row]) -> list[list[str]]:
        rows = [row for row in rows if row["best"] is not None]
        return [method_summary(method, rows, "best") for method in self.methods if rows]

    def __repr__(self) -> str:
        return f"<Experiment: {counted(len(self.rows), 'shop')}, {', '.join(self.methods)}>"


def experiment(
    shops: Iterable[ShopLike] | Mapping[str, ShopLike],
    *,
    heuristics: Iterable[Any] | Mapping[str, Any] = HEURISTICS,
    bounds: Iterable[Any] | Mapping[str, Any] = BOUNDS,
    known: Mapping[str, Any] | PathLike | None = None,
    by: Grouping = None,
    time_limit: float | None = 10,
    workers: int | None = None,
    executor: Executor | None = None,
    on_result: Callable[[Row], object] | None = None,
    progress: bool | None = None,
) -> Experiment:
    """Compare methods with the best known schedule of each shop.

    A heuristic is a rule of `dispatch`, "shifting-bottleneck", "search", or a function of a shop
    that returns a schedule. A bound is a method of `lower_bound`, a dictionary of its keywords, a
    function of a shop, or a bound for one machine, of which the best over all machines counts.
    A mapping gives them labels.

    `known` has by name a shop's optimum, or a pair of its best lower and upper bound; or it is a
    table of those. Any other shop is solved first. `time_limit` is for that, and for each of our
    searches. The other arguments are as in `carlier.experiment`.
    """
    validation.seconds(time_limit, "time_limit")
    methods: dict[str, Contender] = {}
    for resolve, chosen in ((as_heuristic, heuristics), (as_bound, bounds)):
        for label, method in labelled(chosen):
            label = free_label(label or default_label(method), methods, _COLUMNS)
            methods[label] = resolve(method, time_limit)
    given, listed = as_known(known), cases(shops, by, _size)
    items = [
        (each, given.get(each.facts["name"], given.get(each.instance.name))) for each in listed
    ]
    if known is not None and (
        unknown := [case.facts["name"] for case, own in items if own is None]
    ):
        message = f"known has no schedule for {listing(unknown, repr)}, so solve must find one."
        warnings.warn(message, InputWarning, stacklevel=2)
    measure = partial(_measure, methods=methods, time_limit=time_limit)
    batch = Batch(workers, executor, on_result, progress)
    return batch.run(measure, items, partial(Experiment, tuple(methods)))


def _size(shop: ShopLike) -> str:
    model = as_model(shop)
    if isinstance(shop, Instance):
        return f"{len(shop)}x{len(model.machines)}"
    return counted(len(model.nodes), "operation")


def _measure(
    item: tuple[Case, Known | None], methods: dict[str, Contender], time_limit: float | None
) -> Row:
    (case, known), model = item, as_model(item[0].instance)
    units, name = model.units, case.facts["name"] or "a shop"

    def ticks(value: Time | None, what: str, default: int = INFINITY) -> int:
        return default if value is None or value == inf else units.ticks_within(value, what)

    def plain(value: int) -> Any:
        return None if abs(value) == INFINITY else units.plain_objective(units.objective(value))

    if is_solved := known is None:
        result = solve(case.instance, time_limit=time_limit, workers=1)
        known = Known(result.lower_bound, result.objective)
    assert known is not None
    lower = ticks(known.lower, f"the known bound of {name}", -INFINITY)
    best = ticks(known.upper, f"the known schedule of {name}")
    values, seconds = dict[str, int](), dict[str, float]()
    for label, method in methods.items():
        try:
            value, seconds[label] = method.measure(case.instance)
            values[label] = ticks(value, "its value")
        except InputError as error:
            raise type(error)(f"{label} on {name}: {error}") from None

    bounds = {"the known bound": lower} | {m: v for m, v in values.items() if methods[m].is_bound}
    schedules = {"the known schedule": best}
    schedules |= {m: value for m, value in values.items() if not methods[m].is_bound}
    highest, least = max(bounds, key=bounds.__getitem__), min(schedules, key=schedules.__getitem__)
    if bounds[highest] > schedules[least]:
        bound = units.objective_text(units.objective(bounds[highest]))
        raise PluginError(
            f"on {name}, {highest} gives {bound}, but {least} gives {plain(schedules[least])}. "
            "One of them is wrong."
        )
    best = schedules[least] if is_solved else best
    optimum = plain(best) if lower == best else None
    facts = model.own_times.shape[1], not is_solved, plain(lower), plain(best), optimum
    row = case.facts | dict(zip(_COLUMNS, (*facts, schedules[least] < best), strict=True))
    has_ratio = (
        (units.total or not units.lateness) and model.own_times.min() >= 0 and 0 < best < INFINITY
    )
    for label, value in values.items():
        ratio = value / best if has_ratio and value < INFINITY else None
        row |= method_columns(label, plain(value), ratio, seconds[label])
    return row

"""The arguments that several subcommands have."""

import os
import sys
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from collections.abc import Callable, Sequence
from functools import reduce
from importlib import import_module
from typing import Any

from carlier.common.options import DATE_ORDERS, DECIMAL_MARKS, GROUPINGS, SUMS, UNITS
from carlier.errors import InputError

_SETTINGS = (
    *("name", "format", "columns", "unit", "dates", "due_at", "day", "decimal", "encoding"),
    *("hours", "holidays", "breaks", "objective", "setups", "now"),
)


def add_files(parser: ArgumentParser, formats: Sequence[str], what: str, count: Any = "+") -> None:
    parser.add_argument("files", nargs=count, metavar="FILE", help=f"{what}; - is standard input")
    parser.add_argument("--json", action="store_true", help="print a JSON object for each instance")
    add = parser.add_argument_group("reading").add_argument
    add("--name", help="the instance to take from a file with several")
    add("--format", choices=formats, help="the layout to insist on")
    add(
        "--columns",
        type=_pairs,
        action="extend",
        metavar="FIELD=HEADER,...",
        help="odd headers, or positions from 1",
    )
    add("--unit", type=_unit, choices=UNITS, help="what numbers count, beside clock times")
    add("--dates", choices=DATE_ORDERS, help="day first, month first, or a spreadsheet's numbers")
    add("--due-at", metavar="TIME", help="of a due date without one: end, or such as 16:00")
    add("--day", type=float, metavar="HOURS", help="what a day of work counts (default: 24)")
    add("--decimal", choices=DECIMAL_MARKS, metavar="MARK", help='"." or ","')
    add("--encoding", help="such as cp1250 (default: detected)")
    if parser.prog.startswith("carlier"):
        add("--machines", type=at_least(1, int), metavar="M", help="identical ones (default: 1)")
    add("--hours", metavar="TEXT", help='working hours, such as "Mon-Fri 08:00-16:00"')
    add("--holidays", metavar="DATES", help="such as 2026-05-14,2026-12-24..2026-12-26")
    add("--breaks", metavar="FILE", help="a table of start, end and perhaps machine")
    where = ", for jobshop" * parser.prog.startswith("carlier")
    add("--objective", choices=SUMS, help=f"a sum over the jobs, times any weights{where}")
    add("--now", metavar="TIME", help=f"nothing new starts earlier{where}")
    add("--setups", metavar="FILE", help=f"a matrix, or a table of from, to and duration{where}")


def settings_of(arguments: Namespace) -> Any:
    settings = {option: getattr(arguments, option) for option in _SETTINGS}
    settings |= {"machines": arguments.machines} if "machines" in arguments else {}
    pairs = (pair[::-1] if pair[0] == "ignore" else pair for pair in arguments.columns or ())
    return settings | {"columns": dict(pairs)}


def inputs_of(arguments: Namespace) -> list[str]:
    """The files that no output may replace."""
    others = arguments.breaks, arguments.setups, vars(arguments).get("known")
    return [*arguments.files, *filter(None, others)]


def _pairs(words: str) -> list[list[str]]:
    pairs = [[side.strip() for side in pair.split("=", 1)] for pair in words.split(",")]
    if any(len(pair) < 2 for pair in pairs):
        raise ArgumentTypeError(f"{words!r} will not do. Give pairs such as release=Arrives.")
    return pairs


def _unit(word: str) -> str:
    return next((unit for unit in UNITS if word and unit.startswith(word.lower())), word)


def add_time_limit(parser: ArgumentParser, default: float | None = None) -> None:
    description = "seconds for each instance" + f" (default: {default})" * bool(default)
    parser.add_argument(
        "--time-limit", type=at_least(0, float), default=default, metavar="S", help=description
    )


def add_workers(parser: ArgumentParser, default: str = "all cores") -> None:
    parser.add_argument(
        "--workers", type=at_least(1, int), metavar="N", help=f"threads (default: {default})"
    )
    parser.add_argument(
        "--dask", metavar="ADDRESS", help="run on the Dask cluster of this scheduler"
    )


def add_experiment(
    parser: ArgumentParser, heuristics: Sequence[str], bounds: Sequence[str]
) -> None:
    add = parser.add_argument
    for part, ours in (("heuristic", heuristics), ("bound", bounds)):
        description = f"a name or MODULE:FUNCTION; repeat for more (default: {', '.join(ours)})"
        add(f"--{part}", action="append", metavar="METHOD", help=description)
    add("--by", choices=GROUPINGS, nargs="+", help="group the summary")
    add_time_limit(parser, 10)
    add_workers(parser, "1, for fair times")
    add("--output", metavar="FILE", help="the rows as .csv, say; or the summary as .md or .tex")


def add_outputs(parser: ArgumentParser, pictures: Sequence[str]) -> None:
    add = parser.add_argument_group("writing").add_argument
    add("--output", metavar="FILE", help="write the schedule as .csv, .tsv, .json or .xlsx")
    add("--plot", metavar="FILE", help="draw a picture as .png, .svg or .pdf")
    add("--picture", choices=pictures, default=pictures[0], help=f"default: {pictures[0]}")


def add_proof(parser: ArgumentParser) -> None:
    parser.add_argument("--proof", metavar="FILE", help="write a proof of the bound, for verify")
    add = parser.add_argument_group("starting from an earlier run, for one instance").add_argument
    add("--initial", metavar="SCHEDULE", help="a schedule that --output has written")
    add("--verified", metavar="PROOF", help="a proof, which is checked first")
    add("--lower-bound", type=number, metavar="L", help="one on your word")


def add_gap(parser: ArgumentParser) -> None:
    description = "stop within this ratio of the optimum, such as 0.01"
    parser.add_argument("--gap", type=at_least(0, float), metavar="G", help=description)


def number(word: str) -> float:
    return int(word) if word.lstrip("-").isdecimal() else float(word)


def add_verify(parser: ArgumentParser, formats: Sequence[str]) -> None:
    add_files(parser, formats, "the instance", 1)
    parser.add_argument("proof", metavar="PROOF", help="a file that --proof has written")
    add = parser.add_argument
    add("schedule", nargs="?", metavar="SCHEDULE", help="to see whether the two prove optimality")
    add("--text", action="store_true", help="first print the proof's steps")


def add_show(parser: ArgumentParser, formats: Sequence[str], what: str) -> None:
    add_files(parser, formats, what)
    add = parser.add_argument_group("writing, for one instance").add_argument
    add("--output", metavar="FILE", help="write the table as .csv, .tsv, .json or .xlsx")
    add("--export", metavar="FILE", help="write the problem as plain numbers, for checker.py")


def at_least(least: int, kind: type[float]) -> Callable[[str], float]:
    """An argument type: a number of this kind that is at least `least`."""

    def convert(word: str) -> float:
        try:
            if kind(word) >= least:
                return kind(word)
        except ValueError:
            pass
        noun = "whole number" if kind is int else "number"
        raise ArgumentTypeError(f"{word!r} will not do. Give a {noun}, {least} or more.")

    return convert


def load_method(words: str) -> Any:
    """The function that `module:function` or `file.py:function` names; or a name of ours."""
    if ":" not in words:
        return words
    place, _, name = words.rpartition(":")
    if not place or not name or (place.startswith(".") and not place.endswith(".py")):
        raise InputError(f"{words!r} will not do. Name a plug-in as module:function.")
    folder, module = os.path.split(place[:-3]) if place.endswith(".py") else ("", place)
    sys.path.insert(0, os.path.abspath(folder))
    try:
        loaded = import_module(module)
    except ModuleNotFoundError as error:
        if not f"{module}.".startswith(f"{error.name}."):
            raise  # the user's module is there, but one of its own imports fails
        raise InputError(f"{words}: there is no module {module}. Run from its folder.") from None
    try:
        return reduce(getattr, name.split("."), loaded)
    except AttributeError:
        raise InputError(f"{words}: the module {module} has no {name}. Check the name.") from None

"""The subcommands and their arguments. It imports nothing heavy, so that `--help` is quick."""

from argparse import ArgumentParser

from carlier.common.console.arguments import (
    add_experiment,
    add_files,
    add_gap,
    add_outputs,
    add_proof,
    add_show,
    add_time_limit,
    add_verify,
    add_workers,
    at_least,
    number,
)
from carlier.common.console.command import Command
from jobshop.formats import FORMATS
from jobshop.research import BOUNDS, HEURISTICS
from jobshop.search import METHODS, RULES

_FILE = "a file with one or more shops, or a name from ta01 to ta80"


def command() -> Command:
    command = Command("jobshop", "Schedules and lower bounds for job shops and open shops.")
    solve = command.add("solve", "Find the best schedule, with a lower bound beside it.")
    _search_arguments(solve)
    add_gap(solve)
    add_outputs(solve, ("gantt", "history", "graph"))
    solve.add_argument(
        "--report", metavar="FILE", help="write a page with charts and lists, as .html"
    )
    solve.add_argument("--keep", metavar="SCHEDULE", help="an earlier plan, to move little of it")
    _bound_arguments(
        command.add("bound", "Prove a lower bound on the makespan, or on another objective.")
    )
    schedule = command.add(
        "schedule", "Find a good schedule by the shifting bottleneck procedure, and show its gap."
    )
    add_files(schedule, FORMATS, _FILE)
    add_time_limit(schedule)
    add_outputs(schedule, ("gantt", "machines", "graph"))
    add_show(command.add("show", "Print the problem as it is read, as a table."), FORMATS, _FILE)
    check = command.add(
        "check", "Verify a schedule against a shop. The status is 1 if it violates something."
    )
    add_files(check, FORMATS, "the shop", 1)
    check.add_argument("schedule", metavar="SCHEDULE", help="a table of job, position and start")
    verify = command.add("verify", "Check the proof of a lower bound. The status is 1 if it fails.")
    add_verify(verify, FORMATS)
    for parser in (check, verify):
        parser.add_argument("--keep", metavar="SCHEDULE", help="the one that solve was given")
    experiment = command.add("experiment", "Compare heuristics and bounds with the best known.")
    add_files(experiment, FORMATS, _FILE)
    experiment.add_argument("--known", metavar="FILE", help="a table of names and best bounds")
    add_experiment(experiment, HEURISTICS, BOUNDS)
    return command


def _search_arguments(parser: ArgumentParser) -> None:
    add_files(parser, FORMATS, _FILE)
    add_time_limit(parser)
    add_workers(parser)
    add_proof(parser)
    add, whole = parser.add_argument, at_least(0, int)
    add("--work-limit", type=whole, metavar="N", help="steps of some 10 ns, in place of a clock")
    add("--seed", type=whole, default=0, metavar="N")


def _bound_arguments(parser: ArgumentParser) -> None:
    _search_arguments(parser)
    add = parser.add_argument
    add("--method", choices=METHODS, help="default: search with a limit, else propagation")
    add("--schedule", action="store_true", help="also find an upper bound")
    add("--upper-bound", type=number, metavar="U", help="one that you know")
    add("--bound", metavar="METHOD", help="one for a machine: a name or MODULE:FUNCTION")
    add("--rules", nargs="*", metavar="RULE", help=f"of {', '.join(RULES)} and MODULE:FUNCTION")
    add_outputs(parser, ("machines", "history", "gantt", "graph"))

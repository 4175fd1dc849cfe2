"""`jobshop show`."""

from argparse import Namespace

from carlier.common.console.command import Command
from carlier.common.console.showing import report
from jobshop.cli.shops import describe, read_all
from jobshop.formats.writing import rows
from jobshop.schedule import rules_to_prove


def run(command: Command, arguments: Namespace) -> None:
    readings = command.readings(arguments, read_all)
    report(arguments, readings, describe, rows, rules_to_prove)

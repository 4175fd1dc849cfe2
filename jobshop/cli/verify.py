"""`jobshop verify`."""

from argparse import Namespace

import jobshop
from carlier.common.console.arguments import settings_of
from carlier.common.console.command import Command
from carlier.common.console.verifying import report
from jobshop.cli.shops import as_kept, describe, read_one
from jobshop.formats.schedules import check_file


def run(command: Command, arguments: Namespace) -> None:
    settings = settings_of(arguments)
    reading = as_kept(arguments, read_one(arguments.files[0], settings))
    verdict = (
        check_file(reading.instance, arguments.schedule, settings) if arguments.schedule else None
    )
    report(command, arguments, reading.instance, describe(reading), jobshop.verify, verdict)

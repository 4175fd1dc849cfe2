"""`carlier verify`."""

from argparse import Namespace

import carlier
from carlier.cli.report import describe
from carlier.common.console.arguments import settings_of
from carlier.common.console.command import Command
from carlier.common.console.verifying import report
from carlier.formats.files import READER, check_file


def run(command: Command, arguments: Namespace) -> None:
    settings = settings_of(arguments)
    reading = READER.one(arguments.files[0], settings)
    verdict = (
        check_file(reading.instance, arguments.schedule, settings) if arguments.schedule else None
    )
    report(command, arguments, reading.instance, describe(reading), carlier.verify, verdict)

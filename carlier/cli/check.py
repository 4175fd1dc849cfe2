"""`carlier check`."""

from argparse import Namespace
from functools import partial

from carlier.cli.report import describe, lateness
from carlier.common.console.answers import show_verdict
from carlier.common.console.arguments import settings_of
from carlier.common.console.command import VIOLATED, Command
from carlier.formats.files import READER, check_file


def run(command: Command, arguments: Namespace) -> None:
    reading = READER.one(arguments.files[0], settings_of(arguments))
    instance = reading.instance
    verdict = check_file(instance, arguments.schedule, settings_of(arguments))
    units, read = instance.ticks.units, describe(reading)
    show_verdict(instance.name, units, verdict, read, arguments.json, partial(lateness, instance))
    command.status = VIOLATED if verdict.violations else 0

"""`carlier check`."""

from argparse import Namespace

import carlier
from carlier.common.console.answers import show_verdict
from carlier.common.console.arguments import settings_of
from carlier.common.console.command import VIOLATED, Command
from carlier.formats.files import check_file


def run(command: Command, arguments: Namespace) -> None:
    instance = carlier.read(arguments.files[0], **settings_of(arguments))
    verdict = check_file(instance, arguments.schedule, settings_of(arguments))
    show_verdict(instance.name, instance.ticks.units, verdict, arguments.json)
    command.status = VIOLATED if verdict.violations else 0

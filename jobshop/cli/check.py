"""`jobshop check`."""

from argparse import Namespace

import carlier
from carlier.common.console.answers import show_verdict
from carlier.common.console.arguments import settings_of
from carlier.common.console.command import VIOLATED, Command
from jobshop.cli.shops import describe, read_all
from jobshop.formats.files import check_file


def run(command: Command, arguments: Namespace) -> None:
    file, settings = arguments.files[0], settings_of(arguments)
    reading, *others = read_all(file, settings)
    shop = reading.instance
    if others:
        raise carlier.InputError(f"{file}: holds several shops. Pick one with --name.")
    verdict = check_file(shop, arguments.schedule, settings)
    show_verdict(shop.name, shop.ticks.units, verdict, describe(reading), arguments.json)
    command.status = VIOLATED if verdict.violations else 0

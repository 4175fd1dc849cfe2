"""`jobshop check`."""

from argparse import Namespace
from functools import partial

from carlier.common.console.answers import show_verdict
from carlier.common.console.arguments import settings_of
from carlier.common.console.command import VIOLATED, Command
from jobshop.cli.report import lateness
from jobshop.cli.shops import as_kept, describe, read_one
from jobshop.formats.schedules import check_file


def run(command: Command, arguments: Namespace) -> None:
    file, settings = arguments.files[0], settings_of(arguments)
    reading = as_kept(arguments, read_one(file, settings))
    shop = reading.instance
    verdict = check_file(shop, arguments.schedule, settings)
    units, read = shop.ticks.units, describe(reading)
    show_verdict(shop.name, units, verdict, read, arguments.json, partial(lateness, shop))
    command.status = VIOLATED if verdict.violations else 0

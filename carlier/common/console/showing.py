"""The `show` subcommand of both programs."""

import json
from argparse import Namespace
from collections.abc import Callable
from typing import Any

from carlier.common.console.answers import Read, unit_field
from carlier.common.console.arguments import inputs_of
from carlier.common.console.terminal import show
from carlier.common.proofs.checking import exported
from carlier.common.rules import Rules
from carlier.common.tables.files import output
from carlier.common.tables.layouts.choice import Reading
from carlier.common.time.units import MAKESPAN
from carlier.errors import InputError


def report(
    arguments: Namespace,
    readings: list[Reading[Any]],
    describe: Callable[[Reading[Any]], Read],
    as_rows: Callable[[Any], output.Rows],
    rules_of: Callable[[Any], Rules],
) -> None:
    """Each instance as a table that reads the same again, under a comment on how it was read."""
    if (arguments.output or arguments.export) and len(readings) > 1:
        raise InputError("--output and --export take one instance. Pick it with --name.")
    output.check_targets(
        [(arguments.output, output.TABLE_SUFFIXES), (arguments.export, ())], inputs_of(arguments)
    )
    for reading in readings:
        instance, read = reading.instance, describe(reading)
        if arguments.export:
            output.write_bytes(arguments.export, exported(rules_of(instance)).encode())
        if arguments.output:
            output.write_table(arguments.output, as_rows(instance))
        if arguments.json:
            fields = {"name": instance.name, "read": read.fields(), "rows": as_rows(instance)}
            show([json.dumps(fields | unit_field(instance.ticks.units), default=MAKESPAN.plain)])
            continue
        is_written = arguments.output or arguments.export
        table = "" if is_written else output.as_text(as_rows(instance))
        lines = table.removesuffix("\r\n").split("\r\n") if table else []
        comment = f"# {instance.name}: {read.summary()}"
        show([comment.replace('"', "'"), *lines])

"""The shops that a command line names, and a search on each."""

from argparse import Namespace
from collections.abc import Callable
from functools import partial
from os.path import lexists
from typing import Any

import jobshop
from carlier import InputError, Interrupted, ProofNotWritten
from carlier.common.console.answers import Answer, Answers, Read
from carlier.common.console.arguments import settings_of
from carlier.common.console.cluster import cluster
from carlier.common.console.command import Command
from carlier.common.tables.accounts import note_left_out
from carlier.common.tables.files.source import Source
from carlier.common.tables.layouts.choice import Reading
from carlier.common.tables.layouts.reader import on_settings
from carlier.common.tables.settings import Settings
from jobshop.cli.report import improvement_line
from jobshop.formats import progress
from jobshop.formats.earlier import read_earlier
from jobshop.formats.files import READER, is_flow_shop
from jobshop.formats.operations import on_calendar, sizes
from jobshop.formats.schedules import read_schedule, schedule_rows
from jobshop.formats.setups import on_numbers
from jobshop.formats.sums import with_objective
from jobshop.generators import is_taillard_name
from jobshop.instance import constraints_of
from jobshop.replanning.again import replan


def read_all(file: str, settings: Settings) -> list[Reading[jobshop.Instance]]:
    if not is_taillard_name(file) or lexists(file):
        return READER.all(file, settings)
    source = Source(file, file)
    for option in ("format", "columns"):
        if settings.get(option):
            raise source.error(f"--{option} does not apply to a generated shop. Leave it out.")
    generated = Reading(jobshop.taillard(file), "generated")
    generated = with_objective(generated, settings.get("objective"), source)
    generated = on_numbers(generated, settings, source)
    generated = progress.on_numbers(generated, settings, source)
    readings = on_settings(source, [generated], settings, on_calendar)
    note_left_out(source, readings[0].left_out)
    return readings


def read_one(file: str, settings: Settings) -> Reading[jobshop.Instance]:
    reading, *others = read_all(file, settings)
    if others:
        raise InputError(f"{file}: holds several shops. Pick one with --name.")
    return reading


def as_kept(arguments: Namespace, reading: Reading[jobshop.Instance]) -> Reading[jobshop.Instance]:
    """With fixed starts for what the schedule of `--keep` has begun."""
    if not arguments.keep:
        return reading
    earlier = read_earlier(arguments.keep, reading.instance.name, settings_of(arguments))
    return reading._replace(instance=replan(reading.instance, earlier).shop)


def describe(reading: Reading[jobshop.Instance]) -> Read:
    shop, ticks = reading.instance, reading.instance.ticks
    kind = "flow shop in which jobs may pass each other" if is_flow_shop(shop) else "job shop"
    return Read(
        "flexible " * shop.flexible + (kind if shop.ordered else "open shop"),
        sizes(shop),
        reading.layout,
        ticks.units.objective_name,
        ["releases"] * bool(ticks.release.any()) + constraints_of(shop),
        reading.left_out,
    )


def search_each(
    command: Command,
    arguments: Namespace,
    answers: Answers,
    one: Callable[..., Any],
    many: Callable[..., Any],
    as_answer: Callable[[jobshop.Instance, Any], Answer],
) -> None:
    """In turn by `one`, with a line of progress; or several on a cluster by `many`."""
    with answers, cluster(arguments.dask) as executor:
        shops = answers.expect(command.readings(arguments, read_all), describe)
        waiting = iter(shops)
        options = [answers.start_for(shop, read_schedule) for shop in shops]
        if answers.is_batch_on_cluster:
            many(
                shops,
                executor=executor,
                on_result=lambda r: answers.add(as_answer(next(waiting), r)),
            )
            return
        for shop, own in zip(shops, options, strict=True):
            if arguments.output:
                own["on_schedule"] = partial(answers.so_far, shop, as_rows=schedule_rows)
            try:
                result = one(
                    shop,
                    workers=arguments.workers,
                    executor=executor,
                    callback=partial(_show, answers, shop),
                    **own,
                )
            except Interrupted as interrupt:
                answers.add(as_answer(shop, interrupt.result))
                raise
            except ProofNotWritten as error:
                answers.add(as_answer(shop, error.result))
                command.refuse(error)
            except InputError as error:
                command.refuse(InputError(f"{shop.name}: {error}"))
            else:
                answers.add(as_answer(shop, result))


def _show(answers: Answers, shop: jobshop.Instance, step: jobshop.Improvement) -> None:
    answers.status(improvement_line(shop, step))

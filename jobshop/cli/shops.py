"""The shops that a command line names, and a search on each."""

from argparse import Namespace
from collections.abc import Callable
from functools import partial
from os.path import lexists
from typing import Any, cast

import jobshop
from carlier import InputError, Interrupted
from carlier.common.console.answers import Answer, Answers, cluster
from carlier.common.console.command import Command
from carlier.common.tables import calendars
from carlier.common.tables.settings import Settings
from jobshop.cli.report import improvement_line
from jobshop.formats import operations
from jobshop.generators import is_taillard_name


def read_all(file: str, **settings: Any) -> list[jobshop.Instance]:
    if is_taillard_name(file) and not lexists(file):
        return [
            operations.on_calendar(
                jobshop.taillard(file), calendars.from_settings(cast(Settings, settings))
            )
        ]
    return jobshop.read_all(file, **settings)


def search_each(
    command: Command,
    arguments: Namespace,
    one: Callable[..., Any],
    many: Callable[..., Any],
    as_answer: Callable[[jobshop.Instance, Any], Answer],
) -> None:
    """In turn by `one`, on all cores and with a line of progress; or on a cluster by `many`."""
    with Answers(arguments) as answers, cluster(arguments.dask) as executor:
        shops = command.instances(arguments, read_all)
        answers.total, waiting = len(shops), iter(shops)
        if executor is not None:
            many(
                shops,
                executor=executor,
                on_result=lambda r: answers.add(as_answer(next(waiting), r)),
            )
            return
        for shop in shops:
            try:
                result = one(
                    shop, workers=arguments.workers, callback=partial(_show, answers, shop)
                )
            except Interrupted as interrupt:
                answers.add(as_answer(shop, interrupt.result))
                raise
            except InputError as error:
                command.refuse(InputError(f"{shop.name}: {error}"))
            else:
                answers.add(as_answer(shop, result))


def _show(answers: Answers, shop: jobshop.Instance, step: jobshop.Improvement) -> None:
    answers.status(improvement_line(shop, step))

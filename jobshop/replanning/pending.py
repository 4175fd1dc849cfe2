"""A shop without some of its operations."""

import warnings
from dataclasses import replace
from itertools import compress, pairwise
from typing import Any

import numpy as np

from carlier import InputWarning
from carlier.common.arrays import upto
from jobshop.instance import STEP, Instance
from jobshop.instance.routes import Operation


def steps_of(shop: Instance) -> list[Operation]:
    """All operations, job by job."""
    steps = (step for route in shop.jobs for step in route)
    return [step if isinstance(step, Operation) else Operation(*step) for step in steps]


def with_steps(shop: Instance, steps: list[Any], **changes: Any) -> Instance:
    """With these in place of its operations. None drops one, and a job may go with its last.

    What there is to warn of has been said about the shop.
    """
    first = shop.ticks.first.tolist()
    routes = [[*filter(None, steps[a:b])] for a, b in pairwise(first)]
    with warnings.catch_warnings(action="ignore", category=InputWarning):
        changes = {"details": shop.details} | changes
        if isinstance(hours := shop.hours, dict):
            used = {machine for step in filter(None, steps) for machine in step.options}
            changes["hours"] = {machine: own for machine, own in hours.items() if machine in used}
            changes["holidays"] = shop.holidays if changes["hours"] else None
        return shop.replace(jobs=list(filter(None, routes)), **changes)


def without(shop: Instance, is_over: Any) -> Instance:
    """The other jobs and steps keep their names, which are their old numbers if they had none."""
    ticks, steps, is_kept = shop.ticks, steps_of(shop), (~is_over).tolist()
    jobs = np.unique(ticks.job[~is_over]).tolist()
    number = {job: at for at, job in enumerate(jobs)}
    if shop.setups:  # by default a family is a job's number, which may change
        steps = [
            replace(s, family=f) for s, f in zip(steps, ticks.changeovers.labels(), strict=True)
        ]
    positions = upto(len(steps)) - ticks.first[ticks.job]
    details = {STEP: list(map(str, positions.tolist()))} | shop.details
    changes: dict[str, Any] = {
        name: [column[job] for job in jobs]
        for name in ("release", "due", "deadline", "weights")
        if (column := getattr(shop, name)) is not None
    }
    links = [(number[a], number[b]) for a, b in shop.precedences if a in number and b in number]
    return with_steps(
        shop,
        [step if stays else None for step, stays in zip(steps, is_kept, strict=True)],
        names=list(map(shop.label, jobs)) if len(jobs) < len(shop) else shop.names,
        precedences=links or None,
        details={title: list(compress(texts, is_kept)) for title, texts in details.items()},
        **changes,
    )

"""What a schedule costs. Starts and results are in ticks, and the model is `running` from them."""

from typing import Any

import numpy as np

from carlier.common.arrays import INFINITY, Ints
from carlier.common.rules import objective_of
from jobshop.core.shop import DURATION
from jobshop.model import Model


def cost(model: Model, start: Ints) -> int:
    """The sum, if one is named; else the makespan, or with due dates the maximum lateness."""
    return int(objective_of(model.own_times, model.stated.costs, start + model.own_times[DURATION]))


def job_ends(model: Model, start: Any) -> Any:
    return model.jobs.latest(start + model.own_times[DURATION] + model.jobs.delivery)


def tardiness(model: Model, start: Any) -> Any:
    """By job: 0, unless it is late."""
    due = model.jobs.on_time_by()
    late = np.where(due < INFINITY, start + model.own_times[DURATION] - due, 0)
    return np.maximum(model.jobs.latest(late), 0)

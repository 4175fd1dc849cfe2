"""Dispatching by a function, which chooses among the operations that wait at a machine."""

from math import exp
from typing import Any, NamedTuple

import numpy as np

from carlier.common.arrays import Ints, Records, record
from carlier.common.compiler import bitset
from carlier.common.compiler.decorators import compiled, inlined
from carlier.common.compiler.primitives import call_at
from carlier.core.plugs import IN_PYTHON, NO_ANSWER
from jobshop.core.local_search.dispatch import Dispatch, dispatch
from jobshop.core.outcomes import ASKING, PAUSED, STABLE
from jobshop.core.shop import DURATION, NONE, Shop, largest_machine, past_breaks, second_of

URGENCY = record("weight", "latest", "patience", "hopeless", kind=np.float64)
NO_URGENCIES = np.empty(0, URGENCY)


class Choice(NamedTuple):
    state: Records
    address: int
    """IN_PYTHON, or that of the function's wrapper."""
    tails: Ints
    """By operation. Those of the shop only say in which order the function sees them."""
    waiting: Ints
    question: Ints
    """Three rows, each as long as `state.count`: arrivals, durations and tails."""
    answer: Ints
    urgencies: Records
    """By operation, for our own rule in place of a function: see `_most_urgent`. Else empty."""


def new_choice(shop: Shop, address: int, tails: Ints, urgencies: Any = NO_URGENCIES) -> Choice:
    waiting, question, answer = np.empty((3, 3 * largest_machine(shop) + 1), np.int64)
    return Choice(
        np.zeros(1, record("count")), address, tails, waiting, question, answer, urgencies
    )


@compiled
def dispatch_by_choice(shop: Shop, run: Dispatch, choice: Choice, steps: int) -> int:
    """STABLE at the end, PAUSED after so many steps, or ASKING Python to set `run.state.chosen`."""
    state, count = run.state[0], len(shop.machine)
    for _ in range(steps):
        if state.admitted == count and state.events and state.chosen == NONE:
            machine, now = run.events[0].item - count, run.events[0].key
            if 0 <= machine < len(run.misses) and not _ask(shop, run, choice, machine, now):
                return ASKING
        if dispatch(shop, run, 1):
            return STABLE
    return PAUSED


@inlined
def _ask(shop: Shop, run: Dispatch, choice: Choice, machine: int, now: int) -> bool:
    """False if Python must. The function sees only those that can start now, if there are two."""
    arrived, count = bitset.bitset_in(run.arrived, len(shop.machine)), 0
    place = shop.offsets[machine]
    while place < shop.offsets[machine + 1]:
        place = bitset.least_from(arrived, place)
        if place == bitset.NONE or place >= shop.offsets[machine + 1]:
            break
        operation, place = run.by_urgency[place], place + 1
        job = second_of(shop, operation)
        if past_breaks(shop, operation, now) == now and (
            job == NONE or run.resources[job].free_at <= now
        ):
            choice.waiting[count] = operation
            count += 1
    choice.state[0].count, choice.answer[0] = count, 0
    if len(choice.urgencies):
        choice.answer[0] = _most_urgent(shop, choice, now)
    elif count > 1:
        _write_question(shop, run, choice)
        if choice.address == IN_PYTHON:
            return False
        size = call_at(choice.address, choice.question, count, choice.answer, 1)
        if size == NO_ANSWER or not 0 <= choice.answer[0] < count:
            _write_question(shop, run, choice)  # the function may have written to it
            return False
    run.state[0].chosen = choice.waiting[choice.answer[0]] if count else NONE
    return True


@inlined
def _most_urgent(shop: Shop, choice: Choice, now: int) -> int:
    """By the apparent tardiness cost (Vepsäläinen and Morton, 1987): weight over duration, which
    fades with the time that is left until its `latest` start. What is `hopeless` comes last."""
    chosen, most = 0, -1.0
    for at in range(choice.state[0].count):
        own = choice.urgencies[choice.waiting[at]]
        slack = max(own.latest - now, 0.0) / own.patience
        urgency = own.weight * (now <= own.hopeless) * exp(-min(slack, 500.0))
        urgency /= shop.times[DURATION, choice.waiting[at]]
        if urgency > most:
            chosen, most = at, urgency
    return chosen


@inlined
def _write_question(shop: Shop, run: Dispatch, choice: Choice) -> None:
    count = choice.state[0].count
    for at in range(count):
        operation = choice.waiting[at]
        choice.question[at] = run.start[operation]
        choice.question[count + at] = shop.times[DURATION, operation]
        choice.question[2 * count + at] = choice.tails[operation]

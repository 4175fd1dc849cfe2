"""Nogoods between workers. Python moves them, between steps and only among equal makespans."""

from typing import Any

import numpy as np

from carlier.common.arrays import NO_INTS, Ints, Records, upto
from carlier.common.compiler.decorators import inlined
from jobshop.core.learning.engine import Engine
from jobshop.core.learning.layout import NONE, in_own_time, negation
from jobshop.core.learning.log import write_use
from jobshop.core.learning.nogoods import add_nogood, has_room, open_literals
from jobshop.core.learning.trail import DECISION, assign
from jobshop.core.shop import DURATION, TAIL

_MOST_GLUE = 10
_LARGEST_SENT = 64


def collect(engine: Engine) -> Records:
    """Empty the outbox. The result is good until the engine runs again."""
    sent, engine.state["sent"] = engine.state["sent"][0], 0
    return engine.outbox[:sent]


def deliver(engine: Engine, parcels: list[Records]) -> Engine:
    """The same engine, with more in its inbox."""
    state = engine.state[0]
    parts = [engine.inbox[state["taken"] : state["received"]], *parcels]
    inbox = np.concatenate([part.view(np.uint8) for part in parts]).view(engine.inbox.dtype)
    state["taken"], state["received"] = 0, len(inbox)
    return engine._replace(inbox=inbox)


def deadlines(engine: Engine, times: Ints, target: int) -> Records:
    """A parcel that lowers the makespan to `target`: no operation starts too late for it."""
    operations = upto(times.shape[1])
    too_late = in_own_time(engine.layout, target - times[TAIL]) - times[DURATION] + 1
    if (choices := engine.layout.choices) is not None:
        operations = np.delete(operations, choices.options)
    return denials(engine, operations, too_late[operations])


def as_guided(engine: Engine, is_held: Any) -> Records:
    """A parcel that gives the operations that are held the guide's options and orders."""
    layout, (_, half, size, *_), switches = engine.layout, engine.layout, NO_INTS
    end, is_held = size + int((layout.operations["count"] - 1).clip(0).sum()) // 2, is_held.copy()
    if (choices := layout.choices) is not None:
        is_taken = engine.preferred > 0
        switches = choices.switches + np.flatnonzero(is_taken & is_held[choices.options])
        is_held[choices.options] &= is_taken
    first, second = (layout.pairs["operation"][size + side : end + side] for side in (0, half))
    pairs = np.flatnonzero(is_held[first] & is_held[second])
    is_first = engine.guide[first[pairs]] < engine.guide[second[pairs]]
    return denials(engine, np.r_[switches + half, size + pairs + half * is_first], 1)


def denials(engine: Engine, variables: Ints, bounds: Ints | int) -> Records:
    """A parcel that makes each of these literals false."""
    parcel = np.ones((len(variables), 3), engine.inbox.dtype)
    parcel["variable"][:, 1] = NONE  # it has no name, since the checker starts from the target
    parcel["variable"][:, 2], parcel["bound"][:, 2] = variables, bounds
    return parcel.ravel()


@inlined
def send(engine: Engine, size: int, glue: int) -> None:
    """Put `learned` in the outbox, if others are likely to need it."""
    state, outbox = engine.state[0], engine.outbox
    if glue <= _MOST_GLUE and size <= _LARGEST_SENT and state.sent + 1 + size < len(outbox):
        outbox[state.sent].variable, outbox[state.sent].bound = size, glue
        outbox[state.sent + 1].variable = state.name
        for at in range(size):
            literal = outbox[state.sent + 2 + at]
            literal.variable, literal.bound = engine.learned[at].variable, engine.learned[at].bound
        state.sent += 2 + size


@inlined
def take_inbox(engine: Engine) -> bool:
    """At the root: take in as many nogoods as the trail has room for. False at a conflict."""
    state, inbox = engine.state[0], engine.inbox
    while state.taken < state.received and 2 * state.events < len(engine.trail):
        size, glue, first = inbox[state.taken].variable, inbox[state.taken].bound, state.taken + 2
        name = inbox[state.taken + 1].variable
        state.taken += 2 + size
        state.work += size
        size = open_literals(engine, inbox, first, first + size)
        if state.logs and name != NONE and 0 <= size < 2:
            write_use(engine, name)
        if size == 0:
            return False
        if size == 1:
            variable, bound = negation(
                engine.layout, engine.learned[0].variable, engine.learned[0].bound
            )
            assign(engine, variable, bound, DECISION, 0)
        elif size > 1 and has_room(engine, size):
            add_nogood(engine, size, glue, name)
    return True

"""Nogoods in and out of an engine, as bytes. `search/workers/board.py` decides who may have them.

Each is a record of its size and glue, one of its name in two halves, and then its literals.
"""

from typing import Any

import numpy as np

from carlier.common.arrays import NO_INTS, Ints, Records, upto
from carlier.common.compiler.decorators import compiled, inlined
from jobshop.core.learning.engine import Engine
from jobshop.core.learning.layout import NONE, in_own_time, negation
from jobshop.core.learning.log import write_use
from jobshop.core.learning.nogoods import add_nogood, has_room, open_literals
from jobshop.core.learning.trail import DECISION, assign
from jobshop.core.shop import DURATION, TAIL

_MOST_GLUE = 10
_LARGEST_SENT = 64
_HALF_NAME = 31  # bits


def collect(engine: Engine) -> bytes:
    """Empty the outbox."""
    sent, engine.state["sent"] = engine.state["sent"][0], 0
    nogoods: bytes = engine.outbox[:sent].tobytes()
    return nogoods


def best_of(nogoods: bytes, kind: np.dtype[Any], room: int) -> bytes:
    """Those of least glue that fit into so many records of this kind."""
    if len(nogoods) <= room * kind.itemsize:
        return nogoods
    records = np.frombuffer(bytearray(nogoods), kind)
    return records[: _keep_best(records, room, np.zeros(_MOST_GLUE + 1, np.int64))].tobytes()


@compiled
def _keep_best(records: Records, room: int, by_glue: Ints) -> int:
    """Move them to the front, in order. Returns where they end."""
    at = end = 0
    while at < len(records):
        by_glue[records[at].bound] += 2 + records[at].variable
        at += 2 + records[at].variable
    for glue in range(len(by_glue)):
        by_glue[glue] = min(by_glue[glue], room)
        room -= by_glue[glue]
    at = 0
    while at < len(records):
        size, glue = 2 + records[at].variable, records[at].bound + 0
        if size <= by_glue[glue]:
            for place in range(size):
                old, new = records[at + place], records[end + place]
                new.variable, new.bound = old.variable, old.bound
            by_glue[glue], end = by_glue[glue] - size, end + size
        at += size
    return end


def deliver(engine: Engine, nogoods: bytes) -> Engine:
    """The same engine, with more in its inbox."""
    state = engine.state[0]
    unread = engine.inbox[state["taken"] : state["received"]].tobytes()
    inbox = np.frombuffer(bytearray().join((unread, nogoods)), engine.inbox.dtype)
    state["taken"], state["received"] = 0, len(inbox)
    return engine._replace(inbox=inbox)


def deadlines(engine: Engine, times: Ints, target: int) -> bytes:
    """Nogoods that lower the makespan to `target`: no operation starts too late for it."""
    operations = upto(times.shape[1])
    too_late = in_own_time(engine.layout, target - times[TAIL]) - times[DURATION] + 1
    if (choices := engine.layout.choices) is not None:
        operations = np.delete(operations, choices.options)
    return denials(engine, operations, too_late[operations])


def as_guided(engine: Engine, is_held: Any) -> bytes:
    """Nogoods that give the operations that are held the guide's options and orders."""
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


def denials(engine: Engine, variables: Ints, bounds: Ints | int) -> bytes:
    """Nogoods that make each of these literals false."""
    nogoods = np.ones((len(variables), 3), engine.inbox.dtype)
    nogoods[:, 1] = NONE, NONE  # they have no names, since the checker starts from the target
    nogoods["variable"][:, 2], nogoods["bound"][:, 2] = variables, bounds
    return nogoods.tobytes()


@inlined
def send(engine: Engine, size: int, glue: int) -> None:
    """Put `learned` in the outbox, if others are likely to need it."""
    state, outbox = engine.state[0], engine.outbox
    if glue <= _MOST_GLUE and size <= _LARGEST_SENT and state.sent + 1 + size < len(outbox):
        outbox[state.sent].variable, outbox[state.sent].bound = size, glue
        name = outbox[state.sent + 1]
        name.variable, name.bound = state.name & 2**_HALF_NAME - 1, state.name >> _HALF_NAME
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
        name = inbox[first - 1].variable | inbox[first - 1].bound << _HALF_NAME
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

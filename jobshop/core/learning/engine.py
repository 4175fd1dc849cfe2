"""The state of one clause-learning search for a schedule within a makespan."""

from typing import Any, NamedTuple

import numpy as np

from carlier.common.arrays import Ints, Records, record, upto
from carlier.common.compiler.lanes import WIDTH
from jobshop.core.learning.layout import (
    NONE,
    RIVALS,
    ROW_STEP,
    Layout,
    blank_rows,
    in_own_time,
    in_shop_time,
)
from jobshop.core.shop import HEAD, TAIL

_STATE = record(
    *("work", "work_limit", "level", "events", "queue_first", "queued"),
    *("followed", "follow_end", "woken", "wake_end"),  # places in `to_follow` and `to_wake`
    *("is_lazy", "checked", "credit", "conflict_level"),  # see `attention.py`
    *("decided", "decided_at"),  # the operation of a decision that is under way, and its event
    *("cycle", "check_cycles_at", "stacked", "noted", "stored", "pooled", "crowded"),
    *("sent", "received", "taken", "conflicts", "restart_at", "tidy_at"),
    *("retraced", "path_end"),  # places in `path`
    *("aim", "is_costed", "counts"),  # see `costs.py` and `setups.py`
    *("cursor", "cut", "unchanged"),  # for shaving
    *("logs", "written", "steps", "name", "name_step", "lifted", "lifted_by"),  # for proofs
)
_LIST = record("first", "size", "capacity", kind=np.int32)
_IN_LINE = record("variable", "start", "end", "length", "kind", "to_any", "to_other")
_STORE = 2**21
"""Room for the literals of all nogoods. With the trail, this is all that grows in a long run."""
_OUTBOX, LOG_PAUSE = 2**13, 2**20
_AS_LONG_AS_THE_TRAIL = (
    *("trail", "to_follow", "to_wake", "notes", "marks"),
    *("stack", "learned", "log", "steps", "hints", "path"),
)


class Engine(NamedTuple):
    layout: Layout
    state: Records
    value: Any
    rows: Any
    trail: Records
    """An event for each rise of a value. `need` is how much of the rise a conflict rests on."""
    latest: Any
    """By variable: its last event, or NONE."""
    to_follow: Any
    """Events that may cause others by an arc or a pair. None stands here twice."""
    to_wake: Any
    """Events whose variables have watches."""
    wanted_until: Ints
    """By operation, then by machine: up to which conflict a lazy propagation attends to it."""
    # Rules about a whole machine
    queue: Any
    """A ring of the machines whose windows have changed."""
    is_queued: Any
    by_start: Any
    """Each machine's variables of each side, as last sorted."""
    scratch: Any
    edges: Records
    """Each group's latest starts and earliest ends, as last sorted. Seat s has edges 2s, 2s + 1."""
    full: Records
    """The spans in which all machines of one group are taken."""
    bills: Records
    """By job: its least cost, and the term that gives it."""
    lineup: Records
    """The sure operations of a machine with setups."""
    counted: Ints
    """By kind: the last of the `counts` of setups that it was in."""
    # Conflict analysis
    known: Any
    """By variable: its value at the root. In an analysis, what the nogood implies."""
    notes: Records
    """How to restore `known`."""
    marks: Ints
    """A bit for each event."""
    stack: Records
    learned: Records
    # Branching
    activity: Any
    """By operation: its share in recent conflicts, and those of its start and of its end; and
    the `effect` of its recent decisions, in events."""
    machine_activity: Any
    """By machine + 1, which leaves a place for NONE."""
    route_activity: Any
    bump: Any
    """What the next conflict adds to an activity."""
    guide: Ints
    """By operation: its start in a schedule, for a style that is guided."""
    preferred: Ints
    """By option: whether that schedule takes it."""
    path: Records
    """Decisions to take again, after a visit to the root that was no restart."""
    # Nogoods
    store: Records
    lists: Records
    """By variable: its watches, a stretch of `thresholds` and `watchers`."""
    thresholds: Any
    watchers: Records
    outbox: Records
    """Nogoods for the other workers: see `exchange.py`."""
    inbox: Records
    # Proofs
    log: Any
    """Bytes for the proof file, which Python takes away between steps."""
    steps: Records
    """Of the lemma under way."""
    hints: Records
    """By event: the step that explains it, while that waits for its own reasons."""
    names: Any
    """By place in the store: the nogood's name as a lemma."""


def new_engine(layout: Layout, seed: int, logs: bool = False) -> Engine:
    """It needs a `reset` before use."""
    time, variables, size = layout.length.dtype, len(layout.length), layout.size

    def records(count: int, *fields: str, make: Any = np.zeros) -> Records:
        made: Records = make(count, record(*fields, kind=np.promote_types(time, np.int32)))
        return made

    # `reset` makes 2 events for each operation, and `propagate` stops with FULL unless a whole
    # step fits. `take_inbox` fills at most half of the trail.
    events, machines = 2 * size + 4 * layout.widest + 4096, len(layout.machine_first) - 1
    options = seats = groups = jobs = 0
    kinds = 0 if layout.gaps is None else len(layout.gaps.kinds)
    if (choices := layout.choices) is not None:
        options, seats, groups = len(choices.options), len(choices.seats), len(choices.groups)
        jobs = choices.terms["job"].max(initial=NONE) + 1
    edges = np.zeros(2 * seats, record("edge", "time", "change"))
    edges["edge"] = upto(2 * seats)
    activity = np.ones(size, record("both", "start", "end", "effect", kind=np.float32))
    activity["effect"] = 100
    activity["both"] += np.random.default_rng(seed).random(size)
    return Engine(
        layout,
        np.zeros(1, _STATE),
        value=np.zeros(variables, time),
        rows=blank_rows(layout),
        trail=records(
            events, "variable", "previous", "old", "new", "rule", "cause", "level", "need"
        ),
        latest=np.empty(variables, np.int32),
        to_follow=np.zeros(events, np.int32),
        to_wake=np.zeros(events, np.int32),
        wanted_until=np.zeros(size + machines + groups, np.int64),
        # A machine or a group is in the ring at most once.
        queue=np.zeros(1 << (machines + groups).bit_length(), np.int32),
        is_queued=np.zeros(machines + groups, np.uint8),
        by_start=_operation_variables(layout),
        scratch=np.zeros(2 * WIDTH + layout.largest, time),  # two rows of lanes, then k starts
        edges=edges,
        full=np.zeros(2 * seats, record("opens", "closes", "taken")),
        bills=np.zeros(jobs, record("cost", "term")),
        lineup=np.zeros(layout.largest * bool(kinds), _IN_LINE),
        counted=np.zeros(kinds, np.int64),
        known=np.empty(variables, time),
        # `_note` looks for room. A nogood has at most one literal for each event.
        notes=records(events, "variable", "bound"),
        marks=np.zeros(events // 64 + 1, np.int64),
        # A reason is explained with fewer literals stacked than the trail is long. It takes a
        # nogood's literals, a cycle's (one for each operation), or 4k + 2 places, under 4 * widest.
        stack=records(2 * events, "variable", "bound", "event"),
        learned=records(events, "variable", "bound", "event"),
        activity=activity,
        machine_activity=np.ones(machines + 1, np.float32),
        route_activity=np.ones(size, np.float32),
        bump=np.ones(1, np.float32),
        guide=np.zeros(size, np.int64),
        preferred=np.zeros(options, np.int64),
        path=records(events, "variable", "bound"),
        # `has_room`, `_make_room` and `send` look for room. Lanes read past the last threshold.
        # Clearing these would take longer than an easy shop does.
        store=records(_STORE, "variable", "bound", make=np.empty),
        lists=np.zeros(variables, _LIST),
        thresholds=np.empty(_STORE + WIDTH, time),
        watchers=records(_STORE, "nogood", "variable", "bound", make=np.empty),
        outbox=records(_OUTBOX, "variable", "bound"),
        inbox=records(0, "variable", "bound"),
        # The search pauses once LOG_PAUSE bytes are written. Before it looks again, it writes at
        # most a literal, two steps and a hop of under 30 bytes for each event.
        log=np.zeros((LOG_PAUSE + 120 * events) * logs, np.uint8),
        steps=records(2 * events * logs, "event", "need", "work"),  # `learn` looks for room
        hints=records(events * logs, "event", "need", "work"),
        names=np.empty(_STORE * logs, np.int64),
    )


def _operation_variables(layout: Layout) -> Any:
    return np.r_[: layout.size, layout.half : layout.half + layout.size].astype(np.int32)


def with_longer_trail(engine: Engine) -> Engine:
    longer: dict[str, Any] = {}
    for name in _AS_LONG_AS_THE_TRAIL:
        old = getattr(engine, name)
        longer[name] = np.zeros(2 * len(old), old.dtype)
        longer[name].view(np.uint8)[: old.nbytes] = old.view(np.uint8)
    return engine._replace(**longer)


def reset(
    engine: Engine, times: Ints, target: int, worker: int = 0, workers: int = 1, aim: int = 0
) -> None:
    """Forget all but the activities, and start on a makespan that no path in `times` exceeds.

    Any costs may add up to `aim`. Its lemmas' names are `worker` plus multiples of `workers`.
    """
    variables = _operation_variables(engine.layout)
    engine.wanted_until[:] -= engine.state["conflicts"]
    engine.value[:] = engine.counted[:] = 0
    opens, closes = (in_own_time(engine.layout, t) for t in (times[HEAD], target - times[TAIL]))
    engine.value[variables] = np.r_[opens, -closes]
    if engine.layout.choices is not None:
        engine.value[engine.layout.choices.always] = 1
    engine.known[:], engine.latest[:], engine.is_queued[:] = engine.value, NONE, False
    engine.rows.reshape(-1, ROW_STEP)[:, :RIVALS] = 0
    engine.lists.view(np.int32)[:] = engine.state.view(np.int64)[:] = 0
    # An event for each bound, so that propagation starts from all of them.
    events = engine.trail[: len(variables)]
    events.view(np.uint8)[:] = 0
    events["variable"], events["previous"] = variables, NONE
    events["old"] = events["new"] = engine.value[variables]
    engine.latest[variables] = engine.to_follow[: len(variables)] = upto(len(variables))
    engine.state["events"] = engine.state["follow_end"] = len(variables)
    engine.state[["cycle", "decided", "aim"]] = NONE, NONE, aim
    engine.state[["logs", "name", "name_step"]] = len(engine.log) > 0, worker, workers


def read_times(engine: Engine, times: Ints, target: int) -> None:
    """Write the current heads and tails to `times`."""
    layout = engine.layout
    starts, mirrors = engine.value[_operation_variables(layout)].astype(np.int64).reshape(2, -1)
    times[HEAD], times[TAIL] = (
        in_shop_time(layout, starts),
        target - in_shop_time(layout, -mirrors, 1),
    )

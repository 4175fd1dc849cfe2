"""Can the jobs be fitted into their windows on m machines? A search from left to right.

If they can, take a schedule with the least sum of starts, and list its jobs by start. Each goes
to the machine that is free first, and no job could have been done there before it starts. So a
node tries just those jobs, and moves its *clock* to the start of the one that it has chosen.

A node fails if, from its clock to some time, more work must be done than the machines have room
for. Failures are remembered by 128 bits, which stand for the jobs left and the machines' times.
"""

from typing import NamedTuple

import numpy as np

from carlier.common.arrays import INFINITY, Ints, Records, record
from carlier.common.compiler.decorators import compiled, inlined
from carlier.common.compiler.primitives import scramble, uniform
from carlier.common.compiler.unchecked import unchecked
from carlier.core.parallel.bounds import grown

FEASIBLE, INFEASIBLE, PAUSED = range(3)
MEMO = record("first", "second")
_LOOK_AHEAD = 3000
_STATE = record(
    *("depth", "nodes"),
    *("deepest", "deepest_time", "progress_at"),  # the deepest node: its depth, clock and number
    *("restarts", "restart_at", "seed"),
    *("first", "second"),  # the two words that stand for the jobs left
)
_JOB = record("release", "length", "close", "first", "second")
_LINK = record("time", "next", "previous")
_FRAME = np.dtype(
    [(name, np.int64) for name in ("job", "clock", "was_free", "seed")] + [("key", float)]
)
_BY_RELEASE, _BY_LATEST_START, _BY_CLOSE, _BY_FIRST_END, _RINGS = range(5)


class Style(NamedTuple):
    weight: float
    """Of a job's length against its latest end. Long jobs first save short ones for gaps."""
    noise: float


class Sweep(NamedTuple):
    style: Style
    state: Records
    jobs: Records
    links: Records
    """By `4 * job + ring`: four sorted rings of the jobs left. Job n closes each ring."""
    free: Ints
    """When each machine is free, in rising order."""
    frames: Records
    """By depth: the child being tried, and the key that has ranked it."""
    memo: Records


def new_sweep(
    windows: Ints, codes: Ints, machines: int, memo: Records, seed: int, style: Style
) -> Sweep:
    """`windows` has rows release, length and latest end. `codes` has two random words a job."""
    count, state = windows.shape[1], np.zeros(1, _STATE)
    jobs = np.column_stack((windows.T, codes)).ravel().view(_JOB)
    links = np.empty((count + 1, _RINGS), _LINK)
    for ring, times in enumerate(
        (windows[0], windows[2] - windows[1], windows[2], windows[0] + windows[1])
    ):
        order = _RINGS * np.concatenate((np.argsort(times), [count])) + ring
        links["time"][:-1, ring], links["time"][-1] = times, INFINITY
        following, preceding = links.ravel()["next"], links.ravel()["previous"]
        following[order[:-1]], following[order[-1]] = order[1:], order[0]
        preceding[order[1:]], preceding[order[0]] = order[:-1], order[-1]
    state[["seed", "first", "second"]] = seed, *np.bitwise_xor.reduce(codes).tolist()
    frames, first = np.zeros(count + 1, _FRAME), int(windows[0].min())
    frames[0] = -1, first, 0, seed, -np.inf
    state["restart_at"], state["deepest_time"] = 2 * count + 100, first
    free = np.full(min(machines, count), first, np.int64)
    return Sweep(style, state, jobs, links.ravel(), free, frames, memo)


@compiled
def advance(checked: Sweep, nodes: int) -> int:
    """Go on for so many nodes. After FEASIBLE, the frames have the jobs in order."""
    sweep = unchecked(checked)
    state = sweep.state[0]
    for _ in range(nodes):
        state.nodes += 1
        if state.nodes >= state.restart_at:
            _retreat(sweep)
        frame = sweep.frames[state.depth]
        if not _next_child(sweep, frame):
            first, second = _code(sweep)
            entry = sweep.memo[first & len(sweep.memo) - 1]
            entry.first, entry.second = first, second
            if state.depth == 0 or _is_fresh_start(sweep):
                return INFEASIBLE
            _take_back(sweep)
            continue
        _place(sweep, frame)
        if state.depth == len(sweep.jobs):
            return FEASIBLE
        first, second = _code(sweep)
        entry = sweep.memo[first & len(sweep.memo) - 1]
        if (
            (entry.first == first and entry.second == second)
            or _is_crowded(sweep)
            or _is_overloaded(sweep)
        ):
            _take_back(sweep)
        elif state.depth > state.deepest:
            state.deepest, state.deepest_time = state.depth, sweep.frames[state.depth].clock
            state.progress_at, state.restarts = state.nodes, 0
            state.restart_at = max(state.restart_at, state.nodes + 60)
    return PAUSED


@inlined
def _first(sweep: Sweep, ring: int) -> int:
    return int(sweep.links[_RINGS * len(sweep.jobs) + ring].next)


@inlined
def _is_fresh_start(sweep: Sweep) -> bool:
    """No job that is left is released before all machines are free: no earlier choice matters."""
    return bool(sweep.links[_first(sweep, _BY_RELEASE)].time >= sweep.free[len(sweep.free) - 1])


@inlined
def _next_child(sweep: Sweep, frame: Records) -> bool:
    """The job with the next higher key: urgent ones first, and those that leave no machine idle."""
    now, link = max(frame.clock, sweep.free[0]), _first(sweep, _BY_RELEASE)
    first_end = sweep.links[_first(sweep, _BY_LATEST_START)].time + 1  # all must still start
    while sweep.links[link].time < first_end:
        length = max(sweep.jobs[link >> 2].length, 1)
        first_end = min(first_end, max(now, sweep.links[link].time) + length)
        link = sweep.links[link].next
    weight, noise = sweep.style.weight, sweep.style.noise * uniform(~frame.seed) * (frame.seed != 0)
    best, chosen, link = np.inf, -1, _first(sweep, _BY_RELEASE)
    while max(now, sweep.links[link].time) < first_end:
        at, job = link >> 2, sweep.jobs[link >> 2]
        length = weight * job.length * (1 - noise * uniform(frame.seed + at))
        key = job.close - now - length + (20 + 10 * weight) * max(job.release - now, 0)
        if (key > frame.key or (key == frame.key and at > frame.job)) and (
            key < best or (key == best and at < chosen)
        ):
            best, chosen = key, at
        link = sweep.links[link].next
    frame.key, frame.job = best, chosen
    return chosen >= 0


@inlined
def _place(sweep: Sweep, frame: Records) -> None:
    state, free, job, links = sweep.state[0], sweep.free, sweep.jobs[frame.job], sweep.links
    start, frame.was_free = max(frame.clock, free[0], job.release), free[0]
    at = 1
    while at < len(free) and free[at] < start + job.length:
        free[at - 1], at = free[at], at + 1
    free[at - 1] = start + job.length
    for link in range(_RINGS * frame.job, _RINGS * (frame.job + 1)):
        links[links[link].previous].next = links[link].next
        links[links[link].next].previous = links[link].previous
    state.first, state.second = state.first ^ job.first, state.second ^ job.second
    state.depth += 1
    child = sweep.frames[state.depth]
    child.job, child.clock, child.key = -1, start, -np.inf
    child.seed = (
        scramble(state.seed + state.depth) if state.seed and state.depth <= state.deepest + 2 else 0
    )


@inlined
def _take_back(sweep: Sweep) -> None:
    state, free, links = sweep.state[0], sweep.free, sweep.links
    state.depth -= 1
    frame = sweep.frames[state.depth]
    job, at = sweep.jobs[frame.job], 0
    while free[at] < sweep.frames[state.depth + 1].clock + job.length:
        at += 1
    for before in range(at, 0, -1):
        free[before] = free[before - 1]
    free[0] = frame.was_free
    for link in range(_RINGS * frame.job, _RINGS * (frame.job + 1)):
        links[links[link].previous].next = links[links[link].next].previous = link
    state.first, state.second = state.first ^ job.first, state.second ^ job.second


@inlined
def _retreat(sweep: Sweep) -> None:
    """Back up, mostly a little and now and then a lot, and rank the children there anew."""
    state = sweep.state[0]
    state.restarts += 1
    ruler = state.restarts & -state.restarts
    while state.depth > max(state.deepest - (len(sweep.free) + 4) * ruler, 0):
        _take_back(sweep)
    state.seed = scramble(state.seed + 1)
    state.restart_at = state.nodes + (10 * len(sweep.free) + 60) * ruler
    frame = sweep.frames[state.depth]
    frame.job, frame.key, frame.seed = -1, -np.inf, state.seed


@inlined
def _code(sweep: Sweep) -> tuple[int, int]:
    state = sweep.state[0]
    now = max(sweep.frames[state.depth].clock, sweep.links[_first(sweep, _BY_RELEASE)].time)
    first, second = state.first, state.second
    for machine in range(len(sweep.free)):
        time = max(now, sweep.free[machine])
        first, second = scramble(first ^ time), scramble(second + time)
    return first, second


@inlined
def _is_overloaded(sweep: Sweep) -> bool:
    """Each job runs as late as it can, and each machine from when it is free."""
    links, free = sweep.links, sweep.free
    now = max(
        sweep.frames[sweep.state[0].depth].clock, free[0], links[_first(sweep, _BY_RELEASE)].time
    )
    starts, closes = _first(sweep, _BY_LATEST_START), _first(sweep, _BY_CLOSE)
    machine = rate = room = 0
    if links[starts].time < now:
        return True
    for _ in range(_LOOK_AHEAD + len(free)):
        freed = max(free[machine], now) if machine < len(free) else INFINITY
        time = min(freed, links[starts].time, links[closes].time)
        if time == INFINITY:
            break
        room, now = grown(room, rate, time - now), time
        if room < 0:
            return True
        if time == links[starts].time:
            starts, rate = links[starts].next, rate - 1
        elif time == freed:
            machine, rate = machine + 1, rate + 1
        else:
            closes, rate = links[closes].next, rate + 1
    return False


@inlined
def _is_crowded(sweep: Sweep) -> bool:
    """Whether more jobs must run at some moment than there are free machines.

    A job is sure to run from its latest start to its earliest end.
    """
    links, free, jobs = sweep.links, sweep.free, sweep.jobs
    starts, ends = _first(sweep, _BY_LATEST_START), _first(sweep, _BY_FIRST_END)
    machine = running = 0
    while links[starts].time < free[len(free) - 1]:
        now = links[starts].time
        running += _is_tight(jobs[starts >> 2])
        starts = links[starts].next
        while links[ends].time <= now:
            running -= _is_tight(jobs[ends >> 2])
            ends = links[ends].next
        while free[machine] <= now:
            machine += 1
        if running > machine:
            return True
    return False


@inlined
def _is_tight(job: Records) -> bool:
    return bool(job.close - job.length < job.release + job.length)

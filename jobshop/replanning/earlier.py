"""An earlier schedule, and which of its operations are which of today's."""

from collections import Counter, defaultdict
from collections.abc import Hashable, Sequence
from typing import Any, NamedTuple

import numpy as np

from carlier import InputError
from carlier.common.lanes import ANY_LANE
from carlier.common.time.units import Time
from carlier.common.words import plain_form
from jobshop.instance import STEP, Instance
from jobshop.schedule import Schedule


class Planned(NamedTuple):
    """An operation of an earlier schedule. Each job's come in the order of its route."""

    job: tuple[str, int]
    """Its name, and how many jobs before it have that name too."""
    position: int | None
    step: str | None
    machine: Hashable | None
    start: Time
    lane: int = ANY_LANE


class Earlier(NamedTuple):
    operations: Sequence[Planned]


def as_earlier(keep: Any) -> Earlier:
    if isinstance(keep, Earlier):
        return keep
    if not (isinstance(keep, Schedule) and isinstance(shop := keep.ticks.model.nodes, Instance)):
        raise InputError("keep must be the jobshop.Schedule of an Instance, with its jobs' names.")
    jobs, steps = job_keys(shop), shop.details.get(STEP, [None] * shop.operation_count)
    return Earlier(
        [
            Planned(jobs[at[0]], at[1], step, keep.machine[at], start, keep.lane[at])
            for (at, start), step in zip(keep.start.items(), steps, strict=True)
        ]
    )


def job_keys(shop: Instance) -> list[tuple[str, int]]:
    return numbered([shop.label(job) for job in range(len(shop))])


def numbered(names: Sequence[str]) -> list[tuple[str, int]]:
    seen, keys = Counter[str](), []
    for name in map(text_of, names):
        keys.append((name, seen[name]))
        seen[name] += 1
    return keys


def text_of(name: Hashable) -> str:
    """As a file would give it back."""
    return str(plain_form(str(name).strip()))


def matched(shop: Instance, earlier: Earlier) -> dict[int, Planned]:
    """By operation. Steps go by their names if both sides have some, and else by their machines."""
    by_job, found = defaultdict[Any, list[Planned]](list), dict[int, Planned]()
    for each in earlier.operations:
        by_job[each.job].append(each)
    ticks, names = shop.ticks, shop.details.get(STEP)
    machines = [{text_of(shop.machines[each])} for each in ticks.machine.tolist()]
    for at, machine, _ in ticks.options.tolist():
        machines[at].add(text_of(shop.machines[machine]))
    for job, key in enumerate(job_keys(shop)):
        old, own = by_job.get(key, []), range(ticks.first[job], ticks.first[job + 1])
        steps = [names[at] if names else str(at - own.start) for at in own]
        if names and all(each.step is not None for each in old):
            by_name = dict(zip(numbered([str(each.step) for each in old]), old, strict=True))
            pairs = zip(own, numbered(steps), strict=True)
            found |= {at: by_name[name] for at, name in pairs if name in by_name}
        elif old:
            found |= {
                own[new]: old[was]
                for was, new in _aligned(old, steps, machines[own.start : own.stop])
            }
    return found


def _aligned(
    old: list[Planned], steps: list[str], machines: list[set[str]]
) -> list[tuple[int, int]]:
    """Pairs of places in the two routes, in order, with as many equal machines as there can be.

    In a tie, what is missing today is taken from the front, where the work that is done was.
    """

    def worth(was: int, new: int) -> int:
        is_same = old[was].machine is None or text_of(old[was].machine) in machines[new]
        is_named = steps[new] in (old[was].step, str(old[was].position))
        return 5 * is_same + (is_named and (len(old) == len(steps) or steps[0] != "0"))

    if len(old) == len(steps) and all(worth(at, at) >= 5 for at in range(len(old))):
        return [(at, at) for at in range(len(old))]
    best = np.zeros((len(old) + 1, len(steps) + 1), np.int64)
    for was, new in np.ndindex(len(old), len(steps)):
        best[was + 1, new + 1] = max(
            best[was, new] + worth(was, new), best[was, new + 1], best[was + 1, new]
        )
    was, new, pairs = len(old), len(steps), []
    while was and new:
        if 0 < worth(was - 1, new - 1) == best[was, new] - best[was - 1, new - 1]:
            pairs.append((was := was - 1, new := new - 1))
        elif best[was, new] == best[was - 1, new]:
            was -= 1
        else:
            new -= 1
    return pairs

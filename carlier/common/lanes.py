"""The machines of a group, where they are not all alike. Each is a *lane*, numbered from 0."""

from typing import Any, NamedTuple

import numpy as np

from carlier.common.arrays import INFINITY, NO_INTS, Ints
from carlier.common.setups import FIRST, NO_KIND, NO_ROWS, Setups

ANY_LANE = -1


class Lanes(NamedTuple):
    breaks: Ints = NO_ROWS
    """Rows (machine, lane, start, end), sorted and apart."""
    needed: Ints = NO_INTS
    """By operation, or ANY_LANE. Empty if none needs one."""
    preferred: Ints = NO_INTS
    """Likewise: those that a schedule takes, wherever they fit."""

    def named(self, machine: Ints) -> Ints:
        """Rows (machine, lane) that have breaks or are needed. `machine` is by operation."""
        own = np.flatnonzero(self.needed != ANY_LANE)
        return np.unique(np.r_[self.breaks[:, :2], np.c_[machine[own], self.needed[own]]], axis=0)

    def allows(self, machine: int, lane: int, users: Ints, start: Any, end: Any) -> Any:
        """For each of these operations, with these starts and ends."""
        opens, closes = self.breaks[(self.breaks[:, :2] == (machine, lane)).all(axis=1), 2:].T
        is_clear = end <= np.r_[opens, INFINITY][np.searchsorted(closes, start, "right")]
        return is_clear & np.isin(_of(self.needed, users), (ANY_LANE, lane))


def _of(lanes: Ints, users: Ints) -> Ints:
    return lanes[users] if len(lanes) else np.full(len(users), ANY_LANE, np.int64)


def fitted(
    lanes: Lanes, setups: Setups, machine: int, count: int, users: Ints, start: Any, end: Any
) -> Ints | None:
    """A lane for each user of a group of `count`. The first that fits nowhere gets `count`, and the
    later ones ANY_LANE. None if no lane is special or preferred, since simpler means then do.

    It is NP-hard, so this backtracks. It never has to if the preferred lanes all fit.
    """
    if not any(map(len, lanes)):
        return None
    wanted, needed = _of(lanes.preferred, users), _of(lanes.needed, users)
    special = {*lanes.breaks[lanes.breaks[:, 0] == machine, 1], *needed}
    if (highest := max([*special, wanted.max(initial=ANY_LANE)], default=ANY_LANE)) == ANY_LANE:
        return None
    numbers = sorted(range(min(count, highest + 1 + len(users))), key=lambda n: n not in special)
    is_allowed = {n: lanes.allows(machine, n, users, start, end) for n in special - {ANY_LANE}}
    kind, order = setups.kind_of(users, 0 * users + machine), np.argsort(start, kind="stable")

    def mark(lane: int) -> int:
        return lane if lane in special else ANY_LANE

    def ready(last: int | None, at: int) -> Any:
        if kind[at] == NO_KIND:
            return -INFINITY if last is None else end[last]
        if last is None:
            return setups.kinds[kind[at], FIRST]
        return end[last] + setups.between(kind[last], kind[at])

    def choices(lasts: dict[int, int], at: int) -> list[int]:
        """The lanes to try, with the best at the end. Of equivalent lanes, one is enough."""
        found = dict[Any, int]()
        for lane in [wanted[at]] * (wanted[at] in numbers) + numbers:
            last = lasts.get(lane)
            may = is_allowed[lane][at] if lane in special else needed[at] == ANY_LANE
            if may and ready(last, at) <= start[at]:
                found.setdefault((mark(lane), None if kind[at] == NO_KIND else last), lane)
        return [*found.values()][::-1]

    def outlook(lasts: dict[int, int], depth: int) -> Any:
        """All that matters to the operations from this one on."""
        now = start[order[depth]]
        busy = ((lane, at) for lane, at in lasts.items() if kind[at] != NO_KIND or end[at] > now)
        return depth, frozenset((mark(lane), at) for lane, at in busy)

    result, failed = np.full(len(users), count, np.int64), set[Any]()
    path, deepest = [(dict[int, int](), choices({}, order[0]))] if len(users) else [], 0
    taken = result.copy()
    while path:
        depth, (lasts, left) = len(path) - 1, path[-1]
        if not left:
            if depth >= deepest:
                deepest, result = depth + 1, taken.copy()
                result[order[depth]], result[order[deepest:]] = count, ANY_LANE
            failed.add(outlook(path.pop()[0], depth))
            continue
        taken[order[depth]] = lane = left.pop()
        if depth + 1 == len(users):
            return taken
        if outlook(lasts := lasts | {lane: order[depth]}, depth + 1) not in failed:
            path.append((lasts, choices(lasts, order[depth + 1])))
    return result

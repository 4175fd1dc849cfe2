"""Which makespan the search should try to refute next.

What is learned for one makespan is lost when the next is higher, and the cost of a refutation
grows about exponentially with it. So each try should cost several times the one before, and the
last should end shortly before the limit. If a try takes longer than predicted, we lower its
makespan and keep the learned clauses, which hold for any lower one.
"""

from math import exp, inf, log

_GROWTH = 3.3
"""Each try is meant to cost so many times as much as the last."""
_SAFETY = 0.65
"""The share of the remaining work that the last try is meant to take."""
_PATIENCE = 6.0
"""The makespan is lowered once a try has cost this many times what was expected."""
_RESERVE = 0.28
"""It is also lowered once the work left is less than this share of what the try has cost."""
_LEAP = 2.5
"""A goal within this many steps is tried at once."""
_FLOOR = 500_000
"""Any try may cost this much."""
_DEAR = 100 * _FLOOR
"""Beyond this cost the steps grow no longer, because the trend steepens and a miss costs much."""


class Planner:
    def __init__(self, unit: int) -> None:
        """`unit` is a step that is small beside the durations."""
        self._unit = unit
        self._refuted: list[tuple[int, float]] = []  # makespan, log of the cost
        self._too_dear = self._patience = inf
        self._target = 0

    def refuted(self, target: int, work: int) -> None:
        self._refuted.append((target, log(work + _FLOOR / 4)))
        if target + 1 >= self._too_dear:
            self._too_dear = inf

    def gave_up(self, target: int) -> None:
        self._too_dear = target

    def next_try(self, lower: int, remaining: float, goal: float = inf) -> int:
        """A makespan of at least `lower`. To refute `goal` would end the search."""
        if not self._refuted:
            return lower
        last, cost = self._refuted[-1]
        slope, longest = self._trend()
        room = log(max(_SAFETY * remaining, 1)) - cost
        growth = log(_GROWTH)
        if room < 4 * growth:  # the end is in sight: spread what is left evenly
            tries = max(1, round(room / growth - 0.1))
            growth = room if tries == 1 else (room - 0.2) / tries
        step = min(growth / slope, longest, 0.6 * (self._too_dear - last))
        to_goal = slope * (goal - last)
        is_in_reach = cost + to_goal < log(max(remaining / _SAFETY, 1))
        if is_in_reach and goal < min(self._too_dear, last + _LEAP * step):
            step, growth = goal - last, max(to_goal, growth)
        self._target = max(last + round(step), lower)
        self._patience = _PATIENCE * exp(cost + max(growth, 0)) + _FLOOR
        return self._target

    def aim(self, work: int, remaining: float) -> float:
        """The highest makespan that the try can still afford, after so much work on it."""
        if not self._refuted or work < min(self._patience, remaining / _RESERVE):
            return inf
        last, cost = self._refuted[-1]
        rise = max(log(work / _RESERVE + 1) - cost, 1)  # what the whole step may cost, as a log
        by_limit = 1 - log(max(_RESERVE * work / max(remaining, 1), 1)) / rise
        by_patience = min(self._patience / max(work, 1), 1)
        self._too_dear = self._target if by_patience < 0.5 else self._too_dear
        return last + min(by_limit, by_patience) * (self._target - last) + 0.5

    def can_refute(self, target: int, work: float) -> bool:
        """Whether so much work looks enough for this makespan."""
        if len(self._refuted) < 2:
            return True
        last, cost = self._refuted[-1]
        return cost + self._trend()[0] * (target - last) < log(max(work, 1))

    def _trend(self) -> tuple[float, float]:
        """The rise of the log of the cost for each unit of makespan, and the longest safe step."""
        last, cost = self._refuted[-1]
        if len(self._refuted) == 1:
            return 1e-30, self._unit
        far_cheaper = [each for each in self._refuted[:-1] if cost - each[1] > 2]
        target, earlier = far_cheaper[-1] if far_cheaper else self._refuted[0]
        stride = max(last - self._refuted[-2][0], (last - target) / 2 * bool(far_cheaper))
        longest = max((1.1 if cost > log(_DEAR) else 1.5) * stride, self._unit)
        return max((cost - earlier) / (last - target), 1e-30), longest

"""Which makespan the search should try to refute next.

What is learned for one makespan is lost when the next is higher, and the cost of a refutation
grows about exponentially with it. So each try should cost several times the one before, and the
last should end shortly before the limit.
"""

from math import exp, inf, log

_GROWTH = 4.0
"""How many times dearer than the last each try is meant to be."""
_SAFETY = 0.55
"""The share of the remaining work that the last try is meant to take."""
_PATIENCE = 5.0
"""A try is given up for a lower one at this many times its expected cost."""
_FLOOR = 500_000
"""Any try may cost this much."""
_DEAR = 200 * _FLOOR
"""Beyond this cost the steps grow no longer, because the trend steepens and a miss is dear."""


class Planner:
    def __init__(self, unit: int) -> None:
        """`unit` is a step that is small beside the durations."""
        self._unit = unit
        self._refuted: list[tuple[int, float]] = []  # makespan, log of the cost
        self._too_dear = inf

    def refuted(self, target: int, work: int) -> None:
        self._refuted.append((target, log(work + _FLOOR / 4)))
        if target + 1 >= self._too_dear:
            self._too_dear = inf

    def gave_up(self, target: int) -> None:
        self._too_dear = target

    def next_try(self, lower: int, remaining: float) -> tuple[int, float]:
        """A makespan of at least `lower`, and the work after which to give it up."""
        if not self._refuted:
            return lower, inf
        last, cost = self._refuted[-1]
        slope, longest = self._trend()
        room = log(max(_SAFETY * remaining, 1)) - cost
        growth = log(_GROWTH)
        if room < 4 * growth:  # the end is in sight: spread what is left evenly
            tries = max(1, round(room / growth - 0.25))
            growth = room if tries == 1 else (room - 0.3) / tries
        step = min(growth / slope, longest, (self._too_dear - last) / 2)
        target = max(last + round(step), lower)
        if target == lower:
            return target, inf
        expected = exp(cost + max(growth, 0))
        return target, _PATIENCE * expected + _FLOOR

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
        longest = max((1 if cost > log(_DEAR) else 2) * (last - self._refuted[-2][0]), self._unit)
        return max((cost - earlier) / (last - target), 1e-30), longest

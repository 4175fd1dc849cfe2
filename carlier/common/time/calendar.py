"""Between elapsed time and working time, both in microseconds from an origin.

Working time on the wall clock repeats each week, but for the *pieces* that holidays and dates close
or open. Between two changes of the clocks, elapsed time is the wall clock's less a constant. So
each such *era* has its own constant, and nothing is tabulated by week.
"""

from datetime import UTC, datetime, timedelta
from functools import lru_cache
from typing import NamedTuple
from zoneinfo import ZoneInfo

import numpy as np

from carlier.common.arrays import Ints, merged
from carlier.common.time.hours import Hours
from carlier.common.time.quantity import MICROSECOND

_MINUTE, _DAY, _WEEK = 60 * 10**6, 86400 * 10**6, 7 * 86400 * 10**6
_YEAR = 365 * 86400 * 10**6
_USUAL, _CLOSED, _OPEN = range(3)


class _Eras(NamedTuple):
    begin: Ints
    """In elapsed time. The first era reaches back without end."""
    ahead: Ints
    """What to add to elapsed time for the wall clock's, counted from a Monday's midnight."""
    surplus: Ints
    """What to take off the wall clock's working time for the true one."""


class Calendar:
    def __init__(self, hours: Hours, origin: datetime) -> None:
        """`origin` is a midnight at a fixed offset, or at none."""
        self._origin, self._zone = origin, hours.zone
        self._opens, closes = np.array([(0, 0), *hours.periods], np.int64).T * _MINUTE
        self._lengths = closes - self._opens
        self._before = np.cumsum(self._lengths) - self._lengths
        self.weekly = int(self._lengths.sum())
        self._edges, self._kinds = self._pieces(hours)
        self._usual = self._by_the_week(self._edges)
        spans = _within(self._kinds[:-1], np.diff(self._usual), np.diff(self._edges))
        self._worked = self._usual[0] + np.r_[0, np.cumsum(spans)]  # before each piece
        self.usual_from = max(int(self._edges[-1]) - self._weekday + _DAY, 0)
        """In elapsed time. From then on, one week is like the next."""

    def _pieces(self, hours: Hours) -> tuple[Ints, Ints]:
        """Where each begins on the wall clock, and its kind. The first reaches back without end."""
        rows = list[tuple[int, int]]()
        for day, periods in hours.exceptions().items():
            midnight = self._weekday + (day - self._origin.date()).days * _DAY
            edges = midnight + np.r_[0, periods.ravel(), 1440] * _MINUTE
            rows += zip(edges, [_CLOSED, _OPEN] * len(periods) + [_CLOSED, _USUAL], strict=True)
        edges, kinds = np.array([(rows[0][0] if rows else 0, _USUAL), *rows], np.int64).T
        return edges, kinds

    def worked(self, elapsed: Ints) -> Ints:
        eras = self._eras(int(elapsed.min(initial=0)), int(elapsed.max(initial=0)))
        era = np.searchsorted(eras.begin[1:], elapsed, "right")
        return self._worked_on_wall(elapsed + eras.ahead[era]) - eras.surplus[era]

    def elapsed(self, worked: Ints, ending: Ints | bool) -> Ints:
        """Closed time is one point of working time: an end lies before it, and a start after."""
        worked = worked - ending  # an end is the close of the last microsecond worked
        eras = self._eras(*(self.reach(int(f(worked, initial=0))) for f in (np.min, np.max)))
        begins = self._worked_on_wall(eras.begin + eras.ahead) - eras.surplus
        era = np.searchsorted(begins[1:], worked, "right")
        worked = worked + eras.surplus[era]
        piece = np.searchsorted(self._worked[1:], worked, "right")
        worked = worked - self._worked[piece]
        weeks, rest = np.divmod(worked + self._usual[piece], self.weekly)
        period = np.searchsorted(self._before, rest, "right") - 1
        wall = weeks * _WEEK + self._opens[period] + rest - self._before[period]
        wall = np.where(self._kinds[piece] == _OPEN, self._edges[piece] + worked, wall)
        return wall - eras.ahead[era] + ending  # type: ignore[no-any-return]

    def reach(self, worked: int) -> int:
        """An elapsed time beyond which so much working time cannot lie.

        The margin allows for a week's work lost each year to a change of the clocks.
        """
        lost = int(np.ptp(self._usual - self._worked))
        weeks = (abs(worked) + lost) * 21 // 20 // self.weekly + 3
        return weeks * _WEEK * (-1 if worked < 0 else 1)

    def offsets(self, elapsed: Ints) -> Ints:
        """How far the wall clock is then ahead of the origin's."""
        eras = self._eras(int(elapsed.min(initial=0)), int(elapsed.max(initial=0)))
        return eras.ahead[np.searchsorted(eras.begin[1:], elapsed, "right")] - self._weekday

    def periods(self, first: int, last: int) -> Ints:
        """Rows (start, end) of the open time between two elapsed times."""
        eras = self._eras(min(first, 0), max(last, 0))
        weeks = np.arange(first // _WEEK - 1, last // _WEEK + 3, dtype=np.int64)[:, None] * _WEEK
        wall = np.r_[(weeks + np.r_[self._opens, self._opens + self._lengths]).ravel(), self._edges]
        edges = np.r_[first, last, eras.begin, (wall - np.unique(eras.ahead)[:, None]).ravel()]
        edges = np.unique(edges.clip(first, last))
        return merged(np.c_[edges[:-1], edges[1:]][np.diff(self.worked(edges)) > 0])

    @property
    def _weekday(self) -> int:
        return self._origin.weekday() * _WEEK // 7

    def _worked_on_wall(self, wall: Ints) -> Ints:
        usual = self._by_the_week(wall)
        if len(self._edges) == 1:
            return usual
        piece = np.searchsorted(self._edges[1:], wall, "right")
        within = _within(self._kinds[piece], usual - self._usual[piece], wall - self._edges[piece])
        return self._worked[piece] + within  # type: ignore[no-any-return]

    def _by_the_week(self, wall: Ints) -> Ints:
        weeks, rest = np.divmod(wall, _WEEK)
        period = np.searchsorted(self._opens, rest, "right") - 1
        within = np.minimum(rest - self._opens[period], self._lengths[period])
        return weeks * self.weekly + self._before[period] + within  # type: ignore[no-any-return]

    def _eras(self, first: int, last: int) -> _Eras:
        rows = [(0, self._weekday)]
        if self._zone is not None:
            year, own = self._origin.year, self._origin.utcoffset() or timedelta(0)
            years = range(max(year + first // _YEAR - 1, 2), min(year + last // _YEAR + 3, 9999))
            rows = [
                (
                    (when - self._origin) // MICROSECOND,
                    (offset - own) // MICROSECOND + self._weekday,
                )
                for each in years
                for when, offset in _offsets(self._zone, each)
            ]
        begin, ahead = np.array(rows, np.int64).T
        jumps = self._worked_on_wall(begin + ahead) - self._worked_on_wall(
            begin + np.roll(ahead, 1)
        )
        surplus, era = np.cumsum(jumps), np.searchsorted(begin[1:], 0, "right")
        return _Eras(begin, ahead, surplus - surplus[era] + self._worked_on_wall(ahead[era]))


def _within(kinds: Ints, usual: Ints, whole: Ints) -> Ints:
    """The working time in spans of such pieces."""
    return np.where(kinds == _OPEN, whole, usual * (kinds == _USUAL))


@lru_cache(maxsize=4096)
def _offsets(zone: str, year: int) -> list[tuple[datetime, timedelta]]:
    """The offset from UTC at the start of a year, and from each change of the clocks in it."""
    start, clocks = datetime(year, 1, 1, tzinfo=UTC), ZoneInfo(zone)

    def at(minute: int) -> tuple[datetime, timedelta]:
        when = start + timedelta(minutes=minute)
        offset = when.astimezone(clocks).utcoffset() or timedelta(0)
        return when, timedelta(minutes=offset // timedelta(minutes=1))

    found, minutes = [at(0)], (start.replace(year=year + 1) - start) // timedelta(minutes=1)
    for low in range(0, minutes, 7 * 1440):
        high = min(low + 7 * 1440, minutes - 1)
        if at(high)[1] != found[-1][1]:
            while high - low > 1:
                middle = (low + high) // 2
                low, high = (middle, high) if at(middle)[1] == found[-1][1] else (low, middle)
            found.append(at(high))
    return found

"""Between elapsed time and working time, both in microseconds from an origin.

Working time on the wall clock repeats each week, less what the holidays take. Between two changes
of the clocks, elapsed time is the wall clock's less a constant. So each such *era* has its own
constant, and nothing is tabulated by week.
"""

from datetime import UTC, datetime, timedelta
from functools import lru_cache
from typing import NamedTuple
from zoneinfo import ZoneInfo

import numpy as np

from carlier.common.arrays import Ints
from carlier.common.time.hours import Hours
from carlier.common.time.quantity import MICROSECOND

_MINUTE, _DAY, _WEEK = 60 * 10**6, 86400 * 10**6, 7 * 86400 * 10**6
_YEAR = 365 * 86400 * 10**6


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
        self._weekly = int(self._lengths.sum())
        days = np.array([(day - origin.date()).days for day in hours.holidays], np.int64)
        self._holidays = self._by_the_week(self._weekday + days * _DAY)
        lost = self._by_the_week(self._weekday + (days + 1) * _DAY) - self._holidays
        self._lost = np.r_[0, np.cumsum(lost)]  # before each holiday, and after the last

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
        passed = np.searchsorted(self._holidays - self._lost[:-1], worked, "right")
        weeks, rest = np.divmod(worked + self._lost[passed], self._weekly)
        period = np.searchsorted(self._before, rest, "right") - 1
        wall = weeks * _WEEK + self._opens[period] + rest - self._before[period]
        return wall - eras.ahead[era] + ending  # type: ignore[no-any-return]

    def reach(self, worked: int) -> int:
        """Elapsed time beyond which so much working time cannot lie. Clocks skip a week a year."""
        weeks = (abs(worked) + int(self._lost[-1])) * 21 // 20 // self._weekly + 3
        return weeks * _WEEK * (-1 if worked < 0 else 1)

    def offsets(self, elapsed: Ints) -> Ints:
        """How far the wall clock is then ahead of the origin's."""
        eras = self._eras(int(elapsed.min(initial=0)), int(elapsed.max(initial=0)))
        return eras.ahead[np.searchsorted(eras.begin[1:], elapsed, "right")] - self._weekday

    def closed(self, first: int, last: int) -> Ints:
        """Rows (start, end) of the closed time between two elapsed times."""
        minutes = np.arange(first // _MINUTE, last // _MINUTE + 2, dtype=np.int64) * _MINUTE
        is_closed = np.r_[False, np.diff(self.worked(minutes)) == 0, False]
        return minutes[np.flatnonzero(is_closed[1:] != is_closed[:-1])].reshape(-1, 2)

    @property
    def _weekday(self) -> int:
        return self._origin.weekday() * _WEEK // 7

    def _worked_on_wall(self, wall: Ints) -> Ints:
        usual = self._by_the_week(wall)
        if not len(self._holidays):
            return usual
        last = np.maximum(np.searchsorted(self._holidays, usual, "right") - 1, 0)
        lost = self._lost[last] + np.maximum(usual - self._holidays[last], 0)
        return usual - np.minimum(lost, self._lost[last + 1])  # type: ignore[no-any-return]

    def _by_the_week(self, wall: Ints) -> Ints:
        weeks, rest = np.divmod(wall, _WEEK)
        period = np.searchsorted(self._opens, rest, "right") - 1
        within = np.minimum(rest - self._opens[period], self._lengths[period])
        return weeks * self._weekly + self._before[period] + within  # type: ignore[no-any-return]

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

"""Small plants with dated hours, solved by trying every order on an hour-by-hour clock."""

from datetime import UTC, datetime, timedelta
from functools import cache
from itertools import product
from math import inf
from zoneinfo import ZoneInfo

import numpy as np

from jobshop import Operation

HOUR, DAYS = timedelta(hours=1), ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")
WEEKS = [
    (5, [(6, 14)]),
    (5, [(6, 22)]),
    (5, [(8, 12), (13, 17)]),
    (5, [(22, 6)]),
    (7, [(21, 5)]),
    (6, [(6, 14), (14, 22), (22, 6)]),
    (7, [(0, 24)]),
    (1, [(1, 7)]),
]
"""So many days from Monday, and the periods that begin on each."""
THURSDAYS = [
    datetime(2026, 5, 14),
    datetime(2026, 3, 26, tzinfo=ZoneInfo("Europe/Warsaw")),
    datetime(2026, 10, 29, tzinfo=ZoneInfo("America/New_York")),
]


def _text(periods):
    return ", ".join(f"{a:02}:00-{b:02}:00" for a, b in periods) or "closed"


class Plant:
    """Times are hours from a Thursday's midnight. With `one_text`, all machines share hours."""

    def __init__(self, seed, one_text=False):
        rng = self._rng = np.random.default_rng([seed, 27])
        self._thursday, self.one_text, self._known = THURSDAYS[seed % 3], one_text, {}
        self.run = cache(self.run)
        self.routes = [[self._step() for _ in range(rng.integers(1, 4))] for _ in range(3)]
        self.routes = self.routes[: 2 + (sum(map(len, self.routes)) < 7)]
        self.release, self.due = rng.integers((10, 30), (80, 130), (len(self.routes), 2)).T.tolist()
        self.objective = (None, None, "lateness", "tardiness", "late-jobs")[rng.integers(5)]
        self.is_open_shop = rng.random() < 0.15 and sum(map(len, self.routes)) < 6
        used = sorted({m for route in self.routes for options, *_ in route for m in options})
        named = [m for m in used if rng.random() < 0.85] or used
        self.hours = (
            dict.fromkeys(used, self._hours()) if one_text else {m: self._hours() for m in named}
        )
        self.holidays = [self._day() for _ in range(rng.random() < 0.25)]
        self.cleaning = int(rng.integers(4)) * (rng.random() < 0.3)

    def _step(self):
        rng = self._rng
        machines = rng.choice(3, 1 + (rng.random() < 0.2), replace=False).tolist()
        lag = int(rng.integers(14)) * (rng.random() < 0.3)
        return {m: int(rng.integers(1, 10)) for m in machines}, lag, bool(rng.random() > 0.2)

    def _day(self):
        return self._thursday.date() + timedelta(int(self._rng.integers(6)))

    def _hours(self):
        rng, choices = self._rng, [[], [], [(6, 12)], [(20, 4)], [(0, 24)]]
        dated = {self._day(): choices[rng.integers(5)] for _ in range(rng.integers(3))}
        return *WEEKS[rng.integers(len(WEEKS))], dated

    def date(self, hour):
        if (zone := self._thursday.tzinfo) is None:
            return self._thursday + hour * HOUR
        return (self._thursday.astimezone(UTC) + hour * HOUR).astimezone(zone)

    def hour(self, date):
        return (
            (date - self.date(0)) / HOUR
            if date.tzinfo is None
            else (date.timestamp() - self.date(0).timestamp()) / 3600
        )

    def arguments(self):
        def text(days, periods, dated):
            entries = [f"{day} {_text(own)}" for day, own in dated.items()]
            return "; ".join([f"Mon-{DAYS[days - 1]} {_text(periods)}", *entries])

        texts = {machine: text(*own) for machine, own in self.hours.items()}
        return {
            "jobs": [
                [
                    Operation(
                        options,
                        lag=lag * (not self.is_open_shop),
                        may_pause=may,
                        cleaning=self.cleaning,
                    )
                    for options, lag, may in route
                ]
                for route in self.routes
            ],
            "release": list(map(self.date, self.release)),
            "due": self.objective and list(map(self.date, self.due)),
            "objective": None if self.objective == "lateness" else self.objective,
            "hours": min(texts.values()) if self.one_text else texts,
            "holidays": self.holidays,
            "ordered": not self.is_open_shop,
            "unit": "hours",
        }

    def is_open(self, machine, hour):
        if machine in self.hours and (machine, hour) not in self._known:
            (days, usual, dated), now = self.hours[machine], self.date(hour)
            today, last_night = (
                dated.get(day) or usual * (day.weekday() < days)
                for day in (now.date(), now.date() - timedelta(1))
            )
            is_off = not dated.get(now.date(), now.date() not in self.holidays)
            self._known[machine, hour] = not is_off and (
                any(a <= now.hour < (b if a < b else 24) for a, b in today)
                or any(now.hour < b < a for a, b in last_night)
            )
        return self._known.get((machine, hour), True)

    def after(self, machine, hour, work):
        while work:
            work, hour = work - self.is_open(machine, hour), hour + 1
        return hour

    def run(self, machine, ready, length, may_pause):
        """The start and the end; or None, if there is no room even when the clocks next go back."""
        for start in range(ready, ready + 56 * 168):
            if all(self.is_open(machine, start + at) for at in range(1 if may_pause else length)):
                return start, self.after(machine, start, length)
        return None

    def _lag(self, end, lag):
        return self.after(min(self.hours) if self.one_text else None, end, lag)

    def cost(self, ends):
        def between(first, last):
            hours = range(min(first, last), max(first, last))
            span = (
                sum(self.is_open(min(self.hours), t) for t in hours)
                if self.one_text
                else len(hours)
            )
            return span if first < last else -span

        if self.objective is None:
            return max(ends)
        late = list(map(between, self.due, ends))
        costs = [int(each > 0) if self.objective == "late-jobs" else max(each, 0) for each in late]
        return max(late) if self.objective == "lateness" else sum(costs)

    def optimum(self):
        left = {(job, at) for job, route in enumerate(self.routes) for at in range(len(route))}
        return self._best(left, self.release, {})

    def _best(self, left, ready, free):
        best = inf if left else self.cost(ready)
        steps = [(j, at) for j, at in left if self.is_open_shop or (j, at - 1) not in left]
        for (job, at), machine in product(steps, range(3)):
            options, lag, may_pause = self.routes[job][at]
            earliest = max(ready[job], free.get(machine, 0))
            if machine in options and (
                run := self.run(machine, earliest, options[machine], may_pause)
            ):
                later = [
                    *ready[:job],
                    self._lag(run[1], lag * (not self.is_open_shop)),
                    *ready[job + 1 :],
                ]
                busy = free | {machine: self.after(machine, run[1], self.cleaning)}
                best = min(best, self._best(left - {(job, at)}, later, busy))
        return best

    def as_hours(self, objective):
        if isinstance(objective, datetime):
            return self.hour(objective)
        return objective / HOUR if isinstance(objective, timedelta) else objective

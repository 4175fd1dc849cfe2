"""Working hours, against a clock that is walked minute by minute."""

import pickle
from datetime import UTC, datetime, timedelta
from itertools import permutations
from zoneinfo import ZoneInfo, available_timezones

import numpy as np
import pandas as pd
import polars as pl
import pytest

import carlier
import jobshop

MINUTE = timedelta(minutes=1)
CALENDARS = {
    "Mon-Fri 08:00-12:00, 12:30-16:00; Sat 08:00-12:00": lambda day, hour: (
        (day < 6 and 8 <= hour < 12) or (day < 5 and 12.5 <= hour < 16)
    ),
    "Mon-Sun 22:00-06:00": lambda day, hour: hour >= 22 or hour < 6,
    "Sat, Sun 20:00-02:30": lambda day, hour: (
        (day >= 5 and hour >= 20) or (day in (6, 0) and hour < 2.5)
    ),
}
FRIDAYS = [
    datetime(2026, 3, 6),
    datetime(2026, 3, 27, tzinfo=ZoneInfo("Europe/Warsaw")),
    datetime(2026, 10, 30, tzinfo=ZoneInfo("America/New_York")),
]


class Clock:
    def __init__(self, hours, friday, holidays=()):
        self.zone, self.first = friday.tzinfo, friday.astimezone(UTC) if friday.tzinfo else friday
        walls = map(self.date, range(30 * 1440))
        self.is_open = [
            CALENDARS[hours](t.weekday(), t.hour + t.minute / 60) and t.date() not in holidays
            for t in walls
        ]

    def date(self, minute):
        date = self.first + minute * MINUTE
        return date.astimezone(self.zone) if self.zone else date

    def minute(self, date):
        return ((date.astimezone(UTC) if self.zone else date) - self.first) // MINUTE

    def run(self, minute, work):
        """The start and the end."""
        start = minute = self.is_open.index(True, minute)
        while work:
            work, minute = work - self.is_open[minute], minute + 1
        return start, minute

    def between(self, first, last):
        return sum(self.is_open[first:last]) - sum(self.is_open[last:first])


@pytest.mark.parametrize("friday", FRIDAYS, ids=str)
@pytest.mark.parametrize("hours", CALENDARS)
@pytest.mark.parametrize("days_off", [(), (-9, 0, 2, 3, 4)], ids=len)
def test_against_the_clock(days_off, hours, friday):
    holidays = [friday.date() + timedelta(days) for days in days_off]
    clock = Clock(hours, friday, holidays)
    for seed in range(5):
        rows = np.random.default_rng(seed).integers([0, 1, 0], [4000, 400, 6000], (3, 3))
        release, length, due = rows.T.tolist()
        times = {"release": list(map(clock.date, release)), "due": list(map(clock.date, due))}
        times["holidays"] = holidays
        instance = carlier.Instance(processing=length, **times, hours=hours, unit="minutes")
        assert pickle.loads(pickle.dumps(instance)) == instance
        objectives = []
        for order in permutations(range(3)):
            schedule, now, worst = carlier.Schedule(instance, order), 0, []
            for job in order:
                start, now = clock.run(max(now, release[job]), length[job])
                assert [clock.minute(schedule.start[job]), clock.minute(schedule.end[job])] == [
                    start,
                    now,
                ]
                worst.append(clock.between(due[job], now) * MINUTE)
            assert schedule.objective == max(worst)
            objectives.append(schedule.objective)
        shop = jobshop.Instance(
            [[(0, each)] for each in length], **times, hours=hours, unit="minutes"
        )
        assert carlier.solve(instance).objective == jobshop.solve(shop).objective == min(objectives)
        graph = jobshop.disjunctive_graph(shop)
        assert pickle.loads(pickle.dumps(jobshop.solve(graph).schedule)).objective == min(
            objectives
        )


@pytest.mark.parametrize(
    ("dated", "end"),
    [
        ("2026-03-07 06:00-12:00", datetime(2026, 3, 7, 8)),
        ("2026-03-07 23:00-03:00", datetime(2026, 3, 8, 1)),
        ("2026-03-06 08:00-17:00", datetime(2026, 3, 9, 9)),
        ("2026-03-06 closed", datetime(2026, 3, 9, 11)),
        ("2026-03-09..2026-03-11 closed", datetime(2026, 3, 12, 10)),
    ],
)
def test_a_date_opens_or_closes_time(dated, end):
    hours = f"Mon-Fri 08:00-16:00; {dated}"
    instance = carlier.Instance([datetime(2026, 3, 6, 15)], [3], hours=hours, unit="hours")
    assert carlier.solve(pickle.loads(pickle.dumps(instance))).objective == end


def test_holidays_alone_pause_work_and_survive_a_table(tmp_path):
    eve = datetime(2026, 12, 23, 22)
    instance = carlier.Instance([eve], [3], unit="hours", holidays="2026-12-24..2026-12-26")
    shop = jobshop.Instance([[(0, 3)]], release=[eve], unit="hours", holidays=instance.holidays)
    for package, own in ((carlier, instance), (jobshop, shop)):
        assert package.solve(own).objective == datetime(2026, 12, 27, 1)
        package.write(tmp_path / "plan.csv", own)
        assert package.read(tmp_path / "plan.csv") == own != own.replace(holidays=None)
    assert jobshop.one_machine_problems(shop)[0].holidays == instance.holidays


@pytest.mark.parametrize(
    "days", ["24/12/2026", "2026-12-24..2026-12-01", [5], [FRIDAYS[0] + MINUTE]]
)
def test_bad_holidays(days):
    with pytest.raises(carlier.InputError, match="holiday"):
        carlier.Instance([FRIDAYS[0]], [3], unit="hours", holidays=days)


def test_friday_afternoon_ends_on_monday():
    friday, hours = datetime(2026, 3, 6, 15), "Mon-Fri 08:00-16:00"
    instance = carlier.Instance([friday], [3], hours=hours, unit="hours")
    assert carlier.solve(instance).objective == datetime(2026, 3, 9, 10)
    assert carlier.solve(instance.replace(deadline=[datetime(2026, 3, 8)])).status == "infeasible"
    route = [jobshop.Operation(0, 1, lag=2), (1, 6)]
    stop = {1: [(datetime(2026, 3, 9, 15), datetime(2026, 3, 9, 23))]}
    shop = jobshop.Instance([route], release=[friday], hours=hours, unit="hours")
    assert list(jobshop.solve(shop).schedule.end.values()) == [
        friday.replace(hour=16),
        datetime(2026, 3, 9, 16),
    ]
    assert jobshop.solve(shop.replace(breaks=stop)).objective == datetime(2026, 3, 10, 14)
    with pytest.raises(carlier.InputError, match="outside the working hours"):
        jobshop.Schedule(shop, {(0, 0): datetime(2026, 3, 7), (0, 1): datetime(2026, 3, 11, 8)})


@pytest.mark.parametrize(
    ("hours", "cause"),
    [
        ("", "no open time"),
        ("Mon-Fri", "no open time"),
        ("Mon 08:00-08:00", "no open time"),
        ("Mon 08:00-25:00", "not on the clock"),
        ("Lun 08:00-16:00", "neither a day"),
        ("Mon 08:00-16:00 Europe/Atlantis", "unknown"),
    ],
)
def test_bad_hours(hours, cause):
    with pytest.raises(carlier.InputError, match=cause):
        carlier.Instance([datetime(2026, 3, 6)], [timedelta(hours=1)], hours=hours)


def week_of(hours):
    return carlier.Instance([datetime(2026, 3, 6)], [MINUTE], hours=hours).ticks.units.hours


@pytest.mark.parametrize(
    ("hours", "meant", "note"),
    [
        ("Mon-Fri 08:00-16:00; Wed closed", "Mon,Tue,Thu,Fri 08:00-16:00", None),
        ("Sun off, daily 08:00-16:00", "Mon-Sat 08:00-16:00", None),
        ("Mon 08:00-12:00; Mon 12:00-16:00", "Mon 08:00-16:00", None),
        ("Fri 22:00-06:00; Sat 05:00-12:00", "Fri 22:00-12:00", None),
        ("Mon 22-6, Wed 06:00-02:00", "Mon 22:00-06:00; Wed 06:00-24:00; Thu 00:00-02:00", None),
        ("Mon-Tue 8-12, 13-16; Tue 8-11", "Mon 8-12, 13-16; Tue 8-11", "tue, and replaces"),
        ("Mon-Fri 9-5", "Mon-Fri 09:00-17:00", "afternoon"),
        ("Mon 8-12, 12:30-4:30", "Mon 8-12, 12:30-16:30", "afternoon"),
    ],
)
def test_hours_mean_what_people_mean(hours, meant, note, recwarn):
    assert week_of(hours) == week_of(meant)
    assert [note in str(each.message) for each in recwarn] == [True] * bool(note)


def test_hours_go_with_every_zone():
    for name in sorted(available_timezones()):
        release = datetime(2026, 3, 6, 15, tzinfo=ZoneInfo(name))
        instance = carlier.Instance([release], [120 * MINUTE], hours="Mon-Fri 08:00-16:00")
        assert pickle.loads(pickle.dumps(instance)) == instance.replace() == instance, name


@pytest.mark.parametrize(
    "column", [pl.Series, pd.Series, lambda dates: pl.Series(dates).to_arrow()]
)
def test_a_column_keeps_its_zone(column):
    dates = [datetime(2026, 3, day, 8, tzinfo=ZoneInfo("America/New_York")) for day in (6, 9)]
    rest = {"processing": [MINUTE] * 2, "hours": "Mon-Fri 08:00-16:00"}
    assert carlier.Instance(column(dates), **rest) == carlier.Instance(dates, **rest)


@pytest.mark.parametrize("column", [pd.Series, list, np.array])
def test_nanoseconds_are_rounded(column):
    thirds = column(pd.to_timedelta([1 / 3, 2 / 3], unit="h"))
    assert carlier.Instance([0, 0], thirds).processing.tolist() == [20 * MINUTE, 40 * MINUTE]

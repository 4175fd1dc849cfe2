from datetime import time, timedelta, timezone

import pytest

import carlier
from carlier import InputError

pytestmark = pytest.mark.filterwarnings("ignore::carlier.InputWarning")


def read(cell):
    return carlier.read({"release": [cell], "duration": ["1:00"]}, dates="dmy").release[0]


@pytest.mark.parametrize(
    ("cell", "meant"),
    [
        ("4 Mar 2026 10:00 GMT+1", "2026-03-04 10:00:00+01:00"),
        ("2026-03-04 10:00 UTC+1", "2026-03-04 10:00:00+01:00"),
        ("04.03.2026 10:00 UTC-05:30", "2026-03-04 10:00:00-05:30"),
        ("Wed Mar 04 2026 10:00:00 GMT+0100 (Central European Time)", "2026-03-04 10:00:00+01:00"),
        ("Wed, 04 Mar 2026 10:00:00 -0500", "2026-03-04 10:00:00-05:00"),
        ("Wed Mar  4 10:00:07 UTC 2026", "2026-03-04 10:00:07+00:00"),
        ("04/Mar/2026:10:30:00 +0100", "2026-03-04 10:30:00+01:00"),
        ("2026-03-04 10:00:00 +0100 CET", "2026-03-04 10:00:00+01:00"),
        ("2026-03-04T10:00Z", "2026-03-04 10:00:00+00:00"),
        ("2026-03-04T1030", "2026-03-04 10:30:00"),
        ("2026-03-04 10.30", "2026-03-04 10:30:00"),
        ("2026-03-04 10.30.15", "2026-03-04 10:30:15"),
        ("4 March 2026 10.30 pm", "2026-03-04 22:30:00"),
        ("04/03/2026 10h30", "2026-03-04 10:30:00"),
        ("2026-03-04 10", "2026-03-04 10:00:00"),
        ("2026-03-04 24:00", "2026-03-05 00:00:00"),
        ("March 4th, 2026 at 7 PM", "2026-03-04 19:00:00"),
        ("10:30 4 Mar 2026", "2026-03-04 10:30:00"),
        ("Sept. 4, 2026", "2026-09-04 00:00:00"),
        ("2026-Mar-04", "2026-03-04 00:00:00"),
        ("04MAR2026", "2026-03-04 00:00:00"),
        ("04-Mar-80", "1980-03-04 00:00:00"),
        ("04/03/80", "1980-03-04 00:00:00"),
        ("04-Mar-26", "2026-03-04 00:00:00"),
        ("04.03.26", "2026-03-04 00:00:00"),
    ],
)
def test_a_date_is_read_as_people_mean_it(cell, meant):
    assert str(read(cell)) == meant


@pytest.mark.parametrize(
    "cell",
    [
        *("2026-03-04 10.5", "2026-03-04 10:30.5", "2026-03-04+01:00", "2026-03-04 10-11"),
        *("2026-03-04 08:00-16:00", "2026-03-04 10:00 CST", "2026-03-04 13:00 am"),
        *("Mon 4 Mar 2026", "4 Mar", "Mar 2026", "4 Mar 2026 10:00 GMT+5.5"),
        *("4 Mar 2026 1.5h", "4 Mar 2026 30m", "4 Mar 2026 25:00", "4/3/6", "31 Apr 2026"),
    ],
)
def test_what_could_be_misread_is_refused(cell):
    with pytest.raises(InputError, match=r"is not a (date|number)"):
        read(cell)


def test_a_clock_time_does_not_lose_its_zone():
    with pytest.raises(InputError, match="time zone"):
        carlier.Instance([time(7, tzinfo=timezone(timedelta(hours=1)))], [1], unit="hours")

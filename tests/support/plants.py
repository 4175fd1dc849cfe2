"""Generated plants, as the tables that a planner would export; and what happens to them."""

from datetime import datetime, timedelta

import numpy as np

MONDAY = datetime(2027, 5, 3, 7)
WEDNESDAY = MONDAY + timedelta(days=2, hours=3)
HOURS = "Mon-Fri 07:00-12:00, 12:30-15:30"
CENTRES = {
    "Saw": 1,
    "Laser": 1,
    "Lathe": 3,
    "Mill": 2,
    "Brake": 1,
    "Weld": 1,
    "Grind": 1,
    "Paint": 1,
}


def _order(rng, name, release, allowance):
    """The groups get the longer operations, so all centres are about as busy."""
    centres = rng.permutation(list(CENTRES))[: rng.integers(3, 7)].tolist()
    minutes = [5 * int(rng.integers(3, 34)) * CENTRES[centre] for centre in centres]
    due = release + timedelta(days=round(allowance * sum(minutes) / 480 * 1.4) + 1, hours=8)
    of_order = {
        "order": name,
        "customer": f"Customer {rng.integers(9)}",
        "release": release,
        "due": due,
    }
    return [
        of_order
        | {"step": 10 * at, "machine": centre, "machine count": CENTRES[centre], "minutes": time}
        for at, (centre, time) in enumerate(zip(centres, minutes, strict=True), 1)
    ]


def plant(seed, orders):
    """Rows. Orders arrive about as fast as the plant can make them."""
    rng = np.random.default_rng([seed, 26])
    days = np.sort(rng.integers(-2, orders / 7, orders)).clip(0).tolist()
    return [
        row
        for at, day in enumerate(days)
        for row in _order(rng, f"WO-{1001 + at}", MONDAY + timedelta(day), rng.uniform(0.5, 2))
    ]


def rush_order(seed):
    return _order(np.random.default_rng([seed, 27]), "RUSH", WEDNESDAY, 0.5)


def breakdown(seed):
    """A table of breaks: one machine is down until the next morning is over."""
    centre = list(CENTRES)[seed % len(CENTRES)]
    lane = {"lane": 1} if CENTRES[centre] > 1 else {}
    return [{"machine": centre, "start": WEDNESDAY, "end": WEDNESDAY + timedelta(hours=26)} | lane]


def with_progress(rows, schedule):
    """As they would be exported on Wednesday, if all went to plan."""
    units, found = schedule.ticks.model.units, []
    for row, start, end in zip(rows, schedule.start.values(), schedule.end.values(), strict=True):
        status = "done" if end <= WEDNESDAY else "running" if start < WEDNESDAY else "waiting"
        left = units.ticks_of(end, "end") - units.ticks_of(WEDNESDAY, "now")
        found.append(
            row | {"status": status, "remaining (min)": left if status == "running" else None}
        )
    return found

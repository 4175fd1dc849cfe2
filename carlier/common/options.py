"""The choices that commands offer. Kept apart so that `--help` need not load NumPy."""

UNITS = {"seconds": 1, "minutes": 60, "hours": 3600, "days": 86400}
WEEKDAYS = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")
DATE_ORDERS = ("dmy", "mdy", "serial")
DECIMAL_MARKS = (".", ",")
GROUPINGS = ("family", "size")
SUMS = {
    "tardiness": "tardiness",
    "late-jobs": "number of late jobs",
    "completion": "completion time",
}
"""The objectives that add up a cost for each job, and what answers call them."""

"""The ladder of bounds, its planner and its workers: the Python loops that own the clock."""

METHODS = ("preemptive", "one-machine", "propagation", "shaving", "search")
"""Weakest first."""

"""The settings of the search, fitted to the time that it takes to refute fixed makespans."""

from math import inf
from typing import NamedTuple

NEVER = 2**62


class Style(NamedTuple):
    split_above: float
    """With more slack than this many lengths, a window is split; with less, a pair is ordered."""
    own_room: float
    mean_room: float
    """An operation's room is its slack, plus so many of its own lengths and of mean lengths."""
    ageing: float
    """How many times more each conflict counts than the one before."""
    nogood_weight: float
    """How many times more an event counts if a nogood has caused it."""
    restart_every: int
    """In conflicts; or NEVER."""
    patience: float
    """Early in a search, a nogood may go unused for this many conflicts over its glue squared."""
    least_activity: float
    """An operation with less than this share of the greatest activity is not branched on."""
    is_open: bool = False
    """Whether to branch by the scores for an open shop, whose windows say little."""
    laziness: int = 0
    """Lazy propagation does so many times the work of thorough propagation (`attention.py`)."""
    is_guided: bool = False
    """Whether a pair is first ordered as in a schedule."""
    starts_late: bool = False
    """Whether the later part of a window is always tried first."""


FOR_JOB_SHOPS = Style(0.88, 0.27, 0.13, 1.055, 8.0, 40, 120_000.0, 0.12)
FOR_LARGE_SHOPS = FOR_JOB_SHOPS._replace(laziness=6)
FOR_SUMS = FOR_JOB_SHOPS._replace(nogood_weight=1.5, patience=40_000.0, starts_late=True)
"""A late start uses up the aim, which narrows the windows of all other jobs."""
FOR_SCHEDULES = Style(inf, 3.0, 3.0, 1.004, 8.0, 150, 120_000.0, 0.0, is_guided=True)
"""Fitted to the makespans reached. A long memory for conflicts pays there."""
FOR_OPEN_SHOPS = Style(inf, 0.0, 3.0, 1.08, 1.6, NEVER, 100_000.0, 0.1, is_open=True)
"""Windows stay wide there, so it pays to order long operations, and never to restart."""
FOR_WAITS = FOR_OPEN_SHOPS._replace(
    mean_room=1.0, ageing=1.2, patience=30_000.0, least_activity=0.2
)
"""Most conflicts are cycles, which rest on orders and not on windows."""

"""What the coordinator and a helper tell each other."""

from collections.abc import Callable
from typing import NamedTuple, TypeAlias

from carlier.common.arrays import Ints
from jobshop.model import Model
from jobshop.search.budget import Budget
from jobshop.search.context import Search
from jobshop.search.incumbent import Incumbent
from jobshop.search.resources import ResourceBounds
from jobshop.search.turns import Run
from jobshop.search.workers.board import Parcel, Terms
from jobshop.search.workers.tightest import Flags

MOST_ENGINES = 2**16
"""That can ever join one search. Each needs a number, for the names of its lemmas."""

ForSchedules: TypeAlias = Callable[[Search, Budget], Callable[[float], dict[Run, float]]]
"""It begins the searches for schedules. What it returns divides a share of the work among them."""


class Problem(NamedTuple):
    """The same for all helpers."""

    model: Model
    incumbent: Incumbent
    bounds: ResourceBounds
    kept: Flags | None
    """The operations that the engines keep apart, if there are engines."""
    logs: bool
    seed: int
    for_schedules: ForSchedules


class Post(NamedTuple):
    """One helper's part."""

    first: int
    """The number of its first engine."""
    threads: int
    seconds: float
    work: float


class Found(NamedTuple):
    """A schedule. Whoever gets it checks it, and works out its objective again."""

    objective: int
    start: Ints
    machine: Ints
    method: str


class Order(NamedTuple):
    terms: Terms | None
    """What to refute."""
    highest: int
    """The objective for which the engines are laid out."""
    room: int
    """For nogoods in the answer, in records."""
    share: float
    """Of the work, for schedules."""
    lower: int
    upper: int
    found: Found | None
    """The best schedule, if the helper has none as good."""
    patience: float
    """Without another order within so many seconds, the helper stops."""


Relay: TypeAlias = list[tuple[int, Parcel]]
"""Nogoods whose lemmas are in the proof, each parcel after its sender's `Post.first`."""


class Report(NamedTuple):
    """What has happened since the last one."""

    number: int
    """They count from 1. After a gap, a log would use lemmas that nobody has seen."""
    parcel: Parcel | None
    is_satisfied: bool
    """Whether the engines have found a solution under the parcel's terms."""
    on_refutation: int
    on_schedules: int
    """Both are work, for each thread."""
    lower: int
    upper: int
    found: Found | None
    """If it is better than the order's."""

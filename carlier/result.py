"""What `solve` returns."""

from dataclasses import dataclass
from enum import StrEnum
from typing import TYPE_CHECKING

from carlier.common.time.units import Time
from carlier.schedule import Schedule

if TYPE_CHECKING:
    import networkx as nx


class Status(StrEnum):
    OPTIMAL = "optimal"
    FEASIBLE = "feasible"


@dataclass(frozen=True, repr=False)
class Result:
    """The best schedule found, and how good it is known to be."""

    schedule: Schedule
    lower_bound: Time
    nodes: int
    runtime: float
    """In seconds, without compilation."""
    tree: "nx.DiGraph[int] | None" = None
    """With `keep_tree`: the visited nodes by number, with the fields of `Node` as attributes."""

    @property
    def objective(self) -> Time:
        return self.schedule.objective

    @property
    def status(self) -> Status:
        """Equal to "optimal" only when proved, otherwise to "feasible"."""
        return Status.OPTIMAL if self.lower_bound == self.objective else Status.FEASIBLE

    def __repr__(self) -> str:
        return (
            f"<Result: {self.status}, objective {self.objective}, lower bound {self.lower_bound}, "
            f"{self.nodes} nodes, {self.runtime:.3g} s>"
        )

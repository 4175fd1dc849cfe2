"""The proof file as the engines see it."""

from typing import NamedTuple

import numpy as np

from carlier.common.arrays import Ints
from carlier.common.proofs.writing import ProofFile
from carlier.core.grid import Grid, fine
from jobshop.core.options import OPERATION
from jobshop.search.workers.engines import Engines
from jobshop.search.workers.renumbering import Renumbered
from jobshop.search.workers.spreading import ITSELF, LAST_PART


class Record(NamedTuple):
    """Where the engines' reasoning goes, and how the checker counts."""

    file: ProofFile
    operations: Ints
    """By operation of the shop: its number for the checker."""
    grid: Grid
    objective_grid: Grid

    def begin(self, inner: Renumbered) -> None:
        """With a slot for each of the engine's operations, and then for each seat."""
        sizes, alone = np.diff(inner.shop.offsets), len(inner.former) - inner.shop.offsets[-1]
        sizes = np.r_[sizes[sizes > 0], np.ones(alone, np.int64)]
        members = self.operations[inner.former]
        if inner.wider is not None:
            count, owners = len(self.file.problem.length), self.file.problem.options[:, OPERATION]
            options = count + np.searchsorted(owners, members) + inner.part
            lasts = count + len(owners) + np.searchsorted(np.unique(owners), members)
            members = np.select(
                (inner.part == ITSELF, inner.part == LAST_PART), (members, lasts), options
            )
            groups, seated, _ = inner.wider.seats.T
            sizes, members = np.r_[sizes, np.bincount(groups)], np.r_[members, members[seated]]
        origin = self.grid.release + self.grid.step * inner.origin
        self.file.begin(sizes, members, self.grid.step, origin, 1 if inner.wider is None else 2)

    def write(self, steps: bytes) -> None:
        self.file.write(steps)

    def commit(self, engines: Engines, bound: int | None = None) -> None:
        """Trim their log, and put it in place. The bound is by default just above their target."""
        self.file.trim(engines.numbers.stop)
        self.file.commit(fine(self.objective_grid, engines.target + 1) if bound is None else bound)

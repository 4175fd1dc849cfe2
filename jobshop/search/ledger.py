"""What each method has spent and gained."""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from carlier.common.arrays import INFINITY
from carlier.common.compiler.clock import now
from jobshop.result import Effort
from jobshop.search.budget import Budget
from jobshop.search.incumbent import Incumbent


@dataclass
class Account:
    seconds: float = 0.0
    work: int = 0
    raised: int = 0
    lowered: int = 0


class Ledger:
    def __init__(self, incumbent: Incumbent) -> None:
        self._incumbent, self._accounts = incumbent, defaultdict[str, Account](Account)

    @contextmanager
    def charged_to(self, method: str, budget: Budget) -> Iterator[Account]:
        """Gives the account of this step alone, which is filled in when the step ends."""
        best, total, step = self._incumbent, self._accounts[method], Account()
        began, work, lower, upper = now(), budget.work, best.lower, best.upper
        try:
            yield step
        finally:
            step.seconds, step.work = now() - began, budget.work - work
            step.raised = best.lower - lower if lower > -INFINITY and not best.is_infeasible else 0
            step.lowered = upper - best.upper if upper < INFINITY else 0
            for field, value in vars(step).items():
                vars(total)[field] += value

    def efforts(self) -> tuple[Effort, ...]:
        span, step = self._incumbent.model.units.amounts.span, self._incumbent.objective_grid.step
        return tuple(
            Effort(name, a.seconds, a.work, span(a.raised * step), span(a.lowered * step))
            for name, a in self._accounts.items()
        )

"""What an answer with due dates says about the jobs that are late."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from carlier.common.arrays import Ints
from carlier.common.rules import as_number
from carlier.common.time.units import Units


class Lateness(NamedTuple):
    units: Units
    label: Callable[[int], Any]
    due: Ints
    end: Any
    """By job, like `due`, in ticks. A schedule that is checked may have fractions of them."""

    def fields(self) -> dict[str, Any]:
        if not self.units.lateness:
            return {}
        units, late = self.units, np.flatnonzero(self.end > self.due)
        due, end = (self._plain(each[late], True) for each in (self.due, self.end))
        spans = self._plain((self.end - self.due)[late], False)
        rows = zip(map(self.label, late.tolist()), due, end, spans, strict=True)
        jobs = [dict(zip(("job", "due", "end", "tardiness"), row, strict=True)) for row in rows]
        return {"late": jobs, "tardiness": units.plain(self.total(), moment=False)}

    def lines(self) -> list[str]:
        if not self.units.lateness:
            return []
        count = np.count_nonzero(self.end > self.due)
        total = f", by {self.units.worked_text(self.total())} in all" * bool(count)
        return [f"  late jobs    {count or 'none'} of {len(self.due)}{total}"]

    def total(self) -> Any:
        late = self.end > self.due
        return self.units.span(as_number(sum((self.end[late] - self.due[late]).tolist())))

    def _plain(self, ticks: Any, moment: bool) -> list[Any]:
        units, ticks = self.units, ticks if ticks.dtype == np.int64 else ticks.astype(float)
        times = units.moments(ticks, True) if moment else units.spans(ticks)
        return [units.plain(each, moment) for each in times.tolist()]

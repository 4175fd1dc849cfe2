"""The coarsest unit of time that loses nothing.

If all lengths, and all differences between releases and between delivery times, share a factor,
then so do the times of every schedule that starts each job as early as it can. Searches count in
that factor, so that minutes typed as seconds cost the same work and give the same answer.
"""

from math import gcd
from typing import NamedTuple

from carlier.common.arrays import Ints
from carlier.common.compiler.decorators import compiled, inlined


class Grid(NamedTuple):
    step: int
    release: int
    """What is taken off each release before it is divided."""
    delivery: int


@compiled
def grid_of(times: Ints) -> tuple[int, int, int]:
    """The fields of the `Grid` for rows of releases, lengths and delivery times."""
    step = 0
    for job in range(times.shape[1]):
        step = gcd(gcd(step, times[1, job]), times[0, job] - times[0, 0])
        step = gcd(step, times[2, job] - times[2, 0])
        if step == 1:
            break
    step = max(step, 1)
    return step, times[0, 0] % step, times[2, 0] % step


@inlined
def coarse(grid: Grid, makespan: int) -> int:
    """Rounded down."""
    return (makespan - grid.release - grid.delivery) // grid.step


@inlined
def fine(grid: Grid, makespan: int) -> int:
    return makespan * grid.step + grid.release + grid.delivery


@inlined
def coarsen(grid: Grid, times: Ints) -> None:
    for job in range(times.shape[1] if grid.step > 1 else 0):
        for row in range(3):
            times[row, job] //= grid.step  # which drops the remainders that the grid has noted

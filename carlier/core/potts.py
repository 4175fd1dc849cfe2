"""Potts's algorithm (1980): Jackson's rule, run again with the live emerging job delayed."""

from carlier.common.arrays import Ints
from carlier.common.compiler.decorators import compiled
from carlier.core.arcs import push
from carlier.core.incumbent import Incumbent, offer
from carlier.core.jackson import jackson
from carlier.core.kernel import find_kernel
from carlier.core.ranking import rank_jobs, ranking_in, ranks_to_jobs, rerank


@compiled
def potts_rounds(best: Incumbent, times: Ints, scratch: Ints, rounds: int) -> bool:
    """Offer so many schedules, raising releases in `times`. True if no other can follow."""
    known, sequence, start, order = best.state[0], scratch[0], scratch[1], scratch[2]
    ranking = ranking_in(best.space, len(order))
    rank_jobs(ranking, times[0], times[1], times[2])
    for _ in range(rounds):
        makespan = jackson(ranking, sequence, start)
        ranks_to_jobs(ranking, sequence, order)
        offer(best, order)
        kernel = find_kernel(ranking, sequence, start, makespan)
        if kernel.delay == 0 or known.upper <= known.lower:
            return True
        times[0, order[kernel.first - 1]] = times[0, order[kernel.last]]
        push(best.arcs, times)
        rerank(ranking, times[0], times[1], times[2])
    return False

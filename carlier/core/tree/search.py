"""Carlier's branch and bound (1982).

The preemptive schedule bounds a node, Jackson's rule schedules it, and its children put the live
emerging job after or before the kernel. A visit goes through *stages*, so that it can wait for a
plug-in or for more room at any of them. The four that a plug-in can take are named after it.
"""

from carlier.common.arrays import INFINITY
from carlier.common.compiler.bitset import NONE
from carlier.common.compiler.decorators import compiled, inlined
from carlier.common.compiler.heap import heap_pop, heap_push
from carlier.core.incumbent import Incumbent, offer
from carlier.core.jackson import evaluate, jackson, preemptive
from carlier.core.kernel import Kernel, find_kernel
from carlier.core.plugs import (
    BOUND,
    BRANCHING,
    BUILT_IN,
    HEURISTIC,
    NO_ANSWER,
    NODE_ORDER,
    SELECT,
    ask,
    is_order,
)
from carlier.core.ranking import Ranking, rank_jobs, ranking_in, ranks_to_jobs, rerank
from carlier.core.tree.nodes import Tree, add_child, add_raise, climb, descend, is_full

PAUSED, DONE, FULL, ASKING, WRONG_BOUND = range(5)
BRANCHED, BOUNDED, SOLVED, CHILDLESS = range(4)
"""What became of a node."""
_DESCEND, _REPORT = NODE_ORDER + 1, NODE_ORDER + 2


@compiled
def branch(tree: Tree, best: Incumbent, node_limit: int) -> int:
    """Visit nodes until `best` has counted `node_limit`, or is below `report_below`: PAUSED.

    FULL asks for a grown tree and ASKING for the answer to the stage's question, in mid-visit.
    """
    state, known = tree.state[0], best.state[0]
    ranking = ranking_in(best.space, len(best.order))
    while True:
        if _is_plugged(tree, state.stage) and not _get_answer(tree, best):
            return ASKING
        if is_full(tree):
            return FULL
        if state.stage == SELECT:
            if state.open == 0 or known.lower >= known.upper or known.nodes >= node_limit:
                break
            _select(tree, known.upper)
        elif state.stage == _DESCEND:
            _enter(tree, best, ranking)
        elif state.stage == BOUND:
            _bound(tree, best, ranking)
        elif state.stage == HEURISTIC:
            _schedule(tree, best, ranking)
        elif state.stage == BRANCHING:
            _branch(tree, known.upper, ranking)
        elif state.stage == NODE_ORDER:
            _enqueue(tree)
        else:
            if _is_plugged(tree, BOUND) and _is_refuted(tree, known.upper):
                return WRONG_BOUND
            state.stage = SELECT
            if known.upper < state.report_below:
                break
        state.answered = NO_ANSWER
    lower = known.upper
    for entry in tree.open[: state.open]:
        lower = min(lower, tree.nodes[-entry.item].bound)
    known.lower = max(known.lower, lower)
    return PAUSED if known.lower < known.upper else DONE


@inlined
def _is_plugged(tree: Tree, stage: int) -> bool:
    return bool(stage <= NODE_ORDER and tree.plugs.address[stage] != BUILT_IN)


@inlined
def _get_answer(tree: Tree, best: Incumbent) -> bool:
    state, plugs = tree.state[0], tree.plugs
    if state.answered != NO_ANSWER:
        return True
    if state.stage == NODE_ORDER:
        child = tree.nodes[state.queued]
        plugs.question[0], plugs.question[1] = child.bound, child.depth
    state.answered = ask(plugs, state.stage, tree.times)
    if state.stage == HEURISTIC and state.answered != NO_ANSWER:
        return is_order(plugs.answer[: state.answered], best.arcs, tree.scratch[0])
    return bool(state.answered != NO_ANSWER)


@inlined
def _select(tree: Tree, upper: int) -> None:
    state, index = tree.state[0], -tree.open[0].item
    state.open = heap_pop(tree.open, state.open)
    if not _is_plugged(tree, NODE_ORDER):  # depth first: all later nodes are closed
        state.created = state.queued = index + 1
        state.raised = tree.nodes[index].end
    if tree.nodes[index].bound < upper:
        state.visiting, state.stage = index, _DESCEND
        climb(tree)


@inlined
def _enter(tree: Tree, best: Incumbent, ranking: Ranking) -> None:
    state, times = tree.state[0], tree.times
    if state.current != state.visiting:
        descend(tree, best.arcs, best.state[0].upper)
        return
    if state.ranked:
        rerank(ranking, times[0], times[1], times[2])
    else:
        rank_jobs(ranking, times[0], times[1], times[2])
    best.state[0].nodes += 1
    state.ranked, state.makespan, state.children, state.stage = True, INFINITY, 0, BOUND


@inlined
def _bound(tree: Tree, best: Incumbent, ranking: Ranking) -> None:
    state, node = tree.state[0], tree.nodes[tree.state[0].visiting]
    if _is_plugged(tree, BOUND):
        node.bound = max(node.bound, tree.plugs.answer[0])
        state.makespan = jackson(ranking, tree.scratch[0], tree.scratch[1])  # only to check it
        if best.state[0].upper < INFINITY:
            known = evaluate(tree.times, tree.scratch[:0], best.order, tree.scratch[1])  # no breaks
            state.makespan = min(state.makespan, known)
    else:
        node.bound = max(node.bound, preemptive(ranking, None)[0])
    state.stage, state.outcome = HEURISTIC, BRANCHED
    if node.bound >= best.state[0].upper or node.bound > state.makespan:
        state.stage, state.outcome = _REPORT, BOUNDED


@inlined
def _is_refuted(tree: Tree, upper: int) -> bool:
    """Whether the node's bound, or the root's, is above one of its schedules."""
    state = tree.state[0]
    if tree.nodes[0].bound > upper:
        state.visiting, state.makespan = 0, upper
    return bool(tree.nodes[state.visiting].bound > state.makespan)


@inlined
def _schedule(tree: Tree, best: Incumbent, ranking: Ranking) -> None:
    """Branching rules rest on Jackson's schedule being known, so it is always tried too."""
    state, sequence, order = tree.state[0], tree.scratch[0], tree.scratch[2]
    if _is_plugged(tree, HEURISTIC):
        offer(best, tree.plugs.answer[: len(order)])
    state.makespan = jackson(ranking, sequence, tree.scratch[1])
    ranks_to_jobs(ranking, sequence, order)
    offer(best, order)
    state.stage = BRANCHING
    if tree.nodes[state.visiting].bound >= best.state[0].upper:
        state.stage, state.outcome = _REPORT, SOLVED


@inlined
def _branch(tree: Tree, upper: int, ranking: Ranking) -> None:
    """Among equal keys, the last child added is visited first."""
    state, answer = tree.state[0], tree.plugs.answer
    if _is_plugged(tree, BRANCHING):
        for at in range(state.answered - 4, -1, -4):
            if at + 4 == state.answered or answer[at] != answer[at + 4]:
                add_child(tree, Kernel(0, 0, 0, NONE, 0, 0))
            add_raise(tree, answer[at + 1], answer[at + 2], answer[at + 3])
    else:
        _branch_on_kernel(tree, upper, ranking)
    state.stage = NODE_ORDER
    if state.children == 0:
        solved = tree.nodes[state.visiting].bound >= upper
        state.stage, state.outcome = _REPORT, SOLVED if solved else CHILDLESS


@inlined
def _branch_on_kernel(tree: Tree, upper: int, ranking: Ranking) -> None:
    node, makespan = tree.nodes[tree.state[0].visiting], tree.state[0].makespan
    kernel = find_kernel(ranking, tree.scratch[0], tree.scratch[1], makespan)
    node.bound = max(node.bound, makespan - kernel.delay)
    if node.bound >= upper:
        return
    # Inside the kernel, the live emerging job could only delay the overflow job further.
    job = tree.scratch[2, kernel.first - 1]
    release, delivery = tree.times[0, job], tree.times[2, job]
    after, before = kernel.release + kernel.work, kernel.delivery + kernel.work
    after_is_better = after + delivery <= release + before
    for goes_after in (not after_is_better, after_is_better):
        add_child(tree, kernel)
        add_raise(tree, job, after if goes_after else release, delivery if goes_after else before)


@inlined
def _enqueue(tree: Tree) -> None:
    state, key = tree.state[0], 0
    if _is_plugged(tree, NODE_ORDER):
        bits = tree.plugs.answer[0]
        key = bits if bits >= 0 else -(bits & 2**63 - 1)  # in the order of the floats
    state.open = heap_push(tree.open, state.open, key, -state.queued)
    state.queued += 1
    if state.queued == state.created:
        state.stage = _REPORT

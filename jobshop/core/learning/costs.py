"""The rule for an objective that is a sum: a job may cost only what the others leave of the aim.

A *term* is a row of `carlier/common/costs.py`, on the start of its operation's last part. The aim
only falls, so a reason that is found later holds as well.
"""

from carlier.common.arrays import INFINITY, Records
from carlier.common.compiler.decorators import helper, inlined
from jobshop.core.learning.choices import Choices
from jobshop.core.learning.engine import Engine
from jobshop.core.learning.layout import NONE
from jobshop.core.learning.reasons import push
from jobshop.core.learning.trail import COST, raise_bound, value_before


@inlined
def _cost(term: Records, start: int) -> int:
    return int((term.penalty + term.rate * (start - term.due)) * (start > term.due))


@inlined
def _latest_start(term: Records, allowed: int) -> int:
    """For a term that could cost more than is `allowed`, which is not negative."""
    return int(term.due + max(allowed - term.penalty, 0) // max(term.rate, 1))


@helper
def _add_up(engine: Engine, choices: Choices, event: int) -> int:
    """Write each job's least cost before an event to `bills`. Returns their sum."""
    total, bills = 0, engine.bills
    for job in range(len(bills)):
        bills[job].cost, bills[job].term = 0, NONE
    for at in range(len(choices.terms)):
        term = choices.terms[at]
        cost, bill = _cost(term, value_before(engine, term.variable, event)), bills[term.job]
        if cost > bill.cost:
            total, bill.cost, bill.term = total + cost - bill.cost, cost, at
    engine.state[0].work += len(choices.terms) >> 1
    return total


@inlined
def tighten_costs(engine: Engine, choices: Choices | None) -> bool:
    """False at a conflict."""
    if choices is None:
        return True
    state, value, length = engine.state[0], engine.value, engine.layout.length
    state.is_costed = True
    slack = state.aim - _add_up(engine, choices, INFINITY)
    if slack < 0:
        at = _last_to_rise(engine, choices)
        variable = choices.terms[at].variable
        bound = 1 - value[variable] - length[variable]
        return raise_bound(engine, variable ^ choices.half, bound, COST, at)
    for at in range(len(choices.terms)):
        term = choices.terms[at]
        mirror, allowed = term.variable ^ choices.half, engine.bills[term.job].cost + slack
        if _cost(term, -value[mirror] - length[mirror]) > allowed:
            raise_bound(engine, mirror, -_latest_start(term, allowed) - length[mirror], COST, at)
    return True


@inlined
def _last_to_rise(engine: Engine, choices: Choices) -> int:
    """Of the terms that the jobs pay for."""
    chosen, last = NONE, NONE
    for job in range(len(engine.bills)):
        at = engine.bills[job].term
        if at != NONE and engine.latest[choices.terms[at].variable] >= last:
            chosen, last = at, engine.latest[choices.terms[at].variable]
    return int(chosen)


@inlined
def explain_cost(engine: Engine, choices: Choices, at: int, need: int) -> None:
    """The other jobs' starts, weakened as far as they still leave too little for a later end.

    First whole literals are dropped, and what is then to spare is spread over the others.
    """
    own, bills = choices.terms[engine.trail[at].cause], engine.bills
    total = _add_up(engine, choices, at) - bills[own.job].cost
    too_late = 1 - need - engine.layout.length[own.variable]
    spare, kept = total + _cost(own, too_late) - engine.state[0].aim - 1, 0
    bills[own.job].term = NONE
    for job in range(len(bills)):
        bill = bills[job]
        if bill.term != NONE:
            term = choices.terms[bill.term]
            rise = max(bill.cost - _cost(term, engine.known[term.variable]), 0)
            if rise <= spare:
                spare, bill.term = spare - rise, NONE
            kept += bill.term != NONE
    for job in range(len(bills)):
        bill = bills[job]
        if bill.term != NONE:
            term = choices.terms[bill.term]
            start = _latest_start(term, bill.cost - spare // kept - 1) + 1
            spare, kept = spare - bill.cost + _cost(term, start), kept - 1
            push(engine, term.variable, start)

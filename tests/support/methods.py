"""The shop search's methods, each without the portfolio."""

from math import inf

from carlier.common.arrays import INFINITY
from carlier.common.proofs.checking import problem_of
from carlier.common.proofs.writing import ProofFile
from jobshop.model import as_model
from jobshop.schedule import rules_of
from jobshop.search.budget import Budget
from jobshop.search.context import new_search
from jobshop.search.methods.annealing import annealing
from jobshop.search.methods.dispatching import dispatching
from jobshop.search.methods.neighbourhoods import neighbourhood_search
from jobshop.search.methods.preemptive import preemptive
from jobshop.search.methods.refutation import Refuter
from jobshop.search.proof import keep_to_the_proof, prove_infeasible
from jobshop.search.turns import run
from jobshop.search.workers.threads import Workers


def alone(shop, *methods, work=inf, workers=1, proof=None):
    """The incumbent after the preemptive bound and then these, which share the work."""
    model, budget = as_model(shop).apart(), Budget(work=work)
    file = proof and ProofFile(proof, problem_of(rules_of(model)))
    search = new_search(model, Workers.of(workers), proof=file)

    def run_all():
        for method in (preemptive, *methods):
            run(method, search, budget)
        prove_infeasible(search, budget)
        keep_to_the_proof(search)

    with search.workers.pool:
        file.during(run_all) if file else run_all()
    return search.incumbent


def refutation(search, budget):
    if search.incumbent.worth_finding >= INFINITY // 2:
        yield from dispatching(search, budget, in_any_case=True)
    if (kept := search.for_engine(budget)) is not None:
        yield from Refuter(search, budget, kept, lambda: 1).refutation(search, budget)


def local_searches(shop):
    """The objective of each. Without a first schedule, the neighbourhoods would wait for ever."""
    for method in (annealing, neighbourhood_search)[: 1 + bool(alone(shop, dispatching).schedule)]:
        yield bounds_of(alone(shop, dispatching, method, work=10**6))[1]


def bounds_of(incumbent):
    """In the user's unit, and both infinite if there is no schedule."""
    return incumbent.bound(incumbent.lower), incumbent.bound(
        incumbent.upper
    ) if incumbent.schedule else inf

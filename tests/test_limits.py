"""A small limit holds on every lopsided shape, and a stated bound is only a claim."""

import contextlib
import cProfile
import pstats
from functools import cache
from math import inf

import numpy as np
import pytest

import carlier
import jobshop
from benchmarks.lopsided import MACHINES, SHOPS
from jobshop.search.budget import STEP, Budget
from tests.support import plans

SIZE = 600
ON_SHOPS = {
    "solve": lambda shop, _: jobshop.solve(shop, work_limit=STEP, workers=1).objective,
    "solve_many": lambda shop, _: jobshop.solve_many([shop], work_limit=STEP),
    "lower_bound": lambda shop, _: jobshop.lower_bound(shop, work_limit=STEP, workers=1),
    "lower_bound_many": lambda shop, _: jobshop.lower_bound_many(
        [shop], method="shaving", work_limit=STEP
    ),
    "verify": lambda shop, path: (
        jobshop.solve(shop, work_limit=STEP, workers=1, proof=path),
        jobshop.verify(shop, path),
    ),
    "shifting_bottleneck": lambda shop, _: jobshop.shifting_bottleneck(shop, time_limit=0).check(),
    "polynomial_bounds": lambda shop, _: jobshop.polynomial_bounds(shop),
    "heads_and_tails": lambda shop, _: jobshop.heads_and_tails(shop),
    "one_machine_problems": lambda shop, _: jobshop.one_machine_problems(shop),
    "dispatch": lambda shop, _: jobshop.dispatch(shop.replace(breaks=None), "spt"),
    "experiment": lambda shop, _: jobshop.experiment(
        [shop], heuristics=[], bounds="preemptive", time_limit=0
    ),
    "propagate": lambda shop, _: jobshop.propagate(shop, 10**9),
    "disjunctive_graph": lambda shop, _: jobshop.disjunctive_graph(shop),
    "write read read_all": lambda shop, path: (
        jobshop.write(f"{path}.csv", shop),
        jobshop.read(f"{path}.csv"),
    ),
}
ON_MACHINES = {
    "solve": lambda jobs, _: carlier.solve(jobs, node_limit=100),
    "solve_many": lambda jobs, _: carlier.solve_many([jobs], node_limit=100),
    "verify": lambda jobs, path: (
        carlier.solve(jobs, node_limit=100, proof=path),
        carlier.verify(jobs, path),
    ),
    "experiment": lambda jobs, _: carlier.experiment(
        [jobs], heuristics="jackson", bounds="preemptive", time_limit=0
    ),
    "compare": lambda jobs, _: carlier.compare([jobs], {"ours": {}}, node_limit=100),
    "trace": lambda jobs, _: carlier.trace(jobs, node_limit=3),
    "jackson": lambda jobs, _: carlier.jackson(jobs).check(),
    "preemptive": lambda jobs, _: carlier.preemptive(jobs),
    "analyze": lambda jobs, _: carlier.analyze(jobs),
    "write read read_all": lambda jobs, path: (
        carlier.write(f"{path}.csv", jobs),
        carlier.read(f"{path}.csv"),
    ),
}


def test_every_entry_point_is_tried():
    """The rest take no limit and need more than linear time, or take no instance."""
    exact = {"feasible", "potts", "hall_shmoys", "nonpreemptive_bound", "mcmahon_florian"}
    exact |= {"block_branching", "carlier_branching", "equal_lengths", "approximation_scheme"}
    exact |= {"improved_preemptive_bound", "pseudo_preemptive_bound"}
    others = {"plugin", "to_job_shop_lib", "to_pyjobshop", "late_jobs", "write_report"}
    others |= {"disjunctions", "generate", "taillard", "from_job_shop_lib", "from_pyjobshop", "jit"}
    for package, uses in ((carlier, ON_MACHINES), (jobshop, ON_SHOPS)):
        functions = {name for name in package.__all__ if name.islower()}
        assert functions - exact - others == set(" ".join(uses).split())


@pytest.fixture
def spent(monkeypatch):
    """For a call: the steps of compiled work that its searches count, and its calls in Python."""
    searches, begin = [], Budget.__init__
    monkeypatch.setattr(
        Budget, "__init__", lambda self, *a, **k: (begin(self, *a, **k), searches.append(self))[0]
    )

    def spent(use, *arguments):
        searches.clear()
        with cProfile.Profile() as profile:
            try:
                use(*arguments)
            except carlier.InputError:  # a constraint that is refused by name
                return 0, 0
        return sum(each.work for each in searches if each._whole is None), pstats.Stats(
            profile
        ).total_calls

    return spent


@cache
def shape(name, size):
    return (SHOPS | MACHINES)[name](size)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::carlier.InputWarning")
@pytest.mark.parametrize("name", [*SHOPS, *MACHINES])
def test_the_work_grows_no_faster_than_the_instance(name, spent, tmp_path):
    for entry, use in (ON_SHOPS if name in SHOPS else ON_MACHINES).items():
        for size in (SIZE, 4 * SIZE):  # which compiles
            with contextlib.suppress(carlier.InputError):
                use(shape(name, size), tmp_path / "proof")
        (_, calls), (work, more) = (
            spent(use, shape(name, n), tmp_path / "proof") for n in (SIZE, 4 * SIZE)
        )
        assert work < 30 * STEP, entry
        assert more < 6 * calls + 50_000, entry


@pytest.mark.parametrize("name", SHOPS)
def test_the_first_schedule_takes_linear_work(name, spent):
    work, _ = spent(lambda: jobshop.solve(shape(name, 4 * SIZE), work_limit=0))
    assert 0 < work < 100 * 4 * SIZE + 25 * STEP * name.startswith("clash")


@pytest.mark.parametrize("deadline", [None, 700])
def test_breaks_after_the_work_cost_nothing(deadline, tmp_path):
    near = {machine: [(100, 102), (400, 403)] for machine in range(8)}
    far = {
        m: [*own, *((2000 + 4 * at, 2002 + 4 * at) for at in range(2000))]
        for m, own in near.items()
    }
    shop = jobshop.generate(10, 8, 1, 2).replace(deadline=[deadline] * 5 + [None] * 5)
    best = jobshop.solve(shop.replace(breaks=near)).objective
    result = jobshop.solve(
        shop.replace(breaks=far), work_limit=150 * STEP, proof=tmp_path / "proof"
    )
    assert result.objective == jobshop.verify(shop.replace(breaks=far), tmp_path / "proof") == best


def test_a_proof_past_thousands_of_breaks(tmp_path):
    instance = MACHINES["jobs too long for any gap"](8000)
    result = carlier.solve(instance, proof=tmp_path / "proof", node_limit=1000)
    assert result.objective == carlier.verify(instance, tmp_path / "proof") > 800_000


def test_a_false_lower_bound_is_refused_or_marked():
    groups = jobshop.Instance(
        [[(0, 24)], [(0, 15)], [(0, 11), (0, 25)], [(0, 10)]], capacity={0: 3}
    )
    cases = [(jobshop, groups, 36)]
    for seed in range(40):
        plan, jobs = plans.one_machine_plan(seed)
        shop = jobshop.Instance(**plans.random_plan(seed))
        for package, each in (
            (carlier, jobs),
            (jobshop, shop),
            (jobshop, jobshop.Instance(**plan)),
        ):
            cases.append((package, each, package.solve(each).lower_bound))
        if not jobs.breaks:
            cases.append((carlier, two := jobs.replace(machines=2), carlier.solve(two).lower_bound))
    for (package, instance, best), more in zip(
        cases * 3, np.repeat([1, 50, 10**9], len(cases)), strict=True
    ):
        stated = int(more) + (0 if best == inf else best)
        try:
            result = package.solve(instance, lower_bound=stated)
        except carlier.InputError as error:
            result = str(error)
        if isinstance(result, str):
            assert (best < inf, "cannot be right" in result) == (True, True)
        else:
            assert (result.status == "infeasible") == (best == inf) != result.assumed


@pytest.mark.parametrize("gap", [0.02, 1e-12])
@pytest.mark.parametrize("delivery", [-3 * 10**10, 0])
def test_a_gap_does_not_creep(gap, delivery):
    instance = carlier.Instance(
        [0, 10**9], [5 * 10**9 + 1, 10**9], [delivery] * 2, deadline=[None, 3 * 10**9]
    )
    assert carlier.solve(instance, gap=gap, node_limit=1000).objective == 7 * 10**9 + 1 + delivery


@pytest.mark.parametrize("option", ["time_limit", "gap"])
def test_a_limit_beyond_floats(option):
    for package, instance in (
        (carlier, carlier.Instance([0], [1])),
        (jobshop, jobshop.Instance([[(0, 1)]])),
    ):
        with pytest.raises(carlier.InputError, match="too large"):
            package.solve(instance, **{option: 10**400})

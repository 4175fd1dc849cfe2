"""Every public function either honours a constraint or refuses it by name."""

import re
from datetime import datetime, timedelta

import networkx as nx
import pytest

import carlier
import jobshop
from jobshop import Operation

HOUR, FRIDAY = timedelta(hours=1), datetime(2026, 3, 6, 14)
# Each constraint alone changes the optimum, and even the preemptive bound.
MACHINE = {"release": [FRIDAY] * 2, "processing": [2 * HOUR] * 2, "delivery": [3 * HOUR, 0 * HOUR]}
ON_MACHINE = {
    "deadline": {"deadline": [None, FRIDAY + 2 * HOUR]},
    "break": {"breaks": [(FRIDAY, FRIDAY + HOUR)]},
    "hours": {"hours": "Mon-Fri 08:00-16:00"},
    "machines": {"machines": 2, "delivery": [3 * HOUR] * 2},
}
ROUTES = [[(0, 2 * HOUR), (1, 3 * HOUR)], [(0, 2 * HOUR)]]
IN_SHOP = {
    "deadline": ON_MACHINE["deadline"],
    "break": {"breaks": {0: [(FRIDAY, FRIDAY + HOUR)]}},
    "hours": ON_MACHINE["hours"],
    "hours by machine": {"hours": {0: "Mon-Fri 15:00-23:00"}},
    "may_pause": {
        "jobs": [[Operation(0, 2 * HOUR, may_pause=False), (1, 3 * HOUR)], ROUTES[1]],
        "hours": "Fri 14:00-14:30, 15:00-23:00",
    },
    "capacity": {"jobs": [[(0, 3 * HOUR)]] * 4, "release": [FRIDAY] * 4, "capacity": {0: 2}},
    "choice": {"jobs": [[{0: 3 * HOUR, 1: 3 * HOUR}]] * 4, "release": [FRIDAY] * 4},
    "lag": {"jobs": [[Operation(0, 2 * HOUR, lag=HOUR), (1, 3 * HOUR)], ROUTES[1]]},
    "release": {
        "jobs": [[(0, 2 * HOUR), Operation(1, 3 * HOUR, release=FRIDAY + 3 * HOUR)], ROUTES[1]]
    },
    "precedence": {"jobs": [[(0, 2 * HOUR)], [(1, 4 * HOUR)]], "precedences": [(1, 0)]},
    "setup": {"setups": {0: {(None, 0): HOUR, (None, 1): HOUR, (0, 1): 0 * HOUR, (1, 0): HOUR}}},
    "fixed start": {
        "jobs": [[(0, 2 * HOUR), Operation(1, 3 * HOUR, start=FRIDAY + 3 * HOUR)], ROUTES[1]]
    },
    "now": {"now": FRIDAY + HOUR},
    "holiday": {"holidays": ["2026-03-06"]},
    "open": {"jobs": [ROUTES[0], [(2, 3 * HOUR), (3, 3 * HOUR)]], "ordered": False},
}


def reread(package, instance, folder, suffix):
    package.write(folder / f"plan{suffix}", instance)
    assert package.read(folder / f"plan{suffix}") == instance
    return package.solve(package.read_all(folder / f"plan{suffix}")[0]).objective


def drawn(package, result):
    """The objective, if the picture's title shows it."""
    title = package.plot.gantt(result).get_title("left")
    return datetime.fromisoformat(re.search(r"\d{4}-.*", title)[0])


def proved(package, instance, folder):
    package.solve(instance, proof=folder / "proof")
    return package.verify(instance, folder / "proof")


def with_plugin(**parts):
    return lambda instance, _: carlier.solve(instance, **parts).objective


FOR_MACHINE = {
    "solve": lambda i, _: carlier.solve(i).objective,
    "solve heuristic": with_plugin(heuristic=lambda r, p, q: q.argsort()[::-1]),
    "solve bound": with_plugin(bound=lambda r, p, q: 0),
    "solve node_order": with_plugin(node_order=lambda _, depth: depth),
    "mcmahon_florian": with_plugin(branching=carlier.mcmahon_florian),
    "carlier_branching block_branching plugin": with_plugin(
        branching=lambda *times: carlier.plugin("branching", "block")(*times)
    ),
    "compare": lambda i, _: datetime.fromisoformat(
        carlier.compare([i], {"a": {}}).rows[0]["objective"]
    ),
    "solve on_node": with_plugin(on_node=lambda _: None),
    "solve on_improvement": with_plugin(on_improvement=carlier.Schedule.check),
    "solve keep_tree": with_plugin(keep_tree=True),
    "solve tree_only": with_plugin(tree_only=True),
    "solve initial_order": with_plugin(initial_order=[1, 0]),
    "solve_many": lambda i, _: carlier.solve_many([i, i])[1].objective,
    "feasible": lambda i, _: (
        carlier.feasible(i.replace(deadline=i.deadline or [FRIDAY + 99 * HOUR] * 2)).objective
    ),
    **{
        name: lambda i, _, name=name: getattr(carlier, name)(i).objective
        for name in (
            "jackson",
            "potts",
            "hall_shmoys",
            "preemptive",
            "trace",
            "equal_lengths",
            "approximation_scheme",
        )
    },
    **{
        name: lambda i, _, name=name: getattr(carlier, name)(i)
        for name in ("nonpreemptive_bound", "improved_preemptive_bound", "pseudo_preemptive_bound")
    },
    "analyze": lambda i, _: carlier.analyze(i).lower_bound,
    "experiment": lambda i, _: carlier.experiment([i]) and carlier.solve(i).objective,
    "Instance mirrored": lambda i, _: (
        FRIDAY + carlier.solve(i.mirrored()).objective - (i.release[0] - i.ticks.units.origin)
    ),
    "Schedule": lambda i, _: carlier.Schedule(i, carlier.solve(i).schedule.order).objective,
    **{
        f"write read read_all {s}": lambda i, at, s=s: reread(carlier, i, at, s)
        for s in (".csv", ".xlsx", ".json")
    },
    "verify": lambda i, at: proved(carlier, i, at),
    "plot": lambda i, _: drawn(carlier, carlier.solve(i)),
}


def by_windows(shop, _):
    best = jobshop.solve(shop).objective
    return jobshop.propagate(shop, best - HOUR / 60) or jobshop.propagate(shop, best).makespan


def by_machines(shop, _):
    if shop.flexible:  # no machine needs any of its operations for sure
        return jobshop.one_machine_problems(shop) or jobshop.polynomial_bounds(shop).machine_load
    problems = jobshop.one_machine_problems(shop).values()
    best = max(carlier.solve(problem).objective for problem in problems)
    return best if shop.ordered else jobshop.polynomial_bounds(shop).job_length


FOR_SHOP = {
    "solve": lambda s, _: jobshop.solve(s).objective,
    "solve_many": lambda s, _: jobshop.solve_many([s])[0].objective,
    **{
        f"lower_bound {method}": lambda s, _, method=method: (
            jobshop.lower_bound(s, method=method).value
        )
        for method in ("preemptive", "one-machine", "propagation", "shaving", "search", "prices")
    },
    "lower_bound_many": lambda s, _: jobshop.lower_bound_many([s], schedule=True)[0].upper_bound,
    "polynomial_bounds heads_and_tails": lambda s, _: jobshop.polynomial_bounds(s).preemptive,
    "one_machine_problems": by_machines,
    "propagate": by_windows,
    "Selection": lambda s, _: jobshop.Selection(s).bound(),
    "lower_bound with plug-ins": lambda s, _: (
        jobshop.lower_bound(s, method="shaving", bound=lambda *_: 0, rules=[]).value
    ),
    "dispatch": lambda s, _: jobshop.dispatch(s, "jackson").objective,
    "experiment": lambda s, _: datetime.fromisoformat(
        jobshop.experiment([s], heuristics=[], bounds="propagation").rows[0]["propagation"]
    ),
    "shifting_bottleneck": lambda s, _: jobshop.shifting_bottleneck(s).objective,
    "disjunctive_graph disjunctions": lambda s, _: (
        jobshop.solve(jobshop.disjunctive_graph(s)).objective
    ),
    "Schedule": lambda s, _: (
        jobshop.Schedule(s, (own := jobshop.solve(s).schedule).start, own.machine).objective
    ),
    **{
        f"write read read_all {s}": lambda i, at, s=s: reread(jobshop, i, at, s)
        for s in (".csv", ".xlsx", ".json")
    },
    "verify": lambda s, at: proved(jobshop, s, at),
    "plot": lambda s, _: drawn(jobshop, jobshop.solve(s)),
}


def assert_heeded(use, instance, best, word, folder):
    try:
        answer = use(instance, folder)
    except carlier.InputError as error:
        answer = best if word in str(error) else error
    assert answer == best


@pytest.mark.parametrize("word", ON_MACHINE)
@pytest.mark.parametrize("name", FOR_MACHINE)
def test_one_machine(name, word, tmp_path):
    best = {
        "deadline": FRIDAY + 7 * HOUR,
        "break": FRIDAY + 6 * HOUR,
        "machines": FRIDAY + 5 * HOUR,
        "hours": datetime(2026, 3, 9, 11),
    }[word]
    instance = carlier.Instance(**MACHINE | ON_MACHINE[word])
    assert_heeded(FOR_MACHINE[name], instance, best, word, tmp_path)


@pytest.mark.filterwarnings("ignore:.*read as a choice")
@pytest.mark.parametrize("word", IN_SHOP)
@pytest.mark.parametrize("name", FOR_SHOP)
def test_shops(name, word, tmp_path):
    best = {"deadline": FRIDAY + 7 * HOUR, "hours": datetime(2026, 3, 9, 11)}
    best = (best | {"holiday": datetime(2026, 3, 7, 5)}).get(word, FRIDAY + 6 * HOUR)
    shop = jobshop.Instance(**{"jobs": ROUTES, "release": [FRIDAY] * 2} | IN_SHOP[word])
    assert_heeded(FOR_SHOP[name], shop, best, word, tmp_path)


def test_no_public_function_is_left_out():
    """`jit` takes bare arrays, and the converters and reports have tests of their own."""
    makers = {"generate", "taillard", "from_job_shop_lib", "from_pyjobshop", "jit"}
    makers |= {"to_job_shop_lib", "to_pyjobshop", "late_jobs", "write_report"}
    for package, uses in ((carlier, FOR_MACHINE), (jobshop, FOR_SHOP)):
        functions = {name for name in package.__all__ if name.islower() and name[0] != "_"}
        assert functions - makers - set(" ".join(uses).split()) == set()


def test_the_plain_layouts_refuse_what_they_cannot_hold(tmp_path):
    for package, word, instance in (
        (carlier, "deadlines", carlier.Instance([0], [1], deadline=[1])),
        (carlier, "breaks", carlier.Instance([0], [1], breaks=[(1, 2)])),
        (jobshop, "lag", jobshop.Instance([[Operation(0, 1, lag=1)]])),
        (jobshop, "open", jobshop.Instance([[(0, 1)]], ordered=False)),
    ):
        with pytest.raises(carlier.InputError, match=word):
            package.write(tmp_path / "plain.txt", instance)


@pytest.mark.parametrize(
    ("place", "key", "cause"),
    [
        ("arc", "delay", "delay"),
        ("arc", "max_wait", "maximum lags"),
        ("arc", "setupTime", "setup times"),
        ("node", "lag", "lags"),
        ("node", "machines", "choice of machines"),
        ("node", "priority", "sum objective"),
        ("graph", "setup_times", "setup times"),
    ],
)
def test_attributes_that_look_like_constraints(place, key, cause):
    graph = jobshop.disjunctive_graph(jobshop.Instance([[(0, 1), (1, 1)]]))
    {"arc": graph.edges[(0, 0), (0, 1)], "node": graph.nodes[0, 0], "graph": graph.graph}[place][
        key
    ] = 3
    with pytest.raises(carlier.InputError, match=cause):
        jobshop.lower_bound(graph)


def test_a_lag_among_one_machines_precedences():
    with pytest.raises(carlier.InputError, match="lag"):
        carlier.Instance([0, 0], [1, 1], precedences=nx.DiGraph([(0, 1, {"lag": 2})]))


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"jobs": [[Operation(0, 1, lag=-1)]]}, "cannot be negative"),
        ({"jobs": [[Operation(0, 1, lag=1)]], "ordered": False}, "open shop"),
        ({"jobs": [[((0, 1), 1)]]}, "give a list or a mapping"),
        ({"jobs": [[{}]]}, "no machine to choose from"),
        ({"jobs": [[{"\u00e9": 1, "e\u0301": 2}]]}, "twice, with two durations"),
        ({"jobs": [[Operation({0: 1}, 2)]]}, "also the duration 2"),
        ({"jobs": [[(0, 1), {0: 1, 1: -2}]]}, r"\(0, 1\) has the negative duration"),
        ({"breaks": {0: [(5, 3)]}}, "ends before it starts"),
        ({"jobs": [[(0, 1)]] * 2, "precedences": [(0, 1), (1, 0)]}, "cycle: 0 -> 1 -> 0"),
        ({"precedences": [(0, 1)]}, "names job 1"),
        ({"breaks": [(3, 5)]}, "map each machine"),
        ({"hours": "Mon 08:00-16:00"}, "need dates"),
    ],
)
def test_bad_shops(arguments, cause):
    with pytest.raises(carlier.InputError, match=cause):
        jobshop.Instance(**{"jobs": [[(0, 1)]]} | arguments)

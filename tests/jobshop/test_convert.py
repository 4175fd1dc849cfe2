import random
from dataclasses import replace
from itertools import pairwise, permutations

import networkx as nx
import pyjobshop
import pytest
from job_shop_lib import JobShopInstance, Operation
from job_shop_lib.benchmarking import load_benchmark_instance

import carlier
import jobshop
from carlier import InputError
from jobshop import from_job_shop_lib, from_pyjobshop
from tests.support.plans import random_plan
from tests.support.shop import random_shop


def optimum(shop):
    return jobshop.lower_bound(shop, method="search", workers=1).value


def test_job_shop_lib():
    assert from_job_shop_lib(load_benchmark_instance("ta01")) == jobshop.taillard("ta01")
    dated = JobShopInstance([[Operation(0, 2, release_date=1), Operation(1, 3, due_date=4)]])
    assert from_job_shop_lib(dated) == jobshop.Instance([[(0, 2), (1, 3)]], release=[1], due=[4])
    held = JobShopInstance([[Operation(0, 2), Operation(1, 3, release_date=10)]])
    assert optimum(from_job_shop_lib(held)) == 13
    limited = JobShopInstance([[Operation(0, 2), Operation(1, 3)], [Operation(0, 4, deadline=4)]])
    assert optimum(from_job_shop_lib(limited)) == 9


@pytest.mark.parametrize(
    ("first", "cause"),
    [
        (Operation([0, 1], 0), "option of length 0"),
        (Operation(0, 2, due_date=9), "due_date"),
    ],
)
def test_what_job_shop_lib_has_and_we_lack(first, cause):
    with pytest.raises(InputError, match=cause):
        from_job_shop_lib(JobShopInstance([[first, Operation(1, 1)]]))


def model_of(shop):
    model = pyjobshop.Model()
    machines = [model.add_machine() for _ in shop.machines]
    for route, release in zip(shop.jobs, shop.release.tolist(), strict=True):
        job, before = model.add_job(release_date=release), None
        for machine, duration in route:
            task = model.add_task(job)
            model.add_mode(task, machines[machine], duration)
            if before is not None:
                model.add_end_before_start(before, task)
            before = task
    return model


@pytest.mark.parametrize("seed", range(3))
def test_pyjobshop_agrees_on_the_optimum(seed):
    shop = jobshop.Instance(random_shop(seed, 5, 4, ragged=False).jobs, release=[0, 9, 3, 30, 0])
    model = model_of(shop)
    assert from_pyjobshop(model.data()) == shop
    model.add_end_before_start(model.tasks[14], model.tasks[1])
    assert optimum(from_pyjobshop(model.data())) == model.solve(display=False).objective


@pytest.mark.parametrize("seed", range(4))
def test_pyjobshop_agrees_on_setups_and_waits(seed):
    rng = random.Random(seed)
    routes = [[(m, rng.randint(1, 9)) for m in rng.sample(range(3), 3)] for _ in range(4)]
    model, times = (
        model_of(jobshop.Instance(routes)),
        [rng.choices(range(12), k=3) for _ in range(3)],
    )
    tasks, machines = model.tasks, [machine for route in routes for machine, _ in route]
    for a, b in permutations(range(12), 2):
        if machines[a] == machines[b] < 2:
            time = times[a // 3 % 3][b // 3 % 3] * (a // 3 % 3 != b // 3 % 3)
            model.add_setup_time(model.resources[machines[a]], tasks[a], tasks[b], time)
    model.add_end_at_start(tasks[0], tasks[1], 1)
    model.add_start_at_end(tasks[4], tasks[3])
    model.add_start_before_end(tasks[8], tasks[7], -2)
    if seed % 2:  # which makes it a graph
        model.add_end_at_start(tasks[2], tasks[9])
    shop = from_pyjobshop(model.data())
    result = jobshop.solve(shop)
    assert result.objective == model.solve(display=False).objective
    assert jobshop.to_pyjobshop(result, model.data()).makespan == result.objective
    assert seed % 2 or max(map(len, shop.setups.values())) == 9  # jobs 0 and 3 are one family


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda m: m.add_mode(m.tasks[0], m.resources[:2], 1), "second resource"),
        (lambda m: m.add_start_before_end(m.tasks[0], m.tasks[2]), "no end_before_start"),
        (lambda m: m.add_start_at_end(m.tasks[1], m.tasks[0], 2), "positive delay"),
        (lambda m: m.add_start_before_start(m.tasks[0], m.tasks[2]), "start_before_start"),
        (lambda m: m.add_end_before_start(m.tasks[0], m.tasks[2], -4), "negative delay"),
        (lambda m: m.add_renewable(2), "Renewable"),
        (lambda m: m.add_mode(m.add_task(optional=True), m.resources[0], 1), "optional"),
        (lambda m: m.set_objective(weight_makespan=1, weight_total_flow_time=1), "both"),
    ],
)
def test_what_pyjobshop_has_and_we_lack(change, cause):
    model = model_of(random_shop(0, 2, 2, ragged=False))
    change(model)
    with pytest.raises(InputError, match=cause):
        from_pyjobshop(model.data())


@pytest.mark.parametrize(
    "name", ["total_tardiness", "tardy_jobs", "total_flow_time", "max_tardiness"]
)
def test_pyjobshops_objectives(name):
    for seed in range(4):
        rng, model = random.Random(seed), pyjobshop.Model()
        machines = [model.add_machine() for _ in range(2)]
        for _ in range(4):
            weight = 2 if name == "max_tardiness" else rng.randint(1, 4)
            job = model.add_job(weight, rng.randint(0, 3), due_date=rng.randint(3, 12))
            tasks = [model.add_task(job) for _ in range(3)]
            for task in tasks:
                model.add_mode(task, rng.choice(machines), rng.randint(1, 5))
            for later in (1, 2):  # a chain, or a fork that needs a graph
                model.add_end_before_start(tasks[(later - 1) * (seed % 2)], tasks[later])
        model.set_objective(**{f"weight_{name}": 3})
        result = jobshop.solve(from_pyjobshop(model.data()))
        theirs = model.solve(display=False, num_workers=1).objective
        assert jobshop.to_pyjobshop(result, model.data()).objective == theirs
        assert result.objective == theirs or name in ("total_flow_time", "max_tardiness")


def test_an_operation_of_length_0_that_waits_for_its_machine_is_refused():
    routes = [[(0, 10)], [(1, 5), (0, 0), (1, 5)]]
    theirs = JobShopInstance([[Operation(*step) for step in route] for route in routes])
    model = model_of(jobshop.Instance(routes))
    assert (model.solve(display=False).objective, optimum(jobshop.Instance(routes))) == (15, 10)
    for convert, source in ((from_job_shop_lib, theirs), (from_pyjobshop, model.data())):
        with pytest.raises(InputError, match="length 0"):
            convert(source)


def test_one_whose_wait_changes_nothing_is_taken():
    assert optimum(from_job_shop_lib(load_benchmark_instance("orb07"))) == 397
    model = model_of(jobshop.Instance([[(0, 10), (1, 0)], [(0, 0), (1, 5), (2, 0), (1, 6)]]))
    assert optimum(from_pyjobshop(model.data())) == model.solve(display=False).objective


@pytest.mark.parametrize("seed", range(40))
def test_pyjobshop_agrees_on_deadlines_breaks_lags_and_open_shops(seed):
    kinds = ["deadline", "breaks", "limited", "open" if seed % 4 == 0 else "lag"]
    shop, model = jobshop.Instance(**random_plan(seed, kinds=kinds)), pyjobshop.Model()
    machines = {
        machine: model.add_machine(
            breaks=[(a, b) for a, b in shop.breaks.get(machine, ()) if a >= 0]
        )
        for machine in shop.machines
    }
    for route, deadline in zip(shop.jobs, shop.deadline or [None] * len(shop), strict=True):
        job, before = model.add_job(**{"deadline": deadline} if deadline else {}), None
        own = [] if shop.ordered else [model.add_machine()]
        for step in route:
            limit = getattr(step, "deadline", None)
            task = model.add_task(
                job, **{("latest_end", "latest_start")[seed % 2]: limit} if limit else {}
            )
            model.add_mode(task, [machines[step[0]], *own], step[1] or 1)
            if before and shop.ordered:
                model.add_end_before_start(before[0], task, before[1])
            before = task, getattr(step, "lag", 0)
    data, theirs = model.data(), model.solve(display=False, num_workers=1).objective
    result = jobshop.solve(from_pyjobshop(data))
    assert result.lower_bound == theirs
    if result.schedule:
        assert accepted(jobshop.to_pyjobshop(result, data), data) == theirs


@pytest.mark.parametrize("seed", range(6))
def test_both_agree_on_a_choice_of_machines(seed):
    rng, model = random.Random(seed), pyjobshop.Model()
    machines = [model.add_machine(breaks=[(3, 5)] * (at == 0)) for at in range(3)]
    for _ in range(4):
        job = model.add_job(release_date=rng.randint(0, 4))
        tasks = [model.add_task(job) for _ in range(3)]
        for task in tasks:
            for machine in rng.choices(machines, k=2):  # at times the same one twice
                model.add_mode(task, machine, rng.randint(1, 9))
        for before, after in [*pairwise(tasks), *[(model.tasks[0], tasks[2])] * (seed % 2)]:
            model.add_end_before_start(before, after)
    result, data = jobshop.solve(from_pyjobshop(model.data())), model.data()
    best = model.solve(display=False, num_workers=1).objective
    assert accepted(jobshop.to_pyjobshop(result, data), data) == result.lower_bound == best
    steps = [
        [Operation(rng.sample(range(3), 2), rng.randint(1, 9)) for _ in range(3)] for _ in range(4)
    ]
    result = jobshop.solve(from_job_shop_lib(theirs := JobShopInstance(steps)))
    assert jobshop.to_job_shop_lib(result, theirs).makespan() == result.objective


@pytest.mark.parametrize("seed", range(8))
def test_pyjobshop_agrees_on_tasks_that_pause_for_breaks(seed):
    rng, model = random.Random(seed), pyjobshop.Model()
    edges = [sorted(rng.sample(range(30), 6)) for _ in range(3)]
    machines = [model.add_machine(breaks=list(pairwise(own))[::2]) for own in edges]
    for _ in range(3):
        job = model.add_job(release_date=rng.randint(0, 4))
        tasks = [model.add_task(job, allow_breaks=rng.random() < 0.7) for _ in range(3)]
        for task in tasks:
            for machine in rng.sample(machines, 1 + seed % 2):
                model.add_mode(task, machine, rng.randint(1, 7))
        for before, after in pairwise(tasks):
            model.add_end_before_start(before, after, rng.randint(0, 3))
    result, data = jobshop.solve(from_pyjobshop(model.data())), model.data()
    best = model.solve(display=False, num_workers=1).objective
    assert accepted(jobshop.to_pyjobshop(result, data), data) == result.lower_bound == best


def accepted(solution, data):
    """The objective that PyJobShop's own solver finds with every task held in place."""
    held = [
        replace(
            task,
            earliest_start=max(own.start, task.earliest_start),
            latest_start=min(own.start, task.latest_start),
        )
        for task, own in zip(data.tasks, solution.tasks, strict=True)
    ]
    found = pyjobshop.solve(data.replace(tasks=held), display=False, num_workers=1)
    assert (found.best.tasks, found.objective) == (solution.tasks, solution.objective)
    return found.objective


def test_the_way_back_to_pyjobshop():
    routes = [[(0, 10), (1, 0)], [(0, 0), (1, 5), (2, 0), (1, 6)], [(0, 4), (1, 0)]]
    for shop in (jobshop.Instance(routes), random_shop(1, 5, 4, ragged=False)):
        data = model_of(shop).data()
        result = jobshop.solve(from_pyjobshop(data))
        for answer in (result, result.schedule):
            assert accepted(jobshop.to_pyjobshop(answer, data), data) == result.objective
    with pytest.raises(InputError, match="not one for this problem"):
        jobshop.to_pyjobshop(jobshop.dispatch(random_shop(2, 5, 4, ragged=False)), data)
    with pytest.raises(InputError, match="status is unknown"):
        jobshop.to_pyjobshop(jobshop.lower_bound(shop), data)


@pytest.mark.parametrize("name", ["ft06", "orb07", "la01"])
def test_the_way_back_to_job_shop_lib(name):
    instance = load_benchmark_instance(name)
    ours = jobshop.dispatch(from_job_shop_lib(instance), "mwkr")
    theirs = jobshop.to_job_shop_lib(ours, instance)
    assert (theirs.is_complete(), theirs.makespan()) == (True, ours.objective)
    replayed = type(theirs).from_job_sequences(instance, theirs.job_sequences())
    assert replayed.makespan() == ours.objective


@pytest.mark.parametrize("slots", [True, False])
def test_what_a_subclass_adds_is_not_dropped(slots):
    def shop(name, value):
        step = type("Step", (Operation,), {"__slots__": (name,)} if slots else {})(0, 3)
        setattr(step, name, value)
        return jobshop.from_job_shop_lib(JobShopInstance([[step]]))

    assert shop("setup_time", 0) == jobshop.Instance([[(0, 3)]])
    with pytest.raises(carlier.InputError, match="setup_time"):
        shop("setup_time", 2)
    with pytest.warns(carlier.InputWarning, match="leaves out voltage"):
        shop("voltage", 2)


def test_the_defaults_of_graphml(tmp_path):
    graph = nx.DiGraph(edge_default={"lag": 5}, node_default={"release": 2})
    graph.add_nodes_from("abc", machine=0, duration=1)
    graph.add_edges_from([("a", "b"), ("b", "c", {"lag": 1})])
    graph.nodes["c"]["release"] = 0
    nx.write_graphml(graph, tmp_path / "shop.graphml")
    graph = nx.read_graphml(tmp_path / "shop.graphml")
    assert jobshop.solve(graph).objective == 2 + 1 + 5 + 1 + 1 + 1
    graph.graph["edge_default"] = {"setup_time": 1}
    with pytest.raises(carlier.InputError, match="setup"):
        jobshop.solve(graph)
    with pytest.raises(carlier.InputError, match="lag"):
        carlier.Instance([0, 0], [1, 1], precedences=nx.DiGraph([(0, 1)], edge_default={"lag": 1}))

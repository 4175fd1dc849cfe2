"""Plans with every kind of constraint, as a shop's arguments, and answers that are not ours."""

import re
from collections import defaultdict
from dataclasses import replace
from itertools import combinations, permutations, product

import numpy as np
from ortools.sat.python import cp_model

import carlier
from jobshop import Operation

KINDS = ["release", "due", "deadline", "breaks", "lag", "open", "held", "limited", "assembly"]


def random_plan(seed, jobs=4, machines=3, kinds=None):
    """A mixture of constraints, which is often infeasible. Some seeds have a common factor."""
    rng = np.random.default_rng([seed, jobs, machines])
    kinds = set(kinds or [kind for kind in KINDS if rng.random() < 0.45])
    longest, scale = rng.choice([2, 5, 20]), int(rng.choice([1, 1, 1, 7, 1000]))
    reach, shift = longest * (jobs + machines) * 0.7, int(rng.choice([0, 0, -9, 100]))

    def time(low, high):
        return shift * ("release" in kinds) + scale * int(rng.uniform(low, high) * reach)

    def operation():
        return Operation(
            int(rng.integers(machines)),
            scale * int(rng.integers(rng.random() > 0.3, longest + 1)),
            release=max(0, time(0, 0.5)) if "held" in kinds and rng.random() < 0.3 else None,
            deadline=time(0.3, 1.3) if "limited" in kinds and rng.random() < 0.2 else None,
            lag=scale * int(rng.integers(longest)) * (kinds & {"lag", "open"} == {"lag"}),
        )

    routes = [[operation() for _ in range(rng.integers(1, machines + 2))] for _ in range(jobs)]
    plan = {"jobs": routes, "ordered": "open" not in kinds}
    if "release" in kinds:
        plan["release"] = [time(0, 0.3) for _ in routes]
    if "due" in kinds:
        plan["due"] = [time(0, 1) for _ in routes]
    if "deadline" in kinds:
        odd = [int(each) for each in rng.integers(scale, size=jobs)]
        plan["deadline"] = [time(0.5, 1.3) + off if rng.random() < 0.7 else None for off in odd]
    if "breaks" in kinds:
        plan["breaks"] = {}
        for machine in {step.machine for route in routes for step in route}:
            starts = [time(-0.1, rng.choice([1, 1, 30])) for _ in range(rng.integers(4))]
            plan["breaks"][machine] = [
                (a, a + scale * int(rng.integers(longest + 1))) for a in starts
            ]
    if "assembly" in kinds:
        pairs = combinations(rng.permutation(jobs).tolist(), 2)
        plan["precedences"] = [pair for pair in pairs if rng.random() < 0.25]
    return plan


def flexible_plan(seed, jobs=4, machines=3, kinds=None):
    """A `random_plan` with choices of machines, groups of them, or both."""
    plan, rng = random_plan(seed, jobs, machines, kinds), np.random.default_rng([seed, 23])
    share, is_equal, has_groups = (
        rng.choice([0, 0.3, 0.7, 1]),
        rng.random() < 0.25,
        rng.random() < 0.4,
    )

    def widened(step):
        if rng.random() >= share:
            return step
        others = rng.choice(machines + 1, rng.integers(1, 4)).tolist()
        factors = (
            [1] * 3
            if is_equal
            else rng.choice([0, 0.5, 1, 1.3, 2, 9], 3, p=[0.02, 0.18, 0.2, 0.3, 0.2, 0.1])
        )
        options = {m: int(step.duration * f) for m, f in zip(others, factors, strict=False)}
        return replace(step, machine=options | step.options, duration=None)

    plan["jobs"] = [list(map(widened, route)) for route in plan["jobs"]]
    if has_groups or not share:
        used = sorted({m for route in plan["jobs"] for step in route for m in step.options})
        plan["capacity"] = {m: int(rng.choice([1, 2, 2, 3, 100])) for m in used}
    return plan


def sum_plan(seed, jobs=4, machines=3, objective=None):
    """A `random_plan` or a `flexible_plan` with a sum, or with jobs that have no due date."""
    rng, make = np.random.default_rng([seed, 24]), flexible_plan if seed % 2 else random_plan
    kinds = ["due", *(kind for kind in KINDS if rng.random() < 0.3)]
    plan = make(seed, jobs, machines, kinds)
    plan["objective"] = objective or rng.choice(["tardiness", "late-jobs", "completion", None])
    plan["due"][1:] = [None if rng.random() < 0.15 else due for due in plan["due"][1:]]
    if rng.random() < 0.7:
        plan["weights"] = (rng.integers(rng.integers(2), 6, jobs) * rng.choice([1, 1, 6])).tolist()
    return plan


def gap_plan(seed, jobs=4, machines=3, gaps=None):
    """Any of the plans above with setups, cleaning times, maximum lags, or several of them."""
    rng = np.random.default_rng([seed, 25])
    kinds = [kind for kind in KINDS if rng.random() < 0.25]
    plan = (random_plan, flexible_plan)[seed % 2](seed, jobs, machines, kinds)
    plan = sum_plan(seed, jobs, machines) if seed % 5 == 0 else plan
    gaps = (
        gaps
        or [
            ("setups",),
            ("waits",),
            ("setups", "waits"),
            ("cleaning", "waits", "setups"),
            ("cleaning",),
        ][rng.integers(5)]
    )
    lengths = [p for route in plan["jobs"] for step in route for p in step.options.values()]
    unit = int(np.gcd.reduce(lengths)) if rng.random() < 0.8 else 1
    most, families = (
        int(max(lengths) * rng.choice([0.3, 1, 3]) / max(unit, 1)) + 2,
        "abc"[: rng.integers(4)],
    )

    def time(zeros=0.3):
        return unit * int(rng.integers(most)) * (rng.random() > zeros)

    def widened(step):
        waits = "waits" in gaps and plan["ordered"] and rng.random() < 0.7
        return replace(
            step,
            machine={m: p for m, p in step.options.items() if p} or step.options,
            duration=None,
            max_lag=step.lag + time(0.5) if waits else None,
            family=str(rng.choice(list(families))) if families else None,
            cleaning=time(0.5) if "cleaning" in gaps else 0,
        )

    plan["jobs"] = [list(map(widened, route)) for route in plan["jobs"]]
    used = sorted({m for route in plan["jobs"] for step in route for m in step.options})
    names = list(families) or list(range(jobs))
    for machine in used if "setups" in gaps else ():
        pairs = product([None] * rng.integers(2) + names, names)
        own = {(a, b): time(0.8 if a == b else 0.2) for a, b in pairs}
        plan.setdefault("setups", {}).update({machine: own} if rng.random() < 0.8 else {})
    for key in {"breaks", "capacity"} & plan.keys():
        plan[key] = {
            m: min(x, 3) if key == "capacity" else x for m, x in plan[key].items() if m in used
        }
    return plan


def closed_plan(seed, jobs=4, machines=3):
    """Any of the plans above on machines that close, with some work that may not pause."""
    rng = np.random.default_rng([seed, 27])
    make = (random_plan, flexible_plan, sum_plan, gap_plan, gap_plan)[rng.integers(5)]
    plan, share = make(seed, jobs, machines), rng.choice([0, 0.3, 1])
    steps = [step for route in plan["jobs"] for step in route]
    lengths = [p for step in steps for p in step.options.values()]
    unit = max(int(np.gcd.reduce(lengths)), 1) if rng.random() < 0.7 else 1
    most, plan["hours"] = max(lengths) // unit + 2, {}
    for machine in sorted({m for step in steps for m in step.options}):
        spans = rng.integers(1, [2 * most, rng.choice([2, most])], (rng.integers(1, 9), 2))
        edges = (min(plan.get("release", [0])) + unit * (spans.cumsum() - most)).reshape(-1, 2)
        if rng.random() < 0.8 or not plan["hours"]:
            plan["hours"][machine] = "open except " + ", ".join(f"{a}..{b}" for a, b in edges)
    plan["jobs"] = [
        [replace(step, may_pause=bool(rng.random() >= share)) for step in route]
        for route in plan["jobs"]
    ]
    if plan.get("deadline"):
        plan["deadline"] = [None if d is None else d + unit * most for d in plan["deadline"]]
    return plan


def _closed(plan, machine):
    spans = re.findall(r"(-?\d+)\.\.(-?\d+)", plan.get("hours", {}).get(machine, ""))
    return [(int(first), int(last)) for first, last in spans]


def _worked(plan, machine, time):
    return time - sum(min(max(time - a, 0), b - a) for a, b in _closed(plan, machine))


def _in_own_time(model, plan, machine, step, begin, reach):
    """Its start in the machine's working time, the end, and what holds if it runs there."""
    own, length = model.new_int_var(-reach, reach, ""), step.options[machine]
    first, last, holds = own, own + length, []
    for opens, closes in _closed(plan, machine):
        edge, later = _worked(plan, machine, opens), [model.new_bool_var("") for _ in range(2)]
        for tick, is_later in zip((own, own + length - 1), later, strict=True):
            model.add(tick >= edge).only_enforce_if(is_later)
            model.add(tick < edge).only_enforce_if(~is_later)
        first, last = first + (closes - opens) * later[0], last + (closes - opens) * later[1]
        holds += [later[0] == later[1]] * (not step.may_pause)
    return own, last, [*holds, first == begin]


def _setup(plan, machine, before, after):
    """Between two operations, given by their places. `before` may be None."""
    steps = [place and plan["jobs"][place[0]][place[1]] for place in (before, after)]
    pair = tuple(
        place and (place[0] if step.family is None else step.family)
        for place, step in zip((before, after), steps, strict=True)
    )
    return plan.get("setups", {}).get(machine, {}).get(pair, 0) + (
        steps[0].cleaning if before else 0
    )


def _origin(plan):
    """The earliest release. In a route, that of the first operation holds for all."""
    is_open = not plan.get("ordered", True)
    return min(release for (_, at), _, release, _, _ in _facts(plan) if is_open or at == 0)


def _has_setups(plan):
    return plan.get("setups") or any(step.cleaning for route in plan["jobs"] for step in route)


def _can_set_up(plan, machine, runs, lasts):
    """Whether these (begin, end, place) can follow the `lasts`, which are (end, place)."""
    return not runs or any(
        end + _setup(plan, machine, place, runs[0][2]) <= runs[0][0]
        and _can_set_up(plan, machine, runs[1:], [*lasts[:at], runs[0][1:], *lasts[at + 1 :]])
        for at, (end, place) in enumerate(lasts)
        if (end, place) not in lasts[:at]
    )


def one_machine_plan(seed, jobs=7):
    """A plan of single operations of positive length, and the same as a `carlier.Instance`."""
    rng = np.random.default_rng(seed)
    kinds = ["release", *(kind for kind in ("due", "deadline", "breaks") if rng.random() < 0.7)]
    plan = random_plan(seed, jobs, 1, kinds)
    delivery = rng.integers(20, size=jobs) * ("due" not in plan)
    plan["jobs"] = [
        [Operation(0, route[0].duration or 1, lag=int(lag))]
        for route, lag in zip(plan["jobs"], delivery, strict=True)
    ]
    return plan, as_one_machine(plan)


def as_one_machine(plan, precedences=None):
    steps = [route[0] for route in plan["jobs"]]
    return carlier.Instance(
        plan["release"],
        [step.duration for step in steps],
        None if "due" in plan else [step.lag for step in steps],
        due=plan.get("due"),
        deadline=plan.get("deadline"),
        breaks=plan.get("breaks", {}).get(0),
        precedences=precedences,
    )


def _facts(plan):
    """For each operation: its place, itself, its release, any deadline, and any last lag."""
    for job, route in enumerate(plan["jobs"]):
        release, deadline = (
            plan.get(key, defaultdict(type(None)))[job] for key in ("release", "deadline")
        )
        for position, step in enumerate(route):
            earliest = max(each for each in (release or 0, step.release) if each is not None)
            limits = [each for each in (deadline, step.deadline) if each is not None]
            after = step.lag * (position == len(route) - 1)
            yield (job, position), step, earliest, min(limits, default=None), after


def _links(plan):
    """The precedences as arcs (before, after, lag), from each operation to each of a later job."""
    for first, second in plan.get("precedences", ()):
        for position, step in enumerate(plan["jobs"][first]):
            for place in range(len(plan["jobs"][second])):
                yield (first, position), (second, place), step.lag


def assigned(plan, machine):
    """With each operation on its machine, which must be one of its options."""
    routes = [
        [
            replace(s, machine=machine[j, at], duration=s.options[machine[j, at]])
            for at, s in enumerate(route)
        ]
        for j, route in enumerate(plan["jobs"])
    ]
    return plan | {"jobs": routes}


def objective_of(plan, start, machine=None):
    """It asserts every rule."""
    ends, steps, plan = defaultdict(list), {}, assigned(plan, machine) if machine else plan
    for (job, position), step, release, deadline, after in _facts(plan):
        begin = start[job, position]
        end = begin + step.duration
        assert begin >= release
        assert deadline is None or end <= deadline
        if position and plan.get("ordered", True):
            before = plan["jobs"][job][position - 1]
            wait = begin - start[job, position - 1] - before.duration
            assert before.lag <= wait <= (wait if before.max_lag is None else before.max_lag)
        for first, last in plan.get("breaks", {}).get(step.machine, ()) if step.duration else ():
            assert end <= first or begin >= last or first == last
        ends[job].append(end + after)
        steps |= {(job, position): (step.machine, begin, end)} if step.duration else {}
    for (job, position), after, lag in _links(plan):
        assert start[job, position] + plan["jobs"][job][position].duration + lag <= start[after]
    for (a, first), (b, second) in combinations(steps.items(), 2):
        if a[0] == b[0] or (first[0] == second[0] and first[0] not in plan.get("capacity", ())):
            assert first[2] <= second[1] or second[2] <= first[1]
    for machine, count in plan.get("capacity", {}).items():
        own = [step[1:] for step in steps.values() if step[0] == machine]
        assert all(sum(a <= begin < b for a, b in own) <= count for begin, _ in own)
    for machine in {step[0] for step in steps.values()} if _has_setups(plan) else ():
        runs = sorted((*step[1:], place) for place, step in steps.items() if step[0] == machine)
        fresh = _origin(plan), None
        assert _can_set_up(plan, machine, runs, [fresh] * plan.get("capacity", {}).get(machine, 1))
    return _objective(plan, [max(own) for own in ends.values()], max, lambda late: int(late > 0))


def _objective(plan, ends, most, is_late):
    """From each job's end, by functions that work on numbers or on a model's variables."""
    kind, dues = plan.get("objective"), plan.get("due", [0] * len(ends))
    late = [None if due is None else end - due for end, due in zip(ends, dues, strict=True)]
    if kind is None:
        return most([each for each in late if each is not None])
    cost = is_late if kind == "late-jobs" else lambda each: most([each, 0])
    costs = ends if kind == "completion" else [0 if each is None else cost(each) for each in late]
    return sum(
        w * each for w, each in zip(plan.get("weights", [1] * len(ends)), costs, strict=True)
    )


def cp_sat(plan, arcs=(), seconds=60, workers=1, schedule=None):
    """The solver, and its status. `arcs` are more of (before, after, lag).

    With a `schedule`, only that one counts.
    """
    model, users, start, end = cp_model.CpModel(), defaultdict(list), {}, {}
    facts, breaks, capacity = list(_facts(plan)), plan.get("breaks", {}), plan.get("capacity", {})
    ends, visits, worked = defaultdict(list), defaultdict(dict), {}
    longest_setup = max([0, *(t for own in plan.get("setups", {}).values() for t in own.values())])
    latest = max(
        [release for _, _, release, _, _ in facts]
        + [b for own in breaks.values() for _, b in own]
        + [b for machine in plan.get("hours", ()) for _, b in _closed(plan, machine)]
    )
    latest = max([latest, *(schedule.start.values() if schedule else ())])
    reach = (
        abs(latest)
        + sum(
            max(step.options.values()) + step.lag + step.cleaning + longest_setup
            for _, step, *_ in facts
        )
        + sum(arc[2] for arc in arcs)
    )
    spread = reach + max(abs(release) + abs(after) for _, _, release, _, after in facts)
    spread += max(abs(due or 0) for due in plan.get("due", [0]))

    def most(values):
        result = model.new_int_var(-spread, spread, "")
        for value in values:
            model.add(value <= result)
        return result

    def is_late(lateness):
        result = model.new_bool_var("")
        model.add(lateness <= 0).only_enforce_if(~result)
        return result

    for (job, position), step, release, deadline, after in facts:
        begin = start[job, position] = model.new_int_var(release, reach, "")
        chosen = {m: model.new_bool_var("") if len(step.options) > 1 else 1 for m in step.options}
        model.add(sum(chosen.values()) == 1)
        end[job, position] = begin + sum(p * chosen[m] for m, p in step.options.items())
        if plan.get("hours"):
            end[job, position] = model.new_int_var(release, 2 * reach, "")
        for machine, length in step.options.items():
            own, last, holds = begin, begin + length, []
            if length and _closed(plan, machine):
                own, last, holds = _in_own_time(model, plan, machine, step, begin, 9 * spread)
            worked[machine, (job, position)] = own, own + length
            for rule in [*holds, end[job, position] == last] * bool(plan.get("hours")):
                model.add(rule).only_enforce_if(chosen[machine])
        if schedule:
            model.add(begin == schedule.start[job, position])
            model.add(end[job, position] == schedule.end[job, position])
            model.add(chosen[schedule.machine[job, position]] == 1)
        ends[job].append(end[job, position] + after)
        if deadline is not None:
            model.add(end[job, position] <= deadline)
        for machine, length in step.options.items():
            if length:
                interval = model.new_optional_fixed_size_interval_var(
                    worked[machine, (job, position)][0], length, chosen[machine], ""
                )
                users[machine].append(interval)
                visits[machine][job, position] = chosen[machine]
                if plan.get("hours"):
                    span = begin, model.new_int_var(0, 9 * spread, ""), end[job, position]
                    interval = model.new_optional_interval_var(*span, chosen[machine], "")
                users["job", job] += [interval] * (not plan.get("ordered", True))
        if position and plan.get("ordered", True):
            before = plan["jobs"][job][position - 1]
            model.add(end[job, position - 1] + before.lag <= begin)
            if before.max_lag is not None:
                model.add(end[job, position - 1] + before.max_lag >= begin)
    origin = _origin(plan)
    for machine, own in visits.items() if _has_setups(plan) else ():
        links = {pair: model.new_bool_var("") for pair in permutations([None, *own], 2)}
        for (before, after), is_link in links.items():
            if after:
                ready = worked[machine, before][1] if before else _worked(plan, machine, origin)
                ready += _setup(plan, machine, before, after)
                model.add(worked[machine, after][0] >= ready).only_enforce_if(is_link)
        for place, is_here in own.items():
            for side in (0, 1):
                model.add(
                    sum(link for pair, link in links.items() if pair[side] == place) == is_here
                )
        model.add(sum(links[None, place] for place in own) <= capacity.get(machine, 1))
    for before, after, lag in (*arcs, *_links(plan)):
        model.add(end[before] + lag <= start[after])
    for machine, periods in breaks.items():
        covered = -(2**62)
        for first, last in sorted([_worked(plan, machine, t) for t in own] for own in periods):
            if last > (first := max(first, covered)):
                users[machine] += [
                    model.new_fixed_size_interval_var(first, last - first, "")
                    for _ in range(capacity.get(machine, 1))
                ]
                covered = last
    for resource, intervals in users.items():
        if capacity.get(resource, 1) > 1:
            model.add_cumulative(intervals, [1] * len(intervals), capacity[resource])
        elif intervals:
            model.add_no_overlap(intervals)
    model.minimize(_objective(plan, list(map(most, ends.values())), most, is_late))
    solver = cp_model.CpSolver()
    solver.parameters.num_workers, solver.parameters.max_time_in_seconds = workers, seconds
    return solver, solver.status_name(solver.solve(model)).lower()


def optimum(plan, arcs=(), schedule=None):
    """Infinite if there is no schedule."""
    solver, status = cp_sat(plan, arcs, schedule=schedule)
    assert status in ("optimal", "infeasible")
    return round(solver.objective_value) if status == "optimal" else float("inf")


def with_deadlines_of(plan, jobs):
    """The plan in which only these jobs have deadlines."""
    routes = [
        [replace(s, deadline=s.deadline if job in jobs else None) for s in route]
        for job, route in enumerate(plan["jobs"])
    ]
    limits = plan.get("deadline", [None] * len(routes))
    return plan | {
        "jobs": routes,
        "deadline": [d if job in jobs else None for job, d in enumerate(limits)],
    }

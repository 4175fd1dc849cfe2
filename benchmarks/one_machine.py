"""The one-machine solver beside the textbook algorithm in C++ and CP-SAT.

Our times include building the `Instance` from NumPy arrays. Details go to standard error.
"""

from pathlib import Path
from statistics import geometric_mean, median

import numpy as np

import carlier
from benchmarks import harness
from benchmarks.families import FAMILIES, generate
from benchmarks.harness import least_seconds, log

LIMIT = 5


def timed(function, times, repeats, **limits):
    return least_seconds(lambda: function(carlier.Instance(*times), **limits), repeats)


def timed_solve(times):
    """Quick solves are repeated, as the C++ baseline's are."""
    seconds, result = timed(carlier.solve, times, 1, time_limit=LIMIT)
    result.schedule.check()
    return timed(carlier.solve, times, 5, time_limit=LIMIT) if seconds < 0.05 else (seconds, result)


def textbook_on(times, repeats, seconds=600):
    path = Path(harness.SCRATCH.name) / "instance.txt"
    np.savetxt(path, times.T, "%d", header=str(times.shape[1]), comments="")
    return harness.textbook(path, seconds, repeats)


def hard():
    ours, by_textbook, over_cp_sat, contradictions = [], 0, [], 0
    for name, row in harness.known("single").items():
        instance = carlier.read(row["path"])
        seconds, result = timed_solve((instance.release, instance.processing, instance.delivery))
        contradictions += result.lower_bound > row["best_upper"]
        contradictions += result.objective < row["best_lower"]
        peer = harness.cp_sat("single", row["path"], LIMIT)
        by_textbook += harness.textbook(row["path"], LIMIT)["optimal"]
        if result.status == "optimal":
            ours.append(seconds)
        if peer["optimal"]:
            over_cp_sat.append(peer["seconds"] / seconds)
        log(name, result, f"{seconds:.6f} s; CP-SAT", peer)
    yield (
        "Hard set proved within 5 s each",
        f"{len(ours)} of 105 ({sum(each <= 1 for each in ours)} within 1 s), {contradictions} "
        f"contradictions; C++ {by_textbook}, CP-SAT {len(over_cp_sat)}",
    )
    yield (
        "`solve` over CP-SAT, on the hard instances that it proves",
        f"{geometric_mean(over_cp_sat):.0f}x (least {min(over_cp_sat):.0f}x)",
    )


def fresh():
    results = [
        carlier.solve(carlier.Instance(*generate(family, n, seed)), time_limit=LIMIT)
        for family in FAMILIES
        for n in (50, 200, 1000)
        for seed in range(100, 105)
    ]
    proved = sum(result.status == "optimal" for result in results)
    yield f"Fresh instances of {len(FAMILIES)} families, 5 s each", f"{proved} of {len(results)}"


def uniform():
    solves, jacksons = {}, {}
    for n, seeds, repeats in ((10**3, 20, 20), (10**4, 10, 5), (10**5, 5, 2), (10**6, 3, 1)):
        for seed in range(seeds):
            times = generate("uniform", n, seed)
            peer = textbook_on(times, repeats)
            seconds, result = timed(carlier.solve, times, repeats)
            assert (result.status, result.objective) == ("optimal", peer["makespan"])
            solves.setdefault(n, []).append(peer["seconds"] / seconds)
            log(n, seed, result, f"{seconds:.6f} s; C++", peer)
            seconds, schedule = timed(carlier.jackson, times, repeats)
            assert schedule.objective == peer["jackson"]
            jacksons.setdefault(n, []).append(peer["jackson_seconds"] / seconds)
    for name, ratios in (("solve", solves), ("jackson", jacksons)):
        means = [geometric_mean(each) for each in ratios.values()]
        yield (
            f"`{name}` on `uniform`, 10³ to 10⁶ jobs, over C++",
            f"{geometric_mean(means):.1f}x (by size: {', '.join(f'{m:.1f}' for m in means)})",
        )


def small():
    ours, theirs = [], []
    for seed in range(100):
        times = generate("uniform", 50, seed)
        if textbook_on(times, 1, 0.01)["optimal"]:  # its blow-ups would flatter us
            ours.append(timed(carlier.solve, tuple(times), 200)[0])
            theirs.append(textbook_on(times, 200)["seconds"])
    ours, theirs = geometric_mean(ours), geometric_mean(theirs)
    yield (
        "`solve` on `uniform`, 50 jobs, called from Python",
        f"{ours / theirs:.2f} of the C++ time ({ours * 1e6:.1f} µs against {theirs * 1e6:.1f})",
    )


def solve_uniform(n):
    seconds, result = timed(carlier.solve, generate("uniform", n, 0), 3)
    assert result.status == "optimal"
    return seconds


def huge():
    (seconds, memory), (longer, more) = (
        harness.in_new_process("benchmarks.one_machine", f"solve_uniform({n})")
        for n in (10**6, 10**7)
    )
    yield "10⁶ jobs", f"proved in {seconds:.3f} s, {memory:.0f} MB"
    yield "10⁷ jobs", f"proved in {longer / seconds:.1f}x that time, {more:.0f} MB"


def batch():
    def seconds(instances, workers):
        return least_seconds(lambda: carlier.solve_many(instances, workers=workers), 1)[0]

    for family, count in (("uniform", 4000), ("planted", 200)):
        instances = [carlier.Instance(*generate(family, 1000, seed)) for seed in range(count)]
        ratio = median(seconds(instances, 1) / seconds(instances, 2) for _ in range(41))
        yield f"`solve_many`, two cores against one, `{family}`, 1,000 jobs", f"{ratio:.2f}x"


if __name__ == "__main__":
    for _ in range(2):
        carlier.jackson(timed_solve(generate("chain", 200, 0))[1].schedule.instance)  # compiles
    harness.main(__doc__, hard, fresh, uniform, small, huge, batch)

"""What proofs cost, and the time to verify them. About 70 minutes, 60 of them in `hour`."""

from pathlib import Path
from statistics import geometric_mean, median

import carlier
import jobshop
from benchmarks import harness
from benchmarks.harness import least_seconds, log
from benchmarks.shop_bounds import KNOWN, PANEL, bound, cp_sat, read

PROOF = Path(harness.SCRATCH.name) / "proof"


def verified(name, **options):
    """The bound, the seconds that it takes to verify, and the megabytes."""
    return checked(name, bound(name, proof=PROOF, **options))


def checked(name, result):
    shop = read(name)
    seconds, value = least_seconds(lambda: jobshop.verify(shop, PROOF), 1)
    assert value == result.value
    return result, seconds, PROOF.stat().st_size / 1e6


def panel():
    runs = [(bound(name, time_limit=10), *verified(name, time_limit=10)) for name in PANEL]
    ratio = geometric_mean(logged.value / plain.value for plain, logged, _, _ in runs)
    shares, sizes = [s / logged.runtime for _, logged, s, _ in runs], [run[3] for run in runs]
    yield "Panel at 10 s, bound with a proof over bound without", f"{ratio:.4f}, all verified"
    yield (
        "Time to verify over the search's",
        f"median {median(shares):.2f}, at most {max(shares):.2f}",
    )
    yield "Size", f"median {median(sizes):.0f} MB, at most {max(sizes):.0f} MB"


def long_run(name, seconds):
    result, memory = bound(name, proof=PROOF, time_limit=seconds), harness.peak_megabytes()
    return result.value, result.runtime, memory, *checked(name, result)[1:]


def hour(name="ta22"):
    figures, peak = harness.in_new_process("benchmarks.proofs", f"long_run({name!r}, 3600)")
    value, runtime, memory, checking, size = figures
    yield (
        f"An hour on {name}",
        f"{value} (best published {KNOWN[name]['best_lower']}) in {runtime:.0f} s, {memory:.0f} MB;"
        f" a proof of {size:.0f} MB, verified in {checking:.0f} s and {peak:.0f} MB",
    )


def optima():
    for name in ("ft10", "ta01"):
        runs = [verified(name, time_limit=60, seed=seed) for seed in range(5)]
        assert all(result.optimal for result, _, _ in runs)
        ours = median(result.runtime + seconds for result, seconds, _ in runs)
        theirs = cp_sat(KNOWN[name]["path"], 60)["seconds"]
        yield (
            f"{name} proved, logged and verified",
            f"{ours:.2f} s, {theirs / ours:.0f}x sooner than CP-SAT",
        )


def one_machine():
    times = []
    for name, row in harness.known("single").items():
        instance = carlier.read(row["path"])
        result = carlier.solve(instance, time_limit=28, proof=PROOF)
        seconds, value = least_seconds(lambda instance=instance: carlier.verify(instance, PROOF), 1)
        assert value == result.lower_bound <= row["best_upper"]
        log(name, result, f"{seconds:.3f} s", PROOF.stat().st_size)
        times += [result.runtime + seconds] * (result.status == "optimal")
    yield (
        "Hard one-machine optima verified within 30 s, of 105",
        f"{sum(each <= 30 for each in times)} ({sum(each <= 1 for each in times)} within 1 s)",
    )


if __name__ == "__main__":
    verified("ta21", time_limit=1)  # compiles
    harness.main(__doc__, one_machine, optima, panel, hour)

"""How long the commands take to start, beside a bare `import numba`."""

import os
import subprocess
import sys
import tempfile

from benchmarks import harness

SOLVE = ("-m", "carlier", "solve", harness.SHARED / "data/single/course/in50.txt")
BOUND = ("-m", "jobshop", "bound", "ta21")
SEARCH = ("-m", "jobshop", "bound", "ta01", "--time-limit", "1")


def seconds(words, cache, repeats=1):
    environment = os.environ | {"NUMBA_CACHE_DIR": cache, "CARLIER_COMPILE": ""}
    options = {"env": environment, "check": True, "capture_output": True}
    return harness.least_seconds(
        lambda: subprocess.run([sys.executable, *words], **options), repeats
    )[0]


def rows():
    with tempfile.TemporaryDirectory() as first, tempfile.TemporaryDirectory() as second:
        baseline = seconds(("-c", "import numba"), first, 10)
        for name, words, cache, repeats in (
            ("`carlier --help`", ("-m", "carlier", "--help"), first, 10),
            ("`jobshop --help`", ("-m", "jobshop", "--help"), first, 10),
            ("First `carlier solve`", SOLVE, first, 1),
            ("First `jobshop bound ta21`", BOUND, first, 1),
            ("First shop search", SEARCH, second, 1),
            ("The rest, by `carlier warmup`", ("-m", "carlier", "warmup"), second, 1),
            ("Later `carlier solve`", SOLVE, second, 10),
        ):
            taken = seconds(words, cache, repeats)
            yield name, f"{taken:.2f} s", f"{taken / baseline:.2f}"


if __name__ == "__main__":
    harness.print_table(["Command", "Time", "Times `import numba`"], rows())

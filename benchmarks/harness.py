"""What the benchmarks share: the baselines, timing, and tables."""

import csv
import json
import os
import pickle
import platform
import subprocess
import sys
import tempfile
import time
from argparse import ArgumentParser
from functools import cache
from pathlib import Path

import numba

os.environ.setdefault("CARLIER_COMPILE", "always")  # but for the benchmarks of start-up
SHARED = Path(__file__).parents[2] / "shared"
SCRATCH = tempfile.TemporaryDirectory()


def known(problem):
    """The rows of `known.csv` by instance name, with numbers as such and a full `path`."""
    folder = SHARED / "data" / problem
    with open(folder / "known.csv") as file:
        return {
            Path(row["file"]).stem: {"path": folder / row.pop("file")}
            | {column: int(value) for column, value in row.items() if value}
            for row in csv.DictReader(file)
        }


def run_json(*command):
    return json.loads(
        subprocess.run(list(map(str, command)), capture_output=True, check=True).stdout
    )


@cache
def _textbook_program():
    program, source = Path(SCRATCH.name) / "textbook", SHARED / "peers/textbook_carlier.cpp"
    subprocess.run(["g++", "-O3", "-march=native", "-o", program, source], check=True)
    return program


def textbook(path, seconds, repeats=1):
    return run_json(_textbook_program(), path, seconds, repeats)


def cp_sat(problem, path, seconds, setting="default"):
    return run_json(sys.executable, SHARED / "peers/cpsat.py", problem, path, seconds, setting)


def peer(shop, seconds):
    """CP-SAT on a `shop_models.Shop`, in a process of its own."""
    path = Path(SCRATCH.name) / "peer.pickle"
    path.write_bytes(pickle.dumps(shop))
    code = (
        f"import sys, json, pickle; sys.path.append({str(SHARED / 'peers')!r}); import shop_models;"
        f"print(json.dumps(shop_models.solve(pickle.load(open({str(path)!r}, 'rb')), {seconds})))"
    )
    return run_json(sys.executable, "-c", code)


def in_new_process(module, call):
    """The value of `call` in a process of its own, and that process's peak memory in MB."""
    code = (
        f"import json; from {module} import *; from benchmarks.harness import peak_megabytes;"
        f"print(json.dumps([{call}, peak_megabytes()]))"
    )
    return run_json(sys.executable, "-c", code)


def peak_megabytes():
    status = Path("/proc/self/status").read_text()  # unlike getrusage, not inherited from a parent
    return int(status.split("VmHWM:")[1].split()[0]) * 1024 / 1e6


def least_seconds(work, repeats):
    """The least time that `work` takes, and its result."""
    least = float("inf")
    for _ in range(repeats):
        began = time.perf_counter()
        result = work()
        least = min(least, time.perf_counter() - began)
    return least, result


def log(*words):
    print(*words, file=sys.stderr, flush=True)


def print_table(header, rows):
    """Print a Markdown table, each row as soon as it is measured."""
    print(
        f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}, "
        f"Numba {numba.__version__}\n"
    )
    print("| " + " | ".join(header) + " |\n" + "| --- " * len(header) + "|")
    for row in rows:
        print("| " + " | ".join(map(str, row)) + " |", flush=True)


def main(description, *parts):
    """Each part is a function that yields rows of (measure, result)."""
    by_name, parser = (
        {part.__name__: part for part in parts},
        ArgumentParser(description=description),
    )
    parser.add_argument("--only", nargs="+", choices=by_name, default=by_name)
    chosen = parser.parse_args().only
    print_table(["Measure", "Result"], (row for name in chosen for row in by_name[name]()))

"""From an instance's rules and a file to the checker."""

import mmap
import os
from typing import Any

import numpy as np

from carlier import checker, price_checker
from carlier.checker import NO_SCHEDULE, Problem, ProofError
from carlier.common.arrays import INFINITY
from carlier.common.compiler.decorators import with_our_cache
from carlier.common.rules import NO_MACHINE, Rules, all_dated
from carlier.common.tables.files.source import PathLike
from carlier.common.time.units import Time
from carlier.errors import InputError

with_our_cache(checker.replay)


def problem_of(rules: Rules) -> Problem:
    """The operations in order, and then the breaks. An option of length 0 is as good as any."""
    (owner, start, end), count = rules.breaks.T, len(rules.machine)
    needs = np.full((2, count + len(owner)), -1, np.int64)
    needs[0] = np.r_[rules.machine, owner]
    options = rules.options[rules.machine[rules.options[:, 0]] != NO_MACHINE]
    machines = max(needs.max() + 1, options[:, 1].max(initial=0) + 1, len(rules.capacity))
    needs[0, options[:, 0]] = -1
    needs[1, : len(rules.job)] = np.where(rules.job == NO_MACHINE, -1, rules.job + machines)
    deadline = rules.deadline if len(rules.deadline) else np.full(count, NO_SCHEDULE, np.int64)
    release, length, tail = all_dated(
        rules.times, rules.lags, rules.options, rules.breaks, rules.setups
    )
    family = rules.setups.family
    return Problem(
        np.r_[release, start],
        np.r_[length, end - start],
        np.r_[tail, np.full(len(owner), -NO_SCHEDULE, np.int64)],
        np.r_[deadline, end],
        needs,
        np.column_stack((rules.pairs, np.zeros(len(rules.pairs), np.int64) + rules.lags)),
        options,
        rules.capacity,
        rules.costs,
        rules.waits,
        np.r_[family, np.full(len(owner) * bool(len(family)), -1, np.int64)],
        rules.setups.as_rows(),
    )


def exported(rules: Rules) -> str:
    """For `checker.py` on its own, which knows no other way to state the whole model."""
    problem, units = problem_of(rules), rules.units
    columns = np.vstack((*problem[:4], np.where(problem.needs < 0, NO_SCHEDULE, problem.needs)))
    rows = [*columns.T.tolist(), *problem.arcs.tolist(), *problem.options.tolist()]
    rows += problem.capacity[:, None].tolist() + problem.costs.tolist()
    rows += problem.waits.tolist() + problem.family[:, None].tolist() + problem.setups.tolist()
    counts, notes = f"operations {len(problem.length)} arcs {len(problem.arcs)}", []
    if any(map(len, problem[6:])):
        counts += f" options {len(problem.options)} capacities {len(problem.capacity)}"
        notes = [
            "# An option is: its operation, a resource and a length. Capacities are by resource.",
            "# An operation without a tail is a break, and takes its resource's whole capacity.",
        ]
    tick, zero = units.text(units.span(1), moment=False), "a makespan of 0 ticks"
    if len(problem.costs):
        counts, zero = f"{counts} costs {len(problem.costs)}", "a cost of 0"
        notes += [
            "# A cost is: job, operation, due, rate and penalty. Tails then count for nothing.",
            f"# Each unit of cost adds {units.amounts.text(units.amounts.span(1), moment=False)}.",
        ]
    if any(map(len, problem[9:])):
        counts += " costs 0" * (not len(problem.costs))
        counts += " waits {} families {} setups {}".format(*map(len, problem[9:]))
        notes += [
            "# A wait is: the operation before, the one after, and the longest time between them.",
            "# Families are by operation. A setup is: resource, family before, family after, time.",
            "# With -1 before, that is the earliest start of the resource's first operation.",
        ]
    return "\n".join(
        [
            f"# A tick is {tick}, and {zero} stands for a {units.objective_name} "
            f"of {units.objective_text(units.objective(0))}.",
            "# An operation is: release, length, tail, deadline and two resources; - is none.",
            "# An arc is: the operation before, the one after, and a lag.",
            *notes,
            counts,
            *(" ".join("-" if abs(n) == NO_SCHEDULE else str(n) for n in row) for row in rows),
            "",
        ]
    )


def contents(path: PathLike) -> Any:
    """Mapped, so that a long proof need not fit into memory."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"expected the path of a proof, not {type(path).__name__}.")
    try:
        with open(path, "rb") as file:
            is_large = os.fstat(file.fileno()).st_size > 2**26
            return (
                mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ)
                if is_large
                else file.read(2**26)
            )
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", error)
        raise InputError(f"{path}: cannot be read ({cause}). Check the path.") from None


def proved_ticks(rules: Rules, path: PathLike) -> int:
    data = contents(path)
    try:
        check = price_checker.check if price_checker.is_by_prices(data) else checker.check
        return int(min(check(problem_of(rules), data), INFINITY))
    except (ProofError, price_checker.PriceError) as error:
        raise ProofError(f"{path}: {error}") from None


def proved_bound(rules: Rules, path: PathLike) -> Time:
    return rules.units.objective(proved_ticks(rules, path))

"""The `verify` subcommand of both programs."""

import json
from argparse import Namespace
from collections.abc import Callable
from math import inf
from typing import Any

from carlier.checker import ProofError
from carlier.common.console.answers import Read, unit_field
from carlier.common.console.command import VIOLATED, Command
from carlier.common.console.terminal import show
from carlier.common.proofs import text
from carlier.common.proofs.checking import contents
from carlier.common.tables.schedules import Verdict
from carlier.errors import InputError


def report(
    command: Command,
    arguments: Namespace,
    instance: Any,
    read: Read,
    verify: Callable[[Any, str], Any],
    verdict: Verdict | None,
) -> None:
    """`verdict` is on the schedule, if one is given."""
    units = instance.ticks.units
    fields = {"name": instance.name, "valid": True, "lower_bound": None}
    if arguments.text and arguments.json:
        raise InputError("--text and --json both want standard output. Give one.")
    try:
        objective = "makespan" if units.total is None else "total cost"
        for line in text.lines(contents(arguments.proof), objective) if arguments.text else ():
            print(line)
        bound = verify(instance, arguments.proof)
    except ProofError as error:
        bound, fields = None, fields | {"valid": False, "error": str(error)}
        lines = [*read.under(f"{instance.name}: the proof is not valid."), f"  {error}"]
    else:
        fields |= {"lower_bound": units.plain_objective(bound), "infeasible": bound == inf}
        fact = f"the {units.objective_name} is at least {units.objective_text(bound)}"
        waits = " and maximum lag" * any("maximum lag" in each for each in read.constraints)
        fact = f"no schedule keeps every deadline{waits}" if bound == inf else fact
        lines = read.under(f"{instance.name}: the proof is valid: {fact}.")
    if verdict is not None:
        is_optimal = not verdict.violations and verdict.objective == bound
        fields |= {"objective": units.plain_objective(verdict.objective), "optimal": is_optimal}
        fields |= {
            "violations": verdict.violations,
            "valid": fields["valid"] and not verdict.violations,
        }
        lines.append(f"  schedule     {_on_schedule(verdict, is_optimal, units.objective_text)}")
    show(
        [json.dumps(fields | unit_field(units) | {"read": read.fields()})]
        if arguments.json
        else lines
    )
    command.status = 0 if fields["valid"] else VIOLATED


def _on_schedule(verdict: Verdict, is_optimal: bool, as_text: Callable[[Any], str]) -> str:
    if verdict.violations:
        return f"not valid: {verdict.violations[0]}"
    end = "so the two prove it optimal" if is_optimal else "which is not proved optimal"
    return f"valid, with {as_text(verdict.objective)}, {end}"

"""A command's answers, as they come: on the terminal, in a file and in pictures."""

import json
import os
from argparse import Namespace
from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import partial
from itertools import chain
from math import inf
from pathlib import Path
from threading import Event, Thread
from typing import Any, NamedTuple

from carlier.common.console import outputs
from carlier.common.console.arguments import settings_of
from carlier.common.console.command import Command
from carlier.common.console.lateness import Lateness
from carlier.common.console.terminal import live_line, progress_bar, show
from carlier.common.reasons import Reason
from carlier.common.tables.accounts import Part
from carlier.common.tables.files import output
from carlier.common.tables.layouts.choice import Reading
from carlier.common.tables.schedules import Verdict
from carlier.common.time.units import Units
from carlier.common.words import counted, listing
from carlier.errors import InputError

_MOST_VIOLATIONS, _SECONDS_BETWEEN_WRITES = 50, 20
_FOR_A_SEARCH_HERE = "proof", "initial", "verified", "lower_bound", "upper_bound", "keep"


class Read(NamedTuple):
    """The problem that an answer is for."""

    kind: str
    size: dict[str, int]
    """By a noun in the singular."""
    layout: str
    objective: str
    constraints: list[str]
    left_out: tuple[Part, ...]

    def fields(self) -> dict[str, Any]:
        """`left_out` has the kinds of constraint that we recognise, and then every part by name."""
        kinds = dict.fromkeys(part.kind for part in self.left_out if part.kind)
        fields = self._asdict()
        fields["left_out"] = [*kinds, *map(str, self.left_out)]
        return (
            {"kind": self.kind} | {f"{noun}s": n for noun, n in fields.pop("size").items()} | fields
        )

    def summary(self) -> str:
        size = ", ".join(counted(count, noun) for noun, count in self.size.items())
        parts = [self.kind, size, f"layout {self.layout}", self.objective]
        parts.append(", ".join(self.constraints) or "no other constraints")
        named = [f"{part.kind} ({part})" if part.kind else str(part) for part in self.left_out]
        parts += [f"leaves out {listing(named, str)}"] * bool(named)
        return "; ".join(parts)

    def under(self, headline: str) -> list[str]:
        """An answer's first lines. The headline names what is left out, in case it is quoted."""
        without = f", without {listing(self.left_out, str, 3)}" * bool(self.left_out)
        return [
            headline.removesuffix(".") + without + "." * headline.endswith("."),
            f"  read as      {self.summary()}",
        ]


class Answer(NamedTuple):
    """Each form is made only when it is wanted."""

    instance: Any
    fields: Callable[[], dict[str, Any]]
    lines: Callable[[], list[str]]
    rows: Callable[[], output.Rows]
    draw: Callable[[str, Any], object]
    """Takes the kind of picture, and axes."""
    sheets: output.Sheets = tuple


class Answers:
    """What has been answered is written now and then, and on leaving, after Ctrl-C too."""

    def __init__(self, command: Command, arguments: Namespace, shares_one: bool = False) -> None:
        """With `shares_one`, a cluster works on a single instance under our direction."""
        self._command, self._arguments, self._shares_one = command, arguments, shares_one
        self._kept, self._done = list[Answer](), 0
        self.total, self._read = 0, dict[int, Read]()
        self._proofs: dict[int, Path] = {}
        self._so_far: Answer | None = None
        self._ended = Event()
        self._keeper = Thread(target=self._keep_current, daemon=True)
        self._is_new = not (
            arguments.output
            and os.path.isfile(arguments.output)
            and os.path.getsize(arguments.output)
        )

    def expect(
        self, readings: list[Reading[Any]], describe: Callable[[Reading[Any]], Read]
    ) -> list[Any]:
        """Returns the instances. Each answer will say how its instance was read."""
        arguments, instances = self._arguments, [each.instance for each in readings]
        self.total = len(readings)
        self._read = {id(each.instance): describe(each) for each in readings}
        outputs.check(arguments, self.total)
        for name in _FOR_A_SEARCH_HERE if self.is_batch_on_cluster else ():
            if vars(arguments).get(name) is not None:
                raise InputError(
                    f"--{name.replace('_', '-')} needs the search to run here, and --dask sends "
                    f"{'each instance' if self.total > 1 else 'it'} to a worker. Give one."
                )
        if arguments.output:
            rows = sum(each.size.get("operation", each.size["job"]) for each in self._read.values())
            output.check_fit(
                arguments.output, (n for each in instances for n in _names(each)), rows
            )
        self._proofs = self._numbered(vars(arguments).get("proof"))
        return instances

    def _numbered(self, name: str | None) -> dict[int, Path]:
        """By an instance's place in the batch, which it keeps if an earlier one is refused."""
        return dict(zip(self._read, outputs.numbered(name, self.total), strict=False))

    def save_each(
        self, name: str | None, writers: Iterable[tuple[Any, Callable[[Path | str], None]]]
    ) -> None:
        """A file for each instance, by the function that comes with it."""
        paths = self._numbered(name)
        for instance, write in writers if paths else ():
            outputs.save(self._command, paths[id(instance)], write)

    @property
    def is_batch_on_cluster(self) -> bool:
        is_shared = self._shares_one and self.total == 1
        return bool(vars(self._arguments).get("dask")) and not is_shared

    def start_for(self, instance: Any, read_schedule: Callable[..., Any]) -> dict[str, Any]:
        """The arguments of a solve that concern just this instance."""
        arguments = self._arguments
        given = {name: getattr(arguments, name) for name in ("initial", "verified", "lower_bound")}
        if any(each is not None for each in given.values()) and self.total > 1:
            raise InputError("--initial, --verified and --lower-bound are for one instance.")
        if arguments.initial:
            given["initial"] = read_schedule(instance, arguments.initial, settings_of(arguments))
        return given | {"proof": self._proofs.get(id(instance))}

    def left_out(self, instance: Any) -> str:
        return listing(self._read[id(instance)].left_out, str)

    def _fields(self, answer: Answer) -> dict[str, Any]:
        return answer.fields() | {"read": self._read[id(answer.instance)].fields()}

    def status(self, text: str = "") -> None:
        live_line(progress_bar(self._done, self.total) + text)

    def so_far(self, instance: Any, schedule: Any, as_rows: Callable[[Any], output.Rows]) -> None:
        """The best schedule of a search under way."""
        objective = instance.ticks.units.plain_objective(schedule.objective)
        fields = {"name": instance.name, "objective": objective, "status": "feasible"}
        self._so_far = Answer(instance, fields.copy, list, lambda: as_rows(schedule), print)

    def _keep_current(self) -> None:
        written: list[Answer] = []
        while not self._ended.wait(_SECONDS_BETWEEN_WRITES):
            so_far = self._so_far
            answers = self._kept + ([so_far] if so_far and so_far is self._so_far else [])
            is_news = list(map(id, answers)) != list(map(id, written))
            if is_news and self._is_worth_writing(answers):
                with suppress(InputError):  # the last write will say so
                    self._write(self._arguments.output, written := answers)

    def add(self, answer: Answer) -> None:
        self._done, self._so_far = self._done + 1, None
        if self._arguments.output or self._arguments.plot:
            self._kept.append(answer)
        if self._arguments.json:
            show([json.dumps(self._fields(answer))])
        else:
            headline, *rest = answer.lines()
            show([*self._read[id(answer.instance)].under(headline), *rest])
        self.status()

    def __enter__(self) -> "Answers":
        if self._arguments.output:
            self._keeper.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._ended.set()
        if self._arguments.output:
            self._keeper.join()
            self._save_schedules(self._arguments.output)
        pictures = ((each.instance, partial(self._draw, each)) for each in self._kept)
        self.save_each(self._arguments.plot, pictures)

    def _save_schedules(self, path: str) -> None:
        if self._is_worth_writing(self._kept):
            is_saved = outputs.save(self._command, path, partial(self._write, answers=self._kept))
            if not (is_saved or self._arguments.json):  # JSON has shown the start times already
                show(output.as_text(self._rows(self._kept)).splitlines())
        elif self._kept:
            self._command.note(f"note: there is no schedule, so {path} is left as it was.")

    def _is_worth_writing(self, answers: list[Answer]) -> bool:
        """An answer without a schedule never takes the place of an earlier file."""
        return bool(answers) and (self._is_new or any(each.rows() for each in answers))

    def _write(self, path: Path | str, answers: list[Answer]) -> None:
        if Path(path).suffix.lower() == ".json":
            objects = [self._fields(each) | {"schedule": each.rows()} for each in answers]
            output.write_json(path, objects if self.total > 1 else objects[0])
        else:
            output.write_table(path, self._rows(answers), partial(self._sheets, answers))

    def _sheets(self, answers: list[Answer]) -> Iterable[tuple[str, output.Rows]]:
        """In a batch, the sheets that have the same title are joined."""
        if self.total == 1:
            return answers[0].sheets()
        found = dict[str, output.Rows]()
        for each in answers:
            for title, rows in each.sheets():
                found.setdefault(title, []).extend(
                    {"instance": each.instance.name} | r for r in rows
                )
        return found.items()

    def _rows(self, answers: list[Answer]) -> output.Rows:
        if self.total == 1:
            return answers[0].rows()
        return [{"instance": each.instance.name} | row for each in answers for row in each.rows()]

    def _draw(self, answer: Answer, path: Path | str) -> None:
        from carlier.common.console.canvas import picture

        draw = partial(answer.draw, self._arguments.picture)
        output.write_bytes(path, picture(draw, Path(path).suffix[1:].lower()))


def _names(instance: Any) -> Iterable[object]:
    machines = instance.machines if isinstance(instance.machines, tuple) else ()
    return chain([instance.name], instance.names or (), machines)


def unit_field(units: Units) -> dict[str, Any]:
    """For JSON: what its numbers count, where times are dates or clock times."""
    hours: dict[str, Any] = {"hours": units.hours_text} if units.hours_text else {}
    hours |= {"lags": "elapsed time"} if units.by_machine else {}
    hours |= {"holidays": list(map(str, units.holidays))} if units.holidays else {}
    return ({"unit": units.unit} if units.unit else {}) | hours


def hours_lines(units: Units) -> list[str]:
    lines = [f"  hours        {units.hours.text}: {units.hours_meaning}"] if units.hours else []
    if units.by_machine:
        lines = [f"  hours        {units.hours_meaning}"]
        lines += [f"               {each}" for each in units.hours_by_text]
    return lines + [f"  holidays     {listing(units.holidays, str, 6)}"] * bool(units.holidays)


def assumed_lines(assumed: bool) -> list[str]:
    return ["  assumed      this holds if the lower bound that you gave is right"] * assumed


def reason_field(units: Units, reason: Reason | None) -> dict[str, Any]:
    return {"reason": reason.fields(units)} if reason else {}


def lines_without_schedule(
    name: str, units: Units, lower_bound: Any, reason: Reason | None, others: str = ""
) -> list[str]:
    """`others` continues a list of what no schedule keeps."""
    limit = f"deadline{others}"
    if lower_bound == inf:
        return [f"{name}: infeasible, no schedule keeps every {limit}", f"  reason       {reason}"]
    return [
        f"{name}: unknown, the limit came before any schedule that keeps every {limit}",
        f"  lower bound  {units.objective_text(lower_bound)}",
    ]


def show_verdict(
    name: str,
    units: Units,
    verdict: Verdict,
    read: Read,
    as_json: bool,
    lateness: Callable[[Any], Lateness],
) -> None:
    """`lateness` takes the verdict's ends."""
    faults, objective, end, _ = verdict
    if as_json:
        fields = {"name": name, "valid": not faults, "objective": units.plain_objective(objective)}
        fields |= {"violations": faults} | ({} if faults else lateness(end).fields())
        show([json.dumps(fields | unit_field(units) | {"read": read.fields()})])
    elif faults:
        more = [f"  ... and {len(faults) - _MOST_VIOLATIONS} more"] * (
            len(faults) > _MOST_VIOLATIONS
        )
        lines = [f"  {fault}" for fault in faults[:_MOST_VIOLATIONS]]
        show([*read.under(f"{name}: the schedule is not valid."), *lines, *more])
    else:
        value = units.objective_text(objective)
        valid = f"{name}: the schedule is valid, with {units.objective_name} {value}."
        show([*read.under(valid), *lateness(end).lines(), *hours_lines(units)])

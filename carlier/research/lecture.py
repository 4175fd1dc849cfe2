"""What `trace` returns, and the same in words."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

from carlier.analysis import Analysis
from carlier.common.console.terminal import aligned
from carlier.common.time.units import Time
from carlier.common.words import counted, listing, printable
from carlier.instance import Instance
from carlier.research.plugins import Raise
from carlier.research.records import as_graph
from carlier.result import Status
from carlier.schedule import Schedule

if TYPE_CHECKING:
    import networkx as nx

_MOST_ROWS = 20


@dataclass(frozen=True, repr=False)
class TraceNode:
    """The fields that `Node` has too mean the same here."""

    number: int
    parent: int | None
    depth: int
    label: str
    """The decision in words, such as "job 0 after the kernel"."""
    decision: tuple[Raise, ...]
    implied: tuple[Raise, ...]
    """What the precedences add to the decision."""
    analysis: Analysis
    """Of Jackson's schedule for the node's times."""
    lower_bound: Time
    witness: tuple[int, ...]
    """The jobs whose least release, work and least delivery time add up to the bound. Empty if the
    bound is a plug-in's."""
    upper_bound: Time
    children: int
    pruned: str | None
    """Why it has no children: "bound" if that had reached the best schedule before the visit,
    "solved" if the node holds nothing better than what the visit found, or "no children"."""

    @property
    def instance(self) -> Instance:
        """With the node's times."""
        return self.schedule.instance

    @property
    def schedule(self) -> Schedule:
        """Jackson's."""
        return self.analysis.schedule

    @property
    def kernel(self) -> tuple[int, ...]:
        return self.analysis.kernel

    @property
    def emerging_job(self) -> int | None:
        """The live one."""
        return self.analysis.live_emerging_job

    def __repr__(self) -> str:
        return (
            f"<TraceNode {self.number}: {self.label}, Jackson {self.schedule.objective}, "
            f"bound {self.lower_bound}>"
        )


@dataclass(frozen=True, repr=False)
class Trace(Sequence[TraceNode]):
    """A sequence of nodes, by number. Print it for the lecture, or draw it with `plot.tree`."""

    nodes: tuple[TraceNode, ...]
    schedule: Schedule
    """The best one."""
    lower_bound: Time
    runtime: float

    @property
    def objective(self) -> Time:
        return self.schedule.objective

    @property
    def status(self) -> Status:
        return Status.of(self.lower_bound, self.objective)

    @cached_property
    def tree(self) -> "nx.DiGraph[int]":
        """As `Result.tree`, with each node's `objective`, `order`, `kernel` and `emerging_job`."""
        return as_graph(list(map(_attributes, self.nodes)), is_complete=False)

    def __len__(self) -> int:
        return len(self.nodes)

    def __getitem__(self, at: Any) -> Any:
        return self.nodes[at]

    def __str__(self) -> str:
        return "\n".join(map(printable, _lecture(self)))

    def __repr__(self) -> str:
        return f"<Trace: {self.status}, objective {self.objective}, {counted(len(self), 'node')}>"


def _attributes(node: TraceNode) -> dict[str, Any]:
    fields = {name: value for name, value in vars(node).items() if name != "analysis"}
    fields |= {"objective": node.schedule.objective, "order": tuple(node.schedule.order.tolist())}
    return fields | {"kernel": node.kernel, "emerging_job": node.emerging_job}


def _lecture(trace: Trace) -> Iterator[str]:
    units, below = trace.schedule.instance.ticks.units, defaultdict(list)
    for node in trace:
        below[node.parent].append(node)
    for node in trace:
        parent = "" if node.parent is None else f", from node {node.parent}"
        yield f"Node {node.number}{parent}: {node.label}"
        if jobs := tuple(each.job for each in node.implied):
            yield f"  The precedences then raise the times of {_jobs(node.instance, jobs)}."
        yield from _table(node)
        is_better = node.number == 0 or node.upper_bound < trace[node.number - 1].upper_bound
        sentences = _schedule(node, is_better), _kernel(node), _bound(node)
        yield from (f"  {each}" for each in (*sentences, _outcome(node, below[node.number])))
        yield ""
    best, lower = map(units.objective_text, (trace.objective, trace.lower_bound))
    order = listing(trace.schedule.order.tolist(), trace.schedule.instance.label, _MOST_ROWS)
    if trace.status == "optimal":
        yield f"No open node can hold a schedule below {best}, so {best} is optimal: {order}."
    else:
        yield f"Stopped after {counted(len(trace), 'node')}. The optimum is from {lower} to {best}."


def _table(node: TraceNode) -> list[str]:
    """Jackson's schedule. Of a long one, only the kernel and the job before it."""
    instance, schedule, units = node.instance, node.schedule, node.instance.ticks.units
    roles = dict.fromkeys(node.kernel, "kernel") | {node.emerging_job: "emerging"}
    jobs = schedule.order.tolist()
    shown = jobs if len(jobs) <= _MOST_ROWS else [job for job in jobs if job in roles][:_MOST_ROWS]
    _, length, delivery = instance.ticks.times
    total = schedule.ticks.start + length + delivery
    columns: dict[str, tuple[Any, bool]]  # by header: the values, and whether they are moments
    columns = {"release": (instance.release, True), "length": (instance.processing, False)}
    run = {"start": (schedule.start, True), "end": (schedule.end, True)}
    if units.lateness:
        columns |= {"due": (instance.due, True), **run, "lateness": (units.spans(total), False)}
    else:
        columns |= {"delivery": (instance.delivery, False), **run}
        columns["delivered"] = units.moments(total, True), True
    rows = [("job", *columns, "")]
    for job in shown:
        cells = (units.text(values[job], is_moment) for values, is_moment in columns.values())
        rows.append((instance.label(job), *cells, roles.get(job, "")))
    more = [f"  ... and {counted(len(jobs) - len(shown), 'other job')}"] * (shown != jobs)
    return aligned(rows, len(rows)) + more


def _schedule(node: TraceNode, is_better: bool) -> str:
    units, value = node.instance.ticks.units, node.schedule.objective
    said = f"Jackson's schedule has {units.objective_name} {units.objective_text(value)}"
    if is_better and node.upper_bound != value:  # a heuristic's, or on the given times
        return f"{said}. The best so far becomes {units.objective_text(node.upper_bound)}."
    return said + ", the best so far" * is_better + "."


def _kernel(node: TraceNode) -> str:
    instance, units = node.instance, node.instance.ticks.units
    said = f"The kernel is {_jobs(instance, node.kernel)}."
    start = units.text(node.schedule.start[node.kernel[0]])
    if node.emerging_job is None:
        return f"{said} It starts at {start}, as early as it can."
    release = units.text(instance.release[list(node.kernel)].min())
    job = instance.label(node.emerging_job)
    return f"{said} It could start at {release}, but the emerging job {job} runs until {start}."


def _bound(node: TraceNode) -> str:
    units = node.instance.ticks.units
    said = f"The bound is {units.objective_text(node.lower_bound)}"
    if not node.witness:
        return f"{said}."
    release, length, delivery = node.instance.ticks.times[:, list(node.witness)].tolist()
    first, work = units.text(units.moment(min(release))), units.text(units.span(sum(length)), False)
    if units.lateness:
        last = f"- latest due date {units.text(units.moment(-min(delivery), ending=True))}"
    else:
        last = f"+ least delivery time {units.text(units.span(min(delivery)), False)}"
    jobs = _jobs(node.instance, node.witness)
    return f"{said}, from {jobs}: least release {first} + work {work} {last}."


def _outcome(node: TraceNode, children: list[TraceNode]) -> str:
    best = node.instance.ticks.units.objective_text(node.upper_bound)
    if node.pruned == "bound":
        return f"Pruned: the bound is not below {best}."
    if node.pruned == "solved" and node.lower_bound < node.upper_bound:
        return f"Solved: the kernel is not delayed, so this node holds no schedule below {best}."
    if node.pruned == "solved":
        return f"Solved: this node holds no schedule below {best}."
    if node.pruned:
        return "The branching rule gives no children."
    visited = [f"node {each.number} has {each.label}" for each in children]
    waiting = [f"{node.children - len(children)} not visited"] * (len(children) < node.children)
    return f"That is below {best}, so we branch: {'; '.join(visited + waiting)}."


def _jobs(instance: Instance, jobs: tuple[int, ...]) -> str:
    return f"job{'s' * (len(jobs) > 1)} {listing(jobs, instance.label)}"

"""Setups in texts of numbers: Brucker and Thiele's layout, and pyscheduling's section "SSD"."""

import re
from itertools import product

import numpy as np

from carlier.common.arrays import upto
from carlier.common.tables.layouts.blocks import Block
from carlier.common.tables.layouts.text import Text
from jobshop.formats import plain
from jobshop.instance import Instance
from jobshop.instance.routes import Operation

SECTION = re.compile(r"SSD|(SSD )?M\d+")


def extent(text: Text, header: int) -> int:
    """Counts of machines, jobs and families; routes of (duration, machine, family) behind their
    lengths; the first setups and the matrix; and perhaps each operation's successors."""
    if len(counts := text.integers(header, header + 1)) != 3 or counts.min() < 1:
        raise text.error(header, "expected three numbers here: machines, jobs and families.")
    jobs, families = int(counts[1]), int(counts[2])
    if (end := header + jobs + families + 2) > len(text):
        raise text.error(header, f"expected {jobs} routes, and {families + 1} rows of setups.")
    for row in range(header + 1, header + 1 + jobs):
        if text.widths[row] < 4 or text.words(row)[0] != f"{(text.widths[row] - 1) / 3:g}":
            raise text.error(row, "expected a count, and so many of duration, machine and family.")
    for row in range(header + 1 + jobs, end):
        if text.widths[row] != families:
            raise text.error(
                row, f"the matrix of setups is not square: expected {families} numbers."
            )
    return end + jobs if end + jobs <= len(text) and text.words(end)[-1] == "0" else end


def read(text: Text, block: Block) -> Instance:
    first = block.header + 1
    machines, jobs, families = text.integers(block.header, first).tolist()
    routes, done, setups = [], 0, first + jobs
    lowest = plain.lowest_machine(
        np.concatenate([text.integers(row, row + 1)[2::3] for row in range(first, setups)]),
        machines,
    )
    for job, row in enumerate(range(first, setups)):
        triples = text.integers(row, row + 1)[1:].reshape(-1, 3).tolist()
        if any(not 0 <= m - lowest < machines or not 1 <= f <= families for _, m, f in triples):
            raise text.error(row, f"there are {machines} machines and {families} families, from 1.")
        routes.append([Operation(m - lowest, p, family=f) for p, m, f in triples])
        chain = np.c_[np.ones(len(triples) - 1, np.int64), done + 2 + upto(len(triples) - 1)]
        done, links = done + len(triples), setups + 1 + families + job
        if links < block.end and text.integers(links, links + 1).tolist() != [*chain.ravel(), 0]:
            raise text.error(links, "these successors are not the route. Give a graph in Python.")
    names = range(1, families + 1)
    times = text.numbers(setups, setups + 1 + families).objects()
    own = dict(zip(product([None, *names], names), times, strict=True))
    with text.source.blamed(text.line(block.header)):
        used = {step.machine for route in routes for step in route}
        return Instance(routes, setups=dict.fromkeys(used, own), name=block.name)


def with_section(shop: Instance, text: Text) -> Instance:
    """A matrix by job for each machine. Its diagonal is the setup of a job that comes first."""
    own = [each for each in text.sections() if SECTION.fullmatch(each[0]) and each[1] < each[2]]
    if len(own) != len(shop.machines):
        raise text.source.error(f"SSD has {len(own)} matrices for {len(shop.machines)} machines.")
    setups, jobs = {}, range(len(shop))
    for at, (machine, (caption, first, end)) in enumerate(zip(shop.machines, own, strict=True)):
        if text.widths[first:end].tolist() != [len(shop)] * len(shop):
            raise text.error(
                first, f"this matrix is not square, with a row for each of {len(shop)} jobs."
            )
        if caption.removeprefix("SSD").strip() not in ("", f"M{at}", f"M{machine}"):
            raise text.error(first - 1, f"expected the matrix of machine {machine} here.")
        pairs = ((None if a == b else a, b) for a, b in product(jobs, jobs))
        setups[machine] = dict(zip(pairs, text.numbers(first, end).objects(), strict=True))
    if shop.ticks.release.any() or shop.operation_count > len(shop):
        text.source.note(
            "here a setup may run before its job has arrived. pyscheduling lets it wait for the "
            "job, so its schedules can be longer."
        )
    with text.source.blamed():
        return shop.replace(setups=setups)

"""Texts whose values stand under captions or behind keys: pyscheduling's and LEKIN's."""

import re
from typing import Any

from carlier.common.tables.accounts import Part
from carlier.common.tables.files.source import Source, quoted
from carlier.common.tables.layouts.arrays import Document
from carlier.common.tables.layouts.assignments import is_count
from carlier.common.tables.layouts.text import Text


def from_captions(text: Text) -> list[Document]:
    """pyscheduling's layout: the counts, and then the times and other vectors under captions."""
    if len(text) < 3 or text.widths[0] > 2 or not all(map(is_count, counts := text.words(0))):
        return []
    jobs, machines = int(counts[0]), int([*counts, "1"][1])
    is_bare = len(counts) == 2 and text.words(1) == [str(machines)]
    if not (is_bare or re.fullmatch("(?i)processing times?", text.phrase(1))):
        return []
    sections = text.sections()
    if is_bare:
        sections.insert(0, ("processing times", 2, sections[0][1] - 1 if sections else len(text)))
    is_square = jobs == machines == text.widths[2] and len(sections) == 1 and not is_bare
    is_taillards = any(label.lower().startswith("machines") for label, *_ in sections)
    if machines > 1 and (is_square or is_taillards or sections[0][2] - 2 != jobs):
        return []
    found: dict[str, Any] = {"jobs": str(jobs)}
    for label, first, end in sections:
        rows = [text.words(row) for row in range(first, end)]
        if first == 2 and machines > 1:
            found |= _routes(text.source, rows, machines)
        elif label == "SSD" or ("setup times" in found and re.fullmatch(r"M\d+", label)):
            found["setup times"] = "SSD"
        elif label in found:
            raise text.error(first - 1, f"{quoted(label)} stands here a second time. Remove one.")
        else:
            found[label] = [word for row in rows for word in row] or label
    return [Document(text.source, "pyscheduling", found)]


def _routes(source: Source, rows: list[list[str]], machines: int) -> dict[str, Any]:
    if all(len(row) == machines for row in rows):
        source.note(
            "a time for each machine is read as a flow shop, unless --format says openshop, or "
            "unrelated for parallel machines."
        )
        return {"durations": rows, "machines": [list(map(str, range(machines)))] * len(rows)}
    if not all(is_count(word) and int(word) <= machines for row in rows for word in row[::2]):
        raise source.error(f"expected {machines} times for each job, or pairs of machine and time.")
    return {"durations": [row[1::2] for row in rows], "machines": [row[::2] for row in rows]}


def from_lekin(source: Source) -> Document:
    """A .job file. Setup times and the sizes of work centres are in another."""
    jobs, statuses = list[dict[str, Any]](), set[str]()
    for line, text in enumerate(source.data.decode().splitlines(), 1):
        key, _, value = map(str.strip, text.partition(":"))
        if key == "Job":
            jobs.append({"job": value, "machines": [], "durations": []})
        elif key == "Oper" and jobs and value.count(";") in (1, 2):
            machine, duration, *status = map(str.strip, value.split(";"))
            jobs[-1]["machines"].append(machine)
            jobs[-1]["durations"].append(duration)
            statuses.update(status)
        elif key in ("Release", "Due", "Weight") and jobs and key not in jobs[-1]:
            jobs[-1][key] = value
        elif key not in ("Shop", "RGB", "Comment") and text.strip():
            message = f"{quoted(text.strip())} is not as LEKIN writes it. Correct it."
            raise source.error(message, line)
    for key, usual in (("Weight", jobs[0].get("Weight") if jobs else None), ("Due", "0")):
        if all(job.get(key, usual) == usual for job in jobs):  # LEKIN writes them in any case
            jobs = [{name: each for name, each in job.items() if name != key} for job in jobs]
    left_out = [Part("field", "status", meaning="setup times")] * (len(statuses) > 1)
    if not re.search(rb"Shop:\s*Single", source.data):
        left_out.append(Part("file", ".mch", meaning="the sizes of work centres"))
    return Document(source, "LEKIN", {"jobs": jobs}, tuple(left_out))

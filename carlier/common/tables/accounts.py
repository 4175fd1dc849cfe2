"""What a reading has not used. Each such part of a file is a label, a count, or left out."""

import re
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from carlier.common.tables.files.source import Source, quoted
from carlier.common.unmodelled import constraint_in, words_of
from carlier.common.words import listing

_LABEL = re.compile(
    r"(\w+ )?(name|description|desc|comments?|notes?|remarks?|reason|why|title)"
    r"|(customer|client)( id| no)?|id|index|label|step|row"
)
"""The names of parts that cannot change an answer, wherever they stand."""
_ABOUT_THE_FILE = re.compile(
    r"instance|family( long)?|year|authors?|reference|source|url|version|(\w+ )?seed"
    r"|opt(imum|imal( makespan)?)?|best known|bks|(upper|lower) ?bound|[ul]b"
)
_NUMBERED = re.compile(
    r"\b(week|instance|problem|example|table|page|version|year|no|nr|rev|op|task|step)$"
)
_STATEMENT = re.compile(r"(.*?)((?:(?:^|[\s:=,;]+)[-+]?\d+(?:[.,]\d+)?)+)(?: ?(?:min\w*|h\w*))?")
_COUNT = re.compile(
    r"((n|nb|no|nr|num|number) ?(of )?)?"
    r"((?P<job>jobs?)|(?P<machine>ma?ch(ine)?s?)|(?P<operation>(task|op|operation)s?))( count)?"
)


class Part(NamedTuple):
    noun: str
    """Such as "column", "key", "sheet" or "line"."""
    name: str
    size: tuple[str, int] | None = None
    """If it seems to say how many jobs, machines or operations there are."""
    meaning: str | None = None
    """The kind of constraint that it holds, where its name does not tell."""

    def __str__(self) -> str:
        return f"{self.noun} {quoted(self.name)}"

    @property
    def kind(self) -> str | None:
        kind = self.meaning or constraint_in(self.name)
        is_list = self.noun.endswith("sheet") or "." in self.name
        return None if is_list and words_of(self.name) == "machines" else kind


def is_label(name: str, is_single: bool = False) -> bool:
    """`is_single` says that it names one value for the whole file."""
    words = words_of(name)
    if is_single and _ABOUT_THE_FILE.fullmatch(words):
        return True
    return bool(_LABEL.fullmatch(words)) and not constraint_in(name)


def are_unsorted_numbers(cells: Sequence[str]) -> bool:
    try:
        numbers = list(map(float, cells))
    except ValueError:
        return False
    return numbers != sorted(numbers)


def count_in(name: str, value: str) -> tuple[str, int] | None:
    """What a single value counts, and how many. `1..6` counts six."""
    words = words_of(name)
    noun = _COUNT.fullmatch({"n": "jobs", "m": "machines"}.get(words, words))
    number = re.fullmatch(r"(?:([01])\.\.)?([0-9]{1,9})(?:\.0)?", value.strip())
    if not (noun and number):
        return None
    counted = next(each for each in ("job", "machine", "operation") if noun[each])
    return counted, int(number[2]) + (number[1] == "0")


def remarks(lines: Iterable[str]) -> list[Part]:
    """Of the titles and prose around the data, those that state a number, as "Ovens: 2" does."""
    parts = []
    for line in (" ".join(line.split()).rstrip(",;.")[:200] for line in lines):
        if match := _STATEMENT.fullmatch(line):
            name, value = match[1], match[2].strip(" :=,;")
            if not (is_label(name, True) or _NUMBERED.search(words_of(name))):
                parts.append(Part("line", line, count_in(name or "jobs", value)))
        elif constraint_in(line) and re.search(r"\d", line):
            parts.append(Part("line", line))
    return parts


def without_counts(parts: Iterable[Part], sizes: Mapping[str, int]) -> tuple[Part, ...]:
    """A count that is right is accounted for. `sizes` are the instance's, by the same nouns."""
    jobs = sizes["job"]
    operations = sizes.get("operation", jobs)
    right = {("machine", 1)} if "machine" not in sizes else set()
    right |= {*sizes.items(), ("operation", operations), ("operation", operations // jobs)}
    return tuple(dict.fromkeys(part for part in parts if part.size not in right))


def note_left_out(source: Source, parts: Sequence[Part]) -> None:
    if unknown := [part for part in parts if not part.kind]:
        remedy = " To use a column or an array, give --columns."
        is_usable = any(part.noun in ("column", "array") for part in unknown)
        source.note(f"the answer leaves out {listing(unknown, str)}.{remedy * is_usable}")
    for part in [part for part in parts if part.kind][:12]:
        source.note(f"the answer leaves out {part.kind}: the {part} is ignored.{_remedy(part)}")


def _remedy(part: Part) -> str:
    words = words_of(part.name)
    if "priorit" in words:
        return (
            " A priority is no weight, because 1 is often the most urgent. If more means more "
            f"important here, give jobshop --columns weight={quoted(part.name)} and an --objective."
        )
    if part.kind == "setup times":
        own = f" To add it to the durations, give --columns setup={quoted(part.name)}."
        return " jobshop takes them by --setups, or as a column of cleaning times." + own * (
            part.noun == "column"
        )
    if part.kind == "quantities" and part.noun == "column":
        return f" If durations are for one piece, give --columns quantity={quoted(part.name)}."
    is_weight = re.fullmatch(r"weights?|w ?[ij]?", words)
    return " Weights count with jobshop's --objective." if is_weight else ""

"""Users' text in messages."""

from collections.abc import Callable, Sequence
from typing import Any


def printable(text: str) -> str:
    """`text` with control characters spelt out, so that a name cannot steer the terminal."""
    return "".join(char if char.isprintable() else repr(char)[1:-1] for char in text)


def listing(items: Sequence[Any], label: Callable[[Any], str], most: int = 12) -> str:
    """The first few items, for people to read."""
    more = f", ... ({len(items)} in all)" if len(items) > most else ""
    return ", ".join(map(label, items[:most])) + more


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'s' * (count != 1)}"

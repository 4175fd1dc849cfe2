"""Users' text in messages."""

from collections.abc import Callable, Sequence
from typing import Any
from unicodedata import normalize


def printable(text: str) -> str:
    """`text` with control characters spelt out, so that a name cannot steer the terminal."""
    return "".join(char if char.isprintable() else repr(char)[1:-1] for char in text)


def listing(items: Sequence[Any], label: Callable[[Any], str], most: int = 12) -> str:
    """The first few items, for people to read."""
    more = f", ... ({len(items)} in all)" if len(items) > most else ""
    return ", ".join(map(label, items[:most])) + more


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'s' * (count != 1)}"


_NARROW = {0xFF01 + at: 0x21 + at for at in range(94)} | {0x3000: 0x20}


def narrow(text: str) -> str:
    """With ASCII in place of full-width digits, letters and signs."""
    return text if text.isascii() else text.translate(_NARROW)


def plain_form(name: Any) -> Any:
    """The same for all ways of encoding one name. What is not text stays as it is."""
    return normalize("NFC", narrow(name)) if isinstance(name, str) else name

"""Text for the terminal. Users' names are never taken for markup or control codes."""

import shutil
import sys
from collections.abc import Sequence

from carlier.common.words import printable

_BAR_WIDTH = 20


def show(lines: Sequence[str]) -> None:
    live_line("")
    print("\n".join(map(printable, lines)), flush=True)


def live_line(text: str) -> None:
    """Rewrite the last line of standard error, if that is a terminal."""
    if sys.stderr.isatty():
        text = printable(text)[: shutil.get_terminal_size().columns - 1]
        print(f"{text}\x1b[K", end="\r", file=sys.stderr, flush=True)


def progress_bar(done: int, total: int) -> str:
    filled = "#" * (_BAR_WIDTH * done // max(total, 1))
    return f"[{filled:-<{_BAR_WIDTH}}] {done}/{total} " if total > 1 else ""


def aligned(rows: Sequence[Sequence[str]], most: int = 50) -> list[str]:
    """The first rows of a table, indented."""
    shown = [list(map(printable, row)) for row in rows[: most + 1]]
    widths = [max(map(len, column)) for column in zip(*shown, strict=True)]
    lines = ["  " + "  ".join(map(str.ljust, row, widths)).rstrip() for row in shown]
    return lines + ["  ... (--output writes them all)"] * (len(rows) > most + 1)

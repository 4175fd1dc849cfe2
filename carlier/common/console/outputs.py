"""The files that a command writes. They are tried first, and no failure loses a result."""

import os
import tempfile
from argparse import Namespace
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from importlib import import_module
from itertools import count
from pathlib import Path

from carlier.common.console.arguments import inputs_of
from carlier.common.console.command import Command
from carlier.common.proofs.writing import check_proof_target
from carlier.common.tables.files import output
from carlier.errors import InputError

_PICTURES = (".png", ".svg", ".pdf")


def check(arguments: Namespace, total: int) -> None:
    """For so many instances. An earlier schedule or proof may give way to a later one."""
    initial, verified, proof = (vars(arguments).get(n) for n in ("initial", "verified", "proof"))
    proofs, plots = numbered(proof, total), numbered(arguments.plot, total)
    targets: list[tuple[Path | str | None, Sequence[str]]] = [
        (arguments.output, output.TABLE_SUFFIXES)
    ]
    targets += [(path, ()) for path in proofs] + [(path, _PICTURES) for path in plots]
    pages = numbered(vars(arguments).get("report"), total)
    targets += [(path, output.PAGE_SUFFIXES) for path in pages]
    output.check_targets(targets, inputs_of(arguments))
    for path in proofs:
        output.check_target(path, (), filter(None, [initial, vars(arguments).get("keep")]))
        check_proof_target(path)
    for path in filter(None, [arguments.output, *plots]):
        output.check_target(path, (), filter(None, [verified]))
    if plots:
        import_module("carlier.common.console.canvas")


def numbered(name: str | None, total: int) -> list[Path]:
    """A file for each instance."""
    if not name or total == 1 or not Path(name).name:
        return [Path(name)] if name else []
    return [Path(name).with_stem(f"{Path(name).stem}-{at + 1}") for at in range(total)]


def save(command: Command, path: Path | str, write: Callable[[Path | str], None]) -> bool:
    """If `path` fails, under another name or in another folder. False if those fail too."""
    try:
        write(path)
    except InputError as error:
        command.refuse(error)
        with suppress(OSError):
            for other in _elsewhere(Path(path)):
                with suppress(InputError):
                    write(other)
                    command.note(f"saved it as {other} instead.")
                    return True
        return False
    return True


def _elsewhere(path: Path) -> Iterator[Path]:
    for folder in (lambda: path.parent, tempfile.gettempdir):
        names = (Path(folder(), f"{path.stem}-saved-{at}{path.suffix}") for at in count(1))
        yield next(name for name in names if not os.path.lexists(name))

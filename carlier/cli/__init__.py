"""The `carlier` command: a module for each subcommand, with a function `run`."""

from collections.abc import Sequence

from carlier.cli.parser import command


def main(words: Sequence[str] | None = None) -> int:
    return command().run(words)

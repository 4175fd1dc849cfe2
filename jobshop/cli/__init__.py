"""The `jobshop` command: a module for each subcommand, with a function `run`."""

from collections.abc import Sequence

from jobshop.cli.parser import command


def main(words: Sequence[str] | None = None) -> int:
    return command().run(words)

"""The exceptions that both packages raise."""

import shlex
import sys
from typing import Any


class InputError(ValueError):
    """Bad input. The message says where, what, and what would do."""


class PluginError(InputError):
    """A plug-in returned something that cannot be right."""


class ProofNotWritten(InputError):
    """The search has ended, but its proof could not be saved. `result` is its answer."""

    def __init__(self, message: str, result: Any = None) -> None:
        super().__init__(message)
        self.result = result


class InternalError(RuntimeError):
    """Two things that we have derived contradict each other. It is our fault, and no result."""

    def __str__(self) -> str:
        return f"{super().__str__()}. This is a fault in carlier: please report it."


class InputWarning(UserWarning):
    """Input was read in a way that its author may not have meant."""


class Interrupted(KeyboardInterrupt):
    """Ctrl-C during a search. `result` is the best answer so far."""

    def __init__(self, result: Any) -> None:
        super().__init__()
        self.result = result

    def __reduce__(self) -> tuple[Any, ...]:
        return Interrupted, (self.result,)


class MissingExtra(InputError, ImportError):
    """A package is missing or unfit. The message has the command that installs it."""


def missing_extra(extra: str, purpose: str) -> MissingExtra:
    # We are not on PyPI, so the command names the extra's packages themselves.
    packages = {"xlsx": "openpyxl", "plot": "matplotlib", "dask": "distributed"}
    packages["report"] = "plotly jinja2"
    command = f"{shlex.quote(sys.executable)} -m pip install {packages[extra]}"
    return MissingExtra(f"{purpose} needs the {extra} extra. Install it with: {command}")

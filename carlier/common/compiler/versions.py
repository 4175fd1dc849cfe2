"""Which versions of Numba will do. We lean on its internals, which any release may change."""

import re
import shlex
import sys

import numba

from carlier.errors import MissingExtra

OLDEST, NEWEST = (0, 61), (0, 68)
"""Those tested. `pyproject.toml` states the same range."""


def require_usable_numba() -> None:
    """A newer one is accepted if it passes a short trial."""
    version = tuple(map(int, re.findall(r"\d+", numba.__version__)[:2]))
    if OLDEST <= version <= NEWEST:
        return
    cause = "it is too old" if version < OLDEST else _trial()
    if cause:
        wanted = f"numba>={OLDEST[0]}.{OLDEST[1]},<{NEWEST[0]}.{NEWEST[1] + 1}"
        command = f"{shlex.quote(sys.executable)} -m pip install {shlex.quote(wanted)}"
        raise MissingExtra(
            f"cannot work with Numba {numba.__version__} ({cause}). Install another: {command}"
        )


def _trial() -> str:
    """What goes wrong in a function that uses each of our extensions, if anything."""
    try:
        import numpy as np

        from carlier.common.compiler.trial import Pair, exercise

        return "" if exercise(Pair(np.arange(64, dtype=np.int64), 5)) == 11 else "a wrong result"
    except Exception as error:
        return f"{type(error).__name__}: {str(error).strip().splitlines()[:1]}"

"""Where compiled code is kept between runs.

Numba notices a change in a function's own file, but not in the files that it calls into, nor in
the bounds-checking flag. So the cache folder is named after everything that the code depends on,
and a stale one is never opened.
"""

import hashlib
import os
import shutil
import sys
import tempfile
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path

import numba
import numpy as np

_CORE = Path(__file__).parent
_SETTINGS = vars(numba.config)


@cache
def cache_folder(core: Path) -> str:
    """A writable folder for the compiled form of the source files in the folder `core`."""
    name = f"{core.parent.name}-{_fingerprint({_CORE, _CORE.parents[1] / 'core', core})}"
    installed = core / "__pycache__" / name
    for folder in (home / name for home in _homes(core)):
        with suppress(OSError):
            if not _SETTINGS["CACHE_DIR"] and installed.is_dir() and not folder.exists():
                # Compiled ahead in an install that is now read-only.
                shutil.copytree(installed, folder, copy_function=shutil.copyfile)
                for copied in (folder, *folder.glob("*/")):
                    copied.chmod(0o755)
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
            return str(folder)
    return tempfile.mkdtemp(prefix=name)


def _fingerprint(cores: set[Path]) -> str:
    settings = (sys.version, numba.__version__, np.__version__, _SETTINGS["BOUNDSCHECK"])
    digest = hashlib.sha256(repr(settings).encode())
    for core in sorted(cores):
        for source in sorted(core.rglob("*.py")):
            digest.update(source.read_bytes())
    return digest.hexdigest()[:16]


def _homes(core: Path) -> Iterator[Path]:
    yield Path(_SETTINGS["CACHE_DIR"] or core / "__pycache__")
    user_cache = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA")
    with suppress(RuntimeError):  # the user has no home folder
        yield Path(user_cache or Path.home() / ".cache") / "carlier"

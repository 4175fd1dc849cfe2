"""Exact one-machine scheduling with release times and delivery times or due dates."""

import lazy_loader

from carlier.common.moved import keep_old_names as _keep_old_names

# The public names are listed in __init__.pyi. They load on first use, so that `--help` never
# waits for Numba.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
__all__.remove("plot")  # so that `import *` does not need matplotlib
__version__ = "0.1.0"
_keep_old_names()

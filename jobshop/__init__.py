"""Lower bounds and schedules for job shops."""

import lazy_loader

import carlier  # noqa: F401 - it makes the released module names of both packages work

# The public names are listed in __init__.pyi, and load on first use.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
__all__.remove("plot")  # so that `import *` does not need matplotlib

"""The decorators that compile the cores, their cache, and small compiled tools.

All use of Numba's internals is in this folder.
"""

from carlier.common.compiler.versions import require_usable_numba

require_usable_numba()

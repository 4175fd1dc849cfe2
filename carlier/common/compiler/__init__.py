"""The decorators that compile the cores, their cache, and small compiled tools.

All use of Numba's internals is in this folder.
"""

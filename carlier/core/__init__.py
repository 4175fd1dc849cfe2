"""The compiled code for one machine: arrays in, numbers out.

No `@compiled` function allocates, reads a file or prints. State is a named tuple of arrays, built
by a plain Python function beside the code that uses it. Only what serves plug-ins and users'
`@njit` code may allocate when it is compiled.
"""

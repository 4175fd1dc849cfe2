"""The Python loops around the core. They own the clock, Ctrl-C and callbacks."""

"""For trying an idea on shops: dispatching rules and experiments."""

PRIORITY_RULES = ("jackson", "spt", "lpt", "mwkr", "lwkr", "mopnr", "edd", "fifo", "wspt", "atc")
HEURISTICS = ("spt", "mwkr", "jackson", "shifting-bottleneck")
BOUNDS = ("preemptive", "one-machine", "propagation")
"""Those that an experiment runs by default."""

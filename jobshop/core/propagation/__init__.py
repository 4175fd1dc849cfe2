"""Propagation in O(n log n) for each machine, for shops of any size."""

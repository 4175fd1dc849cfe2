"""Identical machines: the list rule, lower bounds, a search for one makespan, and annealing."""

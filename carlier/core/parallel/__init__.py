"""Identical machines: the list rule, energetic reasoning, and a search for one makespan."""

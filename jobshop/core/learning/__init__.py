"""The clause-learning engine behind shaving and the search."""

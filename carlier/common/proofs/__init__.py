"""Writing proofs, and the way to the checkers.

Of these modules only `checking.py` has to be trusted, since it states the problem to a checker.
"""

"""Writing proofs, and the way to `carlier/checker.py`. Only `checking.py` has to be trusted."""

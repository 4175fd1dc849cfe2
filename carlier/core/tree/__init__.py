"""Carlier's branch and bound. It reaches plug-ins through `core/plugs.py`."""

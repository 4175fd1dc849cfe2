"""Carlier's branch and bound, with its sockets for plug-ins."""

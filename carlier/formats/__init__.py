"""File layouts for one machine."""

FORMATS = ("plain", "course", "table")

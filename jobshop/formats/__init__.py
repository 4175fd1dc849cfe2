"""File layouts for shops."""

FORMATS = ("plain", "orlib", "taillard", "flowshop", "table")

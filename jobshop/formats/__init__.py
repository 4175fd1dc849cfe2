"""File layouts for shops."""

FORMATS = (
    "plain",
    "orlib",
    "taillard",
    "flowshop",
    "flowshop-by-job",
    "openshop",
    "flexible",
    "table",
)

"""File layouts for shops."""

FORMATS = (
    "plain",
    "orlib",
    "taillard",
    "flowshop",
    "flowshop-by-job",
    "openshop",
    "flexible",
    "unrelated",
    "singer-pinedo",
    "tardiness",
    "one-machine-tardiness",
    "brucker-thiele",
    "table",
)
BY_JOB = ("flowshop-by-job", "openshop", "unrelated")
"""What a matrix of times with a row for each job can mean."""
TABULAR = ("table", *BY_JOB)
"""Those in which a table or named arrays may come."""

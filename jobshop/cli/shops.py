"""The shops that a command line names."""

from os.path import lexists
from typing import Any

import jobshop
from jobshop.generators import is_taillard_name


def read_all(file: str, **settings: Any) -> list[jobshop.Instance]:
    if is_taillard_name(file) and not lexists(file):
        return [jobshop.taillard(file)]
    return jobshop.read_all(file, **settings)

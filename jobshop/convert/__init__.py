"""A module for each other library. The library is imported only to convert a schedule back.

A converter gives an `Instance` where routes can say it all, and else a disjunctive graph.
"""

from jobshop.convert.job_shop_lib import from_job_shop_lib, to_job_shop_lib
from jobshop.convert.pyjobshop import from_pyjobshop, to_pyjobshop

__all__ = ["from_job_shop_lib", "from_pyjobshop", "to_job_shop_lib", "to_pyjobshop"]

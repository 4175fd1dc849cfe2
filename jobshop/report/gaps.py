"""How far an objective may be from the optimum, in words."""

from carlier.common.time.units import Time, Units


def gap_text(units: Units, lower: Time, upper: Time) -> str:
    if lower == upper:
        return "so optimal"
    has_ratio = units.total is not None or not (units.lateness or units.tick)
    if has_ratio and not units.counts_jobs and lower > 0 * lower:
        return f"a gap of {upper / lower - 1:.2%}"
    return f"a gap of {units.amounts.worked_text(units.between(lower, upper))}"

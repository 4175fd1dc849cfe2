"""Quick schedules."""

from carlier import InputError, Interrupted
from carlier.common import validation
from carlier.common.arrays import INFINITY
from jobshop.model import ShopLike, as_model
from jobshop.schedule import Schedule
from jobshop.search.bottleneck import by_bottlenecks
from jobshop.search.progress import Progress
from jobshop.search.upper import by_jackson


def shifting_bottleneck(shop: ShopLike, *, time_limit: float | None = None) -> Schedule:
    """A good schedule: sequence the worst machine exactly, revise the earlier ones, and repeat.

    Jackson's rule on all machines stands in if it is better, if time runs out first, or if the
    shop is very large. Ctrl-C raises `Interrupted`, which carries the best schedule so far.

    It keeps to lags, releases and hours. Deadlines, breaks and open shops are for `solve`.
    """
    model, seconds = as_model(shop), validation.seconds(time_limit, "time_limit")
    stated = model.stated
    for what, facts in (
        ("deadlines", stated.deadline),
        ("breaks", stated.breaks),
        ("open shops", stated.job),
        ("a capacity", stated.capacity),
    ):
        if len(facts):
            raise InputError(
                f"the shifting bottleneck procedure does not take {what}. Use solve, which does."
            )
    progress = Progress(float("inf"), INFINITY, None)
    by_jackson(model.shop, progress)
    assert progress.start is not None
    try:
        by_bottlenecks(model, progress, seconds - progress.elapsed)
    except KeyboardInterrupt:
        raise Interrupted(Schedule.from_ticks(model, progress.start)) from None
    return Schedule.from_ticks(model, progress.start)

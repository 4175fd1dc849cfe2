"""Quick schedules."""

from carlier import InputError, Interrupted
from carlier.common import validation
from jobshop.model import ShopLike, as_model
from jobshop.schedule import Schedule
from jobshop.search.budget import Budget
from jobshop.search.context import new_search
from jobshop.search.methods import shifting_bottleneck as procedure
from jobshop.search.methods.dispatching import dispatching
from jobshop.search.turns import run
from jobshop.search.workers.threads import Workers


def shifting_bottleneck(shop: ShopLike, *, time_limit: float | None = None) -> Schedule:
    """A good schedule: sequence the worst machine exactly, revise the earlier ones, and repeat.

    Jackson's rule on all machines stands in if it is better, if time runs out first, or if the
    shop is very large. Ctrl-C raises `Interrupted`, which carries the best schedule so far.

    It keeps to lags, releases and hours. The rest of the model is for `solve`.
    """
    model, seconds = as_model(shop), validation.seconds(time_limit, "time_limit")
    stated = model.stated
    model.refuse_sums("the shifting bottleneck procedure")
    model.refuse_gaps("the shifting bottleneck procedure")
    for what, is_there in (
        ("deadlines or fixed starts", stated.has_deadlines),
        ("breaks", stated.has_breaks),
        ("open shops", stated.is_open),
        ("a capacity", stated.has_groups),
        ("a choice of machines", stated.has_choices),
    ):
        if is_there:
            raise InputError(
                f"the shifting bottleneck procedure does not take {what}. Use solve, which does."
            )
    search, budget = new_search(model, Workers.of(1)), Budget(seconds)
    run(dispatching, search, Budget())
    try:
        run(procedure.shifting_bottleneck, search, budget)
    except KeyboardInterrupt:
        raise Interrupted(search.incumbent.schedule) from None
    assert search.incumbent.schedule is not None
    return search.incumbent.schedule

"""One page that opens with no network: Plotly's script is in it. Jinja escapes the users' text."""

from functools import partial
from importlib import resources
from typing import Any

from carlier import InputError
from carlier.common.tables.files import output
from carlier.common.tables.files.source import PathLike
from jobshop.report import lists
from jobshop.report.causes import shop_of
from jobshop.report.charts import Charts, as_text
from jobshop.report.gaps import gap_text
from jobshop.report.loads import loads
from jobshop.result import Result
from jobshop.schedule import Schedule


def write_report(path: PathLike, result: Result, left_out: str = "") -> None:
    """Write a page with Gantt charts, the late jobs, the loads, the bound, and lists to print.

    `left_out` names what the answer does not take into account.
    """
    if not isinstance(result, Result):
        raise InputError(f"expected a jobshop.Result, not {type(result).__name__}.")
    output.check_suffix(path, output.PAGE_SUFFIXES)
    jinja, plotly = output.page_libraries()
    template = resources.files(__package__).joinpath("page.html").read_text("utf-8")
    facts = _facts(result, result.schedule) if result.schedule else {}
    page = jinja.Environment(autoescape=True, trim_blocks=True).from_string(template)
    text = page.render(facts, result=result, left_out=left_out, plotly=plotly.get_plotlyjs())
    output.write_bytes(path, text.encode(errors="backslashreplace"))


def _facts(result: Result, schedule: Schedule) -> dict[str, Any]:
    shop, charts = shop_of(schedule), Charts(schedule)
    units, text = shop.ticks.units, partial(as_text, shop.ticks.units)
    return {
        "shop": shop,
        "units": units,
        "text": text,
        "columns": output.header_of,
        "gap": gap_text(units, result.lower_bound, result.objective),
        "late": lists.late_table(schedule),
        "loads": loads(schedule),
        "moved": lists.moved(result, schedule),
        "orders": lists.orders(schedule),
        "machines": lists.by_machine(schedule),
        "marks": charts.marks(),
        "figures": {"by-machine": charts.by_machine(), "by-order": charts.by_order()},
    }

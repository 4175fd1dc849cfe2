"""The manual's branch and bound on ft10, beside networkx and CP-SAT."""

import re
from pathlib import Path

import networkx as nx
from numba import njit

import jobshop
from benchmarks import harness
from benchmarks.harness import least_seconds
from benchmarks.shop_bounds import KNOWN, read


def step():
    selection, graph = jobshop.Selection(read("ft10")), jobshop.disjunctive_graph(read("ft10"))
    pairs = selection.open_pairs()
    selection.bound()

    def steps():
        for pair in pairs:
            mark = selection.mark()
            selection.fix(*pair)
            selection.bound()
            selection.restore(mark)

    ours = least_seconds(steps, 20)[0] / len(pairs)
    theirs = least_seconds(lambda: list(nx.topological_sort(graph)), 200)[0]
    yield (
        "Mark, fix, bound and restore, from Python",
        f"{ours * 1e6:.1f} µs, {ours / theirs:.2f} of a topological sort",
    )


def rules():
    names, page = {}, (Path(__file__).parents[1] / "docs/shop-search.md").read_text()
    exec("".join(re.findall(r"```python\n(.*?)```", page, re.S)), names)
    peer = harness.cp_sat("shop", KNOWN["ft10"]["path"], 120)["seconds"]
    for name in ("least_slack", "most_even"):
        for form, rule in (("search", names[name]), ("compiled_search", njit(names[name]))):
            names[form](names["shop"], rule)  # compiles
            seconds, (best, nodes) = least_seconds(
                lambda form=form, rule=rule: names[form](read("ft10"), rule), 1
            )
            assert best == 930
            yield (
                f"`{form}` with `{name}`",
                f"{nodes} nodes in {seconds:.2f} s, {peer / seconds:.1f}x sooner than CP-SAT",
            )


if __name__ == "__main__":
    harness.main(__doc__, step, rules)

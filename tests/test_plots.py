import io
import subprocess
import sys

import pytest
from matplotlib.figure import Figure

import carlier.cli
import jobshop.cli
from tests.support.commands import ROOT

SEVEN = carlier.Instance(
    [10, 13, 11, 20, 30, 0, 30], [5, 6, 7, 4, 3, 6, 2], [7, 26, 24, 21, 8, 17, 0]
)
AWKWARD = "$\\frac{$"


def drawn(function, what):
    ax = Figure().add_subplot()
    assert function(what, ax=ax) is ax
    ax.figure.savefig(io.BytesIO(), format="png")
    return ax


def test_the_kernel_and_the_live_emerging_job_are_marked():
    analysis = carlier.analyze(SEVEN)
    for what in (analysis, analysis.schedule):
        ax = drawn(carlier.plot.gantt, what)
        labels = [int(label.get_text()) for label in ax.get_yticklabels()]
        marked = {
            bars.get_label(): [labels[round(path.vertices[0, 1])] for path in bars.get_paths()]
            for bars in ax.collections
        }
        assert marked["kernel"] == list(analysis.kernel)
        assert marked["live emerging job"] == [analysis.live_emerging_job]


@pytest.mark.parametrize("jobs", [1, 7, 1000])
def test_labels_stay_few_and_stay_text(jobs):
    names = [f"{AWKWARD}{job}" for job in range(jobs)]
    instance = carlier.Instance(
        *carlier.generate("rush", jobs).ticks.times, names=names, name=AWKWARD
    )
    result = carlier.solve(instance, keep_tree=True, node_limit=jobs)
    shop = jobshop.Instance([[(AWKWARD, 2), ("_b", job % 3)] for job in range(jobs)], names=names)
    bound = jobshop.lower_bound(shop, schedule=True)
    for function, what in (
        (carlier.plot.gantt, result),
        (carlier.plot.preemptive, carlier.preemptive(instance)),
        (jobshop.plot.gantt, bound.schedule),
        (jobshop.plot.machine_bounds, bound),
        (jobshop.plot.graph, shop),
    ):
        labels = [label.get_text() for label in drawn(function, what).get_yticklabels()]
        assert (len(labels) <= 30, AWKWARD in labels[0]) == (True, True)
    points = [line for line in drawn(carlier.plot.tree, result).lines if line.get_marker() == "o"]
    assert sum(len(line.get_xdata()) for line in points) == result.nodes
    assert drawn(jobshop.plot.history, bound).lines[0].get_ydata()[-1] == bound.value


@pytest.mark.parametrize(
    ("main", "words", "pictures"),
    [
        (carlier.cli.main, ["solve", "morning_bathroom.csv"], ["gantt", "preemptive", "tree"]),
        (
            jobshop.cli.main,
            ["bound", "morning_shop.csv"],
            ["machines", "history", "gantt", "graph"],
        ),
    ],
)
def test_the_commands_draw(main, words, pictures, tmp_path, monkeypatch):
    monkeypatch.chdir(ROOT / "instances")
    for kind in pictures:
        assert main([*words, "--plot", str(tmp_path / f"{kind}.png"), "--picture", kind]) == 0
        assert (tmp_path / f"{kind}.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("package", "words"),
    [
        ("matplotlib", ["--plot", "a.png"]),
        ("openpyxl", ["--output", "a.xlsx"]),
        ("distributed", ["--dask", "unused"]),
    ],
)
def test_a_missing_extra_gets_an_install_command(package, words, tmp_path):
    code = f"import sys, carlier.cli; sys.modules[{package!r}] = None; sys.exit(carlier.cli.main())"
    command = [sys.executable, "-c", code, "solve", ROOT / "instances/seven_jobs.txt", *words]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert (done.returncode, done.stdout) == (2, "")
    assert done.stderr.endswith(f"-m pip install {package}\n")

import pytest

import jobshop
from carlier import InputError


@pytest.fixture
def read(tmp_path):
    def read(content):
        (tmp_path / "shop.txt").write_text(content)
        return jobshop.read(tmp_path / "shop.txt")

    return read


def test_reads_ragged_routes_and_closing_marks(read):
    expected = jobshop.Instance([[(0, 5), (1, 0), (0, 2)], [(1, 3)]])
    assert read("# a shop\n2 2\n0 5 1 0 0 2\n1 3 -1 -1\n") == expected


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("2 2\n0 5 1 3\n", "line 2: line 1 announces 2 jobs, but 1"),
        ("1 2\n0 5 1 3\n1 1 0 2\n", "line 3: line 1 announces 1 jobs, but 2"),
        ("1 2\n0 5 1\n", "line 2: this row has 3 numbers"),
        ("1 2\n0 5 one 3\n", 'line 2: "one" is not a number'),
        ("2 2\n0 5 1 3\n0 1 2 1\n", "line 3: machine 2 is out of range"),
        ("2 2\n0 5 1 3\n0 1 1 -1\n", "line 3: the length -1 is negative"),
        (f"1 2\n0 {9 * 10**17} 1 {9 * 10**17}\n", "line 2: .*overflow"),
    ],
)
def test_a_refusal_names_file_line_and_cause(read, content, cause):
    with pytest.raises(InputError, match=f"shop.txt, {cause}"):
        read(content)

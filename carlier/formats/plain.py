"""The plain layout: the number of jobs, then a row `r p q` for each; or those rows alone.

A second number beside the count (some files keep 3 or the optimum there) is ignored.
"""

from carlier.common.tables.text import Text
from carlier.errors import InputError
from carlier.instance import Instance


def read(text: Text) -> list[Instance]:
    first = text.below_title()
    if text.widths[first] > 2:  # without a count, a title cannot be told from a spoilt row
        return [_read_rows(text, 0, len(text), text.source.name)]
    return [read_block(text, *block) for block in text.blocks(first, (1, 2))]


def read_block(text: Text, header: int, end: int, name: str) -> Instance:
    """The instance in rows `header` to `end - 1`."""
    counts = text.integers(header, header + 1, 2)
    if text.widths[header] > 2:
        raise text.error(header, "expected the number of jobs here, then rows of r p q.")
    text.numbers(header, header + 1)
    return _read_rows(text, header + 1, end, name, int(counts[0]))


def _read_rows(text: Text, first: int, end: int, name: str, count: int | None = None) -> Instance:
    values, odd = text.numbers(first, end), text.widths[first:end] != 3
    if odd.any():
        row = first + int(odd.argmax())
        raise text.error(row, f"this row has {text.widths[row]} numbers. A job has 3: r p q.")
    if count is not None:
        text.check_count(first - 1, end, count)
    text.check_lengths(first, values, 1, 3)
    with text.source.blamed(text.line(first + int(abs(values.digits).argmax()) // 3)):
        return Instance(*(values.take(slice(at, None, 3)) for at in range(3)), name=name)


def write(instance: Instance) -> str:
    units = instance.ticks.units
    if units.lateness or units.tick or instance.names or not instance.ticks.is_plain:
        raise InputError(
            "the plain layout has no due dates, deadlines, breaks, clock times or names. "
            "Write a .csv."
        )
    columns = [each.tolist() for each in (instance.release, instance.processing, instance.delivery)]
    return "\n".join([str(len(instance)), *map("{} {} {}".format, *columns), ""])

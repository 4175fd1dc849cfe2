"""Flexible job shops, which are recognised only to be refused.

A row is a number of operations and, for each, a number of choices and that many pairs of machine
and duration. Such a row can pass for a plain route.
"""

from carlier.common.tables.text import Text

REFUSAL = (
    "this is a flexible job shop, in which an operation may choose among machines. Those are not "
    "supported: give each operation one machine."
)


def refuse(text: Text) -> None:
    header = text.below_title()
    if len(text.wordy) > header or not 2 <= text.widths[header] <= 3 or header + 1 == len(text):
        return
    counts = text.numbers(header, header + 1)
    machines = int(counts.digits[1]) // 10**counts.places
    classic = text.widths[header] == 2
    for row in range(header + 1, len(text)):
        values = text.numbers(row, row + 1)
        numbers = (values.digits // 10**values.places).tolist()
        if not _is_flexible(numbers, machines):
            return
        classic &= len(numbers) == 2 * machines == 2 * len(set(numbers[::2]))
        classic &= max(numbers[::2]) - min(numbers[::2]) == machines - 1
    if not classic:  # else each row visits every machine once, which is no accident
        raise text.error(header, f"{REFUSAL} If it is an ordinary shop, give --format plain.")


def _is_flexible(numbers: list[int], machines: int) -> bool:
    at = 1
    for _ in range(numbers[0]):
        if at >= len(numbers) or numbers[at] < 1:
            return False
        end = at + 1 + 2 * numbers[at]
        if not all(0 <= machine <= machines for machine in numbers[at + 1 : end : 2]):
            return False
        at = end
    return at == len(numbers) > 1

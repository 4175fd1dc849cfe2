"""The layout of the Wrocław scheduling course: plain instances under labels such as `data.000:`.

Sections under other labels (`carl:`, `schr:`) hold answers, and are passed over.
"""

import re
from itertools import pairwise

from carlier.common.tables.text import Text
from carlier.formats.plain import read_block
from carlier.instance import Instance

_DATA = re.compile(r"(data[.\w]*):?", re.IGNORECASE)


def recognises(text: Text) -> bool:
    return bool(_DATA.fullmatch(" ".join(text.words(0))))


def read(text: Text) -> list[Instance]:
    labels = {}
    for row in text.wordy.tolist():
        label = " ".join(text.words(row))
        if label.endswith(":") or _DATA.fullmatch(label):
            labels[row] = label
    instances = []
    for row, end in pairwise([*labels, len(text)]):
        if match := _DATA.fullmatch(labels[row]):
            if row + 1 == end:
                raise text.error(row, "no jobs follow this label. Add them, or remove it.")
            instances.append(read_block(text, row + 1, end, match[1]))
    return instances

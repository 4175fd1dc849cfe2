"""A binary heap in an array. The caller keeps its size."""

from carlier.common.arrays import Records, record
from carlier.common.compiler.decorators import inlined

ENTRY = record("key", "item")
"""Entry 0 has the least key, and among those the least item."""


@inlined
def _precedes(key: int, item: int, other: Records) -> bool:
    return bool(key < other.key or (key == other.key and item < other.item))


@inlined
def heap_push(heap: Records, size: int, key: int, item: int) -> int:
    """Returns the new size."""
    at = size
    while at > 0 and _precedes(key, item, heap[at - 1 >> 1]):
        heap[at] = heap[at - 1 >> 1]
        at = at - 1 >> 1
    heap[at].key, heap[at].item = key, item
    return size + 1


@inlined
def heap_pop(heap: Records, size: int) -> int:
    """Remove entry 0. Returns the new size."""
    size -= 1
    at, child = 0, 1
    while child < size:
        child += child + 1 < size and _precedes(
            heap[child + 1].key, heap[child + 1].item, heap[child]
        )
        heap[at] = heap[child]
        at, child = child, 2 * child + 1
    heap_push(heap, at, heap[size].key, heap[size].item)
    return size

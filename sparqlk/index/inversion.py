"""Groups values by their keys, reading them a piece at a time: a counting sort."""

from collections.abc import Callable, Iterable

import numpy as np

from sparqlk.index.arrays import Allocate
from sparqlk.index.jit import Array, kernel

Entries = Callable[[], Iterable[tuple[Array, Array]]]  # gives pieces of keys and values, the same each time


def invert(keys: int, entries: Entries, allocate: Allocate, width: int = 1) -> tuple[Array, Array]:
    """CSR offsets, and each key's values in the order given. A value is `width` 32-bit numbers."""
    offsets = allocate(keys + 1, np.int64)
    for piece, _ in entries():
        np.add.at(offsets[1:], piece, 1)
    np.cumsum(offsets, out=offsets)
    free = allocate(keys, np.int64)
    free[:] = offsets[:-1]
    grouped = allocate(int(offsets[-1]) * width, np.int32)
    for piece, values in entries():
        _scatter(
            np.ascontiguousarray(piece, np.int32), np.ascontiguousarray(values, np.int32).ravel(), width, free, grouped
        )
    return offsets, grouped


@kernel
def _scatter(keys: Array, values: Array, width: int, free: Array, grouped: Array) -> None:
    for place in range(len(keys)):
        for column in range(width):
            grouped[free[keys[place]] * width + column] = values[place * width + column]
        free[keys[place]] += 1

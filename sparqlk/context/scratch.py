"""Arrays with a cell for each vertex, at no cost for the cells that a query leaves alone."""

import mmap
from contextlib import suppress

import numpy as np

from sparqlk.index.jit import Array

_KEPT = 8
_spare: list[Array] = []


def untouched(length: int, dtype: type) -> Array:
    """Zeros that become memory a small page at a time. NumPy's own come in huge pages, each cleared whole."""
    memory = mmap.mmap(-1, max(length, 1) * np.dtype(dtype).itemsize, flags=mmap.MAP_PRIVATE)
    return np.frombuffer(memory, dtype, length)


def borrow_distances(length: int) -> Array:
    """At least `length` zeros."""
    with suppress(IndexError):
        while len(distances := _spare.pop()) < length:
            pass
        return distances
    return untouched(length, np.float64)


def return_distances(zeroed: Array) -> None:
    if len(_spare) < _KEPT:
        _spare.append(zeroed)

"""The paper's frequent-star index (section 4). A star's list names distinct sequences, not vertices."""

from collections.abc import Iterator
from functools import reduce
from itertools import combinations
from typing import NamedTuple

import numpy as np

from sparqlk.index.arrays import Allocate, offsets_of, places_in, rows_in_chunks
from sparqlk.index.inversion import invert
from sparqlk.index.jit import Array
from sparqlk.index.sequences import items_of
from sparqlk.index.table import Strings, Table, slice_of, strings_at

_LARGEST_STAR = 3
_LEAST_SUPPORT = 0.01  # as a share of all vertices
_SAMPLE = 20_000
_MINED_ITEMS = 48
_MINED_STARS = 1000
_LARGEST_RATIO = 0.5  # the paper's γ_max

Star = tuple[int, ...]


class Stars(NamedTuple):
    items: Array  # sorted: every one-edge star
    mined: Array  # the larger stars, a row each; a short one repeats its last item
    offsets: Array  # the lists of `items`, then of `mined`
    lists: Array


def build_stars(sequences: Strings | Table, mined: list[Star], allocate: Allocate = np.zeros) -> Stars:
    """Lists the sequences that hold each single item, and each of the `mined` stars."""

    def pieces() -> Iterator[tuple[slice, Array, Array]]:
        for rows in rows_in_chunks(sequences.offsets):
            offsets, items = items_of(slice_of(sequences, rows))
            yield rows, np.repeat(np.arange(len(offsets) - 1), np.diff(offsets)), items

    singles = reduce(np.union1d, (items for *_, items in pieces()), np.empty(0, np.int32))

    def entries() -> Iterator[tuple[Array, Array]]:
        for rows, owners, items in pieces():
            yield singles.searchsorted(items), rows.start + owners
            holds = {item: np.zeros(rows.stop - rows.start, bool) for star in mined for item in star}
            for item, marks in holds.items():
                marks[owners[items == item]] = True
            for number, star in enumerate(mined, len(singles)):
                holders = np.flatnonzero(reduce(np.logical_and, map(holds.__getitem__, star)))
                yield np.full(len(holders), number), rows.start + holders

    padded = np.array([star + star[-1:] * (_LARGEST_STAR - len(star)) for star in mined], np.int32)
    return Stars(singles, padded.reshape(-1, _LARGEST_STAR), *invert(len(singles) + len(mined), entries, allocate))


def mine_stars(sequences: Table, sequence_of: Array) -> list[Star]:
    """A sample of the vertices shows which stars are frequent."""
    if len(sequence_of) > _SAMPLE:
        sequence_of = sequence_of[np.random.default_rng(0).integers(len(sequence_of), size=_SAMPLE)]
    numbers, sizes = np.unique(sequence_of, return_counts=True)
    return discriminative(frequent_stars(*items_of(strings_at(sequences, numbers)), sizes))


def frequent_stars(offsets: Array, items: Array, sizes: Array) -> dict[Star, int]:
    """PrefixSpan over the distinct sequences, each weighted by its vertices. Gives each frequent star's support."""
    least = max(2, _LEAST_SUPPORT * sizes.sum())
    owners = np.repeat(np.arange(len(sizes)), np.diff(offsets))
    names, codes = np.unique(items, return_inverse=True)
    commonest = np.argsort(-np.bincount(codes, sizes[owners]), kind="stable")[:_MINED_ITEMS]
    kept = np.isin(codes, commonest)
    names, codes = np.unique(items[kept], return_inverse=True)
    owners = owners[kept]
    bounds = offsets_of(np.bincount(owners, minlength=len(sizes)))

    def grow(prefix: Star, projection: Array) -> Iterator[tuple[Star, int]]:
        supports = np.bincount(codes[projection], sizes[owners[projection]])
        for code in np.flatnonzero(supports >= least):
            star = (*prefix, int(names[code]))
            yield star, int(supports[code])
            if len(star) < _LARGEST_STAR:
                ends = projection[codes[projection] == code]
                suffixes = np.stack([ends + 1, bounds[owners[ends] + 1]], axis=1).ravel()
                yield from grow(star, places_in(suffixes, np.arange(0, len(suffixes), 2)))

    return dict(grow((), np.arange(len(codes))))


def discriminative(supports: dict[Star, int]) -> list[Star]:
    """The stars whose list is much shorter than the shortest of their parts'.

    The paper compares with the parts' intersection, but on sets that is the list itself.
    """
    chosen = [
        star
        for star, support in supports.items()
        if len(star) > 1
        and support <= _LARGEST_RATIO * min(map(supports.__getitem__, combinations(star, len(star) - 1)))
    ]
    return sorted(chosen, key=lambda star: -supports[star])[:_MINED_STARS]


class StarLookup:
    def __init__(self, stars: Stars, sequences: int) -> None:
        self._stars = stars
        self._sequences = sequences
        self._mined = [frozenset(row) for row in stars.mined.tolist()]

    def holding(self, items: set[int]) -> Array:
        """For each sequence, whether it holds all of `items`. Vertices of the others are dummies."""
        stars = self._stars
        held = np.zeros(self._sequences, np.int32)
        cover = self._cover(items) if self._sequences else None
        if cover is None:
            return held > 0
        for number in cover:
            held[stars.lists[stars.offsets[number] : stars.offsets[number + 1]]] += 1
        return held == len(cover)  # type: ignore[no-any-return]

    def _cover(self, items: set[int]) -> list[int] | None:
        """Indexed stars that together make up `items`, the largest mined star first."""
        singles = self._stars.items
        cover = []
        inside = [number for number, star in enumerate(self._mined) if star <= items] if len(items) > 1 else []
        if inside:
            largest = max(inside, key=lambda number: len(self._mined[number]))
            cover.append(len(singles) + largest)
            items = items - self._mined[largest]
        for item in items:
            number = int(singles.searchsorted(np.int32(item)))
            if number == len(singles) or singles[number] != item:
                return None
            cover.append(number)
        return cover

"""The quads added and removed since an index's base was built, as numbers."""

from collections.abc import Sequence

import numpy as np
from pyoxigraph import DefaultGraph, Quad

from sparqlk.building.columns import Columns, in_bulk, term_by_term
from sparqlk.index.graph import QUAD, base_quads
from sparqlk.index.index import NUMBERINGS, Index
from sparqlk.index.jit import Array
from sparqlk.index.table import Interner, empty_numbering, pack


class Journal:
    """Entries may repeat or undo each other, and may add what is there already: the last word on a quad holds."""

    def __init__(self, index: Index | None) -> None:
        self.index = index
        self.vertices, self.predicates, self.graphs = (
            Interner(getattr(index, name) if index else empty_numbering()) for name in NUMBERINGS
        )
        self.graphs.intern(pack(["", str(DefaultGraph())]))  # DELETED and DEFAULT
        self._entries = [(index.delta["removed"], False), (index.delta["added"], True)] if index else []

    def __len__(self) -> int:
        return sum(len(quads) for quads, _ in self._entries)

    def record(self, quads: Sequence[Quad], present: bool, valid: bool) -> list[str]:
        """`valid` promises that no term was loaded leniently. Gives the graphs of the quads."""
        before = len(self._entries)
        if valid:
            columns, quads = in_bulk(quads)
            self._record(columns, present)
        if quads:
            self._record(term_by_term(quads), present)
        names = self.graphs.numbering
        return [
            names[number] for numbered, _ in self._entries[before:] for number in np.unique(numbered["graph"]).tolist()
        ]

    def _record(self, columns: Columns, present: bool) -> None:
        numbered = np.empty(len(columns.subject.offsets) - 1, QUAD)
        interners = self.vertices, self.predicates, self.vertices, self.graphs
        for field, column, interner in zip(Columns._fields, columns, interners, strict=True):
            numbered[field] = interner.intern(column)
        self._entries.append((numbered, present))

    def clear(self, graphs: Sequence[str]) -> None:
        """Removes every quad of these graphs. They are known here, which spares a slow scan of the store."""
        numbers = self.graphs.numbering.numbers(graphs)
        sources = [quads for quads, present in self._entries if present]
        if self.index and np.isin(np.flatnonzero(self.index.statistics.graph_quads), numbers).any():
            sources.append(base_quads(self.index.graph))
        self._entries += [(quads[np.isin(quads["graph"], numbers)], False) for quads in sources]

    def changes(self) -> tuple[Array, Array]:
        """Each quad named here once, sorted by predicate, subject and object, and whether it is present."""
        return _last_words(self._entries)

    def take_all_quads(self) -> Array:
        """All present quads, those of the base too, in the same order. Empties the journal to save memory."""
        entries, self._entries = self._entries, []
        if self.index:
            entries.insert(0, (base_quads(self.index.graph), True))
        quads, present = _last_words(entries, consume=True)
        return quads if present.all() else quads[present]


def _last_words(entries: list[tuple[Array, bool]], consume: bool = False) -> tuple[Array, Array]:
    quads = np.concatenate([np.empty(0, QUAD), *(quads for quads, _ in entries)])
    present = np.repeat(np.array([flag for _, flag in entries], bool), [len(quads) for quads, _ in entries])
    if consume:
        entries.clear()
    major = quads["predicate"].astype(np.int64) << 32 | quads["subject"]
    minor = quads["object"].astype(np.int64) << 32 | quads["graph"]
    order = np.lexsort((minor, major))
    last = np.zeros(len(order), bool)
    last[-1:] = True
    for key in (major, minor):
        last[:-1] |= np.diff(key[order]) != 0
    del major, minor, key
    order = order[last]
    return quads[order], present[order]

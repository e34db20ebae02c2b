"""Writes the index that a journal describes: a new delta on the old base where that pays, or else a new base."""

import os
import shutil
from pathlib import Path

import numpy as np

from sparqlk.building.base import build_base
from sparqlk.building.delta import build_delta
from sparqlk.building.journal import Journal
from sparqlk.index import arrays
from sparqlk.index.graph import QUAD
from sparqlk.index.index import BASE, DELTA, FORMAT, NUMBERINGS
from sparqlk.index.table import Table, numbering_of

_TERM_BYTES = 500  # allowed for each new vertex, on average


def needs_new_base(journal: Journal) -> bool:
    if journal.index is None or journal.index.format < FORMAT:
        return True
    graph = journal.index.graph
    room = int(len(graph.edges) - graph.offsets[-1])
    new_terms = [getattr(journal, name).numbering.added for name in NUMBERINGS]
    return 2 * len(journal) > room or any(
        len(table.offsets) - 1 > room or len(table.data) > _TERM_BYTES * room for table in new_terms
    )


def write_index(journal: Journal, folder: Path) -> None:
    """The journal is used up."""
    folder.mkdir()
    if journal.index and not needs_new_base(journal):
        for suffix in (".bin", ".json"):
            link((journal.index.folder / BASE).with_suffix(suffix), (folder / BASE).with_suffix(suffix))
        terms = {name: getattr(journal, name).numbering for name in NUMBERINGS}
        delta = build_delta(arrays.read(folder / BASE), *journal.changes(), terms)
    else:
        if journal.index:  # damage must not pass into a base with a fresh checksum
            arrays.read(journal.index.folder / BASE, verify=True)
        arrays.write(folder / BASE, build_base(journal))
        base = arrays.read(folder / BASE)
        terms = {name: numbering_of(arrays.bundled(Table, name, base)) for name in NUMBERINGS}
        delta = build_delta(base, np.empty(0, QUAD), np.empty(0, bool), terms)
    arrays.write(folder / DELTA, delta)


def link(source: Path, target: Path) -> None:
    try:
        os.link(source, target)
    except OSError:  # a file system without hard links
        shutil.copy2(source, target)

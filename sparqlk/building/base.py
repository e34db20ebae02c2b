"""Builds an index's base from all quads, numbering the terms afresh."""

from math import isqrt

import numpy as np

from sparqlk.building.journal import Journal
from sparqlk.index import components, sequences
from sparqlk.index.arrays import named, offsets_of
from sparqlk.index.graph import DEFAULT, Graph, adjacency, flags_of
from sparqlk.index.index import Statistics
from sparqlk.index.jit import Array
from sparqlk.index.lexicon import build_lexicons
from sparqlk.index.stars import build_stars
from sparqlk.index.table import Interner, Numbering, Strings, Table, empty_numbering, numbering_of, pack, table_of
from sparqlk.syntax.tokens import RDF_TYPE

_BATCH = 1 << 20


def delta_limit(quads: int) -> int:
    """How many changes a base takes before it is rebuilt.

    A commit costs time in the size of the delta, and a rebuild in the size of the base: a square root balances them.
    """
    return 1000 + 20 * isqrt(quads)


def build_base(journal: Journal) -> dict[str, Array]:
    quads = journal.take_all_quads()
    vertices = _renumber(journal.vertices.numbering, quads, ("subject", "object"))
    predicates = _renumber(journal.predicates.numbering, quads, ("predicate",))
    graphs = _renumber(journal.graphs.numbering, quads, ("graph",), reserved=DEFAULT + 1)
    count = len(vertices.offsets) - 1
    room = 2 * delta_limit(len(quads))  # for the vertices and edges of the delta
    literal = np.pad(literals_among(vertices), (0, room))
    offsets, edges = adjacency(quads, literal, (quads["subject"], quads["object"]), count + room, room)
    graph = Graph(flags_of(np.diff(offsets), literal), offsets, edges, np.empty(0, np.int32), np.zeros(1, np.int64))
    links = ~literal[quads["object"]]
    component_of = components.roots(count + room, quads["subject"][links], quads["object"][links])
    predicate_quads = np.bincount(quads["predicate"], minlength=len(predicates.offsets) - 1)
    graph_quads = np.bincount(quads["graph"], minlength=len(graphs.offsets) - 1)
    del quads, links

    type_predicate = numbering_of(predicates).number(RDF_TYPE)
    table, sequence_of = _number_sequences(graph, count, type_predicate)
    sizes = np.bincount(sequence_of, minlength=len(table.offsets) - 1)
    by_item, by_predicate = sequences.incidence(Strings(table.data, table.offsets), sizes, len(predicate_quads))
    totals = np.array([graph_quads.sum(), count, literal.sum()], np.int64)
    return {
        **named("vertices", vertices),
        **named("predicates", predicates),
        **named("graphs", graphs),
        **named("graph", graph),
        **named("sequences", table),
        **named("stars", build_stars(*sequences.items_of(table), sizes)),
        **build_lexicons(vertices, np.arange(count), 0),
        **named("statistics", Statistics(totals, predicate_quads, by_predicate, by_item, graph_quads, sizes)),
        "sequence_of": np.pad(sequence_of, (0, room)),
        "members": np.argsort(sequence_of, kind="stable").astype(np.int32),
        "member_offsets": offsets_of(sizes),
        "component_of": component_of,
    }


def literals_among(table: Table) -> Array:
    literal: Array = table.data[table.offsets[:-1]] == ord('"')
    return literal


def _renumber(numbering: Numbering, quads: Array, fields: tuple[str, ...], reserved: int = 0) -> Table:
    """Drops the terms that no quad uses. Order is kept, so the quads stay sorted."""
    used = np.arange(len(numbering)) < reserved
    for field in fields:
        used[quads[field]] = True
    if numbering.base_count == 0 and used.all():
        return numbering.added
    numbers = np.cumsum(used, dtype=np.int32) - 1
    for field in fields:
        quads[field] = numbers[quads[field]]
    return table_of(numbering.strings(np.flatnonzero(used)))


def _number_sequences(graph: Graph, count: int, type_predicate: int) -> tuple[Table, Array]:
    interner = Interner(empty_numbering())
    interner.intern(pack([""]))  # number 0, that of a vertex without edges
    sequence_of = np.empty(count, np.int32)
    for first in range(0, count, _BATCH):
        batch = np.arange(first, min(first + _BATCH, count))
        sequence_of[batch] = interner.intern(sequences.describe(graph, batch, type_predicate)[1])
    data, offsets, _ = interner.numbering.added
    return table_of(Strings(data, offsets)), sequence_of

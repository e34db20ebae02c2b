"""What is in a database, from the index alone."""

import re
from collections.abc import Mapping

import numpy as np

from sparqlk.index import sequences
from sparqlk.index.index import Index

_LOCAL_NAME = re.compile(r"(?:[A-Za-z0-9_](?:[A-Za-z0-9_.-]*[A-Za-z0-9_-])?)?")


def commonest_predicates(index: Index, most: int) -> list[tuple[str, int]]:
    counts = index.statistics.predicate_quads
    order = np.argsort(-counts, kind="stable")[:most]
    return [(index.predicates[number], int(counts[number])) for number in order if counts[number]]


def commonest_classes(index: Index, most: int) -> list[tuple[str, int]]:
    offsets, items = sequences.items_of(index.sequences.strings(np.arange(len(index.sequences))))
    members = np.repeat(index.statistics.sequence_sizes, np.diff(offsets))[items < 0]
    classes, codes = np.unique(sequences.class_item(items[items < 0]), return_inverse=True)
    counts = np.bincount(codes, members)
    order = np.argsort(-counts, kind="stable")[:most]
    return [(index.vertices[classes[place]], int(counts[place])) for place in order if counts[place]]


def shortened(key: str, prefixes: Mapping[str, str]) -> str:
    """An IRI as a prefixed name, where a query could use that. Any other term stays as it is."""
    names = (
        f"{prefix}:{key[len(namespace) + 1 : -1]}"
        for prefix, namespace in prefixes.items()
        if key.startswith(f"<{namespace}") and _LOCAL_NAME.fullmatch(key, len(namespace) + 1, len(key) - 1)
    )
    return min(names, key=len, default=key)

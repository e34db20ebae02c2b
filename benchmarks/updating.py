"""Small updates on a copy of a database: how soon they are searchable, and what they do to queries and to the disk."""

import random
import statistics
import tempfile
from functools import partial
from pathlib import Path
from time import perf_counter

import numpy as np

import sparqlk
from benchmarks.harness import print_table, rows_of, timed
from sparqlk.engine.warmup import warm_up
from sparqlk.index.graph import base_quads
from sparqlk.storage import maintenance
from sparqlk.storage.directory import Directory
from sparqlk.storage.snapshot import Snapshot


def report(folder: Path, texts: list[str], count: int) -> None:
    """A third of the updates add a label, a third add an edge beside an existing one, and a third delete a triple."""
    warm_up()
    rng, snapshot = random.Random(0), Snapshot(Directory(folder))
    index = snapshot.index
    quads = np.random.default_rng(0).choice(base_quads(index.graph), 2 * count).tolist()
    triples = [(index.vertices[s], index.predicates[p], index.vertices[o]) for s, p, o, _ in quads]
    with tempfile.TemporaryDirectory() as scratch:
        copy = Path(scratch, "copy")
        maintenance.backup(snapshot, Directory(copy))
        original, changed = sparqlk.open(folder), sparqlk.open(copy)
        size, searchable = _size(copy), []
        for number in range(count):
            subject, predicate, value = triples.pop()
            if number % 3 == 0:
                start = perf_counter()
                changed.update(f'INSERT DATA {{ {subject} rdfs:label "novel{number}" }}')
                found = rows_of(changed, f'SELECT ?s {{ ?s rdfs:label [] }} KEYWORDS("novel{number}") LIMIT 1')
                searchable.append(perf_counter() - start)
                if [str(row[0]) for row in found] != [subject]:
                    raise SystemExit(f"update {number} was not found")
            elif number % 3 == 1:
                changed.update(f"INSERT DATA {{ <urn:new:{rng.randrange(count)}> {predicate} {value} }}")
            else:
                changed.update(f"DELETE DATA {{ {subject} {predicate} {value} }}")
        ratios = []
        for text in texts:
            rounds = [
                [timed(partial(rows_of, database, text), 1)[0] for database in (original, changed)] for _ in range(15)
            ]
            before, after = map(statistics.median, zip(*rounds, strict=True))
            ratios.append(after / before)
        print_table(
            ["measure", "value"],
            [
                ["insert one triple and find it, median (ms)", 1000 * statistics.median(searchable)],
                ["slowest (ms)", 1000 * max(searchable)],
                [
                    f"query time after {count:,} updates over before, geometric mean",
                    f"{statistics.geometric_mean(ratios):.2f}",
                ],
                ["worst query", f"{max(ratios):.2f}"],
                ["disk before and after (MiB)", f"{size:,.1f} / {_size(copy):,.1f}"],
            ],
        )


def _size(folder: Path) -> float:
    return sum({(status := file.stat()).st_ino: status.st_size for file in folder.rglob("*")}.values()) / 2**20

"""Load time, peak memory and size, against pyoxigraph's own bulk load; and the synthetic larger graph."""

import gzip
import multiprocessing
import re
import resource
import tempfile
from collections.abc import Callable
from pathlib import Path
from time import perf_counter

from pyoxigraph import RdfFormat, Store

from benchmarks.harness import print_table
from sparqlk.engine.warmup import warm_up
from sparqlk.files.reader import Reader
from sparqlk.storage import maintenance
from sparqlk.storage.directory import INDEX, STORE, Directory
from sparqlk.storage.snapshot import Snapshot
from sparqlk.storage.transaction import COMMITTING


def _bare(source: Path, folder: Path) -> float:
    store = Store(folder)
    syntax = RdfFormat.from_extension(source.name.removesuffix(".gz").rpartition(".")[2])
    with gzip.open(source) if source.suffix == ".gz" else source.open("rb") as file:
        store.bulk_load(file, syntax)  # type: ignore[arg-type]
    store.optimize()
    return 0


def _ours(source: Path, folder: Path) -> float:
    """Gives the seconds after the last triple was read, in which the index is built."""
    moments: dict[str, float] = {}
    maintenance.load(
        Directory(folder), [source], Reader(progress=lambda stage: moments.update({stage: perf_counter()}))
    )
    return perf_counter() - moments[COMMITTING]


def _measured(load: Callable[[Path, Path], float], source: Path, folder: Path) -> tuple[float, int, float]:
    start = perf_counter()
    indexing = load(source, folder)
    return perf_counter() - start, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss >> 10, indexing


def report(source: Path, keep: Path | None, compare: bool) -> None:
    warm_up()
    processes = multiprocessing.get_context("spawn")  # each has its own peak
    with tempfile.TemporaryDirectory() as scratch, processes.Pool(1, maxtasksperchild=1) as pool:
        folder = keep or Path(scratch, "ours")
        bare = pool.apply(_measured, (_bare, source, Path(scratch, "bare")))[0] if compare else None
        seconds, memory, indexing = pool.apply(_measured, (_ours, source, folder))
        snapshot = Snapshot(Directory(folder))
        sizes = [
            sum(file.stat().st_size for file in (snapshot.folder / part).iterdir()) >> 20 for part in (STORE, INDEX)
        ]
        star_bytes = sum(
            a.nbytes for name, a in snapshot.index.base.items() if name.startswith(("star", "sequence", "member"))
        )
        print_table(
            [
                "file",
                "triples",
                "load s",
                "of which indexing",
                "pyoxigraph s",
                "ratio",
                "peak MiB",
                "store MiB",
                "index MiB",
                "of which stars",
            ],
            [
                [
                    source.name,
                    snapshot.index.quad_count,
                    seconds,
                    indexing,
                    bare or "",
                    f"{seconds / bare:.2f}" if bare else "",
                    memory,
                    *sizes,
                    star_bytes / 2**20,
                ]
            ],
        )


def write_copies(source: Path, target: Path, copies: int, link: str) -> None:
    """For gzipped Turtle whose resources are written `:name`, with classes and predicates where Turtle puts them.

    Copy 0 is the original. The others get their own resources, classes and words, and keep the predicates.
    """
    text = gzip.decompress(source.read_bytes()).decode()
    pieces = re.split(r'("(?:[^"\\]|\\.)*"|(?m:^):[\w.-]*\w|(?<=\S ):[\w.-]*\w(?= [;,.]))', text)
    with gzip.open(target, "wt", compresslevel=1) as file:
        file.write(text)
        for copy in range(1, copies):
            word = re.compile(r"(?<![\\\w])(\w+)")
            renamed = [
                word.sub(rf"\1x{copy}", piece) if piece[0] == '"' else f"{piece}x{copy}" for piece in pieces[1::2]
            ]
            file.writelines(part for pair in zip(pieces[::2], [*renamed, ""], strict=True) for part in pair)
            file.write(f"{link}x{copy} rdfs:seeAlso {link} .\n")

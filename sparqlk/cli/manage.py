"""The commands that fill, change, inspect and copy a database."""

import sys
import threading
from contextlib import ExitStack
from time import monotonic
from typing import Any

import click

from sparqlk.cli import inputs
from sparqlk.cli.bounded import run_bounded
from sparqlk.cli.console import progress, say
from sparqlk.cli.flags import (
    budget_of,
    checked,
    dataset_flags,
    encoding_flag,
    file_flag,
    graph_name,
    loading_flags,
    memory_flag,
    options_of,
    timeout_flag,
)
from sparqlk.engine import updates
from sparqlk.files.formats import NAMES, format_named
from sparqlk.files.reader import Reader
from sparqlk.storage import maintenance
from sparqlk.storage.directory import Directory
from sparqlk.storage.snapshot import Snapshot
from sparqlk.storage.transaction import COMMITTING


@click.command()
@click.argument("db")
@click.argument("files", metavar="FILE...", nargs=-1, required=True)
@loading_flags
def load(db: str, files: tuple[str, ...], **flags: Any) -> None:
    """Add files, archives, folders or - to DB, making it if need be."""
    start, budget = monotonic(), budget_of(flags)
    with progress("Loading") as show:
        reader = Reader(**flags, progress=show)
        maintenance.load(Directory(db), files, reader, budget)
    total = Snapshot(Directory(db)).index.quad_count
    skipped = f", skipping {reader.skipped_lines:,} bad line{'s' * (reader.skipped_lines > 1)}," * bool(
        reader.skipped_lines
    )
    say(f"Read {_triples(reader.count)}{skipped} in {monotonic() - start:.1f} s; {db} now holds {total:,}.")


@click.command()
@click.argument("db")
@click.argument("argument", metavar="[UPDATE | -f FILE | -]", required=False)
@file_flag
@timeout_flag
@dataset_flags
@encoding_flag
def update(db: str, argument: str | None, file: str | None, **flags: Any) -> None:
    """Run a SPARQL update on DB: all of it or none."""
    text, base = inputs.text_of(argument, file, flags["encoding"])
    committing = threading.Event()

    def work() -> None:
        with progress("Updating") as show:

            def note(message: str) -> None:
                show(message)
                if message == COMMITTING:
                    committing.set()

            updates.update(Directory(db), text, options_of(flags, base), note)

    run_bounded(work, flags["timeout"], ExitStack(), committing.is_set)
    say(f"Updated; {db} now holds {_triples(Snapshot(Directory(db)).index.quad_count)}.")


@click.command()
@click.argument("db")
def info(db: str) -> None:
    """Check DB's index, and show its sizes, commonest predicates and classes, and prefixes."""
    from sparqlk.cli import tabulation

    snapshot = Snapshot(Directory(db))
    snapshot.verify()
    tabulation.show(tabulation.info_tables(snapshot))


@click.command()
@click.argument("db")
@click.option(
    "--format",
    metavar="NAME",
    default="nq",
    callback=checked(format_named),
    help=f"One of {', '.join(NAMES)}.  [default: nq]",
)
@click.option("--graph", metavar="IRI", callback=graph_name, help="Only this graph's triples.")
def dump(db: str, format: Any, graph: Any) -> None:
    """Write DB's data to standard output."""
    snapshot = Snapshot(Directory(db))
    with ExitStack() as stack:
        if not sys.stdout.isatty():
            stack.enter_context(progress("Dumping"))
        maintenance.dump(snapshot, sys.stdout.buffer, format, graph)
        sys.stdout.buffer.flush()


@click.command()
@click.argument("db")
@click.argument("dest")
def backup(db: str, dest: str) -> None:
    """Copy DB, even while it is served, to the new database DEST."""
    with progress("Copying"):
        maintenance.backup(Snapshot(Directory(db)), Directory(dest))
    say(f"Copied {db} to {dest}.")


@click.command()
@click.argument("db")
@memory_flag
def reindex(db: str, **flags: Any) -> None:
    """Rebuild DB's index from its store."""
    with progress("Reading the store") as show:
        maintenance.reindex(Directory(db), show, budget_of(flags))
    say(f"Rebuilt the index of {db}.")


def _triples(count: int) -> str:
    return f"{count:,} triple{'s' * (count != 1)}"

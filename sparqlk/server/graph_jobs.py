"""What a worker does for the Graph Store Protocol."""

import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from pyoxigraph import NamedNode, RdfFormat

from sparqlk.context.dataset_view import graph_name
from sparqlk.errors import DataError, Remedy, remedy_for
from sparqlk.files.containers import unpack
from sparqlk.files.documents import Document
from sparqlk.files.formats import format_named
from sparqlk.files.reader import Reader
from sparqlk.files.streams import chunks_of
from sparqlk.server.negotiation import Choice
from sparqlk.settings import MIB
from sparqlk.statuses import StatusError
from sparqlk.storage.transaction import Transaction, transaction
from sparqlk.terms import GraphName
from sparqlk.workers.session import Session

_ADVICE = {
    Remedy.ENCODING: "over HTTP, name it as the charset of the Content-Type",
    Remedy.CONTEXT: "over HTTP, put the context into the document, or beside it in a zip",
    Remedy.LOAD_FLAG: "that is a flag of `sparqlk load`, which works while the server runs",
    Remedy.WHOLE_DATASET: "POST a dataset to /store itself, with its Content-Type",
}


class Upload(NamedTuple):
    name: str
    path: Path
    media_type: str | None
    charset: str | None


def get_graph(session: Session, graph: str | None, choice: Choice, with_body: bool) -> str:
    """`graph` is an IRI in brackets, DEFAULT, or None for the whole dataset."""
    snapshot = session.snapshot
    name = None if graph is None else graph_name(graph)
    if isinstance(name, NamedNode) and not snapshot.store.contains_named_graph(name):
        raise StatusError(404, f"there is no graph {name}")
    syntax, content_type = choice.pick(for_graph=True)
    assert isinstance(syntax, RdfFormat)
    if with_body:
        snapshot.store.dump(session.body, syntax, from_graph=name, prefixes=snapshot.meta.prefixes)
    return content_type


def delete_graph(session: Session, graph: str) -> None:
    session.lift_limits()
    with transaction(session.directory) as changes:
        if not changes.store.contains_named_graph(graph_name(graph)):
            raise StatusError(404, f"there is no graph {graph}")
        changes.clear([graph_name(graph)], drop=True)


def put_graph(
    session: Session, graph: str | None, uploads: list[Upload], base: str, replacing: bool, most: int
) -> bool:
    """Gives whether the graph is new. The size of the upload bounds the work, so no other limit does."""
    session.lift_limits()
    name = None if graph is None else graph_name(graph)
    with transaction(session.directory) as changes:
        created = name is not None and not changes.store.contains_named_graph(name)
        if name is not None:
            if replacing:
                changes.clear([name], drop=False)
            changes.store.add_graph(name)
        budget = _Budget(most)
        for upload in uploads:
            _read(changes, upload, name, base, budget)
    return created


def too_large(most: int) -> StatusError:
    return StatusError(413, f"over the limit of {most} MiB for an upload (--max-upload); use `sparqlk load`")


class _Budget:
    """The limit holds after unpacking, too."""

    def __init__(self, most: int) -> None:
        self._most = most
        self._spent = 0

    def spend(self, chunks: Iterator[bytes]) -> Iterator[bytes]:
        for chunk in chunks:
            self._spent += len(chunk)
            if self._spent > self._most * MIB:
                raise too_large(self._most)
            yield chunk


def _read(changes: Transaction, upload: Upload, name: GraphName | None, base: str, budget: _Budget) -> None:
    syntax = format_named(upload.media_type) if upload.media_type else None
    reader = Reader(
        name if isinstance(name, NamedNode) else None, syntax, base, upload.charset, one_graph=name is not None
    )
    with upload.path.open("rb") as file:
        documents = unpack(Document(upload.name, chunks_of(file), base))
        try:
            changes.read(reader, (replace(one, chunks=budget.spend(one.chunks)) for one in documents))
        except DataError as error:
            if remedy := remedy_for(error):
                raise DataError(f"{error}\n({_ADVICE[remedy]})") from None
            raise
    if not reader.count and re.fullmatch(rb"(?:[^#\r\n]|#>)*+#[^\r\n]*", upload.path.read_bytes()):
        raise DataError("the body is one line with a comment; did curl's -d drop its line ends?")

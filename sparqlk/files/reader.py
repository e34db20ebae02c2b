"""Parses documents into quads. Every failure names the file and, where the parser knows it, the line and column."""

import logging
import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from itertools import islice
from typing import IO, cast

from pyoxigraph import DefaultGraph, NamedNode, Quad, RdfFormat, parse

from sparqlk.errors import DataError, Error, Remedy
from sparqlk.files import formats
from sparqlk.files.containers import Document, reading
from sparqlk.files.encodings import check_encoding, to_utf8
from sparqlk.files.rdfxml import CheckedXml
from sparqlk.files.streams import ChunkReader, Recent, Unreadable, file_of, peek
from sparqlk.terms import flaws

Progress = Callable[[str], None]

BATCH = 20_000
_EXAMPLES = 5
_POSITION = re.compile(r"^Parser error (?:at|between) line .*?\d: ")
_LENIENT_HELPS = re.compile(r"IRI|subtag|language tag|percent encoding|No scheme|Invalid (?:port|host|char)", re.I)
_GRAMMAR_FAULT = re.compile(r"(?i)found|valid RDF|expected|must be an IRI")
_log = logging.getLogger("sparqlk")


def no_progress(message: str) -> None:
    pass


def in_batches(quads: Iterable[Quad]) -> Iterator[list[Quad]]:
    quads = iter(quads)
    while batch := list(islice(quads, BATCH)):
        yield batch


def checked_iri(iri: str, role: str) -> NamedNode:
    try:
        return NamedNode(iri[1:-1] if iri[:1] + iri[-1:] == "<>" else iri)
    except ValueError as error:
        raise Error(f"{role} must be an absolute IRI, and {iri!r} is not: {error}") from None


@dataclass
class Reader:
    graph: NamedNode | None = None  # takes the triples that are in no named graph
    format: RdfFormat | None = None
    base: str | None = None
    encoding: str | None = None
    lenient: bool = False
    one_graph: bool = False  # refuse named graphs
    progress: Progress = no_progress
    prefixes: dict[str, str] = field(default_factory=dict, init=False)  # the first declaration wins
    count: int = field(default=0, init=False)
    files: int = field(default=0, init=False)
    flawed: bool = field(default=False, init=False)

    def __post_init__(self) -> None:
        if self.encoding:
            check_encoding(self.encoding)
        if self.base:
            self.base = checked_iri(self.base, "the base").value

    def batches(self, documents: Iterable[Document]) -> Iterator[list[Quad]]:
        for document in documents:
            recent = Recent()
            with reading(document.name):
                try:
                    yield from self._read(document, recent)
                except SyntaxError as error:
                    raise self._data_error(document.name, error, recent) from None
                except MemoryError as error:
                    if "buffer" not in str(error):
                        raise
                    raise DataError(f"{document.name}: over the limit of 16 MiB for one term") from None

    def _read(self, document: Document, recent: Recent) -> Iterator[list[Quad]]:
        raw, chunks = peek(document.chunks)
        if not document.asked_for and not formats.is_rdf(document.name, self._glance(raw)):
            _log.warning("%s: skipped, since it is not RDF", document.name)
            return
        self.files += 1
        head, chunks = peek(recent.watch(to_utf8(chunks, self.encoding)))
        syntax = self.format or formats.recognise(document.name, head, self.lenient)
        xml = CheckedXml(chunks) if syntax == RdfFormat.RDF_XML else None
        # The strict JSON-LD parser drops invalid terms in silence, so we let them through and judge them here.
        is_json = syntax == RdfFormat.JSON_LD
        parser = parse(
            cast(IO[bytes], ChunkReader(xml)) if xml else file_of(chunks),
            syntax,
            base_iri=self.base or document.base,
            rename_blank_nodes=True,
            lenient=self.lenient or is_json,
        )
        found: Counter[str] = Counter()
        unmapped: Counter[str] = Counter()
        before = self.count
        try:
            for batch in in_batches(parser):
                if is_json:
                    unmapped.update(quad.predicate.value for quad in batch if ":" not in quad.predicate.value)
                    batch = [quad for quad in batch if ":" in quad.predicate.value]
                if self.lenient or is_json:
                    found.update(flaw for quad in batch for term in quad for flaw in flaws(term))
                if found and not self.lenient:
                    raise SyntaxError(f"{next(iter(found))} is not a valid IRI or language tag")
                if self.one_graph:
                    _refuse_named_graphs(batch)
                self.flawed |= bool(found)
                self.count += len(batch)
                share = document.share_read()
                self.progress(f"Reading {document.name}{f' ({share:.0%})' if share else ''}: {self.count:,} triples")
                yield self._placed(batch)
        except SyntaxError as error:
            raise xml.position.error(error.msg) if xml and error.lineno is None else error from None
        if self.count == before:
            _log.warning("%s: holds no triples", document.name)
        self.prefixes = parser.prefixes | self.prefixes
        _report(document.name, "let through these invalid IRIs and language tags", found)
        _report(document.name, "left out these keys, which the JSON-LD context does not define", unmapped)

    def _glance(self, raw: bytes) -> bytes:
        try:
            return next(to_utf8(iter([raw]), self.encoding))
        except SyntaxError:
            return raw.decode(errors="replace").encode()

    def _placed(self, batch: list[Quad]) -> list[Quad]:
        if self.graph is None:
            return batch
        return [
            Quad(quad.subject, quad.predicate, quad.object, self.graph)
            if type(quad.graph_name) is DefaultGraph
            else quad
            for quad in batch
        ]

    def _data_error(self, name: str, error: SyntaxError, recent: Recent) -> DataError:
        """Oxigraph's failures have no kinds, so they are told apart by their words, and only here."""
        remedy = error.remedy if isinstance(error, Unreadable) else None
        cause = "".join(c if c.isprintable() else f"U+{ord(c):04X}" for c in _POSITION.sub("", error.msg))
        if "LoadDocumentCallback" in cause:
            cause = "its @context is in another document, which is not fetched; put the context into this file"
        elif not self.lenient and _LENIENT_HELPS.search(cause) and not _GRAMMAR_FAULT.search(cause):
            cause = f"{cause.rstrip('.')}. --lenient loads invalid IRIs and language tags as they are"
            remedy = Remedy.LENIENT
        place = f"{name}, line {error.lineno}, column {error.offset}" if error.lineno else name
        return DataError(f"{place}: {cause}{recent.excerpt(error)}", remedy)


def _refuse_named_graphs(batch: list[Quad]) -> None:
    for quad in batch:
        if type(quad.graph_name) is not DefaultGraph:
            cause = f"this goes into one graph, so it may not hold the named graph {quad.graph_name}"
            raise Unreadable(cause, remedy=Remedy.WHOLE_DATASET)


def _report(name: str, what: str, counts: Counter[str]) -> None:
    if counts:
        shown = ", ".join(f"{text[:100]} ({uses:,}×)" for text, uses in counts.most_common(_EXAMPLES))
        more = f" and {len(counts) - _EXAMPLES:,} more" if len(counts) > _EXAMPLES else ""
        _log.warning("%s: %s: %s%s", name, what, shown, more)

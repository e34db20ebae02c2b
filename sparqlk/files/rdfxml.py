"""Stands between a file and Oxigraph's RDF/XML parser.

That parser gives no positions, takes a file that is cut short for a whole one, and expands entities without limit.
So Expat reads each chunk first, and the text is handed on a tag at a time.
"""

import re
from collections.abc import Iterator
from itertools import chain
from xml.parsers import expat

from sparqlk.files.streams import Position

ENTITY_CHARACTERS = 1 << 16  # all declared entities together, expanded
_PROLOG_BYTES = 1 << 22
_REFERENCE = re.compile(r"&([^#&;][^&;]*);")
_TAG = re.compile(rb"[^>]*>|[^>]+")


class CheckedXml:
    def __init__(self, chunks: Iterator[bytes]) -> None:
        self._chunks = chunks
        self._entities: dict[str, str] = {}
        self._room = ENTITY_CHARACTERS
        self._root: int | None = None
        self._blank_lines = 0
        self._expat = expat.ParserCreate("utf-8")
        self._expat.EntityDeclHandler = self._declare
        self._expat.StartElementHandler = self._start
        self.position = Position()  # the end of what has been handed on

    def __iter__(self) -> Iterator[bytes]:
        prolog = b""
        for chunk in chain(filter(None, self._chunks), [b""]):
            last = not chunk
            if self._root is None and not prolog:  # Expat allows nothing before the declaration
                chunk, blank = chunk.lstrip(), chunk[: len(chunk) - len(chunk.lstrip())]
                self._blank_lines += blank.count(b"\n")
                self.position.pass_over(blank.decode())
            in_prolog = self._root is None
            self._check(chunk, last)
            if in_prolog:
                prolog += chunk
                if self._root is None:
                    if len(prolog) > _PROLOG_BYTES:
                        raise self._error("over the limit of 4 MiB before the first element")
                    continue
                # Only the declarations that Expat saw are handed on, already expanded.
                entities = "".join(f'<!ENTITY {name} "{value}">' for name, value in self._entities.items())
                yield f"<!DOCTYPE RDF [{entities}]>".encode()
                self.position.pass_over(prolog[: self._root].decode())
                chunk = prolog[self._root :]
            for tag in _TAG.findall(chunk):
                self.position.pass_over(tag.decode(errors="replace"))
                yield tag

    def _check(self, chunk: bytes, last: bool) -> None:
        try:
            self._expat.Parse(chunk, last)
        except expat.ExpatError as error:
            cause = expat.ErrorString(error.code)
            if "amplification" in cause:
                cause = "over the limit on entity expansion, which is 100 times the text"
            elif cause == "no element found":
                cause = "the file ends before its elements are closed"
            raise self._error(cause) from None

    def _error(self, cause: str) -> SyntaxError:
        line, column = self._blank_lines + self._expat.CurrentLineNumber, self._expat.CurrentColumnNumber + 1
        return SyntaxError(cause, (None, line, column, None))

    def _start(self, *_: object) -> None:
        self._root = self._expat.CurrentByteIndex
        self._expat.StartElementHandler = None

    def _declare(self, name: str, is_parameter: bool, value: str | None, *_: object) -> None:
        if value is None:
            raise self._error(f"the entity {name} is external, and is not fetched")
        if is_parameter:
            return
        if "<" in value:
            raise self._error(f"the entity {name} holds markup, which is not supported")
        self._room -= len(value) + sum(len(self._entities.get(inner, "")) for inner in _REFERENCE.findall(value))
        if self._room < 0:
            raise self._error(f"over the limit on entity expansion: {ENTITY_CHARACTERS:,} characters for all entities")
        expanded = _REFERENCE.sub(lambda match: self._entities.get(match[1], match[0]), value)
        self._entities[name] = expanded.replace('"', "&quot;").replace(">", "&gt;")

"""Reads XML with Expat, within limits on its entities, and says where it is wrong."""

import re
from collections.abc import Iterator
from itertools import chain
from xml.parsers import expat

from sparqlk.files.streams import Position, Unreadable

ENTITY_CHARACTERS = 1 << 16  # all declared entities together, expanded
_PROLOG_BYTES = 1 << 22
_PIECE = 1 << 16
_REFERENCE = re.compile(r"&([^#&;\s][^&;\s]{0,200});")


class XmlReader:
    """Set the handlers of `parser`, and then run through `read`."""

    def __init__(self) -> None:
        self.parser = expat.ParserCreate("utf-8")
        self.parser.buffer_text = True
        self.parser.EntityDeclHandler = self._declare
        self.parser.NotStandaloneHandler = self._note_unread_declarations
        self.has_begun = False  # to be set at the first element
        self._sizes = dict.fromkeys(("lt", "gt", "amp", "quot", "apos"), 1)
        self._room = ENTITY_CHARACTERS
        self._blank_lines = 0
        self._has_unread_declarations = False

    def read(self, chunks: Iterator[bytes]) -> Iterator[None]:
        """Pauses after each piece of the text."""
        size, tail = 0, b""
        pieces = (chunk[start : start + _PIECE] for chunk in chunks for start in range(0, len(chunk), _PIECE))
        for piece in chain(pieces, [b""]):
            is_last = not piece
            if not size:  # Expat allows nothing before the declaration
                self._blank_lines += piece[: len(piece) - len(piece.lstrip())].count(b"\n")
                piece = piece.lstrip()
            size += len(piece)
            self._parse(piece, is_last)
            if not self.has_begun and size > _PROLOG_BYTES:
                raise self.error("over the limit of 4 MiB before the first element")
            if self._has_unread_declarations and self.has_begun:  # Expat then drops unknown entities in silence
                self._check_references((tail + piece).decode(errors="replace"))
            tail = piece[-256:]
            yield

    def position(self, line: int, column: int) -> Position:
        """For a place as Expat counts it."""
        return Position(self._blank_lines + line, column + 1)

    def error(self, cause: str) -> Unreadable:
        return self.position(self.parser.CurrentLineNumber, self.parser.CurrentColumnNumber).error(cause)

    def _parse(self, piece: bytes, is_last: bool) -> None:
        try:
            self.parser.Parse(piece, is_last)
        except expat.ExpatError as error:
            cause = expat.ErrorString(error.code)
            if "amplification" in cause:
                cause = "over the limit on entity expansion, which is 100 times the text"
            elif error.code == expat.errors.codes[expat.errors.XML_ERROR_NO_ELEMENTS]:
                cause = "the file ends before its elements are closed"
            raise self.error(cause) from None

    def _note_unread_declarations(self) -> int:
        self._has_unread_declarations = True
        return 1

    def _check_references(self, text: str) -> None:
        for name in _REFERENCE.findall(re.sub(r"(?s)<!--.*?(?:-->|\Z)|<!\[CDATA\[.*?(?:\]\]>|\Z)", "", text)):
            if name not in self._sizes:
                raise Unreadable(f"the entity {name} is not declared in this file, and its DTD is not fetched")

    def _declare(self, name: str, is_parameter: bool, value: str | None, *_: object) -> None:
        if value is None:
            raise self.error(f"the entity {name} is external, and is not fetched")
        if not is_parameter:
            self._sizes[name] = len(value) + sum(self._sizes.get(inner, 0) for inner in _REFERENCE.findall(value))
            self._room -= self._sizes[name]
            if self._room < 0:
                raise self.error(
                    f"over the limit on entity expansion: {ENTITY_CHARACTERS:,} characters for all entities"
                )

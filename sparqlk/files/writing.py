"""Stands between Oxigraph's writers and an output, where they would write what does not read back."""

import io
import re
from typing import IO, Any, cast
from xml.parsers import expat

from pyoxigraph import QueryResultsFormat, RdfFormat

from sparqlk.errors import UnwritableError

_CONTROL = re.compile(rb"[\x00-\x08\x0b\x0c\x0e-\x1f\x7f]|\xc2[\x80-\x9f]|\r(?!\n)")
_NOT_XML = re.compile(rb"[\x00-\x08\x0b\x0c\x0e-\x1f]|\xef\xbf[\xbe\xbf]")


class _Filter(io.RawIOBase):
    """An output that changes or checks what passes through."""

    def writable(self) -> bool:
        return True


class _Xml(_Filter):
    def __init__(self, output: IO[bytes], other_format: str) -> None:
        self._output = output
        self._other_format = other_format
        self._parser = expat.ParserCreate("utf-8", " ")

    def write(self, data: Any) -> int:
        text = bytes(data).replace(b"\r", b"&#13;")  # a reader would take it for a line end, and drop it
        try:
            self._parser.Parse(text)
        except expat.ExpatError:
            found = _NOT_XML.search(text)
            what = f"the character U+{ord(found[0].decode()):04X}" if found else "a predicate or a character"
            raise UnwritableError(f"XML cannot hold {what} of this data; ask for {self._other_format}") from None
        self._output.write(text)
        return len(data)


class _Terminal(_Filter):
    """Data must not steer the terminal."""

    def __init__(self, output: IO[bytes]) -> None:
        self._output = output
        self._held = b""

    def write(self, data: Any) -> int:
        text = self._held + data
        text, self._held = (text[:-1], text[-1:]) if text.endswith((b"\r", b"\xc2")) else (text, b"")
        self._output.write(_CONTROL.sub(lambda found: b"\\u%04X" % ord(found[0].decode()), text))
        return len(data)


def faithful(output: IO[bytes], syntax: QueryResultsFormat | RdfFormat) -> IO[bytes]:
    """On a terminal, control characters are shown as escapes. Elsewhere they stay, or are an error in XML."""
    filtered = output
    if syntax in (QueryResultsFormat.XML, RdfFormat.RDF_XML):
        filtered = cast(IO[bytes], _Xml(output, "Turtle" if isinstance(syntax, RdfFormat) else "JSON"))
    return cast(IO[bytes], _Terminal(filtered)) if output.isatty() else filtered

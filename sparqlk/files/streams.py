"""Binary streams that can be looked into before they are read."""

import io
from collections import deque
from collections.abc import Iterable, Iterator
from itertools import chain
from typing import IO, Any

from sparqlk.errors import Remedy, excerpt

CHUNK = 1 << 18
_RECENT_CHUNKS = 5


class ChunkReader(io.RawIOBase):
    """A file over an iterator of chunks. A read never spans two of them."""

    def __init__(self, chunks: Iterable[bytes]) -> None:
        self._chunks = filter(None, chunks)
        self._rest = memoryview(b"")

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        if not self._rest:
            self._rest = memoryview(next(self._chunks, b""))
        size = min(len(buffer), len(self._rest))
        buffer[:size], self._rest = self._rest[:size], self._rest[size:]
        return size


def chunks_of(file: IO[bytes] | io.BufferedIOBase) -> Iterator[bytes]:
    while chunk := file.read(CHUNK):
        yield chunk


def file_of(chunks: Iterable[bytes]) -> IO[bytes]:
    return io.BufferedReader(ChunkReader(chunks), CHUNK)


def peek(chunks: Iterator[bytes]) -> tuple[bytes, Iterator[bytes]]:
    """At least a chunk of bytes, unless the stream is shorter, and the whole stream again."""
    head = b""
    while len(head) < CHUNK and (chunk := next(chunks, None)) is not None:
        head += chunk
    return head, chain([head], chunks)


class Position:
    """The line and column that a text has reached."""

    def __init__(self) -> None:
        self.line = 1
        self.column = 1

    def pass_over(self, text: str) -> None:
        lines = text.count("\n")
        self.line += lines
        self.column = len(text) - text.rindex("\n") if lines else self.column + len(text)

    def error(self, cause: str, remedy: Remedy | None = None) -> "Unreadable":
        return Unreadable(cause, self, remedy)


class Unreadable(SyntaxError):
    """Pyoxigraph reports by SyntaxError, so our own readers do too."""

    def __init__(self, cause: str, at: Position | None = None, remedy: Remedy | None = None) -> None:
        super().__init__(cause)
        if at:
            self.lineno, self.offset = at.line, at.column
        self.remedy = remedy


class Recent:
    """The last chunks of a UTF-8 text, from which to quote the line of an error."""

    def __init__(self) -> None:
        self._chunks: deque[bytes] = deque()
        self._first_line = 1

    def watch(self, chunks: Iterable[bytes]) -> Iterator[bytes]:
        for chunk in chunks:
            if len(self._chunks) == _RECENT_CHUNKS:
                self._first_line += self._chunks.popleft().count(b"\n")
            self._chunks.append(chunk)
            yield chunk

    def excerpt(self, error: SyntaxError) -> str:
        """Begins with a line break, or is empty if that line is not whole at hand."""
        lines = b"".join(self._chunks).split(b"\n")
        number, column = (error.lineno or 0) - self._first_line, (error.offset or 1) - 1
        if not (len(self._chunks) == _RECENT_CHUNKS) <= number < len(lines) or not lines[number]:
            return ""
        line = lines[number].decode(errors="replace")
        return "\n" + excerpt(line[:column], line[column:])

"""Binary streams that can be looked into before they are read."""

import io
import tempfile
from collections import deque
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from itertools import chain
from typing import IO, Any

from sparqlk.errors import Remedy, excerpt, no_temporary_space

CHUNK = 1 << 18
_RECENT_CHUNKS = 5


class ChunkReader(io.RawIOBase):
    """A file over an iterator of chunks. A read never spans two of them."""

    def __init__(self, chunks: Iterable[bytes]) -> None:
        self._chunks = filter(None, chunks)
        self._chunk, self._done = b"", 0

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        data = self.read(len(buffer))
        buffer[: len(data)] = data
        return len(data)

    def read(self, size: int = -1) -> bytes:
        if size < 0:
            return self.readall()
        if self._done == len(self._chunk):
            self._chunk, self._done = next(self._chunks, b""), 0
        data = self._chunk[self._done : self._done + size]
        self._done += len(data)
        return data


def chunks_of(file: IO[bytes] | io.BufferedIOBase) -> Iterator[bytes]:
    while chunk := file.read(CHUNK):
        yield chunk


def file_of(chunks: Iterable[bytes]) -> IO[bytes]:
    return io.BufferedReader(ChunkReader(chunks), CHUNK)


def drain(chunks: Iterator[bytes]) -> None:
    for _ in chunks:
        pass


@contextmanager
def spooled(chunks: Iterator[bytes], name: str) -> Iterator[IO[bytes]]:
    """A copy in the temporary folder."""
    with ExitStack() as cleanup:
        with _temporary_space(name):
            copy = cleanup.enter_context(tempfile.TemporaryFile(buffering=0))
        for chunk in chunks:
            with _temporary_space(name):
                while chunk:
                    chunk = chunk[copy.write(chunk) :]
        copy.seek(0)
        yield io.BufferedReader(copy)


@contextmanager
def _temporary_space(name: str) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise no_temporary_space(name, error) from None


def peek(chunks: Iterator[bytes]) -> tuple[bytes, Iterator[bytes]]:
    """At least a chunk of bytes, unless the stream is shorter, and the whole stream again."""
    head = b""
    while len(head) < CHUNK and (chunk := next(chunks, None)) is not None:
        head += chunk
    return head, chain([head], chunks)


class Position:
    """The line and column that a text has reached."""

    def __init__(self, line: int = 1, column: int = 1) -> None:
        self.line = line
        self.column = column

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

"""A stream of bytes that may be RDF, with what is known of its origin."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from sparqlk.errors import DataError


@dataclass(frozen=True)
class Document:
    name: str  # for messages
    chunks: Iterator[bytes]
    base: str
    asked_for: bool = True  # by name, and not found in a folder or archive
    share_read: Callable[[], float | None] = lambda: None
    beside: Callable[[str], bytes | None] = lambda _: None  # a file that came with it, by its URL


@contextmanager
def reading(name: str) -> Iterator[None]:
    """Names the file in any failure to read it."""
    try:
        yield
    except OSError as error:
        raise DataError(f"{name}: {error.strerror or error}") from None


def damaged(name: str, cause: object) -> DataError:
    return DataError(f"{name}: the compressed data is damaged or cut short ({cause})")

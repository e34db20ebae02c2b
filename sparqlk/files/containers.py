"""Opens folders, archives and compressed files, known by their content, down to the documents in them."""

import bz2
import gzip
import lzma
import os
import shutil
import sys
import tarfile
import tempfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import IO, Any
from urllib.parse import quote, urljoin

from sparqlk.errors import DataError
from sparqlk.files.formats import uncompressed_name
from sparqlk.files.streams import chunks_of, file_of, peek

STANDARD_INPUT = "-"

_DECOMPRESSORS: dict[tuple[bytes, ...], Callable[[IO[bytes]], Any]] = {
    (b"\x1f\x8b",): gzip.open,
    tuple(b"BZh%d%s" % (level, mark) for level in range(1, 10) for mark in (b"1AY", b"\x17rE")): bz2.open,
    (b"\xfd7zXZ\0",): lzma.open,
}
_UNSUPPORTED = {b"\x28\xb5\x2f\xfd": "Zstandard", b"7z\xbc\xaf": "7-Zip", b"Rar!": "RAR", b"$HDT": "HDT"}
_DEEPEST = 4


@dataclass(frozen=True)
class Document:
    name: str  # for messages
    chunks: Iterator[bytes]
    base: str
    asked_for: bool = True  # by name, and not found in a folder or archive
    share_read: Callable[[], float | None] = lambda: None


@contextmanager
def reading(name: str) -> Iterator[None]:
    """Names the file in any failure to read it."""
    try:
        yield
    except (EOFError, zlib.error, lzma.LZMAError, gzip.BadGzipFile, zipfile.BadZipFile, tarfile.TarError) as error:
        raise DataError(f"{name}: the compressed data is damaged or cut short ({error})") from None
    except OSError as error:
        raise DataError(f"{name}: {error.strerror or error}") from None


def documents(source: str | os.PathLike[str]) -> Iterator[Document]:
    """Each must be read before the next is asked for."""
    if source == STANDARD_INPUT:
        yield from unpack(Document("standard input", chunks_of(sys.stdin.buffer), Path.cwd().as_uri() + "/"))
    elif str(source).startswith(("http://", "https://")):
        raise DataError(f"{source}: URLs are not fetched; download the file, or use LOAD with --allow-service")
    elif os.path.isdir(source):
        for path in _files_under(Path(source)):
            yield from _file(path, asked_for=False)
    else:
        yield from _file(Path(source), asked_for=True)


def _files_under(folder: Path) -> Iterator[Path]:
    def refuse(error: OSError) -> None:
        raise DataError(f"{error.filename}: {error.strerror}")

    seen = set()
    for parent, folders, names in os.walk(folder, onerror=refuse, followlinks=True):
        seen.add(os.path.realpath(parent))
        folders[:] = [n for n in sorted(folders) if not _is_hidden(n) and os.path.realpath(Path(parent, n)) not in seen]
        yield from (Path(parent, name) for name in sorted(names) if not _is_hidden(name))


def _is_hidden(name: str) -> bool:
    return any(part.startswith((".", "__MACOSX")) and part not in (".", "..") for part in name.split("/"))


def _file(path: Path, asked_for: bool) -> Iterator[Document]:
    name = os.fsencode(path).decode(errors="replace")
    with reading(name), path.open("rb") as file:
        size = os.fstat(file.fileno()).st_size
        share = (lambda: file.tell() / size) if size and file.seekable() else lambda: None
        yield from unpack(Document(name, chunks_of(file), Path(os.path.abspath(path)).as_uri(), asked_for, share))


def unpack(document: Document, depth: int = 0) -> Iterator[Document]:
    name = document.name
    if depth > _DEEPEST:
        raise DataError(f"{name}: archives are nested more than {_DEEPEST} deep")
    with reading(name):
        head, chunks = peek(document.chunks)
        for marks, decompress in _DECOMPRESSORS.items():
            if head.startswith(marks):
                base = uncompressed_name(document.base)
                yield from unpack(
                    replace(document, chunks=chunks_of(decompress(file_of(chunks))), base=base), depth + 1
                )
                return
        if head.startswith((b"PK\x03\x04", b"PK\x05\x06")):
            members = _zip_members(chunks, name)
        elif head[257:262] == b"ustar" and b"\0" in head[:257]:
            members = _tar_members(chunks)
        else:
            for mark, kind in _UNSUPPORTED.items():
                if head.startswith(mark):
                    raise DataError(f"{name}: {kind} is not supported; unpack it, or use gzip, bzip2, xz or zip")
            yield replace(document, chunks=chunks)
            return
        for inner, file in members:
            if not _is_hidden(inner):
                base = urljoin(document.base, quote(inner, errors="replace"))
                yield from unpack(Document(f"{name}/{inner}", chunks_of(file), base, asked_for=False), depth + 1)


def _zip_members(chunks: Iterator[bytes], name: str) -> Iterator[tuple[str, IO[bytes]]]:
    with tempfile.TemporaryFile() as copy:  # a zip is read from its end
        shutil.copyfileobj(file_of(chunks), copy)
        with zipfile.ZipFile(copy) as archive:
            for member in archive.infolist():
                if not member.is_dir():
                    try:
                        file = archive.open(member)
                    except RuntimeError:
                        raise DataError(f"{name}/{member.filename}: encrypted, or packed in an unknown way") from None
                    yield member.filename, file


def _tar_members(chunks: Iterator[bytes]) -> Iterator[tuple[str, IO[bytes]]]:
    with tarfile.open(fileobj=file_of(chunks), mode="r|") as archive:
        for member in archive:
            if member.isfile() and (file := archive.extractfile(member)):
                yield member.name, file

"""Opens archives and compressed files, known by their content, down to the documents in them.

Whatever a container holds is read to its end, even if it is no RDF, since only the end tells that the rest was whole.
"""

import posixpath
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from urllib.parse import quote, unquote, urljoin

from sparqlk.errors import DataError
from sparqlk.files.archives import Member, archive_reader_for
from sparqlk.files.compression import decompressor_for
from sparqlk.files.documents import Document, damaged, reading
from sparqlk.files.formats import uncompressed_name
from sparqlk.files.streams import drain, peek

Meter = Callable[[Iterator[bytes]], Iterator[bytes]]

_UNSUPPORTED = {b"\x28\xb5\x2f\xfd": "Zstandard", b"7z\xbc\xaf": "7-Zip", b"Rar!": "RAR", b"$HDT": "HDT"}
_CONTAINER_SUFFIXES = (".gz", ".gzip", ".tgz", ".bz2", ".xz", ".zip", ".tar")
_DEEPEST = 4


def unpack(document: Document, new_meter: Callable[[int], Meter] = lambda _: iter) -> Iterator[Document]:
    """Each must be read before the next is asked for. `new_meter` gives a watcher for all bytes at one depth."""
    meters = [new_meter(depth) for depth in range(_DEEPEST + 1)]
    return _unpack(document, meters)


def is_hidden(name: str) -> bool:
    return any(part.startswith((".", "__MACOSX")) and part not in (".", "..") for part in name.split("/"))


def _unpack(document: Document, meters: list[Meter], is_unpacked: bool = False) -> Iterator[Document]:
    name = document.name
    if not meters:
        raise DataError(f"{name}: archives are nested more than {_DEEPEST} deep")
    with reading(name):
        head, chunks = peek(meters[0](document.chunks))
        if decompress := decompressor_for(head):
            inner = replace(document, chunks=decompress(chunks, name), base=uncompressed_name(document.base))
            yield from _unpack(inner, meters[1:], is_unpacked=True)
            drain(inner.chunks)
        elif members_of := archive_reader_for(head):
            for member in members_of(chunks, name):
                if is_hidden(member.name) and len(meters) > 1:
                    drain(meters[1](member.chunks))
                else:
                    yield from _unpack(_document_of(member, document), meters[1:])
        else:
            _refuse_other_containers(name, head, is_unpacked)
            yield replace(document, chunks=chunks)
        if len(meters) <= _DEEPEST:
            drain(chunks)


def _refuse_other_containers(name: str, head: bytes, is_unpacked: bool) -> None:
    for mark, kind in _UNSUPPORTED.items():
        if head.startswith(mark):
            raise DataError(f"{name}: {kind} is not supported; unpack it, or use gzip, bzip2, xz or zip")
    # In a folder it would be skipped as some other file. UTF-16 has zeros too, but no other control characters.
    named = (uncompressed_name(name) if is_unpacked else name).lower()
    is_binary = b"\0" * 8 in head or any(0 < byte < ord("\t") for byte in head[:64])
    if named.endswith(_CONTAINER_SUFFIXES) and is_binary and not head.startswith((b"\xff\xfe", b"\xfe\xff")):
        raise damaged(name, "it does not begin as its name says")


def _document_of(member: Member, archive: Document) -> Document:
    base = urljoin(archive.base, quote(member.name, errors="replace"))
    return Document(f"{archive.name}/{member.name}", member.chunks, base, False, beside=partial(_beside, member, base))


def _beside(member: Member, base: str, url: str) -> bytes | None:
    way = posixpath.relpath(f"/{url}", posixpath.dirname(f"/{base}"))
    return member.read_other(posixpath.normpath(posixpath.join(posixpath.dirname(member.name), unquote(way))))

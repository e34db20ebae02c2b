"""Named arrays in one file, `NAME.bin`, with its contents and checksum in `NAME.json`."""

import json
import mmap
import os
import sys
import zlib
from collections.abc import Callable, Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.lib.format import dtype_to_descr

from sparqlk.index.jit import Array

Pieces = Array | Iterable[Array]  # an array, whole or in one or more pieces
Allocate = Callable[[int, Any], Array]  # gives that many zeros of a dtype, as `np.zeros` does

CHUNK = 1 << 19  # entries of a large array that are worked on at once
_NO_RESERVE = 0x4000 * (sys.platform == "linux")  # MAP_NORESERVE, or a file larger than the memory could not be mapped
_BLOCK = 1 << 20
_ALIGNMENT = 64
_ALWAYS_VERIFIED = 32 << 20
_Bundle = TypeVar("_Bundle", bound=NamedTuple)


class DamagedError(Exception):
    """The file is not what was written."""


def write(stem: Path, arrays: Mapping[str, Pieces], checked: bool = True) -> None:
    """Without `checked` there is no checksum, and the file is for `mapped` alone."""
    contents = {}
    checksum = 0
    with stem.with_suffix(".bin").open("wb") as file:

        def put(data: bytes | memoryview) -> None:
            nonlocal checksum
            file.write(data)
            checksum = zlib.crc32(data, checksum) if checked else 0

        for name, pieces in arrays.items():
            start, length = file.tell(), 0
            for piece in [pieces] if isinstance(pieces, np.ndarray) else pieces:
                length += len(piece)
                contents[name] = [dtype_to_descr(piece.dtype), (length, *piece.shape[1:]), start]
                put(np.ascontiguousarray(piece).reshape(-1).view(np.uint8).data)
            put(bytes(_ALIGNMENT - file.tell() % _ALIGNMENT))
    status = stem.with_suffix(".bin").stat()
    seal = {"arrays": contents, "size": status.st_size, "crc32": checksum, "modified": status.st_mtime_ns}
    stem.with_suffix(".json").write_text(json.dumps({"seal": seal, "crc32": _checksum(seal)}))


def read(stem: Path, verify: bool = False) -> dict[str, Array]:
    """As `mapped`, but checked. A large file is read through only if it was touched, or with `verify`."""
    try:
        header = json.loads(stem.with_suffix(".json").read_bytes())
        seal = header["seal"]
        with stem.with_suffix(".bin").open("rb") as file:
            status = os.fstat(file.fileno())
            if header["crc32"] != _checksum(seal) or status.st_size != seal["size"]:
                raise DamagedError(f"{stem.name} has the wrong size or header")
            if verify or status.st_size < _ALWAYS_VERIFIED or status.st_mtime_ns != seal["modified"]:
                checksum = 0
                while block := file.read(_BLOCK):
                    checksum = zlib.crc32(block, checksum)
                if checksum != seal["crc32"]:
                    raise DamagedError(f"{stem.name} fails its checksum")
        return mapped(stem)
    except (FileNotFoundError, ValueError, KeyError, TypeError) as error:
        raise DamagedError(f"{stem.name} is missing or unreadable") from error


def mapped(stem: Path | str) -> dict[str, Array]:
    """Copy-on-write."""
    with open(f"{stem}.json", "rb", buffering=0) as header, open(f"{stem}.bin", "rb", buffering=0) as file:
        contents = json.loads(header.read())["seal"]["arrays"]
        memory = mmap.mmap(file.fileno(), 0, flags=mmap.MAP_PRIVATE | _NO_RESERVE)
    return {name: np.ndarray(shape, _dtype(descr), memory, offset) for name, (descr, shape, offset) in contents.items()}


def named(prefix: str, bundle: NamedTuple) -> dict[str, Array]:
    return {f"{prefix}.{field}": array for field, array in bundle._asdict().items()}


def bundled(kind: type[_Bundle], prefix: str, arrays: Mapping[str, Array]) -> _Bundle:
    return kind._make(arrays[f"{prefix}.{field}"] for field in kind._fields)


def offsets_of(lengths: Array) -> Array:
    """The CSR offsets of rows with these lengths."""
    offsets = np.zeros(len(lengths) + 1, np.int64)
    np.cumsum(lengths, out=offsets[1:])
    return offsets


def places_in(offsets: Array, rows: Array) -> Array:
    """The places of all entries of the given CSR rows."""
    starts = offsets[rows]
    lengths = offsets[rows + 1] - starts
    ends = np.cumsum(lengths)
    places: Array = np.arange(ends[-1] if len(ends) else 0) + np.repeat(starts - ends + lengths, lengths)
    return places


def chunks(length: int, first: int = 0) -> Iterator[slice]:
    return (slice(start, min(start + CHUNK, length)) for start in range(first, length, CHUNK))


def rows_in_chunks(offsets: Array) -> Iterator[slice]:
    """Runs of CSR rows with at most about CHUNK entries, unless one row has more."""
    first = 0
    while first < len(offsets) - 1:
        end = int(offsets.searchsorted(offsets[first] + CHUNK, "right")) - 1
        end = min(max(end, first + 1), first + CHUNK)
        yield slice(first, end)
        first = end


def _dtype(descr: str | list[list[str]]) -> np.dtype[Any]:
    return np.dtype(descr if isinstance(descr, str) else [(name, kind) for name, kind in descr])


def _checksum(seal: object) -> int:
    return zlib.crc32(json.dumps(seal).encode())

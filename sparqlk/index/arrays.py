"""Named arrays in one file, `NAME.bin`, with its contents and checksum in `NAME.json`."""

import json
import mmap
import os
import zlib
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.lib.format import dtype_to_descr

from sparqlk.index.jit import Array

_ALIGNMENT = 64
_ALWAYS_VERIFIED = 32 << 20
_Bundle = TypeVar("_Bundle", bound=NamedTuple)


class DamagedError(Exception):
    """The file is not what was written."""


def write(stem: Path, arrays: Mapping[str, Array]) -> None:
    contents = {}
    checksum = 0
    with stem.with_suffix(".bin").open("wb") as file:
        for name, array in arrays.items():
            contents[name] = [dtype_to_descr(array.dtype), array.shape, file.tell()]
            data = np.ascontiguousarray(array).reshape(-1).view(np.uint8)
            for piece in (data.data, bytes(_ALIGNMENT - len(data) % _ALIGNMENT)):
                file.write(piece)
                checksum = zlib.crc32(piece, checksum)
    status = stem.with_suffix(".bin").stat()
    seal = {"arrays": contents, "size": status.st_size, "crc32": checksum, "modified": status.st_mtime_ns}
    stem.with_suffix(".json").write_text(json.dumps({"seal": seal, "crc32": _checksum(seal)}))


def read(stem: Path, verify: bool = False) -> dict[str, Array]:
    """Maps the arrays copy-on-write. A large file is read through only if it was touched, or with `verify`."""
    try:
        header = json.loads(stem.with_suffix(".json").read_bytes())
        seal = header["seal"]
        intact = header["crc32"] == _checksum(seal)
        with stem.with_suffix(".bin").open("rb") as file:
            status = os.fstat(file.fileno())
            mapped = mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_COPY)
    except (FileNotFoundError, ValueError, KeyError, TypeError) as error:
        raise DamagedError(f"{stem.name} is missing or unreadable") from error
    if not intact or status.st_size != seal["size"]:
        raise DamagedError(f"{stem.name} has the wrong size or header")
    suspect = verify or status.st_size < _ALWAYS_VERIFIED or status.st_mtime_ns != seal["modified"]
    if suspect and zlib.crc32(mapped) != seal["crc32"]:
        raise DamagedError(f"{stem.name} fails its checksum")
    return {
        name: np.ndarray(shape, _dtype(descr), mapped, offset)
        for name, (descr, shape, offset) in seal["arrays"].items()
    }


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


def _dtype(descr: str | list[list[str]]) -> np.dtype[Any]:
    return np.dtype(descr if isinstance(descr, str) else [(name, kind) for name, kind in descr])


def _checksum(seal: object) -> int:
    return zlib.crc32(json.dumps(seal).encode())

"""Runs a kernel as plain Python. On a tiny graph that is done long before the kernel would be compiled."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

_LARGEST_ARRAY = 100_000


def are_small(arguments: tuple[Any, ...]) -> bool:
    return all(are_small(part) if isinstance(part, tuple) else np.size(part) <= _LARGEST_ARRAY for part in arguments)


def interpret(function: Callable[..., Any], arguments: tuple[Any, ...]) -> Any:
    with np.errstate(all="ignore"):  # a hash overflows on purpose
        return function(*map(_as_compiled, arguments))


def _as_compiled(value: Any) -> Any:
    """Compiled code computes in 64 bits, where NumPy's scalars keep their width. And it reads fields as attributes."""
    if isinstance(value, np.ndarray):
        return value.view(_Array)
    if isinstance(value, np.void):
        return _Record(value)
    if isinstance(value, tuple):
        parts = map(_as_compiled, value)
        return value._make(parts) if hasattr(value, "_make") else tuple(parts)
    return value.item() if isinstance(value, np.generic) else value


class _Array(np.ndarray[Any, Any]):
    def __getitem__(self, place: Any) -> Any:
        value = super().__getitem__(place)
        return value if isinstance(value, np.ndarray) else _as_compiled(value)

    def __iter__(self) -> Iterator[Any]:
        return map(self.__getitem__, range(len(self)))


class _Record:
    _fields: np.void

    def __init__(self, fields: np.void) -> None:
        vars(self)["_fields"] = fields

    def __getattr__(self, name: str) -> Any:
        return _as_compiled(self._fields[name])

    def __setattr__(self, name: str, value: Any) -> None:
        self._fields[name] = value

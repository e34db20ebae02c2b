"""Numba's decorator with our settings, and the array type of kernels."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numpy.typing import NDArray

Array = NDArray[Any]
_Function = TypeVar("_Function", bound=Callable[..., Any])
_OPTIONS = {"nogil": True, "error_model": "numpy"}


def kernel(function: _Function) -> _Function:
    """Compiles a function that allocates nothing. Without reference counts, tuples of arrays are free to pass."""
    return _compile(function, _nrt=False, forceinline=True)


def allocating_kernel(function: _Function) -> _Function:
    return _compile(function)


def _compile(function: _Function, **options: bool) -> _Function:
    try:
        return cast(_Function, numba.njit(cache=True, **_OPTIONS, **options)(function))
    except RuntimeError:  # no folder to cache in
        return cast(_Function, numba.njit(**_OPTIONS, **options)(function))

"""Numba's decorator with our settings, and the array type of kernels."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.extending import register_jitable
from numpy.typing import NDArray

Array = NDArray[Any]
_Function = TypeVar("_Function", bound=Callable[..., Any])
_OPTIONS = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
uncached: list[str] = []  # the kernels that each process has to compile anew


def kernel(function: _Function) -> _Function:
    """Compiles a function that allocates nothing. Without reference counts, tuples of arrays are free to pass."""
    return _compile(function, _nrt=False, forceinline=True)


def subroutine(function: _Function) -> _Function:
    """A part of a kernel. It has no compiled way in from Python, which would take longer to build than itself."""
    return cast(_Function, register_jitable(_nrt=False, forceinline=True, error_model="numpy")(function))


def allocating_kernel(function: _Function) -> _Function:
    return _compile(function)


def _compile(function: _Function, **options: bool) -> _Function:
    try:
        return cast(_Function, numba.njit(cache=True, **_OPTIONS, **options)(function))
    except RuntimeError:  # no folder to cache in
        uncached.append(function.__name__)
        return cast(_Function, numba.njit(**_OPTIONS, **options)(function))

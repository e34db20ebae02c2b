"""Compiled kernels, and the array type that they take.

Compiling them all takes half a minute, once. Until a kernel is in the cache, small calls of it are interpreted.
"""

import inspect
import os
import sys
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import wraps
from pathlib import Path
from time import perf_counter
from typing import Any, TypeVar, cast

import numba
from numba.extending import register_jitable
from numpy.typing import NDArray

from sparqlk.index.interpreter import are_small, interpret

Array = NDArray[Any]
_Function = TypeVar("_Function", bound=Callable[..., Any])
_OPTIONS = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
_PYTHON = f"{sys.version_info.major}{sys.version_info.minor}"
uncached: list[str] = []  # the kernels that each process has to compile anew
_dispatchers: list[Any] = []


@dataclass
class Interpreting:
    seconds_left: float = 3  # then compiling has become the better deal for this process


interpreting = Interpreting()


def kernel(function: _Function) -> _Function:
    """Compiles a function that allocates nothing. Without reference counts, tuples of arrays are free to pass."""
    return _compile(function, _nrt=False, forceinline=True)


def subroutine(function: _Function) -> _Function:
    """A part of a kernel. It has no compiled way in from Python, which would take longer to build than itself."""
    return cast(_Function, register_jitable(_nrt=False, forceinline=True, error_model="numpy")(function))


def allocating_kernel(function: _Function) -> _Function:
    return _compile(function)


def allocating_subroutine(function: _Function) -> _Function:
    return cast(_Function, register_jitable(error_model="numpy")(function))


def count_cached() -> tuple[int, int]:
    """How many kernels are in the cache, and how many there are."""
    return sum(map(_is_cached, _dispatchers)), len(_dispatchers)


def _compile(function: _Function, **options: bool) -> _Function:
    try:
        compiled = numba.njit(cache=True, **_OPTIONS, **options)(function)
    except RuntimeError:  # no folder to cache in
        uncached.append(function.__name__)
        compiled = numba.njit(**_OPTIONS, **options)(function)
    _dispatchers.append(compiled)

    @wraps(function)
    def call(*arguments: Any) -> Any:
        if compiled.overloads or interpreting.seconds_left <= 0 or not are_small(arguments) or _is_cached(compiled):
            return compiled(*arguments)
        start = perf_counter()
        result = interpret(function, arguments)
        interpreting.seconds_left -= perf_counter() - start
        return result

    return cast(_Function, call)


def _is_cached(compiled: Any) -> bool:
    """A guess from the cache's file names. If it is wrong, only time is lost."""
    function, folder = compiled.py_func, compiled.stats.cache_path
    source = Path(inspect.getfile(function))
    name = f"{source.stem}.{function.__name__}-{function.__code__.co_firstlineno}.py{_PYTHON}.nbi"
    with suppress(OSError):
        return bool(folder) and os.stat(Path(folder, name)).st_mtime >= source.stat().st_mtime
    return False

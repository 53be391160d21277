"""Loops that numba compiles on first use, and keeps on disk for every later process."""

import hashlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import numba
from numba.extending import is_jitted

Function = TypeVar("Function", bound=Callable[..., Any])


def compiled(function: Function) -> Function:
    """A function that Python calls."""
    return _jit(function, nogil=True)


def inner(function: Function) -> Function:
    """A function that only compiled ones call. It may make arrays."""
    return _jit(function, no_cpython_wrapper=True, no_cfunc_wrapper=True)


def lean(function: Function) -> Function:
    """As `inner`, for one that neither makes nor returns an array, and so need not count references to them."""
    return _jit(function, no_cpython_wrapper=True, no_cfunc_wrapper=True, _nrt=False)


def inlined(function: Function) -> Function:
    """As `lean`, for a small one that is called very often. Passing tuples of arrays would cost more than its work."""
    return _jit(function, no_cpython_wrapper=True, no_cfunc_wrapper=True, _nrt=False, forceinline=True)


def _jit(function: Function, **options: bool) -> Function:
    # numba notices a change only in the function's own file, so the cached name carries those that it calls.
    function.__qualname__ += "_" + _fingerprint(function)
    return numba.njit(cache=True, error_model="numpy", **options)(function)


def _fingerprint(function: Callable[..., Any]) -> str:
    files: set[str] = set()
    modules = [function.__globals__]
    while modules:
        if (names := modules.pop())["__file__"] not in files:
            files.add(names["__file__"])
            modules += [value.py_func.__globals__ for value in names.values() if is_jitted(value)]
    return hashlib.sha256(b"".join(Path(file).read_bytes() for file in sorted(files))).hexdigest()[:8]

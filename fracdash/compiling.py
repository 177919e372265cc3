"""Compiling kernels with Numba, once, into a cache that follows their source."""

import hashlib
import os
import sys
from collections.abc import Callable, Iterable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

from fracdash.folders import private_folder

Function = TypeVar("Function", bound=Callable[..., Any])

PACKAGE = Path(__file__).parent


def _digest(sources: Iterable[bytes]) -> str:
    return hashlib.sha256(b"\0".join(sources)).hexdigest()[:16]


@cache
def _sources() -> list[bytes]:
    return [path.read_bytes() for path in sorted(PACKAGE.rglob("*.py"))]


@cache
def code_version() -> str:
    """A digest of the package's source, so that no cached result outlives the code that made it."""
    return _digest(_sources())


@cache
def kernel_folder() -> Path:
    """Numba misses a change in a kernel called from another file, so the folder's name covers them all."""
    version = _digest(filter(_has_kernels, _sources()))
    return private_folder(f"kernels-{version}", os.environ.get("NUMBA_CACHE_DIR"))


def compiled_marker() -> Path:
    """Numba keeps separate kernels for each copy of the source, so a marker of them must be as particular."""
    paths = (path for path in sorted(PACKAGE.rglob("*.py")) if _has_kernels(path.read_bytes()))
    stamps = [numba.__version__, sys.version, *(f"{path} {path.stat().st_mtime}" for path in paths)]
    return kernel_folder() / f"compiled-{_digest(stamp.encode() for stamp in stamps)}"


def _has_kernels(source: bytes) -> bool:
    return b"kernel\ndef " in source or b"njit" in source


def kernel(function: Function) -> Function:
    """Compile on first use. There is no fastmath: NaN and overflow must reach the blow-up check."""
    return _compile(function)


def inner_kernel(function: Function) -> Function:
    """A kernel that allocates nothing. Without reference counts, calling it in a time loop is cheap."""
    return _compile(function, _nrt=False)


def summing_kernel(function: Function) -> Function:
    """An inner kernel whose sums may be reordered, and so vectorised. NaN and infinity still propagate."""
    return _compile(function, _nrt=False, fastmath={"reassoc", "contract"})


def _compile(function: Function, **options: Any) -> Function:
    config: Any = numba.config
    # Numba reads the folder when it decorates; other users of Numba in this process keep their own.
    theirs, config.CACHE_DIR = config.CACHE_DIR, str(kernel_folder())
    try:
        return cast(Function, numba.njit(cache=True, nogil=True, error_model="numpy", **options)(function))
    finally:
        config.CACHE_DIR = theirs

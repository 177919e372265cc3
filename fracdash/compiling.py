"""Compiling kernels with Numba, once, into a cache that follows their source."""

import hashlib
import os
from collections.abc import Callable, Iterable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

from fracdash.folders import PrivateFolder, cache_home
from fracdash.kernel_cache import KernelCache, KernelFiles

Function = TypeVar("Function", bound=Callable[..., Any])

PACKAGE = Path(__file__).parent
_ALL_COMPILED = f"all of {PACKAGE}"  # each copy of the source has kernels of its own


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
def _kernel_files() -> KernelFiles:
    """A kernel holds the code of those that it calls, so the folder's name covers the source of them all."""
    version = _digest(filter(_has_kernels, _sources()))
    return KernelFiles(PrivateFolder(f"kernels-{version}", os.environ.get("NUMBA_CACHE_DIR"), cache_home()))


def kernel_folder() -> Path:
    return _kernel_files().folder.path


def are_kernels_kept() -> bool:
    return _kernel_files().read(_ALL_COMPILED) is not None


def mark_kernels_kept() -> None:
    """Call it once all are compiled. It leaves no mark if one could not be written."""
    if not _kernel_files().has_lost_entries:
        _kernel_files().write(_ALL_COMPILED, b"")


def _has_kernels(source: bytes) -> bool:
    return b"kernel\ndef " in source or b"njit" in source


def kernel(function: Function) -> Function:
    """Compile on first use. There is no fastmath: NaN and overflow must reach the blow-up check."""
    return _compile(function)


def inner_kernel(function: Function) -> Function:
    """A kernel that allocates nothing. Without reference counts, calling it in a time loop is cheap."""
    return _compile(function, _nrt=False)


def inlined_kernel(function: Function) -> Function:
    """A short inner kernel that is copied into its callers, since passing its arrays would cost as much."""
    return _compile(function, _nrt=False, forceinline=True)


def summing_kernel(function: Function) -> Function:
    """An inner kernel whose sums may be reordered, and so vectorised. NaN and infinity still propagate."""
    return _compile(function, _nrt=False, fastmath={"reassoc", "contract"})


def inlined_summing_kernel(function: Function) -> Function:
    """A summing kernel that is copied into its callers."""
    return _compile(function, _nrt=False, forceinline=True, fastmath={"reassoc", "contract"})


def _compile(function: Function, **options: Any) -> Function:
    dispatcher = numba.njit(nogil=True, error_model="numpy", **options)(function)
    dispatcher._cache = KernelCache(function, _kernel_files)
    return cast(Function, dispatcher)

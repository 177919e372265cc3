"""Compiled kernels on disk. A cache that fails costs time, and never stops a kernel from running.

Numba's own cache unpickles whatever it finds, hands damaged machine code to LLVM, which then crashes, and
refuses a folder that it cannot write.
"""

import hashlib
import inspect
import logging
import pickle
import sys
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import llvmlite
import numba
from numba.core import serialize, sigutils
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.registry import cpu_target

from fracdash.folders import PrivateFolder, read_trusted

log = logging.getLogger(__name__)

_CHECKSUM_BYTES = hashlib.sha256().digest_size


class KernelFiles:
    """Entries that are checked before they are used: each file is a checksum, then the content.

    They are written to a private folder. They are also read from its first choice of place, where root may
    have compiled them for every user.
    """

    def __init__(self, folder: PrivateFolder) -> None:
        self.folder = folder
        self.has_lost_entries = False
        self._reported: set[str] = set()

    def read(self, key: str) -> bytes | None:
        name = _file_name(key)
        for folder in dict.fromkeys([self.folder.path, self.folder.first_choice]):
            try:
                stored = read_trusted(folder, name)
            except OSError as error:
                if folder == self.folder.path:  # the other may simply be someone else's
                    self.report_unusable(error)
                continue
            if stored is not None:
                checksum, content = stored[:_CHECKSUM_BYTES], stored[_CHECKSUM_BYTES:]
                if checksum == _checksum(name, content):
                    return content
                self.report_unusable(f"{folder / name} is damaged")
        return None

    def write(self, key: str, content: bytes) -> None:
        name = _file_name(key)
        try:
            self.folder.write(name, _checksum(name, content) + content)
        except OSError as error:
            self.report_lost(error)

    def report_unusable(self, cause: object) -> None:
        self._report("A compiled kernel cannot be used (%s). Any such is compiled again.", cause)

    def report_lost(self, cause: object) -> None:
        self.has_lost_entries = True
        self._report("Compiled kernels cannot be kept (%s). The next start will compile them again.", cause)

    def _report(self, message: str, cause: object) -> None:
        if message not in self._reported:
            self._reported.add(message)
            log.warning(message, cause)


class KernelCache(NullCache):
    """What Numba asks before it compiles one function, and tells afterwards.

    Numba does not document this interface. Should it change, kernels are compiled at each start, and
    tests/deployment/test_kernel_cache.py fails.
    """

    def __init__(self, function: Callable[..., Any], files: Callable[[], KernelFiles]) -> None:
        self._name = f"{_source_stamp(inspect.getfile(function))} {function.__qualname__}"
        self._files = files

    def load_overload(self, signature: Any, target_context: Any) -> Any:
        try:
            target_context.refresh()
            arguments = _argument_types(signature)
            content = self._files().read(f"{self._name} {arguments}")
            if content is None:
                return None
            stored_arguments, parts = pickle.loads(content)
            # Two types can print alike, and so share a key.
            return CompileResult._rebuild(target_context, *parts) if stored_arguments == arguments else None
        except Exception as error:
            self._files().report_unusable(repr(error))
            return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        try:
            if compiled.library.has_dynamic_globals:
                raise ValueError(f"{compiled.fndesc.qualname} holds addresses of this process")
            arguments = _argument_types(signature)
            content = serialize.dumps((arguments, compiled._reduce()))
        except Exception as error:
            self._files().report_lost(repr(error))
        else:
            self._files().write(f"{self._name} {arguments}", content)


def _argument_types(signature: Any) -> tuple[Any, ...]:
    return tuple(sigutils.normalize_signature(signature)[0])


@cache
def _source_stamp(path: str) -> str:
    return f"{path} {hashlib.sha256(Path(path).read_bytes()).hexdigest()}"


@cache
def _platform() -> str:
    """What machine code is made by and for."""
    processor = cpu_target.target_context.codegen().magic_tuple()
    return f"{sys.version} {numba.__version__} {llvmlite.__version__} {processor}"


def _file_name(key: str) -> str:
    return hashlib.sha256(f"{_platform()} {key}".encode(errors="replace")).hexdigest()[:32]


def _checksum(name: str, content: bytes) -> bytes:
    """It covers the name, so that one kernel's file cannot pass for another's."""
    return hashlib.sha256(name.encode() + content).digest()

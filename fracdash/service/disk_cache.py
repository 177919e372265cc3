"""A Flask-Caching backend that keeps bytes in a folder, within a budget of bytes.

The stock file backend counts entries, not bytes, and unpickles whatever it finds.
"""

import contextlib
import os
from pathlib import Path
from typing import Any

from flask import Flask
from flask_caching.backends.base import BaseCache

from fracdash.folders import PrivateFolder, cache_home, read_trusted

_BLOCK = 4096  # what even the smallest file takes on disk


class DiskCache(BaseCache):
    """Keys are digests and serve as file names. The least recently used entries go first."""

    def __init__(self, folder: PrivateFolder, max_bytes: int) -> None:
        super().__init__(default_timeout=0)
        self.folder = folder
        self.max_bytes = max_bytes
        self._written_since_sweep = max_bytes

    @classmethod
    def factory(
        cls, app: Flask, config: dict[str, Any], args: list[Any], kwargs: dict[str, Any]
    ) -> "DiskCache":
        return cls(PrivateFolder("results", config["CACHE_DIR"] or cache_home()), config["CACHE_MAX_BYTES"])

    def get(self, key: str) -> bytes | None:
        content = read_trusted(self.folder.path, key)
        if content is not None:
            with contextlib.suppress(OSError):
                os.utime(os.path.join(self.folder.path, key))
        return content

    def set(self, key: str, value: bytes, timeout: Any = None) -> bool:
        if len(value) > self.max_bytes // 8:
            return False
        # Each worker sweeps down to three quarters after writing a sixteenth, which leaves room for four.
        self._written_since_sweep += len(value) + _BLOCK
        if self._written_since_sweep > self.max_bytes // 16:
            self._written_since_sweep = 0
            self._sweep(self.max_bytes * 3 // 4 - len(value))
        self.folder.write(key, value)
        return True

    def clear(self) -> bool:
        self._sweep(0)
        return True

    def _sweep(self, room: int) -> None:
        self.folder.claim()
        entries = []
        for entry in os.scandir(self.folder.path):
            with contextlib.suppress(FileNotFoundError):  # another worker is sweeping too
                entries.append((entry.stat().st_mtime_ns, entry.stat().st_size, entry.path))
        for _, size, path in sorted(entries, reverse=True):
            room -= -(-size // _BLOCK) * _BLOCK
            if room < 0:
                Path(path).unlink(missing_ok=True)

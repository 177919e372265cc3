"""Where compiled kernels and cached results live on disk."""

import atexit
import logging
import os
import shutil
import tempfile
from pathlib import Path

import platformdirs

log = logging.getLogger(__name__)


def private_folder(name: str, base: str | None = None) -> Path:
    """A writable folder called `name` that only this user can enter.

    It lies in `base`, else in FRACDASH_CACHE_DIR, else in the user's cache folder. Where that cannot be
    written, the system's temporary folder serves.
    """
    wanted = Path(base or os.environ.get("FRACDASH_CACHE_DIR") or platformdirs.user_cache_dir("fracdash"))
    if _claim(wanted / name):
        return wanted / name
    log.warning("Cannot keep a private folder in %s; using the temporary folder instead.", wanted)
    shared_by_workers = Path(tempfile.gettempdir()) / f"fracdash-{_user_id()}-{name}"
    if _claim(shared_by_workers):
        return shared_by_workers
    throwaway = tempfile.mkdtemp(prefix="fracdash-")
    atexit.register(shutil.rmtree, throwaway, ignore_errors=True)
    return Path(throwaway)


def _user_id() -> int:
    return os.getuid() if hasattr(os, "getuid") else 0


def _claim(folder: Path) -> bool:
    try:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        if folder.is_symlink() or folder.stat().st_uid != _user_id():
            return False
        if folder.stat().st_mode & 0o077:
            folder.chmod(0o700)
    except OSError:
        return False
    return os.access(folder, os.W_OK)

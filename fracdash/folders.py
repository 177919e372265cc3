"""Where compiled kernels and cached results live on disk, out of other users' reach."""

import atexit
import contextlib
import logging
import os
import shutil
import stat
import tempfile
from collections.abc import Iterator
from pathlib import Path

import platformdirs

log = logging.getLogger(__name__)

_HAS_USER_IDS = hasattr(os, "geteuid")  # Windows has none, and keeps each user's folders private itself
_ROOT = 0
# A link could lead to anyone's file, and opening a pipe would wait for ever.
_PLAIN_FILES_ONLY = getattr(os, "O_NOFOLLOW", 0) | getattr(os, "O_NONBLOCK", 0)


def cache_home() -> str | None:
    """FRACDASH_CACHE_DIR, else the user's cache folder. A user without a home has none."""
    if chosen := os.environ.get("FRACDASH_CACHE_DIR"):
        return chosen
    try:
        usual = platformdirs.user_cache_dir("fracdash")
    except RuntimeError:
        return None
    return usual if os.path.isabs(usual) else None  # older versions leave the ~ in place


class PrivateFolder:
    """A folder called `name` that only this user can enter, made again whenever it is lost.

    It lies in the first of `bases` that can be written, else in the system's temporary folder. Where there is
    no place at all, writing raises OSError.
    """

    def __init__(self, name: str, *bases: str | None) -> None:
        self._name = name
        self._choices = [Path(base, name) for base in bases if base]
        self.first_choice = self._choices[0] if self._choices else Path("~", name)
        self.path = self._find() or self.first_choice
        self._announced = self.first_choice

    def write(self, name: str, content: bytes) -> None:
        """Whole or not at all."""
        if not (_is_private(self.path) and self.path == self._announced):
            self.claim()
        path = os.path.join(self.path, name)
        draft = f"{path}.{os.urandom(8).hex()}"  # tempfile and pathlib would take as long as the writing
        try:
            with open(draft, "xb", opener=lambda path, flags: os.open(path, flags, 0o600)) as file:
                file.write(content)
            os.replace(draft, path)
        except OSError:
            Path(draft).unlink(missing_ok=True)
            raise

    def claim(self) -> None:
        """See that the folder is there and private, or move to another place."""
        if not _claim(self.path):
            found = self._find()
            if found is None:
                raise OSError(f"neither {self.first_choice} nor a temporary folder can be written")
            self.path = found
        if self.path != self._announced:
            log.warning("Cannot keep a private folder at %s; using %s instead.", self._announced, self.path)
            self._announced = self.path

    def _find(self) -> Path | None:
        return next(filter(_claim, self._places()), None)

    def _places(self) -> Iterator[Path]:
        yield from self._choices
        with contextlib.suppress(OSError):  # a read-only system has no temporary folder
            yield Path(tempfile.gettempdir(), f"fracdash-{_user_id()}-{self._name}")  # shared by the workers
            throwaway = tempfile.mkdtemp(prefix="fracdash-")
            atexit.register(shutil.rmtree, throwaway, ignore_errors=True)
            if _claim(Path(throwaway)):
                yield Path(throwaway)
            else:
                os.rmdir(throwaway)


def read_trusted(folder: Path, name: str) -> bytes | None:
    """A file's content, or None if it is missing. OSError if anyone but this user or root could write it."""
    path = os.path.join(folder, name)  # pathlib would take as long as the reading
    try:
        with open(path, "rb", 0, opener=lambda path, flags: os.open(path, flags | _PLAIN_FILES_ONLY)) as file:
            # The open file is asked, not its name, which could have been given to another meanwhile.
            status = os.fstat(file.fileno())
            if not (stat.S_ISREG(status.st_mode) and _is_trusted(status) and _is_trusted(os.lstat(folder))):
                raise PermissionError(f"another user could have written {path}")
            return file.read()
    except (FileNotFoundError, NotADirectoryError):
        return None


def _is_trusted(status: os.stat_result) -> bool:
    if not _HAS_USER_IDS:
        return True
    return status.st_uid in (_user_id(), _ROOT) and not status.st_mode & (stat.S_IWGRP | stat.S_IWOTH)


def _user_id() -> int:
    return os.geteuid() if _HAS_USER_IDS else 0


def _is_private(folder: Path) -> bool:
    try:
        status = os.lstat(folder)
    except OSError:
        return False
    return status.st_mode == stat.S_IFDIR | 0o700 and status.st_uid == _user_id()


def _claim(folder: Path) -> bool:
    try:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        status = folder.lstat()
        if stat.S_ISLNK(status.st_mode) or status.st_uid != _user_id():
            return False
        if status.st_mode & 0o077:
            folder.chmod(0o700)
            status = folder.lstat()  # some file systems keep no permissions
    except OSError:
        return False
    return _is_trusted(status) and os.access(folder, os.W_OK | os.X_OK)

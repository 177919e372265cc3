"""Faults of the kernel cache, on a small kernel. Decorating it anew is like starting a new process."""

import errno
import os
import pickle
import shutil
import stat
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest

from fracdash import compiling
from fracdash.folders import cache_home
from fracdash.service.warm_up import warm_up
from tests.deployment.users import STRANGER, acting_as, require_root
from tests.servers import ROOT


def doubled(x):
    return 2 * x


def compiles_at_start():
    compiling._kernel_files.cache_clear()
    kernel = compiling.kernel(doubled)
    assert kernel(21) == 42
    return bool(kernel.stats.cache_misses)


@pytest.fixture
def entry(monkeypatch):
    """The kernel's file, in a cache that any user can reach."""
    with tempfile.TemporaryDirectory() as base, monkeypatch.context() as patch:
        os.chmod(base, 0o755)
        Path(base, "tmp").mkdir()
        Path(base, "tmp").chmod(0o1777)
        patch.setenv("FRACDASH_CACHE_DIR", f"{base}/cache")
        patch.delenv("NUMBA_CACHE_DIR", raising=False)
        patch.setattr("tempfile.tempdir", f"{base}/tmp")
        assert compiles_at_start()
        (path,) = compiling.kernel_folder().iterdir()
        yield path
    compiling._kernel_files.cache_clear()


@pytest.fixture
def unpickled(monkeypatch):
    seen, loads = [], pickle.loads
    monkeypatch.setattr("pickle.loads", lambda content: seen.append(content) or loads(content))
    return lambda path: any(content and content in path for content in seen)


def open_to_all(entry):
    """As the Dockerfile does."""
    subprocess.run(["chmod", "-R", "a+rX", entry.parent.parent], check=True)


def test_a_kernel_is_compiled_once_for_each_type_of_argument(entry, caplog, unpickled):
    assert not compiles_at_start()
    assert unpickled(entry.read_bytes())
    assert compiling.kernel(doubled)(0.25) == 0.5
    assert (len(list(entry.parent.iterdir())), caplog.records) == (2, [])


def garble_machine_code(content):
    start = content.index(b"\x7fELF" if sys.platform == "linux" else b"doubled") + 16
    return content[:start] + b"\xff" * 48 + content[start + 48 :]


@pytest.mark.parametrize(
    "damage",
    [lambda _: b"", lambda content: content[:-100], lambda content: content[::-1], garble_machine_code],
    ids=["emptied", "truncated", "garbled", "still a pickle"],
)
def test_a_damaged_kernel_is_never_unpickled_and_is_replaced(entry, caplog, unpickled, damage):
    damaged = damage(entry.read_bytes())
    entry.write_bytes(damaged)
    assert compiles_at_start()
    assert not unpickled(damaged)
    assert not compiles_at_start()
    assert ["damaged" in message for message in caplog.messages] == [True]


def test_one_kernels_file_cannot_pass_for_anothers(entry):
    compiling.kernel(doubled)(0.25)
    (other,) = set(entry.parent.iterdir()) - {entry}
    other.replace(entry)
    assert compiles_at_start()


@pytest.mark.parametrize("intruder", [os.mkfifo, os.mkdir, lambda path: path.symlink_to(path)])
def test_something_else_in_a_kernels_place_costs_only_time(entry, intruder):
    entry.unlink()
    intruder(entry)
    assert compiles_at_start()


def test_a_file_in_the_folders_place_gives_way_to_a_temporary_folder(entry):
    shutil.rmtree(entry.parent)
    entry.parent.touch()
    assert [compiles_at_start(), compiles_at_start()] == [True, False]


def test_a_folder_deleted_while_running_is_made_again_and_private(entry):
    shutil.rmtree(entry.parent.parent)
    assert compiling.kernel(doubled)(21) == 42
    assert stat.S_IMODE(entry.parent.stat().st_mode) == 0o700
    assert not compiles_at_start()


def test_a_full_disk_costs_only_time_and_leaves_neither_draft_nor_mark(entry, caplog, monkeypatch):
    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    entry.unlink()
    with monkeypatch.context() as patch:
        patch.setattr("os.replace", full)
        assert compiles_at_start()
    compiling.mark_kernels_kept()
    assert (len(caplog.records), list(entry.parent.iterdir())) == (1, [])


@pytest.mark.parametrize(
    ("folder_mode", "file_mode", "compiles"),
    [(0o700, 0o000, True), (0o000, 0o600, True), (0o700, 0o400, False), (0o500, 0o400, False)],
)
def test_unreadable_kernels_are_compiled_once_and_read_only_ones_never(
    entry, folder_mode, file_mode, compiles
):
    require_root()
    for path, mode in ((entry, file_mode), (entry.parent, folder_mode)):
        os.chown(path, STRANGER, STRANGER)
        path.chmod(mode)
    with acting_as(STRANGER):
        assert [compiles_at_start(), compiles_at_start()] == [compiles, False]


def test_any_user_reads_roots_kernels_with_nowhere_to_write(entry, caplog):
    open_to_all(entry)
    Path(tempfile.gettempdir()).chmod(0o555)
    with acting_as(STRANGER):
        assert not compiles_at_start()
        assert not caplog.records
        assert compiling.kernel(doubled)(0.25) == 0.5
    assert len(caplog.records) == 1


@pytest.mark.parametrize("part", ["file", "folder"])
@pytest.mark.parametrize("opening", ["owner", "group", "everyone"])
def test_what_another_user_could_have_written_is_never_unpickled(entry, unpickled, part, opening):
    require_root()
    open_to_all(entry)
    path = entry if part == "file" else entry.parent
    if opening == "owner":
        os.chown(path, STRANGER + 1, -1)
    else:
        path.chmod(0o775 if opening == "group" else 0o757)
    with acting_as(STRANGER):
        assert compiles_at_start()
    assert not unpickled(entry.read_bytes())


def test_closing_a_folder_does_not_make_what_was_put_there_trusted(entry):
    require_root()
    entry.parent.chmod(0o777)
    os.chown(entry, STRANGER, STRANGER)
    assert [compiles_at_start(), compiles_at_start()] == [True, False]


def test_a_user_without_a_home_has_no_cache_folder(monkeypatch):
    for variable in ("HOME", "XDG_CACHE_HOME", "FRACDASH_CACHE_DIR"):
        monkeypatch.delenv(variable, raising=False)
    with acting_as(STRANGER):
        assert cache_home() is None


def test_the_app_starts_on_the_real_kernels_and_compiles_only_a_damaged_one(tmp_path):
    warm_up()
    copy = shutil.copytree(compiling.kernel_folder(), tmp_path / compiling.kernel_folder().name)
    # The first kernel that a start reads is emptied just before, since only some of the files are read.
    code = """if True:
        import numba.core.event
        from fracdash import kernel_cache

        def damage_once(folder, name, read=kernel_cache.read_trusted):
            if len(read(folder, name) or "") > 1000:
                (folder / name).write_bytes(b"")
                kernel_cache.read_trusted = read
            return read(folder, name)

        kernel_cache.read_trusted = damage_once
        with numba.core.event.install_recorder("numba:compile") as recorder:
            import app
        compiled = {event.data["dispatcher"].py_func for _, event in recorder.buffer}
        print(sum(function.__module__.startswith("fracdash") for function in compiled))
    """
    environment = os.environ | {"NUMBA_CACHE_DIR": str(copy.parent), "FRACDASH_CACHE_DIR": str(tmp_path)}
    started = subprocess.run(
        [sys.executable, "-c", code], cwd=ROOT, env=environment, capture_output=True, text=True, check=True
    )
    assert started.stdout.split() == ["1"]
    assert "is damaged" in started.stderr

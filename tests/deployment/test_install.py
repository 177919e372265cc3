"""What `make run` does before it serves, with the real Python made to look like others."""

import os
import shutil
import subprocess
import sys

import pytest

from tests.servers import ROOT

UNFIT = {
    "is Python 3.10": "sys.version_info = (3, 10, 13)",
    "is Python 3.15": "sys.version_info = (3, 15, 0)",
    "Intel Macs": "platform.system, platform.machine = lambda: 'Darwin', lambda: 'x86_64'",
    "install python3-venv": "sys.modules['ensurepip'] = None",
    "could not make .venv": "os.mkdir = lambda *_, make=os.mkdir: make(*_) or os._exit(1)",
}


@pytest.fixture
def clone(tmp_path):
    for name in ("Makefile", "install.sh"):
        shutil.copy(ROOT / name, tmp_path)
    (tmp_path / "requirements.txt").touch()
    return tmp_path


def make(clone, *settings):
    environment = {name: value for name, value in os.environ.items() if name not in ("PYTHON", "MAKEFLAGS")}
    return subprocess.run(
        ["make", "runtime", *settings], cwd=clone, env=environment, capture_output=True, text=True
    )


def disguised(clone, disguise):
    (clone / "sitecustomize.py").write_text(f"import os, platform, sys; {disguise}")
    return f"PYTHON=env PYTHONPATH={clone} {sys.executable} -B"


@pytest.mark.parametrize("cause", UNFIT)
def test_an_unfit_python_is_refused_with_the_cause_and_leaves_no_venv(clone, cause):
    (clone / ".venv" / "bin").mkdir(parents=True)  # as an earlier attempt may have left it
    refused = make(clone, disguised(clone, UNFIT[cause]))
    assert refused.returncode
    assert cause in refused.stderr
    assert not (clone / ".venv").exists()


@pytest.mark.packages
def test_a_venv_is_completed_then_kept_until_another_python_is_named(clone):
    python, own_file = f"PYTHON={sys.executable}", clone / ".venv" / "own"
    (clone / "requirements.txt").write_text("./missing.whl")
    assert "could not be installed" in make(clone, python).stderr
    assert "could not be installed" in make(clone).stderr
    own_file.touch()
    (clone / "requirements.txt").write_text("")
    assert [make(clone).returncode, make(clone, python).returncode] == [0, 0]
    assert "does not run" in make(clone, "PYTHON=no-such-python").stderr
    assert own_file.exists()
    assert make(clone, disguised(clone, "sys.version += ' another build'")).returncode == 0
    assert not own_file.exists()
    assert (clone / ".venv" / ".requirements.txt").exists()

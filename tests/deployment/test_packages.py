"""The wheel and the Dockerfile, each in a new environment outside the checkout. See `make packages`."""

import base64
import fnmatch
import json
import os
import re
import shlex
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest

from fracdash.service import Scenario
from fracdash.service.setting import Setting
from tests.deployment.users import STRANGER, require_root
from tests.servers import ROOT, fetch, free_port, serving, wait_until_serving
from tests.web.client import Remote, ask

pytestmark = pytest.mark.packages


def check_dashboard(url):
    (stylesheet,) = re.findall(r'href="/([^"]*theme\.css[^"]*)"', fetch(url).read().decode())
    assert b"--accent" in fetch(url + stylesheet).read()
    reply, _ = ask(Remote(url), "equilibria", setting=Setting.of(Scenario("tb")).to_dict())
    assert "5054.24" in reply["fragments"]["equilibria"]
    text = '<text y="20" font-family="Liberation Sans">β</text>'
    svg = f'<svg xmlns="http://www.w3.org/2000/svg" width="85mm" height="60mm">{text}</svg>'
    assert b"/FontFile" in base64.b64decode(ask(Remote(url), "print", svg=svg)[0]["pdf"])


def test_the_wheel_serves_the_styled_dashboard_and_solves_tb(tmp_path):
    scripts = tmp_path / "venv" / "bin"
    subprocess.run([sys.executable, "-m", "venv", scripts.parent], check=True)
    subprocess.run([scripts / "pip", "wheel", "-q", "--no-deps", "-w", tmp_path, ROOT], check=True)
    subprocess.run(
        [
            scripts / "pip",
            "install",
            "-q",
            "--no-compile",
            "-c",
            ROOT / "requirements.txt",
            *tmp_path.glob("*.whl"),
        ],
        check=True,
    )
    with serving(tmp_path / "cache", [scripts / "fracdash"], cwd=tmp_path, own_kernels=True) as server:
        check_dashboard(server.url)


def test_the_dockerfile_is_linted():
    assert (
        subprocess.run(
            [Path(sys.executable).parent / "hadolint", ROOT / "Dockerfile"], check=False
        ).returncode
        == 0
    )


class Replay:
    """A Dockerfile's steps with a folder for the root, and the system's Python for the base image's."""

    def __init__(self, root):
        self.root, self.folder, self.user, self.commands = root, root, None, {}
        subprocess.run(["/usr/bin/python3", "-m", "venv", root / "venv"], check=True)
        for_pip = {
            name: value
            for name, value in os.environ.items()
            if name.upper().startswith(("PIP_", "SSL_")) or "PROXY" in name.upper()
        }
        self.environment = for_pip | {
            "PATH": f"{root}/venv/bin:/usr/bin:/bin",
            "PORT": str(free_port()),
        }
        lines = (ROOT / "Dockerfile").read_text().replace("\\\n", " ").splitlines()
        for word, _, rest in (line.partition(" ") for line in lines if line and not line.startswith("#")):
            self.step(word, re.sub(r"(?<![^ =])/(?=\w)", f"{root}/", rest))

    def step(self, word, rest):
        if word == "ENV":
            self.environment |= dict(pair.split("=") for pair in shlex.split(rest))
        elif word == "WORKDIR":
            self.folder = Path(rest)
            self.folder.mkdir()
        elif word == "COPY":
            *sources, target = shlex.split(rest)
            for source in sources:
                self.copy(source, self.folder / target)
        elif word == "USER":
            self.user = int(rest)
        elif word == "RUN":
            assert self.start(["sh", "-c", rest]).wait() == 0
        elif word in ("CMD", "HEALTHCHECK"):
            self.commands[word] = json.loads(rest[rest.index("[") :])
        else:
            assert word in ("FROM", "EXPOSE")

    def copy(self, source, target):
        rules = [
            rule
            for rule in (ROOT / ".dockerignore").read_text().split()
            if fnmatch.fnmatch(source, rule.lstrip("!"))
        ]
        assert not rules or rules[-1].startswith("!"), f".dockerignore leaves out {source}"
        if (ROOT / source).is_dir():
            shutil.copytree(ROOT / source, target, ignore=shutil.ignore_patterns("__pycache__"))
        else:
            shutil.copy(ROOT / source, target)

    def start(self, command, **options):
        identity = {"user": self.user, "group": self.user, "extra_groups": []} if self.user else {}
        return subprocess.Popen(command, cwd=self.folder, env=self.environment, **identity, **options)


def test_the_dockerfiles_steps_lead_to_a_solved_request():
    require_root()
    with tempfile.TemporaryDirectory() as root:
        os.chmod(root, 0o755)
        image = Replay(Path(root))
        assert image.user
        assert image.start(["sh", "-c", "find . $NUMBA_CACHE_DIR -writable | grep -q ."]).wait() == 1
        sources, compiled = (list(image.folder.glob(f"fracdash/**/*.{kind}")) for kind in ("py", "pyc"))
        assert len(compiled) == len(sources) > 0
        image.environment["FRACDASH_HOST"] = "127.0.0.1"
        assert "Cannot" not in check_image(image)

        # As Kubernetes may run it: any user id, no home, and nowhere to write.
        image.user = STRANGER
        image.environment["FRACDASH_PORT"] = "tcp://127.0.0.1:1"
        no_temporary_folder = f"import tempfile; tempfile._candidate_tempdir_list = lambda: [{root!r}]"
        (packages,) = Path(root).glob("venv/lib/*/site-packages")
        (packages / "read_only.pth").write_text(no_temporary_folder)
        assert "Results are computed afresh" in check_image(image)


def check_image(image):
    """Returns the server's log."""
    server = image.start(image.commands["CMD"], stderr=subprocess.PIPE, text=True)
    try:
        url = f"http://127.0.0.1:{image.environment['PORT']}/"
        wait_until_serving(server, url)
        check_dashboard(url)
        assert image.start(image.commands["HEALTHCHECK"]).wait() == 0
    finally:
        server.terminate()
        log = server.communicate(timeout=30)[1]
    assert server.returncode == 0
    assert "compil" not in log.lower()
    assert image.start(image.commands["HEALTHCHECK"], stderr=subprocess.DEVNULL).wait() != 0
    return log

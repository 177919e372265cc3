"""Real servers on loopback, for the tests and the benchmarks."""

import contextlib
import os
import socket
import subprocess
import sys
import time
import urllib.error
import urllib.request
from pathlib import Path

from fracdash.compiling import kernel_folder

ROOT = Path(__file__).parent.parent
GUNICORN = [sys.executable, "-m", "gunicorn", "app:server", "--graceful-timeout", "3"]
_DIRECT = urllib.request.build_opener(urllib.request.ProxyHandler({}))


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def fetch(request):
    """Straight to the server, whatever proxy the environment names."""
    return _DIRECT.open(request, timeout=60)


def wait_until_serving(process, url):
    deadline = time.monotonic() + 240
    while process.poll() is None and time.monotonic() < deadline:
        with contextlib.suppress(OSError), fetch(url):
            return
        time.sleep(0.05)
    raise RuntimeError(f"The server did not start at {url}.")


@contextlib.contextmanager
def serving(cache, command=GUNICORN, cwd=ROOT, own_kernels=False, **settings):
    """Yields the process, with its address as `url`. `settings` are FRACDASH_* variables in lower case."""
    port = settings.setdefault("port", free_port())
    environment = {
        f"FRACDASH_{name.upper()}": str(value)
        for name, value in {"host": "127.0.0.1", "cache_dir": cache, **settings}.items()
    }
    process = subprocess.Popen(
        command,
        cwd=cwd,
        env={
            **os.environ,
            "NUMBA_CACHE_DIR": str(cache if own_kernels else kernel_folder().parent),
            **environment,
        },
    )
    process.url = f"http://127.0.0.1:{port}{settings.get('url_prefix', '/')}"
    try:
        wait_until_serving(process, process.url)
        yield process
    finally:
        process.terminate()
        process.wait(30)

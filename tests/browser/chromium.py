"""Finding Chromium. Run as a module, it installs one where none is found and that can be done."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

from playwright.sync_api import sync_playwright

QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]


def find_chromium(playwright):
    """FRACDASH_CHROMIUM, else one on PATH, else Playwright's own."""
    if os.environ.get("FRACDASH_CHROMIUM"):
        return shutil.which(os.environ["FRACDASH_CHROMIUM"])
    own = playwright.chromium.executable_path
    on_path = (shutil.which(name) for name in ("chromium", "chromium-browser", "google-chrome"))
    return next(filter(None, on_path), own if Path(own).exists() else None)


def install():
    print("No Chromium found; installing one for the browser tests.", flush=True)
    if shutil.which("apt-get") and os.geteuid() == 0:
        subprocess.run(["apt-get", "update", "-qq"], check=False)
        if subprocess.run(["apt-get", "install", "-y", "-qq", "chromium"], check=False).returncode == 0:
            return
    subprocess.run([sys.executable, "-m", "playwright", "install", "chromium"], check=False)


if __name__ == "__main__":
    with sync_playwright() as driver:
        if not find_chromium(driver) and not os.environ.get("FRACDASH_CHROMIUM"):
            install()

"""The page's scripts and styles: the order in which they apply, and serving each kind as one file."""

import hashlib
from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import plotly
from flask import Flask, Response, abort, request
from plotly.offline import get_plotlyjs

from fracdash.web.frames import assets_folder

GUARD = "guard.js"  # stands in the page itself, to report on all the others

# While it loads, a script may use only those before it. Listeners of one event are called in this order too.
SCRIPTS = (
    # What all build on.
    *("actions", "browser-storage", "messages", "slots", "graphs", "controls", "marks", "files", "theme"),
    # Talking to the server.
    *("failures", "exchange", "early", "connection", "lanes", "followers"),
    # The setting, and the models that the browser keeps.
    *("handout", "kept", "my-models", "open-entry", "orders", "own-models", "session", "pins", "sharing"),
    # Printing a figure.
    *("print-text", "print-axes", "print-figure", "print-png", "print-dialog"),
    # The pages.
    *("control-page", "fit-upload", "fit", "papers", "stability", "steps", "teaching"),
    *("check-form", "check", "cells", "replacement", "text-boxes", "workbench"),
)

# Of two rules that are equally specific, the later wins.
STYLES = (
    *("controls", "fit-results", "fit", "layout", "my-models", "papers", "results", "sharing", "teaching"),
    *("control-page", "sureness", "theme", "widths", "workbench", "alerts", "check"),
)

# Chromium then compiles the file on another thread as it arrives, so that Plotly's start holds the page for
# less time. To other browsers it is a comment. See V8's explicit compile hints.
_COMPILE_AT_ONCE = "//# allFunctionsCalledOnLoad\n"
_A_YEAR = 365 * 24 * 3600
_FOLDER = "page-files"


class PageFile(NamedTuple):
    """Its address has its `version`, so a browser may keep it for good."""

    name: str
    version: str
    content: Callable[[], bytes]

    @property
    def path(self) -> str:
        return f"/{_FOLDER}/{self.name}?v={self.version}"


class PageFiles(NamedTuple):
    script: PageFile
    styles: PageFile
    plotly: PageFile


def asset_text(name: str) -> str:
    return (assets_folder() / name).read_text(encoding="utf-8")


def digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:16]


def page_files() -> PageFiles:
    return PageFiles(
        _joined("fracdash.js", [f"{name}.js" for name in SCRIPTS]),
        _joined("fracdash-theme.css", [f"{name}.css" for name in STYLES]),
        PageFile("plotly.js", plotly.__version__, _plotly_script),
    )


def serve_page_files(server: Flask, prefix: str, files: PageFiles) -> None:
    by_name = {file.name: file for file in files}

    @server.get(f"{prefix}{_FOLDER}/<page_file>")
    def send_page_file(page_file: str) -> Response:
        file = by_name.get(page_file) or abort(404)
        response = Response(
            file.content(), mimetype="text/css" if file is files.styles else "text/javascript"
        )
        # While replicas are upgraded one by one, a page may ask this one for another's version.
        is_as_asked = request.args.get("v") == file.version
        response.headers["Cache-Control"] = f"max-age={_A_YEAR}, immutable" if is_as_asked else "no-store"
        return response


def _joined(name: str, parts: list[str]) -> PageFile:
    text = "\n".join(f"/* assets/{part} */\n{asset_text(part)}" for part in parts)
    return PageFile(name, digest(text), text.encode)


@cache
def _plotly_script() -> bytes:
    return (_COMPILE_AT_ONCE + get_plotlyjs()).encode()

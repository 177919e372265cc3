"""Getting the page to the browser quickly, also when a whole class opens it at once.

Dash does not document the names of its bundles and their route. tests/web/test_footing.py fails if they move.
"""

import base64
import hashlib
from collections.abc import Mapping
from typing import Any

import htpy as h
from dash import Dash
from dash.fingerprint import check_fingerprint
from flask import Flask, Request
from flask_compress import Compress
from jinja2.utils import htmlsafe_json_dumps

from fracdash.web.page_files import GUARD, PageFiles, asset_text, serve_page_files
from fracdash.web.widgets import action

_A_DAY = 24 * 3600

# Dash's polyfill swaps these built-ins for slower ones, which Plotly calls thousands of times in a repaint.
_KEEP_BUILT_INS = "const builtIns = [{parseFloat, parseInt}, {trim: String.prototype.trim}];"
_RESTORE_BUILT_INS = "Object.assign(window, builtIns[0]); Object.assign(String.prototype, builtIns[1]);"

_INDEX = """<!DOCTYPE html>
<html lang="en">
<head>{metas}<title>{title}</title><link rel="icon" href="{icon}">
<script>{guard}</script><script>{keep}</script>
<script id="plotly" async src="{plotly}"></script>
<link rel="stylesheet" href="{styles}">{css}</head>
<body>{app_entry}{alerts}{config}<script id="exchange" type="application/json">{terms}</script>
{scripts}<script>{restore}</script><script src="{script}"></script>{renderer}</body>
</html>"""

# Outside Dash's layout, to show even when that fails. assets/guard.js and connection.js fill them.
_ALERTS = h.div(class_="alerts")[
    h.noscript[h.p(class_="alert")["fracdash needs JavaScript, which is switched off in this browser."]],
    h.div(id="page-fault", class_="alert", role="alert", hidden=True)[
        h.p,
        h.button(id="page-fault-reload", type="button")["Reload"],
        h.button(id="page-fault-close", type="button")["Dismiss"],
    ],
    h.div(id="connection", class_="alert", role="alert", hidden=True)[
        h.p, action("Try again", "tryAgain"), action("Reload", "reload"), action("Dismiss", "dismissFailures")
    ],
]


class LeanDash(Dash):
    """Leaves out Dash's table, which no page uses, and loads Plotly while Dash is still starting."""

    def deliver(self, files: PageFiles, terms: Mapping[str, Any]) -> None:
        """`terms` are those of the exchange."""
        serve_page_files(self.server, self.config.routes_pathname_prefix, files)
        _speed_up(self.server)
        self.inline = {"guard": asset_text(GUARD), "keep": _KEEP_BUILT_INS, "restore": _RESTORE_BUILT_INS}
        self.own_parts = {
            **self.inline,
            **{role: self.get_relative_path(file.path) for role, file in files._asdict().items()},
            "icon": self.get_asset_url("icon.svg"),
            "alerts": _ALERTS,
            "terms": htmlsafe_json_dumps(terms),
        }

    def inline_script_hashes(self) -> list[str]:
        digests = (hashlib.sha256(script.encode()).digest() for script in self.inline.values())
        return [*self.csp_hashes(), *(f"'sha256-{base64.b64encode(each).decode()}'" for each in digests)]

    def interpolate_index(self, *_: Any, **parts: Any) -> str:
        scripts = "\n".join(tag for tag in parts.pop("scripts").splitlines() if "/dash_table/" not in tag)
        return _INDEX.format(scripts=scripts, **self.own_parts, **parts)


class _CompressedLibraries:
    """Flask-Compress's cache, for the libraries alone: gzip takes a quarter of a second over Plotly."""

    def __init__(self) -> None:
        self._kept: dict[str, bytes] = {}

    def get(self, key: str) -> bytes | None:
        return self._kept.get(key)

    def set(self, key: str, content: bytes) -> None:
        if not key.endswith(";"):
            self._kept[key] = content


def _library_name(request: Request) -> str:
    """Without its version, which a client is free to make up. Empty for all but scripts and styles."""
    parts = request.view_args or {}
    if "fingerprinted_path" not in parts:
        return parts.get("page_file", "")
    return f"{parts['package_name']}/{check_fingerprint(parts['fingerprinted_path'])[0]}"


def _speed_up(server: Flask) -> None:
    server.config.update(
        COMPRESS_CACHE_BACKEND=_CompressedLibraries,
        COMPRESS_CACHE_KEY=_library_name,
        COMPRESS_LEVEL=2,  # of gzip: an eighth larger than at the usual 6, in two fifths of the time
        SEND_FILE_MAX_AGE_DEFAULT=_A_DAY,  # or Chromium asks for the icon after each change of the address
    )
    Compress(server)

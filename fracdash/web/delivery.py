"""Getting the scripts to the browser quickly, also when a whole class opens the page at once."""

from typing import Any

from dash import Dash
from dash.fingerprint import check_fingerprint
from flask import Flask, Request
from flask_compress import Compress

_PLOTLY = "/_dash-component-suites/plotly/package_data/plotly.min.js"
_A_YEAR = 365 * 24 * 3600

# Dash's polyfill swaps these built-ins for slower ones, which Plotly calls thousands of times in a repaint.
_KEEP_BUILT_INS = "const builtIns = [{parseFloat, parseInt}, {trim: String.prototype.trim}];"
_RESTORE_BUILT_INS = "Object.assign(window, builtIns[0]); Object.assign(String.prototype, builtIns[1]);"

_INDEX = """<!DOCTYPE html>
<html lang="en">
<head>{metas}<title>{title}</title><link rel="icon" href="{icon}"><script>{keep}</script>{css}
<link rel="preload" as="script" href="{plotly}"></head>
<body>{app_entry}{config}{scripts}<script>{restore}</script>{renderer}</body>
</html>"""


class LeanDash(Dash):
    """Leaves out Dash's table, which no page uses, and fetches Plotly while Dash is still starting."""

    def interpolate_index(self, *_: Any, **parts: Any) -> str:
        return _INDEX.format(
            scripts="\n".join(tag for tag in parts.pop("scripts").splitlines() if "/dash_table/" not in tag),
            icon=self.get_asset_url("icon.svg"),
            plotly=self.get_relative_path(_PLOTLY),
            keep=_KEEP_BUILT_INS,
            restore=_RESTORE_BUILT_INS,
            **parts,
        )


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
    """Without its fingerprint, which a client is free to make up. Empty for anything but a library."""
    parts = request.view_args or {}
    if "fingerprinted_path" not in parts:
        return ""
    return f"{parts['package_name']}/{check_fingerprint(parts['fingerprinted_path'])[0]}"


def speed_up_delivery(server: Flask) -> None:
    server.config.update(
        COMPRESS_CACHE_BACKEND=_CompressedLibraries,
        COMPRESS_CACHE_KEY=_library_name,
        SEND_FILE_MAX_AGE_DEFAULT=_A_YEAR,  # an asset's address changes with its file
    )
    Compress(server)

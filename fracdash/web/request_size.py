"""The bound on a request's size, whether or not it is packed."""

import zlib

from flask import Flask, abort, request

MAX_REQUEST_BYTES = 8_000_000
# Three bytes of JSON make a list of sixty or an object of more. A fit's longest table has a tenth as many.
_MAX_BRACKETS = 500_000


def limit_requests(server: Flask) -> None:
    server.config["MAX_CONTENT_LENGTH"] = MAX_REQUEST_BYTES
    server.before_request(_check_body)


def _check_body() -> None:
    if request.method != "POST":
        return
    body = request.get_data()
    if len(body) >= MAX_REQUEST_BYTES and request.content_length is None:  # sent in chunks, and cut off here
        abort(413)
    if "gzip" in request.headers.get("Content-Encoding", ""):
        body = _unpacked(body)
    if body.count(b"[") + body.count(b"{") > _MAX_BRACKETS:
        abort(413)


def _unpacked(body: bytes) -> bytes:
    """Dash would unpack eight times the limit."""
    unpacker = zlib.decompressobj(zlib.MAX_WBITS | 16)
    try:
        content = unpacker.decompress(body, MAX_REQUEST_BYTES + 1)
    except zlib.error:
        abort(400)
    if len(content) > MAX_REQUEST_BYTES:
        abort(413)
    if not unpacker.eof or unpacker.unused_data:
        abort(400)
    return content

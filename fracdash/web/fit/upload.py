"""A table's file as assets/fit-upload.js sends it: packed with gzip, and written in base64."""

import base64
import zlib
from collections.abc import Mapping
from typing import Any

from fracdash.errors import InputError
from fracdash.fitting.example import BOARDING_SCHOOL
from fracdash.tables.grid import MAX_BYTES

# Base64 adds a third, and that leaves a request over 1 MB for the form and the model.
MAX_PACKED_BYTES = 5_000_000

_GZIP = b"\x1f\x8b"


def content_of(upload: Mapping[str, Any]) -> bytes:
    """Without an upload, the example. Unpacking stops a byte past the limit, for the reader to refuse."""
    if not upload:
        return BOARDING_SCHOOL
    try:
        sent = base64.b64decode(upload["content"])
        if not sent.startswith(_GZIP):
            return sent
        unpacker = zlib.decompressobj(wbits=zlib.MAX_WBITS | 16)
        content = unpacker.decompress(sent, MAX_BYTES + 1)
        if unpacker.eof or len(content) > MAX_BYTES:
            return content
    except (KeyError, TypeError, ValueError, zlib.error):
        pass
    raise InputError("data", "The file did not arrive whole.", "Choose it again.")

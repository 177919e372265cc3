"""A worker answers a few requests at once. One that is still arriving, or being read, takes no such place."""

import contextlib
import io
import itertools
import threading
from collections.abc import Iterator
from typing import Any
from wsgiref.types import InputStream, StartResponse, WSGIApplication, WSGIEnvironment

from fracdash.web.request_size import MAX_REQUEST_BYTES

PLACES = 16  # they bound the memory for computing; most of their holders wait their turn (see turns.py)
_TRANSIT_BYTES = 128 * 2**20  # Plotly's script for a hall of sixty, or sixteen of the largest requests
_PIECE_BYTES = 2**16


class Admission:
    """WSGI middleware that receives a request, then takes a place to answer it, then sends the reply.

    Requests and replies in transit share `transit_bytes` of memory. One that does not fit there is
    transferred while it holds a place, so that slow clients cannot fill the memory either.
    """

    def __init__(
        self, app: WSGIApplication, places: int = PLACES, transit_bytes: int = _TRANSIT_BYTES
    ) -> None:
        self._app = app
        self._places = threading.Semaphore(places)
        self._free_bytes = transit_bytes
        self._lock = threading.Lock()

    def __call__(self, environ: WSGIEnvironment, start_response: StartResponse) -> Iterator[bytes]:
        with contextlib.ExitStack() as until_sent, contextlib.ExitStack() as place:
            environ["wsgi.input"] = self._receive(environ, until_sent)
            place.enter_context(self._places)
            reply = self._app(environ, start_response)
            if hasattr(reply, "close"):
                until_sent.callback(reply.close)
            pieces, ready = iter(reply), []
            for piece in pieces:
                ready.append(piece)
                if not self._reserve(len(piece), until_sent):
                    break
            else:
                place.close()
            yield from itertools.chain(ready, pieces)

    def _receive(self, environ: WSGIEnvironment, until_sent: contextlib.ExitStack) -> InputStream:
        source: InputStream = environ["wsgi.input"]
        if int(environ.get("CONTENT_LENGTH") or 0) > MAX_REQUEST_BYTES:
            return source  # the app refuses it unread
        received = io.BytesIO()
        while piece := source.read(_PIECE_BYTES):
            received.write(piece)
            if received.tell() > MAX_REQUEST_BYTES or not self._reserve(len(piece), until_sent):
                received.seek(0)
                return io.BufferedReader(_Joined(received, source))
        received.seek(0)
        return received

    def _reserve(self, size: int, until_sent: contextlib.ExitStack) -> bool:
        with self._lock:
            if size > self._free_bytes:
                return False
            self._free_bytes -= size
        until_sent.callback(self._release, size)
        return True

    def _release(self, size: int) -> None:
        with self._lock:
            self._free_bytes += size


class _Joined(io.RawIOBase):
    """The part of a body that was received, then the rest."""

    def __init__(self, received: InputStream, rest: InputStream) -> None:
        self._received, self._rest = received, rest

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        piece = self._received.read(len(buffer)) or self._rest.read(len(buffer))
        buffer[: len(piece)] = piece
        return len(piece)

"""gunicorn's threaded worker, changed so that a slow client holds up no one else.

The stock worker waits for each client to close in the loop that accepts all the others, and sets no bound on
how long a client may take to send or to read. No setting changes either. If the methods that are extended
here move, tests/deployment/test_slow_clients.py fails.
"""

import contextlib
import socket
import time
from typing import Any

from gunicorn.workers.gthread import ThreadWorker

from fracdash.web.admission import Admission

CONNECTIONS = 500  # sixty browsers open six each, and a process may often have only 1024 files open
_IDLE_SECONDS = 5.0  # for a connection that a browser opens ahead and does not use; less than a stop may take
_CLOSING_SECONDS = 2.0  # as long as the stock worker waits
_TRANSFER_SECONDS = 300.0  # enough for the largest request at a quarter of a megabit a second


class SlowClientWorker(ThreadWorker):
    """Does all waiting for a client in that client's own thread, and drops it after `lifetime` seconds."""

    lifetime = _TRANSFER_SECONDS

    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        self._deadlines: dict[Any, float] = {}
        self._next_sweep = 0.0

    def load_wsgi(self) -> None:
        super().load_wsgi()
        self.wsgi: Any = Admission(self.wsgi)

    def handle(self, connection: Any) -> Any:
        """Runs in the connection's thread. A false result has the accepting loop close the connection."""
        self._deadlines[connection] = time.monotonic() + self.lifetime
        try:
            if connection.initialized or _starts_sending(connection.sock):
                connection.data_ready = True
                if stays_open := super().handle(connection):
                    return stays_open
                _wait_for_close(connection.sock)
            _hang_up(connection.sock)
            return False
        finally:
            del self._deadlines[connection]

    def notify(self) -> None:
        """The accepting loop calls this at least once a second."""
        super().notify()
        now = time.monotonic()
        if now >= self._next_sweep:
            self._next_sweep = now + 1
            for connection, deadline in self._deadlines.copy().items():
                if now > deadline:
                    _hang_up(connection.sock)


def worker_class(max_seconds: float) -> type[SlowClientWorker]:
    """gunicorn passes a worker no settings but its own, so the class carries the time for computing."""
    return type("SlowClientWorker", (SlowClientWorker,), {"lifetime": _TRANSFER_SECONDS + max_seconds})


def _starts_sending(client: socket.socket) -> bool:
    try:
        client.settimeout(_IDLE_SECONDS)
        return bool(client.recv(1, socket.MSG_PEEK))
    except OSError:
        return False


def _wait_for_close(client: socket.socket) -> None:
    """Closing with bytes unread resets the connection, which can cost the client its reply."""
    deadline = time.monotonic() + _CLOSING_SECONDS
    with contextlib.suppress(OSError):
        client.shutdown(socket.SHUT_WR)
        while (remaining := deadline - time.monotonic()) > 0:
            client.settimeout(remaining)
            if not client.recv(2**16):
                return


def _hang_up(client: socket.socket) -> None:
    """Ends every wait on the socket, present or to come. What was sent already is still delivered."""
    for direction in (socket.SHUT_RD, socket.SHUT_WR):  # macOS refuses both at once if one is shut already
        with contextlib.suppress(OSError):
            client.shutdown(direction)

"""Slow clients against one worker with the real settings. A small app stands in, since Dash plays no part."""

import contextlib
import io
import socket
import threading
import time
from urllib.parse import urlsplit

import pytest

from fracdash.web.admission import PLACES, Admission
from fracdash.web.request_size import MAX_REQUEST_BYTES
from tests.servers import GUNICORN, fetch, serving

LARGE = b"x" * 6_000_000  # more than the kernel buffers for a client that does not read
POST = b"POST / HTTP/1.1\r\nHost: a\r\n"
SLOW = {
    "to close": b"GET / HTTP/1.1\r\nHost: a\r\n\r\n",
    "to close after a refusal": b"nonsense\r\n\r\n",
    "to begin": b"",
    "to send its head": b"GET / HT",
    "to send its body": POST + b"Content-Length: 9\r\n\r\n{",
    "to send its chunks": POST + b"Transfer-Encoding: chunked\r\n\r\n9\r\n{",
    "to read": b"GET /large HTTP/1.1\r\nHost: a\r\n\r\n",
}
LIFETIME = 4


def echo(environ, start_response):
    if int(environ.get("CONTENT_LENGTH") or 0) > MAX_REQUEST_BYTES:
        start_response("413 Content Too Large", [("Content-Length", "0")])
        return []
    reply = LARGE if environ["PATH_INFO"] == "/large" else environ["wsgi.input"].read()
    start_response("200 OK", [("Content-Length", str(len(reply)))])
    return [reply]


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    folder = tmp_path_factory.mktemp("slow")
    (folder / "settings.py").write_text(
        f"exec(open('gunicorn.conf.py').read())\nworker_class.lifetime = {LIFETIME}"
    )
    command = [*GUNICORN[:3], "tests.deployment.test_slow_clients:echo", "-c", folder / "settings.py"]
    with serving(folder, command, workers=1) as process:
        yield process


def connect(server, request):
    client = socket.socket()
    client.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 4096)
    client.settimeout(30)
    client.connect(("127.0.0.1", urlsplit(server.url).port))
    client.sendall(request)
    return client


def read_all(client):
    with client.makefile("rb") as stream:
        return stream.read()


@pytest.mark.parametrize("kind", SLOW)
def test_slow_clients_hold_up_no_one(server, kind):
    """Only the order is judged: the others are answered while the first slow client is still waited for."""
    with contextlib.ExitStack() as stack:
        first, *_ = [stack.enter_context(connect(server, SLOW[kind])) for _ in range(PLACES + 2)]
        for _ in range(5):
            assert fetch(server.url).status == 200
        if kind == "to read":
            first.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 2**20)
            assert read_all(first).endswith(LARGE)
        else:
            for _ in range(2):  # a connection that the server has closed refuses the second byte
                first.sendall(b"1")
                time.sleep(0.02)


def test_clients_that_stall_are_dropped(server):
    clients = [connect(server, SLOW[kind]) for kind in SLOW if kind != "to read"]
    for client in clients:
        with client:
            assert len(read_all(client)) < 1000


def test_no_connection_is_kept_so_no_user_is_tied_to_a_worker(server):
    with connect(server, SLOW["to close"]) as client:
        assert b"Connection: close" in read_all(client)


def test_a_request_that_is_refused_unread_still_gets_its_reply(server):
    size = MAX_REQUEST_BYTES + 1
    with connect(server, POST + b"Content-Length: %d\r\n\r\n" % size + b"x" * size) as client:
        assert read_all(client).startswith(b"HTTP/1.1 413")


def request(app, body):
    return app({"PATH_INFO": "/", "wsgi.input": io.BytesIO(body)}, lambda *_: None)


@pytest.mark.parametrize("transit_bytes", [0, 100_000, 10**6])
def test_a_body_arrives_whole_however_much_of_it_fits_in_transit(transit_bytes):
    body = bytes(range(256)) * 1000
    assert b"".join(request(Admission(echo, transit_bytes=transit_bytes), body)) == body


def test_a_reply_that_does_not_fit_in_transit_keeps_its_place():
    app = Admission(echo, places=1, transit_bytes=10)
    for _ in range(2):  # the second time shows that all was given back
        fitting, left_over = request(app, b"12345"), request(app, b"6")
        assert (next(fitting), next(left_over)) == (b"12345", b"6")
        waiting = threading.Thread(target=lambda: list(request(app, b"")), daemon=True)
        waiting.start()
        waiting.join(0.1)
        assert waiting.is_alive()
        left_over.close()
        waiting.join(30)
        assert not waiting.is_alive()
        fitting.close()

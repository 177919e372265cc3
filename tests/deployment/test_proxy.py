"""compose.yaml's proxy in a real nginx on loopback, with stand-ins for the replicas and Docker's resolver."""

import contextlib
import os
import shutil
import socket
import socketserver
import struct
import subprocess
import threading
import time
from http.server import BaseHTTPRequestHandler, HTTPServer
from urllib.request import Request

import pytest
import yaml

from fracdash.web.request_size import MAX_REQUEST_BYTES
from tests.servers import ROOT, fetch, free_port, wait_until_serving

COMPOSE = yaml.safe_load((ROOT / "compose.yaml").read_text())
NGINX = shutil.which("nginx", path=f"{os.environ['PATH']}:/usr/sbin")


class Resolver(socketserver.BaseRequestHandler):
    """Answers with the server's `addresses`, to be kept for ten minutes."""

    def handle(self):
        query, channel = self.request
        records = [
            struct.pack("!HHHIH", 0xC00C, 1, 1, 600, 4) + socket.inet_aton(address)
            for address in self.server.addresses
        ]
        head = query[:2] + struct.pack("!5H", 0x8180, 1, len(records), 0, 0)
        channel.sendto(head + query[12:] + b"".join(records), self.client_address)


class Replica(BaseHTTPRequestHandler):
    def do_GET(self):
        body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        self.send_response(200)
        self.end_headers()
        self.wfile.write(f"{self.server.server_address[0]} {self.path} {len(body)}".encode())

    do_POST = do_GET


@contextlib.contextmanager
def running(server):
    threading.Thread(target=server.serve_forever, args=[0.02]).start()
    with server:
        try:
            yield server
        finally:
            server.shutdown()


@contextlib.contextmanager
def proxy(folder, resolver_port, replica_port):
    port, site = free_port(), COMPOSE["configs"]["proxy"]["content"].replace("$$", "$")
    for theirs, ours in {
        "listen 8050": f"listen 127.0.0.1:{port}",
        "resolver 127.0.0.11": f"resolver 127.0.0.1:{resolver_port}",
        ":8050;": f":{replica_port};",
    }.items():
        assert theirs in site
        site = site.replace(theirs, ours)
    paths = "".join(f"{use}_temp_path {use};" for use in ("client_body", "proxy", "fastcgi", "uwsgi", "scgi"))
    (folder / "nginx.conf").write_text(
        f"daemon off; master_process off; pid pid; events {{}} http {{ access_log off; {paths} {site} }}"
    )
    process = subprocess.Popen([NGINX, "-p", folder, "-c", "nginx.conf", "-e", "stderr"])
    try:
        wait_until_serving(process, f"http://127.0.0.1:{port}/")
        yield f"http://127.0.0.1:{port}"
    finally:
        process.terminate()
        process.wait(30)


def test_the_proxy_follows_the_replicas_and_passes_the_largest_request(tmp_path):
    if not NGINX or os.uname().sysname != "Linux":
        (pytest.fail if os.environ.get("CI") else pytest.skip)("It needs nginx, and Linux's loopback range.")
    port, (first, second, gone, new) = free_port(), (f"127.0.0.{n}" for n in range(2, 6))
    with contextlib.ExitStack() as stack:
        resolver = stack.enter_context(running(socketserver.UDPServer(("127.0.0.1", 0), Resolver)))
        resolver.addresses = [first, second, gone]
        for address in (first, second, new):
            stack.enter_context(running(HTTPServer((address, port), Replica)))
        url = stack.enter_context(proxy(tmp_path, resolver.server_address[1], port))

        def answering():
            return {fetch(url).read().decode().split()[0] for _ in range(60)}

        assert answering() == {first, second}
        largest = Request(f"{url}/a%20b?c=d", b"x" * MAX_REQUEST_BYTES)
        assert fetch(largest).read().decode().endswith(f" /a%20b?c=d {MAX_REQUEST_BYTES}")

        resolver.addresses, deadline = [new], time.monotonic() + 30
        while answering() != {new}:
            assert time.monotonic() < deadline
            time.sleep(0.2)


def test_each_service_waits_until_those_it_needs_are_healthy():
    services = COMPOSE["services"]
    assert services["proxy"]["depends_on"] == {"dashboard": {"condition": "service_healthy"}}
    assert services["dashboard"]["depends_on"] == {"redis": {"condition": "service_healthy"}}
    assert "healthcheck" in services["redis"]
    assert "HEALTHCHECK" in (ROOT / "Dockerfile").read_text()

"""Exits with 0 if the local server answers. It does not import fracdash, which would take a second."""

import http.client
import os
import sys

connection = http.client.HTTPConnection("127.0.0.1", int(os.environ.get("FRACDASH_PORT") or 8050), timeout=10)
connection.request(
    "GET", f"/{os.environ.get('FRACDASH_URL_PREFIX', '').strip('/')}/health".replace("//", "/")
)
sys.exit(0 if connection.getresponse().read() == b"OK" else 1)

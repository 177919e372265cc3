"""The bound on a request's size."""

from flask import Flask

MAX_REQUEST_BYTES = 8_000_000


def limit_requests(server: Flask) -> None:
    server.config["MAX_CONTENT_LENGTH"] = MAX_REQUEST_BYTES

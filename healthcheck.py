"""Exits with 0 if the local server answers.

Importing fracdash would take a second, so this reads the settings itself, by the rules of service/config.py.
"""

import http.client
import os
import sys


def setting(variable: str) -> str:
    return os.environ.get(variable, "").strip()


def health_address() -> tuple[str, int, str]:
    """The host, the port and the path."""
    host = setting("FRACDASH_HOST") or "127.0.0.1"
    ports = (int(text) for text in map(setting, ("FRACDASH_PORT", "PORT")) if text.isdecimal())
    return (
        {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host),
        next((port for port in ports if 1 <= port <= 65535), 8050),
        f"/{setting('FRACDASH_URL_PREFIX').strip('/')}/health".replace("//", "/"),
    )


if __name__ == "__main__":
    host, port, path = health_address()
    connection = http.client.HTTPConnection(host, port, timeout=10)
    connection.request("GET", path)
    sys.exit(0 if connection.getresponse().read() == b"OK" else 1)

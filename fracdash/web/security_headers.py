"""The headers that tell a browser what the page may do."""

from collections.abc import Sequence

from flask import Flask, Response

# Course pages embed the dashboard, so there is no frame-ancestors here and no X-Frame-Options below.
_POLICY = {
    "default-src": "'none'",
    "style-src": "'self' 'unsafe-inline'",  # Plotly styles each element, and adds sheets of its own
    "img-src": "'self' data: blob:",  # the QR code, a map's cells, and a figure on its way to a file
    "connect-src": "'self'",
    "base-uri": "'none'",
    "form-action": "'none'",
}

# Strict-Transport-Security is left to the proxy that has the certificate.
_HEADERS = {
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Permissions-Policy": "camera=(), microphone=(), geolocation=()",
}


def send_security_headers(server: Flask, inline_script_hashes: Sequence[str]) -> None:
    policy = _POLICY | {"script-src": " ".join(["'self'", *inline_script_hashes])}
    headers = _HEADERS | {"Content-Security-Policy": "; ".join(map(" ".join, policy.items()))}

    @server.after_request
    def add_headers(response: Response) -> Response:
        response.headers.update(headers)
        return response

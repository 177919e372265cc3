"""`fracdash serve`."""

import dataclasses
from typing import Any

from fracdash.cli.arguments import Options, add_command
from fracdash.service.config import Config


def add_commands(commands: Any) -> None:
    parser = add_command(commands, "serve", "serve the dashboard", _serve, formats=())
    parser.add_argument("--host", help="default: FRACDASH_HOST, or 127.0.0.1")
    parser.add_argument("--port", type=int, help="default: FRACDASH_PORT, PORT, or 8050")
    parser.add_argument("--workers", type=int, help="default: FRACDASH_WORKERS, or 2")


def _serve(options: Options) -> None:
    from fracdash.web.server import serve  # Dash is slow to import, and no other command needs it

    given = {
        name: value for name in ("host", "port", "workers") if (value := getattr(options, name)) is not None
    }
    serve(dataclasses.replace(Config.from_environment(), **given))

"""Serving the dashboard: with gunicorn, or where there is none, as on Windows, with Werkzeug's threads."""

import logging
import os
import socket
from importlib.util import find_spec
from typing import TYPE_CHECKING, Any

from flask import Flask
from werkzeug.serving import run_simple

from fracdash.collector import collector_paused
from fracdash.errors import InputError
from fracdash.service import SolverService
from fracdash.service.config import Config
from fracdash.service.warm_up import warm_up

if TYPE_CHECKING:
    from dash import Dash


def gunicorn_settings(config: Config) -> dict[str, Any]:
    from fracdash.web.worker import CONNECTIONS, worker_class  # it needs gunicorn, which Windows lacks

    return {
        "bind": _address(config),
        "workers": config.workers,
        "worker_class": worker_class(config.max_seconds),
        "worker_connections": CONNECTIONS,
        "threads": CONNECTIONS,  # one each, started when needed, so that no client waits for a slow one's
        # A worker touches a file to show that it is alive. Kept in memory, it needs no writable disk.
        "worker_tmp_dir": "/dev/shm" if os.access("/dev/shm", os.W_OK) else None,
        "keepalive": 0,  # an open connection would tie its user to one worker, however busy that is
        "preload_app": True,  # the kernels are compiled or loaded once, before the workers fork
        "graceful_timeout": 8,  # within the ten seconds that Docker waits
        "control_socket_disable": True,  # it would need a home folder
    }


def load_app(config: Config) -> "Dash":
    warm_up(only_if_uncompiled=True)  # compiling makes much garbage, so it needs the collector
    with collector_paused():
        from fracdash.web.application import create_app

        return create_app(SolverService(config))


def serve(config: Config) -> None:
    _check_address(config)
    server = load_app(config).server
    print(f"fracdash is at http://{_address(config)}{config.url_prefix}", flush=True)
    if find_spec("gunicorn") and find_spec("fcntl"):
        _run_gunicorn(server, config)
    else:
        logging.getLogger("werkzeug").setLevel(logging.WARNING)
        run_simple(config.host, config.port, server, threaded=True)


def _address(config: Config) -> str:
    return f"[{config.host}]:{config.port}" if ":" in config.host else f"{config.host}:{config.port}"


def _check_address(config: Config) -> None:
    try:
        family = socket.AF_INET6 if ":" in config.host else socket.AF_INET
        socket.create_server((config.host, config.port), family=family).close()
    except (OSError, OverflowError) as error:
        raise InputError(
            "port", f"Cannot listen on {_address(config)}: {error}.", "Choose another --host or --port."
        ) from None


def _run_gunicorn(server: Flask, config: Config) -> None:
    from gunicorn.app.base import BaseApplication

    class Application(BaseApplication):
        def load_config(self) -> None:
            for name, value in gunicorn_settings(config).items():
                self.cfg.set(name, value)

        def load(self) -> Flask:
            return server

    Application().run()

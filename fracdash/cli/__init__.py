"""The command line. Each module of commands has `add_commands(subparsers)`."""

import argparse
import io
import os
import sys
import warnings
from collections.abc import Sequence

from fracdash import __version__
from fracdash.cli import check, control, fit, importing, papers, runs, serve, stability
from fracdash.display.summary import cell
from fracdash.errors import InputError

BAD_INPUT, INTERRUPTED, PIPE_CLOSED = 2, 130, 141


def main(arguments: Sequence[str] | None = None) -> int:
    """Returns 0 for any answer, a divergent one too, and 2 for bad input."""
    parser = argparse.ArgumentParser(
        prog="fracdash",
        description="Explore fractional-order epidemic models. With no command, serve the dashboard.",
    )
    parser.add_argument("--version", action="version", version=f"fracdash {__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND")
    for module in (serve, runs, stability, control, papers, check, fit, importing):
        module.add_commands(commands)
    given = list(sys.argv[1:] if arguments is None else arguments)
    if not given or given[0].startswith(("--host", "--port", "--workers")):
        given.insert(0, "serve")
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # a console that lacks α should not stop the answer
    options = parser.parse_args(given)
    try:
        with warnings.catch_warnings():
            warnings.showwarning = _show_warning
            options.run(options)
        sys.stdout.flush()
    except InputError as error:
        print(f"fracdash: {error}", file=sys.stderr)
        return BAD_INPUT
    except KeyboardInterrupt:
        return INTERRUPTED
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # or the flush at exit fails too
        return PIPE_CLOSED
    return 0


def _show_warning(message: Warning | str, *_where: object, **_how: object) -> None:
    """Without Python's file and line, which mean nothing to the user of a command."""
    print(f"fracdash: {cell(message)}", file=sys.stderr)

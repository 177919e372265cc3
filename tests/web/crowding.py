"""A server that always takes itself for crowded, and all work for quick, so that no test rests on timing."""

import math
from contextlib import nullcontext
from types import SimpleNamespace

import pytest

from fracdash.service.config import Config
from fracdash.web import answering, early
from fracdash.web.server import load_app


def crowd(patch):
    patch.setattr(answering, "_LEADING", SimpleNamespace(turn=lambda: nullcontext(lambda: True)))
    patch.setattr(early, "_QUICK_SECONDS", math.inf)
    patch.setattr(early, "_LONGEST_DELAY", 60)
    patch.setattr(early, "_was_quick", {"spectrum": True, "verdicts": True})


def crowded_server():
    """For gunicorn."""
    crowd(pytest.MonkeyPatch())
    return load_app(Config.from_environment()).server

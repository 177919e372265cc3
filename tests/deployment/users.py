"""Permissions bind everyone but root, so tests of them need another user id."""

import contextlib
import os

import pytest

STRANGER = 54321  # has no home and no entry in /etc/passwd


def require_root():
    if os.geteuid() != 0:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("Changing to another user needs root.")


@contextlib.contextmanager
def acting_as(user):
    require_root()
    os.setresuid(user, user, 0)
    try:
        yield
    finally:
        os.setresuid(0, 0, 0)

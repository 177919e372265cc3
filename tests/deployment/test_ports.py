"""The server and its health check must read the same address from the environment."""

import pytest

from fracdash import InputError
from fracdash.service.config import Config
from healthcheck import health_address


@pytest.mark.parametrize(
    ("own", "general", "port"),
    [
        ("", "", 8050),
        ("", "9000", 9000),
        (" 9001 ", "9000", 9001),
        ("tcp://10.96.0.7:80", "", 8050),
        ("tcp://10.96.0.7:80", "9000", 9000),
        ("", "/dev/ttyUSB0", 8050),
        ("", "70000", 8050),
    ],
)
def test_the_port_is_our_own_setting_or_else_the_platforms(monkeypatch, own, general, port):
    monkeypatch.setenv("FRACDASH_PORT", own)
    monkeypatch.setenv("PORT", general)
    config = Config.from_environment()
    assert health_address()[:2] == (config.host, config.port) == ("127.0.0.1", port)


@pytest.mark.parametrize("own", ["0", "65536", "http://localhost:80"])
def test_a_wrong_port_of_our_own_is_refused(monkeypatch, own):
    monkeypatch.setenv("FRACDASH_PORT", own)
    with pytest.raises(InputError, match=r"FRACDASH_PORT.*from 1 to 65535"):
        Config.from_environment()


@pytest.mark.parametrize(
    ("host", "prefix", "asked"),
    [("0.0.0.0", "", "127.0.0.1"), ("::", " /a/b/ ", "::1"), ("127.0.0.2", "a", "127.0.0.2")],
)
def test_the_health_check_follows_the_host_and_the_prefix(monkeypatch, host, prefix, asked):
    monkeypatch.setenv("FRACDASH_HOST", host)
    monkeypatch.setenv("FRACDASH_URL_PREFIX", prefix)
    config = Config.from_environment()
    assert health_address() == (asked, config.port, f"{config.url_prefix}health")

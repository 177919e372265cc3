"""What the page rests on: the order of its files, its headers, and the few internals of Dash that it uses."""

import base64
import gzip
import hashlib
import json
import re

import pytest

from fracdash.service import SolverService
from fracdash.service.config import Config
from fracdash.web import delivery, page_files
from fracdash.web.application import all_lanes, create_app
from fracdash.web.exchange import EDITION_HEADER
from fracdash.web.frames import assets_folder
from tests.servers import ROOT
from tests.web.client import callback_body

PREFIX = "/class/epi/"


@pytest.fixture(scope="module")
def service(tmp_path_factory):
    return SolverService(Config(cache_dir=str(tmp_path_factory.mktemp("cache")), url_prefix=PREFIX))


@pytest.fixture(scope="module")
def client(service):
    return create_app(service).server.test_client()


def terms_of(client):
    return json.loads(re.search(r'<script id="exchange"[^>]*>(.*?)</script>', client.get(PREFIX).text)[1])


def scripts_of(client):
    return re.findall(r'<script[^>]* src="([^"]+)"', client.get(PREFIX).text)


def post(client, terms, lane, request):
    """As assets/exchange.js does."""
    callback = terms["callbacks"][lane]
    body = callback | {"inputs": [callback["inputs"][0] | {"value": request}]}
    return client.post(terms["address"], json=body, headers={EDITION_HEADER: terms["edition"]})


def test_every_script_and_style_has_one_place_in_the_order():
    listed = [
        page_files.GUARD,
        *(f"{name}.js" for name in page_files.SCRIPTS),
        *(f"{name}.css" for name in page_files.STYLES),
    ]
    present = [file.name for file in assets_folder().rglob("*") if file.suffix in (".js", ".mjs", ".css")]
    assert sorted(listed) == sorted(present)


def test_the_page_calls_each_callback_in_the_form_that_dash_lists(client, service):
    dependencies, terms = client.get(f"{PREFIX}_dash-dependencies").json, terms_of(client)
    assert list(terms["callbacks"]) == [lane.name for lane in all_lanes(service)]
    for lane, callback in terms["callbacks"].items():
        filled = callback | {"inputs": [callback["inputs"][0] | {"value": {}}]}
        assert filled == callback_body(dependencies, lane, {})
    request = {"ticket": 7, "form": {"scenario": {"model": "sir"}}, "draw": True}
    response = post(client, terms, "setting", request).json["response"]
    assert response["lanes"]["data-setting-reply"]["ticket"] == 7
    assert response["curves"]["figure"]["data"]
    assert client.get(terms["health"]).text == "OK"


def test_dashs_bundles_are_those_that_delivery_expects(client):
    names = [re.search(r"/([\w-]+)[^/]*$", address)[1] for address in scripts_of(client)]
    assert sorted(names) == [
        *("dash_core_components", "dash_core_components-shared", "dash_html_components", "dash_renderer"),
        *("fracdash", "plotly", "polyfill", "prop-types", "react", "react-dom", "react-shim"),
    ]


def test_each_script_is_compressed_once_whatever_version_is_asked_for(service, monkeypatch):
    cache = delivery._CompressedLibraries()
    monkeypatch.setattr(delivery, "_CompressedLibraries", lambda: cache)
    client = create_app(service).server.test_client()
    addresses = [address for address in scripts_of(client) if "plotly" not in address]
    made_up = [re.sub(r"\dm(?=\d)|\?v=", r"\g<0>1", address) for address in addresses]
    assert not set(made_up) & set(addresses)
    for address in addresses + made_up:
        assert (
            gzip.decompress(client.get(address, headers={"Accept-Encoding": "gzip"}).data)
            == client.get(address).data
        )
    assert len(cache._kept) == len(addresses)


def test_only_the_version_that_was_asked_for_may_be_kept(client):
    (address,) = (each for each in scripts_of(client) if "fracdash.js" in each)
    assert client.get(address).cache_control.immutable
    assert client.get(address + "0").cache_control.no_store
    assert client.get(address.replace("fracdash.js", "other.js")).status_code == 404


def test_a_page_is_refused_only_by_a_server_with_other_scripts(client, service, monkeypatch):
    terms = terms_of(client)
    assert post(create_app(service).server.test_client(), terms, "load", {}).status_code == 200
    monkeypatch.setattr(page_files, "SCRIPTS", page_files.SCRIPTS[:-1])
    refusal = post(create_app(service).server.test_client(), terms, "load", {})
    assert refusal.status_code == 409
    assert refusal.headers[EDITION_HEADER] != terms["edition"]


def test_every_answer_has_the_policy_and_may_be_framed(client):
    page = client.get(PREFIX)
    inline = re.findall(
        r"<script(?![^>]*(?: src=|application/json))[^>]*>(.*?)</script>", page.text, re.DOTALL
    )
    hashes = {
        f"'sha256-{base64.b64encode(hashlib.sha256(each.encode()).digest()).decode()}'" for each in inline
    }
    for response in (page, *map(client.get, (f"{PREFIX}health", f"{PREFIX}assets/icon.svg", "/elsewhere"))):
        policy = response.content_security_policy
        assert set(policy.script_src.split()) == {"'self'", *hashes}
        assert (policy.default_src, policy.connect_src, policy.frame_ancestors) == ("'none'", "'self'", None)
        assert response.headers["X-Content-Type-Options"] == "nosniff"
        assert "X-Frame-Options" not in response.headers


def test_the_lock_file_names_no_registry():
    packages = json.loads((ROOT / "package-lock.json").read_text(encoding="utf-8"))["packages"]
    assert [name for name, package in packages.items() if "resolved" in package] == []

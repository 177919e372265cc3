"""Every lane, with a wrong value under each key that it reads.

The lanes come from the application's list, and the keys from watching a lane answer a sound request.
FRACDASH_THOROUGH=1 tries every wrong value at every depth, which takes some minutes.
"""

import base64
import itertools
import json
import os
from dataclasses import replace

import pytest

from fracdash import load_model
from fracdash.lessons.lesson import builtin_lessons
from fracdash.papers.library import papers
from fracdash.papers.schema import source_of
from fracdash.service import Scenario, SolverService
from fracdash.service.config import Config
from fracdash.service.setting import Pin, Setting
from fracdash.web.answering import serve
from fracdash.web.application import all_lanes, create_app
from fracdash.web.fit import outcomes
from fracdash.web.sharing import EXPORTS
from fracdash.web.stability import maps, sureness
from tests.fitting.page_lanes import Tab
from tests.web.client import ask, callback_body

WRONG_TYPES = [None, True, -1, "x", [[None], {}], {"x": [1]}]
WRONG_VALUES = [
    "",
    0,
    0.5,
    1e308,
    2**70,
    "nan",
    "-1e999",
    "http://[",
    "é\x00",
    "\ud800",
    [],
    ["x"],
    [1, 0],
    {},
]
IS_THOROUGH = bool(os.environ.get("FRACDASH_THOROUGH"))
LANES = {lane.name: lane for lane in all_lanes(None)}

SCENARIO = Scenario("sir", alpha=0.9, h=1, t_end=8, methods=["nsfd"])
SETTING = replace(Setting.of(SCENARIO), pins=(Pin("Pin 1", SCENARIO),)).to_dict()
LOCKED = {"xaxis": [0, 1], "yaxis": [0, 1]}
DRAFT = {
    "text": "D S = -b S I\nD I = b S I - I\nb = 2, S(0) = 1",
    "rows": [["I", {"value": "0.1", "infected": True, "label": "Ill", "over": "1"}], ["b", {"value": "2"}]],
    "answers": {"x": "y"},
    "ticked": {"I": "b*S*I"},
}
OPTIONS = {
    **{
        "quantity": "peak",
        "x": "beta",
        "y": "alpha",
        "along": "gamma",
        "compartment": "I",
        "rates": ["gamma"],
    },
    **{"controls": ["gamma"], "high-gamma": "1", "weight-gamma": "2", "terminal_cost": "I"},
    **{"sampling": ["on"], "samples": "200"},
    "paper": next(iter(papers())),
}
PAPER = {
    "version": 1,
    "title": "A paper",
    "definitions": "k = gamma",
    "scenario": SCENARIO.to_dict(),
    "claims": [
        {"kind": "r0", "where": "Table 1", "printed": "beta/k", "settings": "alpha = 1", "strain": ""},
        {
            "scenario": {"h": 2},
            "view": {"shown": "I"},
            "rows": [{"measure": "final_value", "with": {"of": "I"}, "vary": {"h": [1]}, "printed": ["1"]}],
            "table": {"steps": [1], "printed": ["C"]},
        },
    ],
}
SVG = '<svg xmlns="http://www.w3.org/2000/svg" width="85mm" height="60mm"/>'


def upload(text):
    return base64.b64encode(text.encode()).decode()


def scripted_requests():
    """For each lane that a script drives, one request for each way in which it is used."""
    exported = {
        "setting": SETTING,
        "options": OPTIONS,
        "link": "http://localhost/",
        "images": ["data:image/png,"],
    }
    return {
        "load": [
            {"first": True},
            {"token": Setting.of(SCENARIO).to_token()},
            {"file": upload(Setting.of(SCENARIO).to_json())},
            {"setting": SETTING, "revise": {"infected": ["I"]}},
            {"setting": SETTING, "revise": {"new_infections": {}}},
            {"reset": SETTING},
            {"draft": DRAFT, "setting": SETTING},
        ],
        "setting": [
            {"form": SETTING, "draw": True, "locked": LOCKED},
            {"form": Setting.of(SCENARIO.replace(schedules="t beta; 0 1; 2 3")).to_dict(), "draw": True},
            {"form": {}, "lastGood": SETTING, "draw": True},
        ],
        "export": [
            *({"kind": kind, **exported} for kind in ["scenario.json", *EXPORTS]),
            {"kind": "equations.tex", "draft": DRAFT},
        ],
        "print": [{"svg": SVG}, {"draft": DRAFT, "width": 400}],
        "handout": [{"link": "http://localhost/", "embedded": "http://localhost/?embed"}],
        "editor": [
            {"start": "current", "setting": SETTING},
            {"draft": DRAFT},
            {"draft": DRAFT, "rewrite": True},
            {"file": upload(load_model("sir").source)},
        ],
        "preview": [{"draft": DRAFT, "setting": SETTING}],
        "check": [{"paper": PAPER, "wanted": [0, 1], "general": True, "resume": 1}],
        "check-file": [
            {"paper": PAPER},
            {"paper": PAPER, "address": "http://localhost/", "resume": {"done": 1, "late": [0]}},
            {"file": upload(source_of(PAPER))},
        ],
        "lesson": [
            {"lesson": "delay", "step": 1},
            {"lesson": "own", "file": upload(builtin_lessons()["delay"].source)},
        ],
    }


class Watched(dict):
    """Notes the path of every key that is asked for, also of one that is not there."""

    def __init__(self, given, asked, path=()):
        super().__init__(
            {k: Watched(v, asked, (*path, k)) if isinstance(v, dict) else v for k, v in given.items()}
        )
        self.note = lambda key: asked.append((*path, key))

    def get(self, key, default=None):
        self.note(key)
        return super().get(key, default)

    def __contains__(self, key):
        self.note(key)
        return super().__contains__(key)

    def __getitem__(self, key):
        self.note(key)
        return super().__getitem__(key)


def paths_within(value, path):
    """A list's first two entries stand for the rest."""
    yield path
    parts = (
        value.items() if isinstance(value, dict) else enumerate(value[:2]) if isinstance(value, list) else ()
    )
    for key, part in parts:
        yield from paths_within(part, (*path, key))


def paths_read(lane, request):
    """Those asked for by name, and all that lies within a part that was read as a whole."""
    asked = []
    serve(lane, Watched(request, asked), Config().max_seconds)
    parents = {path[:-1] for path in asked}
    ends = [path for path in asked if path not in parents]
    within = [path for path in paths_within(request, ()) if any(path[: len(end)] == end for end in ends)]
    return list(dict.fromkeys([*asked, *within]))


def with_value(whole, path, value):
    if not path:
        return value
    changed = whole.copy()
    changed[path[0]] = with_value(whole[path[0]] if path[1:] else None, path[1:], value)
    return changed


class Server:
    def __init__(self, service):
        self.lanes = {lane.name: lane for lane in all_lanes(service)}
        self.client = create_app(service).server.test_client()
        self.dependencies = self.client.get("/_dash-dependencies").json
        self.fit = Tab(b"day,cases\n0,3\n1,8\n2,26\n3,76\n4,225\n5,298\n6,258\n", SETTING).set(
            {"compare": ["on"]}
        )

    def sound_requests(self, lane):
        if lane.name == "extract" or "fit" in lane.pages:
            request = {
                "setting": SETTING,
                **{key: getattr(self.fit, key) for key in ("options", "upload", "extract")},
            }
        elif lane.pages:
            request = {"setting": SETTING, "options": OPTIONS, "locked": LOCKED}
        else:
            return scripted_requests()[lane.name]  # a new lane needs an entry there
        return [request | {"resume": ask(self.client, lane.name, **request)[0]["resume"]}]

    def fault(self, name, request):
        """What is amiss with the lane's answer, if anything."""
        body = json.dumps(callback_body(self.dependencies, name, request))
        response = self.client.post("/_dash-update-component", data=body, content_type="application/json")
        if response.status_code != 200:
            return f"HTTP {response.status_code}"
        return "the catch-all" if "This could not be computed" in response.text else None


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        for long_work in (maps, outcomes, sureness):
            patch.setattr(long_work, "TURN_SECONDS", 0.001)
        yield Server(SolverService(Config(cache_dir=str(tmp_path_factory.mktemp("cache")))))


def trials(lane, requests):
    """A key of the request itself gets every wrong type. For the rest, the keys take turns at the values."""
    wrong, seen = [*WRONG_TYPES, *WRONG_VALUES], set()
    in_turn = itertools.cycle(wrong)
    for request in requests:
        for path in paths_read(lane, request):
            if IS_THOROUGH or path not in seen:
                some = [*(WRONG_TYPES if len(path) == 1 else ()), *itertools.islice(in_turn, 3)]
                yield from ((request, path, value) for value in (wrong if IS_THOROUGH else some))
            seen.add(path)


@pytest.mark.parametrize("name", LANES)
def test_a_wrong_value_gets_a_named_error_or_a_sound_answer(server, name):
    lane = server.lanes[name]
    requests = json.loads(json.dumps(server.sound_requests(lane)))
    for request in requests:
        assert server.fault(name, request) is None
    assert any(not ask(server.client, name, **request)[0]["errors"] for request in requests)
    faults = [
        f"{'.'.join(map(str, path))} = {value!r}: {fault}"
        for request, path, value in trials(lane, requests)
        if (fault := server.fault(name, with_value(request, path, value)))
    ]
    assert faults == []


def test_a_damaged_map_in_progress_starts_afresh_and_a_sound_one_goes_on(server):
    request = {"setting": SETTING, "options": OPTIONS | {"quantity": "stability"}}
    first, *_ = ask(server.client, "map", **request)[0]["resume"]
    marked = [None, *first[1:]]
    assert ask(server.client, "map", **request, resume=[marked])[0]["resume"][0] == marked
    for damaged in ([marked[:-1]], [[99, *first[1:]]], [marked] * 1000):
        assert ask(server.client, "map", **request, resume=damaged)[0]["resume"][0] == first


def test_half_an_emoji_in_a_name_costs_only_that_half(server):
    form = with_value(SETTING, ("pins", 0, "name"), "Flu \ud83d")
    assert ask(server.client, "setting", form=form)[0]["setting"]["pins"][0]["name"] == "Flu ?"


@pytest.mark.parametrize(
    ("name", "request_"),
    [
        ("load", {"file": "é"}),
        ("handout", {"link": "http://["}),
        ("enough", {"setting": SETTING, "options": {"strain": 2**70}}),
        ("preview", {"draft": with_value(DRAFT, ("rows", 0, 0), "")}),
        ("preview", {"draft": with_value(DRAFT, ("rows", 0, 1, "label"), [None])}),
        ("print", {"draft": DRAFT, "width": 1e308}),
    ],
)
def test_awkward_values_that_the_turns_may_miss(server, name, request_):
    assert server.fault(name, request_) is None


def test_sampling_that_resumes_past_what_the_cache_holds_gives_the_whole_answer(server):
    setting = Setting.of(Scenario("sir", t_end=1, values={"gamma": 0})).to_dict()
    reply, _ = ask(
        server.client, "sure", setting=setting, options={"sampling": ["on"], "samples": "200"}, resume=201
    )
    assert reply["resume"] is None
    assert "In 200 of the 200 samples R₀ is infinite" in reply["fragments"]["sure-note"]
    assert "Held at 0, for want of a range: γ" in reply["fragments"]["sure-note"]

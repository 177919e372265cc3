"""The page's setting: loading it from a model, a preset or a link, and checking it after each change."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any, get_args

import htpy as h
import orjson

from fracdash.budget import OverBudgetError, seconds_left, time_limit
from fracdash.errors import InputError, finite_number
from fracdash.models.loading import builtin_model
from fracdash.models.model import Model
from fracdash.models.revision import with_infected, with_new_infections
from fracdash.models.schema import read_tables
from fracdash.papers.library import preset, presets
from fracdash.remembering import remembered
from fracdash.service import Scenario, SolverService
from fracdash.service.scenario import faults_in
from fracdash.service.setting import Setting
from fracdash.solvers.registry import PUBLISHED_SCHEMES, methods_of, obstacle
from fracdash.web.editor.carrying import carried_setting
from fracdash.web.editor.drafts import drafted_model, last_setting
from fracdash.web.figures.canvas import Room
from fracdash.web.figures.compartments import compartment_figure
from fracdash.web.figures.curves import curves_of
from fracdash.web.figures.reproduction import reproduction_figure
from fracdash.web.figures.style import Figure
from fracdash.web.lanes import Answer, Lane, Request, mapping, uploaded_text

OPENING_MODEL = "tb"
OPENING_METHODS = ("nsfd-plus", "sfd", "gem", "pcm")
# With memory, and at a step that only the nonstandard schemes survive.
_OPENING: dict[str, Any] = {"alpha": 0.8, "h": 0.25}
_LONG_RUN_SECONDS = 0.25  # the curves wait no longer than this for their equilibrium

Fragments = Callable[[Setting], Mapping[str, h.Node]]


def lanes(service: SolverService, parts: Sequence[Fragments], followers: Sequence[Lane]) -> list[Lane]:
    """`parts` build the controls that depend on the model."""
    return [
        Lane("load", partial(_load, service, parts)),
        Lane(
            "setting", partial(_accept, service), ["curves"], leads=[lane for lane in followers if lane.early]
        ),
    ]


def accepted_setting(service: SolverService, request: Request) -> Setting:
    """For a lane that follows the setting. The browser is not trusted to have checked it."""
    return _within_limits(service, request.get("setting"))


def accepted_scenario(service: SolverService, request: Request) -> Scenario:
    return accepted_setting(service, request).scenario


def room_of(request: Request) -> Room:
    return next((room for room in get_args(Room) if room == request.get("room")), "wide")


def locked_ranges(request: Request) -> dict[str, tuple[float, float]]:
    """The presenter's locked axes, by Plotly's names and in its units."""
    pairs = {
        name: ends
        for name, ends in mapping(request.get("locked")).items()
        if isinstance(ends, list) and len(ends) == 2
    }
    return {
        name: (finite_number("notice", low), finite_number("notice", high))
        for name, (low, high) in pairs.items()
    }


def _opening(model: Any = OPENING_MODEL) -> Setting:
    return _opening_of(Scenario.from_dict({"model": model}).model)


@remembered(16)
def _opening_of(model: Model) -> Setting:
    own = _OPENING if model == builtin_model(OPENING_MODEL) else {}
    return Setting.of(Scenario(model, methods=OPENING_METHODS, **own))


def _origin(setting: Setting) -> Setting:
    """What Reset goes back to."""
    known = presets().get(setting.preset or "")
    if known and known.setting.scenario.model == setting.scenario.model:
        return known.setting
    return _opening_of(setting.scenario.model)


def _requested(request: Request) -> Setting:
    if request.get("token"):
        return Setting.from_token(request["token"])
    if request.get("file"):
        return Setting.from_json(uploaded_text(request["file"], "scenario"))
    if request.get("revise"):
        return _revised(Setting.from_dict(request.get("setting")), mapping(request["revise"]))
    if request.get("setting"):
        return Setting.from_dict(request["setting"])
    if request.get("reset"):
        return _origin(Setting.from_dict(request["reset"]))
    if request.get("preset"):
        return preset(str(request["preset"])).setting
    return _opening(request["model"]) if request.get("model") else _opening()


def _revised(setting: Setting, change: Request) -> Setting:
    """With the model's infected or its new infections changed, and every value kept."""
    model = setting.scenario.model
    if isinstance(change.get("infected"), list):
        model = with_infected(model, list(map(str, change["infected"])))
    else:
        model = with_new_infections(
            model, {k: str(v) for k, v in mapping(change.get("new_infections")).items()}
        )
    return replace(setting, scenario=setting.scenario.replace(model=model))


def _load(service: SolverService, parts: Sequence[Fragments], request: Request) -> Answer:
    if request.get("draft"):
        return _load_draft(service, parts, request)
    try:
        return _loaded(parts, _requested(request))
    except InputError as error:
        errors = [InputError("notice", f"That could not be opened. {error.cause}", error.mend)]
        return _loaded(parts, _opening(), errors) if request.get("first") else Answer(errors=errors)


def _load_draft(service: SolverService, parts: Sequence[Fragments], request: Request) -> Answer:
    """A kept model as it is now written, or while that is not complete, as it was last explored."""
    last = last_setting(request)
    try:
        return _loaded(parts, carried_setting(service, drafted_model(request), last))
    except InputError:
        if last is None:
            return Answer(notes={"unfinished": True})
        cause = "This is the model as you last explored it: your edits since are not complete."
        return _loaded(parts, last, [InputError("notice", cause, "Finish them on the Model page.")])


def _loaded(parts: Sequence[Fragments], setting: Setting, errors: Sequence[InputError] = ()) -> Answer:
    setting, model = replace(setting, preset=_origin(setting).preset), setting.scenario.model
    fragments = {slot: content for part in parts for slot, content in part(setting).items()}
    notes = {
        "loaded": setting.to_dict(),
        "name": model.name,
        "newInfections": read_tables(model.source).new_infections,
    }
    return Answer(fragments=fragments, errors=errors, notes=notes)


def _accept(service: SolverService, request: Request) -> Answer:
    """Check the form, and draw it if asked to.

    While a number is wrong the last good scenario stands in, so that the view can still be changed.
    """
    form = mapping(request.get("form"))
    errors = faults_in(form.get("scenario"))
    setting = None
    if not errors:
        try:
            setting = _within_limits(service, form)
        except InputError as error:
            errors = [error]
    if setting is None:
        setting = _stand_in(service, form, mapping(request.get("lastGood")))
    figures = {}
    if request.get("draw"):
        figures["curves"] = _figure(service, setting, request)
    problem = setting.scenario.problem
    is_edited = bool(errors) or _essence(setting.scenario) != _essence(_origin(setting).scenario)
    return Answer(
        figures,
        errors=errors,
        notes={
            "setting": setting.to_dict(),
            "token": setting.to_token(),
            "edited": is_edited,
            "stepLimit": service.step_limit(setting.scenario),
            "obstacles": {
                name: obstacle(problem, name) for name in [*methods_of(problem.model), *PUBLISHED_SCHEMES]
            },
        },
    )


def _figure(service: SolverService, setting: Setting, request: Request) -> Figure:
    scenario, view = setting.scenario, setting.view
    shared = (
        scenario.model,
        curves_of(service, scenario, view),
        view,
        locked_ranges(request),
        room_of(request),
    )
    if view.plot == "reproduction":
        return reproduction_figure(*shared)
    long_run = None
    if len(view.variants(scenario)) == 1:
        with suppress(OverBudgetError), time_limit(min(_LONG_RUN_SECONDS, seconds_left())):
            long_run = service.long_run_state(scenario)
    return compartment_figure(*shared, long_run)


def _essence(scenario: Scenario) -> tuple[Any, ...]:
    return scenario.problem, scenario.h, scenario.t_end, set(scenario.methods)


@remembered(64)
def _setting_in(form: bytes) -> Setting:
    """Every lane that follows the setting is sent the same one."""
    return Setting.from_dict(orjson.loads(form))


def _within_limits(service: SolverService, form: Any) -> Setting:
    setting = _setting_in(orjson.dumps(form))
    service.check_limits(setting.scenario)
    try:
        for variant in setting.view.variants(setting.scenario)[1:]:
            service.check_limits(variant)
    except InputError as error:
        raise InputError("overlaid", error.cause, error.mend) from None
    for pin in setting.pins:
        service.check_limits(pin.scenario)
    return setting


def _stand_in(service: SolverService, form: Request, last_good: Request) -> Setting:
    """The last good scenario in the form's view, or failing that in its own; with none, the opening one."""
    for candidate in ({**last_good, "view": form.get("view")}, last_good):
        try:
            return _within_limits(service, candidate)
        except InputError:
            continue
    return _opening()

"""The page's setting: loading it from a model, a preset or a link, and checking it after each change."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any

from fracdash.errors import InputError
from fracdash.papers.library import preset, presets
from fracdash.service import Scenario, SolverService
from fracdash.service.scenario import faults_in
from fracdash.service.setting import Setting
from fracdash.web import controls
from fracdash.web.explore import toolbar
from fracdash.web.figures.compartments import compartment_figure
from fracdash.web.figures.curves import curves_of
from fracdash.web.lanes import Answer, Lane, Request

OPENING = {"model": "tb", "alpha": 0.8}  # with memory, since that is what the dashboard is for
ACCEPTED = {"setting": ("accepted", "data")}


def lanes(service: SolverService) -> list[Lane]:
    outputs = {
        "loaded": ("loaded", "data"),
        "controls": ("controls", "children"),
        "models": ("model", "options"),
        "model": ("model", "value"),
        "preset": ("preset", "value"),
        **toolbar.OUTPUTS,
    }
    inputs = {"form": ("form", "data"), "page": ("page", "data")}
    return [
        Lane("load", _load, outputs),
        Lane("setting", partial(_accept, service), {"figure": ("curves", "figure")}, inputs),
    ]


def accepted_scenario(service: SolverService, request: Request) -> Scenario:
    """For a lane that follows the `accepted` store. The browser is not trusted to have checked it."""
    scenario = Setting.from_dict(request.get("setting")).scenario
    service.check_limits(scenario)
    return scenario


def _opening(model: Any) -> Setting:
    return Setting.of(Scenario.from_dict(OPENING if model == OPENING["model"] else {"model": model}))


def _origin(setting: Setting) -> Setting:
    """What Reset goes back to."""
    known = presets().get(setting.preset or "")
    if known and known.setting.scenario.model == setting.scenario.model:
        return known.setting
    return _opening(setting.scenario.to_dict()["model"])


def _requested(request: Request) -> Setting:
    if request.get("token"):
        return Setting.from_token(request["token"])
    if request.get("reset"):
        return _origin(Setting.from_dict(request["reset"]))
    if request.get("preset"):
        return preset(str(request["preset"])).setting
    return _opening(request.get("model") or OPENING["model"])


def _load(request: Request) -> Answer:
    errors = []
    try:
        setting = _requested(request)
    except InputError as error:
        errors.append(InputError("notice", f"That could not be opened. {error.cause}", error.mend))
        if not request.get("first"):
            return Answer(errors=errors)
        setting = _opening(OPENING["model"])
    setting = replace(setting, preset=_origin(setting).preset)
    model = setting.scenario.to_dict()["model"]
    is_builtin = isinstance(model, str)
    outputs = {
        "loaded": {"model": model, "preset": setting.preset, "ticket": request.get("ticket")},
        "controls": controls.controls_for(setting.scenario),
        "models": controls.model_options(None if is_builtin else setting.scenario.model.name),
        "model": model if is_builtin else controls.OWN_MODEL,
        "preset": setting.preset,
    }
    return Answer(outputs | toolbar.values_for(setting), errors)


def _accept(service: SolverService, request: Request) -> Answer:
    """Check the form, and draw it if Explore is open.

    While a number is wrong the last good scenario stands in, so that the view can still be changed.
    """
    form: Any = request.get("form") if isinstance(request.get("form"), Mapping) else {}
    errors = faults_in(form.get("scenario"))
    setting = None
    if not errors:
        try:
            setting = _within_limits(service, form)
        except InputError as error:
            errors = [error]
    if setting is None:
        setting = _stand_in(service, form, request.get("lastGood"))
    outputs = {}
    if request.get("page") == "explore":
        curves = curves_of(service, setting.scenario, setting.view)
        outputs["figure"] = compartment_figure(setting.scenario.model, curves, setting.view)
    origin = _origin(setting).scenario
    is_edited = bool(errors) or setting.scenario.replace(
        methods=sorted(setting.scenario.methods)
    ) != origin.replace(methods=sorted(origin.methods))
    return Answer(
        outputs, errors, {"setting": setting.to_dict(), "token": setting.to_token(), "edited": is_edited}
    )


def _within_limits(service: SolverService, form: Any) -> Setting:
    setting = Setting.from_dict(form)
    service.check_limits(setting.scenario)
    return setting


def _stand_in(service: SolverService, form: Any, last_good: Any) -> Setting:
    """The last good scenario in the form's view, or failing that in its own; with none, the opening one."""
    if isinstance(last_good, Mapping):
        for candidate in ({**last_good, "view": form.get("view")}, last_good):
            try:
                return _within_limits(service, candidate)
            except InputError:
                continue
    return _opening(OPENING["model"])

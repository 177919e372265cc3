"""The setting in which an edited model opens: as much of the last one as still applies."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from typing import Any, TypeVar

from fracdash.errors import InputError
from fracdash.models.model import Model
from fracdash.service import Scenario, SolverService
from fracdash.service.scenario import DEFAULT_METHODS
from fracdash.service.setting import Setting
from fracdash.service.view import View

_STEP_MARGIN = 10  # a raised step stays this far within the server's limit, so that the sliders have room

Change = Mapping[str, Any]
T = TypeVar("T")


def opening_scenario(service: SolverService, model: Model) -> Scenario:
    """The model's own schemes join the comparison."""
    return _with_allowed_step(service, Scenario(model, methods=[*DEFAULT_METHODS, *model.schemes]))


def carried_setting(service: SolverService, model: Model, last: Setting | None) -> Setting:
    """What the user moved in `last` stays moved, unless the model's own value has been edited since."""
    scenario = opening_scenario(service, model)
    if last is None:
        return Setting.of(scenario)
    if last.scenario.model == model:
        return last
    scenario = _with_what_applies(scenario, list(_moves(service, last.scenario, model)), _changed)
    try:
        service.check_limits(scenario)
    except InputError:
        scenario = _with_allowed_step(service, scenario)
    return Setting(scenario, _carried_view(last, scenario))


def _with_allowed_step(service: SolverService, scenario: Scenario) -> Scenario:
    least = float(f"{_STEP_MARGIN * scenario.t_end / service.step_limit(scenario):.1g}")
    return scenario.replace(h=max(scenario.h, least))


def _moves(service: SolverService, last: Scenario, model: Model) -> Iterator[Change]:
    former = last.model
    for name in ("alpha", "t_end", "power", "operator", "normalisation"):
        if getattr(former.defaults, name) == getattr(model.defaults, name):
            yield {name: getattr(last, name)}
    if last.h != opening_scenario(service, former).h:
        yield {"h": last.h}
    yield {"orders": _carried_orders(last, model)}
    yield {"schedules": {name: rows for name, rows in last.schedules if name in model.parameters}}
    for name, value in last.values:
        if model.default_values.get(name) == former.default_values[name]:
            yield {"values": {name: value}}
    gone = former.schemes.keys() - model.schemes.keys()
    added = [name for name in model.schemes if name not in former.schemes]
    yield {"methods": [*(method for method in last.methods if method not in gone), *added]}


def _carried_orders(last: Scenario, model: Model) -> dict[str, float]:
    before, written, moved = dict(last.model.defaults.orders), dict(model.defaults.orders), dict(last.orders)
    chosen = {
        holder: (moved if before.get(holder) == written.get(holder) else written).get(holder)
        for holder in model.order_holders
    }
    return {holder: order for holder, order in chosen.items() if order is not None}


def _changed(scenario: Scenario, change: Change) -> Scenario:
    return scenario.replace(**change)


def _carried_view(last: Setting, scenario: Scenario) -> View:
    parts = last.view.to_dict()
    overlay = {key: parts.pop(key) for key in ("overlay", "overlaid")}
    several = [name for name in parts.pop("several") if name in scenario.model.names]
    changes: list[Change] = [*({key: value} for key, value in parts.items()), overlay]
    changes += [{"several": several}] if several else []

    def checked(chosen: Change, change: Change) -> Change:
        View.from_dict({**chosen, **change}, scenario)
        return {**chosen, **change}

    nothing: Change = {}
    return View.from_dict(_with_what_applies(nothing, changes, checked), scenario)


def _with_what_applies(start: T, changes: list[Change], apply: Callable[[T, Change], T]) -> T:
    """A change that is refused gets a second try, since one value may be legal only beside another."""
    for _ in range(2):
        refused = []
        for change in changes:
            refused.append(change)
            with suppress(InputError):
                start = apply(start, change)
                refused.pop()
        changes = refused
    return start

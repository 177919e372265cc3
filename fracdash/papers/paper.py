"""A paper, as its file gives it: the usual scenario, and the figures and claims that are laid over that."""

import inspect
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from fracdash.errors import InputError, require_known
from fracdash.papers.schema import file_of
from fracdash.service.scenario import Scenario
from fracdash.service.setting import Setting

# Without the model, which `Scenario` would take for a path and open.
_CHANGEABLE = tuple(name for name in inspect.signature(Scenario).parameters if name != "model")


@dataclass(frozen=True)
class Preset:
    """A figure of a paper. `chosen` says which settings the paper does not give."""

    id: str
    figure: str
    title: str
    chosen: str
    setting: Setting


@dataclass(frozen=True)
class Paper:
    """The scenario's methods are those that the paper uses. `claims` are as the file has them."""

    key: str
    title: str
    citation: str
    presets: tuple[Preset, ...]
    scenario: Scenario
    claims: tuple[dict[str, Any], ...]
    definitions: str = ""

    def setting(self, changes: Mapping[str, Any], view: Mapping[str, Any]) -> Setting:
        return Setting.from_dict({"scenario": changed(self.scenario, changes).to_dict(), "view": view})


def changed(scenario: Scenario, changes: Mapping[str, Any]) -> Scenario:
    require_known("scenario", changes, _CHANGEABLE)
    return scenario.replace(**changes) if changes else scenario


def paper_of(data: Any, key: str = "paper") -> Paper:
    """It opens no file, so it is safe for `data` from the network. A claim is read when it is checked."""
    file = file_of(data)
    try:
        paper = Paper(key, file.title, file.citation, (), _usual(file.scenario), tuple(file.claims))
        figures = []
        for entry in file.figures:
            name = f"{key}-{entry.figure}"
            setting = replace(paper.setting(entry.scenario, entry.view), preset=name)
            figures.append(Preset(name, f"Fig. {entry.figure}", entry.title, entry.chosen, setting))
    except InputError as error:
        raise InputError("paper", f"In its {error.field}: {error.cause}", error.mend) from None
    return replace(paper, presets=tuple(figures), definitions=file.definitions)


def _usual(given: Mapping[str, Any]) -> Scenario:
    require_known("scenario", given, ("model", *_CHANGEABLE))
    scenario = Scenario.from_dict(given)
    return scenario.replace(tau=given.get("tau"), methods=given.get("methods", list(scenario.model.schemes)))

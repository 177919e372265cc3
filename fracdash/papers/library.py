"""The papers and their figures, read from the files in data/."""

import tomllib
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from typing import Any

from fracdash.errors import InputError, quoted, suggest
from fracdash.service.scenario import Scenario
from fracdash.service.setting import Setting

PAPER_KEYS = ("tb-integer", "tb-fractional", "tb-delay", "salmonella", "awareness")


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
    key: str
    title: str
    citation: str
    presets: tuple[Preset, ...]
    defaults: dict[str, Any]
    claims: tuple[dict[str, Any], ...]

    def setting(self, entry: dict[str, Any]) -> Setting:
        """The paper's usual scenario, with the `scenario` and `view` of a figure or a claim laid over it."""
        scenario = Scenario.from_dict(self.defaults).replace(**entry.get("scenario", {}))
        return Setting.of(scenario, **entry.get("view", {}))


@cache
def papers() -> dict[str, Paper]:
    return {key: _read(key) for key in PAPER_KEYS}


@cache
def presets() -> dict[str, Preset]:
    return {preset.id: preset for paper in papers().values() for preset in paper.presets}


def preset(name: str) -> Preset:
    if name not in presets():
        raise InputError("preset", f"There is no preset {quoted(name)}.", suggest(name, presets()))
    return presets()[name]


def _read(key: str) -> Paper:
    data = tomllib.loads((Path(__file__).parent / "data" / f"{key}.toml").read_text(encoding="utf-8"))
    paper = Paper(key, data["title"], data["citation"], (), data["scenario"], tuple(data.get("claims", ())))
    figures = []
    for entry in data["figures"]:
        name = f"{key}-{entry['figure']}"
        setting = replace(paper.setting(entry), preset=name)
        figures.append(Preset(name, f"Fig. {entry['figure']}", entry["title"], entry["chosen"], setting))
    return replace(paper, presets=tuple(figures))

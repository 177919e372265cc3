"""The five papers and their figures, read from the files in data/."""

from functools import cache
from pathlib import Path

from fracdash.errors import InputError, quoted, suggest
from fracdash.papers.paper import Paper, Preset, paper_of
from fracdash.papers.schema import data_of

PAPER_KEYS = ("tb-integer", "tb-fractional", "tb-delay", "salmonella", "awareness")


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
    return paper_of(
        data_of((Path(__file__).parent / "data" / f"{key}.toml").read_text(encoding="utf-8")), key
    )

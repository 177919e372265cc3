"""The table of the kinds of claim, with the fields that the form shows for each."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

from fracdash.errors import InputError, quoted, suggest
from fracdash.papers.kinds.asking import Asked, Found
from fracdash.papers.kinds.equilibria import check_equilibrium
from fracdash.papers.kinds.r0 import check_r0
from fracdash.papers.kinds.runs import check_values, check_verdicts
from fracdash.papers.kinds.stability import check_eigenvalues, check_stability
from fracdash.papers.kinds.thresholds import check_critical_delay, check_threshold
from fracdash.papers.schema import Entry


@dataclass(frozen=True)
class Field:
    """One of `choices`, if there are any. The form starts on the first."""

    label: str
    example: str = ""
    choices: Mapping[str, str] = field(default_factory=dict)
    is_needed: bool = False
    lines: int = 1


@dataclass(frozen=True)
class Kind:
    """`fields` are by their keys in the file. In `says`, {at} stands for the kind of equilibrium."""

    label: str
    says: str
    check: Callable[[Asked], Found]
    fields: Mapping[str, Field]

    def wording(self, texts: Mapping[str, str]) -> str:
        at = texts.get("at")
        return self.says.replace("{at}", f"the {at}" if at in _KINDS_OF_STATE else "an")

    def check_fields(self, entry: Entry) -> None:
        for key in ("printed", "of", "at", "strain"):
            given, own = getattr(entry, key), self.fields.get(key)
            if own is None and given:
                raise InputError(key, f"A claim of this kind has no `{key}`.", "Remove it.")
            if own and own.is_needed and not re.search(r"\w", given):
                example = f", like {quoted(own.example.splitlines()[0])}" if own.example else ""
                raise InputError(key, f"“{own.label}” is empty.", f"Fill it in{example}.")
            if own and own.choices and given not in own.choices:
                cause = f"{quoted(given)} is no choice for `{key}`."
                raise InputError(key, cause, suggest(given, filter(None, own.choices)))


def _printed(example: str, lines: int = 1) -> Field:
    return Field("As printed", example, is_needed=True, lines=lines)


_KINDS_OF_STATE = {"endemic": "Endemic", "disease-free": "Disease-free"}
_AT = Field("Equilibrium", choices={**_KINDS_OF_STATE, "": "Any"})
_AT_ANY = Field("Equilibrium", choices={"": "Any", **_KINDS_OF_STATE})
_STRAIN = Field("Strain", "All")
_CHANGES = {"": "R₀ passes 1"} | {kind: f"The {kind} state changes stability" for kind in _KINDS_OF_STATE}

KINDS = {
    "r0": Kind(
        "R₀",
        "The basic reproduction number.",
        check_r0,
        {"printed": _printed("2.50, or R0 = βσ/(k1 k2), where k1 = μ + σ, k2 = μ + γ", 2), "strain": _STRAIN},
    ),
    "equilibrium": Kind(
        "Equilibrium",
        "The state of {at} equilibrium.",
        check_equilibrium,
        {"at": _AT_ANY, "printed": _printed("(333.3, 33.3, 633.3), or S = Λ/μ, I = 0", 2)},
    ),
    "eigenvalues": Kind(
        "Eigenvalues",
        "The eigenvalues at {at} equilibrium.",
        check_eigenvalues,
        {"at": _AT_ANY, "printed": _printed("−0.01, −0.015 ± 0.061i", 2)},
    ),
    "stability": Kind(
        "Stability",
        "The stability of {at} equilibrium.",
        check_stability,
        {"at": _AT, "printed": Field("As printed", choices={"stable": "Stable", "unstable": "Unstable"})},
    ),
    "threshold": Kind(
        "Threshold",
        "A threshold.",
        check_threshold,
        {
            "of": Field("Parameter", "γ", is_needed=True),
            "at": Field("At which", choices=_CHANGES),
            "printed": _printed("0.59"),
            "strain": _STRAIN,
        },
    ),
    "critical-delay": Kind(
        "Critical delay",
        "The critical delay of {at} equilibrium.",
        check_critical_delay,
        {"at": _AT, "printed": _printed("1.57, or none")},
    ),
    "values": Kind(
        "Values of the solution",
        "Values of the solution.",
        check_values,
        {
            "printed": _printed("I(10) = 23.4, or a table:\nt S I\n10 512.3 23.4", 3),
            "of": Field("By the method", "Reference"),
        },
    ),
    "verdicts": Kind(
        "Table of verdicts",
        "Which schemes converge, by step size.",
        check_verdicts,
        {"printed": _printed("h SFD NSFD\n0.1 C C\n10 D C", 3)},
    ),
}

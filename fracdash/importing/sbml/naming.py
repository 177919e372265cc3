"""Names for SBML's ids that people can read, and ids for our names."""

import re
import unicodedata
from collections.abc import Iterable, Mapping

from fracdash.models.notation import CALLABLE

_LONGEST_NAME = 32  # beyond it a name is a description, and would swamp an equation
_OPAQUE_ID = re.compile(
    r"(?i)(parameter|species|compartment|reaction|ModelValue|Metabolite|p|s|c|id|_)_*\d+|mw[\da-f_]{8,}"
)
# A parameter may be called gamma, since we write the function as Gamma.
OURS_RESERVED = {"t", *CALLABLE} - {"gamma"}
# libSBML reads these as constants or numbers, in any case of letters.
_SBML_RESERVED = re.compile(r"(?i)time|pi|true|false|inf|infinity|nan|notanumber|avogadro|exponentiale|\d.*")


class Namer:
    """Gives each name once."""

    def __init__(self, reserved: Iterable[str]) -> None:
        self._tries = dict.fromkeys(reserved, 1)

    def free(self, *wishes: str) -> str:
        name = next((wish for wish in wishes if wish not in self._tries), wishes[-1])
        while name in self._tries:
            self._tries[wishes[-1]] += 1
            name = f"{wishes[-1]}_{self._tries[wishes[-1]]}"
        self._tries[name] = 1
        return name


def as_name(text: str) -> str:
    name = "_".join(re.findall(r"[^\W_]+", unicodedata.normalize("NFKC", text)))
    return f"x{name}" if not name or name[0].isdigit() else name


def readable(identifier: str, title: str) -> str:
    """The id, unless it is a serial number or the element's title is a shorter symbol."""
    name, plain = as_name(title), as_name(identifier) if identifier.startswith("_") else identifier
    if not title or len(name) > _LONGEST_NAME:
        return plain
    is_symbol = name == title and len(name) < len(identifier)
    return name if is_symbol or _OPAQUE_ID.fullmatch(identifier) else plain


def names_for(titles: Mapping[str, str], namer: Namer) -> dict[str, str]:
    """By id. Those that keep their id come first, so that no other takes it."""
    wishes = {identifier: readable(identifier, title) for identifier, title in titles.items()}
    in_turn = sorted(wishes, key=lambda identifier: wishes[identifier] != identifier)
    return {identifier: namer.free(wishes[identifier], identifier) for identifier in in_turn}


def as_id(name: str) -> str:
    """β_1 as beta_1."""

    def spelled(letter: re.Match[str]) -> str:
        word = re.split("[ -]", unicodedata.name(letter[0], "x"))[-1].replace("LAMDA", "LAMBDA")
        return word.title() if letter[0].isupper() else word.lower()

    bare = "".join(c for c in unicodedata.normalize("NFKD", name) if not unicodedata.combining(c))
    plain = re.sub(r"[^A-Za-z0-9_]", spelled, bare)
    return f"_{plain}" if _SBML_RESERVED.fullmatch(plain) else plain

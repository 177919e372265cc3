"""What looks like a slip of the pen: an unused value, a misspelt name, terms that do not balance."""

import re
from collections import Counter
from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace

from fracdash.errors import suggest
from fracdash.importing.dialogue import Note
from fracdash.importing.gathering import is_number
from fracdash.importing.names import with_greek_letter
from fracdash.importing.resolver import Resolved
from fracdash.models.draft import Row
from fracdash.models.model import Model
from fracdash.models.posing import pose
from fracdash.models.spelling import TooLongError, as_text
from fracdash.models.structure.structure import Structure
from fracdash.models.structure.terms import Term, written

_SHORTEST_MISSPELT = 4  # shorter names differ by a letter on purpose
_MOST_MISSPELT = 40  # each is compared with every name
_DEATH = re.compile(r"^[dδμm]|death|mortal|decay|clear|remov|die|cull|emigr", re.IGNORECASE)


def unused_values(resolved: Resolved, used: Collection[str]) -> list[Note]:
    idle = (
        s
        for name, s in resolved.gathered.assignments.items()
        if name not in used and name not in resolved.definitions
    )
    return [Note(f"{s.name} has a value, but no equation uses it.", s.place) for s in idle if is_number(s)]


def near_misses(resolved: Resolved, rows: Mapping[str, Row]) -> Iterator[Note]:
    known = [*resolved.compartments, *resolved.gathered.assignments, *resolved.typed]
    missing = [
        name for name in resolved.parameters if not rows[name]["value"] and len(name) >= _SHORTEST_MISSPELT
    ]
    for name in missing[:_MOST_MISSPELT]:
        if (near := suggest(name, known)).startswith("Did"):
            yield Note(f"{name} has no value. {near}", resolved.parameters[name].place)


def unbalanced(model: Model) -> list[tuple[str, str]]:
    """Each remark with the compartment in whose equation it lies. Flows balance as they are written."""
    if model.flows is not None:
        return []
    try:
        return list(_Balance(model, pose(model).structure).remarks())
    except TooLongError:
        return []


class _Balance:
    def __init__(self, model: Model, structure: Structure) -> None:
        self._model, self._links = model, structure.links
        self._infected = {*structure.infected, *structure.suggested_infected}
        self._signed = {compartment.name for compartment in model.compartments if compartment.signed}
        self._tallies = structure.populations.tallies
        losses = [t for t in structure.terms if t.size < 0 and t not in self._links.deductions]
        self._foreign = [t for t in losses if t.reads and t.row not in t.reads and t.row not in self._signed]
        self._lost = [t for t in losses if t.row in t.needs and not self._links.fed_by(t)]
        in_row = Counter((term.row, term.constants) for term in structure.terms)
        # With another term of the same constants it is like c*I*(1 - V), an infection of its own.
        unmatched = (t for t in self._links.gains if t not in self._links.origins and t.needs - {t.row})
        self._gained = [term for term in unmatched if in_row[term.row, term.constants] == 1]
        self._shared = Counter(t.constants for t in self._lost if t.is_linear)

    def _text(self, term: Term) -> str:
        return as_text(written([replace(term, size=abs(term.size))]), self._model)

    def remarks(self) -> Iterator[tuple[str, str]]:
        if not self._infected and len(self._model.compartments) < 3:
            return
        for term in self._foreign:
            if not any(other.row == term.row and other.size > 0 for other in self._links.alike[term.shape]):
                yield (
                    term.row,
                    f"{term.row} loses {self._text(term)} even when it is empty. Is a sign wrong?",
                )
        for loss in filter(self._is_unlike_a_death, self._lost):
            remark = f"{loss.row} loses {self._text(loss)}, and no equation gains it."
            twin = next((gain for gain in self._gained if gain.shape == loss.shape), None)
            if twin:
                remark += f" {twin.row} gains {self._text(twin)}, which none loses."
            yield loss.row, f"{remark} That is right only if it leaves the model."

    def _is_unlike_a_death(self, loss: Term) -> bool:
        has_twin = any(gain.shape == loss.shape for gain in self._gained)
        if not loss.is_linear:
            is_contact = (
                len(loss.needs) > 1 and loss.row not in self._infected and loss.needs & self._infected
            )
            is_passed_on = any(
                t.size > 0 and t.constants == loss.constants for t in self._links.alike[loss.shape]
            )
            return (bool(is_contact) or has_twin) and not is_passed_on
        names = [factor.node.name for factor, _ in loss.constants if factor.node.op == "parameter"]
        labels = [
            f"{with_greek_letter(name)} {self._model.parameters[name].label}"
            for name in names
            if name in self._model.parameters
        ]
        if not names or self._shared[loss.constants] > 1 or any(map(_DEATH.search, labels)):
            return False
        is_unfed = any(
            all(t.size < 0 for t in self._links.in_row[n]) and not self._model.default_values[n]
            for n in self._links.in_row
        )
        has_deaths = any(
            t.row == loss.row and self._shared[t.constants] > 1 for t in self._lost if t.is_linear
        )
        return has_twin or is_unfed or (has_deaths and loss.row not in self._infected)

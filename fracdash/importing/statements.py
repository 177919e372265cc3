"""What every front end yields, and the limits that hold for all of them."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

from fracdash.errors import InputError
from fracdash.models.notation import on_line

MAX_NESTING = 50  # printed models reach about 8, and Python's stack holds a parser at this depth with ease
MAX_STATEMENTS = 5000  # above what the largest legal model needs

Kind = Literal["equation", "flow", "assignment", "function", "initial", "history", "infection", "setting"]
# exact: the model file's syntax, with every name as it is meant.
# typeset: factors stand side by side, and a name is one letter with its subscript, as in LaTeX.
# printed: as typeset, but the marks of scripts may be lost, and a line break may be a fraction's bar.
# flattened: as printed, but a bar may have become a space, or nothing.
Spelling = Literal["exact", "typeset", "printed", "flattened"]


class Place(NamedTuple):
    """The first and last line in the source, counted from 1."""

    first: int
    last: int


@dataclass(frozen=True)
class Statement:
    """One thing that the source says about `name`.

    An `assignment` of a bare number, or of arithmetic on numbers, makes a parameter, and any other makes a
    definition. An empty `expression` gives only the `cells`. An `initial` value may use parameters. A `flow`
    leads from `name` to `target`, of which one may be empty. A `function` has `arguments`.

    A `setting` has one of these names: name, description, time_unit, t_end, operator, normalisation, power,
    `order` for α's value, and "order X" or "group X" for a compartment or a group.

    An equation's `order` is the name or the number that stands at its derivative. `cells` are those of the
    name's row in the editor: label, unit, min, max, kind, treatment, infected and signed.
    """

    kind: Kind
    name: str
    expression: str
    place: Place
    spelling: Spelling = "exact"
    order: str = ""
    target: str = ""
    arguments: tuple[str, ...] = ()
    cells: Mapping[str, Any] = field(default_factory=dict)


def refusal(place: Place | None, cause: str, mend: str) -> InputError:
    return on_line(place.first if place else None, InputError("text", cause, mend))


def too_deep(place: Place | None) -> InputError:
    return refusal(place, f"It is nested more than {MAX_NESTING} deep.", "Give its parts names of their own.")


def too_many() -> InputError:
    return refusal(None, f"It has over {MAX_STATEMENTS} statements.", "Paste the model alone.")

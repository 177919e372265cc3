"""The entries of a printed state or spectrum, each a number or a formula, and how far they are from ours."""

import math
import re

import numpy as np

from fracdash.arrays import Complexes, Floats
from fracdash.errors import quoted
from fracdash.importing.lone_formulas import lone_formulas
from fracdash.papers.findings import CannotTellError
from fracdash.papers.formula import Namespace, reads_state, value_of
from fracdash.papers.kinds.asking import Asked
from fracdash.papers.printed import Printed, exactly, not_a_number, real_in

NOTHING = 1e-9  # of the largest value: round-off in a state or an eigenvalue


def quantity_in(asked: Asked, text: str) -> Printed:
    """A real number, or a formula at the paper's values."""
    if number := real_in(text):
        return number
    formulas = lone_formulas(text)
    # Arithmetic on bare numbers is more likely a list or a number that went wrong.
    if len(formulas) != 1 or not re.search(r"[^\W\d_]", formulas[0].sides[-1]):
        raise not_a_number(text.strip())
    tree = Namespace(asked.problem.model, lone_formulas(asked.definitions)).tree_of(formulas[0])
    if reads_state(tree) and asked.entry.at != "disease-free":
        raise CannotTellError(
            f"{quoted(text.strip())} uses a compartment. We need it in the parameters alone."
        )
    if not math.isfinite(value := value_of(tree, asked.problem)):
        raise CannotTellError(f"{quoted(text.strip())} has no finite value at the paper's values.")
    return exactly(value)


def settled(numbers: list[Printed], usual_size: float) -> list[Printed]:
    """With each zero judged beside the others, or if all are zero beside the `usual_size`."""
    largest = max((abs(number.value) for number in numbers), default=0.0) or usual_size
    round_off = NOTHING * largest * (1 + 1j)
    return [n.beside(largest) if n.slack else n._replace(slack=round_off) for n in numbers]


def misfit(printed: list[Printed], found: Floats | Complexes) -> tuple[int, float]:
    """How many differ, and by how much."""
    pairs = list(zip(printed, found.tolist(), strict=True))
    gaps = (
        abs(p.value - f) / (abs(p.value) + abs(f) + abs(p.slack)) if np.isfinite(f) else 1 for p, f in pairs
    )
    return sum(not p.agrees(f) for p, f in pairs), sum(gaps)

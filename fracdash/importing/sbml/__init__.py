"""SBML, in and out. libSBML is slow to load, so it is imported on use."""

import re

from fracdash.importing.dialogue import Dialogue
from fracdash.importing.statements import Statement, refusal
from fracdash.models.problem import Problem

_XML_START = re.compile(r"[\s\ufeff]*<(?:\?xml|!--|!DOCTYPE|[A-Za-z_][\w.:-]*(?:\s*/?>|\s+[\w.:-]+\s*=))")


def is_sbml(text: str) -> bool:
    """True for any XML, so that other XML is refused by name."""
    return bool(_XML_START.match(text))


def statements(text: str, dialogue: Dialogue) -> list[Statement]:
    raise refusal(None, "SBML cannot be read yet.", "Paste the equations.")


def as_sbml(problem: Problem) -> str:
    raise refusal(None, "SBML cannot be written yet.", "Save the model file.")

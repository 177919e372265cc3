"""SBML, in and out. libSBML is slow to load, so the modules that need it are imported on use."""

import re

from fracdash.importing.dialogue import Dialogue
from fracdash.importing.statements import Statement
from fracdash.models.problem import Problem

_XML_START = re.compile(r"[\s\ufeff]*<(?:[?!]|[A-Za-z_][\w.:-]*(?:\s*/?>|\s+[\w.:-]+\s*=))")


def is_sbml(text: str) -> bool:
    """True for any XML, so that other XML is refused by name."""
    return bool(_XML_START.match(text))


def statements(text: str, dialogue: Dialogue) -> list[Statement]:
    """What an SBML file of Level 1 to 3 says. What a model cannot represent is refused by name."""
    from fracdash.importing.sbml.reading import read

    return read(text, dialogue)


def as_sbml(problem: Problem) -> str:
    """The problem at order 1, as Level 3, with the rest in an annotation that `statements` reads back."""
    from fracdash.importing.sbml.writing import write

    return write(problem)

"""The front end for right sides in MATLAB, Python, Julia and R. They are parsed and never run."""

from fracdash.importing.code.languages import language_of
from fracdash.importing.dialogue import Dialogue
from fracdash.importing.statements import Statement, refusal

__all__ = ["language_of", "statements"]


def statements(text: str, language: str, dialogue: Dialogue) -> list[Statement]:
    raise refusal(None, f"This is {language} code.", "Type its equations.")

"""The front end for right sides in MATLAB, Python, Julia and R. They are parsed and never run."""

from fracdash.importing.code.languages import language_of
from fracdash.importing.code.reading import statements

__all__ = ["language_of", "statements"]

"""Fractional-order epidemic models: solve them, judge the schemes, analyse their stability."""

from fracdash.analysis.report import Equilibrium, Report, analyze
from fracdash.analysis.verdict import Verdict, judge
from fracdash.errors import InputError
from fracdash.models.loading import load_model
from fracdash.models.model import Model
from fracdash.models.reader import parse_model
from fracdash.solvers.run import Run, solve

__all__ = [
    "Equilibrium",
    "InputError",
    "Model",
    "Report",
    "Run",
    "Verdict",
    "analyze",
    "judge",
    "load_model",
    "parse_model",
    "solve",
]

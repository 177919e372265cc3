"""Fractional-order epidemic models: solve them, judge the schemes, analyse their stability."""

from fracdash.collector import collector_paused

with collector_paused():
    from fracdash.analysis.accuracy import accuracy_study
    from fracdash.analysis.branches import bifurcation
    from fracdash.analysis.maps import parameter_map
    from fracdash.analysis.report import Equilibrium, Report, analyze
    from fracdash.analysis.roots import characteristic_roots, multipliers
    from fracdash.analysis.sweeps import sweep
    from fracdash.analysis.treatment import elasticities, least_treatment
    from fracdash.analysis.verdict import Verdict, judge
    from fracdash.errors import InputError
    from fracdash.fitting.entry import compare_operators, fit, memory_profile
    from fracdash.importing.entry import SlipWarning, import_model
    from fracdash.models.loading import load_model
    from fracdash.models.model import Model
    from fracdash.models.reader import parse_model
    from fracdash.solvers.run import Run, solve
    from fracdash.tables.table import read_table

__all__ = [
    "Equilibrium",
    "InputError",
    "Model",
    "Report",
    "Run",
    "SlipWarning",
    "Verdict",
    "accuracy_study",
    "analyze",
    "bifurcation",
    "characteristic_roots",
    "compare_operators",
    "elasticities",
    "fit",
    "import_model",
    "judge",
    "least_treatment",
    "load_model",
    "memory_profile",
    "multipliers",
    "parameter_map",
    "parse_model",
    "read_table",
    "solve",
    "sweep",
]

"""Fractional-order epidemic models: solve them, judge the schemes, analyse their stability, fit them to data.

Start with `solve`, `judge`, `analyze` and `fit`; `parse_model` shows how to write a model of your own.
help() on each gives its arguments, its result and an example.

>>> import fracdash
>>> run = fracdash.solve("sir", "nsfd-plus", alpha=0.9)
>>> fracdash.judge(run).accurate
True
>>> figure = run.plot()
"""

from fracdash.collector import collector_paused

__version__ = "0.1.0"  # the build reads it from here

with collector_paused():
    from fracdash.analysis.accuracy import Accuracy, accuracy_study
    from fracdash.analysis.axes import Axis
    from fracdash.analysis.branches import Bifurcation, Branch, bifurcation
    from fracdash.analysis.maps import Map, parameter_map
    from fracdash.analysis.report import Equilibrium, Report, analyze
    from fracdash.analysis.roots import characteristic_roots, multipliers
    from fracdash.analysis.run_sets import Sweep
    from fracdash.analysis.sampling import rank_correlations
    from fracdash.analysis.sureness import Band, Correlation, RankCorrelations
    from fracdash.analysis.sweeps import sweep
    from fracdash.analysis.treatment import Elasticities, Threshold, elasticities, least_treatment
    from fracdash.analysis.verdict import Verdict, judge
    from fracdash.analysis.working import InflowReading, Working
    from fracdash.control.entry import BestSchedule, Strategy, Subsets, optimal_control
    from fracdash.errors import InputError
    from fracdash.fitting.comparison import Comparison, Contender
    from fracdash.fitting.curves import Curve, Forecast
    from fracdash.fitting.entry import compare_operators, fit, memory_profile
    from fracdash.fitting.estimates import Fit
    from fracdash.fitting.intervals import Estimate
    from fracdash.fitting.profile import Candidate, Profile
    from fracdash.fitting.series import Series
    from fracdash.importing.entry import SlipWarning, import_model
    from fracdash.importing.loading import load_model, parse_model
    from fracdash.models.flows import Flow
    from fracdash.models.model import Compartment, Defaults, Model, Parameter, Remainder, Scheme
    from fracdash.models.problem import Problem
    from fracdash.models.schedules import Schedule
    from fracdash.solvers.run import Run, solve
    from fracdash.tables.table import Table, read_table

__all__ = [
    "Accuracy",
    "Axis",
    "Band",
    "BestSchedule",
    "Bifurcation",
    "Branch",
    "Candidate",
    "Comparison",
    "Compartment",
    "Contender",
    "Correlation",
    "Curve",
    "Defaults",
    "Elasticities",
    "Equilibrium",
    "Estimate",
    "Fit",
    "Flow",
    "Forecast",
    "InflowReading",
    "InputError",
    "Map",
    "Model",
    "Parameter",
    "Problem",
    "Profile",
    "RankCorrelations",
    "Remainder",
    "Report",
    "Run",
    "Schedule",
    "Scheme",
    "Series",
    "SlipWarning",
    "Strategy",
    "Subsets",
    "Sweep",
    "Table",
    "Threshold",
    "Verdict",
    "Working",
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
    "optimal_control",
    "parameter_map",
    "parse_model",
    "rank_correlations",
    "read_table",
    "solve",
    "sweep",
]

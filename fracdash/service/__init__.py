"""Scenarios, and the cached service that answers them."""

from fracdash.collector import collector_paused

with collector_paused():
    from fracdash.analysis.convergence import Convergence
    from fracdash.analysis.run_sets import Runs
    from fracdash.service.config import Config
    from fracdash.service.scenario import Scenario
    from fracdash.service.solver_service import SolverService
    from fracdash.service.verdict_sets import Verdicts, VerdictTable
    from fracdash.solvers.reference import Trajectory

__all__ = [
    "Config",
    "Convergence",
    "Runs",
    "Scenario",
    "SolverService",
    "Trajectory",
    "VerdictTable",
    "Verdicts",
]

"""Scenarios, and the cached service that answers them."""

from fracdash.service.scenario import Scenario
from fracdash.service.solver_service import SolverService

__all__ = ["Scenario", "SolverService"]

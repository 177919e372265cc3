"""What a claim or a lesson can ask the product to work out. Each measure takes the service and a scenario."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from fracdash.analysis.report import Equilibrium
from fracdash.analysis.roots import multipliers
from fracdash.analysis.treatment import least_treatment
from fracdash.arrays import Floats
from fracdash.service import Scenario, SolverService
from fracdash.solvers.declared import CONSTANT, DeclaredScheme
from fracdash.solvers.memory import grunwald_weights
from fracdash.solvers.registry import find_method

MEASURES: dict[str, Callable[..., Any]] = {}


def _measure(function: Callable[..., Any]) -> Callable[..., Any]:
    MEASURES[function.__name__] = function
    return function


def _equilibrium(service: SolverService, scenario: Scenario, kind: str) -> Equilibrium:
    """`kind` is disease-free, endemic, equilibrium, or inner for one with no empty compartment."""
    return next(
        e
        for e in service.report(scenario).equilibria
        if e.kind == kind or (kind == "inner" and e.state.all())
    )


def _state(scenario: Scenario, given: Mapping[str, float]) -> Floats:
    return np.array([given.get(compartment.name, 0.0) for compartment in scenario.model.compartments])


def _scheme(scenario: Scenario) -> DeclaredScheme:
    method = find_method(scenario.model, scenario.methods[0], scenario.alpha)
    assert isinstance(method, DeclaredScheme)
    return method


def _course(service: SolverService, scenario: Scenario, of: str) -> tuple[Floats, Floats]:
    run = service.run(scenario, scenario.methods[0])
    return run.t, run.y[run.names.index(of)]


@_measure
def r0(service: SolverService, scenario: Scenario, strain: str | None = None) -> float | None:
    report = service.report(scenario)
    return report.strain_r0[strain] if strain else report.r0


@_measure
def threshold(service: SolverService, scenario: Scenario, rates: list[str], strain: str) -> float | None:
    return service.cached(least_treatment, scenario.problem, rates, strain).value


@_measure
def equilibrium(service: SolverService, scenario: Scenario, kind: str, of: list[str]) -> list[float]:
    return [_equilibrium(service, scenario, kind).state[scenario.model.names.index(name)] for name in of]


@_measure
def eigenvalues(service: SolverService, scenario: Scenario, kind: str) -> list[complex]:
    return _equilibrium(service, scenario, kind).eigenvalues.tolist()


@_measure
def stability(service: SolverService, scenario: Scenario, kind: str) -> str:
    return _equilibrium(service, scenario, kind).stability


@_measure
def critical_delay(service: SolverService, scenario: Scenario, kind: str) -> float | str:
    return _equilibrium(service, scenario, kind).critical_delay or "none"


@_measure
def attractor(service: SolverService, scenario: Scenario) -> str:
    return next(
        (f"{e.kind} equilibrium" for e in service.report(scenario).equilibria if e.attracts), "no equilibrium"
    )


@_measure
def rate_at(_: SolverService, scenario: Scenario, state: Mapping[str, float], of: str) -> float:
    problem = scenario.problem
    return problem.at_rest(problem.rates, _state(scenario, state))[scenario.model.names.index(of)]


@_measure
def spectral_radius(service: SolverService, scenario: Scenario) -> float:
    return abs(service.cached(multipliers, scenario.problem, scenario.methods[0], scenario.h)[0])


@_measure
def radius_formula_by_formula(
    service: SolverService, scenario: Scenario, state: Mapping[str, float] | None = None
) -> float:
    """Each compartment's update differentiated alone, with the other new values held at their old ones."""
    scheme, problem = _scheme(scenario), scenario.problem
    point = _state(scenario, state) if state else _equilibrium(service, scenario, "disease-free").state
    denominators = scheme.denominators(problem, scenario.h)

    def update(y: Floats) -> Floats:
        table = scheme.coefficients(problem, y, scenario.h)
        own = np.diag(table)
        return (y / denominators + table[:, CONSTANT] + table[:, :CONSTANT] @ y - own * y) / (
            1 / denominators - own
        )

    nudge = 1e-7 * np.abs(point).max()
    slopes = [
        (update(point + shift) - update(point - shift)) / (2 * nudge) for shift in nudge * np.eye(len(point))
    ]
    return np.abs(np.linalg.eigvals(slopes)).max()


@_measure
def denominator_ratio(_: SolverService, scenario: Scenario, of: list[str]) -> list[float]:
    ratios = _scheme(scenario).denominators(scenario.problem, 1e-9) / 1e-9
    return [ratios[scenario.model.names.index(name)] for name in of]


@_measure
def verdict(service: SolverService, scenario: Scenario) -> str:
    return "convergent" if service.convergence(scenario, scenario.methods[0]).converges else "divergent"


@_measure
def reason(service: SolverService, scenario: Scenario) -> str:
    return service.convergence(scenario, scenario.methods[0]).reason


@_measure
def critical_step(service: SolverService, scenario: Scenario) -> float | None:
    return service.critical_step(scenario, scenario.methods[0])


@_measure
def is_so(service: SolverService, scenario: Scenario, quality: str) -> str:
    """`quality` is a verdict's `positive`, `consistent` or `accurate`."""
    return "yes" if getattr(service.assessment(scenario, scenario.methods[0]), quality) else "no"


@_measure
def error_percent(service: SolverService, scenario: Scenario) -> float:
    return 100 * service.assessment(scenario, scenario.methods[0]).error


@_measure
def final_value(service: SolverService, scenario: Scenario, of: str) -> float:
    return _course(service, scenario, of)[1][-1]


@_measure
def peak_time(service: SolverService, scenario: Scenario, of: str) -> float:
    times, values = _course(service, scenario, of)
    return times[values.argmax()]


@_measure
def least_value(service: SolverService, scenario: Scenario) -> float:
    return service.run(scenario, scenario.methods[0]).y.min()


@_measure
def first_step_gain_percent(service: SolverService, scenario: Scenario) -> float:
    before, after = service.run(scenario, scenario.methods[0]).y[:, :2].sum(axis=0)
    return 100 * (after / before - 1)


@_measure
def trend_with_delay(service: SolverService, scenario: Scenario, of: str, delays: list[float]) -> str:
    changes = np.diff([final_value(service, scenario.replace(tau=delay), of) for delay in delays])
    return "falls" if (changes < 0).all() else "rises" if (changes > 0).all() else "varies"


@_measure
def peaks_in_time(service: SolverService, scenario: Scenario, of: str) -> str:
    """Whether the peak comes within two steps of the reference's."""
    own, exact = (peak_time(service, s, of) for s in (scenario, scenario.replace(methods=["reference"])))
    return "yes" if abs(own - exact) <= 2 * scenario.h else "no"


@_measure
def peak_value(service: SolverService, scenario: Scenario, of: str) -> float:
    return _course(service, scenario, of)[1].max()


@_measure
def late_swing(service: SolverService, scenario: Scenario, of: str) -> float:
    """The range of a compartment over the last tenth of the window."""
    values = _course(service, scenario, of)[1]
    return np.ptp(values[-len(values) // 10 :])


@_measure
def critical_order(service: SolverService, scenario: Scenario, kind: str) -> float | None:
    return _equilibrium(service, scenario, kind).critical_order


@_measure
def fastest_rate(service: SolverService, scenario: Scenario, kind: str) -> float:
    return np.abs(_equilibrium(service, scenario, kind).eigenvalues).max()


@_measure
def memory_percent(_: SolverService, scenario: Scenario, beyond: int) -> float:
    """The share of the memory that rests on states more than `beyond` steps back."""
    return 100 * (1 - grunwald_weights(scenario.alpha, min(beyond, 10**6)).sum())

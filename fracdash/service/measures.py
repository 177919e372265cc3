"""What a claim or a lesson can ask the product to work out. Each measure takes the service and a scenario."""

import inspect
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from fracdash.analysis.report import Equilibrium
from fracdash.analysis.roots import multipliers
from fracdash.analysis.treatment import least_treatment
from fracdash.arrays import Floats
from fracdash.errors import InputError, require_known
from fracdash.models.model import Model
from fracdash.service.scenario import Scenario
from fracdash.service.solver_service import SolverService
from fracdash.solvers.memory import grunwald_weights

KINDS = ("disease-free", "endemic", "equilibrium", "inner")

MEASURES: dict[str, Callable[..., Any]] = {}


def _measure(function: Callable[..., Any]) -> Callable[..., Any]:
    MEASURES[function.__name__] = function
    return function


def check_measure(
    measures: Mapping[str, Callable[..., Any]], name: str, given: Mapping[str, Any], model: Model, field: str
) -> None:
    """For a measure that a file names, with the arguments that are `given` in its `field`."""
    require_known("measure", [name], tuple(measures))
    _, _, *arguments = inspect.signature(measures[name]).parameters.values()
    if given and not arguments:
        raise InputError(field, f"{name} takes nothing.", "Leave `with` out.")
    require_known(field, given, tuple(argument.name for argument in arguments))
    for argument in arguments:
        if argument.default is argument.empty and argument.name not in given:
            raise InputError(field, f"{name} needs `{argument.name}`.", "Add it.")
    choices = {"of": model.names, "strain": model.strains, "rates": model.parameters, "kind": KINDS}
    choices["quality"] = ("positive", "consistent", "accurate")
    for key in given.keys() & choices.keys():
        require_known(
            f"{field}.{key}",
            given[key] if isinstance(given[key], list) else [given[key]],
            tuple(choices[key]),
        )


def equilibrium_of(service: SolverService, scenario: Scenario, kind: str) -> Equilibrium:
    """`kind` is one of KINDS. An inner equilibrium has no empty compartment."""
    return next(
        e
        for e in service.report(scenario).equilibria
        if e.kind == kind or (kind == "inner" and e.state.all())
    )


def _course(service: SolverService, scenario: Scenario, of: str) -> tuple[Floats, Floats]:
    run = service.run(scenario, scenario.methods[0])
    return run.t, run.y[run.names.index(of)]


@_measure
def r0(service: SolverService, scenario: Scenario, strain: str | None = None) -> float | None:
    report = service.report(scenario)
    return report.strain_r0[strain] if strain else report.r0


@_measure
def threshold(
    service: SolverService, scenario: Scenario, rates: list[str], strain: str | None = None
) -> float | None:
    return service.cached(least_treatment, scenario.problem, rates, strain).value


@_measure
def equilibrium(service: SolverService, scenario: Scenario, kind: str, of: list[str]) -> list[float]:
    return [equilibrium_of(service, scenario, kind).state[scenario.model.names.index(name)] for name in of]


@_measure
def eigenvalues(service: SolverService, scenario: Scenario, kind: str) -> list[complex]:
    return equilibrium_of(service, scenario, kind).eigenvalues.tolist()


@_measure
def stability(service: SolverService, scenario: Scenario, kind: str) -> str:
    return equilibrium_of(service, scenario, kind).stability


@_measure
def critical_delay(service: SolverService, scenario: Scenario, kind: str) -> float | str:
    return equilibrium_of(service, scenario, kind).critical_delay or "none"


@_measure
def attractor(service: SolverService, scenario: Scenario) -> str:
    return next(
        (f"{e.kind} equilibrium" for e in service.report(scenario).equilibria if e.attracts), "no equilibrium"
    )


@_measure
def spectral_radius(service: SolverService, scenario: Scenario) -> float:
    return abs(service.cached(multipliers, scenario.problem, scenario.methods[0], scenario.h)[0])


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
def peak_value(service: SolverService, scenario: Scenario, of: str) -> float:
    return _course(service, scenario, of)[1].max()


@_measure
def late_swing(service: SolverService, scenario: Scenario, of: str) -> float:
    """The range of a compartment over the last tenth of the window."""
    values = _course(service, scenario, of)[1]
    return np.ptp(values[-len(values) // 10 :])


@_measure
def critical_order(service: SolverService, scenario: Scenario, kind: str) -> float | None:
    return equilibrium_of(service, scenario, kind).critical_order


@_measure
def fold_order(service: SolverService, scenario: Scenario, kind: str) -> float | None:
    return equilibrium_of(service, scenario, kind).fold_order


@_measure
def after_jump(service: SolverService, scenario: Scenario, of: str) -> float | None:
    state = service.run(scenario, "reference").just_after_0
    return None if state is None else state[scenario.model.names.index(of)]


@_measure
def final_total(service: SolverService, scenario: Scenario) -> float:
    return service.run(scenario, scenario.methods[0]).y[:, -1].sum()


@_measure
def fastest_rate(service: SolverService, scenario: Scenario, kind: str) -> float:
    return np.abs(equilibrium_of(service, scenario, kind).eigenvalues).max()


@_measure
def memory_percent(_: SolverService, scenario: Scenario, beyond: int) -> float:
    """The share of the memory that rests on states more than `beyond` steps back."""
    return 100 * (1 - grunwald_weights(scenario.problem.operators.lowest, min(beyond, 10**6)).sum())

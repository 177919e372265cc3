"""The table of methods."""

from collections.abc import Mapping

from fracdash.errors import InputError, quoted, suggest
from fracdash.models.model import Model
from fracdash.models.problem import Problem
from fracdash.remembering import remembered
from fracdash.solvers.declared import DeclaredScheme
from fracdash.solvers.explicit import GeneralisedEuler, StandardDifferences
from fracdash.solvers.implicit import ImplicitEuler
from fracdash.solvers.method import Method
from fracdash.solvers.patankar import Patankar
from fracdash.solvers.patankar_plus import CorrectedPatankar
from fracdash.solvers.product_rules import PredictorCorrector, ProductRectangle
from fracdash.solvers.reference import Reference
from fracdash.solvers.runge_kutta import RungeKutta4
from fracdash.solvers.scipy_solvers import SciPySolver
from fracdash.solvers.two_step import AdamsBashforth, ToufikAtangana

_GENERAL = (
    Patankar("nsfd", "NSFD", "Nonstandard finite differences built from the flows: positive at any step."),
    CorrectedPatankar(
        "nsfd-plus",
        "NSFD+",
        "NSFD with the flows averaged over the step: positive at any step, and of second order.",
    ),
    StandardDifferences("sfd", "SFD", "Standard finite differences: explicit Grünwald-Letnikov."),
    GeneralisedEuler("gem", "GEM", "The generalised Euler method as printed. It has no memory."),
    PredictorCorrector("pcm", "PCM", "The predictor-corrector method of Diethelm, Ford and Freed."),
    ProductRectangle("gem-memory", "GEM with memory", "The Euler method that does solve the equation."),
    ImplicitEuler(
        "implicit-euler", "Implicit Euler", "Implicit Grünwald-Letnikov, solved by Newton's method."
    ),
    AdamsBashforth(
        "adams-bashforth",
        "Adams-Bashforth",
        "The explicit two-step scheme of papers on Caputo-Fabrizio models.",
    ),
    ToufikAtangana(
        "toufik-atangana",
        "Toufik-Atangana",
        "The explicit two-step scheme of papers on Atangana-Baleanu models.",
    ),
    RungeKutta4("rk4", "RK4", "The classical Runge-Kutta method of order four."),
    SciPySolver("rk45", "SciPy RK45", "SciPy's adaptive RK45, standing in for ode45.", "RK45"),
    SciPySolver("stiff", "SciPy Radau", "SciPy's adaptive Radau, standing in for ode23s.", "Radau"),
    Reference("reference", "Reference", "The accurate solution, by adaptive collocation."),
)
GENERAL_METHODS: dict[str, Method] = {method.id: method for method in _GENERAL}
# These came after the first model files, which may have a scheme of the same name. It then takes their place.
_OPEN_TO_MODELS = {"nsfd-plus", "adams-bashforth", "toufik-atangana"}

# Schemes that exist only where a model file declares them, with the label to show where it does not.
PUBLISHED_SCHEMES = {"nsfd-paper": "NSFD (paper)", "nsfd-1": "NSFD-I"}


@remembered(64)
def methods_of(model: Model) -> Mapping[str, Method]:
    """The general methods, then the schemes that the model's file declares."""
    for name in model.schemes.keys() & GENERAL_METHODS.keys() - _OPEN_TO_MODELS:
        raise InputError(f"schemes.{name}", f"{name} is the name of a general method.", "Rename the scheme.")
    declared = {name: DeclaredScheme(name, s.label, s.summary, s) for name, s in model.schemes.items()}
    return GENERAL_METHODS | declared


def checked_method(model: Model, method: object) -> str:
    methods = methods_of(model)
    if not isinstance(method, str) or not (method in methods or method in PUBLISHED_SCHEMES):
        raise InputError("method", f"There is no method {quoted(method)}.", suggest(method, methods))
    return method


def obstacle(problem: Problem, method: str) -> str | None:
    """Why a known method does not apply here, if it does not."""
    found = methods_of(problem.model).get(checked_method(problem.model, method))
    if found is None:
        return f"No {PUBLISHED_SCHEMES[method]} scheme is published for this model."
    return found.obstacle(problem.operators)


def find_method(problem: Problem, method: str) -> Method:
    reason = obstacle(problem, method)
    if reason:
        raise InputError("method", reason, "Use a method that applies, such as nsfd or pcm.")
    return methods_of(problem.model)[method]


def label_of(model: Model, method: str) -> str:
    methods = methods_of(model)
    return methods[method].label if method in methods else PUBLISHED_SCHEMES[method]

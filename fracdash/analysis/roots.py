"""The roots behind a verdict on stability: the model's with a delay, and a scheme's multipliers."""

import math
from typing import Any

import numpy as np

from fracdash.analysis.fate import fate_of
from fracdash.analysis.rest_states import rest_states
from fracdash.arrays import Complexes, Floats, is_real
from fracdash.budget import afford
from fracdash.errors import InputError, finite_number
from fracdash.importing.loading import ModelLike, problem_from
from fracdash.interface.public import public
from fracdash.models.linearisation import Linearisation, nonzero
from fracdash.models.posing import pose
from fracdash.models.problem import Problem
from fracdash.operators.operator import Operator
from fracdash.solvers.characteristic import Characteristic, Frequencies
from fracdash.solvers.grid import checked_time
from fracdash.solvers.registry import find_method

_MAX_LAG_STEPS = 250
_ROUND_OFF = 1e-12  # of the largest rate
# Starts for Newton's method where the orders differ: on rings about 0, with this margin in log |s|.
_RINGS, _SPOKES, _MARGIN = 40, math.pi * np.array([0, 0.2, 0.4, 0.55, 0.7, 0.85, 0.97]), 3.0


@public(pose)
def characteristic_roots(
    model: ModelLike | Problem, state: Floats, count: int = 12, **settings: Any
) -> Complexes:
    """Find the rightmost roots of the characteristic equation at an equilibrium.

    That is det(K(s) - A - B exp(-s tau)) = 0, where A and B are the Jacobians in
    the present and the delayed state, and K(s) is s^alpha for Caputo's derivative.
    Below alpha = 1 only roots on the principal branch count, and a stable state
    may have none. The search can miss a root; `analyze` counts them instead.

    Parameters
    ----------
    {model}
    state : array
        The `state` of one of the equilibria that `analyze` finds.
    count : int, default 12
        How many roots at most, or one more to keep a conjugate pair together.
    {settings}

    Returns
    -------
    ndarray of complex
        The rightmost first. One with a positive real part means instability.

    {raises}

    References
    ----------
    docs/stability.md gives the method. For the case without delay:
    {matignon}

    Examples
    --------
    With a delay of π/2 this equation is on the edge, with roots at ±i:

    >>> import math, fracdash
    >>> model = "D y = -y(t - tau); tau = 1; y(0) = 1"
    >>> roots = fracdash.characteristic_roots(model, [0], count=2, tau=math.pi/2)
    >>> roots.imag.round(6).tolist()
    [1.0, -1.0]
    """
    problem = problem_from(model, **settings)
    system, count = _at_equilibrium(problem, state), int(finite_number("count", count))
    with np.errstate(all="ignore"):
        roots = np.concatenate([_roots_of(part) for part in system.parts()])
    roots = roots.real + 1j * np.where(is_real(roots), 0, np.abs(roots.imag))
    kept: list[complex] = []
    for root in roots[np.argsort(-roots.real)]:
        if len(kept) < count and all(abs(root - other) > 1e-5 * abs(root) for other in kept):
            kept += [root, root.conjugate()] if root.imag else [root]
    return np.array(kept, dtype=complex)


def _at_equilibrium(problem: Problem, state: Any) -> Linearisation:
    mend, size = "Pass the state of one of analyze's equilibria.", len(problem.initial)
    values = np.ravel(state)
    counters = np.flatnonzero(problem.counters)  # one that grows for ever is infinite at an equilibrium
    given = np.array([0.0 if i in counters else finite_number("state", v) for i, v in enumerate(values)])
    if len(given) not in (size, len(problem.model.names)):
        raise InputError("state", f"It has {len(given)} values, and the model has {size} compartments.", mend)
    rests = rest_states(problem)
    nearest = rests.near(given[:size])
    if nearest is None or rests.distance(nearest, given[:size]) > 1e-3:
        raise InputError("state", "It is not an equilibrium.", mend)
    return problem.linearise_core(nearest)


def _roots_of(system: Linearisation) -> Complexes:
    roots, operators = _polish(system, _root_guesses(system)), system.operators
    if operators.common or not system.zeros:
        return roots
    # Round-off scatters a zero eigenvalue's root at s = 0 into many.
    symbols = np.abs(operators.symbols(operators.powers(np.log(roots)[:, None, None])))[:, :, 0]
    return roots[symbols.min(axis=1) > _ROUND_OFF * system.reach]


def _root_guesses(system: Linearisation) -> Complexes:
    """The roots without the lags and with them at zero, and a ladder up the axis for the lags' own chains."""
    eigenvalues = nonzero(np.append(system.eigenvalues, Linearisation(system.present).eigenvalues))
    operators = system.operators
    each = dict.fromkeys(operators.each)
    guesses: list[Any] = [np.concatenate([_inverse_symbol(operator, eigenvalues) for operator in each])]
    if not operators.common and len(eigenvalues):
        # Unequal orders mix, so a root may lie anywhere between the scales that each has alone.
        logs = np.log(np.abs(guesses[0]))
        low, high = np.clip([np.nanmin(logs) - _MARGIN, np.nanmax(logs) + _MARGIN], -600, 600)
        guesses.append(np.exp(np.linspace(low, high, _RINGS)[:, None] + 1j * _SPOKES).ravel())
    for delay, _ in system.lagged:
        rungs = np.append([0.03, 0.3], np.arange(1, 30) * math.pi / 2)
        guesses += [(shift + 1j * rungs) / delay for shift in (0.5, -3, -6)]
        guesses += [1j * np.abs(guesses[0]), guesses[0] + 1j / delay, (0.01j - np.arange(1, 9)) / delay]
    return np.concatenate(guesses).astype(complex)


def _inverse_symbol(operator: Operator, values: Complexes) -> Complexes:
    """s in the upper half-plane with K(s) = value, or next to the cut where the branch has none."""
    local, weight, order = operator.form
    powers = weight * values / (1 - local * values)
    angles = np.minimum(np.abs(np.angle(powers)) / order, math.pi * (1 if order == 1 else 0.98))
    return np.asarray(np.abs(powers) ** (1 / order) * np.exp(1j * angles))


def _polish(system: Linearisation, guesses: Complexes) -> Complexes:
    """Newton's method on det M, whose logarithmic derivative is the trace of M⁻¹M′."""
    identity, found = np.eye(len(system.present)), []
    s, operators = guesses * (1 + 1e-9), system.operators
    weights, orders = map(operators.along_rows, (operators.memory_weights, operators.memory_orders))
    for _ in range(70):
        afford()
        at = s[:, None, None]
        powers = at**orders
        symbols = operators.symbols(powers)
        matrix = symbols * identity - system.present
        slope = orders * weights * (symbols / powers) * (symbols / at) * identity
        for delay, lagged in system.lagged:
            term = lagged * np.exp(-at * delay)
            matrix, slope = matrix - term, slope + delay * term
        signs, sizes = np.linalg.slogdet(matrix)
        found.append(s[signs == 0])
        usable = np.isfinite(sizes)
        step = 1 / np.trace(np.linalg.solve(matrix[usable], slope[usable]), axis1=1, axis2=2)
        s = s[usable] - step
        done = np.abs(step) < 1e-11 * np.abs(s)
        found.append(s[done])
        s = s[~done & np.isfinite(s)]
    return np.concatenate(found)


@public(pose)
def multipliers(model: ModelLike | Problem, method: str, h: float, **settings: Any) -> Complexes:
    """Find what one step of a scheme multiplies small perturbations by, at alpha = 1.

    They are taken at the equilibrium that attracts the model. The scheme is
    unstable there if one lies outside the unit circle.

    Parameters
    ----------
    {model}
    {method}

        An adaptive method has no multipliers.
    h : float
        The step. A delay may span up to 250 of them.
    {settings}

    Returns
    -------
    ndarray of complex
        The largest comes first, and its size is the spectral radius.

    {raises}

    References
    ----------
    docs/stability.md gives the method. They are the eigenvalues of the step's
    Jacobian, as tabulated for TB in Sweilam, Soliman and Al-Mekhlafi, J. Egyptian
    Math. Soc. 25(2), 2017, doi:10.1016/j.joems.2016.10.004.

    Examples
    --------
    At alpha = 1 sfd is Euler's method, whose multiplier here is 1 - h k:

    >>> import fracdash
    >>> decay = "D y = -k*y; k = 2; y(0) = 1"
    >>> fracdash.multipliers(decay, "sfd", h=0.25).real.round(6).tolist()
    [0.5]
    """
    problem, h = problem_from(model, **settings), checked_time("h", h)
    if not problem.operators.are_ordinary:
        cause = "With memory, a step has no multipliers."
        cause = cause if problem.operators.have_tails else "Multipliers are given only at order 1."
        raise InputError("alpha", cause, "Set every order to 1." if problem.orders else "Set α to 1.")
    state = fate_of(problem).state
    if state is None:
        raise InputError(
            "model", "The model does not settle on an equilibrium.", "Choose values at which it does."
        )
    characteristic = find_method(problem, method).step_equation(problem, state, h)
    if characteristic is None:
        raise InputError("method", "It picks its own steps.", "Use a method with a fixed step.")
    lag_steps = problem.lags.delays.max(initial=0.0) / h
    if lag_steps > _MAX_LAG_STEPS:
        raise InputError(
            "h",
            f"The delay spans {lag_steps:.0f} steps.",
            f"Raise h until it spans at most {_MAX_LAG_STEPS}.",
        )
    found = _step_eigenvalues(characteristic, math.ceil(lag_steps) + 3)
    return found[np.argsort(-np.abs(found))]


def _step_eigenvalues(characteristic: Characteristic, terms: int) -> Complexes:
    """At α = 1, M is a polynomial Σ M_j z^j. Its coefficients give the step's companion matrix."""
    x = 2j * math.pi * np.fft.fftfreq(terms)[:, None, None]
    with np.errstate(all="ignore"):
        coefficients = np.fft.ifft(characteristic.matrix(Frequencies(x, np.log(x), True)), axis=0).real
    if not np.isfinite(coefficients).all() or np.linalg.slogdet(coefficients[0])[0] == 0:
        raise InputError("h", "At this step the scheme cannot rest at the equilibrium.", "Lower h.")
    size = coefficients.shape[1]
    is_used = (np.abs(coefficients) > 1e-13 * np.abs(coefficients).max(axis=(0, 2), keepdims=True)).any(
        axis=1
    )
    # Each value is remembered only as far back as the step looks for it.
    kept = [
        (back, i) for i in range(size) for back in range(1, np.flatnonzero(is_used[:, i]).max(initial=0) + 1)
    ]
    backs, columns = np.array(kept, dtype=int).reshape(-1, 2).T
    afford(1e-8 * len(kept) ** 3)
    newest = -np.linalg.solve(coefficients[0], coefficients[backs, :, columns].T)
    companion = np.eye(len(kept), k=-1)
    companion[backs == 1] = newest[columns[backs == 1]]
    found = np.linalg.eigvals(companion).astype(complex)
    return np.append(found, np.zeros(max(len(characteristic.system.present) - len(found), 0)))

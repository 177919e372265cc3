"""The two explicit one-step methods of the papers: SFD and GEM."""

import cmath
import math
from dataclasses import replace

import numpy as np

from fracdash.arrays import Complexes, Floats
from fracdash.compiling import inner_kernel, kernel
from fracdash.models.linearisation import nonzero
from fracdash.models.problem import Lags, Problem
from fracdash.models.tape import Program
from fracdash.operators.registry import ORDINARY
from fracdash.operators.rows import Operators, tied
from fracdash.solvers.characteristic import Characteristic, one_step_characteristic
from fracdash.solvers.jump import just_after_0
from fracdash.solvers.memory import Memory, new_memory, recall
from fracdash.solvers.method import Method, Outcome, new_states, reached
from fracdash.solvers.stepping import OK, check_level, run_at_level, start_size


class StandardDifferences(Method):
    """y_(n+1) = m_n + (a + b h^γ) f(t_n, y_n), with the Grünwald-Letnikov memory and its exact start."""

    lags_local_term = True

    def _as_stepped(self, operators: Operators, h: float) -> tuple[Operators, Floats]:
        """The operators whose memory it keeps, and its gains."""
        return operators, operators.gains(h)

    def integrate(self, problem: Problem, h: float, steps: int) -> Outcome:
        operators, gains = self._as_stepped(problem.operators, h)
        y, memory = (
            new_states(just_after_0(problem).state, steps),
            new_memory(operators, problem.initial, h, steps),
        )
        return reached(y, _march(problem.rates, problem.lags, memory, y, h, gains))

    def characteristic(self, problem: Problem, state: Floats, h: float) -> Characteristic:
        system = problem.linearise_active(state)
        operators, gains = self._as_stepped(system.operators, h)
        memory_gains = operators.memory_gains(h) if operators.jump else gains
        equation = one_step_characteristic(system, h, 0 * system.present, system, operators, memory_gains)
        if system.lagged or not system.operators.common or operators.jump:
            return equation
        roots = _outside_stability_region(gains[0] * nonzero(system.eigenvalues), operators.lowest)
        return replace(equation, known_roots=roots)


@inner_kernel
def _outside_stability_region(scaled: Complexes, order: float) -> int:
    """The region's edge is (1 − z)^α/z on the unit circle: size (2 sin(θ/2))^α at angle θ + α(π − θ)/2."""
    count = 0
    for value in scaled:
        theta = max(abs(cmath.phase(value)) - order * math.pi / 2, 0.0) / (1 - order / 2)
        count += abs(value) >= (2 * math.sin(theta / 2)) ** order
    return count


class GeneralisedEuler(StandardDifferences):
    """y_(n+1) = y_n + h^α/Γ(α + 1) f(t_n, y_n), as the awareness paper prints it."""

    caputo_only = True

    def _as_stepped(self, operators: Operators, h: float) -> tuple[Operators, Floats]:
        factorials = [math.gamma(order + 1) for order in operators.memory_orders.tolist()]
        return tied(ORDINARY, len(factorials)), operators.gains(h) / factorials

    def flaw(self, problem: Problem) -> str | None:
        is_flawed = problem.operators.have_tails
        return "it has no memory, and its clock runs faster as h shrinks" if is_flawed else None


@kernel
def _march(rates: Program, lags: Lags, memory: Memory, y: Floats, h: float, gains: Floats) -> tuple[int, int]:
    registers, remembered, size = rates.registers.copy(), np.empty(y.shape[1]), start_size(y)
    for n in range(len(y) - 1):
        run_at_level(rates.code, registers, lags, y, n, h)
        recall(memory, y, n, remembered)
        for i in range(y.shape[1]):
            y[n + 1, i] = remembered[i] + gains[i] * registers[rates.outputs[i]]
        status = check_level(y, n + 1, size)
        if status != OK:
            return n, status
    return len(y) - 1, OK

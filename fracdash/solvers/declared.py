"""Schemes that a model file declares, the papers' among them. One stepper runs them all."""

import math
from dataclasses import dataclass, replace

import numpy as np

from fracdash.arrays import Flags, Floats
from fracdash.compiling import kernel
from fracdash.lazy import lazy
from fracdash.models import expression as ex
from fracdash.models.derivative import gradients
from fracdash.models.dynamics import Dynamics
from fracdash.models.linearisation import Linearisation
from fracdash.models.model import Scheme
from fracdash.models.problem import Lags, Problem
from fracdash.models.tape import Program, Tape, agree
from fracdash.remembering import remembered
from fracdash.solvers.characteristic import Characteristic, one_step_characteristic
from fracdash.solvers.linear import back_substitute, factor
from fracdash.solvers.memory import Memory, new_memory, recall
from fracdash.solvers.method import Method, Outcome, new_states, reached
from fracdash.solvers.stepping import OK, UNDEFINED, UNSOLVED, check_level, run_at_level, start_size

CONSTANT = -1


class _Tapes:
    """A scheme's right sides as coefficients·y_new + constants; the constants are in column CONSTANT."""

    def __init__(self, dynamics: Dynamics, scheme: Scheme) -> None:
        self.equations = dynamics.in_rows(dynamics.resolve(scheme.equations))
        unknowns = [ex.new(state.name) for state in dynamics.states]
        constants = ex.substitute(self.equations, dict.fromkeys(unknowns, ex.ZERO))
        entries = {(row, CONSTANT): constant for row, constant in enumerate(constants)}
        for row, gradient in enumerate(gradients(self.equations, unknowns)):
            entries |= {(row, column): slope for column, slope in gradient.items()}
        self.system = dynamics.tape(list(entries.values()), list(entries))
        steady = replace(dynamics.rewriting, varying=())  # a denominator is the same at every step
        self.denominators = Tape(steady.apply(dynamics.model, scheme.denominators, range(len(unknowns))))
        at_rest = ex.substitute(self.equations, dict(zip(unknowns, dynamics.states, strict=True)))
        self.slopes = dynamics.slopes(at_rest)
        self._pairs = list(zip(dynamics.states, at_rest, dynamics.equations, strict=True))

    @lazy
    def mismatches(self) -> list[str]:
        """The compartments whose right side is not the model's when new equals old."""
        vanishing_step = {ex.STEP: ex.number(1e-14)}
        return [
            state.name
            for state, own, model in self._pairs
            if not agree(ex.substitute([own], vanishing_step), [model])
        ]


_tapes = remembered(64)(_Tapes)


@dataclass(frozen=True)
class DeclaredScheme(Method):
    """(y_(n+1) − m_n)/φ_i^α = right side, linear in y_(n+1). A lag is taken at t_n − τ."""

    scheme: Scheme

    caputo_only = True

    def integrate(self, problem: Problem, h: float, steps: int) -> Outcome:
        tapes = _tapes(problem.dynamics, self.scheme)
        y = new_states(problem.initial, steps)
        memory = new_memory(problem.operators, problem.initial, h, steps, self.scheme.start)
        system = tapes.system.bind(problem.parameters | {ex.STEP.name: h})
        live = problem.live_under(tapes.equations)
        with np.errstate(divide="ignore"):  # φ may overflow at a large step; its inverse is then rightly 0
            inverse_gains = 1 / self._gains(problem, h)
        return reached(y, _march(system, problem.lags, live, memory, y, h, inverse_gains))

    def characteristic(self, problem: Problem, state: Floats, h: float) -> Characteristic:
        tapes, values = _tapes(problem.dynamics, self.scheme), problem.parameters | {ex.STEP.name: h}
        live = (
            problem.live_under(_tapes(problem.with_history.dynamics, self.scheme).equations)
            & ~problem.counters
        )
        at_new = self.coefficients(problem, state, h)[:, :CONSTANT][np.ix_(live, live)]
        system = problem.linearise(state, tapes.slopes.bind(values)).within(live)
        at_old = Linearisation(system.present - at_new, system.lagged)
        return one_step_characteristic(
            system, h, at_new, at_old, system.operators, self._gains(problem, h)[live]
        )

    def mismatch(self, problem: Problem) -> str | None:
        names = _tapes(problem.dynamics.as_written, self.scheme).mismatches
        return (
            f"with new equal to old, its right side for {', '.join(names)} is not the model's"
            if names
            else None
        )

    def wrong_clock(self, problem: Problem) -> str | None:
        ratios = zip(problem.model.names, self.denominators(problem, 1e-9) / 1e-9, strict=False)
        off = [f"{r:.3g} for {name}" for name, r in ratios if not abs(r - 1) < 1e-4]
        return f"φ(h)/h tends to {', '.join(off)}, not to 1" if off else None

    def flaw(self, problem: Problem) -> str | None:
        flaws = list(filter(None, (self.mismatch(problem), self.wrong_clock(problem))))
        alpha = problem.operators.memory_orders[problem.initial != 0].min(initial=1.0)
        if alpha < 1:
            if self.scheme.start == "none":
                flaws.append("with no start weight it loses the initial state")
            elif self.scheme.start == "gamma":
                jump = alpha + 1 / math.gamma(1 - alpha) - 1
                flaws.append(f"its start weight adds {100 * jump:.2g}% in the first step, however small h is")
        return "; ".join(flaws) or None

    def coefficients(self, problem: Problem, state: Floats, h: float) -> Floats:
        """The right sides at an old state: a column for each new value, then the constants."""
        program = _tapes(problem.dynamics, self.scheme).system.bind(problem.parameters | {ex.STEP.name: h})
        table = np.zeros((len(state), len(state) + 1))
        table[program.rows, program.columns] = problem.at_rest(program, state)
        return table

    def denominators(self, problem: Problem, h: float) -> Floats:
        tape = _tapes(problem.dynamics, self.scheme).denominators
        return tape.bind(problem.parameters | {ex.STEP.name: h}).evaluate()

    def _gains(self, problem: Problem, h: float) -> Floats:
        with np.errstate(invalid="ignore"):
            return self.denominators(problem, h) ** problem.operators.memory_orders


@kernel
def _march(
    system: Program, lags: Lags, live: Flags, memory: Memory, y: Floats, h: float, inverse_gains: Floats
) -> tuple[int, int]:
    count, size = y.shape[1], start_size(y)
    registers, vector = system.registers.copy(), np.empty(count)
    matrix, pivots = np.empty((count, count)), np.empty(count, np.int64)
    for n in range(len(y) - 1):
        run_at_level(system.code, registers, lags, y, n, h)
        recall(memory, y, n, vector)
        for i in range(count):
            for j in range(count):
                matrix[i, j] = 0.0
            matrix[i, i] = inverse_gains[i]
            vector[i] *= inverse_gains[i]
        for k in range(len(system.outputs)):
            entry = registers[system.outputs[k]]
            if not math.isfinite(entry):
                return n, UNDEFINED
            if system.columns[k] == CONSTANT:
                vector[system.rows[k]] += entry
            else:
                matrix[system.rows[k], system.columns[k]] -= entry
        if not factor(matrix, pivots):
            return n, UNSOLVED
        back_substitute(matrix, pivots, vector)
        for i in range(count):
            y[n + 1, i] = vector[i] if live[i] else 0.0
        status = check_level(y, n + 1, size)
        if status != OK:
            return n, status
    return len(y) - 1, OK

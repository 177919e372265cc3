"""Scenario in, results out. Each result is cached under just what it depends on."""

from collections import Counter
from collections.abc import Sequence

from fracdash.analysis.convergence import Convergence
from fracdash.analysis.fate import fate_of
from fracdash.analysis.report import Report, report_on
from fracdash.analysis.verdict import Verdict, convergence_of, judge
from fracdash.arrays import Floats
from fracdash.errors import InputError
from fracdash.service.config import Config
from fracdash.service.scenario import Scenario
from fracdash.service.store import Store
from fracdash.solvers.grid import check_step_count, count_steps
from fracdash.solvers.reference import Trajectory, reference_solution
from fracdash.solvers.registry import find_method, obstacle
from fracdash.solvers.run import Run, Status, run_method

TABLE_STEPS = (0.01, 0.05, 0.1, 0.5, 1.0, 20.0, 100.0)  # every step that the papers tabulate
_COMPARTMENTS_AT_FULL_LIMIT = 8


class SolverService:
    def __init__(self, config: Config | None = None) -> None:
        self.config = config or Config.from_environment()
        self.store = Store(self.config)

    @property
    def computed(self) -> Counter[str]:
        return self.store.computed

    def check_limits(self, scenario: Scenario) -> None:
        """A model larger than TB gets fewer steps, in proportion."""
        size = max(len(scenario.model.names), _COMPARTMENTS_AT_FULL_LIMIT)
        check_step_count(
            scenario.h, scenario.t_end, self.config.max_steps * _COMPARTMENTS_AT_FULL_LIMIT // size
        )

    def applicable(self, scenario: Scenario) -> list[str]:
        return [method for method in scenario.methods if not obstacle(scenario.model, method, scenario.alpha)]

    def runs(self, scenario: Scenario) -> dict[str, Run]:
        """A run for each of the scenario's methods that applies."""
        return {method: self.run(scenario, method) for method in self.applicable(scenario)}

    def run(self, scenario: Scenario, method: str) -> Run:
        self.check_limits(scenario)
        arguments = (scenario.problem, method, scenario.h, scenario.t_end)

        def compute() -> tuple[Floats, Status, float | None]:
            run = run_method(*arguments)
            return run.y, run.status, run.error_estimate

        return Run(*arguments, *self.store.remember("run", arguments, compute))

    def reference(self, scenario: Scenario) -> Trajectory:
        """The reference solution at any time of the window, not only on the grid."""
        arguments = (scenario.problem, scenario.h * count_steps(scenario.h, scenario.t_end))
        return self.store.remember("reference", arguments, lambda: reference_solution(*arguments))

    def verdicts(self, scenario: Scenario) -> dict[str, Verdict]:
        return {method: self.verdict(scenario, method) for method in self.applicable(scenario)}

    def verdict(self, scenario: Scenario, method: str) -> Verdict:
        about = (scenario.problem, method, scenario.h, scenario.t_end)
        return self.store.remember("verdict", about, lambda: judge(self.run(scenario, method)))

    def convergence(self, scenario: Scenario, method: str) -> Convergence:
        arguments = (scenario.problem, method, scenario.h, scenario.t_end)

        def compute() -> Convergence:
            is_adaptive = find_method(scenario.model, method, scenario.alpha).adaptive
            if is_adaptive or fate_of(scenario.problem).state is None:  # only these solve the window
                self.check_limits(scenario)
            return convergence_of(*arguments)

        return self.store.remember("convergence", arguments, compute)

    def verdict_table(
        self, scenario: Scenario, steps: Sequence[float] = TABLE_STEPS
    ) -> dict[float, dict[str, Convergence | None]]:
        """Convergence by step and method. A cell is None where it would pass the limit on steps."""

        def cell(h: float, method: str) -> Convergence | None:
            try:
                return self.convergence(scenario.replace(h=h), method)
            except InputError:
                return None

        return {h: {method: cell(h, method) for method in self.applicable(scenario)} for h in steps}

    def report(self, scenario: Scenario) -> Report:
        return self.store.remember("report", (scenario.problem,), lambda: report_on(scenario.problem))

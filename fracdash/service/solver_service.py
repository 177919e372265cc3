"""Scenario in, results out. Each result is cached under just what it depends on."""

import math
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache, partial
from typing import Any

from fracdash.analysis.convergence import Convergence
from fracdash.analysis.critical_step import critical_step, critical_step_near
from fracdash.analysis.fate import fate_of, tell_fate
from fracdash.analysis.report import Report, long_run_state, report_on
from fracdash.analysis.run_sets import Runs
from fracdash.analysis.verdict import Verdict, Yardstick, assess, convergence_of
from fracdash.arrays import Floats
from fracdash.errors import InputError
from fracdash.interface.public import public
from fracdash.service.config import Config
from fracdash.service.scenario import Scenario
from fracdash.service.store import Result, Store
from fracdash.service.verdict_sets import Verdicts, VerdictTable
from fracdash.solvers.grid import check_step_count, count_steps
from fracdash.solvers.reference import Trajectory, reference_solution
from fracdash.solvers.registry import find_method, obstacle
from fracdash.solvers.run import Run, Status, run_method

TABLE_STEPS = (0.01, 0.05, 0.1, 0.5, 1.0, 20.0, 100.0)  # every step that the papers tabulate
_FAR_STEPS = (0.01, 1.0, 100.0)
_CLEARANCE = 0.02
_STEP_SECONDS_AT_FULL_LIMIT = 1e-6


@public()
class SolverService:
    """The dashboard's service: it answers scenarios, and keeps the results in a cache.

    The cache is on disk or in Redis, so other processes and later ones share it.
    Each method takes a `Scenario`, and some also the name of one `method`.

    Parameters
    ----------
    config : Config, optional
        The cache's place and size, and the limit on steps. By default they come
        from the FRACDASH_ variables. Config().without_limits() lifts that limit.

    Attributes
    ----------
    computed : Counter
        By kind, the results that this process did not find in the cache.

    References
    ----------
    docs/deployment.md lists the settings. The results are those of `solve`,
    `judge` and `analyze`, whose help gives their sources.

    Examples
    --------
    >>> from fracdash.service import Scenario, SolverService
    >>> service, scenario = SolverService(), Scenario("sir", h=2, methods=["nsfd", "sfd"])
    >>> {method: each.positive for method, each in service.verdicts(scenario).items()}
    {'nsfd': True, 'sfd': False}
    >>> figure = service.runs(scenario).plot("I")
    """

    def __init__(self, config: Config | None = None) -> None:
        self.config = config or Config.from_environment()
        self.store = Store(self.config)

    @property
    def computed(self) -> Counter[str]:
        return self.store.computed

    def step_limit(self, scenario: Scenario) -> int:
        """A model whose steps cost more than TB's gets fewer, which bounds both time and memory."""
        return int(
            self.config.max_steps * min(1.0, _STEP_SECONDS_AT_FULL_LIMIT / scenario.problem.step_seconds)
        )

    def check_limits(self, scenario: Scenario) -> None:
        """Raise an InputError if the scenario takes more steps than `step_limit` allows."""
        check_step_count(scenario.h, scenario.t_end, self.step_limit(scenario))

    def applicable(self, scenario: Scenario) -> list[str]:
        """Those of the scenario's methods that suit its model, order and operator."""
        return [method for method in scenario.methods if not obstacle(scenario.problem, method)]

    def runs(self, scenario: Scenario) -> Runs:
        """A run for each of the scenario's methods that applies."""
        return Runs({method: self.run(scenario, method) for method in self.applicable(scenario)})

    def run(self, scenario: Scenario, method: str) -> Run:
        """As from `solve`. The method need not be among those of the scenario."""
        self.check_limits(scenario)
        arguments = (scenario.problem, method, scenario.h, scenario.t_end)

        def compute() -> tuple[Floats, Status, float | None]:
            run = run_method(*arguments)
            return run.y, run.status, run.error_estimate

        return Run(*arguments, *self.store.remember("run", arguments, compute))

    def reference(self, scenario: Scenario) -> Trajectory:
        """The reference solution at any time of the window, not only on the grid."""
        horizon = scenario.h * count_steps(scenario.h, scenario.t_end)
        return self.cached(reference_solution, scenario.problem, horizon)

    def verdicts(self, scenario: Scenario) -> Verdicts:
        """A verdict on each of the scenario's methods that applies."""
        return Verdicts({method: self.verdict(scenario, method) for method in self.applicable(scenario)})

    def verdict(self, scenario: Scenario, method: str) -> Verdict:
        """As from `judge`."""
        return replace(self.assessment(scenario, method), critical_step=self.critical_step(scenario, method))

    def assessments(self, scenario: Scenario) -> Verdicts:
        """As `verdicts`, without the critical steps."""
        yardstick = cache(partial(self._yardstick, scenario))
        return Verdicts({m: self._assessment(scenario, m, yardstick) for m in self.applicable(scenario)})

    def assessment(self, scenario: Scenario, method: str) -> Verdict:
        """The verdict without its critical step, quick enough to follow a slider."""
        return self._assessment(scenario, method, partial(self._yardstick, scenario))

    def _yardstick(self, scenario: Scenario) -> Yardstick:
        return Yardstick(scenario.problem, scenario.h, scenario.t_end, self.reference(scenario))

    def _assessment(self, scenario: Scenario, method: str, yardstick: Callable[[], Yardstick]) -> Verdict:
        def compute() -> Verdict:
            run = self.run(scenario, method)
            self._share_fate(scenario)
            return assess(run, yardstick())

        about = (scenario.problem, method, scenario.h, scenario.t_end)
        return self.store.remember("verdict", about, compute, is_final=True)

    def long_run_state(self, scenario: Scenario) -> Floats | None:
        """The equilibrium at which the model ends, if it ends at one."""
        self._share_fate(scenario)
        return long_run_state(scenario.problem)

    def _share_fate(self, scenario: Scenario) -> None:
        """The curves, the report and the verdicts all need it, and may be asked of different workers."""
        tell_fate(scenario.problem, partial(self.cached, fate_of, scenario.problem))

    def critical_step(self, scenario: Scenario, method: str) -> float | None:
        """The least step at which the method is unstable, or None."""
        found = find_method(scenario.problem, method)
        limit = self.store.remember(
            "critical_step", (scenario.problem, method), lambda: critical_step(scenario.problem, found)
        )
        if (limit is None or limit > scenario.h) and not self.convergence(scenario, method).converges:
            return self.cached(critical_step_near, scenario.problem, method, scenario.h)
        return limit

    def convergence(self, scenario: Scenario, method: str) -> Convergence:
        """Whether the method converges, without the rest of a verdict."""
        return self.cached(
            convergence_of, scenario.problem, method, scenario.h, scenario.t_end, self.step_limit(scenario)
        )

    def table_steps(self, scenario: Scenario, own: Sequence[float] = ()) -> tuple[float, ...]:
        """The user's `own`, or else round steps on both sides of each critical one, and a few far off."""
        if own:
            return tuple(own)
        limits = [
            limit for method in self.applicable(scenario) if (limit := self.critical_step(scenario, method))
        ]
        near = {step for limit in limits for step in _around(limit)}
        far = (h for h in _FAR_STEPS if all(not 1 / 2 < h / step < 2 for step in near))
        return tuple(sorted({*near, *far})) if near else TABLE_STEPS

    def verdict_table(self, scenario: Scenario, steps: Sequence[float] = TABLE_STEPS) -> VerdictTable:
        """Whether each of the scenario's methods converges, at each of `steps`."""

        def cell(h: float, method: str) -> Convergence | None:
            try:
                return self.convergence(scenario.replace(h=h), method)
            except InputError:
                return None

        return VerdictTable(
            {h: {method: cell(h, method) for method in self.applicable(scenario)} for h in steps}
        )

    def report(self, scenario: Scenario, with_delays: bool = True) -> Report:
        """As from `analyze`. It is quicker if not `with_delays`, and then lacks the critical delays."""

        def compute() -> Report:
            self._share_fate(scenario)
            return report_on(scenario.problem, with_delays)

        found = self.store.remember("report_on", (scenario.problem, with_delays), compute)
        return replace(found, problem=scenario.problem)

    def cached(self, analysis: Callable[..., Result], *arguments: Any) -> Result:
        """Any `analysis` whose `arguments` fix its result, through the cache."""
        return self.store.remember(analysis.__qualname__, arguments, lambda: analysis(*arguments))


def _around(limit: float) -> list[float]:
    """In two digits. Right beside the limit a run would take too long to show which way it goes."""
    unit = 10.0 ** (math.floor(math.log10(limit)) - 1)
    ends = math.floor(limit * (1 - _CLEARANCE) / unit), math.ceil(limit * (1 + _CLEARANCE) / unit)
    return [float(f"{count * unit:.2g}") for count in ends]

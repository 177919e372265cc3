"""`analyze`: a model's R0, its equilibria and their stability."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from fracdash.analysis.counts import with_counts
from fracdash.analysis.critical_delay import critical_delay
from fracdash.analysis.disease_free import disease_free
from fracdash.analysis.fate import Fate, fate_of
from fracdash.analysis.formulas import formulas_of
from fracdash.analysis.remarks import on_a_fold, remarks_on
from fracdash.analysis.reproduction import reproduction_numbers
from fracdash.analysis.rest_states import rest_states
from fracdash.analysis.stability import critical_order, fold_order, has_one_caputo_order, is_stable
from fracdash.analysis.working import Working, working_of
from fracdash.arrays import Complexes, Floats
from fracdash.display.shown import Shown, Tabular
from fracdash.display.summary import Listing, Summary, facts
from fracdash.importing.loading import ModelLike, model_or_problem
from fracdash.interface.public import public
from fracdash.models.describing import setting_in_words
from fracdash.models.posing import pose
from fracdash.models.problem import Problem
from fracdash.remembering import remembered

_FACTS = ("kind", "stability", "attracts", "critical_order", "critical_delay")  # of each equilibrium
_HOW_TO_MARK = "To mark some, give parse_model or load_model the argument infected."


@dataclass(frozen=True, eq=False)
class Equilibrium(Shown):
    """`state` follows `names`. `eigenvalues` are those without delay, rightmost first.

    `stable` is None where linearisation cannot tell, and `stability` then names the case. `critical_delay`
    is None where no delay brings a root to the imaginary axis. `attracts` marks the one this run goes to.
    Counters have no eigenvalues. One that never rests is infinite in `state`, and `growth` has its rate.
    Below `fold_order`, an operator with a local weight makes the model ill-posed here.
    """

    kind: str
    state: Floats
    eigenvalues: Complexes
    stable: bool | None
    stability: str
    isolated: bool
    attracts: bool
    critical_order: float | None
    critical_delay: float | None
    growth: dict[str, float] = field(default_factory=dict)
    fold_order: float | None = None
    names: tuple[str, ...] = ()

    def _summary(self) -> Summary:
        told = {
            "Attracts this run": self.attracts,
            "Critical order": self.critical_order,
            "Critical delay": self.critical_delay,
        }
        told |= {"Ill-posed below order": self.fold_order} if self.fold_order else {}
        told |= {f"Growth of {name}": rate for name, rate in self.growth.items()}
        state = Listing(("Compartment", "Value"), (self.names, self.state))
        roots = Listing(("Eigenvalues without delay",), (self.eigenvalues,))
        return Summary(f"Equilibrium, {self.kind}: {self.stability}", [facts(told), state, roots])


@dataclass(frozen=True, eq=False)
class Report(Tabular):
    """The disease-free equilibrium comes first, then the one that attracts this run, then the others.

    `r0_basis` says how R0 was taken, or why there is none. `r0_timing` is empty where rates are constant.
    `remarks` say what the operator or unequal orders do to the model.
    """

    names: tuple[str, ...]
    r0: float | None
    strain_r0: dict[str, float]
    equilibria: tuple[Equilibrium, ...]
    outlook: str
    r0_timing: str = ""
    r0_basis: str = ""
    remarks: tuple[str, ...] = ()
    problem: Problem | None = field(default=None, repr=False)

    @property
    def working(self) -> Working | None:
        """The new infections, F, V and the state behind R0."""
        return working_of(self.problem) if self.problem else None

    @property
    def r0_formula(self) -> str | None:
        """R0 in the model's own syntax, where it is short enough to read. It is derived on demand."""
        formula = self.problem and formulas_of(self.problem).r0
        return formula.text if formula else None

    @property
    def strain_r0_formulas(self) -> dict[str, str]:
        found = formulas_of(self.problem).by_strain if self.problem else {}
        return {strain: formula.text for strain, formula in found.items()}

    _index_columns = 0

    def _listing(self) -> Listing:
        rows = ([*(getattr(e, name) for name in _FACTS), *e.state.tolist()] for e in self.equilibria)
        return Listing.of_rows((*_FACTS, *self.names), rows)

    def _summary(self) -> Summary:
        listing, count = self._listing(), len(_FACTS)
        states = [self.names, *(e.state for e in self.equilibria)] if self.equilibria else []
        setting = f" on {setting_in_words(self.problem)}" if self.problem else ""
        r0 = "no R0" if self.r0 is None else f"R0 = {self.r0:.6g}"
        is_unmarked = self.problem and not self.problem.model.infected
        return Summary(
            f"Report{setting}: {r0}",
            [
                Listing.of_rows(("strain", "R0"), self.strain_r0.items()),
                Listing(("", *_FACTS), [range(len(self.equilibria)), *listing.columns[:count]]),
                Listing(("state", *(f"{k}: {e.kind}" for k, e in enumerate(self.equilibria))), states),
            ],
            [f"R0: {self.r0_basis}", _HOW_TO_MARK if is_unmarked else "", self.outlook, *self.remarks],
        )


@public()
def analyze(
    model: ModelLike | Problem,
    alpha: float | None = None,
    tau: float | None = None,
    power: str | None = None,
    values: Mapping[str, float] | None = None,
    *,
    operator: str | None = None,
    orders: Mapping[str, float] | None = None,
    normalisation: float | str | None = None,
    schedules: Mapping[str, Any] | str | None = None,
) -> Report:
    """Find a model's R0, its equilibria and their stability.

    The equilibria come from a search, which can miss one.

    Parameters
    ----------
    {model}
    {settings}

    Returns
    -------
    Report
        `r0` is None where there is none, and `r0_basis` says how it was taken, or
        why not. `strain_r0` has each strain's, `r0_formula` the formula, and
        `working` the matrices F and V. `outlook` says where this run goes.
        Each of `equilibria` has its `kind`, `state`, `eigenvalues`, `stable`, and
        the `critical_order` and `critical_delay` at which that changes.
        `to_dataframe()` has a row for each.

    {raises}

    See Also
    --------
    bifurcation, elasticities, least_treatment, parameter_map

    References
    ----------
    docs/reproduction.md and docs/stability.md give the methods. R0 is the spectral
    radius of F V^-1, and a state is stable if every |arg λ| exceeds alpha π/2:

    {next_generation}

    {matignon}

    Examples
    --------
    >>> import fracdash
    >>> report = fracdash.analyze("seir", alpha=0.9)
    >>> [(each.kind, each.stable) for each in report.equilibria]
    [('disease-free', False), ('endemic', True)]
    >>> round(fracdash.analyze("sir", values={"beta": 1.5, "gamma": 0.5}).r0, 3)
    3.0
    """
    model = model_or_problem(model, values)
    return report_on(pose(model, alpha, tau, power, values, operator, orders, normalisation, schedules))


def report_on(problem: Problem, with_delays: bool = True) -> Report:
    """Without the critical delays, and orders that take a search, it is quick enough to follow a slider."""
    fate, rests = fate_of(problem), rest_states(problem)
    known = [state for state in (disease_free(problem).equilibrium, fate.state) if state is not None]
    equilibria = [_describe(problem, state, fate, with_delays) for state in rests.search(known)]

    def place(e: Equilibrium) -> tuple[object, ...]:
        if e.kind == "disease-free":
            return (False,)
        # The fullest first, so that it keeps its place when it stops attracting.
        fullness = np.count_nonzero(e.state[: len(rests.core)][rests.core])
        return True, not e.attracts, e.kind == "endemic" and not e.stable, -fullness

    # The operator bears on R0 only through a delay.
    r0, by_strain, timing, basis = _reproduction(
        problem if any(problem.delays.values()) else problem.whatever_the_order
    )
    outlook = _outlook(problem, fate, bool(equilibria))
    ordered = tuple(sorted(equilibria, key=place))
    remarks = remarks_on(problem)
    for folded in [e for e in ordered if e.stability == "ill-posed"][:1]:
        state = np.nan_to_num(folded.state[: len(rests.core)], posinf=0.0, neginf=0.0)
        remarks.append(on_a_fold(problem, state, name_of(problem, state), fold_order(problem, state)))
    return Report(
        problem.model.names, r0, dict(by_strain), ordered, outlook, timing, basis, tuple(remarks), problem
    )


_reproduction = remembered(32)(reproduction_numbers)


def long_run_state(problem: Problem) -> Floats | None:
    """The equilibrium that attracts the run, without the search for the others."""
    fate = fate_of(problem)
    return None if fate.state is None else with_counts(problem, fate.state, fate)[0]


def name_of(problem: Problem, state: Floats) -> str:
    """Such as "the endemic equilibrium"."""
    rests = rest_states(problem)
    kind = f"{rests.kind(state)} " if rests.has_infected else ""
    return f"the {kind}equilibrium" if rests.is_isolated(state) else f"the line of {kind}equilibria"


def _outlook(problem: Problem, fate: Fate, has_equilibria: bool) -> str:
    forcing, carriers = problem.forcing, sorted(problem.structure.carriers)
    if fate.state is not None:
        outlook = f"From this start the model settles on {name_of(problem, fate.state)} in the long run."
    elif forcing.lasts and has_equilibria:
        outlook = "The model is forced. The equilibria are the states that the forcing leaves at rest."
    elif forcing.lasts:
        outlook = "The model is forced, and no state was found that stays at rest."
    else:
        outlook = f"The model {fate.behaviour}."
    if has_equilibria and not problem.keeps_totals:
        outlook += " The equilibria listed have the initial total, so the run may end at none of them."
    if problem.late and not forcing.lasts:
        outlook += (
            f" The equilibria and R0 are those after the last change, at t = {forcing.last_change:.4g}."
        )
    if carriers:
        outlook += (
            f" R0 includes the infections that {', '.join(carriers)} can cause, though not marked infected."
        )
    return outlook


def _describe(problem: Problem, state: Floats, fate: Fate, with_delays: bool) -> Equilibrium:
    rests, system = rest_states(problem), problem.linearise_core(state)
    stable, isolated = is_stable(problem, state), rests.is_isolated(state) and problem.keeps_totals
    if stable is not None:
        stability = "stable" if stable else "unstable"
    elif system.is_folded:
        stability = "ill-posed"
    elif not isolated:
        stability = "line of equilibria"
    elif problem.forcing.lasts:
        stability = "forced"
    elif np.isnan(system.eigenvalues).any():
        stability = "no slope"
    else:
        stability = "zero eigenvalue" if system.zeros > len(problem.conserved) else "on the edge"
    attracts = fate.state is not None and rests.same(state, fate.state)
    rows, growth = with_counts(problem, state, fate if attracts else None)
    has_order = not problem.forcing.lasts and (with_delays or has_one_caputo_order(problem))
    return Equilibrium(
        kind=rests.kind(state),
        state=rows,
        eigenvalues=np.sort(system.eigenvalues)[::-1],
        stable=stable,
        stability=stability,
        isolated=isolated,
        attracts=attracts,
        critical_order=critical_order(problem, state) if has_order else None,
        critical_delay=critical_delay(problem, state) if with_delays else None,
        growth=growth,
        fold_order=fold_order(problem, state) if has_order else None,
        names=problem.model.names,
    )

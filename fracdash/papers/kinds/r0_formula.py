"""How a paper's formula stands to our R0, at the paper's values and at random ones."""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from fracdash.errors import joined
from fracdash.models.expression import Expr
from fracdash.papers.findings import Outcome
from fracdash.papers.formula import has_order, value_of
from fracdash.papers.kinds.r0_trials import TRIALS, Trial, free_parameters, moved, trial_of, trials_of
from fracdash.papers.kinds.searching import nearest_change

CHANGING_RATES = "The rates change with time, and R₀ can then be defined in several ways."
NEARLY = 0.05  # relative: as much as the first cases can take from the susceptibles
_SAME = 1e-6  # relative: a hundred times the error of our R0
_FEWEST_TRIALS = TRIALS // 3
_CROSSINGS = 6  # places where the formula is 1, at all of which ours must be
_SHIFT = 0.4  # of one parameter alone, in natural logarithms


def _same(first: float, second: float) -> bool:
    return math.isclose(first, second, rel_tol=_SAME, abs_tol=1e-300)


class Counterpart(NamedTuple):
    """Our number to set beside the formula's, from a trial and that value. {} in `label` stands for R0."""

    label: str
    of: Callable[[Trial, float], float]


class Relation(NamedTuple):
    outcome: Outcome
    remark: str
    counterpart: Counterpart


def _raised(label: str, ours: Callable[[Trial], float], power: float) -> Counterpart:
    return Counterpart(label, lambda trial, _: ours(trial) ** power)


def _of_strain(name: str) -> Counterpart:
    return Counterpart(f"R₀ of strain {name}", lambda trial, _: trial.by_strain[name])


def _nearest_mode(label: str, power: float) -> Counterpart:
    def of(trial: Trial, value: float) -> float:
        return min(
            (mode**power for mode in trial.modes), key=lambda each: abs(each - value), default=math.nan
        )

    return Counterpart(label, of)


class Comparison:
    """`ours` picks from a trial the number that the formula claims to be."""

    def __init__(self, tree: Expr, here: Trial, ours: Callable[[Trial], float]) -> None:
        self._tree, self._here, self._ours = tree, here, ours
        self._value, self._plain = value_of(tree, here.problem), _raised("{}", ours, 1)
        pairs = ((trial, value_of(tree, trial.problem)) for trial in trials_of(here.problem, has_order(tree)))
        self.trials = [(t, value) for t, value in pairs if math.isfinite(value) and math.isfinite(ours(t))]

    def count_matches(self, counterpart: Counterpart) -> int:
        return sum(_same(value, counterpart.of(trial, value)) for trial, value in self.trials)

    def _always(self, holds: Callable[[Trial, float], bool]) -> bool:
        return holds(self._here, self._value) and all(holds(trial, value) for trial, value in self.trials)

    def _is(self, counterpart: Counterpart) -> bool:
        return self._always(lambda trial, value: _same(value, counterpart.of(trial, value)))

    def judge(self, is_whole: bool, is_of_a_strain: bool) -> Relation:
        """`is_whole` if the paper's name for it is that of the whole model's R0."""
        if len(self.trials) < _FEWEST_TRIALS:
            return Relation("unsure", "Too few other values give both numbers to compare them.", self._plain)
        known = self._known_relations(is_whole, is_of_a_strain)
        return next((each for each in known if self._is(each.counterpart)), None) or Relation(
            *self._judge_another_number(), self._plain
        )

    def _known_relations(self, is_whole: bool, is_of_a_strain: bool) -> Iterator[Relation]:
        yield Relation("agrees", "", self._plain)
        for power, name in ((2, "square"), (0.5, "square root")):
            remark = f"It is the {name} of ours, so both pass 1 together."
            yield Relation("equivalent", remark, _raised(f"The {name} of {{}}", self._ours, power))
        outcome: Outcome = "differs" if is_of_a_strain else "partly" if is_whole else "agrees"
        largest = "" if is_of_a_strain else f" The model's R₀ is the largest of those, {self._here.r0:.7g}."
        for name in self._here.by_strain:
            yield Relation(outcome, f"It is the R₀ of strain {name} alone.{largest}", _of_strain(name))
        for power, label in ((1, "One strain's R₀"), (2, "The square of one strain's R₀")):
            yield Relation(
                outcome, f"It is of one strain or route alone.{largest}", _nearest_mode(label, power)
            )
        remark = "It is the reproduction number at the initial state, where not everyone is susceptible."
        yield Relation("unsure", remark, Counterpart("At the initial state", lambda t, _: t.at_the_start))

    def _judge_another_number(self) -> tuple[Outcome, str]:
        problem, ours = self._here.problem, self._ours
        if self._shares_the_threshold():
            remark = "It is another number than ours, but passes 1 where ours does, wherever we tried."
            return "equivalent", f"{remark} That is usual where other terms count as new infections."
        if _same(self._value, ours(self._here)):
            return "partly", f"It agrees at the paper's values, but not in general. {self._what_parts_them()}"
        if problem.forcing.lasts or problem.late:
            return "unsure", CHANGING_RATES
        ratio = self._value / (ours(self._here) or math.inf)
        if not self._always(lambda trial, value: _same(value, ratio * ours(trial))):
            return "differs", ""
        remark = f"It is {ratio:.6g} times ours at all the values tried."
        if abs(ratio - 1) < NEARLY:
            return (
                "unsure",
                f"{remark} That may be only how the population is counted, or a rounded constant.",
            )
        return "differs", remark

    def _shares_the_threshold(self) -> bool:
        if not self._always(lambda t, value: _same(value, 1) or (value > 1) == (self._ours(t) > 1)):
            return False
        names, crossed = free_parameters(self._here.problem), 0
        for turn, (trial, _) in enumerate(self.trials):
            for name in np.roll(names, -turn).tolist():
                if (at_one := self._where_it_is_one(trial, name)) is not None:
                    if not math.isclose(self._ours(at_one), 1, rel_tol=10 * _SAME):
                        return False
                    crossed += 1
                    break
            if crossed == _CROSSINGS:
                return True
        return False

    def _where_it_is_one(self, trial: Trial, name: str) -> Trial | None:
        start = dict(trial.problem.values)[name]

        def formula_at(value: float) -> float:
            return value_of(self._tree, trial.problem.with_values({name: value}))

        def is_above(value: float) -> bool | None:
            found = formula_at(value)
            return found > 1 if found >= 0 else None

        if _same(formula_at(start), formula_at(start / 2)):
            return None
        is_share = trial.problem.model.parameters[name].kind == "proportion"
        place = nearest_change(is_above, start, abs(start) / 4, 0.0, 1.0 if is_share else math.inf)
        if place is None or not math.isclose(formula_at(place), 1, rel_tol=_SAME):  # it may be a pole
            return None
        return trial_of(trial.problem.with_values({name: place}))

    def _what_parts_them(self) -> str:
        problem, parting = self._here.problem, []
        for name in free_parameters(problem):
            trial = trial_of(problem.with_values({name: moved(problem, name, -_SHIFT)}))
            if trial and not _same(value_of(self._tree, trial.problem), self._ours(trial)):
                parting.append(name)
        if not parting:
            return "They part only at values further off."
        names = joined(parting).replace(" and ", " or ")
        return f"They part when {names} changes alone, so it holds if the paper assumes such a relation."

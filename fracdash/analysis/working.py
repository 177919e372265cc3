"""The working behind R0, in numbers: the inflows and how each is read, the state, F and V."""

from dataclasses import dataclass

from fracdash.analysis.disease_free import disease_free
from fracdash.analysis.reproduction import generation_matrices
from fracdash.arrays import Floats
from fracdash.display.shown import Shown
from fracdash.display.summary import Listing, Summary
from fracdash.models.dynamics import dynamics_of
from fracdash.models.expression import Expr
from fracdash.models.problem import Problem
from fracdash.models.spelling import TooLongError, as_text
from fracdash.models.structure.terms import written


@dataclass(frozen=True, eq=False)
class InflowReading(Shown):
    """`text` is the term in the model's syntax, or empty where that would be too long."""

    compartment: str
    term: Expr
    text: str
    is_new: bool
    reason: str

    def _summary(self) -> Summary:
        reading = "a new infection" if self.is_new else "a transition"
        return Summary(f"Inflow to {self.compartment}, {reading}: {self.text}", notes=[self.reason])


@dataclass(frozen=True, eq=False)
class Working(Shown):
    """`state` follows the report's `names`. The rows and columns of `f` and `v` follow `infected`."""

    inflows: tuple[InflowReading, ...]
    infected: tuple[str, ...]
    state: Floats
    f: Floats
    v: Floats

    @property
    def new_infections(self) -> dict[str, list[str]]:
        counted = [inflow for inflow in self.inflows if inflow.is_new]
        return {i.compartment: [o.text for o in counted if o.compartment == i.compartment] for i in counted}

    def _summary(self) -> Summary:
        rows = ([each.compartment, each.text, each.is_new, each.reason] for each in self.inflows)
        matrices = (
            Listing((name, *self.infected), (self.infected, *matrix.T))
            for name, matrix in (("F", self.f), ("V", self.v))
        )
        inflows = Listing.of_rows(("Into", "Term", "New infection", "Why"), rows)
        return Summary(f"Working of R0 over {', '.join(self.infected)}", [inflows, *matrices])


def working_of(problem: Problem) -> Working | None:
    """None where there is no state to take R0 at."""
    found, names = disease_free(problem), problem.model.names
    if found.baseline is None:
        return None
    state, infected = found.baseline.state, found.rests.infected
    f, v = (matrix.within(infected).undelayed + 0.0 for matrix in generation_matrices(problem, state))
    rows = tuple(name for name, is_infected in zip(names, infected, strict=False) if is_infected)
    return Working(inflow_readings(problem), rows, problem.with_remainders(state).copy(), f, v)


def inflow_readings(problem: Problem) -> tuple[InflowReading, ...]:
    """With their lags as written, even where the delay is now 0, so that the model file can name them."""
    readings, inflows = [], dynamics_of(problem.model, frozenset()).structure.inflows
    for inflow in sorted(inflows, key=lambda inflow: problem.model.names.index(inflow.row)):
        term = written(inflow.terms)
        try:
            text = as_text(term, problem.model)
        except TooLongError:
            text = ""
        readings.append(InflowReading(inflow.row, term, text, inflow.reading.is_new, inflow.reading.value))
    return tuple(readings)

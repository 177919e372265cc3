"""The calls of the library: `fit`, `memory_profile` and `compare_operators`."""

from collections.abc import Mapping
from typing import Any, TypeVar

from fracdash.analysis.sweeps import Progress
from fracdash.errors import InputError, quoted
from fracdash.fitting.comparison import Comparison, ComparisonSearch
from fracdash.fitting.estimates import Fit, conclude, interval_search, optimum_of
from fracdash.fitting.intervals import checked_intervals
from fracdash.fitting.objective import Objective, Observe, observed_pairs
from fracdash.fitting.profile import Profile, ProfileSearch
from fracdash.fitting.search import DEFAULT_STARTS, Search
from fracdash.fitting.series import Handling
from fracdash.fitting.shares import FIRST_SHARE, shares_in, with_shares
from fracdash.fitting.unknowns import Free, bounds_by_name, unknowns_of
from fracdash.models.loading import ModelLike, load_model
from fracdash.models.posing import pose
from fracdash.models.problem import Problem
from fracdash.tables.selection import select
from fracdash.tables.table import Table, TableSource, read_table

Data = Table | TableSource
AnySearch = TypeVar("AnySearch", bound=Search)


def pose_fit(
    model: ModelLike | Problem,
    data: Data,
    observe: Observe,
    free: Free,
    *,
    residuals: str = "plain",
    totals: str = "levels",
    corrections: str = "keep",
    hold_out: int = 0,
    alpha: float | None = None,
    tau: float | None = None,
    power: str | None = None,
    values: Mapping[str, float] | None = None,
    operator: str | None = None,
    orders: Mapping[str, float] | None = None,
    normalisation: float | str | None = None,
    **rows: Any,
) -> Objective:
    """`rows` are the keywords of `select`, which say what is kept of the table and where it lies in time."""
    handling = Handling.checked(residuals, totals, corrections, hold_out)
    model = model if isinstance(model, Problem) else load_model(model)
    pairs, bounds = observed_pairs(observe), bounds_by_name(free)
    shares = {}
    for name in shares_in(model.model if isinstance(model, Problem) else model, (text for text, _ in pairs)):
        if isinstance(values, Mapping) and name in values:
            shares[name], values = values[name], {key: values[key] for key in values if key != name}
        elif name in bounds:
            shares[name] = FIRST_SHARE
        else:
            mend = "If it is a reporting fraction, free it or give it a value."
            raise InputError("observe", f"The name {quoted(name)} is not declared.", mend)
    problem = with_shares(pose(model, alpha, tau, power, values, operator, orders, normalisation), shares)
    table = data if isinstance(data, Table) else read_table(data)
    selection = select(table, problem.model.time_unit, **rows)
    return Objective(problem, selection, pairs, unknowns_of(problem, bounds), handling)


def fit(
    model: ModelLike | Problem,
    data: Data,
    observe: Observe,
    free: Free,
    *,
    starts: int = DEFAULT_STARTS,
    seed: int = 0,
    progress: Progress | None = None,
    intervals: str = "auto",
    **settings: Any,
) -> Fit:
    """Fit the `free` values so that the model follows the data.

    `observe` maps a compartment, an expression, new(X) or total(X) to a column. `free` lists names, or maps
    them to (low, high); orders.X is the order of a compartment or a group. `settings` are the keywords of
    `pose_fit`: the rows, the residuals, running totals, rows held out, the operator and fixed values.
    """
    question, method = (model, data, observe, free), checked_intervals(intervals)
    search = _completed(Search, *question, starts=starts, seed=seed, progress=progress, **settings)
    best = optimum_of(search)
    return conclude(search, best, interval_search(best, method).whole())


def memory_profile(
    model: ModelLike | Problem, data: Data, observe: Observe, free: Free, **settings: Any
) -> Profile:
    """Whether an order below 1 is warranted. It takes what `pose_fit` takes, and `starts` and `seed`.

    A running total is fitted by its increments, unless `totals` says otherwise.
    """
    settings.setdefault("totals", "increments")
    return _completed(ProfileSearch, model, data, observe, free, **settings).conclude()


def compare_operators(
    model: ModelLike | Problem, data: Data, observe: Observe, free: Free, **settings: Any
) -> Comparison:
    """The ordinary model against each operator with α free, by AICc. It takes what `memory_profile` takes."""
    settings.setdefault("totals", "increments")
    return _completed(ComparisonSearch, model, data, observe, free, **settings).conclude()


def _completed(
    kind: type[AnySearch],
    *question: Any,
    starts: int = DEFAULT_STARTS,
    seed: int = 0,
    progress: Progress | None = None,
    **settings: Any,
) -> AnySearch:
    search = kind(pose_fit(*question, **settings), starts, seed)
    search.advance(progress=progress)
    return search

"""The calls of the library: `fit`, `memory_profile` and `compare_operators`."""

import os
from collections.abc import Mapping
from typing import Any, TypeVar

from fracdash.analysis.sweeps import Progress
from fracdash.fitting.comparison import Comparison, ComparisonSearch
from fracdash.fitting.estimates import Fit, conclude
from fracdash.fitting.objective import Objective, Observe
from fracdash.fitting.profile import Profile, ProfileSearch
from fracdash.fitting.search import DEFAULT_STARTS, Search
from fracdash.fitting.unknowns import Free, unknowns_of
from fracdash.models.loading import ModelLike
from fracdash.models.posing import pose
from fracdash.models.problem import Problem
from fracdash.tables.selection import select
from fracdash.tables.table import Table, read_table

Data = Table | bytes | str | os.PathLike[str]
AnySearch = TypeVar("AnySearch", bound=Search)


def pose_fit(
    model: ModelLike | Problem,
    data: Data,
    observe: Observe,
    free: Free,
    *,
    residuals: str = "plain",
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
    problem = pose(model, alpha, tau, power, values, operator, orders, normalisation)
    table = data if isinstance(data, Table) else read_table(data)
    selection = select(table, problem.model.time_unit, **rows)
    return Objective(problem, selection, observe, unknowns_of(problem, free), residuals)


def fit(
    model: ModelLike | Problem,
    data: Data,
    observe: Observe,
    free: Free,
    *,
    starts: int = DEFAULT_STARTS,
    seed: int = 0,
    progress: Progress | None = None,
    **settings: Any,
) -> Fit:
    """Fit the `free` values so that the model follows the data.

    `observe` maps a compartment, an expression, new(X) or total(X) to a column. `free` lists names, or maps
    them to (low, high); orders.X is the order of a compartment or a group. `settings` are the keywords of
    `pose_fit`: the rows, the residuals, the operator and fixed values.
    """
    question = model, data, observe, free
    return conclude(_completed(Search, *question, starts=starts, seed=seed, progress=progress, **settings))


def memory_profile(
    model: ModelLike | Problem, data: Data, observe: Observe, free: Free, **settings: Any
) -> Profile:
    """Whether an order below 1 is warranted. It takes what `fit` takes."""
    return _completed(ProfileSearch, model, data, observe, free, **settings).conclude()


def compare_operators(
    model: ModelLike | Problem, data: Data, observe: Observe, free: Free, **settings: Any
) -> Comparison:
    """The ordinary model against each operator with α free, by AICc. It takes what `fit` takes."""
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

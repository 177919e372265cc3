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
from fracdash.importing.loading import ModelLike, model_or_problem
from fracdash.interface.public import public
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
    schedules: Mapping[str, Any] | str | None = None,
    **rows: Any,
) -> Objective:
    """`rows` are the keywords of `select`, which say what is kept of the table and where it lies in time."""
    handling = Handling.checked(residuals, totals, corrections, hold_out)
    model = model_or_problem(model, values)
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
    posed = pose(model, alpha, tau, power, values, operator, orders, normalisation, schedules)
    problem = with_shares(posed, shares)
    table = data if isinstance(data, Table) else read_table(data)
    selection = select(table, problem.model.time_unit, **rows)
    return Objective(problem, selection, pairs, unknowns_of(problem, bounds), handling)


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


@public(pose_fit, select)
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
    """Estimate parameters, initial values and orders from data, with 95% intervals.

    The model is solved by the reference method, so there is no step to choose.
    The settings give the fixed values, and the first start of the free ones. No
    search can promise the global best, so read the result's `warnings`.

    Parameters
    ----------
    {model}
    {question}
    intervals : {"auto", "linear", "profile"}, default "auto"
        With auto, the profile likelihood gives those whose linear one is poor.
    {search}
    {progress}
    {rows}
    {settings}

    Returns
    -------
    Fit
        `values` are the estimates, and `estimates` and `r0` have their intervals.
        `rss` and `aicc` measure the fit. `curves` have the fitted values, the band
        and any forecast. `problem` is the fitted model, which `solve` and `analyze`
        take. `to_dataframe()` has a row for each estimate.

    {raises}

    See Also
    --------
    memory_profile, compare_operators, read_table

    References
    ----------
    docs/fitting.md gives the methods, and docs/tables.md the forms of data. The
    search is by scipy.optimize.least_squares, whose help cites its sources.

    Examples
    --------
    {school}
    >>> import fracdash
    >>> found = fracdash.fit("sir", data, {"I": "in_bed"}, ["beta", "gamma"], starts=2)
    >>> {name: round(value, 1) for name, value in found.values.items()}
    {'beta': 1.7, 'gamma': 0.4}
    """
    question, method = (model, data, observe, free), checked_intervals(intervals)
    search = _completed(Search, *question, starts=starts, seed=seed, progress=progress, **settings)
    best = optimum_of(search)
    return conclude(search, best, interval_search(best, method).whole())


@public(_completed, pose_fit, select)
def memory_profile(
    model: ModelLike | Problem,
    data: Data,
    observe: Observe,
    free: Free,
    *,
    totals: str = "increments",
    **settings: Any,
) -> Profile:
    """Say whether the data warrant an order below 1.

    The free values are fitted at twelve orders, and then with alpha free. That fit
    is compared with the one at alpha = 1 by AICc. A lower order can stand in for
    something else that the model lacks, so look at the residuals too.

    Parameters
    ----------
    {model}
    {question}
    {search}
    {progress}
    {rows}
    {settings}

    Returns
    -------
    Profile
        `helps` is True, False, or None where the data cannot say, and `conclusion`
        has it in words. `gain` is the fall in AICc. `ordinary` and `fractional` are
        the two fits. `rss` is the least misfit at each of `alphas`, as in
        `to_dataframe()`.

    {raises}

    References
    ----------
    docs/fitting.md gives the test, which rests on Akaike's criterion corrected for
    small samples, and docs/performance.md says how often it is right.

    Examples
    --------
    {school}
    >>> import fracdash
    >>> profile = fracdash.memory_profile("sir", data, {"I": "in_bed"}, ["beta", "gamma"], starts=1)
    >>> profile.helps
    False
    """
    return _completed(ProfileSearch, model, data, observe, free, totals=totals, **settings).conclude()


@public(_completed, pose_fit, select)
def compare_operators(
    model: ModelLike | Problem,
    data: Data,
    observe: Observe,
    free: Free,
    *,
    totals: str = "increments",
    **settings: Any,
) -> Comparison:
    """Rank the ordinary model and each fractional operator, with alpha free, by AICc.

    All four get the same search. An operator's jump at t = 0 can stand in for a
    wrong initial value, so free that value before you trust its lead.

    Parameters
    ----------
    {model}
    {question}
    {search}
    {progress}
    {rows}
    {settings}

    Returns
    -------
    Comparison
        `best` names an operator or the ordinary model, and is None where the data
        cannot choose. `conclusion` has it in words. Each of `contenders` has its
        `alpha`, `values`, `aicc` and `gap` to the lowest, as in `to_dataframe()`.

    {raises}

    References
    ----------
    docs/fitting.md gives the ranking, which rests on Akaike's criterion corrected
    for small samples, and docs/operators.md defines the operators.

    Examples
    --------
    {school}
    >>> import fracdash
    >>> found = fracdash.compare_operators("sir", data, {"I": "in_bed"}, ["beta"], starts=1)
    >>> [each.operator for each in found.contenders]
    ['ordinary', 'caputo', 'caputo-fabrizio', 'atangana-baleanu']
    """
    return _completed(ComparisonSearch, model, data, observe, free, totals=totals, **settings).conclude()

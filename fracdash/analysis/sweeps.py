"""Many runs at once, here or on any executor."""

from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import Executor
from functools import partial
from typing import Any

from fracdash.analysis.axes import PARAMETER_PREFIX
from fracdash.analysis.run_sets import Sweep
from fracdash.errors import InputError
from fracdash.importing.loading import ModelLike, model_or_problem
from fracdash.interface.public import public
from fracdash.models.model import Model
from fracdash.models.orders import ORDER_PREFIX
from fracdash.models.posing import pose
from fracdash.models.problem import Problem
from fracdash.solvers.run import Run, solve

Progress = Callable[[int, int], None]
_ARGUMENTS = ("method", "alpha", "h", "t_end", "tau", "power")
_OPERATOR_ARGUMENTS = ("operator", "orders", "normalisation")  # a model's own name comes before these


@public(solve)
def sweep(
    model: ModelLike | Problem,
    name: str,
    points: Iterable[Any],
    *,
    executor: Executor | None = None,
    progress: Progress | None = None,
    **settings: Any,
) -> Sweep:
    """Solve a model once for each value of one setting.

    Parameters
    ----------
    {model}
    name : str
        What varies: an argument of `solve` such as alpha, h or method, a parameter,
        an initial value, or orders.X for the order of a compartment or group X.
    points : list
        The values that it takes.
    {executor}
    {progress}
    {method}

        The default is nsfd.
    {h}
    {t_end}
    {settings}

    Returns
    -------
    Sweep
        A list of runs, one for each of its `points`. `plot("I")` draws one
        compartment of them all, and `to_dataframe()` stacks their tables.

    {raises}

    References
    ----------
    Those of `solve`, and docs/methods.md.

    Examples
    --------
    >>> import fracdash
    >>> runs = fracdash.sweep("sir", "alpha", [1, 0.9, 0.8], method="pcm")
    >>> [run.problem.alpha for run in runs]
    [1.0, 0.9, 0.8]
    >>> figure = runs.plot("I")
    """
    if not isinstance(name, str):
        raise InputError("name", "It is not a name.", 'Write the call like sweep(model, "beta", [1, 2]).')
    if isinstance(points, str) or not isinstance(points, Iterable):
        raise InputError("points", "It is not a list.", "Write it like [0.8, 0.9, 1].")
    points = list(points)
    work = partial(_solve_at, model_or_problem(model, settings.get("values")), name, settings)
    return Sweep(gather(work, points, executor, progress), name, points)


def _solve_at(model: Model | Problem, name: str, settings: dict[str, Any], point: Any) -> Run:
    change: dict[str, Any] = {name: point}
    if name.startswith(ORDER_PREFIX):
        others = dict(pose(model, orders=settings.get("orders")).orders)
        change = {"orders": others | {name.removeprefix(ORDER_PREFIX): point}}
    elif name not in _ARGUMENTS and (name not in _OPERATOR_ARGUMENTS or name in dict(pose(model).values)):
        change = {"values": {**(settings.get("values") or {}), name.removeprefix(PARAMETER_PREFIX): point}}
    return solve(model, **settings | change)


def gather(
    work: Callable[[Any], Any], items: Sequence[Any], executor: Executor | None, progress: Progress | None
) -> list[Any]:
    if executor is not None and not hasattr(executor, "map"):
        raise InputError("executor", "It is not an executor.", "Pass one from concurrent.futures, or none.")
    results = []
    for result in (executor.map if executor else map)(work, items):
        results.append(result)
        if progress:
            progress(len(results), len(items))
    return results

"""What is public, taken from the packages and their annotations."""

import dataclasses
import inspect
import typing

import fracdash
import fracdash.service
from fracdash.lazy import lazy

EXPORTED = {name: getattr(home, name) for home in (fracdash, fracdash.service) for name in home.__all__}
FUNCTIONS = {name: each for name, each in EXPORTED.items() if inspect.isfunction(each)}
CALLS = FUNCTIONS | {name: EXPORTED[name] for name in ("Scenario", "SolverService")}

# What the solvers and the readers work with: tapes, expression trees, raw cells, a fit's samples, a task.
_NOT_OPENED = {"Problem"}
_INTERNAL = {"Expr", "Row", "Across", "Cells", "Reading", "Task"}
_IMPORTED_LATE = {"DataFrame": object, "Figure": object, "pandas": type("pandas", (), {"DataFrame": object})}


def returned_types():
    """Those that a public call returns, and those of their fields, properties and methods, and so on."""
    found = set()
    waiting = [hints(each)["return"] if name in FUNCTIONS else each for name, each in CALLS.items()]
    while waiting:
        kind = waiting.pop()
        waiting += typing.get_args(kind)
        is_ours = inspect.isclass(kind) and kind.__module__.startswith("fracdash")
        if is_ours and kind not in found and kind.__name__ not in _INTERNAL:
            found.add(kind)
            waiting += [] if kind.__name__ in _NOT_OPENED else _types_within(kind)
    return found


def hints(annotated):
    return typing.get_type_hints(annotated, localns=_IMPORTED_LATE)


def _types_within(kind):
    yield from filter(typing.get_args, getattr(kind, "__orig_bases__", ()))  # such as list[Run]
    if dataclasses.is_dataclass(kind):
        yield from (field.type for field in dataclasses.fields(kind))
    for name, member in vars(kind).items():
        function = member._compute if isinstance(member, lazy) else getattr(member, "fget", member)
        if inspect.isfunction(function) and not name.startswith("_"):
            yield hints(function)["return"]

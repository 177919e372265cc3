"""Calls that would suit SciPy, or that have a keyword wrong, and how to write them here."""

import difflib
from collections.abc import Mapping
from inspect import Signature
from typing import Any

from fracdash.errors import InputError, quoted

_EQUATIONS = '''Write the equations as text, which fracdash compiles and differentiates:

    model = """
    D S = -beta*S*I
    D I = beta*S*I - gamma*I
    beta = 0.5, gamma = 0.2
    S(0) = 0.99, I(0) = 0.01
    """
    run = fracdash.solve(model, alpha=0.9, t_end=10)

Or have the function's source read: fracdash.import_model(inspect.getsource(f), values={...}).'''
_SPAN_AND_START = 'A run starts at t = 0. Give its end as t_end=10, and its start as values={"S": 990}.'
_GRID = "A run is on the grid t = 0, h, 2h, …: give h and t_end."
_TOLERANCE = 'For an accurate solution use method="reference", which sets its own tolerance.'
_FOR_SCIPY_KEYWORDS = {
    **dict.fromkeys(("t_span", "y0"), _SPAN_AND_START),
    **dict.fromkeys(("t_eval", "dt", "max_step"), _GRID),
    **dict.fromkeys(("rtol", "atol"), _TOLERANCE),
    "args": 'Give parameters by name, as in values={"beta": 0.5}.',
}
_ALIKE = 0.8  # difflib's ratio: a slip of one letter passes, and beta is not taken for data


class KeywordError(InputError, TypeError):
    """Python raises a TypeError for an unknown keyword, so it is one too."""


def check_call(
    name: str, signature: Signature, arguments: tuple[Any, ...], keywords: Mapping[str, Any]
) -> None:
    known = signature.parameters
    given = dict(zip(known, arguments, strict=False)) | dict(keywords)
    for key, value in given.items():
        if key != "progress":
            # Passed by its place or by SciPy's name for it, a function can only be meant as the right side.
            check_no_function(
                key if key in known and (key in keywords or key == "values") else "model", value
            )
    for key in keywords:
        if key not in known:
            raise KeywordError(key, f"{name} has no argument {quoted(key)}.", _mend_for(key, name, signature))
    if name == "solve" and isinstance(given.get("method"), tuple | list):
        raise InputError("method", "The second argument is one method's name.", _SPAN_AND_START)


def check_no_function(key: str, value: Any) -> None:
    """Nor a list or a mapping with one."""
    inner = value.values() if isinstance(value, Mapping) else value if isinstance(value, list | tuple) else ()
    if not any(callable(each) and not isinstance(each, type) for each in (value, *inner)):
        return
    if key in ("model", "source", "text"):
        raise InputError("model", "The right side cannot be a Python function.", _EQUATIONS)
    mend = "For a rate that changes, put t in the model's text, as in b = beta*(1 + 0.3*cos(2*pi*t))."
    raise InputError(key, "It cannot be a Python function.", mend if key == "values" else "Give its value.")


def _mend_for(key: str, name: str, signature: Signature) -> str:
    known = signature.parameters
    if key in _FOR_SCIPY_KEYWORDS and "h" in known and "t_end" in known:
        return _FOR_SCIPY_KEYWORDS[key]
    if key == "infected":
        return "It belongs to the model: pass parse_model(text, infected=[…]) in place of the text."
    if near := difflib.get_close_matches(key, known, n=1, cutoff=_ALIKE):
        return f"Did you mean {near[0]}?"
    as_value = f'If it is a parameter or an initial value, write values={{"{key}": …}}. '
    return as_value * ("values" in known) + f"help({name}) lists the arguments."

"""The decorator of every public function."""

import inspect
import re
from collections.abc import Callable
from functools import wraps
from typing import Any, TypeVar, cast

from fracdash.interface.mistakes import check_call
from fracdash.interface.passages import PASSAGES

Function = TypeVar("Function", bound=Callable[..., Any])

_PLACEHOLDER = re.compile(r"^\{(\w+)\}$", re.MULTILINE)


def public(*receivers: Callable[..., Any]) -> Callable[[Function], Function]:
    """`receivers` get the function's `**keywords`, and `help` lists their optional arguments as its own.

    A line such as {model} in the docstring becomes that passage. A class is called as its constructor.
    """

    def decorate(function: Any) -> Any:
        if function.__doc__:  # python -OO drops it
            text = inspect.cleandoc(function.__doc__)
            function.__doc__ = _PLACEHOLDER.sub(lambda found: PASSAGES[found[1]].strip(), text)
        if isinstance(function, type):
            function.__init__ = _checking(function.__init__, function.__name__, receivers)  # type: ignore[misc]
            return function
        return _checking(function, function.__name__, receivers)

    return cast(Callable[[Function], Function], decorate)


def _checking(function: Callable[..., Any], name: str, receivers: tuple[Callable[..., Any], ...]) -> Any:
    signature = _written_out(function, receivers)

    @wraps(function)
    def checked(*arguments: Any, **keywords: Any) -> Any:
        check_call(name, signature, arguments, keywords)
        return function(*arguments, **keywords)

    checked.__signature__ = signature  # type: ignore[attr-defined]
    return checked


def _written_out(
    function: Callable[..., Any], receivers: tuple[Callable[..., Any], ...]
) -> inspect.Signature:
    """Without the annotations, which would bury the names. The docstring gives the types in words."""
    own = inspect.signature(function).parameters.values()
    listed = {each.name: each for each in own if each.kind != each.VAR_KEYWORD}
    for receiver in receivers:
        for each in inspect.signature(receiver).parameters.values():
            if each.default is not each.empty:
                listed.setdefault(each.name, each.replace(kind=each.KEYWORD_ONLY))
    return inspect.Signature([each.replace(annotation=each.empty) for each in listed.values()])

"""A model however a user gives it: by a built-in's name, by a path, or as text in either syntax."""

import os
from collections.abc import Collection
from typing import Any

from fracdash.errors import InputError, quoted, suggest
from fracdash.importing.entry import warn_of
from fracdash.importing.own_syntax import is_own_syntax, looks_like_toml, read_own_syntax
from fracdash.interface.public import public
from fracdash.models import reader
from fracdash.models.loading import BUILTIN_NAMES, builtin_model, check_size, read_text
from fracdash.models.model import Model
from fracdash.models.posing import pose
from fracdash.models.problem import Problem

ModelLike = Model | str | os.PathLike[str]


@public()
def parse_model(source: str, *, infected: Collection[str] | None = None, name: str = "") -> Model:
    """Read a model from its text: in the editor's own syntax, or a model file's TOML.

    It never opens a file, and never runs the text. For LaTeX, a PDF's text, code
    or SBML, use `import_model`.

    Parameters
    ----------
    source : str
        In the editor's syntax, one statement to a line:

        * an equation, D S = -b*S*I or dS/dt = ... or S' = ...
        * or a flow, S -> I: b*S*I, with either end left out for births and deaths
        * a definition, N = S + I + R
        * values, b = 0.5 or b = 0.5 per day, and initial values, S(0) = 990
        * a setting, such as order 0.9 or operator caputo-fabrizio

        Expressions may use t, functions such as exp and step, and lags such as
        I(t - tau). A comment begins with #.
    {infected}
    name : str, optional
        The model's name. A model file gives this and `infected` itself.

    Returns
    -------
    Model
        Its `source` is the text of its model file.

    {raises}
        A fault in the text is given with its line.

    Warns
    -----
    SlipWarning
        For what looks like a slip, such as a value that no equation uses.

    References
    ----------
    docs/models.md defines both syntaxes.

    Examples
    --------
    >>> import fracdash
    >>> model = fracdash.parse_model('''
    ...     S -> I: beta*S*I
    ...     I -> R: gamma*I
    ...     beta = 0.5, gamma = 1/4
    ...     S(0) = 0.99, I(0) = 0.01, R(0) = 0
    ... ''', infected=["I"])
    >>> model.names
    ('S', 'I', 'R')
    >>> round(fracdash.analyze(model).r0, 3)
    2.0
    """
    if not isinstance(source, str):
        raise InputError("source", f"{quoted(source)} is not text.", "For a file, use load_model.")
    return _parsed(source, None, infected, str(name or ""))


@public()
def load_model(model: ModelLike, *, infected: Collection[str] | None = None) -> Model:
    """Get a built-in model by its name, or read one from a file or from text.

    Parameters
    ----------
    model : str, path or Model
        A built-in's name: "tb", "salmonella", "awareness", "sir" or "seir". Or a
        file's path, or a model's text. Either may be in the editor's own syntax
        or in TOML; see `parse_model`.
    {infected}
        Only for the editor's syntax, since a model file marks its own.

    Returns
    -------
    Model
        With its `compartments`, `parameters` and `defaults`.

    {raises}

    References
    ----------
    docs/models.md describes the built-ins, and docs/papers.md lists the papers
    that they come from, such as:
    {sweilam}

    Examples
    --------
    >>> import fracdash
    >>> model = fracdash.load_model("sir")
    >>> model.names
    ('S', 'I', 'R')
    >>> model.parameters["beta"].value
    1.7
    """
    return model_from(model, None, infected)


def model_from(given: ModelLike, values: Any = None, infected: Collection[str] | None = None) -> Model:
    """It may open a file. A run's `values` can stand in for those that the editor's syntax leaves out."""
    if isinstance(given, Model) or (isinstance(given, str) and given in BUILTIN_NAMES):
        _check_none_is_marked(infected)
        return given if isinstance(given, Model) else builtin_model(given)
    if isinstance(given, str | os.PathLike) and os.path.exists(given):
        return _parsed(read_text(given, "model"), values, infected)
    if isinstance(given, str) and _is_model_text(given):
        return _parsed(given, values, infected)
    if isinstance(getattr(given, "problem", None), Problem):
        raise InputError("model", f"A {type(given).__name__} is not a model.", "Pass its .problem.")
    raise InputError(
        "model", f"{quoted(given)} is neither a built-in model nor a file.", suggest(given, BUILTIN_NAMES)
    )


def model_or_problem(given: ModelLike | Problem, values: Any) -> Model | Problem:
    return given if isinstance(given, Problem) else model_from(given, values)


def problem_from(model: ModelLike | Problem, **settings: Any) -> Problem:
    """`settings` are those of `pose`."""
    return pose(model_or_problem(model, settings.get("values")), **settings)


def model_of_source(source: str) -> Model:
    """For text from the network: it opens no file, and writes no warning to the server's log."""
    check_size(len(source.encode(errors="replace")), "model")
    return read_own_syntax(source)[0] if is_own_syntax(source) else _from_toml(source)


def _is_model_text(text: str) -> bool:
    """Whether it is meant as a model's text, and not as a name or a path."""
    return "\n" in text.strip() or is_own_syntax(text)


def _parsed(text: str, values: Any, infected: Collection[str] | None, name: str = "") -> Model:
    if not is_own_syntax(text):
        model = _from_toml(text)
        _check_none_is_marked(infected)
        if name:
            raise InputError("name", "A model file gives its own name.", "Change `name` in the file.")
        return model
    model, remarks = read_own_syntax(text, values, infected, name)
    warn_of(remarks)
    return model


def _from_toml(text: str) -> Model:
    try:
        return reader.parse_model(text)
    except InputError as error:
        if not looks_like_toml(text):
            error.mend += (
                " If it is no model file, write its equations like “D S = -b*S*I”."
                " LaTeX, code and SBML go through import_model, or fracdash import."
            )
        raise


def _check_none_is_marked(infected: Collection[str] | None) -> None:
    if infected is not None:
        mend = "Leave it out, or change `infected` in the model file."
        raise InputError("infected", "This model marks its own infected compartments.", mend)

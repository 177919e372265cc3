"""The one description of a run."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

from fracdash.display.shown import Shown
from fracdash.display.summary import Listing, Summary, facts
from fracdash.errors import InputError
from fracdash.importing.loading import ModelLike, model_from, model_of_source
from fracdash.interface.mistakes import check_no_function
from fracdash.interface.public import public
from fracdash.lazy import lazy
from fracdash.models.checks import checked_alpha, checked_power, checked_value, checked_values
from fracdash.models.describing import setting_in_words
from fracdash.models.loading import BUILTIN_NAMES, builtin_model
from fracdash.models.model import Model, Orders, Power
from fracdash.models.orders import checked_normalisation, checked_operator, checked_orders
from fracdash.models.posing import pose
from fracdash.models.problem import Problem
from fracdash.models.schedules import Schedules, checked_schedules
from fracdash.remembering import remembered
from fracdash.solvers.grid import checked_time
from fracdash.solvers.registry import checked_method

DEFAULT_METHODS = ("nsfd", "sfd", "gem", "pcm")

_CHECKS: dict[str, Callable[[Any], Any]] = {
    "alpha": checked_alpha,
    "h": partial(checked_time, "h"),
    "t_end": partial(checked_time, "t_end"),
    "power": checked_power,
}
OPERATOR_SETTINGS = ("operator", "orders", "normalisation")
_CARRIED = (*_CHECKS, *OPERATOR_SETTINGS, "schedules", "methods")  # to a copy as they are


@public()
@dataclass(frozen=True, init=False)
class Scenario(Shown):
    """A model, its settings and the methods to compare, all checked: what a `SolverService` is asked.

    It is immutable, and equal settings make equal scenarios.

    Parameters
    ----------
    model : str, path or Model
        A built-in's name: "tb", "salmonella", "awareness", "sir" or "seir". Or a
        file's path, or a model's text as `parse_model` takes it. By default tb.
    methods : list of str
        Methods as `solve` names them. By default nsfd, sfd, gem and pcm. The
        service leaves out one that does not apply.
    {h}
    {t_end}
    {settings}

    Attributes
    ----------
    problem : Problem
        The model with its numbers, which `solve`, `analyze` and the others take.
    values : tuple
        Pairs of a name and a value, for those that differ from the model's own.

    {raises}

    References
    ----------
    docs/architecture.md shows its place, and docs/dashboard.md how one is saved.

    Examples
    --------
    >>> from fracdash.service import Scenario
    >>> scenario = Scenario("sir", alpha=0.8, values={"beta": 2})
    >>> scenario.replace(h=0.5).h, scenario.value("beta")
    (0.5, 2.0)
    >>> Scenario.from_dict(scenario.to_dict()) == scenario
    True
    """

    model: Model
    alpha: float
    h: float
    t_end: float
    power: Power
    values: tuple[tuple[str, float], ...]
    methods: tuple[str, ...]
    operator: str
    orders: Orders
    normalisation: str
    schedules: Schedules

    def __init__(
        self,
        model: ModelLike = "tb",
        *,
        alpha: float | None = None,
        h: float | None = None,
        t_end: float | None = None,
        tau: float | None = None,
        power: str | None = None,
        values: Mapping[str, float] | None = None,
        methods: Iterable[str] = DEFAULT_METHODS,
        operator: str | None = None,
        orders: Mapping[str, float] | None = None,
        normalisation: float | str | None = None,
        schedules: Mapping[str, Any] | str | None = None,
    ) -> None:
        model = model_from(model, values)
        given: dict[str, Any] = {"alpha": alpha, "h": h, "t_end": t_end, "power": power}
        given |= {"operator": operator, "orders": orders, "normalisation": normalisation}
        checked = {
            name: check(getattr(model.defaults, name) if given[name] is None else given[name])
            for name, check in _checks(model).items()
        }
        checked["schedules"] = () if schedules is None else checked_schedules(model, schedules)
        merged = model.default_values | checked_values(model, values, tau)
        changed = tuple(
            (name, value) for name, value in merged.items() if value != model.default_values[name]
        )
        self.__dict__.update(checked, model=model, values=changed, methods=_checked_methods(model, methods))
        _ = self.problem  # some faults show only when the values are taken together

    @lazy
    def problem(self) -> Problem:
        operator = self.operator, self.orders, self.normalisation
        return _posed(self.model, self.alpha, self.power, self.values, *operator, self.schedules)

    @property
    def tau(self) -> float:
        return self.value(self.model.tau_name) if self.model.tau_name else 0.0

    def value(self, name: str) -> float:
        """The parameter or the initial value called `name`."""
        return dict(self.problem.values)[name]

    def replace(self, **changes: Any) -> "Scenario":
        """A copy with `changes` to the constructor's arguments. `values` adds to the present ones."""
        values = dict(self.values) | checked_values(self.model, changes.pop("values", None))
        if changes.get("tau") is not None and self.model.tau_name:
            values.pop(self.model.tau_name, None)
        present = {name: getattr(self, name) for name in ("model", *_CARRIED)}
        return Scenario(**(present | changes), values=values)

    @property
    def operator_settings(self) -> dict[str, Any]:
        """Those of the operator, the orders and the normalisation that are not the model's own."""
        changed = (n for n in OPERATOR_SETTINGS if getattr(self, n) != getattr(self.model.defaults, n))
        return {name: dict(self.orders) if name == "orders" else getattr(self, name) for name in changed}

    @property
    def further_settings(self) -> dict[str, Any]:
        """The `operator_settings`, and the schedules if there are any."""
        tables = {name: list(map(list, rows)) for name, rows in self.schedules}
        return self.operator_settings | ({"schedules": tables} if tables else {})

    def to_dict(self) -> dict[str, Any]:
        """Plain data. `model` is a built-in's name, or {"source": the text of the model file}."""
        name = next((name for name in BUILTIN_NAMES if builtin_model(name) == self.model), None)
        settings = {field: getattr(self, field) for field in _CHECKS} | self.further_settings
        model = name or {"source": self.model.source}
        return {"model": model, **settings, "values": dict(self.values), "methods": list(self.methods)}

    @classmethod
    def from_dict(cls, data: Any) -> "Scenario":
        """The reverse of `to_dict`. It opens no file, so it is safe for `data` from the network."""
        for error in faults_in(data):
            raise error
        known = {name: data[name] for name in (*_CARRIED, "values") if name in data}
        return cls(_model_in(data), **known)

    def _summary(self) -> Summary:
        told = {"h": self.h, "t_end": self.t_end, "methods": ", ".join(self.methods), "alpha": self.alpha}
        told |= {"operator": self.operator, "power": self.power}
        changed = Listing.of_rows(("changed", "value"), self.values)
        return Summary(f"Scenario of {setting_in_words(self.problem)}", [facts(told), changed])


@remembered(128)
def _posed(
    model: Model, alpha: float, power: Power, values: tuple[tuple[str, float], ...], *further: Any
) -> Problem:
    """The requests for one move of a slider share a problem, and all that it has worked out."""
    return pose(model, alpha, None, power, dict(values), *further)


def faults_in(data: Any) -> list[InputError]:
    """Every field of a scenario's plain data that is wrong on its own, so that all can be shown at once."""
    try:
        model = _model_in(data)
    except InputError as error:
        return [error]
    checks = [partial(check, data[name]) for name, check in _checks(model).items() if name in data]
    if isinstance(data.get("values"), Mapping):
        checks += [partial(checked_value, model, name, value) for name, value in data["values"].items()]
    if data.get("schedules") is not None:
        checks.append(partial(checked_schedules, model, data["schedules"]))
    faults = []
    for check in checks:
        try:
            check()
        except InputError as error:
            faults.append(error)
    return faults


def _checks(model: Model) -> dict[str, Callable[[Any], Any]]:
    operator_checks = checked_operator, partial(checked_orders, model), checked_normalisation
    return _CHECKS | dict(zip(OPERATOR_SETTINGS, operator_checks, strict=True))


def _model_in(data: Any) -> Model:
    model = data.get("model") if isinstance(data, Mapping) else None
    if isinstance(model, str):
        return builtin_model(model)
    if isinstance(model, Mapping) and isinstance(model.get("source"), str):
        return model_of_source(model["source"])
    check_no_function("model", model)
    raise InputError("model", "No model is given.", "Choose one.")


def _checked_methods(model: Model, methods: Any) -> tuple[str, ...]:
    """A known method that does not apply stays in the list: the page says why it does not."""
    if isinstance(methods, str) or not isinstance(methods, Iterable):
        raise InputError("methods", "It is not a list of methods.", 'Write it like ["nsfd", "pcm"].')
    listed = list(methods)
    for method in listed:
        checked_method(model, method)
    return tuple(dict.fromkeys(listed))

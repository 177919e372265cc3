"""How a scenario is drawn."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from fracdash.analysis.axes import PARAMETER_PREFIX
from fracdash.errors import InputError, quoted, suggest
from fracdash.models.model import Model
from fracdash.models.orders import ORDER_PREFIX
from fracdash.operators.registry import OPERATORS
from fracdash.service.scenario import Scenario
from fracdash.solvers.grid import checked_time

PLOTS = {
    "one": "One compartment",
    "all": "All compartments",
    "several": "Several on one axis",
    "pair": "Two together",
    "phase": "Phase plot",
    "lag": "Against its past",
    "past": "Delayed, over time",
    "reproduction": "Effective R",
}
MAX_OVERLAID = 6
MAX_TABLE_STEPS = 12
_SEVERAL_AT_FIRST = 8  # as many as have colours that are easily told apart


def plots_of(model: Model) -> dict[str, str]:
    needs = {"lag": model.tau_name, "past": model.tau_name, "reproduction": model.infected}
    return {plot: label for plot, label in PLOTS.items() if needs.get(plot, True)}


def overlays_of(model: Model) -> dict[str, str]:
    """What can be overlaid, each with its symbol."""
    general = {"alpha": "α", "h": "h"} | ({"tau": "τ"} if model.tau_name else {}) | {"operator": "operators"}
    general |= {ORDER_PREFIX + holder: f"α_{holder}" for holder in model.order_holders}
    parameters = {
        PARAMETER_PREFIX + name: p.symbol for name, p in model.parameters.items() if name != model.tau_name
    }
    return general | parameters | {PARAMETER_PREFIX + c.name: f"{c.name}(0)" for c in model.compartments}


@dataclass(frozen=True)
class View:
    """`second` is the other compartment of a pair or a phase plot, and `several` are those on one axis.

    `overlay` draws the `overlaid` values at once: of "alpha", "h", "tau", "values." and a parameter's or a
    compartment's name, or "orders." and a compartment's or a group's. An overlay of "operator" draws all.
    `steps` are the user's own for the table of verdicts.
    """

    plot: str
    shown: str
    second: str
    log: bool
    overlay: str
    overlaid: tuple[float, ...]
    several: tuple[str, ...] = ()
    reference: bool = True
    steps: tuple[float, ...] = ()

    @classmethod
    def from_dict(cls, data: Any, scenario: Scenario) -> "View":
        model = scenario.model
        given = data if isinstance(data, Mapping) else {}

        def checked(field: str, value: Any, choices: list[str]) -> str:
            if value not in choices:
                raise InputError(field, f"{quoted(value)} is not a choice here.", suggest(value, choices))
            return str(value)

        def choice(field: str, choices: list[str], default: str) -> str:
            return checked(field, given.get(field) or default, choices)

        def overlaid(item: Any) -> float:
            return _value_of(overlay, _with_value(overlay, scenario, item))

        names = list(model.names)
        shown, overlay = (
            choice("shown", names, model.defaults.shown),
            choice("overlay", ["none", *overlays_of(model)], "none"),
        )
        several = given.get(
            "several",
            model.infected[:_SEVERAL_AT_FIRST] if len(model.infected) > 1 else names[:_SEVERAL_AT_FIRST],
        )
        ticked = {
            checked("several", name, names)
            for name in (several if isinstance(several, list | tuple) else [several])
        }
        steps = (
            _numbers("steps", given["steps"], MAX_TABLE_STEPS, lambda item: checked_time("h", item))
            if str(given.get("steps") or "").strip()
            else ()
        )
        return cls(
            plot=choice("plot", list(plots_of(model)), "one"),
            shown=shown,
            second=choice("second", names, next((name for name in names if name != shown), shown)),
            log=bool(given.get("log")),
            overlay=overlay,
            overlaid=()
            if overlay in ("none", "operator")
            else _numbers("overlaid", given.get("overlaid"), MAX_OVERLAID, overlaid),
            several=tuple(name for name in names if name in ticked),
            reference=bool(given.get("reference", True)),
            steps=tuple(sorted(set(steps))),
        )

    def to_dict(self) -> dict[str, Any]:
        return {key: list(value) if isinstance(value, tuple) else value for key, value in vars(self).items()}

    @property
    def plotted(self) -> tuple[str, ...]:
        """The compartments on the upright axis. It is empty for a plot that draws on them all."""
        special = {"pair": (self.shown, self.second), "several": self.several, "all": (), "reproduction": ()}
        return special.get(self.plot, (self.shown,))

    def variants(self, scenario: Scenario) -> list[Scenario]:
        """The scenario itself, then one for each other overlaid value."""
        values = OPERATORS if self.overlay == "operator" else self.overlaid
        others = (_with_value(self.overlay, scenario, value) for value in values)
        own = self.overlaid_value(scenario) if values else None
        return list(dict.fromkeys([scenario, *(v for v in others if self.overlaid_value(v) != own)]))

    def overlaid_value(self, variant: Scenario) -> float:
        """An operator's is its place in their table."""
        return _value_of(self.overlay, variant)

    def overlaid_name(self, variant: Scenario) -> str:
        if self.overlay == "operator":
            return OPERATORS[variant.operator].label
        return f"{self.overlaid_symbol(variant.model)} = {self.overlaid_value(variant):.12g}"

    def overlaid_symbol(self, model: Model) -> str:
        return overlays_of(model)[self.overlay]


def _with_value(overlay: str, scenario: Scenario, value: Any) -> Scenario:
    if overlay.startswith(ORDER_PREFIX):
        return scenario.replace(orders=dict(scenario.orders) | {overlay.removeprefix(ORDER_PREFIX): value})
    name = overlay.removeprefix(PARAMETER_PREFIX)
    return scenario.replace(**{overlay: value}) if name == overlay else scenario.replace(values={name: value})


def _value_of(overlay: str, scenario: Scenario) -> float:
    if overlay == "operator":
        return list(OPERATORS).index(scenario.operator)
    if overlay.startswith(ORDER_PREFIX):
        return scenario.problem.order_of(overlay.removeprefix(ORDER_PREFIX))
    name = overlay.removeprefix(PARAMETER_PREFIX)
    return float(getattr(scenario, overlay)) if name == overlay else scenario.value(name)


def _numbers(field: str, given: Any, most: int, read: Callable[[Any], float]) -> tuple[float, ...]:
    items = given.replace(",", " ").replace(";", " ").split() if isinstance(given, str) else given
    if not isinstance(items, list | tuple) or not 0 < len(items) <= most or None in items:
        raise InputError(field, f"It needs 1 to {most} values.", "Write them like 1, 0.8, 0.5.")
    try:
        return tuple(map(read, items))
    except InputError as error:
        raise InputError(field, error.cause, error.mend) from None

"""What a model is, once its file has been read."""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

from fracdash.display.shown import Shown
from fracdash.display.summary import Listing, Summary
from fracdash.lazy import lazy
from fracdash.models import expression as ex
from fracdash.models.expression import Expr
from fracdash.models.flows import Flow
from fracdash.operators.registry import DEFAULT_OPERATOR

UNNAMED_TIME_UNIT = "time unit"

Kind = Literal["rate", "proportion", "size", "delay"]
Power = Literal["none", "rates", "all"]
Start = Literal["exact", "gamma", "none"]
Orders = tuple[tuple[str, float], ...]  # of the groups and compartments that do not follow α


@dataclass(frozen=True)
class Compartment:
    name: str
    label: str
    initial: float
    signed: bool


@dataclass(frozen=True)
class Remainder:
    """What the compartments leave of a fixed total, such as 1 - X - Y. It adds no dimension."""

    name: str
    label: str
    expression: Expr


@dataclass(frozen=True)
class Parameter:
    """`low` and `high` span the slider; a typed value may lie outside them."""

    name: str
    label: str
    symbol: str
    unit: str
    value: float
    low: float
    high: float
    kind: Kind
    treatment: bool
    signed: bool


@dataclass(frozen=True)
class Scheme:
    """(y_new - memory) / denominator^α = equations, one for each compartment, linear in the new values."""

    name: str
    label: str
    summary: str
    start: Start
    denominators: tuple[Expr, ...]
    equations: tuple[Expr, ...]


@dataclass(frozen=True)
class Defaults:
    alpha: float
    h: float
    t_end: float
    power: Power
    shown: str
    operator: str = DEFAULT_OPERATOR
    orders: Orders = ()
    normalisation: str = ""


@dataclass(frozen=True, eq=False, repr=False)
class Model(Shown):
    """Two models are equal when their files' texts are. `flows` is None where the file gives equations.

    `groups` are compartments that can share an order. In `history`, a compartment's name is a parameter that
    holds its initial value.
    """

    source: str
    name: str
    description: str
    time_unit: str
    unit: str
    compartments: tuple[Compartment, ...]
    remainders: tuple[Remainder, ...]
    parameters: Mapping[str, Parameter]
    definitions: Mapping[str, Expr]
    equations: tuple[Expr, ...]
    flows: tuple[Flow, ...] | None
    infected: tuple[str, ...]
    strains: Mapping[str, tuple[str, ...]]
    defaults: Defaults
    schemes: Mapping[str, Scheme] = field(default_factory=dict)
    new_infections: Mapping[str, Expr] = field(default_factory=dict)
    groups: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    history: Mapping[str, Expr] = field(default_factory=dict)

    @lazy
    def labels(self) -> dict[str, str]:
        return {row.name: row.label for rows in (self.compartments, self.remainders) for row in rows}

    @lazy
    def names(self) -> tuple[str, ...]:
        """The rows of a result: the compartments, then the remainders."""
        return tuple(self.labels)

    @lazy
    def default_values(self) -> dict[str, float]:
        """Every name that `values` can set."""
        initial = {compartment.name: compartment.initial for compartment in self.compartments}
        return {name: parameter.value for name, parameter in self.parameters.items()} | initial

    @lazy
    def order_holders(self) -> dict[str, tuple[str, ...]]:
        """What can have an order of its own, with the compartments that it covers: the groups come first."""
        return dict(self.groups) | {
            compartment.name: (compartment.name,) for compartment in self.compartments
        }

    @lazy
    def lags(self) -> tuple[Expr, ...]:
        """The lagged values that the equations and the schemes use."""
        in_schemes = [equation for scheme in self.schemes.values() for equation in scheme.equations]
        in_flows = [flow.rate for flow in self.flows or ()]
        return tuple(ex.leaves([*self.equations, *in_flows, *in_schemes], "lag"))

    @lazy
    def uses_order(self) -> bool:
        written = [*self.equations, *self.history.values(), *(lag.delay for lag in self.lags)]
        return ex.ORDER in ex.walk(written)

    @lazy
    def tau_name(self) -> str | None:
        """The parameter that `tau` is short for."""
        return next((name for name in ("tau", "τ") if name in self.parameters), None)

    @lazy
    def delay_names(self) -> tuple[str, ...]:
        """The parameters that set a lag, with `tau` first."""
        names = [leaf.name for leaf in ex.leaves((lag.delay for lag in self.lags), "parameter")]
        return tuple(
            sorted(set(names) & self.parameters.keys(), key=lambda n: (n != self.tau_name, names.index(n)))
        )

    @lazy
    def digest(self) -> str:
        return hashlib.sha256(self.source.encode()).hexdigest()

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Model) and self.source == other.source

    def __hash__(self) -> int:
        return hash(self.source)

    def __reduce__(self) -> tuple[object, ...]:
        # Expression nodes are compared by identity, so a copy is built anew from the text.
        from fracdash.models.reader import parse_model

        return parse_model, (self.source,)

    def _summary(self) -> Summary:
        roles = {r.name: "remainder" for r in self.remainders} | dict.fromkeys(self.infected, "infected")
        rows = (
            [n, self.default_values.get(n), roles.get(n, ""), _own(n, self.labels[n])] for n in self.names
        )
        parameters = ([p.name, p.value, p.unit, _own(p.name, p.label)] for p in self.parameters.values())
        defaults = self.defaults
        return Summary(
            f"Model {self.name!r}: {', '.join(self.names)}",
            [
                Listing.of_rows(("Compartment", "At t = 0", "", ""), rows),
                Listing.of_rows(("Parameter", "Value", "Unit", ""), parameters),
            ],
            [
                self.description,
                f"By default α = {defaults.alpha:g}, h = {defaults.h:g} and t_end = {defaults.t_end:g}.",
                f"Definitions: {', '.join(self.definitions)}." if self.definitions else "",
                f"Its own schemes: {', '.join(self.schemes)}." if self.schemes else "",
                "print(model.source) shows its equations.",
            ],
        )


def _own(name: str, label: str) -> str:
    """A label that says more than the name."""
    return "" if label == name else label

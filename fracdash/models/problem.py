"""A model with all its numbers: what a solver or an analysis works on."""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import compress
from typing import Any, ClassVar, NamedTuple

import numpy as np

from fracdash.arrays import Flags, Floats, Ints
from fracdash.display.shown import Shown
from fracdash.display.summary import Listing, Summary
from fracdash.lazy import lazy
from fracdash.models import expression as ex
from fracdash.models.describing import setting_in_words
from fracdash.models.dynamics import Dynamics, delay_tape, dynamics_of, remainder_tape
from fracdash.models.expression import Expr
from fracdash.models.linearisation import Linearisation
from fracdash.models.model import Model, Orders, Power
from fracdash.models.orders import holders_of, in_order, operator_at
from fracdash.models.rewriting import Rewriting, at_order_of
from fracdash.models.schedules import Schedule, Schedules
from fracdash.models.structure.structure import Structure
from fracdash.models.tape import Program, Tape
from fracdash.models.timing.forcing import Forcing
from fracdash.operators.registry import DEFAULT_OPERATOR
from fracdash.operators.rows import Operators, operators_of, tied
from fracdash.remembering import remembered

_KEPT_SYSTEMS = 32  # more than the equilibria that one analysis asks about
_GENERIC_SHARE = 0.6180339887  # of the way to a table's furthest value: no rate is typed so
_RAISED_KINDS = {"none": (), "rates": ("rate",), "all": ("rate", "proportion")}


class Lags(NamedTuple):
    """Lagged value k is compartment `sources[k]`, `delays[k]` ago."""

    sources: Ints
    delays: Floats


@dataclass(frozen=True)
class Problem(Shown):
    """Build one with `pose`. `values` has every parameter and initial value, before the power is taken.

    `alpha` is the order of each compartment that `orders` leaves out. A parameter with one of the `schedules`
    has its entry in `values` only outside that table's times, and so in the long run.
    """

    model: Model
    alpha: float
    power: Power
    values: tuple[tuple[str, float], ...]
    operator: str = DEFAULT_OPERATOR
    orders: Orders = ()
    normalisation: str = ""
    schedules: Schedules = ()

    _reads_history: ClassVar[bool] = False

    @property
    def _settings(self) -> tuple[Any, ...]:
        operator = self.operator, self.orders, self.normalisation
        return self.model, self.alpha, self.power, self.values, *operator, self.schedules

    def __reduce__(self) -> tuple[object, ...]:
        return type(self), self._settings

    def _summary(self) -> Summary:
        return Summary(
            f"Problem of {setting_in_words(self)}", [Listing.of_rows(("name", "value"), self.values)]
        )

    def with_values(self, changes: Mapping[str, float]) -> "Problem":
        """A neighbouring problem, unchecked: for searches that choose their own values."""
        return replace(self, values=tuple((dict(self.values) | dict(changes)).items()))

    def with_order(self, holder: str | None, order: float) -> "Problem":
        """Likewise, with another order for a compartment or a group, or for None another α."""
        if holder is None:
            return replace(self, alpha=order)
        return replace(self, orders=in_order(self.model, dict(self.orders) | {holder: order}))

    def order_of(self, holder: str) -> float:
        own = dict(self.orders)
        return own.get(holder, self.alpha) if holder in self.model.groups else self.each_order[holder]

    @lazy
    def each_order(self) -> dict[str, float]:
        """By compartment."""
        own, holders = dict(self.orders), holders_of(self.model, self.orders)
        return {name: own[h] if h else self.alpha for name, h in zip(self.model.names, holders, strict=False)}

    @lazy
    def operators(self) -> Operators:
        if not self.orders:
            return tied(operator_at(self.operator, self.alpha, self.normalisation), len(self.initial))
        return operators_of(
            [operator_at(self.operator, a, self.normalisation) for a in self.each_order.values()]
        )

    @property
    def depends_on_order(self) -> bool:
        """Whether the order enters the right sides."""
        return self.power != "none" or self.model.uses_order

    @lazy
    def whatever_the_order(self) -> "Problem":
        """The same for all operators, and for all orders unless those enter the equations."""
        if self.depends_on_order:
            plain = replace(self, operator=DEFAULT_OPERATOR, normalisation="")
        else:
            plain = Problem(self.model, 1.0, self.power, self.values, schedules=self.schedules)
        return self if plain == self else _shared(plain)

    @lazy
    def with_history(self) -> "Problem":
        """What a solver runs. Where the state jumps at t = 0, even a constant history differs from it."""
        is_needed = (self.model.history or self.operators.jump) and any(self.delays.values())
        return _WithHistory(*self._settings) if is_needed and not self._reads_history else self

    @property
    def raised(self) -> list[str]:
        """The parameters that enter the equations to the power α."""
        kinds = _RAISED_KINDS[self.power]
        return [name for name, p in self.model.parameters.items() if p.kind in kinds] if kinds else []

    @lazy
    def parameters(self) -> dict[str, float]:
        """The values that enter the equations."""
        values = self._parameters_at(self.alpha)
        for holder, order in self.orders if self._moved else ():
            own = self._parameters_at(order)
            values |= {at_order_of(holder, name): own[name] for name in self._moved}
        return values

    def _parameters_at(self, order: float) -> dict[str, float]:
        values = dict(self.values)
        for name in self.raised:
            values[name] = math.copysign(abs(values[name]) ** order, values[name])
        values[ex.ORDER.name] = order
        return values

    @lazy
    def _moved(self) -> tuple[str, ...]:
        """The parameters whose value may differ between the equations."""
        differ = any(order != self.alpha for _, order in self.orders) and self.depends_on_order
        return (ex.ORDER.name, *self.raised) if differ else ()

    @lazy
    def initial(self) -> Floats:
        given = dict(self.values)
        return np.array([given[compartment.name] for compartment in self.model.compartments])

    @lazy
    def signed(self) -> Flags:
        """Which rows of a result may rightly be negative."""
        return np.array([c.signed for c in self.model.compartments] + [False] * len(self.model.remainders))

    @lazy
    def delays(self) -> dict[Expr, float]:
        found = delay_tape(self.model).bind(self.parameters).evaluate()
        return dict(zip(self.model.lags, found.tolist(), strict=True))

    @lazy
    def dynamics(self) -> Dynamics:
        instant = frozenset(lag for lag, delay in self.delays.items() if delay == 0)
        holders = tuple(holders_of(self.model, self.orders)) if self._moved else ()
        varying = tuple((each.name, _course(each, each.name in self.raised)) for each in self.schedules)
        return dynamics_of(self.model, instant, Rewriting(holders, self._moved, self._reads_history, varying))

    @lazy
    def lags(self) -> Lags:
        sources = [self.model.names.index(lag.name) for lag in self.dynamics.lags]
        delays = [self.delays[lag] for lag in self.dynamics.lags]
        return Lags(np.array(sources, dtype=np.int64), np.array(delays, dtype=float))

    @lazy
    def rates(self) -> Program:
        return self.dynamics.rates.bind(self.parameters)

    @lazy
    def jacobian(self) -> Program:
        return self.dynamics.jacobian.bind(self.parameters)

    @lazy
    def step_seconds(self) -> float:
        """Roughly what one step of a scheme costs, for budgets: TB's takes about a microsecond."""
        size = len(self.initial)
        return 3e-9 * len(self.rates.code) + 5e-8 * size + 3e-9 * size**2

    @lazy
    def newton_seconds(self) -> float:
        """Likewise for the Jacobian and a linear solve."""
        return 3e-9 * len(self.jacobian.code) + 1e-10 * len(self.initial) ** 3

    @lazy
    def remainder_map(self) -> tuple[Floats, Floats]:
        """The remainders are matrix @ state + offset."""
        entries = remainder_tape(self.model).bind(self.parameters).evaluate()
        table = entries.reshape(-1, len(self.initial) + 1)
        return table[:, :-1], table[:, -1]

    def with_remainders(self, y: Floats) -> Floats:
        """States, along the last axis of `y`, with the remainders appended."""
        if y.shape[-1] == len(self.model.names):
            return y
        matrix, offset = self.remainder_map
        return np.concatenate([y, y @ matrix.T + offset], axis=-1)

    @lazy
    def structure(self) -> Structure:
        return self.dynamics.structure

    def flags(self, names: Collection[str]) -> Flags:
        return np.array([compartment.name in names for compartment in self.model.compartments])

    @lazy
    def switched_off(self) -> frozenset[str]:
        values = self._at_any_time.parameters
        return frozenset(name for name in self.model.parameters if values[name] == 0)

    @property
    def _at_any_time(self) -> "Problem":
        """With values that are in no special relation, such as being 0, unless the tables keep to it."""
        if not self.schedules:
            return self
        values = dict(self.values)
        for name, rows in self.schedules:
            values[name] += _GENERIC_SHARE * max((value - values[name] for _, value in rows), key=abs)
        return replace(self, values=tuple(values.items()), schedules=())

    @lazy
    def counters(self) -> Flags:
        return self.flags(self.structure.counters(self.switched_off))

    @lazy
    def scales(self) -> Floats:
        """What is large for each compartment."""
        return self.structure.scales.at(self.parameters, self.initial)

    @lazy
    def remainder_scales(self) -> Floats:
        return (np.abs(self.remainder_map[0]) * self.scales).max(axis=1)

    def largest(self, states: Floats) -> Floats:
        """For each column of `states`, the largest value in its population."""
        return self.population_sizes(np.abs(states).max(axis=0))

    def population_sizes(self, sizes: Floats) -> Floats:
        """Along the last axis, the largest of the sizes in each one's population. A counter lends none."""
        count = len(self.initial)
        own = sizes[..., :count]
        shared = np.maximum(self.structure.scales.shared(own * ~self.counters), own)
        if sizes.shape[-1] == count:
            return shared
        remainders = (np.abs(self.remainder_map[0]) * shared[..., None, :]).max(axis=-1)
        return np.concatenate([shared, np.maximum(remainders, sizes[..., count:])], axis=-1)

    @lazy
    def conserved(self) -> Floats:
        """Rows w with w·f = 0 everywhere, such as the total of a closed population. No counter is in one."""
        orders, steady = enumerate(self.each_order.values() if self._moved else ()), self._at_any_time
        own = [(row, steady._parameters_at(order)) for row, order in orders if order != self.alpha]
        return self.structure.coefficients.conserved(steady.parameters, ~self.counters, own)

    @lazy
    def keeps_totals(self) -> bool:
        """Flows that balance conserve a total only where its compartments have one operator."""
        operators = self.operators
        return bool(operators.common) or all(operators.within(row != 0).common for row in self.conserved)

    @lazy
    def active(self) -> Flags:
        """The compartments that decide where a run goes: the live ones, without the counters."""
        return self.live & ~self.counters

    @lazy
    def live(self) -> Flags:
        return self.live_under((self.with_history if self.model.history else self).dynamics.equations)

    def live_under(self, equations: Sequence[Expr]) -> Flags:
        """False for compartments that start empty and that nothing can fill, such as an absent strain.

        Solvers hold those at zero, because an unstable direction would grow out of round-off.
        """
        names = self.model.names[: len(self.initial)]
        empty, absent = self.initial == 0, [*self.switched_off]
        absent += [at_order_of(holder, name) for holder, _ in self.orders for name in self.switched_off]
        switched_off = set(map(ex.parameter, [*absent, *compress(names, empty)]))
        while empty.any():
            zeros = {leaf(names[i]) for i in np.flatnonzero(empty) for leaf in (ex.state, ex.new)}
            zeros |= {lag for lag in self.model.lags if ex.state(lag.name) in zeros}
            still_empty = empty & np.array(ex.vanishing(equations, zeros | switched_off))
            if (still_empty == empty).all():
                break
            empty = still_empty
        return ~empty

    @lazy
    def forcing(self) -> Forcing:
        return self.dynamics.time_dependence.at(self.parameters)

    @property
    def late(self) -> float:
        """A time after the rates' last change: equilibria are those of the equations from then on."""
        return self.forcing.late

    def history_at(self, name: str, times: Floats) -> Floats:
        """A compartment or a remainder before t = 0."""
        model = self.model
        pasts = [model.history.get(c.name, ex.parameter(c.name)) for c in model.compartments]
        pasts = replace(self.dynamics.rewriting, with_history=False).apply(model, pasts, range(len(pasts)))
        states = Tape(pasts).bind(self.parameters).evaluate_each(times[:, None])
        with_parts = name not in self.each_order
        return (self.with_remainders(states) if with_parts else states)[:, model.names.index(name)]

    @lazy
    def initial_rates(self) -> Floats:
        return self.with_history.rates.evaluate([0.0], self.initial[self.lags.sources], self.initial)

    @property
    def never_moves(self) -> bool:
        has_past = self.model.history and len(self.lags.delays)
        return not (self.forcing.lasts or self.late or has_past or self.initial_rates.any())

    def at_rest(self, program: Program, state: Floats) -> Floats:
        """A program's outputs after the last switch, where the state has always been `state`."""
        return program.evaluate([self.late], state[self.lags.sources], state)

    def inputs_at(self, times: Floats, state: Floats, past: Floats | None = None) -> Floats:
        """A row of a program's inputs for each of the times, at a constant state."""
        inputs = np.concatenate([state[self.lags.sources] if past is None else past, state])
        return np.column_stack([times, np.tile(inputs, (len(times), 1))])

    def linearise(
        self,
        state: Floats,
        slopes: Program | None = None,
        past: Floats | None = None,
        at: float | None = None,
    ) -> Linearisation:
        """The equations, or the expressions whose `slopes` are given, linearised at a constant state.

        `past` gives the lagged values where they differ from the state. Rates that keep changing are
        averaged over the forcing's moments, unless they are taken `at` one time.
        """
        slopes = slopes or self.jacobian
        size = len(self.initial)
        table = np.zeros((size, size + len(self.lags.delays)))
        lagged_values = state[self.lags.sources] if past is None else past
        times, weights = self.forcing.moments if at is None else (np.array([at]), np.ones(1))
        if len(times) == 1:
            entries = slopes.evaluate(times, lagged_values, state)
        else:
            entries = weights @ slopes.evaluate_each(self.inputs_at(times, state, lagged_values))
        table[slopes.rows, slopes.columns] = entries
        lagged: dict[float, Floats] = {}
        for slot, (source, delay) in enumerate(zip(*self.lags, strict=True)):
            lagged.setdefault(float(delay), np.zeros((size, size)))[:, source] += table[:, size + slot]
        return Linearisation(table[:, :size], tuple(lagged.items()), self.operators)

    def linearise_core(self, state: Floats) -> Linearisation:
        """Without the counters, which take no part in stability."""
        return self._linearise_within(state, ~self.counters)

    def linearise_active(self, state: Floats) -> Linearisation:
        return self._linearise_within(state, self.active)

    def _linearise_within(self, state: Floats, kept: Flags) -> Linearisation:
        """It is kept, because every method and every test asks about the same equilibrium."""
        key = state.tobytes() + kept.tobytes()
        if (system := self._systems.get(key)) is None:
            if len(self._systems) >= _KEPT_SYSTEMS:
                self._systems.clear()
            whole = self.linearise(state)
            system = self._systems[key] = whole if kept.all() else whole.within(kept)
        return system

    @lazy
    def findings(self) -> dict[type, Any]:
        """By their type, results of the analysis that were found elsewhere."""
        return {}

    @lazy
    def _systems(self) -> dict[bytes, Linearisation]:
        return {}


class _WithHistory(Problem):
    _reads_history = True


_course = remembered(64)(Schedule.in_equations)


@remembered(32)
def _shared(problem: Problem) -> Problem:
    """The first of equal problems, with all that it has computed."""
    return problem

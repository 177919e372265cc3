"""A model's structure in one place. It holds no parameter values, so moving a slider derives nothing anew."""

import math
from collections.abc import Mapping

from fracdash.collector import collector_deferred
from fracdash.lazy import lazy
from fracdash.models import expression as ex
from fracdash.models.expression import Expr
from fracdash.models.flows import Flow
from fracdash.models.model import Model
from fracdash.models.structure.amounts import Coefficients, Scales
from fracdash.models.structure.counters import counters_of
from fracdash.models.structure.generation import Entries, generation_matrices
from fracdash.models.structure.infections import Inflow, inflows_of
from fracdash.models.structure.links import Links, Match
from fracdash.models.structure.pairing import pair_terms
from fracdash.models.structure.populations import Populations
from fracdash.models.structure.products import Factor, Product
from fracdash.models.structure.suggestion import likely_infected
from fracdash.models.structure.terms import terms_of
from fracdash.models.structure.transmission import transmission_rates
from fracdash.models.tape import Tape


class Structure:
    """`infected` are those marked, without the counters, and with the `carriers` that were not marked."""

    def __init__(self, model: Model, sides: Mapping[str, Expr], new_infections: Mapping[str, Expr]) -> None:
        self.model, self.sides, self.names = model, sides, list(sides)
        self._counters: dict[frozenset[str], frozenset[str]] = {}
        self._defaults: dict[Factor, float] = {}
        (self.terms, self._cancelled), (chosen, _) = terms_of([sides, new_infections], self._is_negative)
        self._chosen = {row: [term for term in chosen if term.row == row] for row in new_infections}
        marked = frozenset(model.infected) - self.counters()
        self.links, self.populations = self._read(marked)
        self.carriers = self.populations.carriers
        if self.carriers:
            self.links, self.populations = self._read(marked | self.carriers)
        self.infected = tuple(name for name in self.names if name in marked | self.carriers)

    def _read(self, infected: frozenset[str]) -> tuple[Links, Populations]:
        links = Links(self.terms, infected, self._default_value)
        initial = {compartment.name: compartment.initial for compartment in self.model.compartments}
        return links, Populations(links, self._cancelled, initial, infected, self.counters())

    def _is_negative(self, node: Expr) -> bool:
        """At the model file's values, with every compartment at 1."""
        leaves = [leaf for leaf in ex.walk([node]) if leaf.op in ("state", "lag")]
        program = Tape([node], leaves).bind(self.model.default_values | {ex.ORDER.name: 1.0})
        return bool(program.evaluate([0.0], [1.0] * len(leaves))[0] < 0)

    def _default_value(self, constants: Product) -> float:
        """The model file's values tell a share from a yield, which the form alone cannot."""
        for factor in (factor for factor, _ in constants if factor not in self._defaults):
            program = Tape([factor.node]).bind(self.model.default_values | {ex.ORDER.name: 1.0})
            self._defaults[factor] = 1.0 if factor.timed else float(program.evaluate()[0])
        values = [(self._defaults[factor], power) for factor, power in constants]
        value = math.prod(v if power > 0 else 1 / (v or 1) for v, power in values for _ in range(abs(power)))
        return value if math.isfinite(value) else 1.0

    def counters(self, switched_off: frozenset[str] = frozenset()) -> frozenset[str]:
        if switched_off not in self._counters:
            self._counters[switched_off] = counters_of(self.sides, switched_off)
        return self._counters[switched_off]

    def renewed(self, parameters: Mapping[str, float]) -> set[str]:
        """The compartments of the populations that have births."""
        home, rates = self.populations.home, self._birth_rates.bind(parameters).evaluate()
        homes = {home[birth.row] for birth, rate in zip(self.populations.births, rates, strict=True) if rate}
        return {name for name in self.names if home[name] in homes}

    @lazy
    def _birth_rates(self) -> Tape:
        factors = [[f.node for f, _ in b.constants if not f.timed] for b in self.populations.births]
        return Tape([math.prod(nodes, start=ex.ONE) for nodes in factors])

    @lazy
    def self_made(self) -> frozenset[str]:
        """The compartments that stay empty once they are, whatever the others hold."""
        return frozenset(n for n in self.names if all(n in term.needs for term in self.links.in_row[n]))

    @lazy
    def inflows(self) -> list[Inflow]:
        return inflows_of(self.links, self.populations, self.infected, self._chosen)

    @lazy
    def generation(self) -> tuple[Entries, Entries]:
        return generation_matrices(self.links, self.inflows, self.infected)

    @lazy
    def transmission_rates(self) -> list[str]:
        return transmission_rates(self.inflows, self.terms, self.model.parameters)

    @lazy
    def suggested_infected(self) -> tuple[str, ...]:
        signed = {compartment.name for compartment in self.model.compartments if compartment.signed}
        found = likely_infected(self.links, self.counters() | signed)
        return tuple(name for name in self.names if name in found)

    @lazy
    def returned(self) -> Tape:
        """From the initial state, to the same with everyone whom infection reached susceptible again."""
        return Tape([self.populations.returned[name] for name in self.names], list(map(ex.state, self.names)))

    @lazy
    @collector_deferred()
    def coefficients(self) -> Coefficients:
        return Coefficients(self.terms, self.names)

    @lazy
    def scales(self) -> Scales:
        return Scales(self.links, self.populations, self.names)

    @lazy
    def changes_units(self) -> bool:
        """Whether a flow plainly passes between compartments that are counted in different units."""
        return any(
            link.exchange != 1
            and link.match < Match.NUMBERS_ONLY
            and gain.row not in self.populations.tallies
            for gain, link in self.links.origins.items()
        )

    def flows(self, units: Mapping[str, float]) -> list[Flow]:
        tallies = self.populations.tallies

        def rank(name: str) -> tuple[int, str]:
            return (name in self.infected) + 2 * (name in self.counters()) + (name in tallies), name

        return pair_terms(self.terms, self.links, units, rank)

"""A model's equations as tapes. They hold no parameter values, so moving a slider rebuilds none."""

from collections.abc import Sequence
from weakref import WeakValueDictionary

from fracdash.collector import collector_deferred
from fracdash.lazy import lazy
from fracdash.models import expression as ex
from fracdash.models.derivative import gradients
from fracdash.models.expression import Expr
from fracdash.models.flows import Flow
from fracdash.models.model import Model
from fracdash.models.rewriting import AS_WRITTEN, Rewriting
from fracdash.models.structure.generation import Entries
from fracdash.models.structure.products import multiply_out
from fracdash.models.structure.saturation import without_cancellation
from fracdash.models.structure.structure import Structure
from fracdash.models.structure.terms import Term, terms_of, written
from fracdash.models.tape import Tape
from fracdash.models.timing.forcing import TimeDependence
from fracdash.remembering import remembered

_MOST_TERMS = 200  # a right side with more is searched as it was written, which is quicker


class Dynamics:
    """The model with the lags in `instant`, whose delay is zero, replaced by present values.

    `equations` and the tapes follow the `rewriting`. The structure and the flows are those as written.
    """

    def __init__(self, model: Model, instant: frozenset[Expr], rewriting: Rewriting) -> None:
        self.model, self.rewriting = model, rewriting
        self.as_written = self if rewriting == AS_WRITTEN else dynamics_of(model, instant)
        self.lags = [lag for lag in model.lags if lag not in instant]
        self.states = [ex.state(compartment.name) for compartment in model.compartments]
        self._instant = {lag: ex.state(lag.name) for lag in instant}
        self.equations = self.in_rows(self.resolve(model.equations))

    def resolve(self, roots: Sequence[Expr]) -> list[Expr]:
        return ex.substitute(roots, self._instant)

    def in_rows(self, roots: Sequence[Expr], rows: Sequence[int] | None = None) -> list[Expr]:
        """As they read in those compartments' equations, by default one root for each in turn."""
        return self.rewriting.apply(self.model, roots, range(len(roots)) if rows is None else rows)

    def tape(self, outputs: Sequence[Expr], places: Sequence[tuple[int, int]] | None = None) -> Tape:
        return Tape(outputs, [*self.lags, *map(ex.state, self.model.names)], places)

    def slopes(self, roots: Sequence[Expr]) -> Tape:
        """The derivatives of `roots`. Columns are the compartments, then the lagged values."""
        found = gradients(roots, [*self.states, *self.lags])
        places = [(row, column) for row, gradient in enumerate(found) for column in gradient]
        return self.tape([found[row][column] for row, column in places], places)

    @lazy
    def rates(self) -> Tape:
        return self.tape(self.equations)

    @lazy
    @collector_deferred()
    def jacobian(self) -> Tape:
        return self.slopes(self.equations)

    @lazy
    def time_dependence(self) -> TimeDependence:
        return TimeDependence(self.equations)

    @lazy
    @collector_deferred()
    def structure(self) -> Structure:
        if self.as_written is not self:
            return self.as_written.structure
        sides, chosen = dict(zip(self.model.names, self.equations, strict=False)), self.model.new_infections
        return Structure(
            self.model, sides, dict(zip(chosen, self.resolve(list(chosen.values())), strict=True))
        )

    @lazy
    @collector_deferred()
    def balance(self) -> Tape:
        """The right sides as sums of their terms, and then the gross flows that cancel in each."""
        rows = [self.structure.links.in_row[state.name] for state in self.states]
        sides = without_cancellation(
            [
                ex.total(map(_signed, terms)) if len(terms) <= _MOST_TERMS else side
                for terms, side in zip(rows, self.as_written.equations, strict=True)
            ]
        )
        sides = self.in_rows(sides)
        return self.tape([*sides, *_gross(sides)])

    @lazy
    def generation(self) -> tuple[Tape, Tape]:
        """The matrices F and V of the new infections and the transitions, with columns as in `slopes`."""
        columns = {leaf: index for index, leaf in enumerate([*self.states, *self.lags])}

        def tape(entries: Entries) -> Tape:
            places = [(columns[ex.state(row)], columns[by]) for row, by in entries]
            return self.tape(self.in_rows(list(entries.values()), [row for row, _ in places]), places)

        new, transitions = map(tape, self.structure.generation)
        return new, transitions

    @lazy
    def _keeps_written_flows(self) -> bool:
        """A flow cannot be written between two units, so there the file has only its loose ends."""
        model = self.model
        return model.flows is not None and (bool(model.remainders) or not self.structure.changes_units)

    @lazy
    def flow_units(self) -> dict[str, float]:
        """The individuals in one unit of each compartment and remainder. `flows` are in individuals."""
        ones = dict.fromkeys(self.model.names, 1.0)
        return ones if self._keeps_written_flows else ones | self.structure.populations.units

    @lazy
    def flows(self) -> list[Flow]:
        if self.as_written is not self:
            return self.as_written.flows
        if not self._keeps_written_flows:
            return self.structure.flows(self.flow_units)
        given = self.model.flows or ()
        rates = self.resolve([flow.rate for flow in given])
        return [
            Flow(flow.source, flow.target, part)
            for flow, rate in zip(given, rates, strict=True)
            for part in _present_and_delayed(rate, flow.source)
        ]


def _present_and_delayed(rate: Expr, source: str | None) -> list[Expr]:
    """A delayed loss cannot be weighted, which must not hold back a present one that is written with it."""
    if source is None or not ex.leaves([rate], "lag") or ex.vanishing([rate], {ex.state(source)})[0]:
        return [rate]
    ((terms, _),) = terms_of([{source: rate}])
    parts = [[term for term in terms if term.is_lagged == is_lagged] for is_lagged in (False, True)]
    return list(map(written, parts)) if all(parts) else [rate]


def _signed(term: Term) -> Expr:
    """The sign comes last, so that a loss and the gain that it feeds are worked out once."""
    size = multiply_out(term.product, abs(term.size))
    return -size if term.size < 0 else size


def _gross(roots: Sequence[Expr]) -> list[Expr]:
    """The sum of the sizes of each root's terms, without multiplying it out."""
    sizes: dict[Expr, Expr] = {}
    for node in ex.walk(roots):
        args = [sizes[arg] for arg in node.args]
        if node.op in ("add", "sub", "neg"):
            sizes[node] = args[0] if node.op == "neg" else args[0] + args[1]
        elif node.op in ("mul", "div"):
            sizes[node] = args[0] * args[1] if node.op == "mul" else args[0] / ex.apply("abs", node.args[1])
        else:
            sizes[node] = ex.apply("abs", node)
    return [sizes[root] for root in roots]


# One that a problem still holds is found again, though the memory was cleared: a search makes many problems.
_in_use: WeakValueDictionary[tuple[object, ...], Dynamics] = WeakValueDictionary()


@remembered(64)
def _shared(model: Model, instant: frozenset[Expr], rewriting: Rewriting) -> Dynamics:
    key = model, instant, rewriting
    return _in_use.get(key) or _in_use.setdefault(key, Dynamics(*key))


def dynamics_of(model: Model, instant: frozenset[Expr], rewriting: Rewriting = AS_WRITTEN) -> Dynamics:
    return _shared(model, instant, rewriting)


@remembered(64)
def delay_tape(model: Model) -> Tape:
    return Tape([lag.delay for lag in model.lags])


@remembered(64)
def remainder_tape(model: Model) -> Tape:
    """Row r holds remainder r's slope in each compartment, then its value where all are empty."""
    states = [ex.state(compartment.name) for compartment in model.compartments]
    expressions = [remainder.expression for remainder in model.remainders]
    offsets = ex.substitute(expressions, dict.fromkeys(states, ex.ZERO))
    entries = []
    for gradient, offset in zip(gradients(expressions, states), offsets, strict=True):
        entries += [*(gradient.get(column, ex.ZERO) for column in range(len(states))), offset]
    return Tape(entries)

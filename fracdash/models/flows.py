"""Flows between compartments, and how right sides as papers print them are paired into flows."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from fracdash.models import expression as ex
from fracdash.models.expression import Expr

# A product is a set of (factor, whole exponent); a sum maps products to their numeric coefficients.
Product = frozenset[tuple[Expr, int]]
Sum = dict[Product, float]
Route = tuple[str | None, str | None]

MAX_TERMS = 2000
_TERM_BUDGET = 300_000


@dataclass(frozen=True)
class Flow:
    """`rate` leaves `source` and enters `target`. None is the world outside the model."""

    source: str | None
    target: str | None
    rate: Expr


def net_rates(flows: Sequence[Flow], names: Sequence[str]) -> list[Expr]:
    net = dict.fromkeys(names, ex.ZERO)
    for flow in flows:
        if flow.target in net:
            net[flow.target] += flow.rate
        if flow.source in net:
            net[flow.source] -= flow.rate
    return list(net.values())


def pair_terms(equations: Mapping[str, Expr]) -> list[Flow]:
    """Flows whose net rates are `equations`, with each loss joined to the gains that match it."""
    position = {node: index for index, node in enumerate(ex.walk(equations.values()))}

    def multiply_out(product: Product) -> Expr:
        result = ex.ONE
        for factor, power in sorted(product, key=lambda item: (item[1] < 0, position[item[0]])):
            raised = factor ** ex.number(abs(power))
            result = result * raised if power > 0 else result / raised
        return result

    # What varies in a term -> its constant factors -> compartment -> coefficient.
    terms: dict[Product, dict[Product, dict[str, float]]] = defaultdict(lambda: defaultdict(dict))
    for name, expanded in zip(equations, _expand(list(equations.values())), strict=True):
        for product, coefficient in expanded.items():
            varying = frozenset(item for item in product if item[0].varies)
            terms[varying][product - varying][name] = coefficient

    flows = []
    for varying, by_constants in terms.items():
        for (source, target), amounts in _route(by_constants).items():
            size = ex.ZERO
            for part, amount in amounts.items():
                term = ex.number(abs(amount)) * multiply_out(part)
                size = size + term if amount > 0 else size - term
            if size is not ex.ZERO:
                flows.append(Flow(source, target, size * multiply_out(varying)))
    return flows


def offset_growth(name: str, equation: Expr) -> Expr:
    """In 0.6*I - 0.2*I, pairing sees only 0.4*I. This is the 0.2*I of growth that the loss hid."""
    terms, rest = [], equation
    while rest.op in ("add", "sub"):
        terms.append(rest.args[1] if rest.op == "add" else -rest.args[1])
        rest = rest.args[0]
    sizes = [term.get(Product({(ex.state(name), 1)}), 0.0) for term in _expand([*terms, rest])]
    return ex.number(min(sum(s for s in sizes if s > 0), -sum(s for s in sizes if s < 0))) * ex.state(name)


def _route(by_constants: Mapping[Product, Mapping[str, float]]) -> dict[Route, Sum]:
    routes: dict[Route, Sum] = defaultdict(lambda: defaultdict(float))
    for constants in sorted(by_constants, key=len):
        for source, target, amount in _match(by_constants[constants]):
            # In "S loses x, I gains (1 - p) x, L gains p x", the term p x seems to go from I to L.
            # It is a share of what I receives, so it comes straight from S.
            for (origin, receiver), received in routes.items():
                if source and receiver == source and any(whole < constants for whole in received):
                    received[constants] -= amount
                    source = origin
                    break
            if source != target:
                routes[source, target][constants] += amount
    return routes


def _match(coefficients: Mapping[str, float]) -> list[tuple[str | None, str | None, float]]:
    gains = {name: value for name, value in coefficients.items() if value > 0}
    round_off = 1e-14 * max(map(abs, coefficients.values()))
    matches: list[tuple[str | None, str | None, float]] = []
    for source, value in coefficients.items():
        loss = -value
        for target, gain in gains.items():
            moved = min(loss, gain)
            if moved > round_off:
                matches.append((source, target, moved))
                gains[target] -= moved
                loss -= moved
        if loss > round_off:
            matches.append((source, None, loss))
    return matches + [(None, target, gain) for target, gain in gains.items() if gain > round_off]


def _expand(roots: Sequence[Expr]) -> list[Sum]:
    """Past a budget of terms, what is left stays whole: it is then one flow, and is paired less well."""
    sums: dict[Expr, Sum] = {}
    budget = _TERM_BUDGET
    spellings: dict[tuple[object, ...], Expr] = {}

    def whole(node: Expr, op: str, args: list[Sum], power: int = 1) -> Sum:
        """One factor for all its spellings, so that 1 + k*I and I*k + 1 match."""
        key = (op, *(frozenset(arg.items()) for arg in args)) if args else (node,)
        return {Product({(spellings.setdefault(key, node), power)}): 1.0}

    for node in ex.walk(roots):
        args = [sums[arg] for arg in node.args]
        budget -= sum(map(len, args))
        exponent = node.args[1].constant if node.op == "pow" else None
        if node.constant is not None:
            result = {Product(): node.constant}
        elif budget < 0:
            result = whole(node, node.op, [])
        elif node.op in ("add", "sub"):
            result = dict(args[0])
            for product, value in args[1].items():
                result[product] = result.get(product, 0.0) + (value if node.op == "add" else -value)
        elif node.op == "neg":
            result = {product: -value for product, value in args[0].items()}
        elif node.op == "mul" and len(args[0]) * len(args[1]) <= MAX_TERMS:
            result = _multiply(*args)
        elif node.op == "div":
            is_sum = len(args[1]) != 1
            result = _multiply(
                args[0], whole(node.args[1], "sum", args[1:], -1) if is_sum else _raised(args[1], -1)
            )
        elif exponent in (-2, -1, 3, 4) and len(args[0]) == 1:
            result = _raised(args[0], int(exponent))
        else:
            result = whole(node, node.op, args)
        sums[node] = {product: value for product, value in result.items() if value}
    return [sums[root] for root in roots]


def _raised(term: Sum, exponent: int) -> Sum:
    ((product, value),) = term.items()
    size = math.prod([value if exponent > 0 else 1 / value] * abs(exponent))  # ** would raise on overflow
    return {Product((factor, power * exponent) for factor, power in product): size}


def _multiply(left: Sum, right: Sum) -> Sum:
    result: Sum = defaultdict(float)
    for first, a in left.items():
        for second, b in right.items():
            powers = dict(first)
            for factor, power in second:
                powers[factor] = powers.get(factor, 0) + power
            result[Product(item for item in powers.items() if item[1])] += a * b
    return result

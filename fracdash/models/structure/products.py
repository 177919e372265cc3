"""Products of factors with whole exponents: what an expression is multiplied out into."""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from fracdash.models import expression as ex
from fracdash.models.expression import Expr

ROUND_OFF = 1e-12  # between two coefficients that were written to be equal


class Factor(str):
    """What cannot be multiplied out. Its text is a key that all its spellings share, and it sorts by that.

    `at_rest` is the key without lags. It `reads` compartments, and is zero when any that it `needs` is empty.
    """

    node: Expr
    at_rest: str
    reads: frozenset[str]
    needs: frozenset[str]
    timed: bool

    @classmethod
    def of(cls, node: Expr, key: str, at_rest: str, known: "Dependences | None" = None) -> "Factor":
        """`known` is filled in, and spares the next factor the parts that it shares with this one."""
        factor, found = cls(key), _dependence(node, {} if known is None else known)
        factor.node, factor.at_rest, factor.timed, factor.reads = node, at_rest, found.timed, found.reads
        needs = found.reads if found.needs is None else found.needs
        factor.needs = frozenset() if node.op in ("add", "sub") else needs
        return factor


class Dependence(NamedTuple):
    """As a factor's attributes. `needs` is None for what is zero in any case."""

    reads: frozenset[str]
    needs: frozenset[str] | None
    timed: bool


Dependences = dict[Expr, Dependence]


def _dependence(root: Expr, known: Dependences) -> Dependence:
    """`expression.vanishing`, for every compartment in one pass."""
    for node in ex.walk([root], skip=known):
        if not node.args:
            own = frozenset([node.name] if node.op in ("state", "lag") else [])
            known[node] = Dependence(own, None if node is ex.ZERO else own, node is ex.TIME)
            continue
        first, last = known[node.args[0]], known[node.args[-1]]
        a, b = first.needs, last.needs
        if node.op == "mul":
            needs = None if a is None or b is None else a | b
        elif node.op in ("add", "sub", "min", "max"):
            needs = b if a is None else a if b is None else a & b
        else:
            needs = a if node.op in ex.ZERO_AT_ZERO else frozenset()
        reads = first.reads if last.reads <= first.reads else first.reads | last.reads
        known[node] = Dependence(reads, needs, first.timed or last.timed)
    return known[root]


# A product is a set of (factor, whole exponent). A sum maps products to the coefficients written before them.
Product = frozenset[tuple[Factor, int]]
Sum = dict[Product, tuple[float, ...]]


def times(first: Product, second: Product, exponent: int = 1) -> Product:
    powers = dict(first)
    for factor, power in second:
        powers[factor] = powers.get(factor, 0) + exponent * power
    return frozenset(item for item in powers.items() if item[1])


def net(coefficients: Iterable[float]) -> float:
    listed = list(coefficients)
    total = sum(listed)
    return 0.0 if abs(total) <= ROUND_OFF * max(map(abs, listed), default=0.0) < math.inf else total


def equal(first: float, second: float) -> bool:
    return math.isclose(first, second, rel_tol=ROUND_OFF)


def multiply_out(product: Product, size: float = 1.0) -> Expr:
    """Constants first and divisors last, as papers write them."""
    result = ex.number(size)
    for factor, power in sorted(product, key=lambda item: (item[1] < 0, bool(item[0].reads), item[0])):
        raised = factor.node if abs(power) == 1 else factor.node ** ex.number(abs(power))
        result = result * raised if power > 0 else result / raised
    return result


def collected(terms: Sequence[tuple[Product, float]]) -> Expr:
    """Their sum, with what they have in common taken out in front."""
    if len(terms) < 2:
        return ex.total(multiply_out(*term) for term in terms)
    common = common_factors([product for product, _ in terms])
    size = abs(terms[0][1]) if all(equal(abs(own), abs(terms[0][1])) for _, own in terms) else 1.0
    inner = ex.ZERO
    for product, own in sorted(terms, key=lambda term: (term[1] < 0, len(term[0]), sorted(term[0]))):
        written = multiply_out(times(product, common, -1), abs(own) / size)
        inner = inner + written if own > 0 else inner - written
    above = frozenset(item for item in common if item[1] > 0)
    return multiply_out(above, size) * inner / multiply_out(times(above, common, -1))


def common_factors(products: Sequence[Product]) -> Product:
    powers = [dict(product) for product in products]
    shared = ((factor, [each.get(factor, 0) for each in powers]) for factor in powers[0])
    return frozenset((f, min(found, key=abs)) for f, found in shared if min(found) > 0 or max(found) < 0)

"""Expressions multiplied out into sums of products, in one form for all their spellings."""

import hashlib
import math
from collections.abc import Callable, Sequence
from typing import Any

from fracdash.models import expression as ex
from fracdash.models.expression import Expr
from fracdash.models.structure.division import cancelled
from fracdash.models.structure.products import (
    Dependences,
    Factor,
    Product,
    Sum,
    collected,
    common_factors,
    net,
    times,
)
from fracdash.models.structure.saturation import with_whole_chances

# Past these, what is left stays one factor, and the model's structure is read less well.
_MAX_PRODUCT_TERMS = 2000
_TERM_BUDGET = 300_000
_MAX_EXPONENT = 8
_MAX_LIKE_TERMS = 12  # kept apart, because 0.5*I - 0.2*I says more than 0.3*I


def expand(roots: Sequence[Expr], is_negative: Callable[[Expr], bool] = lambda _: False) -> list[Sum]:
    """A factor that `is_negative` is turned round, so that a term's sign says whether it is a gain."""
    return _Expander(is_negative).expand(roots)


def _merged(total: Sum) -> dict[Product, float]:
    return {product: size for product, sizes in total.items() if (size := net(sizes))}


def _multiply(left: Sum, right: Sum) -> Sum:
    result: Sum = {}
    for first, sizes in left.items():
        for second, others in right.items():
            _add(result, times(first, second), tuple(a * b for a in sizes for b in others))
    return result


def _add(total: Sum, product: Product, sizes: tuple[float, ...]) -> None:
    joined = total.get(product, ()) + sizes
    total[product] = joined if len(joined) <= _MAX_LIKE_TERMS else (net(joined),)


def _raised(product: Product, size: float, exponent: int) -> Sum:
    raised = math.prod([size if exponent > 0 else 1 / size] * abs(exponent))  # ** would raise on overflow
    return {times(frozenset(), product, exponent): (raised,)}


def _spelling(total: dict[Product, float], at_rest: bool, unit: float = 1.0) -> str:
    terms = (
        f"{sorted((f.at_rest if at_rest else f, power) for f, power in product)}{size / unit:.11e}"
        for product, size in total.items()
    )
    return "+".join(sorted(terms))


def _key(op: str, args: list[dict[Product, float]], at_rest: bool, unit: float) -> str:
    parts = [_spelling(arg, at_rest, unit) for arg in args]
    text = repr(sorted(parts) if op in ("min", "max", "mul") else parts)
    return f"~{op} {hashlib.sha256(text.encode()).hexdigest()[:20]}"


class _Expander:
    def __init__(self, is_negative: Callable[[Expr], bool]) -> None:
        self._is_negative = is_negative
        self._reciprocals: dict[Factor, str] = {}
        self._sums: dict[Expr, Sum] = {}
        self._factors: dict[str, Factor] = {}
        self._divisors: dict[Factor, dict[Product, float]] = {}
        self._inverses: dict[Expr, Sum] = {}  # of sums, since one total may divide hundreds of terms
        self._known: Dependences = {}
        self._budget = _TERM_BUDGET

    def expand(self, roots: Sequence[Expr]) -> list[Sum]:
        for node in ex.walk(roots):
            self._sums[node] = self._sum_of(node)
        sums = [cancelled(self._reduced(self._sums[root]), self._divisors) for root in roots]
        return with_whole_chances(sums, self._divisors)

    def _sum_of(self, node: Expr) -> Sum:
        args = [self._sums[arg] for arg in node.args]
        self._budget -= sum(map(len, args))
        if node.constant is not None:
            return {frozenset(): (node.constant,)} if node.constant else {}
        if not args:
            return self._alone(self._leaf(node))
        if self._budget < 0:
            key = f"unread {len(self._sums)}"
            return self._alone(Factor.of(node, key, key, self._known))
        if node.op in ("add", "sub", "neg"):
            total = dict(args[0]) if len(args) == 2 else {}
            for product, sizes in args[-1].items():
                _add(total, product, sizes if node.op == "add" else tuple(-size for size in sizes))
            return total
        if node.op == "mul" and len(args[0]) * len(args[1]) <= _MAX_PRODUCT_TERMS:
            return _multiply(*args)
        if node.op == "div":
            return _multiply(args[0], self._inverse(node.args[1]))
        if node.op == "expm1" and any(factor.reads for product in args[0] for factor, _ in product):
            exponential = self._factor(ex.apply("exp", *node.args), "exp", [_merged(args[0])])
            return self._alone(exponential) | {frozenset(): (-1.0,)}
        exponent = node.args[1].constant if node.op == "pow" else None
        if exponent is not None and exponent.is_integer() and abs(exponent) <= _MAX_EXPONENT:
            base = args[0] if exponent > 0 else self._inverse(node.args[0])
            if len(base) ** abs(exponent) <= _MAX_PRODUCT_TERMS:
                total = {frozenset(): (1.0,)}
                for _ in range(abs(int(exponent))):
                    total = _multiply(total, base)
                return total
        merged = [_merged(arg) for arg in args]
        if not node.varies and self._is_negative(node):
            return {frozenset({(self._factor(-node, f"-{node.op}", merged), 1)}): (-1.0,)}
        factor = self._factor(node, node.op, merged)
        if node.op == "exp":
            self._reciprocals[factor] = _key("exp", merged, False, -1.0)
        return self._alone(factor)

    def _reduced(self, total: Sum) -> Sum:
        """Without the exp(x)*exp(−x) that a common denominator leaves."""
        reduced: Sum = {}
        for product, sizes in total.items():
            powers: dict[Any, int] = dict(product)
            for factor in sorted(powers.keys() & self._reciprocals.keys()):
                shared = max(0, min(powers[factor], powers.get(self._reciprocals[factor], 0)))
                for own in (factor, self._reciprocals[factor]) if shared else ():
                    powers[own] -= shared
            _add(reduced, frozenset(item for item in powers.items() if item[1]), sizes)
        return reduced

    @staticmethod
    def _alone(factor: Factor) -> Sum:
        return {frozenset({(factor, 1)}): (1.0,)}

    def _leaf(self, leaf: Expr) -> Factor:
        name = "<t>" if leaf is ex.TIME else leaf.name
        ago = _spelling(_merged(expand([leaf.delay])[0]), False) if leaf.op == "lag" else ""
        return Factor.of(leaf, f"{name} {ago}".strip(), name)

    def _factor(self, node: Expr, op: str, args: list[dict[Product, float]], unit: float = 1.0) -> Factor:
        own = _key(op, args, False, unit)
        if own not in self._factors:
            self._factors[own] = Factor.of(node, own, _key(op, args, True, unit), self._known)
        return self._factors[own]

    def _inverse(self, divisor: Expr) -> Sum:
        """Factor by factor, so that x/(K*N) and x/K/N are one term."""
        result: Sum = {frozenset(): (1.0,)}
        pending = [divisor]
        while pending:
            node = pending.pop()
            self._budget -= 1
            total = _merged(self._sums[node])
            if len(total) == 1:
                result = _multiply(result, _raised(*total.popitem(), -1))
            elif node.op in ("mul", "div") and self._budget > 0:
                pending += node.args if node.op == "mul" else node.args[:1]
                result = result if node.op == "mul" else _multiply(result, self._sums[node.args[1]])
            else:
                if node not in self._inverses:
                    self._inverses[node] = self._inverse_of_sum(node, total)
                result = _multiply(result, self._inverses[node])
        return result

    def _inverse_of_sum(self, node: Expr, total: dict[Product, float]) -> Sum:
        if not total:
            return {frozenset({(self._factor(node, "sum", []), -1)}): (1.0,)}
        common = common_factors(list(total))
        if common:
            total = {times(product, common, -1): size for product, size in total.items()}
            node = collected(list(total.items()))
        first = min(total, key=lambda product: sorted((f.at_rest, f, power) for f, power in product))
        unit = total[first]
        if self._is_negative(node):
            node, total = -node, {product: -size for product, size in total.items()}
        factor = self._factor(node, "sum", [total], total[first])
        multiple = unit / self._divisors.setdefault(factor, total)[first]
        return _raised(common | {(factor, 1)}, multiple, -1)

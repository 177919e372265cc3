"""Keeping a chance such as 1 − exp(−b*I) in one piece. Multiplied out, its halves would not vanish with I."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from fracdash.models import expression as ex
from fracdash.models.expression import Expr
from fracdash.models.structure.division import Polynomial
from fracdash.models.structure.products import Factor, Product, Sum, equal, net, times
from fracdash.models.tape import Tape

_TRIAL_VALUE = 0.3  # for parameters and compartments: small enough for a share, and no special number

# A term's product is `whole` times 1/size, plus the `rest`.
Split = tuple[Product, float, Polynomial]


def with_whole_chances(sums: Sequence[Sum], divisors: Mapping[Factor, Polynomial]) -> list[Sum]:
    """Where P − P·f stands in some right side, and f is 1 at zero, P·f becomes P − P·(1 − f) in them all."""
    splits: dict[Product, Split] = {}
    for total in sums:
        for product in sorted(total, key=sorted):
            for whole, size, rest in _splits(product, total, divisors):
                if any(equal(-own / size, other) for own in total[product] for other in total[whole]):
                    splits.setdefault(product, (whole, size, rest))
    return [_applied(total, splits) for total in sums]


def _splits(product: Product, total: Sum, divisors: Mapping[Factor, Polynomial]) -> Iterator[Split]:
    for factor, power in sorted(item for item in product if item[0].reads and item[0].node.args):
        without = times(product, frozenset({(factor, power)}), -1)
        if power == 1 and without in total and (sign := _side_of_one(factor.node)):
            node = ex.ONE - factor.node if sign > 0 else factor.node - ex.ONE
            chance = Factor.of(node, f"{factor} from 1", f"{factor.at_rest} from 1")
            chance.needs = chance.reads if len(chance.reads) == 1 else frozenset()
            yield without, 1.0, {without | {(chance, 1)}: -sign}
        parts = divisors.get(factor, {}) if power == -1 else {}
        fixed = [part for part in parts if not any(inner.reads for inner, _ in part)]
        if len(fixed) == 1 and (whole := times(without, fixed[0], -1)) in total:  # K/(K + B)
            over, size = whole | {(factor, -1)}, parts[fixed[0]]
            yield whole, size, {times(over, p): -own / size for p, own in parts.items() if p != fixed[0]}


def _side_of_one(node: Expr) -> float:
    """1 if it falls from 1 as its compartments fill, −1 if it rises, and 0 if it does not start at 1."""
    leaves = [leaf for leaf in ex.walk([node]) if not leaf.args]
    states = [leaf for leaf in leaves if leaf.op in ("state", "lag")]
    program = Tape([node], states).bind({leaf.name: _TRIAL_VALUE for leaf in leaves})
    empty, filled = (program.evaluate([_TRIAL_VALUE], [x] * len(states))[0] for x in (0.0, _TRIAL_VALUE))
    return float(np.sign(np.nan_to_num(1 - filled))) if empty == 1 else 0.0


def _applied(total: Sum, splits: Mapping[Product, Split]) -> Sum:
    total = dict(total)
    for product in sorted(total.keys() & splits.keys(), key=sorted):
        whole, size, rest = splits[product]
        own, others = net(total.pop(product)), list(total.get(whole, ()))
        twin = next((other for other in others if equal(-own / size, other)), None)
        if twin is not None:
            others.remove(twin)
        total[whole] = tuple(others) if twin is not None else (net([*others, own / size]),)
        for part, share in rest.items():
            total[part] = (*total.get(part, ()), own * share)
    return total


def without_cancellation(roots: Sequence[Expr]) -> list[Expr]:
    """The same values, with each 1 − exp(x) and 1 − b^x exact however near 0 it comes."""
    built: dict[Expr, Expr] = {}
    for node in ex.walk(roots):
        built[node] = ex.rebuilt(node, built)
        if node.op == "sub" and ex.ONE in node.args:
            power = built[node.args[node.args[0] is ex.ONE]]
            if power.op in ("exp", "pow"):
                change = ex.apply(
                    "expm1", power.args[-1] * (_log(power.args[0]) if power.op == "pow" else ex.ONE)
                )
                built[node] = -change if node.args[0] is ex.ONE else change
    return [built[root] for root in roots]


def _log(base: Expr) -> Expr:
    """log(1 + u) is u/exprel(log(1 + u)), which round-off in 1 + u hardly moves."""
    plain = ex.apply("log", base)
    if base.op not in ("add", "sub") or ex.ONE not in base.args[: 1 if base.op == "sub" else 2]:
        return plain
    small = base.args[base.args[0] is ex.ONE]
    return (small if base.op == "add" else -small) / ex.apply("exprel", plain)

"""Taking apart a right side that was written over one denominator: (k*E*S + k*E*I)/(S + I) is k*E."""

from collections import Counter, defaultdict
from collections.abc import Mapping

from fracdash.models.structure.products import Factor, Product, Sum, net, times

Polynomial = dict[Product, float]

_GROWTH = 3  # a division whose remainder gets this many times longer than the dividend is given up
_MOST_TERMS = 5000  # a longer right side is left as it is, so that reading any model stays quick


def cancelled(total: Sum, divisors: Mapping[Factor, Polynomial]) -> Sum:
    """`divisors` has the sums that stand as factors in denominators."""
    total = dict(total)
    present = {factor for product in total for factor, power in product if power < 0 and factor in divisors}
    for divisor in sorted(present) if len(total) <= _MOST_TERMS else ():
        parts = divisors[divisor]
        lowest = min(
            (power for product in total for factor, power in product if factor == divisor), default=0
        )
        for power in range(lowest, 0):
            for group in _alike(total, divisor, power, parts):
                if len(group) >= len(parts):
                    _replace(total, group, _shortest(group, divisor, parts))
    return total


def _alike(total: Sum, divisor: Factor, power: int, parts: Polynomial) -> list[Polynomial]:
    """The terms over that power of the divisor, by the factors that dividing cannot change."""
    changed = {factor for part in parts for factor, _ in part}
    groups: dict[Product, Polynomial] = defaultdict(dict)
    for product in sorted((product for product in total if (divisor, power) in product), key=sorted):
        if size := net(total[product]):
            groups[frozenset(item for item in product if item[0] not in changed)][product] = size
    return list(groups.values())


def _replace(total: Sum, group: Polynomial, others: Polynomial) -> None:
    if others != group:
        for product in group:
            del total[product]
        for product, size in others.items():
            total[product] = (*total.get(product, ()), size)


def _shortest(group: Polynomial, divisor: Factor, parts: Polynomial) -> Polynomial:
    """Long division by a compartment that no true quotient has above the line leaves the fewest terms."""
    best = _by_matching(group, divisor, parts)
    for lead in sorted(parts, key=sorted):
        divided = _by_division(group, divisor, parts, lead)
        best = divided if divided is not None and len(divided) < len(best) else best
        if not any(divisor in dict(product) for product in best):
            break
    return best


def _take_out(terms: Polynomial, shared: Product, ratio: float, divisor: Factor, parts: Polynomial) -> None:
    """Trade ratio·shared·Σ parts for the one term that it equals."""
    changes = {times(shared, part): -ratio * size for part, size in parts.items()}
    for product, change in (changes | {times(shared, frozenset({(divisor, 1)})): ratio}).items():
        if left := net([terms.pop(product, 0.0), change]):
            terms[product] = left


def _by_division(group: Polynomial, divisor: Factor, parts: Polynomial, lead: Product) -> Polynomial | None:
    others = [dict(part) for part in parts if part != lead]
    highest = sorted(f for f, power in lead if all(other.get(f, 0) < power for other in others))
    if not highest:
        return None
    terms, over = dict(group), (divisor, dict(next(iter(group)))[divisor])
    while len(terms) <= _GROWTH * len(group):
        divisible = [p for p in terms if over in p and all(dict(p).get(f, 0) >= power for f, power in lead)]
        if not divisible:
            return terms
        product = max(divisible, key=lambda p: (dict(p)[highest[0]], sorted(p)))
        _take_out(terms, times(product, lead, -1), terms[product] / parts[lead], divisor, parts)
    return None


def _by_matching(group: Polynomial, divisor: Factor, parts: Polynomial) -> Polynomial:
    """Take out each multiple of the divisor of which every term is present."""
    terms = dict(group)
    for product in group:
        shared = times(product, min(parts, key=sorted), -1)
        ratios = {
            times(shared, part): terms.get(times(shared, part), 0.0) / size for part, size in parts.items()
        }
        if all(ratios.values()) and (ratio := _common_ratio(ratios)):
            _take_out(terms, shared, ratio, divisor, parts)
    return terms


def _common_ratio(ratios: Polynomial) -> float | None:
    by_degree = sorted(ratios, key=lambda term: (max(power for _, power in term), sorted(term)))
    spelled = [f"{ratios[term]:.11e}" for term in by_degree]
    commonest, count = Counter(spelled).most_common(1)[0]
    if count > 1:
        return ratios[by_degree[spelled.index(commonest)]]
    # If no two agree, numbers have merged, as in (0.4*S*I - 0.1*I*I)/(S + I), and the square is to go.
    return ratios[by_degree[-1]] if min(ratios.values()) < 0 < max(ratios.values()) else None

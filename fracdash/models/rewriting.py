"""What a run's settings change in the equations as they were written."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from fracdash.models import expression as ex
from fracdash.models.expression import Expr
from fracdash.models.model import Model


def at_order_of(holder: str, name: str) -> str:
    """The name of a parameter's value in the equations that have this holder's order."""
    return f"<{name} at the order of {holder}>"


@dataclass(frozen=True)
class Rewriting:
    """α, and a parameter raised to it, mean the order of the equation that they stand in.

    `holders` says whose order each compartment has, and `moved` are the parameters that depend on it.
    `with_history` has each lag read the history until its delay has passed. Solvers then need no more than
    their own past, and take that moment for a switch like any other. Each parameter in `varying` gives way
    to the expression beside it.
    """

    holders: tuple[str | None, ...] = ()
    moved: tuple[str, ...] = ()
    with_history: bool = False
    varying: tuple[tuple[str, Expr], ...] = ()

    def apply(self, model: Model, roots: Sequence[Expr], rows: Sequence[int]) -> list[Expr]:
        """Each root stands in the equation of the compartment whose index is in `rows`."""
        rewritten = self._at_their_orders(self.over_time(roots), rows)
        if not self.with_history:
            return rewritten
        lags = ex.leaves(rewritten, "lag")
        pasts = [model.history.get(lag.name, ex.parameter(lag.name)) for lag in lags]
        pasts = self._at_their_orders(pasts, [model.names.index(lag.name) for lag in lags])
        return ex.substitute(rewritten, dict(zip(lags, map(_switched, lags, pasts), strict=True)))

    def over_time(self, roots: Sequence[Expr]) -> Sequence[Expr]:
        if not self.varying:
            return roots
        return ex.substitute(roots, {ex.parameter(name): course for name, course in self.varying})

    def _at_their_orders(self, roots: Sequence[Expr], rows: Sequence[int]) -> list[Expr]:
        rewritten = list(roots)
        for holder in filter(None, set(self.holders)):
            places = [k for k, row in enumerate(rows) if self.holders[row] == holder]
            for k, root in zip(
                places, ex.substitute([roots[k] for k in places], self._own(holder)), strict=True
            ):
                rewritten[k] = root
        return rewritten

    def _own(self, holder: str) -> Mapping[Expr, Expr]:
        return {ex.parameter(name): ex.parameter(at_order_of(holder, name)) for name in self.moved}


AS_WRITTEN = Rewriting()


def _switched(lag: Expr, past: Expr) -> Expr:
    """The history is read at t ≤ 0 only, since it may have no value later."""
    then = ex.TIME - lag.delay
    has_begun = ex.apply("step", then)
    (before,) = ex.substitute([past], {ex.TIME: ex.apply("min", then, ex.ZERO)})
    return has_begun * lag + (ex.ONE - has_begun) * before

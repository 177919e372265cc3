"""Verdicts on several methods. They stay dicts."""

from fracdash.analysis.convergence import Convergence, verdict_word
from fracdash.analysis.verdict import Verdict
from fracdash.display.shown import Tabular
from fracdash.display.summary import Listing, Summary

_COLUMNS = ("converges", "positive", "accurate", "consistent", "error", "critical_step", "reason")


class Verdicts(Tabular, dict[str, Verdict]):
    """A dict of verdicts, by method."""

    def _listing(self) -> Listing:
        rows = ([method, *(getattr(found, name) for name in _COLUMNS)] for method, found in self.items())
        return Listing.of_rows(("method", *_COLUMNS), rows)

    def _summary(self) -> Summary:
        words = ", ".join(f"{method} {verdict_word(found.cause).lower()}" for method, found in self.items())
        return Summary(f"Verdicts: {words or 'none'}", [self._listing()])


class VerdictTable(Tabular, dict[float, dict[str, Convergence | None]]):
    """A dict by step, and then by method. A cell is None where it would pass the limit on steps."""

    def _listing(self) -> Listing:
        methods = next(iter(self.values()), {})
        rows = ([h, *(each and verdict_word(each.cause) for each in row.values())] for h, row in self.items())
        return Listing.of_rows(("h", *methods), rows)

    def _summary(self) -> Summary:
        return Summary("Convergence by step and method", [self._listing()])

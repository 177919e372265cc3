"""Settling which of several conventions a column follows, such as the decimal mark or the order in dates."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from math import isnan

from fracdash.errors import InputError, quoted

Cell = tuple[int, str]  # its line in the file, and its text
Meanings = Callable[[str], Mapping[str, float]]  # a text's value under each convention that admits it


@dataclass(frozen=True)
class Cells:
    """The cells of a column that are wanted. `whole` gives all its texts, also those of rows left out."""

    name: str
    wanted: Sequence[Cell]
    whole: Callable[[], Iterable[str]] = tuple

    def at(self, line: int, text: str) -> str:
        return f"Line {line} has {quoted(text)} in {quoted(self.name)}"

    def distinct(self) -> Iterable[str]:
        return dict.fromkeys(text for _, text in self.wanted)

    def rewritten(self, rewrite: Callable[[str], str]) -> "Cells":
        wanted = [(line, rewrite(text)) for line, text in self.wanted]
        return Cells(self.name, wanted, lambda: map(rewrite, self.whole()))


def read_alike(
    cells: Cells,
    conventions: Sequence[str],
    meanings: Meanings,
    unreadable: Callable[[str, str, Sequence[str]], InputError],
    ambiguous: Callable[[str, float, float], InputError],
) -> list[float]:
    """The values under the one convention that admits them all, or on which all such agree."""
    known: dict[str, Mapping[str, float]] = {}  # a long table repeats itself
    for line, text in cells.wanted:
        if text not in known:
            known[text] = found = meanings(text)
            admitting = [each for each in conventions if each in found]
            if not admitting:
                raise unreadable(cells.at(line, text), text, conventions)
            conventions = admitting

    def doubt() -> InputError | None:
        for other in conventions[1:]:
            for line, text in cells.wanted:
                one, another = known[text][conventions[0]], known[text][other]
                if one != another and not isnan(one):
                    return ambiguous(cells.at(line, text), one, another)
        return None

    if doubt():
        conventions = _borne_out(conventions, meanings, cells.whole()) or conventions
        if error := doubt():
            raise error
    return [known[text][conventions[0]] for _, text in cells.wanted]


def _borne_out(conventions: Sequence[str], meanings: Meanings, texts: Iterable[str]) -> Sequence[str]:
    """A text that no convention admits is no evidence."""
    left = set(conventions)
    for text in set(texts):
        if admitting := meanings(text).keys() & conventions:
            left &= admitting
    return [each for each in conventions if each in left]

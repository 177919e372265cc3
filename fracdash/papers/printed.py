"""Numbers as a paper prints them, each with the digits to which it is judged."""

import re
from decimal import Decimal
from typing import NamedTuple

from fracdash.errors import InputError, quoted
from fracdash.models.arithmetic import with_exponents, with_positive_exponents
from fracdash.models.notation import plain_characters
from fracdash.papers.schema import MAX_VALUES

EXACT = 1e-7  # relative: what a fraction or a formula, which is not rounded, is held to
_ROUND_OFF = 1e-12  # relative: a value that lies just between two roundings agrees with both
_NEARLY_NOTHING = 1e-3  # of the values beside it: the most that a bare 0 can stand for
_LARGEST = 1e100  # beyond any result, and far enough from overflow for the gaps to be worked out
_CLOSE = 0.02  # relative: a gap that rounded parameters could explain

_LATEX = {
    r"\\(?:times|cdot)": "*",
    r"\\pm|\+/?-": "±",
    r"\\approx|\\simeq|[≈≃]": "=",
    r"\\[dt]?frac ?(?:\{([\d.]+)\}|(\d))(?:\{([\d.]+)\}|(\d))": r"\1\2/\3\4",
    r"\\(?:mathrm|rm|text)\b|\\(?:left|right)\b": "",
    r"\\\\": "\n",
    r"\\[,;! ]|\\q?quad|~": " ",
}
_FENCES = re.compile(
    r"\$|(?<!\\)\\[()\[\]]|\\(?:begin|end)\{(?:equation|align|gather)\w*\*?\}|\\(?:tag|label)\{[^{}]*\}"
)
_REAL = r"(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d{1,3})?"
_TIMES_TEN = re.compile(r"(\*|(?<![\d.]))10\^[({]?([-+]?\d{1,3})[)}]?")
_COMPLEX = re.compile(rf"(?:([-+]?{_REAL})(?=[-+±]))?([-+±]?)(?:({_REAL})?\*?[ij]|[ij]\*?({_REAL}))")
_FRACTION = re.compile(rf"([-+]?{_REAL})/({_REAL})")


class Printed(NamedTuple):
    """`slack` is half a unit of the last digit: in its real part that of the real part, and so on."""

    text: str
    value: complex
    slack: complex

    def agrees(self, found: complex, error: float = 0.0) -> bool:
        """Whether `found`, give or take `error`, rounds to the printed digits."""
        gap, margin = found - self.value, error + _ROUND_OFF * abs(self.value)
        return bool(abs(gap.real) <= self.slack.real + margin and abs(gap.imag) <= self.slack.imag + margin)

    def beside(self, largest: float) -> "Printed":
        """Among fractions of a population, a bare 0 does not stand for 0.4."""
        if self.value or self.slack.real != 0.5:
            return self
        return self._replace(slack=min(0.5, _NEARLY_NOTHING * largest) * (1 + 1j))

    def nearness(self, found: complex) -> str:
        """For a number that differs: what may excuse it, if anything."""
        has_one_sign = not (found.imag or self.value.imag) and self.value.real * found.real > 0
        if has_one_sign and 0 < abs(found) - abs(self.value) < 2 * self.slack.real:
            return "The printed digits are ours cut off, and not rounded."
        if found and (gap := abs(found - self.value) / abs(found)) < _CLOSE:
            return f"The gap is only {100 * gap:.2g}%, which rounded parameters could explain."
        return ""


def exactly(value: float) -> Printed:
    return Printed(f"{value:.7g}", value, EXACT * abs(value) * (1 + 1j))


def plain_text(text: str) -> str:
    """Without what LaTeX and print put around numbers."""
    text = _FENCES.sub("", text)
    for pattern, plain in _LATEX.items():
        text = re.sub(pattern, plain, text)
    return plain_characters(with_positive_exponents(text)).strip()


def numbers_in(text: str) -> list[Printed]:
    """One number, or the two of a pair with ±. None if the text is anything else."""
    shown = plain_text(text).rstrip(".;, ")
    shown = re.sub(r"^\(\(([\d.]+)\)/\(([\d.]+)\)\)$", r"\1/\2", shown)  # as LaTeX's fraction is read
    if re.search(r"[\d.]\s+[\d.]", shown):
        return []
    plain = with_exponents(shown) if "^" not in shown and not shown.startswith("10-") else shown
    plain = re.sub(r"\s", "", re.sub(r"(?<=\d) ?x ?(?=10)", "*", plain))
    plain = _TIMES_TEN.sub(lambda power: f"{'' if power[1] else '1'}e{power[2]}", plain)
    found = []
    if re.fullmatch(rf"[-+]?{_REAL}", plain):
        found = [Printed(shown, float(plain), _slack(plain) * (1 + 1j))]
    elif (parts := _FRACTION.fullmatch(plain)) and float(parts[2]):
        found = [exactly(float(parts[1]) / float(parts[2]))._replace(text=shown)]
    elif parts := _COMPLEX.fullmatch(plain):
        real, size = parts[1] or "", parts[3] or parts[4] or "1"
        slack = complex(_slack(real or size), _slack(size))
        found = [
            Printed(f"{real}{sign}{size}i", complex(float(real or 0), float(sign + size)), slack)
            for sign in ("+-" if parts[2] == "±" else [parts[2]])
        ]
    return [each for each in found if abs(each.value) + abs(each.slack) < _LARGEST]


def real_in(text: str) -> Printed | None:
    found = numbers_in(text)
    return found[0] if len(found) == 1 and not found[0].value.imag else None


def real_number(text: str) -> Printed:
    """A name before it, as in “τ* = 1.57”, is passed over."""
    if number := real_in(plain_text(text).rpartition("=")[2]):
        return number
    raise not_a_number(text)


def not_a_number(text: str) -> InputError:
    if re.search(r"\d,\d", text):
        return _comma(text)
    return InputError(
        "printed", f"{quoted(text)} is not a number.", "Write it like 2.50 or 1.2e-3, with no unit."
    )


def items_in(text: str) -> list[str]:
    """The parts of a list, without the brackets around it or a name before those, as in E* = (1, 2)."""
    text = _FENCES.sub("", text).strip().rstrip(".,;")
    text = re.sub(r"\\(?:left|right|[bB]igg?[lr]?)\b|\\(?=[{}])", "", text)
    whole = re.fullmatch(r"(?s)(?:.*[=≈]\s*|[A-Z][^\s(=]{0,8} ?(?=\())?[(\[{](.*)[)\]}]", text)
    is_bracketed = whole and len(_parts(text)) == 1 and len(_parts(whole[1])) > 1
    text = whole[1] if whole and is_bracketed else text
    # “0,5” is one number in much of the world, and “1,000” in the rest.
    is_tight = not re.search(r"[,;] |\n|;", text.strip()) and (is_bracketed or "." in text)
    if re.search(r"\d,\d", re.sub(r"_\{[^{}]*\}", "", text)) and not is_tight:
        raise _comma(text)
    items = [item for part in _parts(text) if (item := part.strip(" \t&"))]
    items = [each for item in items for each in (item.split() if _is_a_row(item) else [item])]
    if len(items) > MAX_VALUES:
        raise InputError("printed", f"It has {len(items)} values.", f"The limit is {MAX_VALUES}.")
    return items


def _is_a_row(text: str) -> bool:
    """Of real numbers with only spaces between them."""
    return all(map(real_in, text.split()))


def _parts(text: str) -> list[str]:
    """Split at the commas, semicolons and line ends that are in no bracket."""
    text = re.sub(r"\\\\|\band\b", ",", re.sub(r"\\[,;! ]|\\q?quad", " ", text))
    parts, depth = [""], 0
    for character in text:
        depth += (character in "([{") - (character in ")]}")
        if character in ",;\n" and not depth:
            parts.append("")
        else:
            parts[-1] += character
    return parts


def _slack(number: str) -> float:
    return 0.5 * float(f"1e{Decimal(number).as_tuple().exponent}")


def _comma(text: str) -> InputError:
    mend = "Use a decimal point and no separators, and a space after each comma of a list."
    return InputError("printed", f"{quoted(text)} has a comma between digits.", mend)

"""A value as it is printed, with its separators, its unit, its range and its source."""

import re
from collections.abc import Collection, Sequence
from typing import NamedTuple

from fracdash.importing.names import GREEK_LETTER, NAME, is_prose
from fracdash.importing.paper.left_sides import Named
from fracdash.importing.statements import Place, Statement
from fracdash.models.arithmetic import with_exponents

CITATION = re.compile(r"\[ ?\d{1,3}(?: ?[-,;] ?\d{1,3})* ?\]")
NUMBER = r"(?:\d+(?:\.\d+)?|\.\d+)(?:[eE][-+]?\d+)?"
AT_THE_START = (("0",), ("t0",), ("t_0",))

_LONGEST_VALUE = 400  # characters, with its unit and its description
_SCALED = rf"(?:(?:{NUMBER}\*)?10 ?\^ ?(?:\(-?\d+\)|-?\d+)|{NUMBER})"
_GROUPED = re.compile(r"(?<![\d.,])[1-9]\d{0,2}(, ?| )\d{3}(?:\1\d{3})*(?!\d|,\d|\.\d+ \d)")
_SPACED_DECIMALS = re.compile(r"\.\d{3}(?: \d{3})+(?: \d\d?)?(?![\d.])")
_DECIMAL_COMMA = re.compile(r"(?<![\d.,])(\d+),(\d+)(?![\d.]|,\d)")
_RANGE = re.compile(
    rf"([\[(])? ?({_SCALED})(?(1) ?(?:[-,~]|to) ?| ?(?:[-~]|to) ?)({_SCALED})(?(1) ?[\])])(?! "
    rf"?[-+*^\d.]| ?/ ?\d)"
)
_LIST = re.compile(rf"{_SCALED}(?:(?:,? (?:and|or|&) |[,;] ?| ){_SCALED}(?![\d.]* ?[-*/^=]|[\d.]*\w))+")
_TOKEN = re.compile(rf" *({NUMBER}|[-+*/^()]|(?:ln|log|exp|sqrt)(?= ?\())")
_RAISED = re.compile(rf" ?\^ ?\(? ?({GREEK_LETTER}|[a-z])(?!\w) ?\)?|(α)(?= ?[(,;]|$)")
_MULTIPLES = {"%": "/100", "percent": "/100", "per cent": "/100", "thousand": "*1e3", "million": "*1e6"}
_MULTIPLES |= {"billion": "*1e9", "lakh": "*1e5", "crore": "*1e7"}
_MULTIPLE = re.compile(rf"[ ,]*({'|'.join(_MULTIPLES)})s?|(?:,? [a-z]+)?,? per (\d+)(?![\w.])")
_MEASURES = "day|year|week|month|hour|yr|hr|wk|person|people|individual|human|cell|virion|capita|time|ml|mm"
_UNIT = re.compile(
    rf"(?:[ ,]*\(?(?:per\b|1?/|\*)? ?(?:(?:{_MEASURES})s?(?![a-z])|[dhy](?= ?\^?\(?-1))(?: "
    rf"?\^?\(?-?\d\)?)?\)?)+",
    re.IGNORECASE,
)
_UNIT_BELOW = re.compile(r" ?/ ?\(([\d.*x ]+) (day|week|month|year)s?\)")
_SPAN_AFTER = re.compile(r" ?[(\[][\d.][^()\[\]a-df-z]*[)\]]")
_ASIDE = re.compile(rf"[(\[] ?(?:{NUMBER} ?(?:[-,%]|to)|\d{{1,4}}[a-z]?[)\]]|\d\.\d+\)|1/[a-z]{{3}})")


class Quantity(NamedTuple):
    """`values` are its possible readings, as arithmetic on numbers. `rest` is often a description."""

    values: tuple[str, ...]
    unit: str = ""
    rest: str = ""
    is_range: bool = False


NO_VALUE = Quantity(("",))


def either(quantities: Sequence[Quantity]) -> Quantity:
    if len(quantities) < 2:
        return quantities[0] if quantities else NO_VALUE
    values = tuple(value for quantity in quantities for value in quantity.values)
    return Quantity(values, next(filter(None, (quantity.unit for quantity in quantities)), ""))


def valued(symbol: Named, quantity: Quantity, label: str, place: Place) -> list[Statement]:
    """A statement for each reading. If the model needs the name, the resolver asks which holds."""
    values, unit = quantity.values, quantity.unit
    if symbol.is_inverse and all(values):
        values = tuple(f"1/({value})" for value in values[:: -1 if quantity.is_range else 1])
        unit = unit.removeprefix("per ") if "per " in unit else unit and f"per {unit}"
    cells = {key: text for key, text in (("label", label), ("unit", unit)) if text}
    cells |= {"min": values[0], "max": values[-1]} if quantity.is_range else {}
    is_start = symbol.arguments in AT_THE_START
    return [
        Statement("initial" if is_start else "assignment", symbol.name, v, place, cells=cells) for v in values
    ]


class Quantities:
    """Reads values in the light of the whole text, whose other numbers show how it writes them."""

    def __init__(self, text: str) -> None:
        self._may_have_decimal_commas = bool(
            re.search(r"(?<![\d.,])0,\d", text) or not re.search(r"\d\.\d", text)
        )
        self._has_lost_superscripts = "^" not in text and bool(re.search(r"10-\d|[a-z]-1\b|Dα|\ndt", text))

    def read(self, printed: str, names: Collection[str] = ()) -> Quantity | None:
        """None for a formula, which goes on with an operator or with one of the `names`."""
        text = CITATION.sub(" ", printed[:_LONGEST_VALUE]).strip().lstrip("≈~ ")
        text = re.sub(r"(?<=\d)\.(?= ?[-+*/^)]|[eE][-+]?\d)", "", text)  # as in 1./7
        text = re.sub(r"(?<=\d)([eE]) ?([-+]) ?(?=\d)", r"\1\2", re.sub(r"\^ ?\( *\)", "", text))
        text = _UNIT_BELOW.sub(r"/(\1) per \2", text)
        text = re.sub(r"(?<=[\d)]) ?[x*] ?(?=\d)", "*", text)
        text = _SPACED_DECIMALS.sub(
            lambda number: number[0].replace(" ", ""), re.sub(r"(?<=\d)_(?=\d{3})", "", text)
        )
        if re.match(rf"[\[(] ?{NUMBER},", text):
            return self._read(text, names)
        grouped = _GROUPED.sub(lambda number: re.sub(r"\D", "", number[0]), text)
        quantity = self._read(_DECIMAL_COMMA.sub(r"\1.\2", grouped), names)
        is_doubtful = self._may_have_decimal_commas and re.match(r"[1-9]\d{0,2},(?!000)\d{3}(?![\d,])", text)
        other = self._read(text.replace(",", ".", 1), names) if is_doubtful else None
        return quantity._replace(values=quantity.values + other.values) if quantity and other else quantity

    def over(self, above: Quantity, line: str) -> Quantity | None:
        """A bare number and the one that begins the next line may be a fraction."""
        is_bare = re.fullmatch(NUMBER, above.values[0]) and not (
            above.values[1:] or above.unit or above.rest.strip()
        )
        below = self.read(line) if is_bare and not re.fullmatch(r" ?(\(\d[\d.]*\)|1) ?", line) else None
        return below and below._replace(
            values=(f"{above.values[0]}/({below.values[0]})", *above.values), is_range=False
        )

    def _read(self, text: str, names: Collection[str]) -> Quantity | None:
        values, rest, is_range = _leading_values(with_exponents(text))
        if not values[0]:
            return None
        if raised := _RAISED.match(rest):
            return Quantity(
                tuple(f"({v})^{raised[1] or raised[2]}" for v in values), "", rest[raised.end() :]
            )
        values = _with_lost_marks(values[0]) if len(values) == 1 else values
        if re.fullmatch(r"10[3-9]", values[0]) and self._has_lost_superscripts and not is_range:
            values = [f"10^{values[0][2]}", *values]
        if multiple := _MULTIPLE.match(rest):
            # "0.3 millions" may be a model's own unit.
            unscaled = values if multiple[0].endswith("ions") else []
            values = unscaled + [
                f"({value}){_MULTIPLES.get(multiple[1], f'/{multiple[2]}')}" for value in values
            ]
            rest = rest[multiple.end() :]
            rest = f" per{rest}" if multiple[2] and re.match(r" (day|week|month|year)", rest) else rest
        if not _ends_a_value(rest, names):
            return None
        rest = rest[span.end() :] if (span := _SPAN_AFTER.match(rest)) else rest
        unit = _UNIT.match(rest)
        return Quantity(
            tuple(values), unit_in(unit[0]) if unit else "", rest[unit.end() if unit else 0 :], is_range
        )


def _with_lost_marks(value: str) -> list[str]:
    """14−1 may be an inverse, and 0.2¹⁴ a number with its reference."""
    if inverse := re.fullmatch(rf"({NUMBER}|\(.*\))-1", value):
        return [f"1/{inverse[1]}", value]
    cited = re.fullmatch(r"(.*?([\d.]+)\)*) ?\^ ?\(\d+\)", value)
    return [cited[1], value] if cited and cited[2] != "10" else [value]


def _leading_values(text: str) -> tuple[list[str], str, bool]:
    """With what follows them, and whether they are the ends and the middle of a range."""
    if span := _RANGE.match(text):
        low, high = (
            float(re.sub(r"(?:\*|^)10\^\(?(-?\d+)\)?", _as_exponent, end.replace(" ", "")))
            for end in span.groups()[1:]
        )
        if low < high or (span[3] != "1" and " " not in span[0]):
            return (
                [f"{value:.12g}" for value in sorted((low, (low + high) / 2, high))],
                text[span.end() :],
                True,
            )
    if listed := _LIST.match(text):
        fraction = [listed[0].replace(" ", "/")] if re.fullmatch(r"\d+ [\d.]+", listed[0]) else []
        return [*fraction, *re.findall(_SCALED, listed[0])], text[listed.end() :], False
    value, rest = _leading_arithmetic(text)
    return [value], rest, False


def _as_exponent(power: re.Match[str]) -> str:
    return f"{'' if power.start() else 1}e{power[1]}" if "e" not in power.string.lower() else ""


def _leading_arithmetic(text: str) -> tuple[str, str]:
    """The longest start of `text` that is a whole expression of numbers."""
    end = position = depth = 0
    wants_operand = True
    while token := _TOKEN.match(text, position):
        word = token[1]
        is_number = word[0] in "0123456789."
        if (is_number or word == "(" or word.isalpha()) and not wants_operand:
            is_product = word == "(" and (depth or text[position - 1 : position + 1] == ")(")
            if not is_product:
                break
        if (word == ")" and not depth) or (wants_operand and word in "*/^)"):
            break
        depth += (word == "(") - (word == ")")
        position, wants_operand = token.end(), not (is_number or word == ")")
        end = end if depth or wants_operand else position
    return re.sub(r"(?<=[\d)]) ?\(", "*(", text[:end].strip()), text[end:]


def _ends_a_value(rest: str, names: Collection[str]) -> bool:
    rest = rest.strip()
    word = re.match(rf"(?:[(\[/] ?)?({NAME})", rest)
    if re.match(r"[dhy] ?\^?\(?-1\b|\(?(?:i\.e|e\.g)\.", rest):
        return True
    if re.match(r"[.,]\d|\. \d+$|\) ?[-+*/^]", rest):
        return False
    if word and word[1] not in names:
        is_abbreviation = word[1].isupper() and len(word[1]) > 2
        is_unit = _UNIT.match(rest) or word[1] in ("per", "mg", "kg", "μl", "μL")
        return bool(is_unit or (rest[0] != "/" and (is_prose(word[1]) or is_abbreviation)))
    return not rest or rest[0] in ",;.:±≥≤<>≈=∈|)}" or bool(_ASIDE.match(rest))


def unit_in(text: str) -> str:
    """The unit that is all of `text`, written one way, or else nothing."""
    text = text.strip(" ,.")
    if len(text) > _LONGEST_VALUE or not _UNIT.fullmatch(text):
        return ""
    text = re.sub(r"([A-Za-z]+?)s? ?\^?\(?-1\)?", r" per \1", text)
    return " ".join(re.sub(r"[()*,]", " ", re.sub(r"1?/", " per ", text)).lower().split())

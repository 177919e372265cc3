"""A value as it is printed, with its separators, its unit, its range and its source."""

import re
from collections.abc import Collection
from copy import copy
from typing import NamedTuple

from fracdash.importing.dialogue import Dialogue
from fracdash.importing.names import NAME, is_prose
from fracdash.importing.statements import Place
from fracdash.models.arithmetic import with_exponents

CITATION = re.compile(r"\[ ?\d{1,3}(?: ?[-,;] ?\d{1,3})* ?\]")
NUMBER = r"(?:\d+\.?\d*(?<!\.)|\.\d+)(?:[eE][-+]?\d+)?"

_GROUPED = re.compile(r"(?<![\d.,])[1-9]\d{0,2}(?:(, ?| )\d{3})(?:\1\d{3})*(?!\d|,\d|\.\d+ \d)")
_DECIMAL_COMMA = re.compile(r"(?<![\d.,])(\d+),(\d+)(?![\d.]|,\d)")
_RANGE = re.compile(
    rf"[\[(]? ?({NUMBER})(?: ?- ?| to | ?~ ?|(?<=\d), ?(?=[\d.]+ ?[\])]))({NUMBER})(?![\d.*^/]) ?[\])]?"
)
_LIST = re.compile(rf"{NUMBER}(?:(?:,? (?:and|or) |[,;] ?| ){NUMBER}(?![\d.]* ?[-*/^(=A-Za-z]))+")
_TOKEN = re.compile(rf" *({NUMBER}|[-+*/^()]|(?:ln|log|exp|sqrt)(?= ?\())")
_MULTIPLES = {"%": "/100", "percent": "/100", "thousand": "*1e3", "million": "*1e6", "billion": "*1e9"}
_UNIT_WORD = re.compile(r"\b(?:per|yrs?|hrs?|wks?|ml|mL|mm|mg|kg|[μu][lL])(?![a-z])|\b[dhy] ?\^?\(?-1")
_UNIT_WORDS = re.compile(
    r"(?:[ ,]*\(?(?:per\b|/|1/|\*)? ?(?:(?:day|year|week|month|hour|yr|hr|wk|person|people|individual|human|cell|"
    r"virion|capita|time|ml|mL|mm)s?(?![a-z])|[dhy](?= ?\^?\(?-1))(?: ?\^?\(?-?\d\)?)?\)?)+",
    re.IGNORECASE,
)


class Quantity(NamedTuple):
    """`value` is arithmetic on numbers. `rest` is what follows the unit, often a description."""

    value: str
    unit: str
    rest: str


class Quantities:
    """Reads values in the light of the whole text, whose other numbers show how it writes them."""

    def __init__(self, text: str, dialogue: Dialogue) -> None:
        self._dialogue = dialogue
        self._has_decimal_commas = bool(re.search(r"(?<![\d.,])0,\d", text))
        self._has_decimal_points = bool(re.search(r"\d\.\d", text))
        self._has_lost_superscripts = "^" not in text and bool(re.search(r"10-\d|[a-z]-1\b|Dα|[ﬁﬂ]", text))

    def silenced(self) -> "Quantities":
        """For trying a text that may not be the value, so that nothing is asked about it."""
        trial = copy(self)
        trial._dialogue = Dialogue({})
        return trial

    def read(self, name: str, printed: str, place: Place, names: Collection[str]) -> Quantity | None:
        """None for a formula, which goes on with an operator or with one of the `names`."""
        text = CITATION.sub(" ", printed).strip().lstrip("≈~ ")
        text = self._with_plain_numbers(name, re.sub(r"(?<=[\d(])\s*[x*]\s*(?=\d)", "*", text), place)
        choice = self._choice(name, text, place)
        value, rest = choice or _leading_arithmetic(text)
        if not value:
            return None
        multiple = re.match(rf" ?({'|'.join(_MULTIPLES)})|(?: [a-z]+)? per (\d+)(?![\w.])", rest)
        if multiple and not (multiple[2] and re.match(r" *(day|week|month|year)", rest[multiple.end() :])):
            value, rest = f"({value}){_MULTIPLES.get(multiple[1], f'/{multiple[2]}')}", rest[multiple.end() :]
        elif multiple:
            value, rest = f"({value})/{multiple[2]}", " per" + rest[multiple.end() :]
        if not _ends_a_value(rest, names):
            return None
        if re.fullmatch(r"10[3-9]", value) and self._has_lost_superscripts:
            readings = (f"10^{value[2]}", value)
            question = f"Superscripts are lost in this text. Is {name} = {value} a power of ten?"
            value = readings[self._dialogue.ask(f"power {name}", question, readings, place)]
        unit = _UNIT_WORDS.match(rest)
        return Quantity(value, unit_in(unit[0]) if unit else "", rest[unit.end() if unit else 0 :])

    def _with_plain_numbers(self, name: str, text: str, place: Place) -> str:
        def ungrouped(found: re.Match[str]) -> str:
            whole = re.sub(r"\D", "", found[0])
            if found[1] != "," or found[0].count(",") > 1 or not self._may_be_decimal:
                return whole
            readings = (whole, found[0].replace(",", "."))
            return readings[self._dialogue.ask(f"comma {name}", f"What is {found[0]}?", readings, place)]

        if not re.match(rf"[\[(] ?{NUMBER},", text):
            text = _DECIMAL_COMMA.sub(r"\1.\2", _GROUPED.sub(ungrouped, text))
        return with_exponents(text)

    @property
    def _may_be_decimal(self) -> bool:
        return self._has_decimal_commas or not self._has_decimal_points

    def _choice(self, name: str, text: str, place: Place) -> tuple[str, str] | None:
        """One value out of a range or a list."""
        span, listed = _RANGE.match(text), _LIST.match(text)
        if span and float(span[1]) < float(span[2]) and not re.match(r" ?[-+*/^\d]", text[span.end() :]):
            middle = f"{(float(span[1]) + float(span[2])) / 2:.12g}"
            found, values = span, [span[1], middle, span[2]]
        elif listed:
            found, values = listed, list(dict.fromkeys(re.findall(NUMBER, listed[0])))[:6]
            values += [listed[0].replace(" ", "/")] * bool(re.fullmatch(r"\d+ [\d.]+", listed[0]))
        else:
            return None
        question = f"{name} is given as {found[0].strip()}. Which value should it start at?"
        chosen = self._dialogue.ask(f"value {name}", question, values, place) if len(values) > 1 else 0
        return values[chosen], text[found.end() :]


def _leading_arithmetic(text: str) -> tuple[str, str]:
    """The longest start of `text` that is a whole expression of numbers."""
    end = position = depth = 0
    wants_operand = True
    while token := _TOKEN.match(text, position):
        word, is_tight = token[1], not token[0].startswith(" ")
        is_number = word[0] in "0123456789."
        begins_operand = is_number or word == "(" or word.isalpha()
        if begins_operand and not wants_operand and not (depth or (is_tight and text[position - 1] == ")")):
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
    if word and word[1] not in names:
        is_unit = _UNIT_WORDS.match(rest) or _UNIT_WORD.match(rest.lstrip("(/ "))
        return bool(is_unit or (rest[0] != "/" and (is_prose(word[1]) or word[1].isupper() and word[1][2:])))
    is_span = re.match(
        rf"[(\[] ?(?:{NUMBER} ?(?:[-,%]|to)|\d{{1,4}}[a-z]?[)\]]|\d\.\d+\)|1/[a-z]{{3}})", rest
    )
    return not rest or rest[0] in ",;.:±≥≤<>≈=∈|)}" or bool(is_span)


def unit_in(text: str) -> str:
    """The unit that is all of `text`, written one way, or else nothing."""
    text = text.strip(" ,.")
    if not _UNIT_WORDS.fullmatch(text):
        return ""
    text = re.sub(r"([A-Za-z]+) ?\^?\(?-1\)?", r" per \1", text)
    return " ".join(re.sub(r"[()*]", " ", re.sub(r"1?/", " per ", text)).lower().split())

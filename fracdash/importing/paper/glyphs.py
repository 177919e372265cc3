"""Signs that a PDF's fonts give wrongly when they are copied."""

import re

from fracdash.importing.dialogue import Dialogue
from fracdash.importing.names import prose_in
from fracdash.importing.statements import Place, refusal

# TeX's large brackets have no place in Unicode, and come out as their numbers in the font.
_LARGE_BRACKETS = str.maketrans("\x10\x11\x12\x13\x14\x15", "()()[]", "〖〗")
_BRACE_PIECES = re.compile("[⎧-⎭⎰⎱\uf8f1-\uf8f4\uf8fc-\uf8fe•▪◦\f]")
# The mathematics fonts of several publishers put their signs in the places of these characters.
_DISPLACED = str.maketrans("¼þðÞ=;½", "=+()/,[")
_HAS_DISPLACED = re.compile(r"¼[^\n]*[þð]|ð ?t ?Þ")
_UNNAMED = "[\x01-\x08\x0e-\x1b\ufffd\ue000-\uf8ff]"
_MOST_UNNAMED = 3  # signs that are asked about; with more, the text is past saving
_SIGNS = {"A minus": " − ", "A times": " × ", "Something else": "\0"}
# MathTime's Greek capitals come out as digits.
_CAPITALS = {"3": "Λ", "5": "Π", "8": "Φ", "9": "Ψ"}
_MAY_BE_CAPITAL = re.compile(r"(?:\bdt\s*|\(t\) ?|[Ṡ˙\u0307].{0,3})=\s*([3589])[a-z]? ?−")
# TeX's prime comes out as 0, and its subscript after it.
_ZERO_FOR_PRIME = re.compile(
    r"(?m)((?:^|(?<=, ))[ {]*[A-Za-z]\s?)[0\x01-\x08]"
    r"(?=\s?\w{0,2}\s?(?:\( ?t ?\))?\s?=\s?(?![\d.]+ ?(?:[,;]|$)))"
)
_OTHER_DERIVATIVE = re.compile(r"d ?t\b|(?:^|\s)[CD] ?[\^α-ω\n ]\s?\w+ ?(?:\(t\))? ?=|['′˙\u0307Ṡ]|->")
_GLUED_ORDER = re.compile(r"(?m)((?:^|, )[ {]*(?:C|CF|ABC|c)? ?D[a-su-z])(?=[A-Z]\w{0,2} ?(?:\(t\))? ?=)")
_RAISED_POINT = re.compile(r"(?<!\d)(\d+)·(?=\d)(?!10[-−^⁻⁰-⁹²³\d])")
_BETWEEN_EMPTY_LINES = re.compile(r"(?<=[^\s,.;=])(?<!\d\)) ?\n ?\n((?=\w)(?:[^=\n,]{1,80}\n){1,8}) ?\n")
_ITALIC = re.compile("[\U0001d434-\U0001d467]")


def with_signs_restored(text: str, dialogue: Dialogue) -> str:
    """Every line keeps its number."""
    text = re.sub(r"\(cid:(\d{1,2})\)", lambda code: chr(int(code[1])).strip() or "\ufffd", text)
    text = _BRACE_PIECES.sub(" ", text).translate(_LARGE_BRACKETS)
    if displaced := _HAS_DISPLACED.search(text):
        if not re.search(f"{_UNNAMED}|[-−–]", "".join(line for line in text.split("\n") if "¼" in line)):
            cause = "This PDF's fonts do not survive copying: = comes out as ¼, and minus signs are lost."
            raise refusal(_place(displaced), cause, "Copy from the journal's web page, or type them in.")
        text = re.sub(r"[^\n]*[¼þð][^\n]*", _in_place, text)
        dialogue.note("¼, þ, ð and Þ are this PDF's =, + and brackets.", _place(displaced))
    for code in sorted(set(re.findall(_UNNAMED, "".join(re.findall(r"=.*", text)))))[:_MOST_UNNAMED]:
        text = _with_sign(text, code, dialogue)
    if _ITALIC.search(text):
        text = "\n".join(_with_nu(line, number, dialogue) for number, line in enumerate(text.split("\n"), 1))
    text = re.sub(r"(?m)^ *([˙¯ˆ˜]) *\n", r"\n\1", text)  # an accent may come a line before its letter
    text = re.sub(r"(?m)(?<=^dt\n)\d{1,4} (?==)", "", text)  # a manuscript's line number
    text = _with_decimal_points(_with_primes(text, dialogue), dialogue)
    if not _OTHER_DERIVATIVE.search(text):
        text = _GLUED_ORDER.sub(r"\1 ", text)
    return _with_capital(_BETWEEN_EMPTY_LINES.sub(lambda lines: _bracketed(lines, dialogue), text), dialogue)


def _place(found: re.Match[str]) -> Place:
    line = found.string.count("\n", 0, found.end()) + 1
    return Place(line, line)


def _in_place(line: re.Match[str]) -> str:
    return re.sub(r"(?<=\d):(?=\d)", ".", line[0].translate(_DISPLACED))


def _with_sign(text: str, code: str, dialogue: Dialogue) -> str:
    (found, *_) = re.finditer(f"=[^\n{code}]*?([^\n{code}=]{{0,10}}){code}([^\n{code}]{{0,10}})|{code}", text)
    question = f"A sign was lost in copying, as in “{found[1] or ''}□{found[2] or ''}”. What is it?"
    return text.replace(
        code, list(_SIGNS.values())[dialogue.ask(f"sign {ord(code)}", question, _SIGNS, _place(found))]
    )


def _with_nu(line: str, number: int, dialogue: Dialogue) -> str:
    """Where letters come as italics of Unicode's, one publisher's ν comes as a square bracket."""
    if "]" not in line or "[" in line.partition("]")[0]:
        return line
    dialogue.note("A ] that closes nothing is this PDF's ν.", Place(number, number))
    head, opening, tail = line.partition("[")
    return head.replace("]", "ν") + opening + tail


def _with_primes(text: str, dialogue: Dialogue) -> str:
    found = list(_ZERO_FOR_PRIME.finditer(text))
    is_chained = all(re.match(r"[^=]*= ?d\w+(\(t\))?/dt", text[each.end() :][:30]) for each in found)
    if len(found) < 2 or (_OTHER_DERIVATIVE.search(text) and not is_chained):
        return text
    dialogue.note("What follows each compartment's letter is this PDF's prime.", _place(found[0]))
    return _ZERO_FOR_PRIME.sub(r"\1'", text)


def _with_decimal_points(text: str, dialogue: Dialogue) -> str:
    """Some journals raise the decimal point: 0·2."""
    found = list(_RAISED_POINT.finditer(text))
    if not found or not (any(int(each[1][:9]) == 0 for each in found) or _is_point(found[0], dialogue)):
        return text
    return _RAISED_POINT.sub(r"\1.", text)


def _is_point(found: re.Match[str], dialogue: Dialogue) -> bool:
    choices, is_doubtful = ("It multiplies", "It is a decimal point"), not re.search(r"\d\.\d", found.string)
    return is_doubtful and bool(
        dialogue.ask("point", f"What is the · after {found[1]}?", choices, _place(found))
    )


def _bracketed(lines: re.Match[str], dialogue: Dialogue) -> str:
    is_sum = re.search("[+−]", lines[1]) and not prose_in(lines[0])
    question = "A PDF's large brackets may come out as empty lines. Are those inside the equations brackets?"
    is_kept = not is_sum or dialogue.ask("empty lines", question, ("Yes", "No"), _place(lines))
    return lines[0] if is_kept else f"\n(\n{lines[1]})\n"


def _with_capital(text: str, dialogue: Dialogue) -> str:
    found = _MAY_BE_CAPITAL.search(text)
    if not found or "/dt" in text or "^" in text:
        return text
    digit, letter = found[1], _CAPITALS[found[1]]
    question = f"Some PDFs give {letter} as {digit}. What begins this right side?"
    if dialogue.ask("capital", question, (f"The letter {letter}", f"The number {digit}"), _place(found)):
        return text
    as_term, as_name = (
        rf"(?<==)(\s*){digit}(?=[a-z]? ?[−+])",
        rf"(^|, ){digit}(?=[a-z]?(?: ?=| [A-Za-z]{{3}}))",
    )
    return re.sub(as_name, rf"\1{letter}", re.sub(as_term, rf"\1{letter}", text), flags=re.MULTILINE)

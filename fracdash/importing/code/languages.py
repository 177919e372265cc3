"""Which programming language a text is in, if any."""

import re

_NAME = r"[^\W\d]\w{0,40}"
_START = r"^[ \t]{0,80}"
_GAP = r"[ \t]{0,40}"
_SUBSCRIPT = r"[1-9]\d{0,2}(?:, ?[1:])?"
# Text that has one of these outside its comments is a paper's or the editor's, unless it is plainly code.
_NOT_CODE = re.compile(
    r"\\(?:d?frac|begin|dot|alpha|beta|gamma|mu|left)(?![a-z])|−"
    rf"|{_START}(?:D(?:\^\S{{1,12}}|α)? {_NAME}|d ?{_NAME} ?/ ?dt|{_NAME}['′]) ?(?:\(t\))? ?="
    rf"|{_START}(?:{_NAME})? ?(?:->|→) ?(?:{_NAME})? ?:",
    re.MULTILINE,
)
_CERTAIN = {
    "MATLAB": rf"{_START}function\b ?(?:{_NAME}|\[[^\]\n]{{0,400}}\]){_GAP}={_GAP}{_NAME}|[=(,]{_GAP}@ ?\("
    r"|\b(?:ode45|ode23s?|ode15s|dde23|fde12)\([@'\w]",
    "Python": rf"{_START}(?:def {_NAME} ?\(|from [\w.]{{1,80}} import |import [\w.]{{1,80}} as )"
    rf"|[=(] ?lambda {_NAME} ?,[\w, ]{{1,200}}:",
    "Julia": rf"{_START}(?:using [A-Z]\w*(?:$|[,;:])|(?:function )?{_NAME}!\({_NAME},"
    r"|@(?:unpack|variables|parameters|mtkmodel)\b)|@ode_def\b"
    rf"|\b(?:F?[ODS]DEProblem|FDEsolver)[({{]|\bD\({_NAME}\) ?~",
    "R": rf"(?:<-|=){_GAP}function ?\(|{_START}(?:library\(|deriv\({_NAME}\){_GAP}(?:<-|=))|\bas\.list ?\(",
}
_LIKELY = {
    "MATLAB": rf"{_START}(?:{_NAME}\({_SUBSCRIPT}\){_GAP}=|%|function {_NAME}$)|;{_GAP}%|\.\.\.$|\.[*^/]",
    "Python": rf"\b(?:np|numpy|math)\.\w|\w\[0\]|\*\*|{_START}(?:return |import )",
    "Julia": rf"{_START}(?:{_NAME}\[{_SUBSCRIPT}\]{_GAP}=|function {_NAME}\(|end$|const )",
    "R": rf"{_START}{_NAME}(?:\[{_SUBSCRIPT}\])?{_GAP}<-|[=(] ?(?:c|list)\(",
}
# A line that only a program has: it sets a derivative by its subscript, or opens a function.
_OF_A_PROGRAM = re.compile(
    rf"{_START}(?:(?:d{_NAME}|{_NAME}(?:dot|prime))(?:[(\[]{_SUBSCRIPT}[)\]]|\[0\]){_GAP}(?:=|<-)"
    rf"|function {_NAME}(?:\({_NAME}, ?{_NAME}|$))",
    re.MULTILINE,
)
_SET_BY_ARITHMETIC = re.compile(
    rf"(?:^|;)[ \t]{{0,80}}({_NAME}){_GAP}(?:=|<-)(?=([^\n;]{{0,400}}))", re.MULTILINE
)
_DERIVATIVE = re.compile(r"d[_.]?([\w.]+?)(?:[_.]?dt)?|(\w+?)_?(?:dot|prime)")


def state_of(name: str) -> str:
    """S for dS, dSdt or S_dot, and nothing for a name that cannot be a derivative's."""
    found = _DERIVATIVE.fullmatch(name[:80])
    return (found[1] or found[2]) if found and name != "dt" else ""


def language_of(text: str) -> str | None:
    """MATLAB, Python, Julia or R, or None for anything that is not code."""
    text = text.replace("\r", "")
    plain = re.sub(r"[#%].*", "", text)
    if scores := _scores(_CERTAIN, plain):
        likely = _scores(_LIKELY, text)
        return max(scores, key=lambda language: (scores[language], likely.get(language, 0)))
    if _NOT_CODE.search(plain) or not (_OF_A_PROGRAM.search(plain) or _sets_derivatives(plain)):
        return None
    scores = _scores(_LIKELY, text)
    if re.search(r"(?m)^[^%\n]*#", text):
        scores.pop("MATLAB", None)
    elif ";" in plain:
        scores.setdefault("MATLAB", 1)
    if re.search(r"\w\[0\]", plain):
        return "Python"
    if "^" in plain:
        scores.pop("Python", None)
    return max(scores, key=scores.__getitem__, default="Julia")  # its grammar takes the most bare lines


def _scores(marks: dict[str, str], text: str) -> dict[str, int]:
    counts = {language: len(re.findall(mark, text, re.MULTILINE)) for language, mark in marks.items()}
    return {language: count for language, count in counts.items() if count}


def _sets_derivatives(text: str) -> bool:
    """Whether a line such as `dS = -b*S*I` sets the derivative of a name that such lines read."""
    states, read = set(), set()
    for name, right_side in _SET_BY_ARITHMETIC.findall(text):
        if state := state_of(name):
            if re.search(r"[\w)] +[\w(]", right_side):  # factors side by side are a paper's
                return False
            states.add(state)
            if re.search(r"[*/]|^ ?-", right_side):
                read.update(re.findall(_NAME, right_side))
    return bool(states & read)

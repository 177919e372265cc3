"""What is out of fracdash's reach, named as that."""

import re

from fracdash.errors import quoted
from fracdash.importing.names import LETTER
from fracdash.importing.statements import Place, refusal

MATRIX, CONDITION = "⊞", "⟨if⟩"  # what a front end leaves in the place of one

_ORDINARY = "fracdash solves ordinary, fractional and delay equations."
_ANYWHERE = {
    r"∫|\bint_": ("an integral", f"{_ORDINARY} A fixed delay or a chain of stages may stand in for it."),
    r"∇|∂ ?(?:\^ ?\(?2|2|_[xy])|∂ ?[xy]\b": (
        "diffusion or transport in space",
        f"{_ORDINARY} Try patches.",
    ),
    rf"∂ ?(?!t){LETTER} ?$|/ ?∂ ?(?!t){LETTER}": (
        "a derivative in age or space",
        f"{_ORDINARY} Try age groups.",
    ),
    r"d ?t\b.*d ?[WB](?:_\w+|\d)?\b|•W(?!.*=)|\bd ?[WB]\w* ?\( ?t ?\) ?/ ?d ?t(?! ?=)": (
        "noise",
        f"{_ORDINARY} Leave out the noise to explore the mean.",
    ),
    r"[∑∏…]": ("a sum or a product over an index", "Write its terms out."),
    r"\( ?\w*t_?\w*plus ?\)|\bt ?≠": (
        "pulses that make a compartment jump",
        "Write a short, high rate with step().",
    ),
    MATRIX: ("a matrix", "Write one equation for each compartment."),
}
_IN_A_RIGHT_SIDE = {
    r"/ ?d ?t\b|•|\bD ?_t|∂": ("a derivative on a right side", "Solve the equations for their derivatives."),
    CONDITION: ("a condition", "Write a switch as step(t - 10), which is 1 from t = 10 on."),
    "[\x00-\x08\x0b-\x1f\ufffd\ue000-\uf8ff]": ("a sign that was lost in copying", "Type it in its place."),
}
_IN_A_WHOLE_TEXT = {
    r"[Δ∇](?:_\w+)? ?\^.*=": ("differences in discrete time", f"{_ORDINARY} Paste those."),
    r"_t ?=.*_xx": ("diffusion", f"{_ORDINARY} Try patches."),
    r"^= ?[-+]? ?[-+] ?(\([\d.]+\))?$": (
        "its signs apart from its letters, as some PDFs give them",
        "Copy from the journal's web page, or type the equations.",
    ),
    rf"{LETTER} ?(?:_[nkt]1|\^?\( ?[nkt] ?\+ ?1 ?\)|[nkt]\+1) ?=": (
        "steps in discrete time",
        f"{_ORDINARY} Paste those.",
    ),
}


def check_within_reach(text: str, place: Place | None, whole: bool = False) -> None:
    """`whole` is for text that holds left sides too."""
    for pattern, (what, mend) in (_ANYWHERE | (_IN_A_WHOLE_TEXT if whole else _IN_A_RIGHT_SIDE)).items():
        if any(re.search(pattern, line[:2000]) for line in text.split("\n")):
            raise refusal(place, f"It has {what}, which is out of reach.", mend)
    if not whole:
        check_commands(text, place)


def check_commands(text: str, place: Place | None) -> None:
    """A command of LaTeX's that is not known is left in the text."""
    if command := re.search(r"\\\w*", text):
        mend = "Paste its \\newcommand too, or write it out."
        raise refusal(place, f"The command {quoted(command[0])} is not known.", mend)

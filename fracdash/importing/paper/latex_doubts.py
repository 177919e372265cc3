"""What LaTeX leaves open once it is text: letters in several typefaces, and undefined commands."""

import re
from collections import defaultdict
from collections.abc import Sequence
from functools import partial

from fracdash.importing.dialogue import Dialogue
from fracdash.importing.names import LETTER, NAME
from fracdash.importing.paper.rows import Row
from fracdash.importing.statements import Place

_STYLED = re.compile(r"⟦(\w+):(\w)⟧(?:_(\w+))?")
_ARGUMENT = re.compile("⟨([^⟨⟩]*)⟩")
_STATE = rf"{NAME} ?(?:\(t\))?"
_OWN_DERIVATIVE = re.compile(
    rf"^(\s*)\\(\w+)(?!\w)((?:⟨[^⟨⟩]*⟩)*)"
    rf"(?: ?_\w+)?(?: ?\^\((\w+)\))?\s*({_STATE})?\s*="
)
_OWN_NAME = re.compile(r"\\([A-Za-z])([A-Za-z]*)(?![A-Za-z⟨])(?:_(\w+))?")
_KINDS = {"Caputo's, or an ordinary one": "", "Caputo-Fabrizio's": "CF ", "Atangana-Baleanu's": "ABC "}


def styled(text: str, alphabet: str) -> str:
    """Marks its capitals, until it is known whether they stand apart from the plain ones."""
    return re.sub(r"(?<!_)[A-Z]", rf"⟦{alphabet}:\g<0>⟧", text)


def unstyled(text: str) -> str:
    return re.sub(r"⟦\w+:|⟧", "", text)


def unknown(command: str, arguments: Sequence[str]) -> str:
    return f" \\{command}{''.join(f'⟨{argument}⟩' for argument in arguments)} "


def with_doubts_settled(rows: Sequence[Row], dialogue: Dialogue) -> list[Row]:
    formulas = " ".join(row.text.partition("=")[2] for row in rows)
    plain = re.sub(r"\b[A-Z][a-z]{2,}", "", _STYLED.sub(" ", formulas))
    alphabets = defaultdict(set, {name: {""} for name in re.findall(r"(?=([A-Z](?:_\w+)?))", plain)})
    for alphabet, letter, subscript in _STYLED.findall(formulas):
        alphabets[f"{letter}_{subscript}".rstrip("_")].add(alphabet)
    doubted = {name for name, used in alphabets.items() if len(used) > 1}
    settled = []
    for row in rows:
        text = _STYLED.sub(partial(_letter, doubted, row.place, dialogue), row.text)
        text = _OWN_DERIVATIVE.sub(partial(_derivative, row.place, dialogue), text)
        text = _OWN_NAME.sub(partial(_name, formulas, row.place, dialogue), text)
        settled.append(row._replace(text=_ARGUMENT.sub(r" \1", text)))
    return settled


def _letter(doubted: set[str], place: Place, dialogue: Dialogue, found: re.Match[str]) -> str:
    """A calligraphic R is the plain one, unless the text has both."""
    name = f"{found[2]}_{found[3] or ''}".rstrip("_")
    question = f"{name} is printed in more than one typeface. Do they stand for the same?"
    is_apart = name in doubted and dialogue.ask(
        f"typeface {name}", question, ("The same", "Different"), place
    )
    return f"{found[2]}_{found[1]}{found[3] or ''} " if is_apart else name


def _derivative(place: Place, dialogue: Dialogue, found: re.Match[str]) -> str:
    arguments = [argument for argument in _ARGUMENT.findall(found[3]) if argument not in ("t", "0")]
    state = found[5] or (arguments.pop() if arguments and re.fullmatch(_STATE, arguments[-1]) else None)
    if state is None:
        return found[0]
    question = f"The text does not define \\{found[2]}. If it is a derivative, which?"
    chosen = dialogue.ask(f"derivative {found[2]}", question, (*_KINDS, "It is none"), place)
    if chosen == len(_KINDS):
        return found[0]
    order = found[4] or next((a for a in arguments if re.fullmatch(rf"{LETTER}(_\w)?|[01]?\.\d+", a)), "")
    return f"{found[1]}{list(_KINDS.values())[chosen]}D{f'^({order})' if order else ''} {state} ="


def _name(formulas: str, place: Place, dialogue: Dialogue, found: re.Match[str]) -> str:
    """\\VEL as V_EL, which is one name where VEL would be three."""
    if f"\\{found[1]}{found[2]}" not in formulas:
        return found[0]
    question = f"The text does not define \\{found[1]}{found[2]}. Paste its \\newcommand too, or:"
    dialogue.ask("commands", question, ("Read each such command as one name",), place)
    return f"{found[1]}_{found[2]}{found[3] or ''}".rstrip("_") + " "

"""From text to libSBML's document. libSBML sees only a copy of the core, of bounded depth."""

import re
from typing import Any, NamedTuple
from xml.parsers import expat
from xml.sax.saxutils import escape, quoteattr

import libsbml

from fracdash.errors import InputError, quoted
from fracdash.importing.sbml.annotation import NAMESPACE
from fracdash.importing.statements import Place, refusal
from fracdash.models.loading import MAX_FILE_BYTES

# libSBML recurses once for each level of a formula, and for each term of a sum. This fits a thread's stack.
_MAX_HEIGHT = 400
_MAX_ATTRIBUTES = 40  # twice what any element has; libSBML's time grows with their square
_EDITIONS = ("1.1", "1.2", "2.1", "2.2", "2.3", "2.4", "2.5", "3.1", "3.2")
_MATHML = "http://www.w3.org/1998/Math/MathML"
_PACKAGE = re.compile(r"http://www\.sbml\.org/sbml/level3/version\d/(\w+)/version\d+")
_DESCRIPTIVE_PACKAGES = ("layout", "render", "groups", "fbc")  # none changes what the core means
_ASIDES = ("notes", "annotation", "message", "annotation-xml")
_EXPORT_AGAIN = "Export it again as SBML from the program that made it."
LEAVE_OUT = "Take it out of the file, or type the model's equations."


class Document(NamedTuple):
    """`sbml` owns the memory of all its elements. `notes` and our `annotation` are the model's, as text."""

    sbml: Any
    notes: str
    annotation: str


def open_document(text: str) -> Document:
    if len(text) > MAX_FILE_BYTES:
        raise refusal(None, "The file is larger than 1 MB.", "Save it without its annotations and layout.")
    core = _Core(text)
    sbml = libsbml.readSBMLFromString('<?xml version="1.0" encoding="UTF-8"?>' + "".join(core.pieces))
    for error in map(sbml.getError, range(sbml.getNumErrors())):
        if error.isError() or error.isFatal():
            cause = f"It is not valid SBML: {error.getShortMessage().rstrip('.')}."
            raise refusal(place_of(error), cause, _EXPORT_AGAIN)
    if sbml.getModel() is None:
        raise refusal(None, "The SBML file holds no model.", _EXPORT_AGAIN)
    return Document(sbml, " ".join("".join(core.notes).split()), "".join(core.annotation))


def place_of(element: Any) -> Place:
    return Place(element.getLine() or 1, element.getLine() or 1)


def acts(element: Any) -> bool:
    """From Level 3 Version 2 on, what has no formula does nothing. Before, it is at fault."""
    return element is not None and (
        element.isSetMath() or (element.getLevel(), element.getVersion()) < (3, 2)
    )


def title_of(element: Any) -> str:
    """Such as: rate rule for “S”."""
    kind = re.sub("(?=[A-Z])", " ", element.getElementName()).lower()
    if isinstance(element, libsbml.Rule | libsbml.InitialAssignment) and element.getId():
        return f"{kind} for {quoted(element.getId())}"
    name = element.getId() or element.getName()
    return f"{kind} {quoted(name)}" if name else kind


def refuse(element: Any, cause: str, mend: str = LEAVE_OUT) -> InputError:
    return refusal(place_of(element), f"The {title_of(element)} {cause}.", mend)


class _Core:
    """The `pieces` of the copy, in which each element stays on its line."""

    def __init__(self, text: str) -> None:
        self.pieces: list[str] = []
        self.notes: list[str] = []
        self.annotation: list[str] = []
        self._namespace = ""
        self._path: list[str] = []
        self._heights: list[list[int]] = [[]]  # for each open element, those of its children
        self._skipped = 0  # how many of the open elements are left out
        self._line = 1
        self._number_start = 0  # among the pieces
        body = text.lstrip("\ufeff \t\r\n")
        self._lines_before = text.count("\n", 0, len(text) - len(body))
        self._parser = parser = expat.ParserCreate(namespace_separator=" ")
        parser.StartDoctypeDeclHandler = self._doctype
        parser.StartElementHandler, parser.EndElementHandler = self._start, self._end
        parser.CharacterDataHandler = self._characters
        try:
            parser.Parse(body.encode(errors="replace").decode(), True)
        except expat.ExpatError as error:
            cause = f"It is not well-formed XML: {expat.ErrorString(error.code)}."
            raise refusal(self._place, cause, "Check that the whole file is there.") from None

    @property
    def _place(self) -> Place:
        line = self._parser.CurrentLineNumber + self._lines_before
        return Place(line, line)

    def _doctype(self, *_: object) -> None:
        raise refusal(self._place, "It has a DOCTYPE, which SBML never needs.", "Remove that declaration.")

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        namespace, _, name = tag.rpartition(" ")
        if not self._path:
            self._check_root(namespace, name, attributes)
        if self._path[-2:] == ["functionDefinition", "annotation"] and name == "distribution":
            raise refusal(self._place, "A function draws random numbers from a distribution.", LEAVE_OUT)
        self._path.append(tag if namespace == NAMESPACE else name)
        if self._skipped or name in _ASIDES or not self._is_core(namespace, name):
            self._skipped += 1
            return
        self._heights.append([])
        self._check_height(len(self._heights) + len(re.findall(r"[-+*/^(,]", attributes.get("formula", ""))))
        if len(attributes) > _MAX_ATTRIBUTES:
            raise refusal(
                self._place, f"{quoted(name)} has attributes that SBML does not know.", _EXPORT_AGAIN
            )
        kept = {"xmlns": namespace} if name in ("sbml", "math") else {}
        for key, value in attributes.items():
            if " " not in key and key not in ("metaid", "sboTerm"):
                kept[key] = " ".join(value.split())
            elif _PACKAGE.match(key) and name != "sbml":
                self._is_core(*key.rsplit(" ", 1))
        self.pieces.append("\n" * (self._place.first - self._line))
        self.pieces.append(f"<{name}{''.join(f' {key}={quoteattr(value)}' for key, value in kept.items())}>")
        self._line = self._place.first
        if name == "cn":
            self._number_start = len(self.pieces) - 1

    def _check_root(self, namespace: str, name: str, attributes: dict[str, str]) -> None:
        if name != "sbml":
            cause = f"It is XML of the kind {quoted(name)}, and not SBML."
            raise refusal(self._place, cause, "Give the model as SBML, or paste its equations.")
        edition = f"{attributes.get('level')}.{attributes.get('version')}"
        # Given one that it does not know, libSBML may end the process.
        if edition not in _EDITIONS or namespace != libsbml.SBMLNamespaces.getSBMLNamespaceURI(
            *map(int, edition.split("."))
        ):
            cause = "Its level, version and namespace are not those of any edition of SBML."
            raise refusal(self._place, cause, _EXPORT_AGAIN)
        self._namespace = namespace

    def _check_number(self) -> None:
        """libSBML reads as far as it can and drops the rest, so 1,5 would be 1."""
        start = self._number_start
        tag, text = self.pieces[start], "".join(self.pieces[start + 1 :]).replace("<sep></sep>", " ")
        is_whole = re.search('type="(integer|rational)"', tag)
        part = r"[-+]?\d+" if is_whole else r"[-+]?(\d+(\.\d*)?|\.\d+)([eE][-+]?\d+)?"
        parts = text.split()
        is_plain = len(parts) == 1 + ("<sep>" in self.pieces[start:]) and not re.search('base="(?!10")', tag)
        if not is_plain or not all(re.fullmatch(part, each, re.ASCII) for each in parts):
            raise refusal(
                self._place, f"{quoted(text.strip())} is not a decimal number of its type.", _EXPORT_AGAIN
            )

    def _check_height(self, height: int) -> int:
        if height > _MAX_HEIGHT:
            cause = f"A formula is nested or chained more than {_MAX_HEIGHT} deep."
            raise refusal(self._place, cause, "Move parts of it to assignment rules.")
        return height

    def _is_core(self, namespace: str, name: str) -> bool:
        """A package is refused where it is used, since many files declare one and never use it."""
        if namespace in (self._namespace, _MATHML):
            return True
        package = _PACKAGE.fullmatch(namespace)
        if package and package[1] in _DESCRIPTIVE_PACKAGES:
            return False
        owner = f"the SBML package {quoted(package[1])}" if package else "another format than SBML"
        mend = "Export the model flattened, in core SBML."
        raise refusal(self._place, f"It uses {quoted(name)} of {owner}.", mend)

    def _end(self, _: str) -> None:
        name = self._path.pop()
        if self._skipped:
            self._skipped -= 1
            if name in ("p", "div", "br", "h1", "h2", "li", "td"):
                self.notes.append(" ")
        else:
            if name == "cn":
                self._check_number()
            children = self._heights.pop()
            levels = 1 if name.startswith("listOf") else max(len(children) - 2, 1)
            self._heights[-1].append(self._check_height(levels + max(children, default=0)))
            self.pieces.append(f"</{name}>")

    def _characters(self, text: str) -> None:
        if not self._skipped:
            self.pieces.append(escape(text.replace("\n", " ")))
        elif self._path[1:3] == ["model", "notes"] and self._path[-1] not in ("style", "title"):
            self.notes.append(text)
        elif self._path[1:4] == ["model", "annotation", f"{NAMESPACE} model"]:
            self.annotation.append(text)

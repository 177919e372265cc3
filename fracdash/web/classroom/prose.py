"""A lesson's text, with its $TeX$ and $$TeX$$ as MathML."""

import html
import re
from xml.etree.ElementTree import Element

import htpy as h
from latex2mathml.converter import convert_to_element

from fracdash.lessons.schema import FORMULA

# A lesson may come from anyone, so the converter's tree is rebuilt from these alone.
_TAGS = {
    "math",
    "mi",
    "mn",
    "mo",
    "mtext",
    "mspace",
    "msub",
    "msup",
    "msubsup",
    "mfrac",
    "msqrt",
    "mroot",
    "mover",
    "munder",
    "munderover",
    "mtable",
    "mtr",
    "mtd",
}
_ATTRIBUTES = {"stretchy", "mathvariant", "width", "accent", "linethickness"}
_LONGEST_FORMULA = 1000


def prose(text: str) -> list[h.Element]:
    """A blank line starts a paragraph. A formula that cannot be read is shown as it was typed."""
    return [h.p[_with_formulas(paragraph)] for paragraph in re.split(r"\n\s*\n", text.strip())]


def _with_formulas(paragraph: str) -> list[h.Node]:
    first, *rest = FORMULA.split(paragraph)
    parts: list[h.Node] = [first]
    for fence, tex, words in zip(rest[::3], rest[1::3], rest[2::3], strict=True):
        parts += [h.span(class_="display")[_formula(tex)] if fence == "$$" else _formula(tex), words]
    return parts


def _formula(tex: str) -> h.Element:
    if len(tex) > _LONGEST_FORMULA or re.search(r"\\(def|newcommand|renewcommand|newenvironment)", tex):
        return h.code[tex]
    try:
        return _rebuilt(convert_to_element(tex))
    except Exception:  # the converter's errors share no base class
        return h.code[tex]


def _rebuilt(element: Element) -> h.Element:
    tag = h.Element(element.tag if element.tag in _TAGS else "mrow")
    attributes = {name: value for name, value in element.attrib.items() if name in _ATTRIBUTES}
    text = html.unescape(element.text or "").removeprefix("\\")  # operators it does not know, such as \arg
    if text in ("|", "/"):
        attributes |= {"lspace": "0", "rspace": "0"}
    return tag(attributes)[text, [_rebuilt(child) for child in element]]

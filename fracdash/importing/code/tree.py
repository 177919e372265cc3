"""The one tree into which all four languages are parsed."""

from collections.abc import Iterator
from typing import NamedTuple

from fracdash.importing.statements import Place


class Node(NamedTuple):
    """The kinds, with what their `text` and `parts` hold:

    number, string, name, handle (MATLAB's @f): the text · colon, end: a bare `:` or `end` in a subscript
    operation: the sign, with one or two parts; `*` is the matrix product and `.*` the elementwise one
    call: the function and its arguments, among them keyword (name; value) and splat
    index: the base and its subscripts · field: the name; the base · range: first, step, last
    vector, tuple: "immutable" for Python's tuple; the elements
    matrix: its rows, as vectors · outputs: what a MATLAB function returns
    assign: the sign; target, value · fields: names to unpack by name · outer: names that are not local
    function: the name; a tuple of arguments, whose text is their types in Julia, a block, and any decorators
    class: the name; a tuple of bases, a block, and any decorators · macro: the name; arguments
    if: condition, block, block · for, each: target, sequence, body · while: condition, block
    leave: return, break or continue; the value · slice: Python's three bounds · declared: a class's field
    unread: a statement that did not parse; the names it sets · words: a command or prose · opaque: no value
    """

    kind: str
    text: str
    parts: tuple["Node", ...]
    place: Place

    def made(self, kind: str, *parts: "Node", text: str = "") -> "Node":
        """A new node at this one's place."""
        return Node(kind, text, parts, self.place)

    def walk(self) -> Iterator["Node"]:
        pending = [self]
        while pending:
            node = pending.pop()
            yield node
            pending.extend(reversed(node.parts))

    @property
    def callee(self) -> str:
        """The last word of a called function's name."""
        return self.parts[0].text if self.kind == "call" else ""

    @property
    def root(self) -> str:
        """The variable of which a target is a part."""
        node = self
        while node.kind in ("call", "index", "field"):
            node = node.parts[0]
        return node.text if node.kind == "name" else ""


class Program(NamedTuple):
    body: Node
    comments: dict[int, str]

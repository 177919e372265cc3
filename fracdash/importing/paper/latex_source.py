"""LaTeX as a stream of items, parsed by pylatexenc, with the author's own commands expanded."""

import re
from bisect import bisect_right
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

from fracdash.importing.statements import MAX_NESTING, Place, refusal, too_deep

MAX_EXPANDED_ITEMS = 200_000  # commands that use each other can double the text at every level
_DEFINERS = {"newcommand", "renewcommand", "providecommand", "DeclareMathOperator", "def", "let"}


class Item(NamedTuple):
    """`kind` is char, macro, group, or inline or display for mathematics. A comment is the macro %."""

    kind: str
    text: str
    line: int
    items: tuple["Item", ...] = ()

    @property
    def source(self) -> str:
        return "".join(item.source for item in self.items) if self.kind == "group" else self.text

    def is_char(self, choices: str) -> bool:
        return self.kind == "char" and self.text in choices


class Command(NamedTuple):
    arity: int
    default: tuple[Item, ...] | None
    body: tuple[Item, ...]


def parsed(text: str) -> list[Item]:
    from pylatexenc import latexwalker, macrospec

    class Walker(latexwalker.LatexWalker):
        def get_token(self, pos: int, **options: Any) -> Any:
            # A paste may start inside an environment, and a command may hold only its \begin.
            return super().get_token(pos, **options | {"environments": False})

    starts = [0, *(found.end() for found in re.finditer("\n", text))]

    def items(nodes: Iterable[Any], depth: int) -> Iterator[Item]:
        for node in filter(None, nodes):
            line = bisect_right(starts, node.pos)
            if depth > MAX_NESTING:
                raise too_deep(Place(line, line))
            if isinstance(node, latexwalker.LatexCharsNode):
                for character in node.chars:
                    yield Item("char", character, line)
                    line += character == "\n"
            elif isinstance(node, latexwalker.LatexMacroNode):
                yield Item("macro", node.macroname, line)
                yield from (Item("char", space, line) for space in node.macro_post_space[-1:])
                yield from [Item("char", "\n", line)] * ("\n" in node.macro_post_space[:-1])
            elif isinstance(node, latexwalker.LatexCommentNode):
                yield Item("macro", "%" + node.comment, line)
            elif hasattr(node, "nodelist"):
                kind = getattr(node, "displaytype", "group")
                yield Item(kind, "", line, tuple(items(node.nodelist, depth + 1)))

    context = macrospec.LatexContextDb()
    context.set_unknown_macro_spec(macrospec.MacroSpec(""))
    try:
        return list(items(Walker(text, context, tolerant_parsing=True).get_latex_nodes()[0], 0))
    except RecursionError:
        raise too_deep(None) from None
    except latexwalker.LatexWalkerError:
        raise refusal(None, "The LaTeX cannot be parsed.", "Check that its braces match.") from None


class Commands:
    """Those that the text has defined so far."""

    def __init__(self) -> None:
        self.defined: dict[str, Command] = {}
        self._expanded = 0

    def spend(self, count: int, line: int) -> None:
        self._expanded += count + 1
        if self._expanded > MAX_EXPANDED_ITEMS:
            cause = "Its commands expand without end, or to too long a text."
            raise refusal(Place(line, line), cause, "Write them out.")


class Stream:
    def __init__(self, items: Sequence[Item], commands: Commands) -> None:
        self._pending = list(reversed(items))
        self._commands = commands

    def __iter__(self) -> Iterator[Item]:
        while self.peek():
            yield self._pending.pop()

    def push(self, items: Sequence[Item]) -> None:
        self._pending.extend(reversed(items))

    def peek(self) -> Item | None:
        while self._pending and self._pending[-1].kind == "macro":
            macro = self._pending[-1]
            if macro.text in _DEFINERS:
                self._define(self._pending.pop().text)
            elif macro.text in self._commands.defined:
                self._expand(self._pending.pop())
            else:
                break
        return self._pending[-1] if self._pending else None

    def take(self, characters: str) -> Item | None:
        """The next item after any spaces, if it is one of `characters`."""
        place = len(self._pending) - 1
        while place >= 0 and self._pending[place].is_char(" \t"):
            place -= 1
        if place < 0 or not self._pending[place].is_char(characters):
            return None
        found = self._pending[place]
        del self._pending[place:]
        return found

    def argument(self) -> tuple[Item, ...]:
        while self._pending and self._pending[-1].is_char(" \t\n"):
            self._pending.pop()
        if not self._pending:
            return ()
        item = self._pending.pop()
        return item.items if item.kind == "group" else (item,)

    def groups(self) -> Iterator[tuple[Item, ...]]:
        """Those that follow with no space, and are not empty."""
        while self._pending and self._pending[-1].kind == "group" and self._pending[-1].items:
            yield self._pending.pop().items

    def optional(self, brackets: str = "[]") -> tuple[Item, ...] | None:
        if not self.take(brackets[0]):
            return None
        found = []
        while self._pending and not self._pending[-1].is_char(brackets[1]):
            found.append(self._pending.pop())
        del self._pending[-1:]
        return tuple(found)

    def ahead(self, count: int) -> str:
        return "".join(item.text for item in self._pending[: -count - 1 : -1])

    def _define(self, definer: str) -> None:
        self.take("*")
        name = "".join(item.text for item in self.argument()).strip()
        count = source_of(self.optional() or ())
        arity, default = int(count) if count in list("123456789") else 0, self.optional()
        while definer == "def" and self.take("#"):
            arity += bool(self.take("123456789"))
        self.take("=")
        self._commands.defined[name] = Command(arity, default, self.argument())

    def _expand(self, macro: Item) -> None:
        command, arguments = self._commands.defined[macro.text], []
        if command.default is not None:
            given = self.optional()
            arguments.append(command.default if given is None else given)
        arguments += [self.argument() for _ in range(command.arity - len(arguments))]
        self.push(self._filled(command.body, arguments, macro.line, 0))

    def _filled(
        self, body: Sequence[Item], arguments: Sequence[Sequence[Item]], line: int, depth: int
    ) -> tuple[Item, ...]:
        if depth > MAX_NESTING:
            raise too_deep(Place(line, line))
        filled: list[Item] = []
        for item in body:
            if filled and filled[-1].is_char("#") and item.is_char("123456789"[: len(arguments)]):
                filled[-1:] = self._filled(arguments[int(item.text) - 1], (), line, depth)
            else:
                filled.append(
                    Item(item.kind, item.text, line, self._filled(item.items, arguments, line, depth + 1))
                )
        self._commands.spend(len(body), line)
        return tuple(filled)


def source_of(items: Iterable[Item]) -> str:
    return "".join(item.source for item in items).strip()

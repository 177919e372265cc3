"""A tolerant parser for MATLAB, Julia and R. A statement that it cannot parse becomes an `unread` node."""

import re
from collections.abc import Collection, Iterator
from contextlib import contextmanager

from fracdash.importing.code.tokens import Token, tokens
from fracdash.importing.code.tree import Node, Program
from fracdash.importing.statements import MAX_NESTING, Place, refusal, too_deep

ASSIGN, PAIR, CHOICE, OR, AND, EACH_OR, EACH_AND, NOT = range(1, 9)
COMPARE, PIPE, RANGE, SUM, PRODUCT, SPECIAL, R_RANGE, SIGN, POWER = range(9, 18)
_SHARED = {"=": ASSIGN, "||": OR, "|": OR, "&&": AND, "&": AND, ":": RANGE, "+": SUM, "-": SUM, "^": POWER}
_SHARED |= dict.fromkeys(("<", ">", "<=", ">=", "==", "!="), COMPARE) | dict.fromkeys("*/\\", PRODUCT)
_SHARED |= dict.fromkeys(("+=", "-=", "*=", "/=", "^="), ASSIGN)
_BINDING = {
    "MATLAB": _SHARED | {"|": EACH_OR, "&": EACH_AND},
    "Julia": _SHARED
    | {"=>": PAIR, "~": PAIR, "?": CHOICE, "->": POWER, "|>": PIPE, "|": SUM, "in": COMPARE, "<:": COMPARE}
    | {"//": SPECIAL, **dict.fromkeys("&%÷⋅", PRODUCT)},
    "R": _SHARED | {"<-": ASSIGN, "<<-": ASSIGN, "->": ASSIGN, "~": PAIR, ":": R_RANGE, "|>": SPECIAL},
}
_SIGNS = {"R": {"*": ".*", "/": "./", "^": ".^", "%*%": "*", "%%": "%", "%/%": "÷"}}
_SIGNS["Julia"] = {"%": "rem", "÷": "div", "//": "/"}
_ENDS = ("end", "endif", "endfor", "endwhile", "endfunction", "endswitch", "end_try_catch")
_CLOSERS = {"(": ")", "[": "]", "{": "}"}
DECLARING = ("@parameters", "@variables", "@constants", "@ode_def", "@mtkmodel", "@equations", "@brownian")
_R_OPERATOR = r"[-+*/^:(\[{<>=!&|]{1,3}|%[*/]?%|if|for"
_REDEFINITIONS = {
    "R": re.compile(rf"(?m)(?:^|;)[ \t]*([`'\"])(?:{_R_OPERATOR})\1[ \t]*(?:<<?-|=[ \t]*function)"),
    "Julia": re.compile(r"(?m)^[ \t]*(?:function[ \t]+[-+*/^]\(|[-+*/^]\([^()\n]*\)[ \t]*=(?!=))"),
}


class _Unparsed(Exception):
    pass


def parsed(text: str, language: str) -> Program:
    if language in _REDEFINITIONS and (match := _REDEFINITIONS[language].search(text)):
        line = text.count("\n", 0, match.start()) + 1
        raise refusal(Place(line, line), "It redefines an operator.", "Write out what the operator does.")
    found, comments = tokens(text, language)
    return Program(_Parser(found, language).block(()), comments)


class _Parser:
    def __init__(self, found: list[Token], language: str) -> None:
        self.tokens, self.at, self.depth = found, 0, 0
        self.matlab, self.julia, self.r = (language == name for name in ("MATLAB", "Julia", "R"))
        self.binding, self.signs = _BINDING[language], _SIGNS.get(language, {})
        self.bracket = ""  # in "(" line breaks mean nothing, and in "[" a space may end an element
        self.before_colon = False  # in the middle of Julia's a ? b : c
        self.outputs: tuple[Node, ...] = ()
        self.types: dict[tuple[str, Place], str] = {}  # of Julia's arguments, which tell methods apart

    @property
    def next(self) -> Token:
        if self.bracket == "(":
            self.skip("\n")
        return self.tokens[self.at]

    def skip(self, *signs: str) -> None:
        while self.tokens[self.at].text in signs:
            self.at += 1

    def take(self, *words: str) -> bool:
        found = self.next.text in words
        self.at += found
        return found

    def expect(self, word: str) -> None:
        if not self.take(word):
            raise _Unparsed

    def node(self, kind: str, first: int, *parts: Node, text: str = "") -> Node:
        return Node(kind, text, parts, Place(first, max(first, self.tokens[self.at - 1].line)))

    @contextmanager
    def inside(self, bracket: str) -> Iterator[None]:
        if self.depth >= MAX_NESTING:
            raise too_deep(Place(self.next.line, self.next.line))
        outer = self.bracket, self.before_colon, self.depth
        self.bracket, self.before_colon, self.depth = bracket, False, self.depth + 1
        try:
            yield
        finally:
            self.bracket, self.before_colon, self.depth = outer

    def block(self, closers: Collection[str]) -> Node:
        first, found = self.next.line, list[Node]()
        with self.inside(""):
            while self.take("\n", ";", ",") or (self.next.kind != "end" and self.next.text not in closers):
                if self.next.text in ("\n", ";", ",", "", *closers):
                    continue
                start = self.at
                try:
                    statement = self.statement()
                    if self.next.text not in ("\n", ";", ",", "", *closers):
                        raise _Unparsed
                    found.extend(statement.parts if statement.kind == "siblings" else [statement])
                except _Unparsed:
                    found.append(self.unread(start))
        return self.node("block", first, *found)

    def unread(self, start: int) -> Node:
        """Pass the rest of a statement, keeping the names that it may set."""
        failed, depth, names, sets = self.at, 0, list[str](), set[str]()
        self.at = start
        while (token := self.tokens[self.at]).kind != "end":
            if self.at >= failed and self.at > start and depth <= 0 and token.text in ("\n", ";"):
                break
            depth += (token.text in _CLOSERS) - (token.text in _CLOSERS.values())
            if token.kind == "name":
                names.append(token.text)
            elif token.text == "\n" or self.binding.get(token.text.lstrip(".")) == ASSIGN:
                sets.update(names if token.text != "\n" else ())
                names.clear()
            self.at += 1
        words = all(t.kind != "sign" or t.text in ".,:!" for t in self.tokens[start : self.at])
        node = self.node(
            "words" if words else "unread", self.tokens[start].line, text=self.tokens[start].text
        )
        return node._replace(parts=tuple(node.made("name", text=name) for name in sorted(sets)))

    def statement(self) -> Node:
        token = self.next
        if not self.r and self.take("global", "local" if self.julia else "persistent"):
            if self.julia:
                inner = self.listed()
                targets = inner.parts[0] if inner.kind == "assign" else inner
                return inner.made("block", inner.made("outer", *targets.walk(), text=token.text), inner)
            names = []
            while self.next.kind == "name":
                names.append(self.primary())
            return self.node("outer", token.line, *names, text=token.text)
        if self.julia and self.take("using", "import", "export"):
            return self.unread(self.at - 1).made("block")
        if self.julia:
            self.take("const", "mutable")
        node = self.listed()
        if self.julia and node.text in ("&&", "||") and node.kind == "operation" != node.parts[1].kind:
            branches = [node.parts[1], node.made("block")]
            return node.made("if", node.parts[0], *(branches if node.text == "&&" else branches[::-1]))
        return node

    def listed(self, is_value: bool = False) -> Node:
        """An expression, which in Julia may be a tuple without brackets."""
        if not self.julia or self.bracket == "(":
            return self.expression()
        parts, is_tuple = [self.expression(ASSIGN)], self.next.text == ","
        if is_value and [token.text for token in self.tokens[self.at : self.at + 3 : 2]] == [",", "="]:
            return parts[0]  # as in a = 1, b = 2
        while self.take(",") and self.next.text != "=":
            self.skip("\n")
            parts.append(self.expression(ASSIGN))
        left = self.node("tuple", parts[0].place.first, *parts) if is_tuple else parts[0]
        if self.binding.get(sign := self.next.text) != ASSIGN and sign.lstrip(".") not in (
            "=",
            "+=",
            "-=",
            "*=",
        ):
            return left
        self.at += 1
        self.skip("\n")
        with self.inside(""):
            return self.assignment(sign, left, self.listed(is_value=True))

    def assignment(self, sign: str, target: Node, value: Node) -> Node:
        first = target.place.first
        if sign == "->":
            target, value = value, target
        if self.julia and target.kind == "call" and sign == "=":
            return self.function_of(target.callee, target.parts[1:], value, first)
        if sign[-1] == "=" and sign.lstrip(".") != "=":
            value = value.made("operation", target, value, text=sign[:-1])
        if sign[0] == ".":
            target = target if target.kind == "index" else target.made("index", target, target.made("colon"))
        if self.matlab and target.kind == "matrix" and target.parts:
            names = target.parts[0].parts
            target = names[0] if len(names) == 1 else target.made("tuple", *names)
        target = target._replace(kind="name") if target.kind == "string" else target
        if target.kind not in ("name", "tuple", "call", "index", "field", "macro"):
            raise _Unparsed
        return self.node("assign", first, target, value, text=sign if sign in ("<-", "<<-") else "=")

    def function_of(self, name: str, arguments: tuple[Node, ...], body: Node, first: int) -> Node:
        block = body if body.kind == "block" else body.made("block", body)
        types = ",".join(self.types.get((part.text, part.place), part.kind) for part in arguments)
        return self.node("function", first, body.made("tuple", *arguments, text=types), block, text=name)

    def binding_of_next(self) -> int:
        token = self.next
        if token.kind == "string" or (token.text == ":" and self.before_colon and token.spaced):
            return 0
        if self.bracket == "[" and token.text in ("+", "-", ":") and token.spaced:
            return self.binding[token.text] * (
                self.tokens[self.at + 1].spaced or (self.matlab and token.text == ":")
            )
        if self.r and token.text.startswith("%"):
            return SPECIAL
        return self.binding.get(token.text.removeprefix("."), 0)

    def expression(self, floor: int = 0) -> Node:
        before_colon = self.before_colon
        with self.inside(self.bracket):
            self.before_colon = before_colon
            left, compared = self.prefixed(), None
            while (binding := self.binding_of_next()) > floor:
                sign, first = self.next.text, left.place.first
                self.at += 1
                self.skip("\n")
                if sign == "?":
                    self.before_colon = True
                    then = self.expression(ASSIGN)
                    self.before_colon = before_colon
                    self.expect(":")
                    self.skip("\n")
                    left = self.node("if", first, left, then, self.expression(ASSIGN))
                    continue
                if sign == "->" and self.julia:
                    arguments = left.parts if left.kind == "tuple" else (left,)
                    left = self.function_of("", arguments, self.expression(), first)
                    continue
                from_right = binding in (ASSIGN, PAIR) or (binding == POWER and not self.matlab)
                right = self.expression(binding - from_right)
                if binding == ASSIGN:
                    left = self.assignment(sign, left, right)
                elif sign == ":":
                    step = right.made("number", text="1")
                    if not self.r and self.binding_of_next() and self.take(":"):
                        step, right = right, self.expression(binding)
                    left = self.node("range", first, left, step, right)
                elif binding == COMPARE and compared and self.julia:
                    link = right.made("operation", compared, right, text=sign)
                    left = self.node("operation", first, left, link, text="&")
                else:
                    left = self.node("operation", first, left, right, text=self.signs.get(sign, sign))
                compared = right if binding == COMPARE else None
            return left

    def prefixed(self) -> Node:
        token = self.next
        if token.text in ("~", ":") and self.tokens[self.at + 1].text in (",", ")", "]", "}"):
            self.at += 1
            return self.node("colon" if token.text == ":" else "name", token.line, text="_")
        if token.text == "::":  # an argument that has only a type
            return self.postfixed(Node("name", "_", (), Place(token.line, token.line)))
        if self.take("-", "+", "!", "~", ".-", "√"):
            self.skip("\n")
            sign = token.text.replace("~", "!").lstrip(".")
            floor = NOT if self.r and sign == "!" else SIGN
            # MATLAB reads a^-b^c from the left.
            floor += self.matlab and self.tokens[self.at - 2].text in ("^", ".^")
            return self.node("operation", token.line, self.expression(floor), text=sign)
        node = self.primary()
        follows = self.next
        is_factor = self.julia and token.kind == "number" and (follows.kind == "name" or follows.text == "(")
        if not is_factor:
            node = self.postfixed(node)
            is_factor = self.next.kind == "name" and self.tokens[self.at - 1].text in (")", "]", "'")
        if self.julia and is_factor and not self.next.spaced:  # as in 2x and (a + b)x
            return self.node("operation", token.line, node, self.expression(SIGN), text="*")
        return node

    def postfixed(self, node: Node) -> Node:
        first = node.place.first
        while self.next.text == "::" or not (self.next.spaced and (self.bracket == "[" or self.julia)):
            if self.take("("):
                node = self.node("call", first, node, *self.arguments(")"))
            elif not self.matlab and self.take("["):
                doubled = self.r and self.take("[")
                node = self.node("index", first, node, *self.arguments("]"))
                if doubled:
                    self.expect("]")
            elif not self.r and self.take("{"):
                subscripts = self.arguments("}")
                node = self.node("index", first, node, *subscripts) if self.matlab else node
            elif self.take("$" if self.r else "."):
                if self.next.kind == "name":
                    node = self.node("field", first, node, text=self.next.text)
                    self.at += 1
                elif not self.julia:
                    raise _Unparsed
            elif self.take("'"):
                node = self.node("operation", first, node, text="'")
            elif self.take("::"):
                start = self.at
                with self.inside(self.bracket):
                    self.postfixed(self.primary())
                self.types[node.text, node.place] = "".join(t.text for t in self.tokens[start : self.at])
            elif self.julia and self.take("..."):
                node = self.node("splat", first, node)
            else:
                break
        if self.julia and node.kind == "call" and self.take("do"):
            names = self.listed() if self.next.text != "\n" else node.made("tuple")
            function = self.function_of(
                "", names.parts if names.kind == "tuple" else (names,), self.body(), first
            )
            return self.node("call", first, node.parts[0], function, *node.parts[1:])
        return node

    def arguments(self, closer: str) -> list[Node]:
        found: list[Node] = []
        by_name = False
        with self.inside("("):
            while not self.take(closer):
                if self.r and self.take(","):
                    found.append(self.node("colon", self.next.line))
                    continue
                if self.julia and self.take(";"):
                    by_name = True
                    continue
                node = self.element()
                if (node.kind, node.text) == ("assign", "=") and node.parts[0].kind == "name":
                    node = _as_keyword(node)
                elif by_name and node.kind == "name":
                    node = node.made("keyword", node, text=node.text)
                found.append(node)
                if self.next.text not in (closer, ";"):
                    self.expect(",")
                    if self.r and closer == "]" == self.next.text:
                        found.append(node.made("colon"))
        return found

    def element(self) -> Node:
        node = self.expression()
        if self.julia and self.take("for"):
            return self.node("each", node.place.first, *self.loop_head(), node)
        return node

    def matrix(self, closer: str, first: int) -> Node:
        rows: list[list[Node]] = [[]]
        with self.inside("["):
            while not self.take(closer):
                if self.take(";", "\n"):
                    rows.append([])
                elif not self.take(","):
                    rows[-1].append(self.element())
                    if not self.next.spaced and self.next.text not in (closer, ",", ";", "\n"):
                        raise _Unparsed
                elif self.julia:
                    return self.node(
                        "vector", first, *(node for row in rows for node in row), *self.arguments("]")
                    )
        rows = [row for row in rows if row]
        if self.julia and len(rows) == 1 == len(rows[0]):
            return rows[0][0] if rows[0][0].kind == "each" else self.node("vector", first, *rows[0])
        if closer == "}":
            return self.node("tuple", first, *(node for row in rows for node in row))
        return self.node("matrix", first, *(row[0].made("vector", *row) for row in rows))

    def primary(self) -> Node:
        token = self.next
        if token.kind in ("end", "newline") or token.text in (")", "]", "}"):
            raise _Unparsed
        self.at += 1
        word, first = token.text, token.line
        if token.kind == "number":
            return self.node("number", first, text=word.rstrip("L").replace("_", "").replace("f", "e"))
        if token.kind == "string":
            return self.node("string", first, text=word.strip(word[0]))
        if token.kind == "name":
            return self.compound(word, first) or self.node("name", first, text=word.strip("`"))
        if word == "(":
            if self.r:
                with self.inside("("):
                    inner = self.expression()
                    self.expect(")")
                return inner
            start = self.at
            parts = self.arguments(")")
            if self.tokens[start].text == ";" or self.tokens[self.at - 2].text == "," or len(parts) != 1:
                return self.node("tuple", first, *parts)
            only = parts[0]
            return (
                only.made("assign", only.made("name", text=only.text), *only.parts)
                if only.kind == "keyword"
                else only
            )
        if word == "{" and self.r:
            block = self.block(("}",))
            self.take("}")
            return block
        if word in ("[", "{") and not self.r:
            return self.matrix(_CLOSERS[word], first)
        if word == "@" and self.matlab:
            if self.take("("):
                return self.function_of("", tuple(self.arguments(")")), self.expression(ASSIGN), first)
            with self.inside(self.bracket):
                return self.primary()._replace(kind="handle")
        if word == ":" and self.julia and self.next.kind == "name":
            return self.primary()._replace(kind="string")
        raise _Unparsed

    def compound(self, word: str, first: int) -> Node | None:
        if word == "function":
            return self.function(first)
        if word == "if":
            return self.conditional(first)
        if word in ("for", "parfor"):
            return self.node("for", first, *self.loop_head(), self.body())
        if word == "while":
            return self.node("while", first, self.condition(), self.body())
        if word in ("break", "next" if self.r else "continue"):
            return self.node("leave", first, text="break" if word == "break" else "continue")
        if word == "return":
            if self.matlab or self.next.text in ("\n", ";", "end", ""):
                return self.node("leave", first, *self.outputs, text=word)
            return self.node("leave", first, self.expression(POWER) if self.r else self.listed(), text=word)
        if self.r:
            return None
        if word in ("end", "begin") and self.bracket and self.next.text != "\n":
            return self.node("end", first) if word == "end" else self.node("number", first, text="1")
        if word == "try":
            body = self.block(("catch", *_ENDS))
            self.body()
            return body
        if word == "switch" and self.matlab:
            subject = self.condition()
            self.block(("case", "otherwise", *_ENDS))
            return self.cases(subject)
        if self.julia and word in ("begin", "module"):
            return self.body()
        if self.julia and word == "let":
            own: list[Node] = []
            with self.inside(""):
                while self.next.text not in ("\n", ";"):
                    own.append(_as_keyword(self.expression()))
                    if self.take(","):
                        self.skip("\n")
            return self.node("call", first, self.function_of("", tuple(own), self.body(), first))
        if self.julia and word == "struct":
            name = self.expression(COMPARE).text
            members = tuple(_as_keyword(m) for m in self.body().parts if m.kind in ("name", "assign"))
            fields = (m.made("keyword", m.made("name", text=m.text), text=m.text) for m in members)
            return self.function_of(name, members, self.node("tuple", first, *fields), first)
        return self.macro(word, first) if word.startswith("@") else None

    def body(self) -> Node:
        if self.r:
            self.skip("\n")
            return self.expression()
        block = self.block(_ENDS)
        self.take(*_ENDS)
        return block

    def condition(self) -> Node:
        start = self.at
        try:
            with self.inside(""):
                return self.primary() if self.r else self.expression()
        except _Unparsed:
            return self.unread(start)

    def conditional(self, first: int) -> Node:
        condition = self.condition()
        if self.r:
            then, end = self.body(), self.at
            self.skip("\n")
            if not self.take("else"):
                self.at = end
                return self.node("if", first, condition, then, then.made("block"))
            return self.node("if", first, condition, then, self.body())
        then = self.block(("else", "elseif", *_ENDS))
        with self.inside(""):
            if self.take("elseif"):
                return self.node("if", first, condition, then, self.conditional(self.next.line))
            self.take("else")
            return self.node("if", first, condition, then, self.body())

    def cases(self, subject: Node) -> Node:
        with self.inside(""):
            if not self.take("case"):
                self.take("otherwise")
                return self.body()
            case = self.condition()
            test = case.made("operation", subject, case, text="in" if case.kind == "tuple" else "==")
            return subject.made("if", test, self.block(("case", "otherwise", *_ENDS)), self.cases(subject))

    def loop_head(self) -> tuple[Node, Node]:
        bracketed = not self.julia and self.take("(")
        with self.inside("(" if bracketed or self.bracket else ""):
            target = self.expression(COMPARE)
            self.take("in", "=")
            sequence = self.expression(ASSIGN)
            if self.julia and self.next.text == ",":
                sequence = sequence.made("unread") if self.bracket else self.unread(self.at)
            if bracketed:
                self.expect(")")
        return target, sequence

    def function(self, first: int) -> Node:
        outer, self.outputs = self.outputs, ()
        if self.r or (self.julia and self.next.text == "("):
            self.expect("(")
            head = self.node("call", first, self.node("name", first), *self.arguments(")"))
        else:
            head = self.condition()
        if head.kind == "assign":
            target, head = head.parts
            self.outputs = (target._replace(kind="outputs") if target.kind == "tuple" else target,)
        outputs = self.outputs
        body = self.body()
        self.outputs = outer
        siblings: list[Node] = []
        if self.matlab:
            statements = list(body.parts)
            if self.next.kind == "end" and self.tokens[self.at - 1].text not in _ENDS:  # none has an `end`
                siblings = [part for part in statements if part.kind == "function"]
                statements = [part for part in statements if part.kind != "function"]
            body = body.made("block", *statements, head.made("leave", *outputs, text="return"))
        function = self.function_of(head.callee or head.text, head.parts[1:], body, first)
        if not siblings:
            return function
        function = function._replace(place=Place(first, max(first, siblings[0].place.first - 1)))
        return function.made("siblings", function, *siblings)

    def macro(self, name: str, first: int) -> Node:
        parts: list[Node] = []
        if not self.next.spaced and self.take("("):
            parts = self.arguments(")")
        elif name not in DECLARING:
            with self.inside("(" if self.bracket else ""):
                parts = [self.listed()]
        with self.inside("["):
            while self.next.text not in ("\n", ";", ",", "", ")", "]", "end"):
                parts.append(self.expression())
                if name in DECLARING:
                    self.take(",")
        if name == "@unpack" and parts and parts[0].kind == "assign":
            target, value = parts[0].parts
            return parts[0].made("assign", target.made("fields", *(target.parts or [target])), value)
        if name == "@." and parts:
            return _dotted(parts[0])
        return self.node("macro", first, *parts, text=name)


def _as_keyword(node: Node) -> Node:
    return node.made("keyword", node.parts[1], text=node.parts[0].text) if node.kind == "assign" else node


def _dotted(node: Node) -> Node:
    """What Julia's `@.` makes of an expression."""
    parts = tuple(map(_dotted, node.parts))
    if node.kind == "assign" and parts[0].kind == "name":
        return node.made("assign", node.made("index", parts[0], node.made("colon")), parts[1])
    sign = f".{node.text}" if node.kind == "operation" and node.text in ("*", "/", "^") else node.text
    return node._replace(parts=parts, text=sign)

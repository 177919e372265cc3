"""Blocks, choices and loops."""

import re
from abc import abstractmethod
from collections.abc import Sequence

from fracdash.importing.code import library
from fracdash.importing.code import values as v
from fracdash.importing.code import vectors as vec
from fracdash.importing.code.assignments import Assignments
from fracdash.importing.code.memory import ABSENT, Leave
from fracdash.importing.code.tree import Node
from fracdash.importing.code.values import Function, Scope, Term, Unknown, Value, Vector
from fracdash.importing.dialogue import Note

MAX_LOOP_WORK = 15_000  # for unrolling one loop, after which what it sets is unknown
BLIND_PASSES = 3  # of a loop that is not unrolled: for its counters, what they switch, and the rest
STOPS = ("error", "stop", "throw")
_COMMANDS = re.compile(r"cl[cf]|clear\w*|close|figure|grid|hold|legend|colorbar|drawnow|t[io]c|end\w*")


class Flow(Assignments):
    def block(self, statements: Sequence[Node], scope: Scope) -> Value:
        if self.language == "MATLAB":
            for node in statements:
                if node.kind == "function" and node.text:
                    self.define(node, scope, node.text)
        self.spend(len(statements))
        result: Value = v.NOTHING
        pending = list(reversed(statements))
        while pending:
            self.place = (node := pending.pop()).place
            if node.kind == "block":
                pending.extend(reversed(node.parts))
            elif node.kind == "if":
                test, then, otherwise = node.parts
                condition = self.truth_of(self.value(test, scope), test)
                if isinstance(condition, Term) and condition.value is not None:
                    pending.append(then if condition.value else otherwise)
                    if (
                        self.in_right_side
                        and condition.symbols
                        and not any(map(_stops, then.parts or [then]))
                    ):
                        self.notes.append(
                            Note("This choice was made once, with the values as they are given.", test.place)
                        )
                    continue
                rest = []
                if any(part.kind == "leave" and part.text != "raise" for part in self.searched(node)):
                    rest, pending = pending[::-1], []
                result = self.branch(condition, [then, *rest], [otherwise, *rest], scope)
            else:
                if self.in_right_side and pending and starts_with_sign(node):
                    stray = Unknown(
                        "Nothing uses the value of this line.", "If it continues the line above, join them."
                    )
                    raise Leave("unread", self.at(node, stray))
                is_script = node.kind == "name" and self.language == "MATLAB" and not scope.owner(node.text)
                if is_script and not _COMMANDS.fullmatch(node.text):
                    self.tell_of_file(node, scope)
                result = self.call_for_effect(node, scope) if node.kind == "call" else self.value(node, scope)
        return result

    def truth_of(self, found: Value, test: Node) -> Term | Unknown:
        if isinstance(found, Vector) and found.shape == "list" and self.language == "Python":
            return v.number(bool(found.items))
        try:
            return (
                v.number(found not in ("", v.NOTHING)) if isinstance(found, str) else v.truth(v.scalar(found))
            )
        except Unknown as unknown:
            return self.at(test, unknown)

    def branch(
        self, condition: Term | Unknown, then: list[Node], otherwise: list[Node], scope: Scope
    ) -> Value:
        """Follow both ways, and let each variable be one value or the other."""
        outcomes, mark = [], len(self.journal)
        for statements in (then, otherwise):
            try:
                left = Leave("", self.block(statements, scope))
            except Leave as leave:
                left = leave
            outcomes.append((left, self.undo(mark)))
        sound = [outcome for outcome in outcomes if outcome[0].how != "raise"] or outcomes
        (a, changed_a), (b, changed_b) = sound[0], sound[-1]
        if "unread" in (a.how, b.how):
            raise a if a.how == "unread" else b
        if a.how != b.how and {a.how, b.how} != {"", "continue"}:
            unknown = Unknown("A loop or a function is left on a condition that is not followed.")
            raise Leave("unread", self.at(then[0], unknown))
        for slot, (store, _) in (changed_a | changed_b).items():
            key, old = slot[1], store.get(slot[1], ABSENT)
            x, y = (changes[slot][1] if slot in changes else old for changes in (changed_a, changed_b))
            if key in ("items", "names", "spoiled") and "view_of" in store:
                if key == "items" and len(x) == len(y):
                    self.write(
                        store, key, tuple(self.merged(condition, *pair) for pair in zip(x, y, strict=True))
                    )
                elif x == y or (key == "names" and not any((*x, *y))):
                    self.write(store, key, x)
                else:
                    cause = condition if isinstance(condition, Unknown) else vec.misfit()
                    self.write(store, "spoiled", (x or y) if key == "spoiled" else cause)
            else:
                merged = self.merged(condition, x, y, key)
                self.write(
                    store, key, self.named(key, merged, then[0].place) if isinstance(merged, Term) else merged
                )
        result = self.merged(condition, a.value, b.value)
        if a.how or b.how:
            raise Leave(a.how or b.how, result)
        return result

    def merged(self, condition: Term | Unknown, a: Value, b: Value, name: str = "") -> Value:
        self.spend(1)
        if a is b or (isinstance(a, Term | str) and a == b):
            return a
        if isinstance(a, Vector) and isinstance(b, Vector) and a.keys == b.keys:
            items = tuple(self.merged(condition, *pair) for pair in zip(a.items, b.items, strict=True))
            return a.spoiled or b.spoiled or Vector(items, a.names, a.shape)
        if isinstance(condition, Unknown):
            return condition
        try:
            if a is ABSENT or b is ABSENT:
                raise Unknown("A name is set in only one branch of an if.", "Set it in both.")
            x, y = v.scalar(a), v.scalar(b)
            name = x.symbol.name if x.symbol and y.symbol and x.symbol.name == y.symbol.name else name
            return v.chosen(condition, _without_name(x, name), _without_name(y, name))
        except Unknown as unknown:
            unknown.place = unknown.place or self.place
            return unknown

    def loop(self, node: Node, scope: Scope) -> Value:
        mark, runs, start = len(self.journal), len(self.runs), self.work
        *head, body = node.parts
        cause = Unknown(
            "It is set in a loop that is too long to unroll, or steps through time.", library.DISCRETE[1]
        )
        if node.kind != "while":
            if node.kind == "each" or self.language == "Julia":
                names = [part.text for part in head[0].walk() if part.kind == "name"]
                shared = self.language == "Julia" and scope is self.root
                outer = dict.fromkeys(self.root.variables.keys() - names, self.root) if shared else {}
                inner = Scope(scope, dict.fromkeys(names, v.NOTHING), outer)
            else:
                inner = scope
            try:
                sequence = v.vector(self.value(head[1], scope))
                has_rows = sequence.nested or (sequence.shape == "column" and sequence.items[1:])
                if (has_rows and self.language == "MATLAB") or (any(sequence.names) and not self.origin):
                    raise Unknown("A loop runs over a table.")
                results: list[Value] = []
                for item in sequence.items:
                    if self.work - start > MAX_LOOP_WORK:
                        raise cause
                    if head[0].kind == "name" and (self.in_right_side or node.kind == "each"):
                        self.write(inner.variables, head[0].text, item)
                    else:
                        self.assign(head[0], item, inner, head[0].place)
                    try:
                        results.append(self.value(body, inner))
                    except Leave as leave:
                        if leave.how == "break":
                            break
                        if leave.how == "unread" and not self.in_right_side:
                            raise cause from None
                        if leave.how != "continue":
                            raise
                return Vector(tuple(results), shape="column" if self.origin else "list")
            except Unknown as unknown:
                cause = Unknown(unknown.cause, unknown.mend, of_size=True) if unknown.of_size else cause
                self.undo(mark)
            scope = inner
        cause.place = node.place
        blind, self.blind = self.blind, True
        try:
            for _ in range(1 if blind else BLIND_PASSES):
                del self.runs[runs:]
                swept = node.made("assign", head[0], node.made("opaque", text="A loop sweeps it."), text="=")
                self.branch(cause, [node.made("guarded", *[swept] * (len(head) - 1), body)], [], scope)
        finally:
            self.blind = blind
        raise cause

    def define(self, node: Node, scope: Scope, name: str) -> Function:
        home = scope
        if self.language == "MATLAB" and not name:  # it keeps the values that its names have now
            names = {part.text for part in self.searched(node) if part.kind == "name"}
            home = Scope(scope, {n: self.lookup(n, scope, node.place) for n in names if scope.owner(n)})
        function = Function(node, home, name)
        if not self.origin:  # Python works out a default where the function is defined
            defaults = (part for part in node.parts[0].parts if part.kind == "keyword")
            function.defaults = {part.text: self.value(part.parts[0], scope) for part in defaults}
        if self.language == "Julia" and isinstance(earlier := scope.variables.get(name), Function):
            methods = (earlier, *earlier.methods)
            self.spend(len(methods))
            function.methods = tuple(f for f in methods if f.node.parts[0].text != node.parts[0].text)
        if name:
            self.write(scope.variables, name, function)
        if not self.in_right_side:
            self.functions[id(node)] = function
        return function

    @abstractmethod
    def call_for_effect(self, node: Node, scope: Scope) -> Value: ...


def _without_name(term: Term, name: str) -> Term:
    """Of what one branch sets, only a number that is not 0 is worth a name and a slider."""
    inner = term.symbol.term if term.symbol and term.symbol.name == name else None
    return inner if inner and (inner.symbols or inner == v.ZERO) else term


def _stops(node: Node) -> bool:
    return node.callee in STOPS or (node.kind, node.text) == ("leave", "raise")


def starts_with_sign(node: Node) -> bool:
    while node.kind == "operation" and len(node.parts) == 2:
        node = node.parts[0]
    return node.kind == "operation" and node.text in ("+", "-")

"""Follows a program with symbols in place of numbers. What it cannot follow, it marks as unknown."""

import re
from contextlib import suppress

from fracdash.importing.code import library, number_types
from fracdash.importing.code import values as v
from fracdash.importing.code import vectors as vec
from fracdash.importing.code.calls import READS_A_FILE, Calls
from fracdash.importing.code.memory import Leave
from fracdash.importing.code.tree import Node
from fracdash.importing.code.values import Function, Scope, Span, Term, Unknown, Value, Vector
from fracdash.importing.dialogue import Note

# Julia's macros whose value is that of their argument.
_TRANSPARENT = re.compile(
    r"@(?:views?|inbounds|fastmath|b?time|show|(?:no)?inline|[SM](?:Vector|Array|Matrix))"
)


class Evaluator(Calls):
    def value(self, node: Node, scope: Scope, *, all_outputs: bool = False) -> Value:
        self.spend(1)
        try:
            found = self._value(node, scope)
        except Unknown as unknown:
            found = unknown.with_traceback(None)
        if isinstance(found, Vector):
            found = found.spoiled or (
                found.items[0] if found.shape == "outputs" and not all_outputs else found
            )
        self.weigh(found)
        for item in found.items if isinstance(found, Vector) else [found]:
            if isinstance(item, Unknown):
                item.place = item.place or node.place
        return found

    def _value(self, node: Node, scope: Scope) -> Value:
        match node:
            case Node("number", text):
                return v.number(float(text))
            case Node("string", text):
                return text
            case Node("name" | "handle" as kind, name):
                found = self.lookup(name, scope, node.place)
                is_call = (
                    self.language == "MATLAB" and isinstance(found, Function) and found.node.text == name
                )
                return self.invoke(found, [], {}) if is_call and kind == "name" else found
            case Node("end") if self.ends:
                return self.ends[-1]()
            case Node("operation"):
                return self.operation(node, scope)
            case Node("range", _, parts):
                first, step, last = (v.scalar(self.value(part, scope)) for part in parts)
                return Span(
                    first, library.unit_step(first, last, "R") if self.language == "R" else step, last
                )
            case Node("tuple" | "vector" | "outputs" as kind, text, parts):
                entries = self.entries(parts, scope)
                items, names = tuple(item for _, item in entries), tuple(name for name, _ in entries)
                listed = kind == "tuple" or any(isinstance(item, Vector) for item in items)
                shape = kind if kind == "outputs" else "list" if listed else "column"
                return Vector(items, names, shape, immutable=text == "immutable")
            case Node("matrix", _, rows):
                return vec.matrix([[self.value(part, scope) for part in row.parts] for row in rows])
            case Node("field", name, (base,)):
                return self.member(self.value(base, scope), name, node.place)
            case Node("index", _, (Node("name", "SA" | "Float64"), *parts)):
                return self.value(node.made("vector", *parts), scope)
            case Node("index", _, (base, *parts)):
                return self.indexed(self.value(base, scope), parts, scope)
            case Node("call"):
                return self.call(node, scope)
            case Node("function" | "class", name):
                return self.define(node, scope, name)
            case Node("assign", sign, (target, source)):
                return self.assignment(sign, target, source, scope)
            case Node("block", _, statements):
                return self.block(statements, scope)
            case Node("guarded", _, statements):
                try:
                    return self.block(statements, scope)
                except Leave as leave:
                    if leave.how in ("return", "unread") and self.in_right_side:
                        raise Leave("unread", self.at(node, Unknown(*library.DISCRETE))) from None
                    return v.NOTHING
            case Node("if"):
                return self.block([node], scope)
            case Node("for" | "each" | "while"):
                return self.loop(node, scope)
            case Node("leave", how, parts):
                raise Leave(how, self.value(parts[0], scope, all_outputs=True) if parts else v.NOTHING)
            case Node("outer", how, names):
                for name in (part.text for part in names if part.kind == "name"):
                    if how == "persistent":
                        self.write(scope.variables, name, self.at(node, Unknown(*library.REMEMBERS)))
                    elif how == "local":
                        scope.outer.pop(name, None)
                        self.write(scope.variables, name, v.NOTHING)
                    elif scope.parent:
                        scope.outer[name] = (how == "nonlocal" and scope.parent.owner(name)) or self.root
                return v.NOTHING
            case Node("macro", "@LArray" | "@SLVector", (items, names)):
                keys = tuple(map(str, v.vector(self.value(names, scope)).items))
                return Vector(v.vector(self.value(items, scope)).items, keys)
            case Node("macro", name, (*_, part)):
                found = self.value(part, scope)
                is_kept = _TRANSPARENT.fullmatch(name) or part.kind in ("assign", "function", "for")
                return found if is_kept else Unknown(f"The macro {name} is not read.", soft=True)
            case Node("unread" | "words", word, names):
                unknown = self.at(
                    node, Unknown(f"This could not be read as {self.language}.", "Check its syntax.")
                )
                if self.in_right_side and node.kind == "unread" and not library.harmless(word):
                    raise Leave("unread", unknown)
                for part in (part for part in names if node.kind == "unread" or scope.owner(part.text)):
                    self.spoil(self.lookup(part.text, scope, node.place), unknown)
                    self.write(scope.variables, part.text, unknown)
                if word in READS_A_FILE:
                    self.tell_of_file(node, scope)
                return unknown
            case Node("opaque", cause) if cause:
                raise Unknown(cause, soft=True)
        raise Unknown("This kind of expression is not read.", soft=True)

    def operation(self, node: Node, scope: Scope) -> Value:
        chain = []  # a long sum is deep, and is not nested
        while node.kind == "operation" and len(node.parts) == 2:
            chain.append(node)
            node = node.parts[0]
        if not chain:
            return vec.operated(node.text, self.value(node.parts[0], scope))
        left = self.value(node, scope)
        for link in reversed(chain):
            sign, second = link.text, link.parts[1]
            if sign in ("and", "&&", "or", "||"):
                right = self.second_operand(sign, self.truth_of(left, link), second, scope)
            else:
                right = self.value(second, scope)
            lists = [
                x for x in (left, right) if isinstance(x, Vector) and x.shape == "list" and not self.origin
            ]
            numbers = [x for x in (left, right) if isinstance(x, Term) and not x.logical]
            if sign in ("&", "|") and self.shares_vectors and any(x.value not in (0, 1) for x in numbers):
                raise Unknown(
                    f"Here {sign} works on the bits of numbers.", "Put each comparison in brackets."
                )
            if sign == "+" and len(lists) == 2:
                left = vec.joined([("", left), ("", right)], "list")
                left.immutable = lists[0].immutable
            elif sign == ".*" and lists and isinstance(times := right if lists[0] is left else left, Term):
                left = vec.joined([("", lists[0])] * v.counted(times), "list")
                left.immutable = lists[0].immutable
            else:
                if sign == "+" and not self.origin and all(map(number_types.is_condition, (left, right))):
                    self.notes.append(Note(number_types.CONDITIONS_ADDED, link.place))
                left = vec.operated(sign, left, right)
            self.weigh(left)
        return left

    def second_operand(self, sign: str, first: Term | Unknown, second: Node, scope: Scope) -> Value:
        """Of `and` and `or`. What it sets is set only where the first operand does not decide."""
        reached = v.opposite(first) if sign in ("or", "||") and isinstance(first, Term) else first
        if isinstance(reached, Term) and reached.value:
            return self.value(second, scope)
        mark = len(self.journal)
        found: Value = v.ZERO
        with suppress(Leave):
            found = self.value(second, scope)
            if len(self.journal) == mark:
                return found
        self.undo(mark)
        if isinstance(reached, Unknown) or reached.value is None:
            self.branch(reached, [second], [second.made("block")], scope)
        return v.scalar(found)

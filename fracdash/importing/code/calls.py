"""Calls: the program's own functions are inlined, and the others are looked up."""

from abc import abstractmethod
from contextlib import suppress

from fracdash.errors import quoted
from fracdash.importing.code import library
from fracdash.importing.code import values as v
from fracdash.importing.code import vectors as vec
from fracdash.importing.code.flow import STOPS, Flow, starts_with_sign
from fracdash.importing.code.memory import Leave
from fracdash.importing.code.tree import Node
from fracdash.importing.code.values import Function, Scope, Span, Symbol, Term, Unknown, Value, Vector
from fracdash.importing.statements import MAX_NESTING, Place

MAX_CALLS = MAX_NESTING // 4  # each takes about twenty frames of Python's stack
_REWRITES_ANYTHING = ("eval", "exec", "evalin", "assignin", "assign", "setattr", "globals", "locals")
READS_A_FILE = ("load", "source", "include", "run")


class Calls(Flow):
    @abstractmethod
    def special(self, name: str, given: list[Value], named: dict[str, Value], node: Node) -> Value | None:
        """The value of a call to a solver or one of its helpers, and None for any other."""

    def call_for_effect(self, node: Node, scope: Scope) -> Value:
        """A call whose result is dropped is there to change something."""
        result = self.value(node, scope)
        if (
            isinstance(result, Unknown)
            and self.shares_vectors
            and not library.harmless(path := _path(node.parts[0]))
        ):
            known = isinstance(self.lookup(node.parts[0].root, scope, node.place), Function)
            unknown = self.at(
                node, Unknown(f"{quoted(path)} is not defined here, and may change a vector.", "Add it.")
            )
            for part in () if known else node.parts:
                part = part.parts[0] if part.kind in ("keyword", "field") else part
                if part.kind in ("name", "field", "index") and (self.in_right_side or not self.origin):
                    self.spoil(self.value(part, scope), unknown)
        return result

    def call(self, node: Node, scope: Scope) -> Value:
        head, *parts = node.parts
        name, path = head.text, _path(head)
        receiver = self.value(head.parts[0], scope) if head.kind == "field" else None
        if receiver is None:
            callee = self.lookup(name, scope, node.place) if head.kind == "name" else self.value(head, scope)
            callee = callee.spoiled or callee if isinstance(callee, Vector) else callee
        elif (isinstance(receiver, Vector) and name in receiver.names) or v.unvalued(receiver):
            callee = self.member(receiver, name, node.place)
        else:
            return self.method(receiver, name, [item for _, item in self.entries(parts, scope)], node, scope)
        if isinstance(callee, Unknown) and not callee.soft and (self.language != "R" or name != "c"):
            raise callee
        open_name = v.unvalued(callee)
        if self.language == "MATLAB" and isinstance(callee, Term | Vector | Span) and not open_name:
            return self.indexed(callee, parts, scope)
        if name == "with" and len(parts) == 2:
            data = self.value(parts[0], scope)
            return self.block(parts[1:], Scope(scope, self.opened(data, node.place)))
        if name == "switch" and parts:
            choice = node.made("block")
            for part in reversed(parts[1:]):
                test = part.made("operation", parts[0], part.made("string", text=part.text), text="==")
                choice = part.made("if", test, *part.parts, choice) if part.kind == "keyword" else part
            if any(part.kind != "keyword" for part in parts[1:-1]):
                choice = node.made("unread")
            return self.value(choice, scope)
        entries = self.entries(parts, scope)
        given, named = [item for key, item in entries if not key], {key: item for key, item in entries if key}
        if name == "c" and self.language == "R":
            return vec.joined(entries, "flat")
        if name == "feval" and given:
            callee, given = given[0], given[1:]
        if isinstance(callee, Function) or callable(callee):
            return self.invoke(callee, given, named)
        name = open_name.name if open_name else name
        if name in STOPS:
            raise Leave("raise")
        if name in ("attach", "list2env") and given:
            for key, item in self.opened(given[0], node.place).items():
                if name == "list2env" or not scope.owner(key):
                    self.write(scope.variables, key, item)
            return v.NOTHING
        if name in ("push!", "append!") and given:
            return self.method(given[0], "extend" if name == "append!" else "append", given[1:], node, scope)
        if name in _REWRITES_ANYTHING:
            unknown = self.at(node, Unknown(f"{name}(…) may change any value.", "Write plain assignments."))
            for key in [key for key, item in scope.variables.items() if not isinstance(item, Function)]:
                self.write(scope.variables, key, unknown)
            raise Leave("unread", unknown) if self.in_right_side else unknown
        if name in READS_A_FILE:
            self.tell_of_file(node, scope)
        if open_name and open_name.doubt:
            name = ""
        found = self.special(name, given, named, node) or library.out_of_reach(path)
        found = found or library.called(name, given, named, self.language)
        if found is not None:
            return found
        if (
            self.language == "MATLAB"
            and open_name
            and all(isinstance(x, Span) or getattr(x, "value", None) for x in given)
            and given
        ):
            with suppress(Unknown):
                return self.indexed(callee, parts, scope)
        cause = f"The function {quoted(path)} is not defined here, or is not read in this form."
        unknown = self.at(node, Unknown(cause, "Paste its definition too, or write it out.", soft=True))
        for item in given if path.endswith("!") and not library.harmless(path) else ():
            self.spoil(item, unknown)
        for item in [*given, *named.values()]:
            self.spoil_by(item, unknown)
        raise next((item for item in given if isinstance(item, Unknown) and not item.soft), unknown)

    def spoil_by(self, function: Value, cause: Unknown) -> None:
        """What a function sets outside itself is unknown, once it is handed to one that is not read."""
        nodes = self.searched(function.node) if isinstance(function, Function) else []
        is_block = self.language == "Julia" and nodes and not nodes[0].text
        if any(
            node.kind == "outer" or node.text == "<<-" or (is_block and node.kind == "assign")
            for node in nodes
        ):
            mark, runs = len(self.journal), len(self.runs)
            self.invoke(function, [], {})
            del self.runs[runs:]
            for (_, key), (store, _) in self.undo(mark).items():
                self.write(store, "spoiled" if "view_of" in store else key, cause)

    def opened(self, record: Value, place: Place) -> dict[str, Value]:
        if v.unvalued(record):
            return {}
        entries = reversed(v.vector(record).entries)
        return {key: self.named(key, item, place) for key, item in entries if key}

    def method(self, receiver: Value, name: str, given: list[Value], node: Node, scope: Scope) -> Value:
        if isinstance(receiver, Vector) and name in ("append", "extend"):
            added = [item for part in given for item in v.vector(part).items] if name == "extend" else given
            self.change(receiver, Vector((*receiver.items, *added), receiver.names))
            v.counted(v.number(len(receiver.items)))
            return v.NOTHING
        if isinstance(receiver, Vector) and name == "update":
            for key, item in vec.joined(self.entries(node.parts[1:], scope), "list").entries:
                self.change(
                    receiver,
                    vec.replaced(receiver, [key], 0, self.named(key, item, node.place))
                    if key
                    else vec.misfit(),
                )
            return v.NOTHING
        if isinstance(receiver, Vector) and name == "get" and given and isinstance(given[0], str):
            absent = given[0] not in receiver.names and given[1:]
            return given[1] if absent else self.member(receiver, given[0], node.place)
        if isinstance(receiver, Unknown):
            raise receiver
        found = (
            library.called(name, [receiver, *given], {}, self.language)
            if node.parts[len(given) + 1 :] == ()
            else None
        )
        if found is None or any(part.kind == "keyword" for part in node.parts):
            unknown = self.at(node, Unknown(f"The method {quoted(name)} is not read.", soft=True))
            if name in ("pop", "insert", "remove", "reverse", "sort", "clear", "fill", "setdefault"):
                self.spoil(receiver, unknown)
            raise unknown
        return found

    def invoke(self, callee: Value, given: list[Value], named: dict[str, Value]) -> Value:
        if not isinstance(callee, Function):
            if callable(callee):
                return callee(given, named)
            v.vector(callee)
            raise Unknown("This is not a function.")
        if self.calls >= MAX_CALLS:
            raise Unknown(
                f"Functions call one another more than {MAX_CALLS} deep.", "Write it without recursion."
            )
        self.entered.append(callee.node)
        self.calls += 1
        ends, self.ends = self.ends, []
        try:
            if callee.node.kind == "class":
                return self.instance(callee, given, named)
            scope = self.bound(callee, [*callee.bound, *given], dict(named))
            body = callee.node.parts[1]
            last = body.parts[-1] if body.parts else body
            continues = starts_with_sign(last) and any(
                p.kind == "assign" and p.parts[0].kind == "index" for p in body.parts[-2:]
            )
            if last.kind not in ("leave", "for", "while") and not continues:
                return self.block([*body.parts[:-1], last.made("leave", last, text="return")], scope)
            return self.block([body, body.made("leave", text="return")], scope)
        except Leave as leave:
            if leave.how == "unread" and self.in_right_side:
                raise
            return (
                leave.value
                if leave.how in ("return", "unread")
                else Unknown("The code stops with an error.", of_size=True)
            )
        finally:
            self.calls -= 1
            self.ends = ends

    def bound(self, function: Function, given: list[Value], named: dict[str, Value]) -> Scope:
        scope = Scope(function.scope, {"nargin": v.number(len(given))} if self.language == "MATLAB" else {})
        spread = named.pop("...", None)
        for part in function.node.parts[0].parts:
            target = part.made("name", text=part.text) if part.kind == "keyword" else part
            value: Value
            if part.kind == "splat" or part.text in ("varargin", "..."):
                target = part.parts[0] if part.parts else part
                if part.text == "**":
                    value, named = Vector(tuple(named.values()), tuple(named), "list"), {}
                else:
                    value, given = spread or Vector(tuple(given), shape="list"), []
            elif part.text in named:
                value = named.pop(part.text)
            elif given:
                value = given.pop(0)
            elif part.kind == "keyword" and spread is None:
                value = function.defaults.get(part.text) or self.value(part.parts[0], scope)
            else:
                value = Symbol(part.text, part.place).read
            for name in target.walk():
                scope.variables[name.text] = v.NOTHING
            if target.kind == "name" and isinstance(value, Term) and value.varies:
                scope.variables[target.text] = value
            else:
                self.assign(target, value, scope, part.place)
        if given:
            raise Unknown(f"The function {function.name} is given too many arguments.", "Check the call.")
        return scope

    def instance(self, kind: Function, given: list[Value], named: dict[str, Value]) -> Value:
        scope, body = Scope(kind.scope), kind.node.parts[0]
        self.block([part for part in body.parts if part.kind != "declared"], scope)
        made = Vector((), shape="list")
        members = dict(scope.variables)
        for name, member in members.items():
            if isinstance(member, Function):
                members[name] = self.functions[id(member.node)] = Function(
                    member.node, kind.scope, name, member.defaults, (made,)
                )
        start = members.get("__init__")
        if not start:
            fields = [part.parts[0].text for part in body.parts if part.kind in ("declared", "assign")]
            members |= {
                key: self.named(key, item, self.place)
                for key, item in [*zip(fields, given, strict=False), *named.items()]
            }
        made.items, made.names = tuple(members.values()), tuple(members)
        if start:
            self.invoke(start, given, named)
        return made


def _path(node: Node) -> str:
    words = [node.text]
    while node.kind == "field":
        node = node.parts[0]
        words.append(node.text)
    return ".".join(reversed(words))

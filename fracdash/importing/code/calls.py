"""Calls: the program's own functions are inlined, and the others are looked up."""

import builtins
from abc import abstractmethod
from contextlib import suppress

from fracdash.errors import quoted
from fracdash.importing.code import library, number_types
from fracdash.importing.code import values as v
from fracdash.importing.code import vectors as vec
from fracdash.importing.code.flow import STOPS, Flow, starts_with_sign
from fracdash.importing.code.memory import Leave
from fracdash.importing.code.tree import Node
from fracdash.importing.code.values import Function, Scope, Span, Symbol, Term, Unknown, Value, Vector
from fracdash.importing.dialogue import Note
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
            for part in () if known else node.parts:
                part = part.parts[0] if part.kind in ("keyword", "field") else part
                if part.kind in ("name", "field", "index") and (self.in_right_side or not self.origin):
                    self.spoil(self.value(part, scope), self.at(node, _may_change(path)))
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
            return self.block(parts[1:], Scope(scope, self.opened(data, scope, node.place)))
        if self.language == "R" and name in ("local", "quote", "expression"):
            return (
                self.block(parts, Scope(scope)) if name == "local" else self.value(node.made("opaque"), scope)
            )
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
            for key, item in self.opened(given[0], scope, node.place).items():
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
        if doubt := v.doubt_of(callee):
            name = ""
        found = self.special(name, given, named, node) or library.out_of_reach(path)
        found = found or library.called(name, given, named, self.language)
        if found is not None:
            return found if self.origin else number_types.typed(found, name, given, named, node)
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
        self.spoil(named.get("out"), unknown)
        is_foreign = not (self.origin or head.root in library.MODULES or hasattr(builtins, path))
        for item in [*given, *named.values()]:
            self.spoil_by(item, unknown)
            if library.harmless(path) or not isinstance(item, Vector):
                continue
            if path.endswith("!") or (is_foreign and self.in_right_side):
                self.spoil(item, self.at(node, _may_change(path)))
            elif is_foreign:  # a script's helpers seldom change their arguments, so a note is enough
                text = f"{quoted(path)} is not defined here, and is taken not to change what it is given."
                symbols = [x.symbol for x in item.items if isinstance(x, Term) and x.symbol]
                self.caveats.append((Note(text, node.place), symbols))
        raise doubt or next((item for item in given if isinstance(item, Unknown) and not item.soft), unknown)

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

    def opened(self, record: Value, scope: Scope, place: Place) -> dict[str, Value]:
        found: dict[str, Value] = {}
        for key, item in reversed([("", record)] if v.unvalued(record) else v.vector(record).entries):
            if key:
                found[key] = self.named(key, item, place)
            elif doubt := v.doubt_of(item):  # a list that was not read may hide any of the script's numbers
                self.spend(len(self.root.variables))
                numbers = (name for name, x in self.root.variables.items() if isinstance(x, Term))
                hidden = (name for name in numbers if scope.owner(name) is self.root)
                found = {name: Symbol(name, place, doubt=doubt).read for name in hidden} | found
        return found

    def method(self, receiver: Value, name: str, given: list[Value], node: Node, scope: Scope) -> Value:
        if isinstance(receiver, Vector) and name in ("append", "extend"):
            added = [item for part in given for item in v.vector(part).items] if name == "extend" else given
            self.change(receiver, Vector((*receiver.items, *added), receiver.names))
            v.counted(v.number(len(receiver.items)))
            return v.NOTHING
        if isinstance(receiver, Vector) and name == "update":
            for key, item in vec.joined(self.entries(node.parts[1:], scope), "list").entries:
                new = vec.replaced(receiver, [key], 0, self.named(key, item, node.place))
                self.change(receiver, new if key else vec.misfit())
            return v.NOTHING
        if isinstance(receiver, Vector) and name == "get" and given and isinstance(given[0], str):
            absent = given[0] not in receiver.names and given[1:]
            return given[1] if absent else self.member(receiver, given[0], node.place)
        if isinstance(receiver, Unknown):
            raise receiver
        found = library.called(name, [receiver, *given], {}, self.language)
        if found is None or any(part.kind == "keyword" for part in node.parts):
            unknown = self.at(node, Unknown(f"The method {quoted(name)} is not read.", soft=True))
            if name in ("pop", "insert", "remove", "reverse", "sort", "clear", "fill", "setdefault"):
                self.spoil(receiver, unknown)
            raise unknown
        return number_types.typed(found, name, [receiver, *given], {}, node)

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
        if callee.methods:
            fitting = [method for method in (callee, *callee.methods) if method.takes(len(given))]
            if len(fitting) != 1:
                cause = f"It is not clear which method of {quoted(callee.name)} is called."
                raise self.at(callee.node, Unknown(cause, "Keep only the one that is meant."))
            callee = fitting[0]
        for decorator in callee.node.parts[2:]:
            cause = f"The decorator @{decorator.text} may change what {quoted(callee.name)} gives."
            raise self.at(decorator, Unknown(cause, "Remove it, and write out what it does."))
        callee.is_stepped |= self.blind
        if callee.is_stepped:  # what that loop sets may change with time
            self.constant_before = 0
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
        spread, has_rest = named.pop("...", None), False
        for part in function.node.parts[0].parts:
            target = part.made("name", text=part.text) if part.kind == "keyword" else part
            value: Value
            if part.kind == "splat" or part.text in ("varargin", "..."):
                target = part.parts[0] if part.parts else part
                if part.text == "**":
                    value, named = Vector(tuple(named.values()), tuple(named), "list"), {}
                else:
                    value, given = spread or Vector(tuple(given), shape="list"), []
                    has_rest = True
            elif part.text in named:
                value = named.pop(part.text)
            elif given:
                value = given.pop(0)
            elif part.kind == "keyword" and spread is None:
                value = function.defaults.get(part.text) or self.default(part, function, scope)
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
        for key in () if has_rest else named:
            raise Unknown(f"The function {function.name} has no argument {key}.", "Write its name in full.")
        return scope

    def default(self, argument: Node, function: Function, scope: Scope) -> Value:
        if self.language == "R":  # which works a default out only when it is first used
            later = {node.parts[0].root for node in self.searched(function.node) if node.kind == "assign"}
            later |= set(function.arguments) - set(scope.variables)
            if any(node.kind == "name" and node.text in later for node in argument.walk()):
                return Unknown(f"The default of {argument.text} uses a name that is set later.", "Pass it.")
        return self.value(argument.parts[0], scope)

    def instance(self, kind: Function, given: list[Value], named: dict[str, Value]) -> Value:
        scope, (bases, body) = Scope(kind.scope), kind.node.parts
        if any(isinstance(self.value(base, scope), Function) for base in bases.parts):
            raise Unknown(f"The class {kind.name} inherits from another.", "Write the two as one.")
        self.block([part for part in body.parts if part.kind != "declared"], scope)
        made = Vector((), shape="list")
        members = dict(scope.variables)
        for name, member in members.items():
            if isinstance(member, Function):
                own = () if member.node.parts[0].text == "static" else (made,)
                method = Function(member.node, kind.scope, name, member.defaults, own)
                members[name] = self.functions[id(member.node)] = method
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
        elif "__post_init__" in members:
            self.invoke(members["__post_init__"], [], {})
        return made


def _may_change(path: str) -> Unknown:
    return Unknown(f"{quoted(path)} is not defined here, and may change a vector.", "Add it.")


def _path(node: Node) -> str:
    words = [node.text]
    while node.kind == "field":
        node = node.parts[0]
        words.append(node.text)
    return ".".join(reversed(words))

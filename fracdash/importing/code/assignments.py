"""Reading and setting variables and their parts."""

from collections.abc import Sequence

from fracdash.errors import quoted
from fracdash.importing.code import library
from fracdash.importing.code import values as v
from fracdash.importing.code import vectors as vec
from fracdash.importing.code.memory import Memory
from fracdash.importing.code.tree import Node
from fracdash.importing.code.values import Scope, Span, Symbol, Term, Unknown, Value, Vector
from fracdash.importing.statements import Place


class Assignments(Memory):
    def entries(self, parts: Sequence[Node], scope: Scope) -> list[tuple[str, Value]]:
        found: list[tuple[str, Value]] = []
        for part in parts:
            if part.kind == "keyword":
                found.append((part.text, self.value(part.parts[0], scope)))
            elif part.kind == "operation" and part.text == "=>":
                key = self.value(part.parts[0], scope)
                if not isinstance(key, str):
                    raise Unknown("A key of this table is not a name.", soft=True)
                found.append((key, self.value(part.parts[1], scope)))
            elif part.kind != "splat":
                found.append(("", self.value(part, scope)))
            elif not v.unvalued(spread := self.value(part.parts[0], scope)) or part is not parts[-1]:
                listed = v.vector(spread)
                keeps_names = part.text or self.language == "Python"
                found.extend(
                    zip(listed.keys if keeps_names else [""] * len(listed.items), listed.items, strict=True)
                )
            else:
                found.append(("...", spread))
        return found if self.language == "R" else vec.latest(found)  # in R the first with a name counts

    def member(self, base: Value, name: str, place: Place) -> Value:
        if open_name := v.unvalued(base):
            if name in ("pi", "e") and open_name.name in library.MODULES:
                return library.CONSTANTS["pi" if name == "pi" else "ℯ"]
            return open_name.members.setdefault(name, Symbol(name, place, doubt=open_name.doubt).read)
        if isinstance(base, Term) and name == "value":
            return base
        record = v.vector(base)
        if name in record.names:
            return record.items[record.names.index(name)]
        if name in ("T", "size", "shape") and not any(record.names):
            return library.called(name.replace("T", "t"), [record], {}, self.language) or vec.misfit()
        if not any(record.names) or any(isinstance(item, Term) and item.varies for item in record.items):
            cause = f"Nothing here is named {quoted(name)}."
            raise Unknown(cause, "Name the vector's entries.", soft=True, of_size=True)
        return self.free.setdefault(name, Symbol(name, place).read)

    def subscripts(self, base: Value, parts: Sequence[Node], scope: Scope) -> list[vec.Subscript]:
        found: list[vec.Subscript] = []

        def end() -> Value:
            if isinstance(base, Span) and len(parts) == 1:
                return v.number(v.length(base))
            listed = v.vector(base)
            if len(parts) == 2 and not listed.nested and (listed.shape == "row") != bool(found):
                return v.ONE
            return v.number(len(v.vector(listed.items[0]).items if found and listed.nested else listed.items))

        self.ends.append(end)
        try:
            for part in parts:
                if part.kind in ("slice", "colon"):
                    bounds = [self.value(bound, scope) for bound in part.parts] or [v.NOTHING]
                    found.append(slice(*(None if b == v.NOTHING else v.counted(b) for b in bounds)))
                else:
                    found.append(self.value(part, scope))
        finally:
            self.ends.pop()
        return found

    def indexed(self, base: Value, parts: Sequence[Node], scope: Scope) -> Value:
        subscripts = self.subscripts(base, parts, scope)
        if len(subscripts) == 1 and isinstance(subscripts[0], str):
            return self.member(base, subscripts[0], parts[0].place)
        if isinstance(base, Span) and len(subscripts) == 1 and isinstance(subscripts[0], Term):
            position = v.known(subscripts[0]) - self.origin
            steps = v.number(position + v.length(base) if position < 0 else position)
            v.fix(subscripts[0])
            return v.combined("+", base.first, v.combined("*", steps, base.step))
        if (open_name := v.unvalued(base)) and subscripts:
            if isinstance(subscripts[0], Span) and len(subscripts) == 1:
                return vec.elementwise(lambda k: self.element(open_name, str(v.counted(k))), subscripts[0])
            keys = [str(v.counted(v.number(v.known(s)))) for s in subscripts if not isinstance(s, slice)]
            if len(keys) == len(subscripts):
                return self.element(open_name, "_".join(keys))
        listed = v.vector(base)
        return vec.viewing(listed, vec.picked(listed, subscripts, self.origin))

    def element(self, whole: Symbol, key: str) -> Term:
        symbol = Symbol(f"{whole.name}_{key}", self.place, weak=True, doubt=whole.doubt)
        return whole.members.setdefault(key, symbol.read)

    def assignment(self, sign: str, target: Node, source: Node, scope: Scope) -> Value:
        value = self.value(source, scope, all_outputs=target.kind == "tuple")
        if sign == "+=" and isinstance(old := self.value(target, scope), Vector):
            becomes_array = old.shape == "list" != getattr(value, "shape", "list")
            is_slice = old.view_of and target.kind != "name"
            if not (old.immutable or becomes_array or is_slice):  # then each of its names sees the change
                self.change(old, value)
                if target.kind == "name":
                    return old
                value = old
        if sign == "<<-" and scope.parent:
            scope = scope.parent.owner(target.root) or self.root
        if isinstance(value, Vector) and source.kind in ("call", "tuple", "vector", "matrix"):
            keywords = {part.text: part.place for part in source.parts if part.kind == "keyword"}
            value.items = tuple(
                self.named(k, item, keywords[k]) if k in keywords else item for k, item in value.entries
            )
        return self.assign(target, value, scope, Place(target.place.first, source.place.last))

    def assign(self, target: Node, value: Value, scope: Scope, place: Place) -> Value:
        if target.kind == "name":
            owner = scope.owner(target.text)
            shared = owner and owner is not self.root and self.language in ("MATLAB", "Julia")
            store = (owner if owner and shared else scope.outer.get(target.text, scope)).variables
            value = self.named(target.text, value, place, store.get(target.text))
            self.write(store, target.text, value)
        elif target.kind in ("tuple", "fields"):
            for part, item in zip(target.parts, self.unpacked(target, value), strict=True):
                inner = part.parts[0] if part.kind in ("splat", "keyword") else part
                self.assign(inner, item, scope, part.place)
        elif target.kind in ("call", "index", "field"):
            self.assign_part(target, value, scope, place)
        return value

    def unpacked(self, target: Node, value: Value) -> Sequence[Value]:
        parts = target.parts
        try:
            if target.kind == "fields" or any(part.kind == "keyword" for part in parts):
                return [self.member(value, part.text, part.place) for part in parts]
            rest = next((k for k, part in enumerate(parts) if part.kind == "splat"), None)
            if (open_name := v.unvalued(value)) and rest is None:
                return [self.element(open_name, str(k + self.origin)) for k in range(len(parts))]
            items = list(v.vector(value).items)
            if rest is not None:
                taken = slice(rest, max(rest, len(items) - len(parts) + rest + 1))
                items[taken] = [Vector(tuple(items[taken]), shape="list")]
            if len(items) < len(parts) or (len(items) > len(parts) and not self.origin):
                raise vec.misfit()
        except Unknown as unknown:
            return [self.at(target, unknown)] * len(parts)
        return items[: len(parts)]

    def assign_part(self, target: Node, value: Value, scope: Scope, place: Place) -> None:
        holder, *parts = target.parts
        if self.language == "R" and target.kind == "call" and parts:
            if target.callee == "names":
                renamed = holder.made(
                    "call", holder.made("name", text="setNames"), parts[0], holder.made("name", text="\0")
                )
                value = self.value(renamed, Scope(scope, {"\0": value}))
            else:
                value = self.at(
                    target, Unknown(f"{target.callee}(…) changes a vector in a way that is not read.")
                )
            self.assign(parts[0], value, scope, place)
            return
        base = self.value(holder, scope)
        is_scripts = holder.kind == "name" and scope is not self.root is scope.owner(holder.text)
        if self.language == "MATLAB" and is_scripts and holder.text not in scope.outer:
            base = Symbol(holder.text, place).read
        open_name = v.unvalued(base)
        try:
            subscripts = [target.text] if target.kind == "field" else self.subscripts(base, parts, scope)
            if isinstance(subscripts[-1] if subscripts else None, str):
                value = self.named(str(subscripts[-1]), value, place)
                old = Vector((), shape="list") if open_name else v.vector(base)
            else:
                if isinstance(value, Term) and [getattr(s, "value", None) for s in subscripts] == [
                    self.origin
                ]:
                    self.first_entries.setdefault(holder.text, value)
                if isinstance(value, Term) and value.varies and subscripts:
                    position = getattr(subscripts[0], "value", None) or 0
                    value = self.named(f"{holder.text}_{position:g}", value, place, weak=True)
                empty = Vector(
                    (), shape="row" if self.language == "MATLAB" and len(parts) == 1 else self.flat
                )
                old = empty if open_name and not open_name.doubt else v.vector(base)
            new: Value = vec.replaced(old, subscripts, self.origin, value)
        except Unknown as unknown:
            new = self.at(target, Unknown(unknown.cause, unknown.mend, of_size=unknown.of_size))
        if isinstance(base, Vector) and self.shares_vectors:
            self.change(base, new)
        elif holder.kind in ("name", "call", "index", "field"):
            self.assign(holder, new, scope, place)

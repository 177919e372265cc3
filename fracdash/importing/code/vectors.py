"""Operators and subscripts, on numbers and vectors alike."""

from collections.abc import Callable, Iterable, Sequence
from functools import partial, reduce

from fracdash.importing.code import values as v
from fracdash.importing.code.values import Span, Term, Unknown, Value, Vector

Subscript = Value | slice


def ceiling(x: Term) -> Term:
    return v.negated(v.applied("floor", v.negated(x)))


def _quotient(a: Term, b: Term) -> Term:
    """Rounded towards zero."""
    exact = v.combined("/", a, b)
    return v.chosen(v.compared(">=", exact, v.ZERO), v.applied("floor", exact), ceiling(exact))


_ON_NUMBERS: dict[str, Callable[..., Term]] = {
    **{sign: partial(v.combined, sign) for sign in "+-*/^"},
    **{sign: partial(v.compared, sign) for sign in ("<", ">", "<=", ">=", "==", "!=")},
    **dict.fromkeys(("&", "&&"), v.both),
    **dict.fromkeys(
        ("|", "||"), lambda a, b: v.opposite(v.both(v.opposite(v.truth(a)), v.opposite(v.truth(b))))
    ),
    "%": partial(v.applied, "mod"),
    "rem": lambda a, b: v.combined("-", a, v.combined("*", b, _quotient(a, b))),
    "div": _quotient,
    "÷": lambda a, b: v.applied("floor", v.combined("/", a, b)),
}
_ON_ONE: dict[str, Callable[..., Term]] = {
    "-": v.negated,
    "+": lambda a: a,
    "!": lambda a: v.opposite(v.truth(a)),
    "√": partial(v.applied, "sqrt"),
}


def misfit() -> Unknown:
    return Unknown(
        "The sizes of the vectors here do not fit.", "Check the subscripts.", soft=True, of_size=True
    )


def elementwise(function: Callable[..., Value], *operands: Value) -> Value:
    listed = [v.vector(x) if isinstance(x, Span | Vector) else x for x in operands]
    long = [x for x in listed if isinstance(x, Vector) and (len(x.items) != 1 or x.nested)]
    if not long:
        return function(*map(v.scalar, listed))
    for operand in listed:
        if isinstance(operand, Term) and (doubt := v.doubt_of(operand)):  # it may be a matrix
            raise doubt
    if len({(len(x.items), x.nested) for x in long}) > 1 or {"row", "column"} <= {x.shape for x in long}:
        raise misfit()
    items: list[Value] = []
    for k in range(len(long[0].items)):
        try:
            items.append(
                elementwise(
                    function, *(x.items[k] if isinstance(x, Vector) and x in long else x for x in listed)
                )
            )
        except Unknown as unknown:
            items.append(unknown)
    shape = long[0].shape.replace("list", "flat")
    return Vector(tuple(items), long[0].names, shape, of_integers=all(x.of_integers for x in long))


def total(sign: str, items: Iterable[Value]) -> Term:
    return reduce(partial(v.combined, sign), map(v.scalar, items), v.ZERO if sign == "+" else v.ONE)


def transposed(value: Value) -> Value:
    if isinstance(value, Term):
        return value
    matrix = v.vector(value)
    if not matrix.nested:
        return Vector(
            matrix.items, matrix.names, {"row": "column", "column": "row"}.get(matrix.shape, "flat")
        )
    rows = [v.vector(row) for row in matrix.items]
    if len({len(row.items) for row in rows}) > 1:
        raise misfit()
    columns = zip(*(row.items for row in rows), strict=True)
    return Vector(tuple(Vector(column, shape=rows[0].shape) for column in columns), shape=matrix.shape)


def product(a: Vector, b: Vector) -> Value:
    if a.nested and not b.nested and b.shape != "row":
        return Vector(
            tuple(product(v.vector(row), b) for row in a.items), shape=b.shape.replace("list", "flat")
        )
    if b.nested and not a.nested:
        if a.shape == "column":
            raise misfit()
        return product(v.vector(transposed(b)), Vector(a.items, shape="flat"))
    if not a.nested and b.shape == "row" != a.shape and len(a.items) * len(b.items) <= v.MAX_ENTRIES:
        return Vector(tuple(operated(".*", item, b) for item in a.items), shape=a.shape)
    if a.nested or len(a.items) != len(b.items) or b.shape == "row":
        raise misfit()
    return total("+", map(partial(operated, "*"), a.items, b.items))


def operated(sign: str, *operands: Value) -> Value:
    if sign == "'":
        return transposed(operands[0])
    if len(operands) == 1 and sign in _ON_ONE:
        return elementwise(_ON_ONE[sign], *operands)
    a, b = operands[0], operands[-1]
    if (
        isinstance(a, Span)
        and isinstance(b, Term)
        and not b.varies
        and sign.lstrip(".") in ("+", "-", "*", "/")
    ):
        first, step, last = (v.combined(sign[-1], part, b) for part in a)
        return Span(first, a.step if sign[-1] in "+-" else step, last)
    if sign == "in" and isinstance(a, str) and any(keys := b if isinstance(b, str) else v.vector(b).names):
        return v.number(a in keys)
    if sign == "in":
        return v.truth(total("+", (operated("==", a, item) for item in v.vector(b).items)))
    if sign in ("==", "!=") and (isinstance(a, str) or isinstance(b, str)):
        for operand in operands:
            if isinstance(operand, Unknown) or v.unvalued(operand):
                v.vector(operand)
        return v.number((a == b) == (sign == "=="))
    if sign == "and":
        return (
            v.both(v.scalar(a), v.scalar(b))
            if v.scalar(b).logical
            else v.chosen(v.truth(v.scalar(a)), v.scalar(b), v.ZERO)
        )
    if sign == "or" and (first := v.scalar(a if a != v.NOTHING else v.ZERO)):
        return operated("|", a, b) if first.logical else elementwise(v.chosen, v.truth(first), first, b)
    if isinstance(b, Vector | Span) and len(v.vector(b).items) > 1:
        if sign in ("*", "⋅") and isinstance(a, Vector | Span) and len(v.vector(a).items) > 1:
            return product(v.vector(a), v.vector(b))
        sign = f"{sign} with a vector" if sign in ("/", "^") else sign
    if sign.lstrip(".") not in _ON_NUMBERS or (sign == "^" and isinstance(a, Vector) and a.nested):
        raise Unknown(f"The operator {sign} is not read.", soft=True)
    return elementwise(_ON_NUMBERS[sign.lstrip(".")], a, b)


def joined(parts: Iterable[tuple[str, Value]], shape: str) -> Vector:
    """The elements of all `parts` in one vector, with their names."""
    entries: list[tuple[str, Value]] = []
    for name, part in parts:
        if isinstance(part, Vector | Span):
            inner = v.vector(part)
            named = name and len(inner.items) == 1
            entries.extend(zip([name] if named else inner.keys, inner.items, strict=True))
        else:
            entries.append((name, part))
        v.counted(v.number(len(entries)))
    return Vector(tuple(item for _, item in entries), tuple(name for name, _ in entries), shape)


def latest(entries: Sequence[tuple[str, Value]]) -> list[tuple[str, Value]]:
    """An entry replaces an earlier one of its name, in that one's place."""
    return list({name or k: (name, item) for k, (name, item) in enumerate(entries)}.values())


def viewing(base: Vector, part: Value) -> Value:
    """A slice of an array may share its entries, so that a change to one is a change to the other."""
    if not isinstance(part, Vector) or part is base or part in base.items:
        return part
    part.immutable, part.of_integers = base.immutable, base.of_integers
    if base.shape != "list":
        part.view_of = base
        for holder in (base, *base.rows):  # a row may be changed by a name of its own
            if holder not in part.items:
                holder.views.append(part)
    return part


def relatives(array: Vector) -> list[Vector]:
    """The other arrays that slices link with this one, however far."""
    found = [array, *array.rows]
    own, seen = len(found), set(found)
    for member in found:
        for linked in (member.view_of, *member.views, *member.rows):
            if linked and linked not in seen:
                seen.add(linked)
                found.append(linked)
    return found[own:]


def matrix(rows: Sequence[Sequence[Value]]) -> Value:
    """MATLAB's and Julia's square brackets."""
    if all(len(row) == 1 for row in rows) and not any(getattr(row[0], "shape", "") == "row" for row in rows):
        column = joined((("", row[0]) for row in rows), "column")
        return rows[0][0] if len(rows) == 1 and isinstance(rows[0][0], Term | Span) else column
    blocks = (part for row in rows for part in row if isinstance(part, Vector) and len(part.items) > 1)
    if any(block.nested or block.shape == "column" for block in blocks):
        raise Unknown("A matrix is built from columns.", "Write out its entries.", soft=True)
    flat = tuple(joined((("", part) for part in row), "row") for row in rows)
    return flat[0] if len(flat) == 1 else Vector(flat)


def positions(base: Vector, subscript: Subscript, origin: int) -> list[int]:
    if isinstance(subscript, slice):
        return list(range(len(base.items))[subscript])
    if isinstance(subscript, str):
        return [base.keys.index(subscript) if subscript in base.keys else len(base.items)]
    if isinstance(subscript, Span | Vector):
        items = v.vector(subscript).items
        return [position for item in items for position in positions(base, item, origin)[:1]]
    if v.scalar(subscript).logical:
        raise Unknown("A condition is used as a subscript.", "Use ifelse, or multiply by the condition.")
    position = v.counted(subscript) - origin
    position += len(base.items) * (position < 0 and origin == 0)
    if position < 0:
        raise misfit()
    return [position]


def _of_a_vector(base: Vector, subscripts: Sequence[Subscript]) -> Sequence[Subscript]:
    """Without the subscript that only says that a vector is a row or a column, as in y(2, :)."""
    if len(subscripts) != 2 or base.nested:
        return subscripts
    across = base.shape == "row" or (len(base.items) < 2 and getattr(subscripts[1], "value", 1) != 1)
    kept, dropped = reversed(subscripts) if across else subscripts
    if dropped != slice(None) and getattr(dropped, "value", None) != 1:
        raise misfit()
    return [kept]


def picked(base: Vector, subscripts: Sequence[Subscript], origin: int) -> Value:
    if len(subscripts) != 2 and base.nested and origin and base.shape != "list":
        raise Unknown("A matrix is given one subscript.", "Give it two.", soft=True)
    first, *others = _of_a_vector(base, subscripts) or [slice(None)]
    places = positions(base, first, origin)
    if any(place >= len(base.items) for place in places):
        raise misfit()
    items = [picked(v.vector(base.items[k]), others, origin) if others else base.items[k] for k in places]
    if not isinstance(first, slice | Span | Vector):
        return items[0]
    if not isinstance(first, slice) and base.shape != "list":  # rows that are picked by a list are copies
        items = [
            x.spoiled or Vector(x.items, x.names, x.shape) if isinstance(x, Vector) else x for x in items
        ]
    shape = "column" if first == slice(None) and base.shape == "row" and len(subscripts) == 1 else base.shape
    return Vector(tuple(items), tuple(base.keys[k] for k in places), shape)


def replaced(base: Vector, subscripts: Sequence[Subscript], origin: int, value: Value) -> Vector:
    """A copy with `value` at the subscripts. It grows where they lie beyond its end."""
    first, *others = _of_a_vector(base, subscripts) or [slice(None)]
    several = isinstance(first, slice | Span | Vector)
    if base.nested and (several or (not others and origin and base.shape != "list")):
        raise Unknown("A part of a matrix is set at once.", "Set its entries one by one.")
    places = positions(base, first, origin)
    news = v.vector(value).items if several and isinstance(value, Vector | Span) else (value,) * len(places)
    if first == slice(None) and len(news) > len(places):
        places = list(range(len(news)))
    if len(news) != len(places) or (others and places[0] >= len(base.items)):
        raise misfit()
    gap = Unknown("An entry of a vector is never set.", "Set each entry.", of_size=True)
    added = max(places, default=-1) + 1 - len(base.items)
    items, names = [*base.items, *[gap] * added], [*base.keys, *[""] * added]
    for place, new in zip(places, news, strict=True):
        items[place] = replaced(v.vector(items[place]), others, origin, new) if others else new
        names[place] = first if isinstance(first, str) else names[place]
    across = len(subscripts) == 2 and first is subscripts[1]
    return Vector(tuple(items), tuple(names), "row" if across else base.shape)

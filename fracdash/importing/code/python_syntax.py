"""Python, through its own parser, as the shared tree."""

import ast
import re
import textwrap
import warnings
from functools import reduce

from fracdash.importing.code.tree import Node, Program
from fracdash.importing.statements import MAX_NESTING, Place, refusal, too_deep

MAX_REPARSED = 600_000  # characters, over all attempts to parse around faulty lines: about half a second
_UNREAD = "__unread__"
_SIGNS: dict[type, str] = {ast.Add: "+", ast.Sub: "-", ast.Mult: ".*", ast.Div: "./", ast.Pow: ".^"}
_SIGNS |= {ast.Mod: "%", ast.FloorDiv: "÷", ast.BitAnd: "&", ast.BitOr: "|", ast.BitXor: "^ (Python's xor)"}
_SIGNS |= {ast.USub: "-", ast.UAdd: "+", ast.Not: "!", ast.And: "and", ast.Or: "or", ast.In: "in"}
_SIGNS |= {ast.Lt: "<", ast.LtE: "<=", ast.Gt: ">", ast.GtE: ">=", ast.Eq: "==", ast.NotEq: "!="}
_SIGNS |= {ast.MatMult: "*", ast.Is: "==", ast.IsNot: "!="}
# Decorators that change no result.
_HARMLESS = re.compile(r"n?jit|vectorize|(?:lru_)?cache|wraps|function|dataclass|(?:static|class)method")
_ENCLOSING = 4  # levels that a function's block and its return add to an expression's own


def parsed(text: str) -> Program:
    lines = textwrap.dedent(re.sub(r"(?m)^(?:[%!]|```).*|^(?:>>>|\.\.\.) ", "", text)).split("\n")
    comments = {number: line[line.index("#") :] for number, line in enumerate(lines, 1) if "#" in line}
    for _ in range(min(MAX_NESTING, MAX_REPARSED // (len(text) + 1)) + 1):
        try:
            with warnings.catch_warnings(action="ignore"):
                module = ast.parse("\n".join(lines))
        except SyntaxError as error:
            number = min(error.lineno or 1, len(lines))
            if "nested" in error.msg or "too many levels" in error.msg:
                raise too_deep(Place(number, number)) from None
            line = lines[number - 1]
            if _UNREAD in line or isinstance(error, IndentationError):
                break
            code = line.partition("#")[0].rstrip()
            words = re.findall(r"\w+", code.rpartition("=")[0])
            stand_in = f"{_UNREAD}{(code.split() or [''])[0][:5], *words}"
            indent = line[: len(line) - len(line.lstrip())]
            lines[number - 1] = indent + (f"if {stand_in}:" if code.endswith(":") else stand_in)
        except ValueError:
            number = 1
            break
        else:
            return Program(_block(module.body, Place(1, 1), 0), comments)
    raise refusal(Place(number, number), "This is not valid Python.", "Check its brackets and indentation.")


def _block(statements: list[ast.stmt], place: Place, depth: int) -> Node:
    if depth > MAX_NESTING:
        raise too_deep(place)
    return Node("block", "", tuple(_node(statement, place, depth + 1) for statement in statements), place)


def _node(source: ast.AST, outer: Place, depth: int) -> Node:
    place = Place(getattr(source, "lineno", outer.first), getattr(source, "end_lineno", outer.last))
    if depth > MAX_NESTING + _ENCLOSING:
        raise too_deep(place)

    def made(kind: str, *parts: ast.AST | Node | list[ast.stmt], text: str = "") -> Node:
        nodes = (
            part if isinstance(part, Node) else _block(part, place, depth) if isinstance(part, list)
            else _node(part, place, depth + 1)
            for part in parts
        )  # fmt: skip
        return Node(kind, text, tuple(nodes), place)

    def operation(sign: ast.AST, *parts: ast.AST | Node) -> Node:
        return made("operation", *parts, text=_SIGNS.get(type(sign), "this operator"))

    def decorators(definition: ast.FunctionDef | ast.ClassDef) -> list[Node]:
        words = (node.callee or node.text for node in made("tuple", *definition.decorator_list).parts)
        return [made("name", text=word) for word in words if not _HARMLESS.fullmatch(word)]

    match source:
        case ast.Constant(value=bool() | None as value):
            return made("name", text=str(value))
        case ast.Constant(value=int() | float() as value):
            return made("number", text=repr(value) if abs(value) < 1e308 else "inf")
        case ast.Constant(value=str(value)):
            return made("string", text=value)
        case ast.Name(id=name) | ast.arg(arg=name):
            return made("name", text=name)
        case ast.BinOp():
            chain: list[ast.BinOp] = []  # a long sum is deep, and is not nested
            left: ast.expr = source
            while isinstance(left, ast.BinOp):
                chain.append(left)
                left = left.left
            start = _node(left, place, depth + 1)
            return reduce(lambda node, link: operation(link.op, node, link.right), reversed(chain), start)
        case ast.UnaryOp(op, operand):
            return operation(op, operand)
        case ast.BoolOp(op, [first, *others]):
            return reduce(
                lambda node, other: operation(op, node, other), others, _node(first, place, depth + 1)
            )
        case ast.Compare(left, signs, others):
            sides = made("tuple", left, *others).parts
            links = [operation(*link) for link in zip(signs, sides, sides[1:], strict=False)]
            return reduce(lambda a, b: made("operation", a, b, text="&"), links)
        case ast.Call(ast.Name(id=name), [ast.Constant(value=str(word)), *names]) if name == _UNREAD:
            return made("unread", *names, text=word)
        case ast.Call(function, arguments, keywords):
            return made("call", function, *arguments, *keywords)
        case ast.keyword(name, value):
            return made("keyword", value, text=name) if name else made("splat", value, text="**")
        case ast.Starred(value):
            return made("splat", value)
        case ast.Attribute(value, name):
            return made("field", value, text=name)
        case ast.Subscript(value, subscript):
            return made(
                "index", value, *(subscript.elts if isinstance(subscript, ast.Tuple) else [subscript])
            )
        case ast.Slice(lower, upper, step):
            return made("slice", *(part or made("name", text="None") for part in (lower, upper, step)))
        case ast.List(elements) | ast.Tuple(elements):
            return made("tuple", *elements, text="immutable" * isinstance(source, ast.Tuple))
        case ast.Dict(keys, values):
            pairs = zip(keys, values, strict=True)
            return made(
                "tuple", *(made("operation", k, v, text="=>") if k else made("splat", v) for k, v in pairs)
            )
        case ast.ListComp(body, [loop]) | ast.GeneratorExp(body, [loop]) if not loop.ifs:
            return made("each", loop.target, loop.iter, body)
        case ast.IfExp(test, then, otherwise) | ast.If(test, then, otherwise):
            return made("if", test, then, otherwise)
        case ast.Expr(value):
            return _node(value, place, depth)
        case ast.Assign(targets, value):
            start = _node(value, place, depth)
            return reduce(
                lambda node, target: made("assign", target, node, text="="), reversed(targets), start
            )
        case ast.AnnAssign(target, _, value) | ast.NamedExpr(target, value):
            return made("assign", target, value, text="=") if value else made("declared", target)
        case ast.AugAssign(target, op, value):
            return made("assign", target, operation(op, target, value), text="+=")
        case ast.FunctionDef(args=given) | ast.Lambda(args=given):
            plain = [*given.posonlyargs, *given.args]
            defaults = [*[None] * (len(plain) - len(given.defaults)), *given.defaults, *given.kw_defaults]
            arguments_with_defaults = zip([*plain, *given.kwonlyargs], defaults, strict=True)
            named = [
                made("keyword", default, text=a.arg) if default else a
                for a, default in arguments_with_defaults
            ]
            named[len(plain) : len(plain)] = [made("splat", given.vararg)] if given.vararg else []
            named += [made("splat", given.kwarg, text="**")] if given.kwarg else []
            if isinstance(source, ast.Lambda):
                return made("function", made("tuple", *named), made("block", source.body))
            block = made("block", *source.body, made("leave", text="return"))
            is_static = any(getattr(part, "id", "") == "staticmethod" for part in source.decorator_list)
            head = made("tuple", *named, text="static" * is_static)
            return made("function", head, block, *decorators(source), text=source.name)
        case ast.ClassDef(name, bases, _, statements):
            return made("class", made("tuple", *bases), statements, *decorators(source), text=name)
        case ast.For(target, sequence, statements, []):
            return made("for", target, sequence, statements)
        case ast.While(test, statements, []):
            return made("while", test, statements)
        case ast.With(body=statements):
            return made("block", *statements)
        case ast.Try(statements, _, otherwise, final) if not any(
            isinstance(s, ast.Raise) for s in statements
        ):
            return made("block", *statements, *otherwise, *final)
        case ast.Return(value):
            return made("leave", *([value] if value else []), text="return")
        case ast.Break() | ast.Continue() | ast.Raise():
            return made("leave", text=type(source).__name__.lower())
        case ast.Global(names) | ast.Nonlocal(names):
            return made(
                "outer", *(made("name", text=name) for name in names), text=type(source).__name__.lower()
            )
        case ast.ImportFrom(names=aliases):
            renamed = [(made("name", text=a.asname), made("name", text=a.name)) for a in aliases if a.asname]
            replaced = made(
                "words", *(made("name", text=alias.name) for alias in aliases if not alias.asname)
            )
            return made("block", replaced, *(made("assign", *pair, text="=") for pair in renamed))
        case ast.Import() | ast.Pass() | ast.Assert():
            return made("block")
    written = (
        part for part in ast.walk(source) if isinstance(getattr(part, "ctx", None), ast.Store | ast.Del)
    )
    names_set = [part.id for target in written for part in ast.walk(target) if isinstance(part, ast.Name)]
    if isinstance(source, ast.expr):
        return made("opaque")
    return made("unread", *(made("name", text=name) for name in names_set))

"""The functions that the four languages bring, by the last word of their names."""

import re
from collections.abc import Callable
from functools import partial, reduce

from fracdash.importing.code import values as v
from fracdash.importing.code import vectors as vec
from fracdash.importing.code.values import Span, Symbol, Term, Unknown, Value, Vector
from fracdash.importing.statements import Place

MAX_PATH = 200  # of a function's dotted name, to bound the time to match it
CONSTANTS: dict[str, Value] = {
    **dict.fromkeys(("pi", "π"), Term("pi", value=3.141592653589793)),
    **dict.fromkeys(("true", "True", "TRUE"), v.ONE._replace(logical=True)),
    **dict.fromkeys(("false", "False", "FALSE"), v.ZERO._replace(logical=True)),
    **dict.fromkeys(("None", "nothing", "NULL"), v.NOTHING),
    "ℯ": v.applied("exp", v.ONE),
    "__name__": "__main__",
}
MODULES = ("np", "numpy", "math", "jnp", "sp", "scipy", "pd", "Base")
NOISE = ("It has noise, or a random draw.", "Keep the deterministic part, or give a number in its place.")
DISCRETE = ("It advances in discrete time steps.", "Write the rates of change as a function of their own.")
EVENTS = ("It has events that change the state or a parameter.", "Write a change in time with step(t - a).")
REMEMBERS = (
    "The right side remembers a value from one call to the next.",
    "Make it depend on t and the state.",
)
_OUT_OF_REACH = {
    r"(?:.*\.)?random\..*|rand[ni]?|randint|\w+rnd|r(?:norm|unif|binom|pois|exp|gamma|beta|lnorm|multinom)"
    r"|(?:rng\.\w+)|sample|wgn|SDE\w+|JumpProblem|itoint|sde_\w+": NOISE,
    r"(?:.*\.)?(?:integral\d?|quad\w*|(?:cum)?trapz|trapezoid|simps(?:on)?|integrate|conv(?:olve)?)": (
        "It has an integral.",
        "Only derivatives are solved: make the integral a compartment.",
    ),
    r"(?:.*\.)?(?:del2|laplac\w+|gradient|pdepe|tran\.\dD|ode\.\dD)": (
        "It has diffusion in space.",
        "Only models without space are solved: leave that term out.",
    ),
    r"(?:.*\.)?(?:\w*[iI]nterp\w*|approx(?:fun)?|\w*[sS]pline\w*|pchip|ppval)": (
        "It interpolates data.",
        "Write the curve as a formula in t.",
    ),
    r"Discrete(?:Problem|System)": DISCRETE,
}
_SYNONYMS = {"gamma": "Gamma", "arctan": "atan", "fabs": "abs", "absolute": "abs", "heaviside": "step"}
_OPERATORS = {"power": ".^", "pow": ".^", "multiply": ".*", "divide": "./", "strcmp": "==", "isequal": "=="}
_OPERATORS |= {"logical_and": "&", "logical_or": "|", "and": "&", "or": "|", "rem": "rem", "matmul": "*"}
_FORMULAS: dict[tuple[str, int], Callable[..., Value]] = {
    ("square", 1): lambda x: v.combined("^", x, v.number(2)),
    ("log1p", 1): lambda x: v.applied("log", v.combined("+", v.ONE, x)),
    ("ceil", 1): vec.ceiling,
    ("sign", 1): lambda x: v.combined("-", v.compared(">=", x, v.ZERO), v.compared("<=", x, v.ZERO)),
    ("heaviside", 2): lambda x, at_zero: v.compared(">" if at_zero.value == 0 else ">=", x, v.ZERO),
    **dict.fromkeys([("clip", 3), ("clamp", 3)], lambda x, a, b: v.applied("min", v.applied("max", x, a), b)),
    **dict.fromkeys([("ifelse", 3), ("where", 3)], lambda test, a, b: v.chosen(v.truth(test), a, b)),
}
_UNCHANGED = re.compile(
    r"(?:as)?array|as\.(?:numeric|double|vector|list)|unlist|unname|[fF]loat(?:64)?|double|(?:deep)?copy|collect"
    r"|squeeze|ravel|flatten|vec|num2cell|cell2mat|values|real|[OD]DEFunction|str2func|user|parameter|tqdm|astype"
)
_RECORDS = re.compile(r"list|[dD]ict|tuple|tolist|SimpleNamespace|data\.frame|ComponentArray|LVector")
_OF_SIZE = re.compile(r"len|length|numel|size|shape|eachindex|seq_along|enumerate|isempty")
_FILLED = {"zeros": 0, "zero": 0, "empty": 0, "similar": 0, "numeric": 0, "ones": 1}
_SILENT = re.compile(
    r"(?:plt|ax\w*|fig\w*|pl|pylab|sns|st|logg\w+|@df)\b.*|(?:.*\.)?(?:[fs]?print|plot|scatter|save|disp$|display)\w*!?"
)


def harmless(path: str) -> bool:
    """Whether a function that is not read surely leaves its arguments as they are."""
    return bool(_SILENT.fullmatch(path[-MAX_PATH:]))


def out_of_reach(path: str) -> Unknown | None:
    return next(
        (Unknown(*why) for names, why in _OUT_OF_REACH.items() if re.fullmatch(names, path[-MAX_PATH:])), None
    )


def _filled(value: Value, sizes: list[Value], flat: str) -> Value:
    counts = [v.counted(size) for size in vec.joined((("", size) for size in sizes), flat).items]
    if len(counts) == 2 and 1 in counts and flat == "column":
        return Vector((value,) * max(counts), shape="column" if counts[1] == 1 else "row")
    if len(counts) == 1 or (len(counts) == 2 and counts[1] == 1):
        return Vector((value,) * counts[0], shape=flat)
    if len(counts) != 2 or counts[0] * counts[1] > v.MAX_ENTRIES:
        raise Unknown("An array is too large, or has more than two dimensions.", soft=True)
    rows = (Vector((value,) * counts[1], shape=flat.replace("column", "row")) for _ in range(counts[0]))
    return Vector(tuple(rows), shape=flat)


def _r_matrix(options: dict[str, Value]) -> Value:
    items = v.vector(options.get("data", v.NOTHING)).items
    rows, columns = (v.counted(options.get(key, v.ZERO)) for key in ("nrow", "ncol"))
    columns = columns or len(items) // (rows or len(items) or 1)
    rows = rows or len(items) // (columns or 1)
    if not 0 < rows * columns <= v.MAX_ENTRIES or len(items) not in (1, rows * columns):
        raise vec.misfit()
    if 1 in (rows, columns):
        return Vector(items * (rows * columns // len(items)), shape="column" if columns == 1 else "row")
    down, across = (columns, 1) if v.known(options.get("byrow", v.ZERO)) else (1, rows)
    entries = (
        tuple(items[(i * down + j * across) % len(items)] for j in range(columns)) for i in range(rows)
    )
    return Vector(tuple(Vector(row, shape="flat") for row in entries), shape="flat")


def _copied(value: Value, shape: str) -> Value:
    if not isinstance(value, Vector):
        return value
    return value.spoiled or Vector(
        tuple(_copied(x, shape) for x in value.items), value.names, shape or value.shape
    )


def called(name: str, given: list[Value], named: dict[str, Value], language: str) -> Value | None:
    """None where the function, or this way of calling it, is not known."""
    flat = "column" if language in ("MATLAB", "Julia") else "flat"
    named = {key: value for key, value in named.items() if key != "dtype"}
    entries = [*(("", value) for value in given), *named.items()]
    count, first = len(given), given[0] if given else v.NOTHING
    if name in ("c", "vcat", "vertcat", "SVector"):
        return vec.joined(entries, flat)
    if name == "tolist" and isinstance(first, Vector):
        return _copied(first, "list")
    if _RECORDS.fullmatch(name):
        if language != "R" and v.unvalued(first):
            return first
        if language != "R":
            entries = vec.latest([*vec.joined(entries[:count], "list").entries, *named.items()])
        items, names = tuple(value for _, value in entries), tuple(key for key, _ in entries)
        return Vector(items, names, "list", immutable=name == "tuple")
    if name == "struct" and all(isinstance(key, str) for key in given[::2]) and count % 2 == 0:
        return Vector(tuple(given[1::2]), tuple(map(str, given[::2])), "list")
    if name in ("seq", "linspace", "range", "arange", "LinRange") and entries:
        return _span(name, given, named, language)
    if name in ("user", "parameter") and not given:
        return Symbol("value", Place(1, 1), weak=True).read
    if _UNCHANGED.fullmatch(name) and (count == 1 or name == "astype") and "mass_matrix" not in named:
        if name in ("ravel", "flatten", "vec") and isinstance(first, Vector) and first.nested:
            rows = v.vector(first if language == "Python" else vec.transposed(first))
            return vec.viewing(first, vec.joined(rows.entries, flat))
        is_shared = name in ("asarray", "ravel", "squeeze", "vec") and getattr(first, "shape", "") != "list"
        if isinstance(first, Vector) and language in ("Python", "Julia") and not is_shared:
            is_deep = first.shape != "list" or name in ("array", "asarray", "deepcopy")
            shape = "flat" if "array" in name else ""
            return _copied(first, shape) if is_deep else Vector(first.items, first.names, first.shape)
        return first
    if name == "rep" and count + len(named) == 2 and set(named) <= {"times"}:
        return vec.joined([("", first)] * v.counted(entries[1][1]), flat)
    if name == "array" and language == "R" and len(entries) == 2:
        return _filled(v.scalar(first), [entries[1][1]], flat)
    if name == "vector" and entries:
        return _filled(v.ZERO, [entries[-1][1]], flat)
    if name == "matrix" and language == "R" and entries:
        keys = [key for key in ("data", "nrow", "ncol", "byrow") if key not in named]
        return _r_matrix(dict(zip(keys, given, strict=False)) | named)
    if named or not given:
        return None
    if name in ("max", "min", "pmax", "pmin", "maximum", "minimum", "fmax", "fmin"):
        extreme = partial(v.applied, "max" if "max" in name else "min")
        if isinstance(first, Span) and count == 1:
            return extreme(first.first, first.last)
        along_an_axis = language == "Python" and len(name) == 3 and isinstance(first, Vector) and count > 1
        if along_an_axis or (count > 2 and language == "MATLAB"):
            return None
        if count == 2 and not (language == "R" and name[0] == "m"):
            return vec.elementwise(extreme, *given)
        return reduce(
            extreme, map(v.scalar, v.vector(first).items if count == 1 else vec.joined(entries, flat).items)
        )
    if (function := _SYNONYMS.get(name, name)) in v.FUNCTIONS and count == 1 + (name == "mod"):
        return vec.elementwise(partial(v.applied, function), *given)
    if name == "ifelse" and language == "R" and isinstance(first, Term):  # the test gives the result's length
        given = [x.items[0] if isinstance(x, Vector) and x.items else x for x in given]
    if (name, count) in _FORMULAS:
        return vec.elementwise(_FORMULAS[name, count], *given)
    if name in _OPERATORS and count == 2:
        return vec.operated(_OPERATORS[name], *given)
    if name in ("sum", "prod") and (count == 1 or language == "R"):
        return vec.total(
            "+" if name == "sum" else "*",
            (v.vector(first) if count == 1 else vec.joined(entries, flat)).items,
        )
    if name == "dot" and count == 2:
        return vec.product(*(Vector(v.vector(side).items, shape="flat") for side in given))
    if name in ("int", "Int", "round", "as.integer") and count == 1 and not v.scalar(first).varies:
        exact = v.scalar(first).value
        return first if exact is not None and exact == int(exact) else None
    if (fill := _FILLED.get(name.removesuffix("_like"))) is not None:
        if name in ("similar", "zero") or name.endswith("_like"):
            return vec.elementwise(lambda _: v.number(fill), first)
        is_square = language == "MATLAB" and count == 1 and isinstance(first, Term)
        return _filled(v.number(fill), given * (1 + is_square), flat)
    if name == "fill" and language == "Julia":
        return _filled(first, given[1:], flat)
    if name in ("concatenate", "hstack") and count == 1:
        return _copied(vec.joined((("", part) for part in v.vector(first).items), flat), "")
    if name == "deal":
        return Vector(tuple(given), shape="outputs")
    if name == "setNames" and count == 2:
        return Vector(v.vector(first).items, tuple(map(str, v.vector(given[1]).items)), flat)
    if name == "zip":
        columns = zip(*(v.vector(part).items for part in given), strict=False)
        return Vector(tuple(Vector(column, shape="list") for column in columns), shape="list")
    return _of_one(name, first, language) if count == 1 else None


def _of_one(name: str, value: Value, language: str) -> Value | None:
    if name in ("transpose", "t"):
        is_plain = (
            language == "R" and isinstance(value, Vector) and value.shape == "flat" and not value.nested
        )
        turned = vec.transposed(Vector(v.vector(value).items) if is_plain else value)
        return vec.viewing(value, turned) if isinstance(value, Vector) else turned
    if name in ("is.null", "isnothing"):
        return vec.operated("==", value, v.NOTHING)
    if name == "seq_len":
        return Span(v.ONE, v.ONE, v.scalar(value))
    if not _OF_SIZE.fullmatch(name):
        return None
    if isinstance(value, Span) and name in ("len", "length", "numel"):
        return v.number(v.length(value))
    listed = v.vector(value)
    size = v.number(len(listed.items))
    if name == "enumerate":
        pairs = enumerate(listed.items, language != "Python")
        return Vector(tuple(Vector((v.number(k), item), shape="list") for k, item in pairs), shape="list")
    if listed.nested and name != "len" and listed.shape != "list":
        return None
    if name == "size" and language == "MATLAB":
        return Vector((v.ONE, size) if listed.shape == "row" else (size, v.ONE), shape="row")
    if name in ("eachindex", "seq_along"):
        return Span(v.ONE, v.ONE, size)
    return v.number(not listed.items) if name == "isempty" else size


def unit_step(first: Term, last: Term, language: str) -> Term:
    """R counts down from 3 to 1, where the others give nothing."""
    falls = first.value is not None and last.value is not None and first.value > last.value
    return v.number(-1 if falls and language == "R" else 1)


def _span(name: str, given: list[Value], named: dict[str, Value], language: str) -> Value | None:
    if name == "seq" and len(given) == 1 and isinstance(given[0], Span | Vector) and not named:
        return _of_one("seq_along", given[0], language)
    terms = [v.scalar(value) for value in given]
    options = {key: v.scalar(value) for key, value in named.items()}
    stops_short = language == "Python" and name != "linspace"
    if len(terms) == 1 and not options:
        terms.insert(0, v.ZERO if stops_short else v.ONE)
    for position, keys in enumerate([("from", "start"), ("to", "stop")]):
        terms[position:position] = [options.pop(key) for key in keys if key in options]
    if len(terms) < 2 or set(options) - {"by", "step", "length", "length.out", "len", "num"}:
        return None
    first, last = terms[:2]
    step = next(iter([*terms[2:], *options.values()]), unit_step(first, last, language))
    if not {"by", "step"} & set(options) and (
        options or name in ("linspace", "LinRange") or (language == "Julia" and terms[2:])
    ):
        count = step if options or terms[2:] else v.number(50 if language == "Python" else 100)
        return Span(first, v.combined("/", v.combined("-", last, first), v.combined("-", count, v.ONE)), last)
    if stops_short and first.value is not None and last.value is not None and step.value:
        back = v.combined("/", v.combined("-", first, last), step)
        steps = v.applied("floor", v.combined("+", back, v.number(v.ROUNDING)))
        last = v.combined("-", first, v.combined("*", v.combined("+", steps, v.ONE), step))
    return Span(first, step, last)

"""Finding the model where no solver is called: in a function, by its arguments."""

import re

from fracdash.importing.code import library
from fracdash.importing.code import values as v
from fracdash.importing.code.languages import state_of
from fracdash.importing.code.solvers import Reader, Run, ends
from fracdash.importing.code.values import Function, Span, Symbol, Term, Unknown, Value, Vector
from fracdash.importing.dialogue import Dialogue, Note

MAX_CHOICES = 12  # as many buttons as can be taken in at a glance
_TIME = re.compile(r"(?i)_?t+|times?|_+|timepoint|current_?time\w*|tspan|tiempo|temps")
_PARAMETERS = re.compile(r"(?i)p|par|pars|para?ms?|parameters?|theta|args")
_INITIAL = re.compile(r"(?i)[uxyz]_?[0₀o]|.*(?:ini|start).*|(?:state|pop|ic|input)s?_?0?")
_SPAN = re.compile(r"(?i)t_?span|t_?range|times")
_PAST = re.compile(r"Z|(?i:\w?_?(?:lag|lagged|del|delayed))")
_UPDATED = re.compile(r"(?i).*(?:new|next).*")


def of_functions(reader: Reader) -> list[Run]:
    """A run for each function that looks like a right side, and is not a part of another."""
    functions = [function for function in reader.functions.values() if function.node.kind == "function"]
    reader.hides_script = False  # values that are pasted beside a function are meant for it
    runs = _of_single_equations(reader, functions)
    for function in functions if not runs else ():
        if not (form := _form(function, reader.language)) or function.name.lower().startswith("jac"):
            continue
        options: dict[str, Value] = {"f": function}
        taken = (
            len(form.split())
            - ("*" in form)
            + (len(function.arguments) > len(form.split()) and "*" not in form)
        )
        extra = {name: _outside(reader, name) for name in function.arguments[taken:] if name}
        given = {name: value for name, value in extra.items() if value is not None}
        options["extra"] = Vector(tuple(given.values()), tuple(given))
        if "Z" in form:
            options["lags"] = _lags(function, reader)
        if "p" in form:
            name = function.arguments[taken - 2]
            options["p"] = _outside(reader, name) or Symbol(name, function.node.place).read
        run = reader.run(options, form, function.node.place)
        read = set(
            v.reached(term for term in run.right_sides if term.symbol not in run.states or run.states[1:])
        )
        if _is_a_step(run):
            run.fault = Unknown(*library.DISCRETE)
        steps = any(part.kind in ("for", "while") for part in function.node.walk()) and not _sets_derivative(
            function
        )
        if (run.fault and not steps) or read & set(run.states):
            runs.append(run)
    inner = {
        place
        for run in runs
        for place in run.places[1:]
        if place != run.place and not (run.fault and run.fault.soft)
    }
    runs = [run for run in runs if run.place not in inner]
    several = [run for run in runs if len(run.states) > 1]
    return several if any(not run.fault for run in several) else runs


def _is_a_step(run: Run) -> bool:
    """Whether a function gives the next state, as in S_new = S - …, and not its rate of change."""
    if len(run.right_sides) < 2 or run.fault:
        return False
    if all(term.symbol and _UPDATED.fullmatch(term.symbol.name) for term in run.right_sides):
        return True
    terms = [(term.symbol and term.symbol.term) or term for term in run.right_sides]
    pairs = zip(terms, run.states, strict=True)
    return all(term.text[:4] in ("{} +", "{} -") and term.symbols[0] is state for term, state in pairs)


def _sets_derivative(function: Function) -> bool:
    return any(part.kind == "assign" and state_of(part.parts[0].root) for part in function.node.walk())


def _form(function: Function, language: str) -> str:
    arguments = function.arguments
    times = [k for k, name in enumerate(arguments) if _TIME.fullmatch(name)]
    if language == "Julia" and len(arguments) in (3, 4, 5) and len(arguments) - 1 in times:
        return "y h p t" if arguments[-3] == "h" else "y p t"
    if language == "MATLAB" and arguments[2:] and _PAST.fullmatch(arguments[2]):
        return "t y Z *"
    if len(arguments) < 2 or not times or times[0] > 1:
        return (
            "t y *"
            if len(arguments) > 1 and language in ("MATLAB", "R") and _sets_derivative(function)
            else ""
        )
    return "y t *" if times[0] else "t y *"


def _lags(function: Function, reader: Reader) -> Value:
    """The script's lags, or else a name for each column of dde23's Z that the function reads."""
    reads = [node for node in function.node.walk() if node.callee == function.arguments[2] and node.parts[2:]]
    columns = [node.parts[2].text for node in reads if re.fullmatch(r"[1-9]", node.parts[2].text)]
    count = int(max(columns, default="1"))
    names = ["tau"] if count == 1 else [f"tau{k + 1}" for k in range(count)]
    lags = tuple(reader.lookup(name, reader.root, function.node.place) for name in names)
    return reader.root.variables.get("lags") or Vector(lags)


def _outside(reader: Reader, name: str) -> Value | None:
    """What the script has under an argument's name, or else its one set of parameters."""
    variables = reader.root.variables
    sets = [key for key in variables if _PARAMETERS.fullmatch(key) and isinstance(variables[key], Vector)]
    return variables.get(
        sets[0] if name not in variables and _PARAMETERS.fullmatch(name) and len(sets) == 1 else name
    )


def _of_single_equations(reader: Reader, functions: list[Function]) -> list[Run]:
    """As in f1 = @(t, S, I) …; f2 = @(t, S, I) …, which hand-written schemes use."""
    groups: dict[tuple[str, ...], list[Function]] = {}
    for function in functions:
        if len(function.arguments) > 1:
            groups.setdefault(tuple(function.arguments), []).append(function)
    runs = []
    for arguments, group in groups.items():
        states = [name for name in arguments if not _TIME.fullmatch(name)]
        suffixes = [re.sub(r"^[dfF]_?|_?dt$|^\D+(?=\d+$)", "", function.name) for function in group]
        order = states if set(suffixes) == set(states) else [str(k + 1) for k in range(len(states))]
        if len(states) < 2 or sorted(suffixes) != sorted(order):
            continue
        members = [group[suffixes.index(key)] for key in order]

        def system(
            given: list[Value], _: object, members: list[Function] = members, states: list[str] = states
        ) -> Value:
            known = dict(zip(states, v.vector(given[1]).items, strict=True))
            return Vector(
                tuple(reader.invoke(f, [known.get(a, given[0]) for a in f.arguments], {}) for f in members)
            )

        names = Vector(tuple(Symbol(name, group[0].node.place).read for name in states), tuple(states))
        runs.append(reader.run({"f": system, "y0": names}, "t y", group[0].node.place))
        runs[-1].initial = ()
    return runs


def complete(run: Run, reader: Reader, dialogue: Dialogue) -> None:
    """Give a run that no solver starts its initial values and its end, from names such as y0 and tspan."""
    used = list(v.reached(run.right_sides))
    for symbol in used:
        if not any(symbol.replaces is other for other in used):  # both hold, each at its own time
            _ask_if_set_twice(symbol, dialogue)
    variables, states = reader.root.variables, [state.name for state in run.states]
    offered = {name: value for name, value in variables.items() if _INITIAL.fullmatch(name)}
    listed = {
        name: v.vector(x)
        for name, x in offered.items()
        if isinstance(x, Vector | Term) and not (getattr(x, "spoiled", None) or v.unvalued(x))
    }
    vectors = {name: vector for name, vector in listed.items() if len(vector.items) == len(states)}
    if names := list(vectors)[:MAX_CHOICES]:
        question = "Which vector holds the initial values?"
        name = names[dialogue.ask("initial values", question, names, run.place) if names[1:] else 0]
        start = vectors[name]
        by_name = sorted(start.keys) == sorted(states)
        run.initial = [dict(start.entries)[state] for state in states] if by_name else start.items
        run.notes.append(Note(f"No solver is called, so {name} is taken for the initial values.", None))
    else:
        run.initial = [_start_of(state, run, reader) for state in states]
    for name, value in variables.items():
        if _SPAN.fullmatch(name) and isinstance(value, Span | Vector):
            first, last = ends(value)
            run.t_end = last if first == 0 else None


def _ask_if_set_twice(symbol: Symbol, dialogue: Dialogue) -> None:
    choices: dict[str, Term] = {}
    earlier: Symbol | None = symbol
    for _ in range(MAX_CHOICES):
        if earlier and earlier.term and earlier.term.value is not None:
            choices[v.number(earlier.term.value).text] = earlier.term
            earlier = earlier.replaces
    if len(choices) > 1:
        question, offered = f"{symbol.name} is set more than once. Which value is meant?", list(choices)[::-1]
        symbol.term = choices[
            offered[dialogue.ask(f"value of {symbol.name}", question, offered, symbol.place)]
        ]


def _start_of(state: str, run: Run, reader: Reader) -> Value:
    for spelling in ("{}_0", "{}0", "{}₀", "{}_init", "{}_ini", "{}_initial", "init_{}"):
        value = reader.root.variables.get(spelling.format(state))
        if value is not None and not (state == "R" and _is_read(value, run)):
            return value
    return reader.first_entries.get(state, v.NOTHING)


def _is_read(value: Value, run: Run) -> bool:
    """An R0 that the rates use is the reproduction number, unless it is 0."""
    return isinstance(value, Term) and bool(value.value) and value.symbol in v.reached(run.right_sides)

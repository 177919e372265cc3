"""The calls to solvers. Each says which function is the right side, and with what it is run."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

from fracdash.importing.code import library
from fracdash.importing.code import values as v
from fracdash.importing.code import vectors as vec
from fracdash.importing.code.evaluator import Evaluator
from fracdash.importing.code.languages import state_of
from fracdash.importing.code.memory import Leave
from fracdash.importing.code.tree import Node
from fracdash.importing.code.values import Function, Native, Span, Symbol, Term, Unknown, Value, Vector
from fracdash.importing.dialogue import Note
from fracdash.importing.statements import Place

MAX_COMPARTMENTS = 120
# A solver's names, what its arguments are, and those that it gives the right side. * takes all the rest.
_SOLVERS = {
    "MATLAB": [
        (r"ode(?:23(?:s|t|tb)?|45|78|89|113|15s)", "f span y0 options *", "t y *"),
        (r"ode[1-5]", "f span y0 *", "t y *"),
        (r"lsode", "f y0 span", "y t"),
        (r"dde23", "f lags history span options *", "t y Z *"),
        (r"(?i:fde12|fde_pi1_ex|fde_pi12_pc)", "order f t0 t1 y0 h p", "t y p"),
        (r"(?i:flmm2|fde_pi[12]_im)", "order f jacobian t0 t1 y0 h p", "t y p"),
    ],
    "Python": [
        (r"odeint", "f y0 span args", "y t *"),
        (r"solve_ivp", "f span y0 method", "t y *"),
        (r"ddeint", "f history span args", "past t *"),
        (r"fodeint|caputoEuler", "order f y0 span", "y t"),
        (r"PECE?|ModifiedPECE|(?:Forward|Backward|Weighted)Euler|(?:Explicit)?Trapezoidal|L1", "", "t y"),
    ],
    "Julia": [
        (r"ODEProblem", "f y0 span p", "y p t"),
        (r"DDEProblem", "f y0 history span p", "y h p t"),
        (r"FODE(?:Problem|System)", "f order y0 span p", "y p t"),
        (r"FDEsolver", "f span y0 order *", "t y *"),
    ],
    "R": [(r"ode|lsod(?:a|ar|e|es)|vode|radau|rk4?|euler|dede", "y0 span f p", "t y p")],
}
_KEYWORDS = {
    "f": "func fun source",
    "y0": "y u0",
    "span": "t time times t_span tspan",
    "p": "parms parm par",
    "args": "fargs",
    "order": "ds",
}
_ROLES = {keyword: role for role, keywords in _KEYWORDS.items() for keyword in keywords.split()}
_WATCHERS = ("SavingCallback", "TerminateSteadyState", "PositiveDomain")  # callbacks that change no equation


@dataclass
class Run:
    """A system of equations, with the values that one call gives it."""

    name: str
    place: Place
    time: Symbol
    states: list[Symbol] = field(default_factory=list)
    right_sides: list[Term] = field(default_factory=list)
    initial: Sequence[Value] = ()
    history: Sequence[Value] = ()
    orders: Sequence[Value] = ()
    t_end: float | None = None
    fault: Unknown | None = None
    if_timed: Note | None = None  # to tell only if the rates depend on time
    notes: list[Note] = field(default_factory=list)
    places: list[Place] = field(default_factory=list)  # of the functions that it goes through

    @classmethod
    def refused(cls, place: Place, fault: Unknown | None, name: str = "") -> "Run":
        return cls(name, place, Symbol("t", place), fault=fault)


def ends(span: Value) -> tuple[float | None, float | None]:
    """The first and the last time, where they are known."""
    if isinstance(span, Term) and not v.unvalued(span):
        return 0, span.value
    times = span if isinstance(span, Span) else span.items if isinstance(span, Vector) else ()
    if not times or v.doubt_of(span):
        return None, None
    return getattr(times[0], "value", None), getattr(times[-1], "value", None)


def solver_of(name: str, language: str) -> tuple[str, str] | None:
    return next(
        ((roles, form) for names, roles, form in _SOLVERS[language] if re.fullmatch(names, name)), None
    )


class Reader(Evaluator):
    def __init__(self, language: str) -> None:
        super().__init__(language)
        self.problems: dict[Vector, tuple[Node, str, bool]] = {}  # Julia's, and whether each is solved
        self.state = Vector(())
        self.now = Symbol("t", self.place, varies=True)
        self.start = v.ZERO  # the source's time at t = 0
        self.first_rate = 0  # where in `entered` the history's functions end and the right side's begin

    def special(self, name: str, given: list[Value], named: dict[str, Value], node: Node) -> Value | None:
        solution = Unknown("It comes from an earlier solution.", "Give it a number.", soft=True)
        if name == "lagvalue" and given:
            past = self.lagged(given[0])
            return vec.picked(past, given[1:], 1) if given[1:] else past
        if name == "delay" and len(given) == 2 and self.language == "R":
            now = v.scalar(
                given[0] if getattr(given[0], "symbol", None) else self.named("delayed", given[0], node.place)
            )
            return v.composed(
                f"{{}}(t - {(lag := v.scalar(given[1])).bracketed(v.PRODUCT)})", (now, lag), v.ATOM, None
            )
        if name in _WATCHERS or name == "odeset":
            mass = Unknown("It has a mass matrix.", "Solve for the derivatives.")
            return mass if "Mass" in given else v.NOTHING
        if name in ("CaputoDerivative", "D") and self.language == "Python":
            return next(iter([*given, *named.values()]), None)
        if name == "make_fixed_controller":
            return Vector((named.get("tstart", v.ZERO), named.get("tfinal", v.NOTHING)))
        if name == "partial" and given:
            return lambda more, keywords: self.invoke(given[0], [*given[1:], *more], named | keywords)
        if self.in_right_side:
            return None
        options = {_ROLES.get(key, key): value for key, value in named.items()}
        if given and isinstance(problem := given[0], Vector) and problem in self.problems:
            origin, form, _ = self.problems[problem]
            if name == "init":
                options["callback"] = solution
            if name == "remake":
                return self.problem(dict(problem.entries) | options, form, node)
            if name in ("solve", "init"):
                self.problems[problem] = origin, form, True
                self.runs.append(self.run(dict(problem.entries) | options, form, node.place))
                return solution
        if re.fullmatch(r"(?:SDE|Discrete|Jump)Problem|itoint|pdepe|ode\.\dD", name):
            self.runs.append(Run.refused(node.place, library.out_of_reach(name), name))
        if not (solver := solver_of(name, self.language)):
            return None
        roles = [role for role in solver[0].split() if role not in options]
        options |= zip(roles, given, strict=False)
        if "*" in options:
            options["args"] = Vector(tuple(given[len(roles) - 1 :]), shape="list")
        if self.language == "R":  # deSolve hands the right side the arguments that it does not know
            arguments = f.arguments[3:] if isinstance(f := options.get("f"), Function) else []
            extra = {key: value for key, value in named.items() if key in arguments}
            options["extra"] = Vector(tuple(extra.values()), tuple(extra), "list")
        if name.endswith(("Problem", "System")):
            return self.problem(options, solver[1], node)
        form = "t y *" if v.known(options.get("tfirst", v.ZERO)) else solver[1]
        self.runs.append(self.run(options, form, node.place))
        return solution

    def problem(self, options: dict[str, Value], form: str, node: Node) -> Vector:
        names = tuple({"y0": "u0", "span": "tspan"}.get(key, key) for key in options)
        problem = Vector(tuple(options.values()), names, "list")
        self.problems[problem] = node, form, False
        return problem

    def run(self, options: dict[str, Value], form: str, place: Place) -> Run:
        options = {_ROLES.get(key, key): value for key, value in options.items()}
        function = options.get("f", v.NOTHING)
        if isinstance(function, str):
            function = self.lookup(function, self.root, place)
        run = Run(getattr(function, "name", ""), place, Symbol("t", place, varies=True))
        mark, notes, entered = len(self.journal), len(self.notes), len(self.entered)
        self.in_right_side, self.constant_before = True, next(Unknown.serials)
        self.first_rate = entered
        try:
            if options.get("events" if self.language == "R" else "callback", v.NOTHING) != v.NOTHING:
                raise Unknown(*library.EVENTS)
            if options.get("method") == "iteration":
                raise Unknown(*library.DISCRETE)
            if isinstance(mass := options.get("options"), Unknown) and not mass.soft:
                raise mass
            if open_name := v.unvalued(function):
                cause = f"The function {open_name.name} is not defined here."
                raise open_name.doubt or Unknown(cause, "Paste it below the script.")
            self.follow(run, function, options, form)
        except (Unknown, Leave) as stop:
            fault = stop.value if isinstance(stop, Leave) else stop
            run.fault = fault if isinstance(fault, Unknown) else Unknown("The code stops with an error.")
        finally:
            self.in_right_side, self.constant_before = False, 0
            self.undo(mark)
        used = set(v.reached(x for x in [*run.right_sides, *run.initial] if isinstance(x, Term)))
        run.notes += [
            *self.notes[notes:],
            *(note for note, about in self.caveats if used.intersection(about)),
        ]
        del self.notes[notes:]
        nodes = [*self.entered[self.first_rate :], *self.entered[entered : self.first_rate]]
        run.places = [node.place for node in nodes]
        run.name = run.name or next((node.text for node in nodes if node.text), "The function")
        return run

    def follow(self, run: Run, function: Value, options: dict[str, Value], form: str) -> None:
        time = self.clock(run, options)
        history = options.get("history")
        if isinstance(history, Function):
            before = [options.get("p", v.NOTHING)] * (self.language == "Julia")
            extra = list(v.vector(options.get("args", Vector(()))).items) * (self.language == "MATLAB")
            run.history = v.vector(self.invoke(history, [*before, time, *extra], {})).items
            history = self.invoke(history, [*before, self.start, *extra], {})
        self.first_rate = len(self.entered)
        start = options.get("y0", history)
        if isinstance(start, Vector) and len(start.items) == 1 and start.nested:
            start = start.items[0]
        for part in [start, *(start.items if isinstance(start, Vector) else ())]:
            if isinstance(part, Unknown) and not part.soft and (self.blind or part is history):
                raise part  # the loop may restart the solver with a changed state, and a history may vary
        keys: tuple[str, ...] = ()
        if doubt := v.doubt_of(start):
            run.notes.append(Note(f"The initial values were not read. {doubt.cause}", doubt.place))
        elif isinstance(start, Vector | Span) or (isinstance(start, Term) and start.value is not None):
            run.initial, keys = v.vector(start).items, v.vector(start).names
        if (order := options.get("order")) is not None:
            run.orders = order.items if isinstance(order, Vector) else [order]
        size = len(run.initial) or 1
        listed = self.listed_derivatives(function)
        while True:
            mark = len(self.journal)
            keys_now = keys if any(keys) else listed.get(size, ())
            names = [keys_now[k] if keys_now[k:] and keys_now[k] else f"y{k + 1}" for k in range(size)]
            run.states = [Symbol(name, run.place, varies=True, weak=name not in keys) for name in names]
            self.state = Vector(tuple(state.read for state in run.states), keys_now, self.flat)
            results = self.right_sides(function, time, options, form)
            faults = [result for result in results if isinstance(result, Unknown)]
            unsure = len(results) > size or any(fault.of_size for fault in faults)
            if run.initial or not unsure or size >= MAX_COMPARTMENTS:
                break
            size = min(MAX_COMPARTMENTS, max(size + 1, len(results)))
            self.undo(mark)
        run.right_sides = [v.scalar(result) for result in results]
        if len(results) != size:
            cause = f"The numbers of right sides ({len(results)}) and of compartments ({size}) differ."
            raise Unknown(cause, "Check the initial values and what the function returns.")
        listed_names, named = listed.get(size, ()), tuple(state.name for state in run.states)
        if listed_names != named and sorted(listed_names) == sorted(named):
            slip = "The derivatives are returned in another order than the state's. They are read so."
            run.notes.append(Note(slip, run.place))
        if run.time in (used := v.reached(run.right_sides)) and set(used).isdisjoint(run.states):
            run.notes.append(Note("The rates use time and no compartment. Are the two swapped?", run.place))
        again = self.right_sides(function, time, options, form)
        self.spend(len(outline := _outline(run.right_sides)))
        if outline != _outline([v.scalar(result) for result in again]):
            raise Unknown(*library.REMEMBERS)

    def clock(self, run: Run, options: dict[str, Value]) -> Term:
        """The source's time, which need not start at 0."""
        span = (
            options.get("span")
            or options.get("control")
            or Vector((options.get("t0", ""), options.get("t1", "")))
        )
        first, last = ends(span)
        if first is not None and last is not None and last < first:
            raise Unknown("The solver runs backwards in time.", "Give it times that increase.")
        if first is not None and last is not None and last > first:
            run.t_end = float(f"{last - first:.12g}")
        if last is None and ("span" in options or "t1" in options):
            run.notes.append(Note("The end time was not read. Set it yourself.", run.place))
        if first is None and ("span" in options or "t0" in options):
            run.if_timed = Note("The first time was not read, and is taken to be 0.", run.place)
        if first:
            run.if_timed = Note(f"The code starts at time {first:g}, which is t = 0 here.", run.place)
        self.now, self.start = run.time, v.number(first or 0)
        return v.combined("+", run.time.read, self.start)

    def right_sides(
        self, function: Value, time: Term, options: dict[str, Value], form: str
    ) -> Sequence[Value]:
        def past(given: list[Value], named: dict[str, Value]) -> Value:
            state = self.lagged(given[-1] if given else v.NOTHING)
            return vec.picked(state, [named["idxs"]], 1) if "idxs" in named else state

        state = Vector(self.state.items, self.state.names, self.flat)
        known: dict[str, Value | Native] = {"t": time, "y": state, "h": past, "past": past}
        if "Z" in form:
            columns = [
                self.lagged(vec.operated("-", time, lag)) for lag in v.vector(options.get("lags", "")).items
            ]
            rows = Vector(tuple(Vector(column.items, shape="row") for column in columns))
            known["Z"] = columns[0] if len(columns) == 1 else vec.transposed(rows)
        given: list[Value] = []
        named = dict(v.vector(options.get("extra", Vector(()))).entries)
        for role in form.split():
            if role == "*" and not v.unvalued(extra := options.get("args", Vector(()))):
                given += v.vector(extra).items
            elif role == "*":
                named["..."] = extra
            elif role != "p" or "p" in options or self.language != "MATLAB":
                given.append(known.get(role) or options.get(role) or Symbol(role, self.place).read)
        methods = [function, *function.methods] if isinstance(function, Function) else []
        in_place = (
            self.language == "Julia" and "p" in form and any(f.arguments[len(given) :] for f in methods)
        )
        unset = Unknown("A right side is never set.", "Set one for each compartment.")
        derivative = Vector((unset,) * len(state.items))
        try:
            result = self.invoke(function, [derivative, *given] if in_place else given, named)
            result = derivative if in_place else result
            if self.language == "R" and isinstance(result, Vector) and result.shape == "list":
                result = next(iter(result.items), result)
            return v.vector(result).items
        except Unknown as unknown:
            return [unknown]

    def lagged(self, moment: Value) -> Vector:
        when = v.scalar(moment)
        for _ in range(MAX_COMPARTMENTS):  # time may hide behind names, as in earlier = t - tau
            when = v.substituted(when, lambda symbol: symbol.term if symbol.varies else None)
            self.spend(len(when.symbols))
            if all(symbol is self.now or not symbol.varies for symbol in when.symbols):
                break
        else:
            raise Unknown("A delay depends on the state.", "Use a constant delay.")
        when = v.combined("-", when, self.start)
        states = [v.scalar(item) for item in self.state.items]
        lags = (v.composed(f"{{}}({when.text})", (state, when), v.ATOM, None) for state in states)
        return Vector(tuple(lags), self.state.names, self.flat)

    def listed_derivatives(self, function: Value) -> dict[int, tuple[str, ...]]:
        """The compartments that a list such as c(dS, dI, dR) names, by their number."""
        found = {}
        for node in self.searched(function.node) if isinstance(function, Function) else ():
            parts = (
                [row.parts[0] for row in node.parts]
                if node.kind == "matrix"
                else node.parts[node.kind == "call" :]
            )
            names = tuple(state_of(part.text) if part.kind == "name" else "" for part in parts)
            if node.kind in ("call", "tuple", "vector", "matrix") and all(names):
                found[len(names)] = names
        return found


def _outline(terms: list[Term]) -> list[str]:
    return [term.text for term in terms] + [symbol.term.text for symbol in v.reached(terms) if symbol.term]

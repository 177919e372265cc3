"""Models that are given line by line: `dS = …`, `dy(1) = …`, odin's `deriv(S) <- …` and `D(S) ~ …`."""

import re

from fracdash.importing.code import library
from fracdash.importing.code import values as v
from fracdash.importing.code.languages import state_of
from fracdash.importing.code.solvers import Reader, Run
from fracdash.importing.code.syntax import DECLARING
from fracdash.importing.code.tree import Node
from fracdash.importing.code.values import Scope, Symbol, Term, Unknown, Value, Vector
from fracdash.importing.dialogue import Dialogue

_OUT_OF_REACH = {
    **dict.fromkeys(("@brownian", "@brownians", "SDESystem", "SDEProblem"), library.NOISE),
    **dict.fromkeys(("DiscreteProblem", "DiscreteSystem"), library.DISCRETE),
    **dict.fromkeys(("callback", "continuous_events", "discrete_events"), library.EVENTS),
    **dict.fromkeys(("@continuous_events", "@discrete_events"), library.EVENTS),
}
_BUILT = ("The equations have subscripts, or are built by a loop.", "Write one for each compartment.")
_DIFFERENTIALS = ("D", "Dt", "der")
_WORDS = re.compile(r"d(?:elta|eath|ecay|elay|ensity|enom|ose|ay|uration|rug|isease|etect|iagnos).*")


def declared(body: Node) -> bool:
    """Whether the equations are ModelingToolkit's, and no function's."""
    return any(
        node.text in ("@ode_def", "@mtkmodel")
        or (node.text == "~" and node.parts and node.parts[0].callee in _DIFFERENTIALS)
        for node in body.walk()
    )


def _flattened(node: Node) -> list[Node]:
    """Declarations as assignments, with ∂S for the derivative of S."""

    def sets(name: str, value: Node) -> list[Node]:
        return [node.made("assign", node.made("name", text=name), value)]

    match node:
        case Node(
            "assign" | "operation", "=" | "<-" | "~", (Node("call", _, (Node(_, word), state)), value)
        ) if word in ("deriv", "initial", *_DIFFERENTIALS):
            if state.kind == "name" or (state.kind == "call" and state.callee not in _DIFFERENTIALS):
                return sets(("" if word == "initial" else "∂") + (state.callee or state.text), value)
            return [node.made("unread")]
        case Node("assign", _, (Node("call", _, (state, Node(_, "t" | "0"))), value)):
            return sets(state.text, value)
        case Node(
            "function", name, (Node(parts=(Node(_, "t" | "0"),)), Node(parts=(Node("number") as value,)))
        ):
            return sets(name, value)
        case Node("operation", "~" | "=>", (target, value)):
            is_plain = target.kind in ("name", "field", "string") or (
                target.callee and target.parts[-1].text == "t"
            )
            return sets(target.callee or target.text, value) if is_plain else [node.made("unread")]
        case Node("block", _, parts):
            return [line for part in parts for line in _flattened(part)]
        case Node("assign" | "call" | "macro" | "vector" | "matrix" | "tuple" | "keyword", _, parts):
            if any(part.text in ("~", "=>", "deriv", *DECLARING) for part in node.walk()):
                inner = [line for part in parts for line in _flattened(part)]
                is_built = any(line.kind in ("each", "splat") for line in inner)
                kept = [line for line in inner if line.kind in ("assign", "unread")]
                return [node.made("unread")] if is_built else kept
    return [node]


def _derivatives(targets: dict[str, Node], read: set[str], dialogue: Dialogue) -> dict[str, str]:
    """The names that stand for derivatives, with their compartments. dI may also be a death rate."""
    if marked := {name: name[1:] for name in targets if name.startswith("∂")}:
        return marked
    found, uses = {}, {}
    for name, line in targets.items():
        state, uses[name] = state_of(name), {n.text for n in line.parts[1].walk() if n.kind == "name"}
        is_plain = state in read or state[:1].isupper() or name.endswith(("dt", "dot"))
        is_short = len(state) < 3 and uses[name] and name not in read
        if state and (uses[name] or name not in read) and (is_plain or is_short):
            found[name] = state
    found = {name: state for name, state in found.items() if name.endswith("dt")} or found
    for name, line in targets.items() if found else ():
        state, states = state_of(name), set(found.values())
        may_be_rate = uses[name] & states if name in read else uses[name]
        if state and state not in states and may_be_rate and not _WORDS.fullmatch(name):
            choices = [f"the derivative of a compartment {state}", "a quantity of its own"]
            if dialogue.ask(f"meaning of {name}", f"What is {name}?", choices, line.place) == 0:
                found[name] = state
    return {name: found[name] for name in targets if name in found}


def run_of(body: Node, reader: Reader, dialogue: Dialogue) -> Run | None:
    lines, is_declared = _flattened(body), declared(body)
    assignments = [line for line in lines if line.kind == "assign"]
    read = {node.text for line in assignments for node in line.parts[1].walk() if node.kind == "name"}
    targets = {line.parts[0].root: line for line in assignments}
    indexed = {
        node.parts[0].text
        for line in assignments
        for node in line.parts[1].walk()
        if node.kind in ("call", "index")
    }
    whole = next((name for name in targets if state_of(name) and state_of(name) in indexed), "")
    derivatives = {whole: state_of(whole)} if whole else _derivatives(targets, read, dialogue)
    if not derivatives:
        for line in lines if is_declared else ():
            if line.kind == "unread":
                return Run.refused(line.place, Unknown(*_BUILT))
        return None
    states, place = tuple(derivatives.values()), targets[next(iter(derivatives))].place
    starts = [line for line in assignments if line.parts[0].kind == "name" and line.parts[0].text in states]
    steps = [line for line in starts if any(node.text in derivatives for node in line.parts[1].walk())]
    steps += [node for node in lines if node.kind in ("for", "while") and not is_declared and not whole]
    faults = [(node, _OUT_OF_REACH[node.text]) for node in body.walk() if node.text in _OUT_OF_REACH]
    for node, why in [*faults, *((node, library.DISCRETE) for node in steps)]:
        return Run.refused(node.place, Unknown(*why))
    skipped = {id(line) for line in assignments if line.parts[0].text == "t"} | set(map(id, starts))

    def system(given: list[Value], _: object) -> Value:
        state = v.vector(given[1])
        scope = Scope(variables={"t": given[0], **({states[0]: state} if whole else dict(state.entries))})
        reader.block([*(line for line in lines if id(line) not in skipped), body.made("block")], scope)
        variables = reader.root.variables = dict(scope.variables)
        reader.root.variables |= {
            f"{line.parts[0].text}_0": reader.value(line.parts[1], scope) for line in starts
        }
        return variables.get(whole) or Vector(tuple(variables.get(name, "") for name in derivatives))

    unvalued = Vector(tuple(Symbol(name, place).read for name in states), states)
    run = reader.run({"f": system} | ({} if whole else {"y0": unvalued}), "t y", place)
    run.initial = ()
    for name, term in reader.free.items():  # these lines may come in any order
        later = reader.root.variables.get(name)
        if isinstance(later, Term) and term.symbols[0] not in (needs := v.reached([later])):
            reader.spend(len(needs) // 4)
            term.symbols[0].term = later
        elif later is not None and later != term:
            term.symbols[0].doubt = (
                later if isinstance(later, Unknown) else Unknown(f"{name} is used before it is set.")
            )
    run.fault = run.fault or next((s.doubt for s in v.reached(run.right_sides) if s.doubt), None)
    return run

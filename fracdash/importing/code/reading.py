"""From a program's text to the statements of the one model in it that is meant."""

from contextlib import suppress

from fracdash.errors import InputError
from fracdash.importing.code import fragments, library, lines, python_syntax, syntax
from fracdash.importing.code.memory import Leave
from fracdash.importing.code.naming import Writer
from fracdash.importing.code.solvers import Reader, Run, solver_of
from fracdash.importing.code.tree import Node, Program
from fracdash.importing.code.values import Unknown
from fracdash.importing.dialogue import Dialogue
from fracdash.importing.statements import MAX_STATEMENTS, Place, Statement, refusal, too_deep

SHOWN_DIFFERENCES, SHOWN_LENGTH = 3, 14  # what fits on a button that stands for one run


def statements(text: str, language: str, dialogue: Dialogue) -> list[Statement]:
    """What the code says about its model. `language` is one that `language_of` gives."""
    text = text.replace("\r\n", "\n").replace("\r", "\n").replace("\xa0", " ").lstrip("\ufeff")
    try:
        program = python_syntax.parsed(text) if language == "Python" else syntax.parsed(text, language)
        return _read(program, language, dialogue)
    except (RecursionError, MemoryError):
        raise too_deep(None) from None


def _read(program: Program, language: str, dialogue: Dialogue) -> list[Statement]:
    body = program.body
    if sum(len(node.parts) for node in body.walk() if node.kind == "block") > MAX_STATEMENTS:
        raise refusal(None, f"It has more than {MAX_STATEMENTS} statements.", "Paste the model's part alone.")
    reader, runs, is_fragment = Reader(language), list[Run](), True
    if not lines.declared(body):
        runs = _solved(body, reader)
        is_fragment = not runs
        runs = runs or fragments.of_functions(reader)
    if not runs:
        reader = Reader(language)
        if not (only := lines.run_of(body, reader, dialogue)):
            raise _no_model(body, language)
        runs = [only]
    run = _chosen(runs, dialogue)
    try:
        if run.fault:
            raise run.fault
        if is_fragment:
            fragments.complete(run, reader, dialogue)
        writer = Writer(run, program.comments)
        found = list(writer.statements())
    except Unknown as fault:
        raise refusal(fault.place or run.place, fault.cause, fault.mend) from None
    for note in [*reader.notes, *writer.notes]:
        dialogue.note(*note)
    used = {
        line
        for place in {run.place, *run.places, *(s.place for s in found)}
        for line in (place.first, place.last)
    }
    _pass_over(body, used, run, dialogue)
    return found


def _solved(body: Node, reader: Reader) -> list[Run]:
    """The runs of the script, or else of the functions that it defines and does not call."""
    for statement in body.parts:
        if statement.kind == "function" and reader.language == "MATLAB":
            reader.value(statement, reader.root)
    for statement in body.parts:
        with suppress(Leave):
            reader.block([statement, statement.made("block")], reader.root)
    done: set[int] = set()
    while (
        not reader.runs
        and not reader.problems
        and (waiting := [f for key, f in reader.functions.items() if key not in done])
    ):
        done.update(reader.functions)
        called = {node.callee for function in waiting for node in function.node.walk()}
        for function in sorted(waiting, key=lambda function: function.name in called):
            entered = any(node is function.node for node in reader.entered)
            solves = any(
                solver_of(node.callee, reader.language) for node in function.node.walk() if node.callee
            )
            is_main = (
                reader.language == "MATLAB" and function.node is body.parts[0] and not function.arguments
            )
            if not entered and (solves or is_main or function.node.kind == "class"):
                with suppress(Leave, Unknown):
                    reader.invoke(function, [], {})
    for problem, (node, form, solved) in reader.problems.items():
        if not solved:
            reader.runs.append(reader.run(dict(problem.entries), form, node.place))
    return reader.runs


def _chosen(runs: list[Run], dialogue: Dialogue) -> Run:
    """Runs that differ only in their length are one."""
    distinct: dict[object, tuple[Run, dict[str, str]]] = {}
    for run in runs if runs[1:] else ():
        facts: dict[str, str] = {}
        try:
            for s in Writer(run, {}).statements() if not run.fault else ():
                facts[{"initial": f"{s.name}(0)", "equation": f"{s.name}′"}.get(s.kind, s.name)] = (
                    s.expression
                )
        except Unknown as fault:
            run.fault = fault
        facts.pop("t_end", None)
        distinct.setdefault(run.fault.cause if run.fault else frozenset(facts.items()), (run, facts))
        if len(distinct) > fragments.MAX_CHOICES:
            distinct.popitem()
            dialogue.note(
                f"Only the first {fragments.MAX_CHOICES} of the code's runs are offered.", run.place
            )
            break
    options = sorted(distinct.values(), key=lambda option: option[0].fault is not None)
    if len(options) < 2 or options[0][0].fault:
        return runs[0]
    choices: list[str] = []
    for run, facts in options:
        short = {key: text for key, text in facts.items() if key[-1] != "′" and len(text) <= SHOWN_LENGTH}
        clashing = [
            key for key in short if any(other.get(key, short[key]) != short[key] for _, other in options)
        ]
        own = [key for key in short if any(other and key not in other for _, other in options)]
        differ = [f"{key} = {short[key]}" for key in clashing or own]
        detail = "which is out of reach" if run.fault else ", ".join(differ[:SHOWN_DIFFERENCES])
        choice = f"{run.name} at line {run.place.first}" + (f": {detail}" if detail else "")
        choices.append(f"{choice} (run {len(choices) + 1})" if choice in choices else choice)
    return options[
        dialogue.ask("run", "The code has several models or runs. Which is meant?", choices, None)
    ][0]


def _no_model(body: Node, language: str) -> InputError:
    for node in body.walk():
        if node.callee and (fault := library.out_of_reach(node.callee)):
            return refusal(node.place, fault.cause, fault.mend)
    for node in body.walk():
        if node.kind in ("for", "while") or node.callee == "update":
            return refusal(node.place, *library.DISCRETE)
    cause = f"This looks like {language}, but no right sides were found in it."
    return refusal(None, cause, "Paste the function that gives the derivatives, with its first line.")


def _pass_over(block: Node, used: set[int], run: Run, dialogue: Dialogue) -> None:
    for node in block.parts:
        if not any(line in used for line in range(node.place.first, node.place.last + 1)):
            dialogue.pass_over(Place(*node.place))
        elif node.kind in ("function", "if", "for") and node.place not in run.places:
            for part in node.parts[1:]:
                if part.kind == "block":
                    _pass_over(part, used, run, dialogue)

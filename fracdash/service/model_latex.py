"""A model's equations and schemes as LaTeX documents."""

import re
from collections.abc import Iterable, Mapping

from fracdash.errors import InputError
from fracdash.models.expression import Expr
from fracdash.models.model import Model, Scheme
from fracdash.models.orders import holders_of
from fracdash.models.schedules import Schedule
from fracdash.models.spelling import TooLongError, latex_name, latex_terms
from fracdash.operators.registry import OPERATORS
from fracdash.service.exports import operator_phrases
from fracdash.service.latex import document, section, tabular, tex_number, tex_text
from fracdash.service.scenario import Scenario

_LINE_LENGTH = 62  # printed signs that fit beside a scheme's left side
_ROWS_IN_A_TABLE = 40  # a tabular cannot break across pages
_POWERS = {
    "none": "",
    "rates": r" Each rate is raised to the power $\alpha$ before it enters.",
    "all": r" Each rate and each proportion is raised to the power $\alpha$ before it enters.",
}


def equations_latex(scenario: Scenario) -> str:
    model = scenario.model
    kind, holders = OPERATORS[scenario.operator], holders_of(model, scenario.orders)
    letter = rf"{{}}^{{\mathrm{{{kind.initials}}}}}D" if kind.usual_normalisation else "D"
    equations = [
        _line(rf"{letter}^{{{_order(holder)}}} {latex_name(name)}", tree, model)
        for name, holder, tree in zip(model.names, holders, model.equations, strict=False)
    ]
    orders = ", ".join(
        f"${_order(h)} = {order:g}$" for h, order in [(None, scenario.alpha), *scenario.orders]
    )
    operator = rf"${letter}^{{\alpha}}$ is the {kind.label} derivative, and {orders}."
    if kind.usual_normalisation:
        operator += f" It has the {tex_text(operator_phrases(scenario)['normalisation'])}."
    if scenario.orders and scenario.problem.depends_on_order:
        operator += r" On a right side, $\alpha$ means the order of that equation."
    past = [_line(f"{latex_name(name)}(t)", tree, model) for name, tree in model.history.items()]
    history = f"\\noindent Before $t = 0$,\n{_aligned(past)}" if past else ""
    rows = [
        [f"${latex_name(p.symbol)}$", _meaning(p.name, p.label), tex_number(scenario.value(p.name))]
        for p in model.parameters.values()
    ]
    rows += [
        [f"${latex_name(c.name)}(0)$", _meaning(c.name, c.label), tex_number(scenario.value(c.name))]
        for c in model.compartments
    ]
    tables = (
        tabular(["Symbol", "Meaning", "Value"], rows[start : start + _ROWS_IN_A_TABLE], "llr")
        for start in range(0, len(rows), _ROWS_IN_A_TABLE)
    )
    return document(
        section(
            model.name, operator + _POWERS[scenario.power], _aligned(equations), _definitions(model), history
        ),
        section("Values", *tables),
        *(_schedule(model, each) for each in scenario.schedules),
    )


def _schedule(model: Model, schedule: Schedule) -> str:
    letter = f"${latex_name(model.parameters[schedule.name].symbol)}$"
    rows = [list(map(tex_number, row)) for row in schedule.rows]
    return section(
        f"{schedule.name} over time",
        f"{letter} runs straight from row to row. Outside these times it has the value above.",
        *(
            tabular(["$t$", letter], rows[start : start + _ROWS_IN_A_TABLE], "rr")
            for start in range(0, len(rows), _ROWS_IN_A_TABLE)
        ),
    )


def schemes_latex(model: Model, derived: Mapping[str, Expr], explanation: str) -> str:
    """`derived` has the right sides of the NSFD scheme that the flows give. The declared schemes follow."""
    lines = (_step(c.name, "h", derived[c.name], model) for c in model.compartments)
    memory = r"At $\alpha = 1$ the memory is the value at level $n$."
    return document(
        section(
            f"{model.name}: the NSFD scheme",
            f"{tex_text(explanation)} {memory}",
            _aligned(lines),
            _definitions(model, levels=True),
        ),
        *(_declared(model, scheme) for scheme in model.schemes.values()),
    )


def _order(holder: str | None) -> str:
    return rf"\alpha_{{{latex_name(holder)}}}" if holder else r"\alpha"


def _meaning(name: str, label: str) -> str:
    return "" if label == name else tex_text(label)


def _declared(model: Model, scheme: Scheme) -> str:
    names = [compartment.name for compartment in model.compartments]
    is_shared = len(set(scheme.denominators)) == 1
    clocks = [r"\varphi" if is_shared else rf"\varphi_{{{latex_name(name)}}}" for name in names]
    steps = (_step(*row, model) for row in zip(names, clocks, scheme.equations, strict=True))
    denominators = dict(zip(clocks, scheme.denominators, strict=True))
    written = "".join(lines := [_line(clock, tree, model) for clock, tree in denominators.items()])
    special = r"Here $\operatorname{exprel}(x) = (e^x - 1)/x$ and $\operatorname{expm1}(x) = e^x - 1$."
    return section(
        scheme.label,
        tex_text(scheme.summary),
        _aligned([*steps, *lines]),
        special if re.search("exprel|expm1", written) else "",
    )


def _step(name: str, clock: str, side: Expr, model: Model) -> str:
    symbol = latex_name(name)
    left = rf"\frac{{{symbol}^{{n+1}} - m_{{{symbol}}}}}{{{clock}^{{\alpha}}}}"
    return _line(left, side, model, levels=True)


def _definitions(model: Model, levels: bool = False) -> str:
    named = {**{r.name: r.expression for r in model.remainders}, **model.definitions}
    lines = [_line(latex_name(name), tree, model, levels, whole=True) for name, tree in named.items()]
    return f"\\noindent where\n{_aligned(lines)}" if lines else ""


def _line(left: str, right: Expr, model: Model, levels: bool = False, whole: bool = False) -> str:
    try:
        first, *others = latex_terms(right, model, levels, whole)
    except TooLongError:
        raise InputError(
            "notice", "An equation is too long to write out.", "Name its parts in definitions."
        ) from None
    lines = [first]
    for term in others:
        if _printed_length(lines[-1] + term) > _LINE_LENGTH:
            lines.append(term)
        else:
            lines[-1] += f" {term}"
    return f"{left} &= " + " \\\\\n  &\\quad ".join(lines)


def _printed_length(formula: str) -> int:
    signs = re.sub(r"\\[A-Za-z]+", "x", re.sub(r"\\(?:left|right|mathit|frac|operatorname|,)", " ", formula))
    return len(re.sub("[{}^_ ]", "", signs)) + formula.count("+ ") + formula.count("- ")


def _aligned(lines: Iterable[str]) -> str:
    return "\\begin{align*}\n" + " \\\\\n".join(lines) + "\n\\end{align*}"

"""A claim about R0: a number, a formula, or a formula and the number that it comes to."""

import math
import re
from collections.abc import Callable

from fracdash.analysis.disease_free import disease_free
from fracdash.errors import InputError, require_known
from fracdash.importing.lone_formulas import LoneFormula, lone_formulas
from fracdash.importing.names import folded, names_used
from fracdash.models import expression as ex
from fracdash.papers.findings import CannotTellError, Finding, outcome_if, sentences
from fracdash.papers.formula import Namespace, has_order, reads_state, value_of
from fracdash.papers.kinds.asking import Asked, Found
from fracdash.papers.kinds.r0_formula import CHANGING_RATES, NEARLY, Comparison
from fracdash.papers.kinds.r0_trials import Trial, other_splittings, trial_of
from fracdash.papers.printed import Printed, exactly, not_a_number, plain_text, real_in

_SPECTRAL_RADIUS = re.compile(r"ρ ?[(\[]|rho ?[(\[]|F ?\*? ?V ?(\^|-1)")
_WHOLE = ("", "R", "R0", "Ro", "R0α", "Rc", "Re", "Reff")  # names of the model's number, not a strain's
_MOST_SHOWN = 8  # of the names that the paper defines


def check_r0(asked: Asked) -> Found:
    here = _at_the_papers_values(asked)
    text = asked.entry.printed
    own = lone_formulas(text) if not real_in(plain_text(text)) else [LoneFormula("", (text,), "printed")]
    if not own:
        raise InputError("printed", "No number or formula is found.", "Write it like R0 = β/(γ + μ).")
    formulas = [*lone_formulas(asked.definitions), *own]
    namespace = Namespace(asked.problem.model, [_without_result(formula) for formula in formulas])
    main = _main(own, namespace)
    number, formula = real_in(main.sides[-1]), _without_result(main)
    if re.fullmatch(r"[\d., ]+", main.sides[-1]) and not number:
        raise not_a_number(main.sides[-1])
    is_whole = folded(main.symbol) in _WHOLE
    if number and (formula == main or _SPECTRAL_RADIUS.search(formula.sides[-1])):
        return _number(asked, number, here, is_whole)
    return _formula(asked, namespace, formula, number, here, is_whole)


def _at_the_papers_values(asked: Asked) -> Trial:
    if asked.entry.strain:
        require_known("strain", [asked.entry.strain], tuple(asked.problem.model.strains))
    report = asked.service.report(asked.scenario, with_delays=False)
    here = trial_of(asked.problem)
    if here is None:
        raise CannotTellError(f"We have no finite R₀ for this model. {report.r0_basis}")
    return here


def _without_result(formula: LoneFormula) -> LoneFormula:
    """The formula of “k = μ + γ = 0.2”."""
    has_result = len(formula.sides) > 1 and real_in(formula.sides[-1])
    return formula._replace(sides=formula.sides[:-1]) if has_result else formula


def _main(own: list[LoneFormula], namespace: Namespace) -> LoneFormula:
    """The one that the others serve."""
    if len(own) == 1:
        return own[0]
    used = {folded(name) for each in own for name in names_used(namespace.text_of(_without_result(each)))}
    unused = [formula for formula in own if folded(formula.symbol) not in used]
    named = [formula for formula in unused if formula.symbol[:1] in ("", "R")] or unused
    if len(named) != 1:
        raise InputError("printed", "It is not clear which formula is R₀.", "Give each its own claim.")
    return named[0]


def _ours(asked: Asked) -> tuple[str, Callable[[Trial], float]]:
    strain = asked.entry.strain
    return (f"R₀ of strain {strain}", lambda t: t.by_strain[strain]) if strain else ("R₀", lambda t: t.r0)


def _basis(asked: Asked) -> str:
    report = asked.service.report(asked.scenario, with_delays=False)
    return f"Ours is the spectral radius of F·V⁻¹. {report.r0_basis}"


def _number(asked: Asked, printed: Printed, here: Trial, is_whole: bool) -> Found:
    label, of = _ours(asked)
    ours = of(here)
    if printed.agrees(ours):
        return Found([asked.compared(label, printed, ours)])
    if not asked.entry.strain and (mode := next(filter(printed.agrees, here.modes), None)):
        finding = asked.finding("One strain's R₀", printed.text, mode, outcome_if(not is_whole, "partly"))
        remark = "It is the number of one strain or route. The model's R₀ is the largest of those."
        return Found([finding, asked.finding(label, None, ours)], remark)
    doubt = _other_reading(asked, printed, here, ours)
    finding = asked.compared(label, printed, ours, "unsure" if doubt else "differs")
    return Found([finding], sentences(doubt or printed.nearness(ours), _basis(asked)))


def _other_reading(asked: Asked, printed: Printed, here: Trial, ours: float) -> str:
    """R0 is a matter of definition, in all but the side of 1 on which it lies."""
    settle = "The paper's formula would settle it."
    if len(asked.problem.structure.infected) > 1:
        for power, name in ((2, "square"), (0.5, "square root")):
            if printed.agrees(ours**power):
                return f"It is the {name} of ours, as another way of counting generations gives. {settle}"
    if any(map(printed.agrees, other_splittings(asked.problem))):
        return f"It is what we get if other terms count as new infections. {settle}"
    baseline = disease_free(asked.problem).baseline
    is_near = math.isclose(printed.value.real, ours, rel_tol=NEARLY)
    if printed.agrees(here.at_the_start) and (is_near or (baseline and baseline.kind != "equilibrium")):
        return "It is what we get at the initial state, where not everyone is susceptible."
    if asked.problem.forcing.lasts or asked.problem.late:
        return CHANGING_RATES
    return ""


def _formula(
    asked: Asked,
    namespace: Namespace,
    formula: LoneFormula,
    number: Printed | None,
    here: Trial,
    is_whole: bool,
) -> Found:
    tree, (label, of) = namespace.tree_of(formula), _ours(asked)
    value = value_of(tree, asked.problem)
    if math.isfinite(value) and not ex.leaves([tree], "parameter") and not reads_state(tree):
        return _number(asked, exactly(value), here, is_whole)
    read = f"The formula is read as {namespace.text_of(formula)}."
    if not math.isfinite(value):
        raise CannotTellError(f"It has no finite value at the paper's values. {read}")
    comparison = Comparison(tree, here, of)
    outcome, remark, counterpart = comparison.judge(is_whole, bool(asked.entry.strain))
    has_bar = any(node.op in ("div", "pow") for node in ex.walk([tree]))
    if outcome == "differs" and formula.spelling == "printed" and not has_bar:
        raise CannotTellError(f"It is not ours, but a copy from a PDF may have lost a fraction's bar. {read}")
    ours = counterpart.of(here, value)
    is_same_here = exactly(value).agrees(ours) and outcome != "unsure"
    elsewhere = f"{comparison.count_matches(counterpart)} the same"
    findings: list[Finding] = [
        asked.finding(
            counterpart.label.replace("{}", label), f"{value:.7g}", ours, outcome_if(is_same_here, outcome)
        ),
        asked.finding(f"At {len(comparison.trials)} random sets of values", None, elsewhere, outcome),
    ]
    if number:
        findings.append(asked.compared("What the paper's formula comes to", number, value))
    for name, part in list(namespace.defined.items())[:_MOST_SHOWN]:
        findings.append(asked.finding(f"The paper's {name}", None, value_of(part, asked.problem)))
    report = asked.service.report(asked.scenario, with_delays=False)
    own = None
    if outcome != "agrees":
        own = report.strain_r0_formulas.get(asked.entry.strain) if asked.entry.strain else report.r0_formula
    is_raised = asked.problem.raised and asked.problem.alpha < 1 and not has_order(tree)
    return Found(
        findings,
        sentences(
            remark,
            number.nearness(value) if number and not number.agrees(value) else "",
            read,
            "Compartments in it take their values without infection." if reads_state(tree) else "",
            "Its parameters are raised to α, as in the model." if is_raised else "",
            f"We find {own}." if own else "",
            _basis(asked) if outcome in ("differs", "unsure") else "",
        ),
    )

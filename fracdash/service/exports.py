"""A scenario as files to take away: its table of verdicts, and a script that reproduces it."""

import re
import unicodedata
from collections.abc import Sequence

from fracdash.analysis.convergence import verdict_word
from fracdash.models.orders import ORDER_PREFIX
from fracdash.operators.registry import OPERATORS
from fracdash.service.latex import tabular, tex_text
from fracdash.service.scenario import Scenario
from fracdash.service.setting import Pin, Setting
from fracdash.service.solver_service import SolverService
from fracdash.solvers.registry import label_of

_SCRIPT = '''"""Reproduces a scenario from the fracdash dashboard."""

import fracdash
{imports}

def study(name, model, methods, h, t_end, **settings):
    print(ascii(name))
    report = fracdash.analyze(model, **settings)
    print("R0:", report.r0, *map(ascii, report.remarks))
    for rest in report.equilibria:
        print(rest.kind, rest.stability, "with rightmost eigenvalue", rest.eigenvalues[0])
    runs = {{}}
    for method in methods:
        run = runs[method] = fracdash.solve(model, method, h=h, t_end=t_end, **settings)
        verdict = fracdash.judge(run)
        print(method, "convergent" if verdict.converges else "divergent", "with error", verdict.error)
        print("  at t =", run.t[-1], ascii(dict(zip(run.names, run.y[:, -1].tolist()))))
{more}    return report, runs


{models}

report, runs = {present}
'''
_EFFECTIVE_IMPORT = "from fracdash.analysis.reproduction import effective_reproduction\n"
_EFFECTIVE_LINE = """\
        if model.infected:
            print("  effective R:", effective_reproduction(run.problem, run.t, run.y.T))
"""


def scenarios_shown(setting: Setting) -> list[Pin]:
    """The sliders' own scenario, then the overlaid and the pinned ones, each with a name."""
    view = setting.view
    variants = view.variants(setting.scenario)
    if len(variants) == 1:
        return [Pin("Now", setting.scenario), *setting.pins]
    named = (Pin(view.overlaid_name(v), v) for v in variants)
    return [*named, *setting.pins]


def operator_phrases(scenario: Scenario) -> dict[str, str]:
    """What differs from one Caputo order, keyed as overlays are."""
    kind, phrases = OPERATORS[scenario.operator], {}
    if kind.usual_normalisation:
        normalisation = scenario.normalisation or kind.usual_normalisation
        phrases = {"operator": kind.label, "normalisation": f"normalisation {normalisation}"}
    return phrases | {
        ORDER_PREFIX + holder: f"order {order:g} for {holder}" for holder, order in scenario.orders
    }


def further_phrases(scenario: Scenario) -> dict[str, str]:
    """The `operator_phrases`, and one for each schedule."""
    return operator_phrases(scenario) | {f"schedules.{each.name}": each.phrase for each in scenario.schedules}


def file_name(title: str, ending: str) -> str:
    """Only plain letters and digits of the `title` reach the file system."""
    plain = unicodedata.normalize("NFKD", title).encode("ascii", "ignore").decode().lower()
    return f"{'-'.join(re.findall('[a-z0-9]+', plain))[:40] or 'fracdash'}-{ending}"


def verdict_rows(service: SolverService, scenario: Scenario, steps: Sequence[float] = ()) -> list[list[str]]:
    """The table of verdicts as the page has it, with its heading. `steps` are the user's own."""
    head = ["h", *(label_of(scenario.model, method) for method in service.applicable(scenario))]
    rows = [
        [f"{h:g}", *(verdict_word(cell.cause) if cell else "" for cell in row.values())]
        for h, row in service.verdict_table(scenario, service.table_steps(scenario, steps)).items()
    ]
    limits = (critical_step_cell(service, scenario, method) for method in service.applicable(scenario))
    return [head, *rows, ["Critical", *(x if isinstance(x, str) else f"{x:.4g}" for x in limits)]]


def critical_step_cell(service: SolverService, scenario: Scenario, method: str) -> float | str:
    if (limit := service.critical_step(scenario, method)) is not None:
        return limit
    equilibria = service.report(scenario, with_delays=False).equilibria
    return "none" if any(each.attracts for each in equilibria) else "does not apply"


def latex_table(scenario: Scenario, rows: list[list[str]]) -> str:
    """Plain LaTeX, with no package needed."""
    head, *body = ([tex_text(cell) for cell in row] for row in rows)
    caption = rf"\caption{{Long-run verdicts for {setting_in_latex(scenario)}.}}"
    table = tabular([f"${head[0]}$", *head[1:]], body, "r" + "l" * (len(head) - 1))
    return "\n".join([r"\begin{table}", r"\centering", caption, table, r"\end{table}", ""])


def setting_in_latex(scenario: Scenario) -> str:
    changed = "".join(f", {tex_text(name)} $= {value:g}$" for name, value in scenario.values)
    changed += "".join(f", {tex_text(phrase)}" for phrase in further_phrases(scenario).values())
    return rf"{tex_text(scenario.model.name)} at $\alpha = {scenario.alpha:g}${changed}"


def python_script(service: SolverService, setting: Setting) -> str:
    """Whatever the user wrote enters only as a string literal."""
    shown = scenarios_shown(setting)
    by_model = {scenario.model: scenario for _, scenario in shown}
    variables = {model: f"model{k + 1 if k else ''}" for k, model in enumerate(by_model)}

    def call(name: str, scenario: Scenario) -> str:
        settings = {key: getattr(scenario, key) for key in ("h", "t_end", "alpha", "power")}
        settings |= scenario.further_settings
        keywords = ", ".join(f"{k}={v!r}" for k, v in (settings | {"values": dict(scenario.values)}).items())
        return f"study({name!r}, {variables[scenario.model]}, {service.applicable(scenario)!r}, {keywords})"

    is_effective = setting.view.plot == "reproduction"
    script = _SCRIPT.format(
        imports=_EFFECTIVE_IMPORT * is_effective,
        more=_EFFECTIVE_LINE * is_effective,
        models="\n".join(f"{variables[model]} = {_loading(each)}" for model, each in by_model.items()),
        present=call(*shown[0]),
    )
    others = "".join(f"    {call(*pin)},\n" for pin in shown[1:])
    return script + (f"overlaid_and_pinned = [\n{others}]\n" if others else "")


def _loading(scenario: Scenario) -> str:
    name = scenario.to_dict()["model"]
    lines = "".join(f"    {line!r}\n" for line in scenario.model.source.splitlines(keepends=True))
    return f"fracdash.load_model({name!r})" if isinstance(name, str) else f"fracdash.parse_model(\n{lines})"

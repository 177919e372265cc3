"""A scenario as files to take away: its table of verdicts, and a script that reproduces it."""

import re
import unicodedata

from fracdash.analysis.convergence import verdict_word
from fracdash.models.model import Model
from fracdash.service.scenario import Scenario
from fracdash.service.solver_service import SolverService
from fracdash.solvers.registry import label_of

_TEX_SPECIALS = {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
}
_TEX = str.maketrans(_TEX_SPECIALS | {sign: f"\\{sign}" for sign in "#$%&_{}"})

_SCRIPT = '''"""Reproduces a scenario from the fracdash dashboard."""

import fracdash

model = {model}
settings = {settings!r}

report = fracdash.analyze(model, **settings)
print("R0:", report.r0)
for equilibrium in report.equilibria:
    print(equilibrium.kind, equilibrium.stability, "with rightmost eigenvalue", equilibrium.eigenvalues[0])

runs = {{}}
for method in {methods!r}:
    run = runs[method] = fracdash.solve(model, method, h={h!r}, t_end={t_end!r}, **settings)
    verdict = fracdash.judge(run)
    print(method, "convergent" if verdict.converges else "divergent", "with error", verdict.error)
    print("  at t =", run.t[-1], ascii(dict(zip(run.names, run.y[:, -1].tolist()))))
'''


def file_name(model: Model, ending: str) -> str:
    """Only plain letters and digits of the model's name reach the file system."""
    plain = unicodedata.normalize("NFKD", model.name).encode("ascii", "ignore").decode().lower()
    return f"{'-'.join(re.findall('[a-z0-9]+', plain))[:40] or 'fracdash'}-{ending}"


def verdict_rows(service: SolverService, scenario: Scenario) -> list[list[str]]:
    """The table of verdicts, with its heading."""
    head = ["h", *(label_of(scenario.model, method) for method in service.applicable(scenario))]
    rows = [
        [f"{h:g}", *(verdict_word(cell.cause) if cell else "" for cell in row.values())]
        for h, row in service.verdict_table(scenario).items()
    ]
    return [head, *rows]


def latex_table(scenario: Scenario, rows: list[list[str]]) -> str:
    """Plain LaTeX, with no package needed."""

    def text(words: str) -> str:
        return "".join(map(_in_math, " ".join(words.split()).translate(_TEX)))

    head, *body = (" & ".join(map(text, row)) + r" \\" for row in rows)
    changed = "".join(f", {text(name)} $= {value:g}$" for name, value in scenario.values)
    setting = rf"{text(scenario.model.name)} at $\alpha = {scenario.alpha:g}${changed}"
    caption = rf"\caption{{Long-run verdicts for {setting}.}}"
    table = [
        rf"\begin{{tabular}}{{r{'l' * (len(rows[0]) - 1)}}}",
        r"\hline",
        f"${head[0]}${head[1:]}",
        r"\hline",
        *body,
        r"\hline",
        r"\end{tabular}",
    ]
    return "\n".join([r"\begin{table}", r"\centering", caption, *table, r"\end{table}", ""])


def _in_math(letter: str) -> str:
    """pdfLaTeX cannot read a Greek letter as it is."""
    *kind, name = unicodedata.name(letter, "none").replace("LAMDA", "LAMBDA").lower().split()
    if kind == ["greek", "small", "letter"] and name != "omicron":
        return f"$\\{name}$"
    return f"$\\{name.capitalize()}$" if letter in "ΓΔΘΛΞΠΣΦΨΩ" else letter


def python_script(service: SolverService, scenario: Scenario) -> str:
    """Whatever the user wrote enters only as a string literal."""
    name = scenario.to_dict()["model"]
    lines = "".join(f"    {line!r}\n" for line in scenario.model.source.splitlines(keepends=True))
    return _SCRIPT.format(
        model=f"fracdash.load_model({name!r})"
        if isinstance(name, str)
        else f"fracdash.parse_model(\n{lines})",
        settings={"alpha": scenario.alpha, "power": scenario.power, "values": dict(scenario.values)},
        methods=service.applicable(scenario),
        h=scenario.h,
        t_end=scenario.t_end,
    )

"""A scenario as one HTML file that needs nothing else."""

from collections.abc import Sequence

import htpy as h
from markupsafe import Markup

from fracdash.analysis.outcomes import peak_of
from fracdash.service import Scenario, SolverService
from fracdash.service.exports import further_phrases, scenarios_shown, verdict_rows
from fracdash.service.setting import Pin, Setting
from fracdash.solvers.registry import label_of
from fracdash.web.equilibria import equilibria_table, operator_remarks, reproduction_summary
from fracdash.web.frames import assets_folder
from fracdash.web.text import exact, in_time_units, number
from fracdash.web.typeset import typeset_equations
from fracdash.web.verdicts import verdict_cards
from fracdash.web.widgets import hint, table
from fracdash.web.working import working_sections

_COLUMNS = 6  # of numbers in one table: a printed page cannot be scrolled
_PAGE_STYLE = """
body { max-width: 62rem; margin: 2rem auto; padding: 0 1rem; background: var(--surface); }
body > h2 { margin: 2rem 0 0.6rem; font-size: 1.3rem; }
body > h3 { margin: 1.2rem 0 0.3rem; }
img { max-width: 100%; max-height: 32rem; }
tbody th { white-space: nowrap; }
pre { white-space: pre-wrap; }
.strains { text-align: left; }
"""


def html_report(service: SolverService, setting: Setting, images: Sequence[str], link: str) -> str:
    """`images` are the figures as the browser drew them, as data addresses."""
    scenario, model = setting.scenario, setting.scenario.model
    report, (head, *rows) = service.report(scenario), verdict_rows(service, scenario, setting.view.steps)
    shown = scenarios_shown(setting)
    own = f", at {shown[0].name}" if len(setting.view.variants(scenario)) > 1 else ""
    body: list[h.Node] = [
        h.h1[model.name],
        hint(model.description),
        h.p[
            _heading(setting),
            h.a(href=link)["Open this scenario"] if link.startswith(("http://", "https://")) else None,
        ],
        h.h2["Figures"],
        [
            h.img(src=image, alt=f"Figure {k}")
            for k, image in enumerate(images, 1)
            if image.startswith("data:image/")
        ],
        h.h2["Verdicts"],
        [_scenario_section(service, pin, setting.view.plotted, len(shown) > 1) for pin in shown],
        h.h2["Peaks and final values"],
        _outcomes(service, shown, setting.view.shown),
        h.h2["Verdicts by step size", own if setting.view.overlay != "h" else None],
        table(head, rows),
        h.h2["Equilibria", own],
        reproduction_summary(report),
        operator_remarks(report),
        equilibria_table(report),
        h.h2["How R₀ is worked out", own],
        working_sections(scenario.problem, report),
        h.h2["Equations"],
        typeset_equations(model),
        h.h2["Values", own],
        values_table(scenario),
        h.h2["Model file"],
        h.pre[model.source],
        [
            [h.h2[f"Model file of {other.name}"], h.pre[other.source]]
            for other in dict.fromkeys(pin.scenario.model for pin in setting.pins)
            if other != model
        ],
    ]
    return html_document(f"{model.name} · fracdash", body)


def html_document(title: str, body: h.Node, *sheets: str) -> str:
    """With the dashboard's styles inside it, and those of any further `sheets`."""
    names = ("theme.css", "results.css", *sheets)
    style = "".join((assets_folder() / name).read_text(encoding="utf-8") for name in names)
    head = [
        h.meta(charset="utf-8"),
        h.meta(name="viewport", content="width=device-width, initial-scale=1"),
        h.title[title],
        h.style[Markup(style + _PAGE_STYLE)],
    ]
    return str(h.html(lang="en")[h.head[head], h.body[body]])


def values_table(scenario: Scenario) -> h.Element:
    model = scenario.model
    labels = {name: f"{label}, at the start" for name, label in model.labels.items()}
    labels |= {name: parameter.label for name, parameter in model.parameters.items()}
    rows = ([name, labels[name], exact(value)] for name, value in scenario.problem.values)
    return table(["Name", "Meaning", "Value"], rows, "compact")


def settings_in_words(scenario: Scenario) -> str:
    return ", ".join(_settings(scenario).values())


def _settings(scenario: Scenario) -> dict[str, str]:
    """Keyed as overlays are."""
    delay = {"tau": f"τ = {scenario.tau:g}"} if scenario.model.tau_name else {}
    window = f"horizon {scenario.t_end:g}{in_time_units(scenario.model)}, power {scenario.power}"
    return {
        "alpha": f"α = {scenario.alpha:g}",
        **further_phrases(scenario),
        "h": f"h = {scenario.h:g}",
        **delay,
        "window": window,
    }


def _heading(setting: Setting) -> str:
    view, scenario = setting.view, setting.scenario
    parts, variants = _settings(scenario), view.variants(scenario)
    if view.overlay == "operator":
        parts["operator"] = f"{', '.join(map(view.overlaid_name, variants))} (overlaid)"
    elif len(variants) > 1:
        values = ", ".join(f"{value:g}" for value in sorted(map(view.overlaid_value, variants)))
        parts[view.overlay] = f"{view.overlaid_symbol(scenario.model)} = {values} (overlaid)"
    return ", ".join(parts.values()) + ". "


def _scenario_section(
    service: SolverService, pin: Pin, plotted: Sequence[str], is_one_of_several: bool
) -> h.Node:
    scenario = pin.scenario
    own = [name for name in plotted if name in scenario.model.names]  # a pin may be of another model
    cards = h.div(class_="cards")[verdict_cards(scenario, service.assessments(scenario), own)]
    if not is_one_of_several:
        return cards
    changed = (
        f"{name} = {exact(value)}" for name, value in scenario.values if name != scenario.model.tau_name
    )
    r0 = service.report(scenario, with_delays=False).r0
    about = f"{scenario.model.name}: {', '.join([*_settings(scenario).values(), *changed])}."
    return [h.h3[pin.name], hint(about, None if r0 is None else f" R₀ = {number(r0)}."), cards]


def _outcomes(service: SolverService, shown: Sequence[Pin], compartment: str) -> h.Node:
    names = list(dict.fromkeys(name for pin in shown for name in pin.scenario.model.names))
    rows = []
    for title, scenario in shown:
        for method in dict.fromkeys([*service.applicable(scenario), "reference"]):
            run, peak = service.run(scenario, method), ["–", "–"]
            if compartment in run.names:
                row = run.names.index(compartment)
                time, height = (
                    peak_of(scenario.problem, service.reference(scenario), row)
                    if method == "reference"
                    else (run.t[run.y[row].argmax()], run.y[row].max())
                )
                peak = [number(height, 6), number(time)]
            last = dict(zip(run.names, run.y[:, -1].tolist(), strict=True))
            finals = (number(last.get(name), 6) for name in names)
            rows.append([title, label_of(scenario.model, method), *peak, number(run.t[-1]), *finals])
    head = ["Scenario", "Method", f"Peak of {compartment}", "Time of the peak", "Last time"]
    head += (f"Final {name}" for name in names)

    def part(row: list[str], left: int) -> list[str]:
        return row[:2] + row[left : left + _COLUMNS]

    return [
        table(part(head, left), [part(row, left) for row in rows], "numbers compact")
        for left in range(2, len(head), _COLUMNS)
    ]

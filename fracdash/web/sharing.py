"""The tools in the top bar: copy the link, save, open and export."""

import base64
from functools import partial

import htpy as h

from fracdash.errors import InputError, finite_number, suggest
from fracdash.importing.sbml import as_sbml
from fracdash.service import Scenario, SolverService
from fracdash.service.exports import file_name, latex_table, python_script, verdict_rows
from fracdash.service.model_latex import equations_latex, schemes_latex
from fracdash.service.pdf import svg_to_pdf
from fracdash.service.spreadsheets import as_csv, branches_csv, setting_csv
from fracdash.service.stability_tables import stability_tables, tables_csv, tables_latex
from fracdash.web.answering import MAX_REPLY_BYTES
from fracdash.web.editor.page import drafted_scenario
from fracdash.web.editor.rated_diagram import rated_diagram
from fracdash.web.editor.schemes import derived_sides
from fracdash.web.lanes import Answer, Lane, Request, listing, mapping
from fracdash.web.my_models import list_button
from fracdash.web.report import html_report
from fracdash.web.session import accepted_scenario, accepted_setting
from fracdash.web.stability.bifurcation import chosen_diagram
from fracdash.web.stability.maps import map_name, next_turn
from fracdash.web.widgets import action, progress, upload

# Each with its label, and the pages that offer it.
EXPORTS = {
    "data.csv": ("Every point, as CSV", "explore"),
    "verdicts.tex": ("The verdict table, as LaTeX", "explore"),
    "verdicts.csv": ("The verdict table, as CSV", "explore"),
    "report.html": ("A report, as HTML", "explore"),
    "script.py": ("A Python script", "explore"),
    "stability.csv": ("The numbers, as CSV", "stability"),
    "stability.tex": ("The numbers, as LaTeX", "stability"),
    "map.csv": ("The map, as CSV", "stability"),
    "bifurcation.csv": ("The bifurcation diagram, as CSV", "stability"),
    "equations.tex": ("The equations, as LaTeX", "explore model"),
    "schemes.tex": ("The schemes, as LaTeX", "model"),
    "model.xml": ("The model, as SBML", "explore model"),
}
BYTE_ORDER_MARK = "\ufeff"  # without it, Excel misreads names such as β
_WIDEST_DIAGRAM = 5000  # px; the dialog asks for at most 4252


def tools() -> h.Node:
    exports = [
        action("A figure, as SVG, PNG or PDF…", "exportFigure"),
        *(action(label, "export", kind, data_key=kind, data_on=on) for kind, (label, on) in EXPORTS.items()),
    ]
    return [
        action("Present", "present", aria_pressed="false"),
        action("Hand out", "handOut", class_="of-scenario", title="A QR code, and a frame to embed"),
        action("Copy link", "copyLink", class_="of-scenario"),
        action("Save", "export", "scenario.json", class_="of-scenario", title="Save the scenario as a file"),
        upload("Open", "openScenario", ".json"),
        list_button(),
        h.details(class_="menu", data_key="export")[h.summary(class_="button")["Export"], h.div[exports]],
        action("◐", "switchTheme", aria_label="Switch between light and dark", title="Light or dark"),
    ]


def lanes(service: SolverService) -> list[Lane]:
    return [Lane("export", partial(_export, service)), Lane("print", partial(_print, service))]


def _export(service: SolverService, request: Request) -> Answer:
    kind = str(request.get("kind"))
    scenario = (drafted_scenario if request.get("draft") else accepted_scenario)(service, request)
    if kind == "map.csv":
        plan, pieces = next_turn(service, scenario, request)
        if len(pieces) < plan.piece_count:
            bar = progress("export", len(pieces), plan.piece_count)
            return Answer(fragments={"export-progress": bar}, resume=pieces)
        kind, text = f"{'-'.join(map_name(plan).split())}.csv", as_csv(plan.assemble(pieces).rows())
    else:
        text = _text(service, scenario, kind, request)
    mark = BYTE_ORDER_MARK if kind.endswith(".csv") and not text.isascii() else ""
    file = {"name": file_name(scenario.model.name, kind), "text": mark + text}
    return Answer(notes={"file": file})


def _text(service: SolverService, scenario: Scenario, kind: str, request: Request) -> str:
    options = mapping(request.get("options"))
    match kind:
        case "equations.tex":
            return equations_latex(scenario)
        case "schemes.tex":
            return schemes_latex(scenario.model, *derived_sides(scenario.problem))
        case "model.xml":
            return as_sbml(scenario.problem)
        case "stability.csv" | "stability.tex":
            tables = stability_tables(service, scenario, options.get("rates"), options.get("strain") or None)
            return tables_csv(tables) if kind.endswith(".csv") else tables_latex(scenario, tables)
        case "bifurcation.csv":
            along, diagram = chosen_diagram(service, scenario, options)
            return branches_csv(diagram, along)
    setting = accepted_setting(service, request)
    match kind:
        case "scenario.json":
            return setting.to_json()
        case "data.csv":
            return setting_csv(service, setting, MAX_REPLY_BYTES)
        case "verdicts.csv":
            return as_csv(verdict_rows(service, scenario, setting.view.steps))
        case "verdicts.tex":
            return latex_table(scenario, verdict_rows(service, scenario, setting.view.steps))
        case "script.py":
            return python_script(service, setting)
        case "report.html":
            images = list(map(str, listing(request.get("images"))))
            return html_report(service, setting, images, str(request.get("link")))
    raise InputError("notice", "There is no such export.", suggest(kind, EXPORTS))


def _print(service: SolverService, request: Request) -> Answer:
    """What the figure's dialog cannot do in the browser: a PDF, and the flow diagram with its rates."""
    try:
        if "svg" in request:
            return Answer(notes={"pdf": base64.b64encode(svg_to_pdf(str(request["svg"]))).decode()})
        problem = drafted_scenario(service, request).problem
        drawing = rated_diagram(problem, min(finite_number("width", request.get("width")), _WIDEST_DIAGRAM))
        return Answer(notes={"svg": str(drawing), "name": file_name(problem.model.name, "flows")})
    except InputError as error:
        raise InputError("print", error.cause, error.mend) from None

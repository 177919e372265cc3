"""The tools in the top bar: copy the link, save, open and export."""

from functools import partial

import htpy as h

from fracdash.errors import InputError, suggest
from fracdash.service import SolverService
from fracdash.service.exports import file_name, latex_table, python_script, verdict_rows
from fracdash.service.spreadsheets import as_csv, runs_csv
from fracdash.web.lanes import Answer, Lane, Request
from fracdash.web.report import html_report
from fracdash.web.session import accepted_setting
from fracdash.web.widgets import action, upload

EXPORTS = {
    "data.csv": "Every point, as CSV",
    "verdicts.tex": "The verdict table, as LaTeX",
    "verdicts.csv": "The verdict table, as CSV",
    "report.html": "A report, as HTML",
    "script.py": "A Python script",
}
FIGURE_EXPORTS = {"figure.svg": "This figure, as SVG", "figure.png": "This figure, as PNG"}
BYTE_ORDER_MARK = "\ufeff"  # without it, Excel misreads names such as β


def tools() -> h.Node:
    def entries(kinds: dict[str, str], **attributes: str) -> list[h.Element]:
        return [action(label, "export", kind, data_key=kind, **attributes) for kind, label in kinds.items()]

    figures = h.select(id="exported-figure", aria_label="The figure to export")  # filled as the menu opens
    exports: list[h.Node] = [figures, entries(FIGURE_EXPORTS), entries(EXPORTS, class_="of-explore")]
    return [
        action("Present", "present", aria_pressed="false"),
        action("Hand out", "handOut", class_="of-scenario", title="A QR code, and a frame to embed"),
        action("Copy link", "copyLink", class_="of-scenario"),
        action("Save", "export", "scenario.json", class_="of-scenario", title="Save the scenario as a file"),
        upload("Open", "openScenario", ".json"),
        h.details(class_="menu", data_key="export")[h.summary(class_="button")["Export"], h.div[exports]],
        action("◐", "switchTheme", aria_label="Switch between light and dark", title="Light or dark"),
    ]


def lane(service: SolverService) -> Lane:
    return Lane("export", partial(_export, service))


def _export(service: SolverService, request: Request) -> Answer:
    setting, kind = accepted_setting(service, request), str(request.get("kind"))
    scenario = setting.scenario
    match kind:
        case "scenario.json":
            text = setting.to_json()
        case "data.csv":
            text = runs_csv(
                [
                    service.run(scenario, method)
                    for method in dict.fromkeys([*service.applicable(scenario), "reference"])
                ]
            )
        case "verdicts.csv":
            text = as_csv(verdict_rows(service, scenario))
        case "verdicts.tex":
            text = latex_table(scenario, verdict_rows(service, scenario))
        case "script.py":
            text = python_script(service, scenario)
        case "report.html":
            text = html_report(
                service, setting, list(map(str, request.get("images") or ())), str(request.get("link"))
            )
        case "figure.svg" | "figure.png":
            text = ""  # the browser draws it, and needs only the name
        case _:
            raise InputError("notice", "There is no such export.", suggest(kind, EXPORTS))
    mark = BYTE_ORDER_MARK if kind.endswith(".csv") and not text.isascii() else ""
    return Answer(notes={"file": {"name": file_name(scenario.model, kind), "text": mark + text}})

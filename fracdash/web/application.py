"""The Dash app: its shell, its pages and their lanes."""

from pathlib import Path

from dash import Dash, Input, dcc, html

from fracdash.service import SolverService
from fracdash.service.warm_up import warm_up
from fracdash.web import controls, session
from fracdash.web.explore import page as explore
from fracdash.web.explore.toolbar import method_chips
from fracdash.web.widgets import aria, data, message

PAGES = {"explore": explore}
MAX_REQUEST_BYTES = 8_000_000

_INDEX = """<!DOCTYPE html>
<html lang="en">
<head>{%metas%}<title>{%title%}</title><link rel="icon" href="ICON">{%css%}</head>
<body>{%app_entry%}<footer>{%config%}{%scripts%}{%renderer%}</footer></body>
</html>"""


def create_app(service: SolverService | None = None) -> Dash:
    service = service or SolverService()
    warm_up()
    app = Dash(
        __name__,
        assets_folder=str(_assets_folder()),
        title="fracdash",
        update_title="",
        compress=True,
        suppress_callback_exceptions=True,  # the controls are built for each model as it loads
        meta_tags=[{"name": "viewport", "content": "width=device-width, initial-scale=1"}],
    )
    app.index_string = _INDEX.replace("ICON", app.get_asset_url("icon.svg"))
    app.server.config["MAX_CONTENT_LENGTH"] = MAX_REQUEST_BYTES
    lanes = [*session.lanes(service), *(lane for page in PAGES.values() for lane in page.lanes(service))]
    stores = [dcc.Store(id=name) for name in ("page", "loaded", "form", "accepted")]
    app.layout = html.Div(
        [*_shell(app), *stores, *(store for lane in lanes for store in lane.stores())], className="shell"
    )
    controls.register(app)
    for lane in lanes:
        lane.register(app)
    app.clientside_callback("() => fracdash.session.start()", Input("page", "id"))
    return app


def _shell(app: Dash) -> list[html.Header | html.Aside | html.Main]:
    links = [
        html.A(
            name.capitalize(),
            href=app.get_relative_path("/" if name == "explore" else f"/{name}"),
            **data(link=name),
        )
        for name in PAGES
    ]
    brand = html.H1([html.Img(src=app.get_asset_url("icon.svg"), alt=""), "fracdash"])
    caution = html.P("The papers' parameters are for study, not for clinical decisions.", className="caution")
    pages = [html.Div(page.layout(), className="page", **data(page=name)) for name, page in PAGES.items()]
    return [
        html.Header([brand, html.Nav(links, **aria(label="Pages")), caution], className="top"),
        controls.side_panel(),
        html.Main([message("notice", "connection"), method_chips(), *pages]),
    ]


def _assets_folder() -> Path:
    """In a wheel the assets lie inside this package; in a checkout, at its top."""
    packaged = Path(__file__).parent / "assets"
    return packaged if packaged.is_dir() else Path(__file__).parents[2] / "assets"

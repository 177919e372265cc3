"""The Dash app: its shell, its pages and their lanes.

A page is a module with `layout()`, `fragments(setting)` and `lanes(service)`.
"""

import gc
import sys
from typing import Any

import htpy as h
from dash import Dash, Input, html
from threadpoolctl import threadpool_limits

from fracdash.service import SolverService
from fracdash.service.setting import Setting
from fracdash.service.warm_up import load_common_kernels
from fracdash.web import papers, session, sharing
from fracdash.web.classroom import lessons, presenting
from fracdash.web.control import page as control
from fracdash.web.controls import side_panel
from fracdash.web.delivery import LeanDash
from fracdash.web.editor import page as editor
from fracdash.web.exchange import open_exchange
from fracdash.web.explore import page as explore
from fracdash.web.figure_dialog import figure_dialog
from fracdash.web.fit import page as fit
from fracdash.web.frames import aria, assets_folder, data, slot
from fracdash.web.lanes import Lane
from fracdash.web.my_models import list_dialog
from fracdash.web.page_files import page_files
from fracdash.web.request_size import limit_requests
from fracdash.web.security_headers import send_security_headers
from fracdash.web.stability import page as stability
from fracdash.web.widgets import CAUTION, message

PAGES = {
    "explore": explore,
    "stability": stability,
    "control": control,
    "papers": papers,
    "model": editor,
    "fit": fit,
    "lessons": lessons,
}
_ALLOCATIONS_BETWEEN_COLLECTIONS = 20_000  # at the usual 700, a request's objects are walked many times


def all_lanes(service: SolverService) -> list[Lane]:
    of_pages = [lane for page in PAGES.values() for lane in page.lanes(service)]
    parts = [_shell_fragments, *(page.fragments for page in PAGES.values())]
    return [*session.lanes(service, parts, of_pages), *sharing.lanes(service), presenting.lane(), *of_pages]


def create_app(service: SolverService | None = None) -> Dash:
    service = service or SolverService()
    service.store.holds_quick_results = not service.config.redis_url  # replicas share every result
    load_common_kernels()
    threadpool_limits(1)  # the matrices are tiny, so BLAS threads would only fight the workers for the cores
    # Each return from a kernel waits for the interpreter's lock. At the usual 5 ms, one user's map would
    # stretch the hundreds of such waits in another's slider request to seconds.
    sys.setswitchinterval(0.0003)
    app = LeanDash(
        __name__,
        assets_folder=str(assets_folder()),
        include_assets_files=False,  # page_files.py gives their order
        url_base_pathname=service.config.url_prefix,
        title="fracdash",
        update_title="",
        suppress_callback_exceptions=True,  # most graphs are mounted later
        health_endpoint="health",
        meta_tags=[{"name": "viewport", "content": "width=device-width, initial-scale=1"}],
    )
    limit_requests(app.server)
    app.layout = html.Div(_shell(app), id="shell", className="shell")
    files = page_files()
    app.deliver(files, open_exchange(app, all_lanes(service), files, service.config.max_seconds))
    # Outside the callback, since Dash would keep an error in it from assets/guard.js.
    app.clientside_callback("() => queueMicrotask(fracdash.session.start)", Input("shell", "id"))
    send_security_headers(app.server, app.inline_script_hashes())
    gc.set_threshold(_ALLOCATIONS_BETWEEN_COLLECTIONS)
    gc.freeze()  # or each full collection would walk the libraries' objects, and stall a slider meanwhile
    return app


def _shell(app: Dash) -> list[Any]:
    links = [
        html.A(
            name.capitalize(),
            href=app.get_relative_path("/" if name == "explore" else f"/{name}"),
            **data(link=name),
        )
        for name in PAGES
    ]
    brand = html.H1([html.Img(src=app.get_asset_url("icon.svg"), alt=""), html.Span("fracdash")])
    pages = [html.Div(page.layout(), className="page", **data(page=name)) for name, page in PAGES.items()]
    return [
        html.Header(
            [
                html.Button("Skip to the results", className="skip", **data(action="skip")),
                brand,
                html.Nav(links, **aria(label="Pages")),
                slot("presenter", "presenter"),
                slot("tools", "tools"),
            ],
            className="top",
        ),
        html.Aside(
            [slot("lesson"), slot("side"), html.P(CAUTION, className="caution")],
            className="side",
            **aria(label="Settings"),
        ),
        html.Dialog(id="handout", **aria(label="Hand this scenario to the class")),
        html.Dialog(id="my-models", **aria(label="My models and scenarios")),
        html.Dialog(id="figure-export", **aria(label="Export a figure")),
        html.Div(slot("export-progress", "head"), className="export-progress", **data(lane="export")),
        html.Main([slot("notices"), slot("methods"), *pages], tabIndex="0"),
    ]


def _shell_fragments(setting: Setting) -> dict[str, h.Node]:
    return {
        "side": side_panel(setting),
        "presenter": presenting.presenter_bar(setting),
        "tools": sharing.tools(),
        "figure-export": figure_dialog(setting),
        "my-models": list_dialog(),
        "notices": [message("notice"), message("storage")],
    }

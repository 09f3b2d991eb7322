"""The shell around every page: the alarm banner above, and the navigation below."""

import re
from pathlib import Path
from typing import Any

from dash import Dash, Input, Output, dcc, html
from dash.development.base_component import Component
from fastapi import FastAPI
from fastapi.responses import HTMLResponse

from dashboard.callbacks import PageRunner, shut_all_other_callbacks
from dashboard.catalogue import serve_catalogue
from dashboard.components import browser_module
from dashboard.navigation import show
from dashboard.pages import PAGES
from fusion_server.services.access import Actor, Permission, asking
from fusion_server.services.build import Services

_INDEX = """<!DOCTYPE html>
<html lang="en">
<head>{%metas%}<title>{%title%}</title><link rel="icon" href="/assets/icon.svg">
<link rel="manifest" href="/assets/pocket/manifest.json">
<link rel="apple-touch-icon" href="/assets/pocket/icon-192.png">{%css%}
{%preloads%}</head>
<body>{%app_entry%}{%config%}{%scripts%}
<script src="/assets/module.js"></script>
<script id="_dash-renderer" type="module">
import "/assets/screen.js"; // it tells the server the language, before Dash asks for anything
// Not fetched on demand: Dash drops a callback's answer for a child that has not mounted yet.
import Frame from "/assets/desk/frame.js";
import Sheet from "/assets/desk/sheet.js";
Object.assign(window.wardwatch, { Frame, Sheet });
new DashRenderer({
  callback_resolved: (_, { error }) => dispatchEvent(new Event(error ? "unanswered" : "answered")),
});
</script>
<script type="module" src="/assets/main.js"></script></body>
</html>"""

# This page does without Dash, so that none of Dash has to be open to strangers.
_SIGN_IN = """<!DOCTYPE html>
<html lang="en">
<head><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">
<title>Sign in to Wardwatch</title><link rel="icon" href="/assets/icon.svg">
<link rel="manifest" href="/assets/pocket/manifest.json">
<link rel="apple-touch-icon" href="/assets/pocket/icon-192.png">
<link rel="stylesheet" href="/assets/base.css">
<link rel="stylesheet" href="/assets/setup/forms.css">
</head>
<body><main class="sign-in"></main>
<script type="module" src="/assets/account/sign-in.js"></script></body>
</html>"""

# What the renderer waits for is fetched beside Dash's own scripts, and not one after another.
_PRELOADS = "".join(
    f'<link rel="modulepreload" href="/assets/{name}.js">'
    for name in (
        "screen",
        "language",
        "zh-hant",
        "dom",
        "steady",
        "dialog",
        "desk/frame",
        "desk/sheet",
    )
)
_NAV_LABEL: dict[str, Any] = {"aria-label": "Wardwatch"}  # a page may have a nav of its own
_GRID_SCRIPT = re.compile(r'<script (?=src="[^"]*/dash_ag_grid/)')


class _Dashboard(Dash):
    def interpolate_index(self, *parts: Any, **named: Any) -> str:
        """The grid's script is named and not fetched, so the live display does not wait for it."""
        index: str = super().interpolate_index(*parts, **named)  # type: ignore[no-untyped-call]
        return _GRID_SCRIPT.sub('<script id="grid-script" type="text/plain" ', index)


def add_pages(server: FastAPI, services: Services) -> None:
    pages = [p for p in PAGES if not (services.is_replay and p.path.startswith("/setup"))]

    def home_path() -> str:
        """The facility's member is no ward, and its empty live display would look like calm."""
        if services.is_replay:
            return "/replay"
        return "/facility" if services.facility.is_facility_page() else "/"

    server.add_api_route("/sign-in", lambda: HTMLResponse(_SIGN_IN), include_in_schema=False)
    serve_catalogue(server)
    app = _Dashboard(
        __name__,
        server=server,  # type: ignore[arg-type]
        title="Wardwatch",
        update_title=None,
        index_string=_INDEX.replace("{%preloads%}", _PRELOADS),
        assets_folder=str(Path(__file__).parent / "assets"),
        assets_ignore=r".*\.js$",  # each page imports its own
        add_log_handler=False,
        suppress_callback_exceptions=True,  # a page's components come and go with it
    )
    app.layout = lambda: _shell(asking.get(), home_path())
    runner = PageRunner(services)

    @app.callback(
        Output("page", "children"),
        Output("nav", "children"),
        Input("location", "pathname"),
        Input("location", "search"),
    )
    async def route(path: str | None, query: str | None) -> tuple[Component, list[Component]]:
        path, home = "/" + str(path or "").strip("/"), home_path()
        known = [page for page in pages if page.path != "/" or home == "/"]
        asked = "?" + str(query or "").removeprefix("?")
        return await show(runner, known, asking.get(), home if path == "/" else path, asked)

    for page in pages:
        for callback in page.callbacks:
            runner.register(app, page, callback)
    shut_all_other_callbacks(app)


def _shell(actor: Actor, home: str) -> Component:
    """A resident or a relative is shown nothing of the ward."""
    staff = Permission.VIEW in actor.permissions
    name, summary = browser_module("shell/ward-name"), browser_module("shell/summary")
    nav = html.Nav(id="nav", **_NAV_LABEL)
    footer = [name, nav, summary] if staff else [nav]
    return html.Div(
        [
            dcc.Location(id="location"),
            browser_module("shell/banner", "banner-slot") if staff else html.Div(),
            html.Main(id="page"),
            html.Footer([*footer, browser_module("account/menu")] if actor.account else footer),
        ],
        className="shell no-ward" if home == "/facility" else "shell",
    )

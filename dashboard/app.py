"""The shell around every page: the alarm banner above, and the navigation below."""

from pathlib import Path
from typing import Any
from urllib.parse import quote

from dash import Dash, Input, Output, dcc, html
from dash.development.base_component import Component
from fastapi import FastAPI
from fastapi.responses import HTMLResponse

from dashboard.page import Page, browser_module
from dashboard.pages import PAGES
from dashboard.words import display_chinese
from fusion_server.services.access import Actor, Permission, asking
from fusion_server.services.build import Services

_INDEX = """<!DOCTYPE html>
<html lang="en">
<head>{%metas%}<title>{%title%}</title><link rel="icon" href="/assets/icon.svg">
<link rel="manifest" href="/assets/pocket/manifest.json">
<link rel="apple-touch-icon" href="/assets/pocket/icon-192.png">{%css%}</head>
<body>{%app_entry%}{%config%}{%scripts%}
<script src="/assets/module.js"></script>{%renderer%}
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

_SETUP = "/setup"
_NAV_LABEL: dict[str, Any] = {"aria-label": "Wardwatch"}  # a page may have a nav of its own
_VISITOR_SAFE = ("/", "/key")


def add_pages(server: FastAPI, services: Services) -> None:
    services.messages.set_display_chinese(display_chinese())
    every = list(PAGES)
    if services.is_replay:
        every = [page for page in every if not _is_under(page.path, _SETUP)]

    def home_path() -> str:
        """The facility's member is no ward, and its empty live display would look like calm."""
        if services.is_replay:
            return "/replay"
        return "/facility" if services.facility.is_facility_page() else "/"

    server.add_api_route("/sign-in", lambda: HTMLResponse(_SIGN_IN), include_in_schema=False)
    app = Dash(
        __name__,
        server=server,  # type: ignore[arg-type]
        title="Wardwatch",
        update_title=None,
        index_string=_INDEX,
        assets_folder=str(Path(__file__).parent / "assets"),
        assets_ignore=r".*\.js$",  # each page imports its own
        add_log_handler=False,
    )
    app.layout = lambda: _shell(asking.get(), home_path())

    @app.callback(
        Output("page", "children"), Output("nav", "children"), Input("location", "pathname")
    )
    def show(path: str | None) -> tuple[Component, list[Component]]:
        actor, path = asking.get(), "/" + str(path or "").strip("/")
        home = home_path()
        known = [page for page in every if page.path != "/" or home == "/"]
        if actor.person is not None:
            return _own_record(known, actor.person, path), []
        path = home if path == "/" else path
        allowed = [page for page in known if page.permission in actor.permissions]
        if actor.visitor_safe:
            allowed = [page for page in allowed if page.path in _VISITOR_SAFE]
        tabs = [page for page in allowed if page.path.startswith(_SETUP + "/")]
        nav = _links([page for page in allowed if page not in tabs], path)
        matches = [page for page in known if _is_under(path, page.path)]
        page = max(matches, key=lambda page: len(page.path), default=None)
        if page is None:
            return html.P("There is no such page.", className="empty"), nav
        if page not in allowed:
            return html.P("Your account may not open this page.", className="empty"), nav
        if not _is_under(path, _SETUP):
            return page.layout(), nav
        start = dcc.Link("Start", href=_SETUP, className="current" if path == _SETUP else "")
        bar = _links(tabs, path)
        if Permission.ADMINISTER in actor.permissions:
            bar.insert(0, start)
        return html.Div([html.Nav(bar, className="tabs"), page.layout()], className="setup"), nav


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


def _own_record(known: list[Page], person: str, path: str) -> Component:
    own = f"/residents/{quote(person, safe='')}"
    page = next((page for page in known if page.path == "/residents"), None)
    if page and _is_under(path, own):
        return page.layout()
    return html.P(dcc.Link("Open the record", href=own), className="empty")


def _links(listed: list[Page], path: str) -> list[Component]:
    return [
        dcc.Link(p.title, href=p.path, className="current" if _is_under(path, p.path) else "")
        for p in sorted((p for p in listed if p.order is not None), key=lambda p: p.order or 0)
    ]


def _is_under(path: str, parent: str) -> bool:
    return path == parent or path.startswith(parent + "/")

"""Which page an address shows to whom, and the links to the others."""

from collections.abc import Sequence
from urllib.parse import quote

from dash import dcc, html
from dash.development.base_component import Component

from dashboard.callbacks import PageRunner
from dashboard.page import Page
from domain.language import t
from fusion_server.services.access import Actor


async def show(
    runner: PageRunner, pages: Sequence[Page], actor: Actor, path: str, query: str
) -> tuple[Component, list[Component]]:
    """The page, and the navigation."""
    answering = [page for page in pages if page.answers(path)]
    page = max(answering, key=lambda page: (page.path.count("/"), page.path), default=None)
    listed = sorted(
        (p for p in pages if p.order is not None and p.admits(actor, p.path)),
        key=lambda p: p.order or 0,
    )
    section = (page.tab_of or page.path) if page else ""
    nav = [_link(p.title, p.path, current=p.answers(section)) for p in listed if p.tab_of is None]
    if page is None or not page.admits(actor, path):
        return _instead(actor, exists=page is not None), nav
    content = await runner.layout(page, path + query)
    tabs = [(p.first_tab, p) for p in listed if p.path == section and p.first_tab]
    tabs += [(p.title, p) for p in listed if p.tab_of == section]
    if len(tabs) < 2:
        return content, nav
    above = [tab for _, tab in tabs if tab.tab_of and tab.answers(path)]  # of an unlisted page
    current = page if page.order is not None else next(iter(above), None)
    links = [_link(title, tab.path, current=tab is current) for title, tab in tabs]
    return html.Div([html.Nav(links, className="tabs"), content], className="tabbed"), nav


def _instead(actor: Actor, *, exists: bool) -> Component:
    if actor.person is not None:
        own = f"/residents/{quote(actor.person, safe='')}"
        return html.P(dcc.Link(t("Open the record"), href=own), className="empty")
    words = t("Your account may not open this page.") if exists else t("There is no such page.")
    return html.P(words, className="empty")


def _link(title: str, path: str, *, current: bool) -> Component:
    return dcc.Link(t(title), href=path, className="current" if current else "")

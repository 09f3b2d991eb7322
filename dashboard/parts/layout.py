"""A page's heading, its buttons, and what tells it that the ward has changed."""

from typing import Literal
from urllib.parse import urlencode

from dash import Input, dcc, html
from dash.development.base_component import Component

from dashboard.components import own_component
from dashboard.visit import ComponentId, Visit
from domain.language import t

Look = Literal["", "primary", "small", "danger"]

_REPLAY_LEAD_S = 30


def heading(visit: Visit, title: str, hint: str = "", *actions: Component | None) -> Component:
    """On paper it also names the ward, and says who printed it and when."""
    by = t("Printed by {name}", name=visit.actor.account) if visit.actor.account else t("Printed")
    printed = [html.Span(f"{visit.site.name} · {by} · "), html.Time(className="printed-at")]
    words = [html.H2(title), html.P(hint, className="hint"), html.P(printed, className="paper")]
    return html.Header([html.Div(words), row(*actions)], className="intro")


def row(*children: Component | None) -> Component:
    """Buttons side by side. They are left off paper."""
    return html.Div(list(children), className="actions")


def filters(*fields: Component | None) -> Component:
    """Fields that choose what the page shows. On paper they say what was chosen."""
    return html.Div(list(fields), className="filters")


def button(words: str, component: ComponentId, look: Look = "") -> Component:
    return html.Button(words, id=component, className=look, type="button")


def print_button() -> Component:
    return html.Button(t("Print"), className="print", type="button")


def download_link(words: str, href: str, component: str) -> Component:
    """For a file that a route of the API makes."""
    return html.A(words, id=component, href=href, download="", className="button")


def next_step(words: str, href: str) -> Component:
    return dcc.Link(t("Next: {step} →", step=words), href=href, className="next")


def replay_link(alarm_at: float, person: str | None) -> Component:
    query = urlencode({"t": int(alarm_at - _REPLAY_LEAD_S), "person": person or ""})
    return dcc.Link(t("Replay it"), href=f"/replay?{query}")


def figures(*pairs: tuple[str, str]) -> Component:
    """A few headline values, each with its label."""
    shown = [html.P([html.Strong(value), label]) for value, label in pairs]
    return html.Div(shown, className="figures")


class Changes:
    """Put `layout()` in a page, and `seen` fires after the site, or any open alarm, changes."""

    def __init__(self, component: str, of: Literal["site", "alarms"]) -> None:
        self._id, self._of = component, of
        self.seen = Input(component, "count")

    def layout(self) -> Component:
        return own_component("Changes", id=self._id, of=self._of)

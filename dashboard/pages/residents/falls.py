"""Every fall that has been recorded for one resident."""

from urllib.parse import urlencode

from dash import dcc, html
from dash.development.base_component import Component

from dashboard.pages.residents.figures import entry_text
from dashboard.pages.residents.frame import framed, record_page
from dashboard.parts.table import table
from dashboard.visit import Visit
from domain.language import t
from fusion_server.services.record_types import fall_in_words


def _layout(visit: Visit) -> list[Component]:
    falls = visit.ask(lambda services: services.records.falls(visit.actor, visit.person))
    rows = [
        (
            dcc.Link(visit.when(fall.t), href=f"/nursing/fall?{urlencode({'id': fall.id})}"),
            entry_text(visit, fall_in_words(fall), fall.struck),
            fall.author or "",
        )
        for fall in reversed(falls)
    ]
    none = html.P(t("No fall has been recorded."), className="empty")
    hint = t("A fall is listed once its form is filled in. The Trends tab has every fall alarm.")
    listed = table((t("When"), t("What"), t("By")), rows) if rows else none
    return framed(visit, "/falls", listed, html.P(hint, className="hint"))


PAGE = record_page("/falls", _layout)

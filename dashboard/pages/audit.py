"""The audit log: who changed, or looked at, what."""

from urllib.parse import urlencode

from dash import Input, Output, html
from dash.development.base_component import Component

from dashboard.page import Page
from dashboard.parts.forms import Typed, control
from dashboard.parts.grid import Column, Grid, Row
from dashboard.parts.layout import download_link, filters, heading, print_button
from dashboard.visit import Visit
from domain.language import t
from fusion_server.services.access import Permission
from fusion_server.services.audit import AuditSearch

_MOST_ROWS = 2000
_ENTRIES = Grid("audit-entries")


def _layout(visit: Visit) -> list[Component]:
    columns = [
        Column("when", t("When"), 1.6, sort_by="sequence"),
        Column("who", t("Account")),
        Column("did", t("Did"), 2),
        Column("about", t("About"), 1.4),
        Column("detail", t("Detail"), 3),
    ]
    return [
        heading(
            visit,
            t("Audit log"),
            t("Every change of settings, and every look at a recording. Nobody can edit it."),
            download_link(t("Download CSV"), "/api/audit.csv", "audit-csv"),
            print_button(),
        ),
        filters(
            control("audit-search", t("Search"), kind="search"),
            control("audit-first", t("From"), kind="date"),
            control("audit-last", t("To"), kind="date"),
        ),
        html.P(id="audit-cut", className="hint"),
        _ENTRIES.layout(columns, empty=t("Nothing matches. Try fewer words."), search=False),
    ]


PAGE = Page(path="/audit", title="Audit", order=80, permission=Permission.REVIEW, layout=_layout)


@PAGE.callback(
    _ENTRIES.rows,
    Output("audit-cut", "children"),
    Output("audit-csv", "href"),
    Input("audit-search", "value"),
    Input("audit-first", "value"),
    Input("audit-last", "value"),
    on_load=True,
)
def _search(visit: Visit, text: object, first: object, last: object) -> tuple[list[Row], str, str]:
    """The whole log is searched, and not only the rows that the grid holds."""
    typed = Typed({"text": text, "first": first, "last": last})
    wanted = AuditSearch(
        text=typed.text("text"), first_day=typed.date("first"), last_day=typed.date("last")
    )
    found = visit.ask(lambda services: services.audit.read(wanted, _MOST_ROWS + 1))
    rows: list[Row] = [
        {
            "id": str(entry["sequence"]),
            "sequence": entry["sequence"],
            "when": visit.when(entry["t"], seconds=True),
            **entry["words"],
        }
        for entry in found[:_MOST_ROWS]
    ]
    cut = t("These are the newest {n}. Search, or choose dates, for older ones.", n=_MOST_ROWS)
    query = {"search": wanted.text, "first_day": wanted.first_day, "last_day": wanted.last_day}
    csv = "/api/audit.csv?" + urlencode({name: value for name, value in query.items() if value})
    return rows, cut if len(found) > _MOST_ROWS else "", csv

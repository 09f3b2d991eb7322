"""Every resident, with their live readings."""

from dash import Input, dcc
from dash.development.base_component import Component

from dashboard.page import Page
from dashboard.pages.residents.figures import POSTURES, amount, last_turn
from dashboard.pages.residents.frame import record_path
from dashboard.parts.grid import Column, Grid, Row
from dashboard.parts.layout import heading, print_button
from dashboard.visit import Visit
from domain.language import t
from fusion_server.services.access import Permission
from fusion_server.services.health_records import ResidentOverview

_RESIDENTS = Grid("residents")


def _layout(visit: Visit) -> list[Component]:
    columns = [
        Column("name", t("Resident"), 2, link="href"),
        Column("room", t("Room")),
        Column("heart_rate", t("Heart rate")),
        Column("temperature", t("Temperature")),
        Column("posture", t("Posture")),
        Column("turn", t("Last turn"), 2, sort_by="turned_at"),
    ]
    return [
        heading(visit, t("Residents"), "", print_button()),
        _RESIDENTS.layout(columns, _rows(visit), empty=t("No residents yet.")),
        dcc.Interval(id="residents-tick", interval=5000),
    ]


PAGE = Page(
    path="/residents", title="Residents", order=20, permission=Permission.RECORDS, layout=_layout
)


@PAGE.callback(_RESIDENTS.rows, Input("residents-tick", "n_intervals"))
def _rows(visit: Visit, _ticks: object = None) -> list[Row]:
    return [_row(about) for about in visit.ask(lambda services: services.records.residents())]


def _row(about: ResidentOverview) -> Row:
    live = about.live
    return {
        "id": about.id,
        "name": about.name,
        "href": record_path(about.id),
        "room": about.room or "–",
        "heart_rate": amount("heart_rate", live.heart_rate if live else None) or "–",
        "temperature": amount("temperature_c", live.temperature_c if live else None) or "–",
        "posture": t(POSTURES.get(live.posture or "", "–")) if live else "–",
        "turn": last_turn(about) or "–",
        "turned_at": about.turned_at or 0,
    }

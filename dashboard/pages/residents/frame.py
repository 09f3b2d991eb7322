"""What every tab of a record has: the resident's name, the tabs, and the small print."""

from collections.abc import Callable
from typing import Any
from urllib.parse import quote

from dash import dcc, html
from dash.development.base_component import Component

from dashboard.page import Page
from dashboard.parts.layout import heading, print_button
from dashboard.visit import Visit
from domain.language import t, translatable
from fusion_server.services.access import Permission
from fusion_server.services.health_records import ResidentOverview

_TABS = {
    "": translatable("Trends"),
    "/notes": translatable("Notes and spot report"),
    "/observations": translatable("Observations"),
    "/falls": translatable("Falls"),
    "/sleep": translatable("Sleep"),
    "/hrv": translatable("Heart-rate variability"),
    "/leads": translatable("Twelve leads"),
    "/summary": translatable("For the doctor"),
    "/family": translatable("The family's page"),
}


def record_path(person: str, tab: str = "") -> str:
    return f"/residents/{quote(person, safe='')}{tab}"


def record_page(
    tab: str, layout: Callable[[Visit], list[Component]], *, own_record: bool = False
) -> Page:
    return Page(
        path="/residents/{person}" + tab,
        title=_TABS[tab],
        order=None,
        permission=Permission.RECORDS,
        own_record=own_record,
        layout=layout,
    )


def overview(visit: Visit, *, opened: bool = False, part: str = "") -> ResidentOverview:
    about: ResidentOverview = visit.ask(
        lambda s: s.records.resident(visit.actor, visit.person, opened=opened, part=part)
    )
    return about


def title(about: ResidentOverview, subject: str) -> str:
    """It is also at the foot of each printed sheet, so it says if the data are simulated."""
    return " · ".join(
        filter(None, (about.name, subject, t("Simulated data") if about.simulated else ""))
    )


def framed(
    visit: Visit, tab: str, *content: Component | None, about: ResidentOverview | None = None
) -> list[Component]:
    about = about or overview(visit, opened=True)
    facts = (about.room, about.born and t("born {date}", date=about.born))
    links = [
        dcc.Link(
            t(words), href=record_path(about.id, name), className="current" if name == tab else ""
        )
        for name, words in _TABS.items()
    ]
    label: dict[str, Any] = {"aria-label": t("Health record")}
    warning = t("Not from a certified medical device. Confirm a finding before acting on it.")
    return [
        heading(
            visit, title(about, t(_TABS[tab])), " · ".join(filter(None, facts)), print_button()
        ),
        html.Nav(links, className="tabs screen record-tabs", **label),
        *(part for part in content if part is not None),
        html.P(warning, className="hint small-print"),
    ]


def draft(visit: Visit, field: str) -> str:
    """The name under which typed text outlasts a change of page, in this one record."""
    return f"{visit.actor.account}/{visit.person}/{field}"

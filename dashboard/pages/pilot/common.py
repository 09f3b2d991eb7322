"""What the pilot's pages share."""

from collections.abc import Sequence
from datetime import date, timedelta

from dash.development.base_component import Component

from dashboard.parts.forms import Typed, control
from dashboard.parts.layout import filters
from dashboard.visit import Visit
from domain.language import t
from domain.setting_words import zone_words
from domain.site import Zone
from fusion_server.services.pilot.build import UNDRAWN
from fusion_server.services.pilot.load import Phase

SPAN_FIELDS = ("first", "last", "phase")
_PHASES: tuple[Phase, ...] = ("all", "trial", "service")


def place_name(visit: Visit, zone: Zone) -> str:
    if zone.id == UNDRAWN:
        return t("The floor outside the zones")
    return zone_words(visit.site, zone.id) or zone.name


def titled(visit: Visit, title: str) -> str:
    simulated = visit.ask(lambda services: services.pilot.simulated)
    return t("{title} (simulated)", title=title) if simulated else title


def span_filters(visit: Visit, prefix: str, *others: Component) -> Component:
    today = visit.local(visit.now).date()
    phases = {"all": t("Trial and service"), "trial": t("In trial"), "service": t("In service")}
    return filters(
        control(f"{prefix}-first", t("From"), str(today - timedelta(days=7)), kind="date"),
        control(f"{prefix}-last", t("To"), str(today), kind="date"),
        control(f"{prefix}-phase", t("While"), options=phases),
        *others,
    )


def chosen_span(visit: Visit, chosen: Sequence[object]) -> tuple[date, date, Phase]:
    typed = Typed(dict(zip(SPAN_FIELDS, chosen, strict=True)))
    last = typed.date("last") or visit.local(visit.now).date()
    return typed.date("first") or last - timedelta(days=7), last, typed.choice("phase", _PHASES)

"""Every incident: what it was, how fast it was answered, and how it ended."""

from collections.abc import Iterator
from datetime import timedelta
from urllib.parse import urlencode
from zoneinfo import ZoneInfo

from dash import Input, Output, State, dcc, html
from dash.development.base_component import Component

from dashboard.page import Page
from dashboard.parts.forms import Typed, control
from dashboard.parts.grid import Column, Grid, Row
from dashboard.parts.layout import Changes, filters, heading, print_button, replay_link
from dashboard.parts.strip import strip
from dashboard.visit import Visit
from domain.alarms import RANK
from domain.errors import NotFound
from domain.language import t
from fusion_server.services.access import Permission
from fusion_server.services.alarm_words import (
    Incident,
    incident_moments,
    incident_words,
)
from fusion_server.services.shifts import History

_HOURS = ("12", "24", "168", "744")
_FILTERS = ("history-person", "history-hours", "history-last-day", "history-technical")
_INCIDENTS, _ALARMS = Grid("history"), Changes("history-changes", "alarms")


def _layout(visit: Visit) -> list[Component]:
    heard = visit.ask(lambda services: list(services.display.statuses))
    people = sorted({*heard, *(person.id for person in visit.site.people)}, key=visit.name)
    everyone = {"": t("Everyone")} | {person: visit.name(person) for person in people}
    periods = {
        hours: t("{n} days", n=n // 24) if (n := int(hours)) > 24 else t("{n} hours", n=n)
        for hours in _HOURS
    }
    columns = [
        Column("when", t("When"), 1.45, sort_by="raised_at"),
        Column("who", t("Who"), 1.3),
        Column("what", t("What"), 2, sort_by="rank", tone="tone"),
        Column("where", t("Where")),
        Column("answered", t("Answered in"), 1.05, sort_by="answered_s"),
        Column("attended", t("There in"), 0.85, sort_by="attended_s"),
        Column("outcome", t("Outcome"), 1.6),
        Column("buttons", "", 0.85, buttons=True),
    ]
    return [
        heading(visit, t("Alarm history"), "", print_button()),
        filters(
            control("history-person", t("Resident"), visit.query.get("person"), options=everyone),
            control("history-hours", t("Period"), "24", options=periods),
            control("history-last-day", t("Ending on, if not today"), kind="date"),
            control("history-technical", t("Technical alarms"), True, kind="checkbox"),
        ),
        html.P(id="history-cut", className="hint"),
        _INCIDENTS.layout(columns, empty=t("No alarms in this period.")),
        _ALARMS.layout(),
    ]


PAGE = Page(
    path="/alarms",
    title="Alarms",
    order=10,
    first_tab="History",
    permission=Permission.RECORDS,
    layout=_layout,
)


def _history(visit: Visit, *chosen: object) -> History:
    typed = Typed(dict(zip(("person", "hours", "last_day", "technical"), chosen, strict=True)))
    hours, person = int(typed.choice("hours", _HOURS)), typed.text("person") or None
    day = typed.moment("last_day", ZoneInfo(visit.site.time_zone))
    end = min((day + timedelta(days=1)).timestamp(), visit.now) if day else None
    technical = typed.flag("technical")
    found: History = visit.ask(lambda s: s.shifts.history(hours, end, person, technical=technical))
    return found


@PAGE.callback(
    _INCIDENTS.rows,
    Output("history-cut", "children"),
    _ALARMS.seen,
    *(Input(name, "value") for name in _FILTERS),
    on_load=True,
)
def _list(visit: Visit, _changes: object, *chosen: object) -> tuple[list[Row], str]:
    history = _history(visit, *chosen)
    rows: list[Row] = [
        {
            **incident_words(visit.site, incident)._asdict(),
            "id": incident.id,
            "when": visit.when(incident.raised_at),
            "raised_at": incident.raised_at,
            "rank": RANK[incident.priority],
            "tone": None if incident.practice else incident.priority,
            "answered_s": incident.answered_s,
            "attended_s": incident.attended_s,
            "buttons": {"details": t("Details")},
        }
        for incident in history.incidents
    ]
    cut = t("The newest {n} of {all} are shown.", n=len(rows), all=history.total)
    return rows, cut if history.total > len(rows) else ""


@PAGE.callback(_INCIDENTS.pressed, *(State(name, "value") for name in _FILTERS))
def _open_details(visit: Visit, pressed: dict[str, str], *chosen: object) -> None:
    listed = _history(visit, *chosen).incidents
    incident = next((each for each in listed if each.id == pressed["row"]), None)
    if incident is None:
        raise NotFound("This alarm is no longer in the period. Choose a longer one.")
    words = incident_words(visit.site, incident)
    moments = [
        html.P([html.Strong(visit.when(at, seconds=True)), html.Span(f" {what}")])
        for at, what in incident_moments(incident)
    ]
    strips = [part for alarm in incident.alarms for part in strip(visit, alarm)]
    links = html.Div(list(_links(visit, incident)), className="actions")
    details = html.Div([*moments, links, *strips], className="form wide")
    visit.open_sheet(f"{words.who} · {words.headline}", details)


def _links(visit: Visit, incident: Incident) -> Iterator[Component]:
    yield dcc.Link(t("Who was told"), href=f"/nursing/told?{urlencode({'incident': incident.id})}")
    falls = [alarm for alarm in incident.alarms if alarm.kind in ("fall", "possible_fall")]
    if falls and not falls[0].is_open:
        yield dcc.Link(t("The record of this fall"), href=f"/nursing/fall?alarm={falls[0].id}")
    if Permission.REVIEW in visit.actor.permissions:
        yield replay_link(incident.raised_at, incident.person)

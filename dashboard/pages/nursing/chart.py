"""The night chart: each check that was made, each spell in which one was overdue, and no more."""

import math
from collections.abc import Sequence
from datetime import date

from dash import ALL, Input, Output, State, dcc, html
from dash.development.base_component import Component

from dashboard.page import Page
from dashboard.pages.nursing import parts
from dashboard.pages.nursing.parts import NURSING, address, clock, joined
from dashboard.parts.charts import GREY, chart
from dashboard.parts.forms import Form, Typed, control
from dashboard.parts.layout import button, figures, filters, print_button
from dashboard.parts.table import Cell, Remark, StruckOut, table
from dashboard.visit import Visit
from domain.language import t, translatable
from domain.night_checks import Check
from fusion_server.services.access import Permission
from fusion_server.services.nursing.night_chart import NightChart, ResidentNight

_STRIKING = Form("chart-striking")
_CHOSEN = (("chart-evening", "value"), ("chart-person", "value"))
_PAUSES = {
    "resume": translatable("Monitoring resumed"),
    "absence:washing": translatable("Washing"),
    "absence:charging": translatable("On charge"),
    "absence:declining": translatable("Declining monitoring"),
    "absence:out": translatable("Went out"),
    "absence:hospital": translatable("In hospital"),
    "absence:moved_out": translatable("Moved out"),
    "absence:died": translatable("Died"),
}
_MARKERS = {
    translatable("Visit seen"): "circle",
    translatable("Said by the carer"): "circle-open",
    translatable("From the desk"): "square",
}


def _layout(visit: Visit) -> list[Component]:
    evening = visit.ask(lambda services: services.nursing.charts.latest_evening())
    everyone = {"": t("Everyone"), **parts.residents(visit)}
    return [
        parts.title(visit, t("Night chart"), t("Only checks that were made."), print_button()),
        filters(
            control("chart-evening", t("Evening of"), evening.isoformat(), kind="date"),
            control("chart-person", t("Resident"), visit.query.get("person"), options=everyone),
        ),
        html.Div(id="chart-body", className="nursing"),
    ]


def _body(visit: Visit, evening: object, person: object) -> list[Component]:
    typed = Typed({"evening": evening, "person": person})
    day, who = typed.date("evening"), typed.text("person") or None
    night = visit.ask(lambda services: services.nursing.charts.chart(visit.actor, day, who))
    made = [check for each in night.residents for check in each.checks if not check.struck]
    kinds = [_kind(check) for check in made]
    overdue = sum(len(each.overdue) for each in night.residents)
    counts = [(str(kinds.count(kind)), t(kind)) for kind in _MARKERS]
    return [
        figures(*counts, (str(overdue), t("Times overdue"))),
        _overview(visit, night) if made or overdue else html.Div(),
        *(_resident(visit, each, night.evening) for each in night.residents),
    ]


def _kind(check: Check) -> str:
    seen, said, desk = _MARKERS
    return desk if check.desk else seen if check.visit else said


def _overview(visit: Visit, night: NightChart) -> Component:
    rows = list(enumerate(night.residents))
    spells = [(n, spell) for n, each in rows for spell in each.overdue]
    made = [(n, check) for n, each in rows for check in each.checks if not check.struck]
    falls = [(n, fall) for n, each in rows for fall in each.falls]

    def points(name: str, symbol: str, found: list[tuple[int, float]]) -> dict[str, object]:
        return {
            "name": name,
            "mode": "markers",
            "x": [visit.when(at) for _, at in found],
            "y": [n for n, _ in found],
            "marker": {"symbol": symbol, "size": 11, "line": {"width": 2 * ("open" in symbol)}},
            "hoverinfo": "x+name",
        }

    traces = [
        points(t(kind), symbol, [(n, check.t) for n, check in made if _kind(check) == kind])
        for kind, symbol in _MARKERS.items()
    ]
    traces.append(points(t("Fall"), "x", [(n, fall.t) for n, fall in falls]))
    traces.append(
        {
            "name": t("Overdue"),
            "mode": "lines",
            "x": [x for _, s in spells for x in (visit.when(s.start), visit.when(s.end), None)],
            "y": [y for n, _ in spells for y in (n, n, None)],
            "line": {"color": GREY, "width": 5},
            "hoverinfo": "x+name",
        }
    )
    times = [*night.night, *(check.t for _, check in made), *(fall.t for _, fall in falls)]
    return chart(
        t("The night at a glance"),
        traces,
        height_px=80 + 26 * len(rows),
        showlegend=True,
        xaxis={
            "type": "date",
            "tickformat": "%H:%M",
            "range": [visit.when(min(times) - 900), visit.when(max(times) + 900)],
        },
        yaxis={
            "tickvals": [n for n, _ in rows],
            "ticktext": [visit.name(each.person) for _, each in rows],
            "range": [len(rows) - 0.5, -0.5],
        },
    )


def _resident(visit: Visit, night: ResidentNight, evening: date) -> Component:
    profile = visit.site.person(night.person)
    room = next((zone.name for zone in visit.site.zones if zone.id == profile.room), None)
    name = joined(visit.name(night.person), room)
    lines = [(check.t, _check_row(visit, check)) for check in night.checks]
    for spell in night.overdue:
        words = t("Overdue until {time}", time=clock(visit, spell.end))
        lines.append((spell.start, _event_row(visit, spell.start, html.Strong(words))))
    for fall in night.falls:
        link = dcc.Link(joined(t("Fall"), fall.place), href=address("fall", id=fall.id))
        lines.append((fall.t, _event_row(visit, fall.t, html.Strong(link), fall.author)))
    for entry in night.absences:
        said = html.Span(t(_PAUSES[entry.action]))
        lines.append((entry.t, _event_row(visit, entry.t, said, entry.author)))
    if not any(not check.struck for check in night.checks):
        lines.append((0, Remark(("", t("No check was recorded."), "", "", ""))))
    elif night.longest_gap_s is not None:
        gap = t("Longest time with no check: {length}", length=parts.length(night.longest_gap_s))
        lines.append((math.inf, Remark(("", gap, "", "", ""))))
    headings = (t("Time"), t("How"), t("Found"), t("Recorded by"), "")
    rows = [row for _, row in sorted(lines, key=lambda line: line[0])]
    caption = parts.marked(visit, joined(name, t("Night of {date}", date=evening.isoformat())))
    return html.Section(
        [html.H3(name, className="screen"), table(headings, rows, caption)], className="night"
    )


def _event_row(
    visit: Visit, at: float, what: Component, author: str | None = None
) -> Sequence[Cell]:
    return Remark((clock(visit, at), what, "", author, ""))


def _check_row(visit: Visit, check: Check) -> Sequence[Cell]:
    found: list[Component | str] = [html.Span(parts.what_was_found(visit, check))]
    if check.struck:
        found.append(html.Small(parts.struck_words(visit, check.struck)))
    strike = button(t("Strike out"), {"chart": "strike", "check": str(check.id)}, "small")
    cells = (
        html.Span(clock(visit, check.t)),
        html.Span(parts.how_checked(visit, check)),
        found,
        joined(check.author, clock(visit, check.recorded_at) if check.recorded_at else None),
        None if check.struck else html.Span(strike, className="screen"),
    )
    return StruckOut(cells) if check.struck else cells


PAGE = Page(
    path=f"{NURSING}/chart",
    title="Night chart",
    order=10,
    tab_of=NURSING,
    permission=Permission.RECORDS,
    layout=_layout,
)


@PAGE.callback(Output("chart-body", "children"), *(Input(*each) for each in _CHOSEN), on_load=True)
def _fill(visit: Visit, evening: object, person: object) -> list[Component]:
    return parts.or_why_not(lambda: _body(visit, evening, person))


@PAGE.callback(Input({"chart": "strike", "check": ALL}, "n_clicks"))
def _ask_why(visit: Visit, _clicks: object) -> None:
    for tap in parts.pressed():
        question = t("Strike out this check?")
        parts.ask_why(visit, _STRIKING, question, t("Strike out"), check=tap["check"])


@PAGE.on_submit(_STRIKING, *(State(*each) for each in _CHOSEN))
def _strike(visit: Visit, typed: Typed, evening: object, person: object) -> None:
    number, why = int(typed.number("check") or 0), typed.text("why")
    visit.ask(lambda services: services.nursing.checks.strike(visit.actor, number, why))
    visit.close_sheet()
    visit.set("chart-body", children=_body(visit, evening, person))
